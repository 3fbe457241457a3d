// Package shard is the loss on samples whose rows are spread over the ranks of a job.
// The root sees it as one more objective, and the other ranks serve.
//
// A value or a subgradient is a sum over the shards. The prox and the interior-point
// method are solved at the root alone, on the rows near their kinks, which it gathers;
// all the other rows enter through a few summed vectors. Every minorant is one of the
// whole loss, and every value is taken on all the rows.
package shard

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/mopes-opt/mopes/internal/capability"
	"github.com/mopes-opt/mopes/internal/distributed/cluster"
	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/internal/linalg/samples"
	"github.com/mopes-opt/mopes/internal/oracles/piecewise"
	"github.com/mopes-opt/mopes/oracle"
)

// A Site has the buffers that all the losses of one rank share, since calls take turns.
type Site struct {
	group    *cluster.Group
	residual []float64
	change   []float64
	masses   []cluster.Mass
	outbox   samples.Buffer
}

// NewSite returns this rank's site.
func NewSite(g *cluster.Group) *Site { return &Site{group: g} }

// A Loss is the weighted mean of the shards' losses. It serves one solve at a time.
type Loss struct {
	dim, rows, entries int
	epsilon            float64
	free               bool
	// origin, if not nil, has been taken from every row. That changes only the intercept.
	origin []float64
	// lastSolution is where the latest prox ended, which a later solve starts from.
	lastSolution []float64

	value       func(cluster.Message) float64
	intercept   func(cluster.Message) float64
	subgradient func(cluster.Message) []float64
	sample      func(cluster.Message) []float64
	evaluate    func(cluster.Message) evaluation
	collect     func(cluster.Message) collection
}

// Loss is called by every rank with the loss on its own rows, which has no intercept
// and is nil if there are no rows, and with the weight of those rows. It takes own over.
func (s *Site) Loss(own *piecewise.Form, weight float64, dim int, free bool) *Loss {
	g := s.group
	p := &part{Site: s, Form: piecewise.Form{A: samples.Empty(dim)}}
	if own != nil {
		p.Form = *own
	}
	type summary struct {
		Rows, Entries   int
		Weight, Epsilon float64
	}
	mine := summary{Rows: len(p.Y), Weight: weight, Epsilon: p.Epsilon}
	if own != nil {
		mine.Entries = p.A.RowCost()
	}
	total, entries := 0.0, 0
	for k, other := range cluster.Share(g, mine) {
		if k < g.Rank() {
			p.first += other.Rows
		}
		entries += other.Rows * other.Entries
		p.rows, total, p.Epsilon = p.rows+other.Rows, total+other.Weight, max(p.Epsilon, other.Epsilon)
	}
	kernel.Scale(p.Lo, weight/total)
	kernel.Scale(p.Hi, weight/total)
	p.Free = free
	for _, hi := range p.Hi {
		p.need += hi
	}
	p.need = g.Sum(p.need)[0]

	l := &Loss{dim: dim, rows: p.rows, entries: entries / p.rows, epsilon: p.Epsilon, free: free}
	if free {
		l.origin = p.centre()
	}
	l.value, l.intercept = cluster.Offer(g, p.value), cluster.Offer(g, p.intercept)
	l.subgradient, l.sample = cluster.Offer(g, p.subgradient), cluster.Offer(g, p.sample)
	l.evaluate, l.collect = cluster.Offer(g, p.evaluate), cluster.Offer(g, p.collect)
	return l
}

// Dim returns the number of features.
func (l *Loss) Dim() int { return l.dim }

// Floor implements [capability.Floored].
func (*Loss) Floor() float64 { return 0 }

// point returns the request that holds x.
func (l *Loss) point(x []float64, outputs ...[]float64) (cluster.Message, error) {
	for _, v := range append(outputs, x) {
		if len(v) != l.dim {
			return nil, fmt.Errorf("the samples have %d features, but the point has %d", l.dim, len(v))
		}
	}
	if norm := kernel.Norm(x); math.IsNaN(norm) || math.IsInf(norm, 0) {
		return nil, fmt.Errorf("the point has the length %v", norm)
	}
	return cluster.Put(nil, x...), nil
}

// Value implements [oracle.Valuer].
func (l *Loss) Value(x []float64) (float64, error) {
	request, err := l.point(x)
	if err != nil {
		return 0, err
	}
	return l.value(request), nil
}

// Intercept returns the best intercept for x.
func (l *Loss) Intercept(x []float64) (float64, error) {
	request, err := l.point(x)
	if err != nil || !l.free {
		return 0, err
	}
	b := l.intercept(request)
	if l.origin != nil {
		b -= kernel.Dot(l.origin, x)
	}
	return b, nil
}

// Subgradient implements [oracle.Objective].
func (l *Loss) Subgradient(grad, x []float64) (float64, error) {
	request, err := l.point(x, grad)
	if err != nil {
		return 0, err
	}
	sums := l.subgradient(request)
	copy(grad, sums)
	return sums[l.dim], nil
}

// SampleSubgradient implements [oracle.Sampler]. A free intercept depends on every
// row, so that the exact subgradient costs no more than an estimate.
func (l *Loss) SampleSubgradient(grad, x []float64, batch int, rng *rand.Rand) error {
	request, err := l.point(x, grad)
	switch {
	case err != nil:
	case batch < 1 || rng == nil:
		err = fmt.Errorf("a sampled subgradient needs a source of random numbers and a batch of at least 1, not %d", batch)
	case l.free:
		copy(grad, l.subgradient(request))
	default:
		copy(grad, l.sample(cluster.Put(request, uint64(batch), rng.Uint64())))
	}
	return err
}

// Prox implements [oracle.Proximal].
func (l *Loss) Prox(dst, slope, x []float64, rho, tol float64) (float64, error) {
	return (&worker{Loss: l}).Prox(dst, slope, x, rho, tol)
}

// Fork implements [capability.ObjectiveForker].
func (l *Loss) Fork(env capability.Env) oracle.Objective { return &worker{Loss: l, env: env} }

// A worker is the loss with the root's memory of one solve.
type worker struct {
	*Loss
	env  capability.Env
	held *gathered
	// whole is the loss itself, once the root holds every row.
	whole oracle.Proximal
	// anchor is the point by whose residuals the shards choose their rows, and
	// anchored their report on it. It is nil until the first prox.
	anchor   []float64
	anchored evaluation
	latest   []float64 // the point last evaluated
	growth   float64   // of the number of rows to gather
	freeRows int       // the rows at their kinks in the latest solution
}

func (w *worker) Value(x []float64) (float64, error) {
	w.latest = append(w.latest[:0], x...)
	return w.Loss.Value(x)
}

// try evaluates x on every row, and makes it or a point on the way the anchor, if that meets the terms.
func (w *worker) try(x []float64, t acceptance) (evaluation, error) {
	request, err := w.point(x)
	if err != nil {
		return evaluation{}, err
	}
	v := w.evaluate(cluster.Put(request, t.limit, t.crossings, t.maxHidden, t.linear, t.square))
	if v.adopted {
		next := slices.Clone(x)
		if v.length < 1 {
			kernel.Mix(next, w.anchor, 1-v.length)
		}
		w.anchor, w.anchored = next, v
	}
	return v, nil
}

var inf = math.Inf(1)

// moveTo makes x the anchor.
func (w *worker) moveTo(x []float64) error {
	v, err := w.try(x, acceptance{limit: inf, crossings: inf, maxHidden: inf})
	if err == nil && !v.adopted {
		err = fmt.Errorf("the loss is %v", v.value)
	}
	return err
}
