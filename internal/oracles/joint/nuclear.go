package joint

import (
	"fmt"
	"math"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/internal/linalg/spectral"
	"github.com/mopes-opt/mopes/set"
)

// A NuclearBall is the set of Count matrices of Rows×Cols, one after another, whose
// singular values all together sum to at most Radius.
type NuclearBall struct {
	Count, Rows, Cols int
	Radius            float64
}

var _ set.Convex = NuclearBall{}

// Dim implements [oracle.Set].
func (b NuclearBall) Dim() int { return b.Count * b.Rows * b.Cols }

// Diameter implements [oracle.Bounded].
func (b NuclearBall) Diameter() float64 { return 2 * b.Radius }

func (b NuclearBall) matrix(x []float64, k int) kernel.Dense {
	return kernel.View(b.Rows, b.Cols, x[k*b.Rows*b.Cols:])
}

func (b NuclearBall) check(dst, x []float64) error {
	if len(dst) != b.Dim() || len(x) != b.Dim() {
		return fmt.Errorf("vectors of lengths %d and %d do not hold %d matrices of %d×%d", len(dst), len(x), b.Count, b.Rows, b.Cols)
	}
	return nil
}

// Project projects the singular values of all the matrices on one l1 ball.
func (b NuclearBall) Project(dst, x []float64) error {
	if err := b.check(dst, x); err != nil {
		return err
	}
	left, right, sigma := make([]kernel.Dense, b.Count), make([]kernel.Dense, b.Count), []float64{}
	for k := range b.Count {
		u, values, v, err := spectral.SVD(b.matrix(x, k), 0)
		if err != nil {
			return err
		}
		left[k], right[k], sigma = u, v, append(sigma, values...)
	}
	if clear(dst); len(sigma) == 0 {
		return nil
	}
	shrunk := make([]float64, len(sigma))
	if err := set.L1Ball(len(sigma), b.Radius).Project(shrunk, sigma); err != nil {
		return err
	}
	for k, u := range left {
		rank := 0
		for ; rank < u.Rows && shrunk[rank] > 0; rank++ {
			kernel.Scale(u.Row(rank), shrunk[rank])
		}
		if shrunk = shrunk[u.Rows:]; rank > 0 {
			kernel.Gemm(b.matrix(dst, k), 1, u.Slice(0, rank, 0, b.Rows), true, right[k].Slice(0, rank, 0, b.Cols), false, 0)
		}
	}
	return nil
}

// MinimizeLinear spends the whole radius on the matrix with the largest singular value.
func (b NuclearBall) MinimizeLinear(dst, dir []float64) (float64, error) {
	if err := b.check(dst, dir); err != nil {
		return 0, err
	}
	clear(dst)
	largest := 0.0
	for k := range b.Count {
		u, v, upper, err := new(spectral.Solver).Top(b.matrix(dir, k))
		if err != nil {
			return 0, err
		}
		if upper > largest {
			largest = upper
			clear(dst)
			for i, ui := range u {
				kernel.Axpy(b.matrix(dst, k).Row(i), -b.Radius*ui, v)
			}
		}
	}
	if largest == 0 || b.Radius == 0 {
		return 0, nil
	}
	return math.Nextafter(-b.Radius*largest, math.Inf(-1)), nil
}
