package interior

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
)

// A linearMap stores its value at x in dst.
type linearMap func(dst, x []float64)

// An accuracy bounds the residual r of a solve: <r, M⁻¹r>, estimated, and each |rⱼ|.
type accuracy struct{ energy, entry float64 }

func (tol accuracy) met(r []float64, energy float64) bool {
	return energy <= tol.energy && !slices.ContainsFunc(r, func(entry float64) bool { return math.Abs(entry) > tol.entry })
}

// conjugateGradients improves x and its residual r, and returns how many iterations that took.
// It has failed if that is the whole budget.
func conjugateGradients(multiply, precondition linearMap, x, r []float64, tol accuracy, budget int) (products int) {
	z, p, q := make([]float64, len(x)), make([]float64, len(x)), make([]float64, len(x))
	for last := math.Inf(1); products < budget; products++ {
		precondition(z, r)
		energy := kernel.Dot(r, z)
		if tol.met(r, energy) {
			break
		}
		kernel.Combine(p, 1, z, energy/last, p)
		multiply(q, p)
		step := energy / kernel.Dot(p, q)
		kernel.Axpy(x, step, p)
		kernel.Axpy(r, -step, q)
		last = energy
	}
	return products
}

// iterate solves the system without its factor, and returns the work in products with its matrix.
// It has failed if that is the whole budget.
func (s *system) iterate(x, rhs []float64, tol accuracy) (products int) {
	r := slices.Clone(rhs)
	if kernel.Norm(x) > 0 {
		s.multiply(r, x)
		kernel.Combine(r, 1, rhs, -1, r)
	}
	if s.thin.inUse {
		return s.thin.refine(s, x, r, tol)
	}
	products = conjugateGradients(s.multiply, s.preconditioner(), x, r, tol, s.budget)
	s.thin.iterations += products
	return products
}

func (s *system) multiply(dst, x []float64) {
	if s.product == nil {
		s.product = s.listed.NormalProduct()
	}
	s.product.Mul(dst, s.w, x)
	s.addRegion(dst, s.h, x)
}

// addRegion adds Hx to dst, with the given diagonal for h.
func (s *system) addRegion(dst, diagonal, x []float64) {
	for j, h := range diagonal {
		dst[j] += h * x[j]
	}
	kernel.Axpy(dst, s.gamma*kernel.Dot(s.v, x), s.v)
	if s.dense != nil {
		s.dense.addProduct(dst[s.free:], x[s.free:])
	}
}

// preconditioner returns the function that stores about M⁻¹r in z.
func (s *system) preconditioner() linearMap {
	if s.heavy != nil {
		return func(z, r []float64) {
			copy(z, r)
			kernel.CholeskySolve(s.factor, z)
		}
	}
	// The inverse of diag + γvvᵀ, by the Sherman-Morrison formula.
	u := make([]float64, len(s.v))
	floats.DivTo(u, s.v, s.diagonal)
	shrink := 1 / (1/s.gamma + kernel.Dot(s.v, u))
	return func(z, r []float64) {
		floats.DivTo(z, r, s.diagonal)
		kernel.Axpy(z, -shrink*kernel.Dot(u, r), u)
	}
}
