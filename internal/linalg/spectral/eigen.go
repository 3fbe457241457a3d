package spectral

import (
	"math"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
)

// Eigen returns the eigenvalues and eigenvectors of the symmetric matrix A, of
// which it reads the lower triangle.
func Eigen(a kernel.Dense) (values []float64, vectors kernel.Dense, err error) {
	return EigenLeading(a, func(values []float64) int { return len(values) })
}

// EigenLeading is [Eigen] for a caller that needs few vectors: it returns all the
// values, and as many vectors as count, given those values, asks for.
func EigenLeading(a kernel.Dense, count func(values []float64) int) (values []float64, vectors kernel.Dense, err error) {
	n := a.Rows
	if n == 0 {
		return nil, vectors, nil
	}
	work := new(buffer).matrix(n, n)
	for i := range n {
		copy(work.Row(i), a.Row(i)[:i+1])
	}
	kernel.Mirror(work)
	exponent, err := normalize(work, work)
	if err != nil {
		return nil, vectors, err
	}
	var r reduction
	r.reduce(work)
	values = make([]float64, n)
	for k := range values {
		values[k] = math.Ldexp(r.value(k), exponent)
	}
	vectors = kernel.NewDense(count(values), n)
	return values, vectors, r.eigenvectors(vectors)
}

// A reduction is a symmetric matrix in Householder's tridiagonal form,
//
//	A = QTQᵀ,   Q = H[n−1]⋯H[1],   H[m] = I − uuᵀ,
//
// where u is the first m entries of row m of reflectors.
//
// Reference: Golub and Van Loan, Matrix Computations, 4th edition, section 8.3.1.
type reduction struct {
	tridiagonal
	reflectors kernel.Dense
	scratch    buffer
}

// reduce overwrites A, which has both triangles and a padded stride, with the reflectors.
//
//	for m = n−1 down to 1, with A cut to its first m rows and columns:
//	    choose u so that I − uuᵀ zeroes row m, up to the entry beside the diagonal
//	    p = Au;   w = p − (<u, p>/2)·u;   A = A − uwᵀ − wuᵀ
//
// Each step's update is made during the next step's product Au, so that A is read once a step.
func (r *reduction) reduce(a kernel.Dense) {
	n := a.Rows
	scratch := r.scratch.matrix(5, n)
	clear(scratch.Data)
	// v and w are the u and w of the step before, whose update is still to be made.
	d, e, v, w, p := scratch.Row(0), scratch.Row(1), scratch.Row(2), scratch.Row(3), scratch.Row(4)
	for m := n - 1; m >= 0; m-- {
		row := a.Row(m)[:m+1]
		kernel.Axpy(row, -v[m], w[:m+1])
		kernel.Axpy(row, -w[m], v[:m+1])
		if d[m] = row[m]; m == 0 {
			break
		}
		u := row[:m]
		e[m] = reflect(u)
		kernel.UpdateMul(p, kernel.Dense{Rows: m, Cols: m, Stride: a.Stride, Data: a.Data}, v, w, u)
		kernel.Axpy(p, -kernel.Dot(u, p)/2, u)
		v, w, p = u, p, w
	}
	r.reflectors = a
	r.set(d, e)
}

// reflect overwrites x with the u for which (I − uuᵀ)x is zero but for its last
// entry, and returns that entry.
func reflect(x []float64) float64 {
	const negligible = 1e-280 // as a sum of squares; callers scale their matrices far above it
	squares, last := kernel.Dot(x, x), x[len(x)-1]
	if squares < negligible {
		clear(x)
		return 0
	}
	entry := -math.Copysign(math.Sqrt(squares), last)
	x[len(x)-1] -= entry
	kernel.Scale(x, 1/math.Sqrt(squares-entry*last))
	return entry
}

// eigenvectors stores the leading eigenvectors of A in the rows of z: those of T, times Q.
func (r *reduction) eigenvectors(z kernel.Dense) error {
	if err := r.vectors(z); err != nil {
		return err
	}
	const batch = 8 // vectors that meet each reflector while it is in the nearest cache
	n := z.Cols
	kernel.Parallel(z.Rows, max(batch, 1<<20/(n*n)), func(lo, hi int) {
		var overlaps [batch]float64
		for ; lo < hi; lo += batch {
			count := min(batch, hi-lo)
			for m := 1; m < n; m++ {
				u := r.reflectors.Row(m)[:m]
				for k := range count {
					overlaps[k] = kernel.Dot(u, z.Data[(lo+k)*z.Stride:])
				}
				for k := range count {
					kernel.Axpy(z.Data[(lo+k)*z.Stride:], -overlaps[k], u)
				}
			}
		}
	})
	return nil
}
