package workingset

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/mopes-opt/mopes/internal/capability"
	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/internal/oracles/penalised"
	"github.com/mopes-opt/mopes/internal/solver/interior"
)

type kind int

// A penalty has the kind of its norm's ball.
const (
	l1Ball kind = iota
	l2Ball
	nuclearBall
	box
	simplex // 0 ≤ x ≤ Upper, Σx = Sum
)

// A Set is what holds the point back: a penalty, or else a nuclear ball, or else the constraints.
type Set struct {
	Penalty *penalised.Penalty
	Nuclear capability.NuclearBall
	capability.Constraints
}

// NuclearShape returns the shape of the matrix, if the set or the penalty is on its nuclear norm.
func (s Set) NuclearShape() (rows, cols int, ok bool) {
	if s.Penalty != nil {
		shape, ok := s.Penalty.Norm.(penalised.Nuclear)
		return shape.Rows, shape.Cols, ok
	}
	if s.Nuclear != nil {
		rows, cols, _ = s.Nuclear.NuclearShape()
	}
	return rows, cols, s.Nuclear != nil
}

// A domain is a set of a kind that the search can take.
type domain struct {
	Set
	kind   kind
	lambda float64 // of a penalty, or 0
	// |<g, x>| ≤ l1Radius·‖g‖∞ in the set, or else at every minimiser.
	l1Radius float64
	// least is the fewest columns on which the set still has an interior.
	least int
}

func newDomain(set Set, dim int) (*domain, bool) {
	s := &domain{Set: set}
	ok := true
	switch rows, cols, nuclear := set.NuclearShape(); {
	case set.Penalty != nil:
		s.kind, s.lambda, s.l1Radius = l2Ball, set.Penalty.Lambda, set.Penalty.Radius*math.Sqrt(float64(dim))
		if nuclear {
			s.kind, ok = nuclearBall, rows*cols == dim
		} else if set.Penalty.Norm == (penalised.L1{}) {
			s.kind, s.l1Radius = l1Ball, set.Penalty.Radius
		}
	case nuclear:
		_, _, radius := set.Nuclear.NuclearShape()
		s.kind, s.l1Radius = nuclearBall, radius*math.Sqrt(float64(dim))
	default:
		ok = s.classify(dim)
	}
	// Beyond these sizes the barrier's squares leave the range of float64.
	return s, ok && s.l1Radius > 1e-100 && s.l1Radius < 1e100
}

// classify finds the kind of the constraints, and reports whether they have one.
func (s *domain) classify(dim int) bool {
	o := s.Constraints
	l1, l2, bounds := !math.IsInf(o.L1, 1), !math.IsInf(o.L2, 1), o.Lower != nil || o.Upper != nil || o.HasSum
	switch {
	case l1 && !l2 && !bounds:
		s.kind, s.l1Radius = l1Ball, o.L1
	case l2 && !l1 && !bounds:
		s.kind, s.l1Radius = l2Ball, o.L2*math.Sqrt(float64(dim))
	case l1 || l2 || o.Lower == nil:
		return false
	case o.HasSum:
		s.kind, s.l1Radius = simplex, o.Sum
		if o.Upper == nil {
			s.Upper = slices.Repeat([]float64{2 * o.Sum}, dim)
		}
		limit := floats.Min(s.Upper)
		if floats.Norm(o.Lower, 1) != 0 || !(limit*float64(dim) > o.Sum) {
			return false
		}
		s.least = int(2*o.Sum/limit) + 1
	case o.Upper != nil:
		s.kind = box
		for j, lo := range o.Lower {
			s.l1Radius += max(math.Abs(lo), math.Abs(o.Upper[j]))
		}
	}
	s.Linear = s.normalised()
	return true
}

// sparse reports whether solutions tend to have few coordinates that are not zero.
func (s *domain) sparse() bool { return s.kind == l1Ball || s.kind == simplex }

// compact reports whether an even share of the radius moves a score by little, beside the size
// of a residual. More is allowed where the norm is sure to hold the point back in the end.
func (s *domain) compact(b *subproblem, loss float64) bool {
	limit := 10.0
	if s.Penalty != nil || s.kind == nuclearBall {
		limit = 1000
	}
	width := floats.Sum(b.Form.Hi) - floats.Sum(b.Form.Lo)
	return s.kind <= nuclearBall && s.Linear == nil && s.l1Radius/float64(len(b.columns))*b.largest*width <= limit*math.Abs(loss)
}

// score returns how fast the loss falls as a coordinate leaves zero.
func (s *domain) score(slope float64) float64 {
	if s.kind == simplex {
		return -slope
	}
	return math.Abs(slope)
}

// region returns the set on the given columns, but for a simplex's sum.
func (s *domain) region(columns []int32) interior.Region {
	switch rows, cols, nuclear := s.NuclearShape(); {
	case nuclear && s.Penalty != nil:
		return interior.NuclearPenalty{Rows: rows, Cols: cols, Lambda: s.lambda}
	case nuclear:
		_, _, radius := s.Nuclear.NuclearShape()
		return interior.NuclearBall{Rows: rows, Cols: cols, Radius: radius}
	case s.kind == l1Ball && s.Penalty != nil:
		return interior.L1Penalty{Lambda: s.lambda}
	case s.kind == l1Ball:
		return interior.L1Ball{Radius: s.L1}
	case s.kind == l2Ball && s.Penalty != nil:
		return interior.L2Penalty{Lambda: s.lambda}
	case s.kind == l2Ball:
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
