// Package simplex is a primal simplex method, with long steps, for the dense program
//
//	minimise <Cost, x> + Σᵢ max over αᵢ in [Loᵢ, Hiᵢ] of αᵢrᵢ,   r = Y − Ax,   Lower ≤ x ≤ Upper.
//
// A basis is k rows that are held at their kinks, and k variables that move to keep them
// there. Any other variable may rest anywhere in its range, so any feasible point is a start,
// with k = 0. Unlike an interior-point method it ends at a vertex, needs no interior, and
// gains much from a start near the answer.
//
//	repeat:
//	    compute x, r, α and the reduced costs afresh from the data
//	    if no edge leads downhill, stop
//	    form the tableau of the rows nearest their kinks and the most promising variables;
//	        the other rows count as linear
//	    for a limited number of pivots:
//	        take the steepest edge
//	        follow it past kinks until the slope turns or a bound is met, and pivot there
//	    if the rows left out have made the objective rise, go back along the line to its lowest point
//
// The package proves nothing: its caller judges the point and the multipliers.
//
// References:
//   - Barrodale and Roberts, "An improved algorithm for discrete l1 linear approximation",
//     1973, for the long steps and the condensed tableau.
//   - Fourer, "A simplex algorithm for piecewise-linear programming I", 1985.
//   - Harris, "Pivot selection methods of the Devex LP code", 1973, for the ratio test.
package simplex

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
)

// The tolerances suppose that the entries of A, and x, are at most about 1.
const (
	// overshoot is how far a step may pass a bound, for the sake of a larger pivot.
	overshoot = 1e-11
	// atKink is the residual whose sign is rounding error.
	atKink = 1e-13
	// flat is the slope, as a share of the costs and multipliers, that counts as zero.
	flat = 1e-12
	// uphill is the least rise in the objective that is worth giving up the basis for.
	uphill = 1e-8
	// maxIdleRounds is how many rounds since the best point may fail to lower the objective.
	maxIdleRounds = 60
)

// A Matrix is all that the method needs of A.
type Matrix interface {
	// MulRows stores in y the given rows of Ax, or all if rows is nil. MulT stores Aᵀc.
	MulRows(y []float64, rows []int32, x []float64)
	MulT(y, c []float64)
	// Gather stores the given rows and columns in dst.
	Gather(dst kernel.Dense, rows, cols []int32)
}

// A Program is the data of the problem in the package comment.
type Program struct {
	A Matrix
	// An infinite Hiᵢ makes row i the constraint rᵢ ≤ 0, an infinite Loᵢ makes it rᵢ ≥ 0, and
	// both make it an equation.
	Y, Lo, Hi          []float64
	Cost, Lower, Upper []float64
	// Lengths has the lengths of the first rows, which are the only ones that a tableau may
	// leave out. None of them may be a constraint.
	Lengths []float64
}

// A Solver holds the iterate. Its caller must not change the exported fields.
type Solver struct {
	Program
	// X meets the bounds and constraints but for rounding. Alpha is in its box only at the end.
	X, Alpha []float64
	// Pivots counts the steps along an edge.
	Pivots int

	basis
	screen
	tableau tableau
	rng     *rand.Rand

	// Row i has its kink at rᵢ = kink[i], which is not quite 0; see [New] and [tableau.leave].
	kink     []float64
	residual []float64 // r − kink
	reduced  []float64 // Cost − AᵀAlpha
	flat     float64   // the constant of that name, in the program's units

	// lastX and lastResidual are those at the start of the round.
	lastX, lastResidual []float64

	value, best float64
	idle        int
}

// New returns a solver at x, which must meet the bounds and the constraints.
func New(p Program, x []float64) *Solver {
	n := len(p.Y)
	s := &Solver{
		Program: p, X: slices.Clone(x), Alpha: make([]float64, n), rng: rand.New(rand.NewPCG(1, 2)),
		kink: make([]float64, n), residual: make([]float64, n), reduced: make([]float64, len(x)), best: math.Inf(1),
	}
	s.isActive, s.isBasic, s.surprises = make([]bool, n), make([]bool, len(x)), make([]uint8, len(p.Lengths))
	// Rows that repeat, or an asset without risk, put many kinks at one point, among which
	// the method could cycle. Tiny random shifts part them.
	const shift = 1e-10
	for i := range p.Lengths {
		s.kink[i] = shift * (2*s.rng.Float64() - 1)
	}
	s.refresh()
	return s
}

// Done reports whether X is optimal, or else rounding errors have ended all progress.
func (s *Solver) Done() bool {
	if s.idle > maxIdleRounds {
		return true
	}
	for _, i := range s.active {
		if max(s.Alpha[i]-s.Hi[i], s.Lo[i]-s.Alpha[i]) > s.flat {
			return false
		}
	}
	for j := range s.X {
		if !s.isBasic[j] && s.promise(j) > s.flat {
			return false
		}
	}
	return true
}

// promise returns how fast the objective falls as the variable j moves the better way. It is
// negative if the objective can only rise.
func (s *Solver) promise(j int) float64 {
	fall := math.Inf(-1)
	if s.X[j] < s.Upper[j] {
		fall = -s.reduced[j]
	}
	if s.X[j] > s.Lower[j] {
		fall = max(fall, s.reduced[j])
	}
	return fall
}

// Round is one pass of the package comment's outer loop. It ends early once stopped says so.
func (s *Solver) Round(stopped func() bool) {
	s.lastX, s.lastResidual = append(s.lastX[:0], s.X...), append(s.lastResidual[:0], s.residual...)
	t := &s.tableau
	t.build(s, s.chooseRows(), s.chooseColumns())
	outcome := moved
	for n := pivotBudget(len(s.basic)); n > 0 && outcome == moved && !stopped(); n-- {
		if outcome = t.step(); outcome == moved {
			s.Pivots++
		}
	}
	t.store()
	before := s.value
	s.refresh()
	if outcome == unbounded || s.value > before {
		s.widen()
	}
	if s.value > before+uphill {
		s.retreat()
	}
	if s.value >= before {
		s.idle++
	}
	if s.value < s.best {
		s.best, s.idle = s.value, 0
		s.narrow()
	}
}

// Vertex returns the point of the current basis with every kink at exactly 0. Where the
// program is degenerate it may break a bound, so the caller must choose between it and X.
func (s *Solver) Vertex() []float64 {
	x := slices.Clone(s.X)
	for j, v := range x {
		x[j] = min(max(v, s.Lower[j]), s.Upper[j])
	}
	s.settle(x, make([]float64, len(s.Y)))
	return x
}

// Value returns the objective at X, with the kinks as they are shifted.
func (s *Solver) Value() float64 { return s.value }
