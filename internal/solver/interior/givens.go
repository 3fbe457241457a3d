package interior

import (
	"math"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/internal/linalg/samples"
)

// FactorByRotations stores in dst a Cholesky factor, for [kernel.CholeskySolve], of
//
//	AᵀWA + diag(h) + γvvᵀ,
//
// without forming that sum: it rotates the rows of √W·A, √h and √γ·v into a triangle, as in a QR
// factorisation. The sum would lose a direction in which the columns are dependent to 8 digits,
// and this keeps one to 15. It is several times slower than [Factor].
//
// Reference: Golub and Van Loan, "Matrix Computations", §5.2.5 and §5.3.
func FactorByRotations(dst kernel.Dense, a *samples.Matrix, w, h []float64, gamma float64, v []float64) {
	k := dst.Rows
	upper, row, old := kernel.NewDense(k, k), make([]float64, k), make([]float64, k)
	squares := make([]float64, k)
	a.AddSquares(squares, w)
	for j, square := range squares {
		// The ridge is at the rounding error of a rotation, and damps what is truly dependent.
		if upper.Row(j)[j] = math.Sqrt(h[j] + 1e-30*square); upper.Row(j)[j] == 0 {
			upper.Row(j)[j] = 1
		}
	}
	rotateIn := func() {
		for j := range row {
			if row[j] == 0 {
				continue
			}
			top := upper.Row(j)[j:]
			length := math.Hypot(top[0], row[j])
			cos, sin := top[0]/length, row[j]/length
			copy(old, top)
			kernel.Combine(top, cos, top, sin, row[j:])
			kernel.Combine(row[j:], cos, row[j:], -sin, old[:len(top)])
		}
		clear(row)
	}
	for i, weight := range w {
		a.Axpy(row, math.Sqrt(weight), i)
		rotateIn()
	}
	kernel.Axpy(row, math.Sqrt(gamma), v)
	rotateIn()
	kernel.Transpose(dst, upper)
}

// RotationNanos estimates the time of [FactorByRotations].
func RotationNanos(rows, columns int) float64 {
	return float64(rows) * float64(columns) * (40 + float64(columns)/3)
}
