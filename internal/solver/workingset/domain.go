package workingset

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/mopes-opt/mopes/internal/capability"
	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/internal/solver/interior"
)

type kind int

const (
	l1Ball kind = iota
	l2Ball
	box
	simplex // 0 ≤ x ≤ Upper, Σx = Sum
)

// A domain is a set of a kind that the search can take.
type domain struct {
	capability.Constraints
	kind     kind
	l1Radius float64 // |<g, x>| ≤ l1Radius·‖g‖∞ in the set
	// least is the fewest columns on which the set still has an interior.
	least int
}

func newDomain(o capability.Constraints, dim int) (*domain, bool) {
	s := &domain{Constraints: o}
	l1, l2, bounds := !math.IsInf(o.L1, 1), !math.IsInf(o.L2, 1), o.Lower != nil || o.Upper != nil || o.HasSum
	switch {
	case l1 && !l2 && !bounds:
		s.kind, s.l1Radius = l1Ball, o.L1
	case l2 && !l1 && !bounds:
		s.kind, s.l1Radius = l2Ball, o.L2*math.Sqrt(float64(dim))
	case l1 || l2 || o.Lower == nil:
		return nil, false
	case o.HasSum:
		s.kind, s.l1Radius = simplex, o.Sum
		if o.Upper == nil {
			s.Upper = slices.Repeat([]float64{2 * o.Sum}, dim)
		}
		limit := floats.Min(s.Upper)
		if floats.Norm(o.Lower, 1) != 0 || !(limit*float64(dim) > o.Sum) {
			return nil, false
		}
		s.least = int(2*o.Sum/limit) + 1
	case o.Upper != nil:
		s.kind = box
		for j, lo := range o.Lower {
			s.l1Radius += max(math.Abs(lo), math.Abs(o.Upper[j]))
		}
	}
	s.Linear = s.normalised()
	// Beyond these sizes the barrier's squares leave the range of float64.
	return s, s.l1Radius > 1e-100 && s.l1Radius < 1e100
}

// sparse reports whether solutions tend to have few coordinates that are not zero.
func (s *domain) sparse() bool { return s.kind == l1Ball || s.kind == simplex }

// score returns how fast the loss falls as a coordinate leaves zero.
func (s *domain) score(slope float64) float64 {
	if s.kind == simplex {
		return -slope
	}
	return math.Abs(slope)
}

// region returns the set on the given columns, but for a simplex's sum.
func (s *domain) region(columns []int32) interior.Region {
	switch s.kind {
	case l1Ball:
		return interior.L1Ball{Radius: s.L1}
	case l2Ball:
		return interior.L2Ball{Radius: s.L2}
	}
	var b interior.Box
	for _, j := range columns {
		b.Lower, b.Upper = append(b.Lower, s.Lower[j]), append(b.Upper, s.Upper[j])
	}
	if s.kind == simplex {
		b.Centre = slices.Repeat([]float64{s.Sum / float64(len(columns))}, len(columns))
	}
	return b
}

// rest stores in x the values of the columns outside the working set.
func (s *domain) rest(x []float64) {
	clear(x)
	if s.kind == box {
		for j, lo := range s.Lower {
			if lo == s.Upper[j] {
				x[j] = lo
			}
		}
	}
}

// prepare changes a point that is nearly in the set so that projecting it will keep
// its zeros, and will not shift a small coordinate by as much as a large one.
func (s *domain) prepare(x []float64) {
	switch s.kind {
	case l1Ball:
		if norm := floats.Norm(x, 1); norm > s.L1*(1-1e-13) {
			kernel.Scale(x, s.L1/norm*(1-1e-13))
		}
	case simplex:
		for j, v := range x {
			if v == 0 {
				x[j] = -s.Sum
			}
		}
	}
}
