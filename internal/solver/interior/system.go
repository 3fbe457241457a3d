package interior

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/internal/linalg/samples"
)

// MaxFactored is the size of the largest matrix that a solver will factor.
const MaxFactored = 4000

const (
	// ridge is the share of itself that is added to a diagonal entry before factoring.
	ridge = 1e-14
	// Conjugate gradients are tried only if a factorisation would pay for minProducts
	// of their iterations, and get maxProducts where there is no other way.
	minProducts = 15
	maxProducts = 400
)

// A system is the matrix AᵀWA + diag(h) + γvvᵀ of one iteration. The early ones are
// well conditioned, so large sparse ones are solved by conjugate gradients, until that
// takes longer than factoring would.
type system struct {
	a       Matrix
	listed  *samples.Matrix // a, if its rows can be read one by one
	w, h, v []float64
	gamma   float64

	budget   int          // of products with the matrix in one solve; 0 to factor
	factor   kernel.Dense // valid if factored is set
	factored bool
	diagonal []float64 // of AᵀWA + diag(h)
	product  *samples.NormalProduct
}

func newSystem(a Matrix) *system {
	n, k := a.Dims()
	s := &system{a: a, h: make([]float64, k), v: make([]float64, k), budget: maxProducts}
	if s.listed, _ = a.(*samples.Matrix); s.listed == nil {
		s.budget = 0
	} else if k <= MaxFactored {
		// Each factorisation serves two solves: the predictor and the corrector.
		rows, length := float64(n), float64(s.listed.RowCost())
		if s.budget = int(sparseFactorNanos(rows, float64(k), length) / sparseProductNanos(rows, length) / 2); s.budget < minProducts || !s.listed.Sparse() {
			s.budget = 0
		}
	}
	return s
}

// sparseFactorNanos estimates the time to form and factor AᵀWA, for sparse rows of a mean length.
func sparseFactorNanos(rows, columns, length float64) float64 {
	return columns*columns*(columns/200+2) + rows*length*length/2
}

// sparseProductNanos estimates the time of one product with AᵀWA, for sparse rows of a mean length.
func sparseProductNanos(rows, length float64) float64 { return rows * (6 + 1.5*length) }

// prepare takes in new values of w, h, v and gamma.
func (s *system) prepare() {
	if s.factored = false; s.budget == 0 {
		return
	}
	s.diagonal = append(s.diagonal[:0], s.h...)
	for i, w := range s.w {
		index, value := s.listed.Row(i, nil)
		for j, v := range value {
			if index != nil {
				j = int(index[j])
			}
			s.diagonal[j] += w * v * v
		}
	}
}

// An accuracy bounds the residual r of a solve: <r, M⁻¹r>, estimated, and each |rⱼ|.
type accuracy struct{ energy, entry float64 }

// solve stores in x the solution for rhs, and reports whether it is as accurate as
// asked. It may start from what x holds.
func (s *system) solve(x, rhs []float64, tol accuracy) bool {
	k := len(x)
	if s.budget > 0 {
		if solved := s.iterate(x, rhs, tol); solved || k > MaxFactored {
			return solved
		}
		s.budget = 0
	}
	if !s.factored {
		if stride := kernel.PaddedStride(k); s.factor.Rows == 0 {
			s.factor = kernel.Dense{Rows: k, Cols: k, Stride: stride, Data: make([]float64, k*stride)}
		}
		s.a.Normal(s.factor, s.w)
		for j, v := range s.v {
			s.factor.Row(j)[j] += s.h[j]
			kernel.Axpy(s.factor.Row(j), s.gamma*v, s.v[:j+1])
		}
		Factor(s.factor)
		s.factored = true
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

func (s *system) multiply(dst, x []float64) {
	if s.product == nil {
		s.product = s.listed.NormalProduct()
	}
	s.product.Mul(dst, s.w, x)
	for j, h := range s.h {
		dst[j] += h * x[j]
	}
	kernel.Axpy(dst, s.gamma*kernel.Dot(s.v, x), s.v)
}

// iterate runs conjugate gradients, preconditioned by the diagonal and the rank-one term.
func (s *system) iterate(x, rhs []float64, tol accuracy) bool {
	k := len(x)
	r, z, p, q, u := make([]float64, k), make([]float64, k), make([]float64, k), make([]float64, k), make([]float64, k)
	for j, d := range s.diagonal {
		u[j] = s.v[j] / d
	}
	shrink := 1 / (1/s.gamma + kernel.Dot(s.v, u))
	s.multiply(q, x)
	kernel.Combine(r, 1, rhs, -1, q)
	last := math.Inf(1)
	for range s.budget {
		for j, d := range s.diagonal {
			z[j] = r[j] / d
		}
		kernel.Axpy(z, -shrink*kernel.Dot(u, r), u)
		size := kernel.Dot(r, z)
		if size <= tol.energy && max(floats.Max(r), -floats.Min(r)) <= tol.entry {
			return true
		}
		kernel.Combine(p, 1, z, size/last, p)
		s.multiply(q, p)
		step := size / kernel.Dot(p, q)
		kernel.Axpy(x, step, p)
		kernel.Axpy(r, -step, q)
		last = size
	}
	return false
}
