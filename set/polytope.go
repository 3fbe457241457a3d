package set

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/mopes-opt/mopes/internal/capability"
	"github.com/mopes-opt/mopes/internal/linalg/samples"
	"github.com/mopes-opt/mopes/internal/oracles/polytope"
)

// Polytope returns {x in base : lower ≤ Ax ≤ upper}. The base is a ball, a box, a
// simplex or any other bounded [Convex], and a is a gonum matrix, a
// [github.com/mopes-opt/mopes/matrix.CSR] or a [github.com/mopes-opt/mopes/matrix.Bytes].
// It is not copied, and must not change while the set is in use.
//
// An infinite limit, or a nil slice, is no limit, and equal limits make an equation.
// Rows may repeat, be redundant or be all zeros.
//
// The oracles return points of the base that break no row by more than
// 1e-10·(‖aᵢ‖‖x‖ + |limit|). Within a solve each call goes on from the multipliers
// of the last. If they prove the set empty, the error wraps
// [github.com/mopes-opt/mopes/oracle.ErrInfeasible].
func Polytope(base Convex, a mat.Matrix, lower, upper []float64) Convex {
	s := space{name: "Polytope"}
	if base == nil {
		return polytope.Faulty(s.errorf("there is no base set; give a ball, a box or a simplex"))
	}
	if c, ok := base.(capability.Checker); ok && c.Check() != nil {
		return polytope.Faulty(s.errorf("%w", c.Check()))
	}
	if isUnbounded(base) {
		return polytope.Faulty(s.errorf("the base set must be bounded; give the box finite sides"))
	}
	if a == nil {
		return polytope.Faulty(s.errorf("there is no matrix of constraints"))
	}
	rows, err := samples.New(a)
	if err != nil {
		return polytope.Faulty(s.errorf("the constraints: %w", err))
	}
	m, d := rows.Dims()
	s.require(d == base.Dim(), "the constraints have %d columns, but the base set has dimension %d", d, base.Dim())
	limits := func(which string, given []float64, absent int) []float64 {
		if given == nil {
			return slices.Repeat([]float64{math.Inf(absent)}, m)
		}
		s.require(len(given) == m, "there are %d %s limits for %d rows", len(given), which, m)
		i := slices.IndexFunc(given, math.IsNaN)
		s.require(i < 0, "the %s limit of row %d is NaN; for no limit, give an infinity", which, i)
		return slices.Clone(given)
	}
	lower, upper = limits("lower", lower, -1), limits("upper", upper, 1)
	if s.err != nil {
		return polytope.Faulty(s.err)
	}
	return polytope.New(base, polytope.Rows{A: rows, Lower: lower, Upper: upper})
}
