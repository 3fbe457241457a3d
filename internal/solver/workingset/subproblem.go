package workingset

import (
	"math"
	"slices"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/internal/solver/interior"
)

// A subproblem is the small program of one round, and the map between it and the whole.
// Its columns are the intercept, if that is free, and the working columns. Its rows
// are groups of pieces, and then the linear constraints and a simplex's sum, times largest.
type subproblem struct {
	interior.Program
	Relaxation
	domain  *domain
	columns []int32
	group   []int32 // of each piece; -1 if it has no weight
	// basis, if it has rows, replaces the working columns by fewer; see rotate.
	basis       kernel.Dense
	largest     float64 // magnitude of an entry
	firstLinear int     // among the rows
}

// newSubproblem returns nil if the program would take too much memory.
func newSubproblem(r Relaxation, domain *domain, columns []int32) *subproblem {
	f := r.Form
	if r.side == nil {
		r.side = make([]side, countPieces(f))
	}
	b := &subproblem{Relaxation: r, domain: domain, columns: columns, group: make([]int32, len(r.side))}
	b.Region = domain.region(columns)
	if f.Free {
		b.Free = 1
	}
	b.Cost = make([]float64, b.Free+len(columns))
	if len(columns) == 0 {
		return nil
	}
	b.Cost[0] = f.Total
	if !b.viewPixels() && !b.assemble() {
		return nil
	}
	if domain.kind == l2Ball && 2*len(b.Y) < len(columns) {
		b.rotate()
	}
	return b
}

// toWhole stores in dst the whole point that the subproblem's x stands for.
func (b *subproblem) toWhole(dst, x []float64) {
	if x = x[b.Free:]; b.basis.Rows > 0 {
		full := make([]float64, len(b.columns))
		kernel.AddRows(full, b.basis, nil, x)
		x = full
	}
	b.domain.rest(dst)
	for k, j := range b.columns {
		dst[j] = x[k]
	}
}

// toSubproblem returns a whole point or slope in the subproblem's coordinates.
func (b *subproblem) toSubproblem(intercept float64, whole []float64) []float64 {
	x := make([]float64, b.Free+len(b.columns))
	x[0] = intercept
	for k, j := range b.columns {
		x[b.Free+k] = whole[j]
	}
	if b.basis.Rows > 0 {
		kernel.MulRows(x[b.Free:len(b.Cost)], b.basis, nil, slices.Clone(x[b.Free:]))
	}
	return x[:len(b.Cost)]
}

// restrict returns the subproblem's guess for an iterate of the whole problem.
func (b *subproblem) restrict(at iterate, centring float64) interior.Guess {
	guess := interior.Guess{X: b.toSubproblem(at.intercept, at.X), Centring: centring}
	if at.Alpha == nil {
		return guess
	}
	guess.Alpha = make([]float64, len(b.Y))
	for p, g := range b.group {
		if c := pieceOf(b.Form, p); g >= 0 {
			guess.Alpha[g] += min(max(at.Alpha[c.row], c.lo), c.hi)
		}
	}
	for k, multiplier := range at.linearMultipliers {
		guess.Alpha[b.firstLinear+k] = multiplier / b.largest
	}
	if b.domain.kind == simplex {
		guess.Alpha[len(b.Y)-1] = kernel.Dot(at.slope, at.X) / (b.domain.Sum * b.largest)
	}
	return guess
}

// extend stores the solver's iterate in at, but for the slope.
func (b *subproblem) extend(at *iterate, solver *interior.Solver) {
	b.toWhole(at.X, solver.X)
	if b.Free == 1 {
		at.intercept = solver.X[0]
	}
	if at.Alpha == nil {
		at.Alpha = make([]float64, len(b.Form.Y))
	}
	b.share(at.Alpha, solver.Alpha)
}

// share divides each group's multiplier among its rows, in proportion to their
// boxes. A group at its bound puts every member exactly at its own.
func (b *subproblem) share(dst, alpha []float64) {
	clear(dst)
	for p, g := range b.group {
		switch c := pieceOf(b.Form, p); {
		case g < 0:
		case alpha[g] > 0 && c.hi > 0:
			dst[c.row] += c.hi * min(1, alpha[g]/b.Hi[g])
		case alpha[g] < 0 && c.lo < 0:
			dst[c.row] += c.lo * min(1, alpha[g]/b.Lo[g])
		}
	}
}

// level returns the score that a column needs to be worth using.
func (b *subproblem) level(solver *interior.Solver, slope []float64) (level float64) {
	if b.domain.kind == simplex {
		return -solver.Alpha[len(b.Y)-1] * b.largest
	}
	level = b.domain.lambda
	for _, j := range b.columns {
		level = max(level, math.Abs(slope[j]))
	}
	return level
}

// rounding estimates the error of an entry of Aᵀα in float64.
func (b *subproblem) rounding(solver *interior.Solver) (size float64) {
	for _, a := range solver.Alpha {
		size += math.Abs(a)
	}
	return 1e-15 * b.largest * size
}

// dualInfeasibility returns the most by which the slope misses dual feasibility.
func (b *subproblem) dualInfeasibility(solver *interior.Solver, slope []float64) (worst float64) {
	if b.domain.kind == simplex {
		return 0 // a simplex always binds, so its bound is no more delicate than the loss
	}
	target, room := make([]float64, len(b.Cost)), make([]float64, len(b.Cost))
	solver.DualTarget(target, room)
	for k, g := range b.toSubproblem(-target[0], slope) {
		worst = max(worst, math.Abs(g+target[k])-room[k])
	}
	return worst
}
