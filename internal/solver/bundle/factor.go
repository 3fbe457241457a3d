package bundle

import (
	"math"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
)

// A factor is the upper triangular R of a Cholesky factorisation H = RᵀR. It follows a
// change of one row of H, or of rank one, in O(n²) time.
//
// Reference: Gill, Golub, Murray and Saunders, "Methods for modifying matrix
// factorizations", 1974.
type factor struct {
	r          kernel.Dense // at least n×n
	n          int
	row, spill []float64
}

// reserve makes room for size rows, and keeps those that there are.
func (f *factor) reserve(size int) {
	if size > f.r.Rows {
		f.r = enlarged(f.r, f.n, size)
		f.row, f.spill = make([]float64, f.r.Rows), make([]float64, f.r.Rows)
	}
}

// enlarged returns a square matrix of at least size rows, with the leading n×n block of a.
func enlarged(a kernel.Dense, n, size int) kernel.Dense {
	size = min(max(size, 2*a.Rows, 16), max(size, maxAtoms))
	larger := kernel.NewDense(size, size)
	for i := range n {
		copy(larger.Row(i), a.Row(i)[:n])
	}
	return larger
}

// form factors the n×n matrix whose lower triangle fill writes, a row at a time. It reports
// whether that is positive definite.
func (f *factor) form(n int, fill func(i int, row []float64)) bool {
	f.reserve(n)
	f.n = n
	h := f.r.Slice(0, n, 0, n)
	for i := range n {
		fill(i, h.Row(i)[:i+1])
	}
	ok := kernel.Cholesky(h)
	kernel.Mirror(h)
	return ok
}

// forward overwrites b with R⁻ᵀb.
func (f *factor) forward(b []float64) {
	for i := range f.n {
		row := f.r.Row(i)
		b[i] /= row[i]
		kernel.Axpy(b[i+1:f.n], -b[i], row[i+1:f.n])
	}
}

// backward overwrites b with R⁻¹b.
func (f *factor) backward(b []float64) {
	for i := f.n - 1; i >= 0; i-- {
		row := f.r.Row(i)
		b[i] = (b[i] - kernel.Dot(row[i+1:f.n], b[i+1:f.n])) / row[i]
	}
}

// extend borders H with a column and a diagonal entry. It overwrites the column with that of
// R, and returns R's new diagonal entry, whose square it keeps at floor or above.
func (f *factor) extend(column []float64, diagonal, floor float64) float64 {
	f.reserve(f.n + 1)
	f.forward(column)
	for i, v := range column {
		f.r.Row(i)[f.n] = v
	}
	pivot := math.Sqrt(max(diagonal-kernel.Dot(column, column), floor))
	f.r.Row(f.n)[f.n] = pivot
	f.n++
	return pivot
}

// remove takes row and column p out of H, by plane rotations. Two vectors R⁻ᵀa and R⁻ᵀb
// become those of the new R, for a and b without their entry p, and are one shorter.
func (f *factor) remove(p int, a, b []float64) {
	n := f.n
	x, ap, bp := f.spill[:n], a[p], b[p]
	copy(x[p+1:], f.r.Row(p)[p+1:n])
	for i := range p {
		row := f.r.Row(i)
		copy(row[p:n-1], row[p+1:n])
	}
	for i := p + 1; i < n; i++ {
		row := f.r.Row(i)[i:n]
		c, s := rotation(row[0], x[i])
		kernel.Combine(f.r.Row(i - 1)[i-1:n-1], c, row, s, x[i:])
		kernel.Combine(x[i:], c, x[i:], -s, row)
		a[i-1], ap = c*a[i]+s*ap, c*ap-s*a[i]
		b[i-1], bp = c*b[i]+s*bp, c*bp-s*b[i]
	}
	f.n--
}

func rotation(a, b float64) (c, s float64) {
	r := math.Sqrt(a*a + b*b)
	return a / r, b / r
}

// update adds xxᵀ to H, and overwrites x.
func (f *factor) update(x []float64) {
	for i := range f.n {
		if x[i] == 0 {
			continue
		}
		row, rotated := f.r.Row(i)[i:f.n], f.row[i:f.n]
		c, s := rotation(row[0], x[i])
		kernel.Combine(rotated, c, row, s, x[i:])
		kernel.Combine(x[i:], c, x[i:], -s, row)
		copy(row, rotated)
	}
}

// downdate takes xxᵀ from H, and overwrites x. It reports false, and leaves R spoilt, if
// the result is too near to singular for that to be accurate.
func (f *factor) downdate(x []float64) bool {
	for i := range f.n {
		row := f.r.Row(i)[i:f.n]
		s := x[i] / row[0]
		c := math.Sqrt((1 - s) * (1 + s))
		if !(c > 1e-4) {
			return false
		}
		kernel.Combine(row, 1/c, row, -s/c, x[i:])
		kernel.Combine(x[i:], c, x[i:], -s, row)
	}
	return true
}
