package penalised

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/internal/linalg/spectral"
)

// A Norm is the function r of a penalty: [L1], [SquaredL2] or [Nuclear].
type Norm interface {
	value(x []float64) (float64, error)
	// dual returns the dual norm of g, or an upper bound on it.
	dual(g []float64) (float64, error)
	// shrink stores in dst the minimiser over u of t·r(u) + ‖u − x‖²/2.
	shrink(dst, x []float64, t float64) error
	// addSubgradient adds weight times a subgradient of r at x to grad, and returns r(x).
	addSubgradient(grad, x []float64, weight float64) (float64, error)
	// radius returns the norm at which r reaches the given level.
	radius(level float64) float64
}

// L1 is r(x) = Σ|xⱼ|.
type L1 struct{}

func (L1) value(x []float64) (float64, error) { return floats.Norm(x, 1), nil }
func (L1) dual(g []float64) (float64, error)  { return floats.Norm(g, math.Inf(1)), nil }
func (L1) radius(level float64) float64       { return level }

func (L1) shrink(dst, x []float64, t float64) error {
	for j, v := range x {
		dst[j] = v - min(max(v, -t), t)
	}
	return nil
}

func (n L1) addSubgradient(grad, x []float64, weight float64) (float64, error) {
	for j, v := range x {
		if v != 0 {
			grad[j] += math.Copysign(weight, v)
		}
	}
	return n.value(x)
}

// SquaredL2 is r(x) = ‖x‖₂²/2.
type SquaredL2 struct{}

func (SquaredL2) value(x []float64) (float64, error) { return kernel.Dot(x, x) / 2, nil }
func (SquaredL2) dual(g []float64) (float64, error)  { return kernel.Norm(g), nil }
func (SquaredL2) radius(level float64) float64       { return math.Sqrt(2 * level) }

func (SquaredL2) shrink(dst, x []float64, t float64) error {
	kernel.Combine(dst, 1/(1+t), x, 0, x)
	return nil
}

func (n SquaredL2) addSubgradient(grad, x []float64, weight float64) (float64, error) {
	kernel.Axpy(grad, weight, x)
	return n.value(x)
}

// Nuclear is the sum of the singular values of a Rows×Cols matrix, stored row by row.
// A point that holds several such matrices, one after another, has the sum of their norms.
type Nuclear struct{ Rows, Cols int }

func (Nuclear) radius(level float64) float64 { return level }

// each calls visit with every matrix of x, and its place there.
func (n Nuclear) each(x []float64, visit func(at int, m kernel.Dense) error) error {
	size := n.Rows * n.Cols
	if n.Rows < 1 || n.Cols < 1 || len(x)%size != 0 {
		return fmt.Errorf("a point of length %d is not made of %d×%d matrices", len(x), n.Rows, n.Cols)
	}
	for at := 0; at < len(x); at += size {
		if err := visit(at, kernel.View(n.Rows, n.Cols, x[at:])); err != nil {
			return err
		}
	}
	return nil
}

// addMapped adds Σ scale(σₖ)·uₖvₖᵀ to dst, which may be nil, for the singular triplets of
// each matrix of x. It returns the sum of the singular values.
func (n Nuclear) addMapped(dst, x []float64, scale func(sigma float64) float64) (sum float64, err error) {
	err = n.each(x, func(at int, m kernel.Dense) error {
		u, sigma, v, err := spectral.SVD(m, 0)
		if sum += floats.Sum(sigma); err != nil || dst == nil {
			return err
		}
		rank := 0
		for ; rank < len(sigma) && scale(sigma[rank]) > 0; rank++ {
			kernel.Scale(u.Row(rank), scale(sigma[rank]))
		}
		if rank > 0 {
			kernel.Gemm(kernel.View(n.Rows, n.Cols, dst[at:]), 1, u.Slice(0, rank, 0, n.Rows), true, v.Slice(0, rank, 0, n.Cols), false, 1)
		}
		return nil
	})
	return sum, err
}

func (n Nuclear) value(x []float64) (float64, error) { return n.addMapped(nil, x, nil) }

func (n Nuclear) dual(g []float64) (largest float64, err error) {
	var solver spectral.Solver
	err = n.each(g, func(_ int, m kernel.Dense) error {
		_, _, upper, err := solver.Top(m)
		largest = max(largest, upper)
		return err
	})
	return largest, err
}

func (n Nuclear) shrink(dst, x []float64, t float64) error {
	clear(dst)
	_, err := n.addMapped(dst, x, func(sigma float64) float64 { return sigma - t })
	return err
}

func (n Nuclear) addSubgradient(grad, x []float64, weight float64) (float64, error) {
	return n.addMapped(grad, x, func(float64) float64 { return weight })
}
