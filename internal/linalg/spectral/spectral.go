// Package spectral finds eigenvalues and singular values of dense matrices.
// Values come largest first, and vectors are the rows of the matrices returned.
// No function modifies the matrix it is given.
package spectral

import (
	"errors"
	"math"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
)

// eps is the relative error of one rounding.
const eps = 0x1p-53

var errNotFinite = errors.New("the matrix holds NaN or an infinite number")

// A buffer is memory that is reused from call to call, and not cleared.
type buffer []float64

func (b *buffer) vector(n int) []float64 {
	if len(*b) < n {
		*b = make([]float64, max(n, 2*len(*b)))
	}
	return (*b)[:n]
}

func (b *buffer) matrix(rows, cols int) kernel.Dense {
	stride := kernel.PaddedStride(cols)
	return kernel.Dense{Rows: rows, Cols: cols, Stride: stride, Data: b.vector(rows * stride)}
}

func firstRows(a kernel.Dense, n int) kernel.Dense {
	a.Rows = n
	return a
}

// normalize stores A/2^exponent in dst, with its largest entry between ½ and 1.
// The two may be the same.
func normalize(dst, a kernel.Dense) (exponent int, err error) {
	var top uint64 // without their signs, floats are ordered as their bits are
	for i := range a.Rows {
		for _, v := range a.Row(i) {
			top = max(top, math.Float64bits(v)<<1)
		}
	}
	largest := math.Float64frombits(top >> 1)
	if !(largest <= math.MaxFloat64) {
		return 0, errNotFinite
	}
	_, exponent = math.Frexp(largest)
	// Two factors, since one may be out of range.
	first, second := math.Ldexp(1, -exponent/2), math.Ldexp(1, exponent/2-exponent)
	for i := range a.Rows {
		copy(dst.Row(i), a.Row(i))
		kernel.Scale(dst.Row(i), first)
		kernel.Scale(dst.Row(i), second)
	}
	return exponent, nil
}

// orthonormalize makes x a unit vector orthogonal to the orthonormal rows of basis,
// and returns the length of what was left of it. Scratch has an entry for each row.
func orthonormalize(x []float64, basis kernel.Dense, scratch []float64) float64 {
	norm, overlaps := kernel.Norm(x), scratch[:basis.Rows]
	for pass := 0; pass < 3 && basis.Rows > 0; pass++ {
		kernel.MulRows(overlaps, basis, nil, x)
		kernel.Scale(overlaps, -1)
		kernel.AddRows(x, basis, nil, overlaps)
		before := norm
		// Gram-Schmidt needs another pass only if this one removed much of x (Daniel, Gragg,
		// Kaufman and Stewart, Math. Comp. 30, 1976).
		if norm = kernel.Norm(x); norm > 0.7*before {
			break
		}
	}
	if norm > 0 {
		kernel.Scale(x, 1/norm)
	}
	return norm
}

// noise fills x with numbers from −1 to 1 that depend on the seed alone.
func noise(x []float64, seed int) {
	state := uint64(seed+1) * 0x9e3779b97f4a7c15
	for i := range x {
		state = state*6364136223846793005 + 1442695040888963407
		x[i] = float64(int64(state^state<<29)) * 0x1p-63
	}
}
