package spectral

import (
	"cmp"
	"math"
	"slices"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
)

const (
	// band is the smallest singular value, beside the largest, that SVD takes from one
	// Gram matrix. Squaring costs such a value a factor 1/band of accuracy.
	band = 1e-2
	// noiseFloor is the relative size at which a singular value cannot be told from 0.
	noiseFloor = 256 * eps
)

// SVD returns A = Σ s[k]·u[k]·v[k]ᵀ, less the terms with s[k] ≤ relTol·s[0] and
// those at rounding level, about 3e-14·s[0]. The rank is len(s).
//
// It works down the singular values in bands, so that small ones keep their accuracy
// and a low rank is cheap. For a wide A (a tall one is its transpose):
//
//	R = A
//	while R has a singular value above the floor:
//	    u = the eigenvectors of RRᵀ whose singular values are within 1/band of R's largest
//	    s·v = Rᵀu, with u and v made orthogonal to those found before
//	    R = R − Σ s·uvᵀ
func SVD(a kernel.Dense, relTol float64) (u kernel.Dense, s []float64, v kernel.Dense, err error) {
	n, p := min(a.Rows, a.Cols), max(a.Rows, a.Cols)
	if n == 0 {
		return kernel.NewDense(0, a.Rows), nil, kernel.NewDense(0, a.Cols), nil
	}
	rest := gram{m: kernel.NewDense(a.Rows, a.Cols)}
	exponent, err := normalize(rest.m, a)
	if err != nil {
		return u, nil, v, err
	}
	var r reduction
	var floor float64
	short, long, overlaps := kernel.NewDense(n, n), kernel.NewDense(n, p), make([]float64, n)
	for len(s) < n {
		if rest.multiply(); rest.trace <= floor*floor {
			break
		}
		r.reduce(rest.g)
		top, found := math.Sqrt(r.value(0)), len(s)
		if floor = max(floor, max(relTol, noiseFloor)*top); !(top > floor) {
			break
		}
		count, least := 1, max(floor, band*top)
		for found+count < n && r.value(count) > least*least {
			count++
		}
		newShort, newLong := short.Slice(found, found+count, 0, n), long.Slice(found, found+count, 0, p)
		if err := r.eigenvectors(newShort); err != nil {
			return u, nil, v, err
		}
		for k := found; k < found+count && found > 0; k++ {
			orthonormalize(short.Row(k), firstRows(short, k), overlaps)
		}
		rest.across(newLong, newShort)
		left, right := rest.oriented(newShort, newLong)
		kernel.Gemm(rest.m, -1, left, true, right, false, 1)
		for k := range count {
			// What lies along earlier vectors is their rounding error.
			if value := orthonormalize(newLong.Row(k), firstRows(long, len(s)), overlaps); value > floor {
				copy(short.Row(len(s)), newShort.Row(k))
				copy(long.Row(len(s)), newLong.Row(k))
				s = append(s, value)
			}
		}
		if len(s) == found && least == floor {
			break
		}
	}
	left, right := rest.oriented(short, long)
	u, s, v = sorted(left, s, right)
	for k := range s {
		s[k] = math.Ldexp(s[k], exponent)
	}
	return u, s, v, nil
}

// sorted returns copies of the terms, largest first.
func sorted(left kernel.Dense, values []float64, right kernel.Dense) (u kernel.Dense, s []float64, v kernel.Dense) {
	order := make([]int, len(values))
	for k := range order {
		order[k] = k
	}
	slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(values[j], values[i]) })
	u, v = kernel.NewDense(len(order), left.Cols), kernel.NewDense(len(order), right.Cols)
	for k, from := range order {
		copy(u.Row(k), left.Row(from))
		copy(v.Row(k), right.Row(from))
		s = append(s, values[from])
	}
	return u, s, v
}
