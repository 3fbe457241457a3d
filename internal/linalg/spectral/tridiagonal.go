package spectral

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/lapack"
	"gonum.org/v1/gonum/lapack/gonum"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
)

// A tridiagonal is a symmetric tridiagonal matrix, whose eigenvalues are found
// from the top as they are asked for.
type tridiagonal struct {
	// The matrix is unit·T with ‖T‖ < 1. T has the diagonal d, and e[i] joins rows i−1 and i.
	unit     float64
	d, e, e2 []float64
	values   []float64 // of the matrix itself

	pivots   []pivotRow
	overlaps buffer
}

// set copies in the matrix, and scales it by a power of two above its largest row sum.
func (t *tridiagonal) set(d, e []float64) {
	var norm, below float64
	for i := len(d) - 1; i >= 0; i-- {
		above := math.Abs(e[i])
		norm, below = max(norm, above+math.Abs(d[i])+below), above
	}
	_, exponent := math.Frexp(norm)
	t.unit = math.Ldexp(1, exponent)
	t.d, t.e, t.e2, t.values = append(t.d[:0], d...), append(t.e[:0], e...), t.e2[:0], t.values[:0]
	kernel.Scale(t.d, 1/t.unit)
	kernel.Scale(t.e, 1/t.unit)
	for _, v := range t.e {
		t.e2 = append(t.e2, max(v*v, 1e-100)) // never 0, or a count could divide 0 by 0
	}
	t.e2[0] = 0
	if t.diagonal() {
		t.values = append(t.values, d...)
		slices.Sort(t.values)
		slices.Reverse(t.values)
	}
}

// diagonal reports whether the matrix is diagonal, and so has exact eigenpairs.
func (t *tridiagonal) diagonal() bool { return kernel.Dot(t.e, t.e) == 0 }

// value returns eigenvalue k, counted from 0, to within a few eps·unit.
func (t *tridiagonal) value(k int) float64 {
	for k >= len(t.values) {
		t.extend(kernel.Shifts)
	}
	return t.values[k]
}

// extend finds the next count eigenvalues, or more, but at most kernel.Shifts and those that
// are left. It is bisection with several cuts at a time:
//
//	each eigenvalue starts in the interval from −1 to 1
//	until the intervals are narrower than eps:
//	    cut each into 2^bits parts, and count the eigenvalues under every cut
//	    keep the part in which the count passes that eigenvalue's place
//
// One pass counts at kernel.Shifts cuts, so the fewer the eigenvalues, the more each can have.
//
// Reference: Lo, Philippe and Sameh, "A multiprocessor algorithm for the symmetric
// tridiagonal eigenvalue problem", SIAM J. Sci. Stat. Comput. 8, 1987.
func (t *tridiagonal) extend(count int) {
	n, first := len(t.d), len(t.values)
	count = min(count, kernel.Shifts, n-first)
	bits := 5
	for count*(1<<bits-1) > kernel.Shifts {
		bits--
	}
	cuts := 1<<bits - 1
	count = min(kernel.Shifts/cuts, n-first)
	var low, shifts [kernel.Shifts]float64
	var below [kernel.Shifts]int64
	for k := range count {
		low[k] = -1
	}
	width := 2.0
	for count > 0 && width > eps {
		width /= float64(cuts + 1)
		for k := range count {
			for j := range cuts {
				shifts[k*cuts+j] = low[k] + float64(j+1)*width
			}
		}
		kernel.CountBelow(&below, &shifts, t.d, t.e2)
		for k := range count {
			var passed int64
			for _, b := range below[k*cuts : (k+1)*cuts] {
				passed -= (b - int64(n-first-k)) >> 63 // one for each shift under the eigenvalue
			}
			low[k] += float64(passed) * width
		}
	}
	for _, v := range low[:count] {
		t.values = append(t.values, v*t.unit)
	}
}

// vectors stores the leading eigenvectors in the rows of z, by inverse iteration:
//
//	for each eigenvalue λ, from a random x:
//	    repeat x = (T − λI)⁻¹x, made orthogonal to the vectors of nearby values, until ‖Tx − λx‖ is tiny
//
// If one fails to converge, the QL algorithm finds them all.
//
// Reference: Ipsen, "Computing an eigenvector with inverse iteration", SIAM Review 39, 1997.
func (t *tridiagonal) vectors(z kernel.Dense) error {
	const (
		// Vectors whose values are further apart than this come out orthogonal by themselves.
		cluster    = 0.03
		iterations = 6
	)
	if t.diagonal() {
		return t.vectorsByQL(z)
	}
	n, near := len(t.d), 0
	tolerance := 32 * eps * math.Sqrt(float64(n))
	for k := range z.Rows {
		value, x := t.value(k)/t.unit, z.Row(k)
		for t.values[near]/t.unit > value+cluster {
			near++
		}
		t.factor(value)
		noise(x, k)
		for step := 1; ; step++ {
			t.solve(x)
			norm := orthonormalize(x, z.Slice(near, k, 0, n), t.overlaps.vector(n))
			if step >= 2 && norm > 0 && norm <= math.MaxFloat64 && t.residual(x, value) <= tolerance {
				break
			}
			if step == iterations {
				return t.vectorsByQL(z)
			}
		}
	}
	return nil
}

// A pivotRow is one step of Gaussian elimination with row exchanges.
type pivotRow struct {
	exchanged           bool
	multiplier          float64
	inverse, next, last float64 // the row of U: 1/pivot, and the other two entries over the pivot
}

// factor eliminates T − shift·I. A pivot under rounding level is raised to it.
func (t *tridiagonal) factor(shift float64) {
	n := len(t.d)
	t.pivots = slices.Grow(t.pivots[:0], n)[:n]
	offDiagonal := func(i int) float64 {
		if i < n {
			return t.e[i]
		}
		return 0
	}
	pivot, next := t.d[0]-shift, offDiagonal(1)
	for i := range n {
		if math.Abs(pivot) < eps {
			pivot = math.Copysign(eps, pivot)
		}
		under, diagonal, beyond := offDiagonal(i+1), t.d[min(i+1, n-1)]-shift, offDiagonal(i+2)
		if math.Abs(under) > math.Abs(pivot) {
			inverse := 1 / under
			m := pivot * inverse
			t.pivots[i] = pivotRow{true, m, inverse, diagonal * inverse, beyond * inverse}
			pivot, next = next-m*diagonal, -m*beyond
		} else {
			inverse := 1 / pivot
			m := under * inverse
			t.pivots[i] = pivotRow{false, m, inverse, next * inverse, 0}
			pivot, next = diagonal-m*next, beyond
		}
	}
}

// solve overwrites x with (T − shift·I)⁻¹x.
func (t *tridiagonal) solve(x []float64) {
	n, carried := len(x), x[0]
	for i := range n - 1 {
		p, other := &t.pivots[i], x[i+1]
		if p.exchanged {
			carried, other = other, carried
		}
		x[i], carried = carried, other-p.multiplier*carried
	}
	x[n-1] = carried
	var next, last float64
	for i := n - 1; i >= 0; i-- {
		p := &t.pivots[i]
		next, last = (x[i]*p.inverse-p.last*last)-p.next*next, next
		x[i] = next
	}
}

// residual returns ‖Tx − value·x‖.
func (t *tridiagonal) residual(x []float64, value float64) float64 {
	sum, r := 0.0, (t.d[0]-value)*x[0]
	for i := 1; i < len(x); i++ {
		r += t.e[i] * x[i]
		sum += r * r
		r = t.e[i]*x[i-1] + (t.d[i]-value)*x[i]
	}
	return math.Sqrt(sum + r*r)
}

// vectorsByQL is vectors by LAPACK's DSTEQR, which is slower but more robust.
func (t *tridiagonal) vectorsByQL(z kernel.Dense) error {
	n := len(t.d)
	columns := make([]float64, n*n)
	if !(gonum.Implementation{}).Dsteqr(lapack.EVTridiag, n, slices.Clone(t.d), slices.Clone(t.e[1:]), columns, n, make([]float64, 2*n)) {
		return errors.New("the eigenvalue iteration did not converge")
	}
	for k := range z.Rows {
		for i := range n {
			z.Row(k)[i] = columns[i*n+n-1-k]
		}
	}
	return nil
}
