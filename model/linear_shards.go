package model

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/mopes-opt/mopes/dataset"
	"github.com/mopes-opt/mopes/internal/distributed/cluster"
	"github.com/mopes-opt/mopes/internal/distributed/shard"
	"github.com/mopes-opt/mopes/internal/fit/crossval"
	"github.com/mopes-opt/mopes/internal/fit/features"
	"github.com/mopes-opt/mopes/internal/linalg/samples"
	"github.com/mopes-opt/mopes/internal/oracles/piecewise"
	"github.com/mopes-opt/mopes/loss"
	"github.com/mopes-opt/mopes/matrix"
)

// Under mpirun each rank has its own samples, and may have none. All ranks prepare them
// in step, and whatever depends on the rows is summed over the group. The root then
// fits as one process would, on objectives whose calls the other ranks serve.

// stored is [samples.New] for a matrix of d, which may be a shard without rows.
func stored(d *dataset.Data, a mat.Matrix) (*samples.Matrix, error) {
	if d.Spans != nil {
		if n, cols := a.Dims(); n == 0 {
			return samples.Empty(cols), nil
		}
	}
	// This check of sparse rows needs no vector as long as the largest index.
	if csr, ok := a.(*matrix.CSR); ok && csr != nil && csr.Cols > len(csr.Value) && csr.Check() == nil && csr.Rows > 0 && isSize(floats.Norm(csr.Value, 1)) {
		return samples.Unchecked(csr), nil
	}
	m, err := samples.New(a)
	if err == nil {
		return m, nil
	}
	if err = fmt.Errorf("%s: %w", d.Source, err); m == nil || d.Spans == nil {
		return nil, err
	}
	// The row of the fault is counted again, in its own file.
	n, _ := m.Dims()
	buf := rowBuffer(m)
	for i := range n {
		_, value := m.Row(i, buf)
		if j := slices.IndexFunc(value, func(v float64) bool { return !isSize(math.Abs(v)) }); j >= 0 {
			return nil, fmt.Errorf("%s has the value %v; every value must be a finite number", features.Place(d, &dataset.Column{}, i), value[j])
		}
	}
	return nil, err
}

// objective returns the loss on the rows of all ranks, of which a are this rank's.
func (s *sampleSet) objective(a *samples.Matrix, targets []float64, o *loss.Options) (loss.Linear, error) {
	if s.group == nil {
		return losses[s.m.Loss].objective(a, targets, s.m, o)
	}
	var own *piecewise.Form
	if len(targets) > 0 {
		f, err := losses[s.m.Loss].objective(a, targets, s.m, &loss.Options{Weights: o.Weights})
		if err != nil {
			return nil, err
		}
		own = f.(*piecewise.Loss).Structure()
	}
	return s.site.Loss(own, shard.Weight(o.Weights, len(targets)), s.width, o.Intercept), nil
}

// serve returns at once on the root. Any other rank answers its calls until the fit is over.
func (s *sampleSet) serve() error {
	if s.group.Root() {
		return nil
	}
	return s.group.Serve()
}

// maxDealt is the most rows whose targets every rank learns, to deal the very folds
// that one process would. With more, each rank deals its own rows.
const maxDealt = 200_000

// deal returns this rank's part of at most k folds, and a number for the way they were dealt.
func (s *sampleSet) deal(k int, seed uint64) (folds []crossval.Fold, way int) {
	g, classes, n := s.group, s.m.Classes != nil, len(s.y)
	if g == nil {
		return crossval.Split(s.y, classes, k, seed), 0
	}
	if s.m.Samples > maxDealt {
		folds = crossval.Split(s.y, classes, k, seed)
		for most := g.Max(float64(len(folds)))[0]; float64(len(folds)) < most; {
			folds = append(folds, crossval.Fold{Train: everyRow(n)})
		}
		// The folds then depend on where the shards end.
		for _, rows := range cluster.Share(g, n) {
			way = way*1_000_003 + rows + 1
		}
		return folds, way
	}
	first := int32(g.Before(n))
	own := func(rows []int32) (mine []int32) {
		for _, i := range rows {
			if i -= first; i >= 0 && int(i) < n {
				mine = append(mine, i)
			}
		}
		return mine
	}
	for _, f := range crossval.Split(slices.Concat(cluster.Share(g, s.y)...), classes, k, seed) {
		folds = append(folds, crossval.Fold{Train: own(f.Train), Test: own(f.Test)})
	}
	return folds, 0
}

// each is [crossval.Each] for jobs in which all ranks take part, and which must then keep their order.
func (s *sampleSet) each(n int, job func(i int) error) error {
	if s.group == nil {
		return crossval.Each(n, job)
	}
	for i := range n {
		if err := job(i); err != nil {
			return err
		}
	}
	return nil
}

// together returns the function with which the root has every rank, itself included, run build
// in step. Only the root learns of an error, so build must fail on all ranks or on none.
func together[R any](g *cluster.Group, build func(variant) (R, error)) func(variant) (R, error) {
	if g == nil {
		return build
	}
	type outcome struct {
		built R
		err   error
	}
	call := cluster.Offer(g, func(request cluster.Message) (o outcome) {
		o.built, o.err = build(cluster.Decode[variant](request))
		return o
	})
	return func(v variant) (R, error) {
		o := call(cluster.Encode(v))
		return o.built, o.err
	}
}

// maxGathered is the most entries that the root gathers for the joint loss.
const maxGathered = 20_000_000

// gatherRows returns the rows of all ranks at the root, and nil elsewhere. The joint loss has no distributed form.
func (s *sampleSet) gatherRows(a *samples.Matrix, y, weights []float64) (all *samples.Matrix, allY, allWeights []float64) {
	if s.group == nil {
		return a, y, weights
	}
	message, buf := cluster.Put(cluster.Put(nil, y...), weights...), rowBuffer(a)
	for i := range y {
		index, value := a.Row(i, buf)
		message = cluster.Put(cluster.Put(message, index...), value...)
	}
	rows, every := &matrix.CSR{Cols: s.width, Start: []int{0}}, everyRow(s.width)
	for _, part := range s.group.Gather(message) {
		y := cluster.Take[float64](&part)
		allY, allWeights = append(allY, y...), append(allWeights, cluster.Take[float64](&part)...)
		for range y {
			index, value := cluster.Take[int32](&part), cluster.Take[float64](&part)
			if len(index) < len(value) {
				index = every
			}
			rows.Index, rows.Value = append(rows.Index, index...), append(rows.Value, value...)
			rows.Start = append(rows.Start, len(rows.Value))
		}
	}
	if rows.Rows = len(allY); !s.group.Root() {
		return nil, nil, nil
	}
	return samples.OfEntries(rows), allY, allWeights
}

// rowBuffer returns room for [samples.Matrix.Row], which sparse rows do not need.
func rowBuffer(a *samples.Matrix) []float64 {
	if n, d := a.Dims(); n > 0 && !a.Sparse() {
		return make([]float64, d)
	}
	return nil
}
