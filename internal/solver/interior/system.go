package interior

import (
	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/internal/linalg/samples"
)

// MaxFactored is the size of the largest matrix that a solver will factor.
const MaxFactored = 4000

const (
	// ridge is the share of itself that is added to a diagonal entry before factoring.
	ridge = 1e-14
	// Conjugate gradients are tried only if a factorisation would pay for minProducts
	// of their iterations. Where there is no other way they get about solveNanos, within these limits.
	minProducts                         = 15
	leastBudget, mostBudget, solveNanos = 400, 5000, 2e9
	// maxSpareSolves is where more corrections of one direction stop paying.
	maxSpareSolves = 4
)

// A system is the matrix M = AᵀWA + H of one iteration, where H = diag(h) + γvvᵀ, plus the
// region's dense part if it has one. It is solved in one of three ways:
//
//	large and sparse:  conjugate gradients, preconditioned by the diagonal and γvvᵀ, for as
//	                   long as that is faster than factoring; the early systems are well conditioned,
//	                   and the later ones are [thinned]
//	tall and dense:    conjugate gradients, preconditioned by the factor of [heavyRows]
//	otherwise:         a Cholesky factor
type system struct {
	a       Matrix
	listed  *samples.Matrix // a, if its rows can be read one by one
	w, h, v []float64
	gamma   float64
	dense   denseBarrier // may be nil
	free    int          // the leading coordinates that H leaves out

	budget   int        // of products with the matrix in one solve; 0 to factor
	heavy    *heavyRows // nil unless that preconditioner is in use
	diagonal []float64  // of AᵀWA + diag(h), if that is the preconditioner
	factor   kernel.Dense
	careful  bool // factor by rotations
	exact    bool // factor is that of M itself
	product  *samples.NormalProduct
	thin     thinned
}

func newSystem(p Program, b barrier) *system {
	a := p.A
	n, k := a.Dims()
	s := &system{a: a, h: make([]float64, k), v: make([]float64, k), free: p.Free}
	s.dense, _ = b.(denseBarrier)
	s.listed, _ = a.(*samples.Matrix)
	rows, columns := float64(n), float64(k)
	// Each factorisation serves two solves: the predictor and the corrector.
	switch {
	case s.listed == nil:
	case k > MaxFactored:
		s.budget = int(min(max(leastBudget, solveNanos/sparseProductNanos(rows, float64(s.listed.RowCost()))), mostBudget))
	case p.Careful && s.dense == nil:
		s.careful = true
	case !s.listed.Sparse():
		count := heavyPerColumn * columns
		if budget := int(denseNormalNanos(rows-count, columns) / denseProductNanos(rows, columns) / 2); budget >= minProducts {
			s.budget, s.heavy = budget, &heavyRows{count: int(count)}
		}
	case s.dense == nil:
		length := float64(s.listed.RowCost())
		if budget := int((factorNanos(columns) + sparseNormalNanos(rows, length)) / sparseProductNanos(rows, length) / 2); budget >= minProducts {
			s.budget = budget
		}
	}
	return s
}

// prepare takes in new values of w, h, v and gamma.
func (s *system) prepare() {
	if s.budget == 0 || s.heavy != nil {
		s.refactor(s.heavy)
		return
	}
	s.exact, s.diagonal = false, append(s.diagonal[:0], s.h...)
	s.listed.AddSquares(s.diagonal, s.w)
	s.thin.prepare(s)
}

// refactor factors M, or its approximation by the heavy rows if those are given.
func (s *system) refactor(heavy *heavyRows) {
	k := len(s.h)
	if stride := kernel.PaddedStride(k); s.factor.Rows == 0 {
		s.factor = kernel.Dense{Rows: k, Cols: k, Stride: stride, Data: make([]float64, k*stride)}
	}
	if s.exact = heavy == nil; s.careful {
		FactorByRotations(s.factor, s.listed, s.w, s.h, s.gamma, s.v)
		return
	}
	if s.exact {
		s.a.Normal(s.factor, s.w)
	} else {
		heavy.normal(s.factor, s.listed, s.w)
	}
	for j, v := range s.v {
		s.factor.Row(j)[j] += s.h[j]
		kernel.Axpy(s.factor.Row(j), s.gamma*v, s.v[:j+1])
	}
	if s.dense != nil {
		s.dense.addHessian(s.factor.Slice(s.free, k, s.free, k))
	}
	Factor(s.factor)
	if heavy != nil && heavy.leverage == nil {
		heavy.estimateLeverage(s.listed, s.factor)
	}
}

// spareSolves returns how many more solves an iteration may spend on a longer step: as many
// as cost half of what its factor did.
func (s *system) spareSolves() int {
	if !s.exact {
		return 0
	}
	n, k := float64(len(s.w)), float64(len(s.h))
	factor, solve := factorNanos(k), directionNanos(n, k)
	if s.listed != nil && s.listed.Sparse() {
		length := float64(s.listed.RowCost())
		factor, solve = factor+sparseNormalNanos(n, length), solve+sparseProductNanos(n, length)
	} else if s.listed != nil {
		factor, solve = factor+denseNormalNanos(n, k), solve+denseProductNanos(n, k)
	}
	return min(maxSpareSolves, int(factor/solve/2))
}

// solve stores in x the solution for rhs, and reports whether it is as accurate as
// asked. It may start from what x holds.
func (s *system) solve(x, rhs []float64, tol accuracy) bool {
	if !s.exact {
		products := s.iterate(x, rhs, tol)
		if s.heavy != nil && 3*products > 2*s.budget {
			s.heavy.count += s.heavy.count / 2
		}
		if products < s.budget || len(x) > MaxFactored {
			return products < s.budget
		}
		if s.refactor(nil); s.heavy == nil {
			s.budget = 0 // the diagonal will do no better on the later systems
		}
	}
	copy(x, rhs)
	kernel.CholeskySolve(s.factor, x)
	return true
}

// Factor replaces a positive semidefinite matrix by a Cholesky factor for
// [kernel.CholeskySolve]. Directions that are lost in rounding are damped.
func Factor(a kernel.Dense) {
	for j := range a.Rows {
		a.Row(j)[j] *= 1 + ridge
	}
	kernel.CholeskyFloor(a, ridge/8)
}
