// Package completion is the nuclear ball as matrix completion sees it: a set in the
// space of the observed entries, which keeps the factors of its points. No matrix
// is ever formed, and memory is O(entries + (rows + columns)·rank).
//
// It also holds the losses: means of one convex, piecewise linear term for each
// observed entry, whose prox is exact and takes one pass.
package completion

import (
	"math"
	"slices"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/internal/linalg/spectral"
)

// A Matrix is X = LRᵀ, with L = U√Σ and R = V√Σ for its singular value
// decomposition, so that ‖X‖_nuclear ≤ ‖L‖_F·‖R‖_F holds with equality. It is immutable.
type Matrix struct {
	// Singular has the singular values, largest first.
	Singular []float64
	// Left and Right are L and R, padded with columns of zeros.
	Left, Right kernel.Dense
}

func newMatrix(rows, cols int, singular []float64) *Matrix {
	width := padded(len(singular))
	return &Matrix{singular, kernel.NewDense(rows, width), kernel.NewDense(cols, width)}
}

// Zero returns the matrix of rank 0.
func Zero(p *kernel.Pattern) *Matrix { return newMatrix(p.Rows, p.Cols, nil) }

// Product returns LRᵀ, for any factors.
func Product(left, right kernel.Dense) (*Matrix, error) {
	d, err := decomposeProduct(left, right)
	if err != nil {
		return nil, err
	}
	m, _ := d.assemble(d.values, math.Inf(1))
	return m, nil
}

func padded(width int) int { return (width + kernel.Lanes - 1) / kernel.Lanes * kernel.Lanes }

// Vectors returns U and V, with a column for each singular value.
func (m *Matrix) Vectors() (u, v kernel.Dense) {
	rank := len(m.Singular)
	unit := func(factor kernel.Dense) kernel.Dense {
		vectors := kernel.NewDense(factor.Rows, rank)
		place(vectors, 0, 1, factor.Slice(0, factor.Rows, 0, rank))
		scaleColumns(vectors, rank, func(k int) float64 { return 1 / math.Sqrt(m.Singular[k]) })
		return vectors
	}
	return unit(m.Left), unit(m.Right)
}

// Scaled returns the matrix times a positive factor.
func (m *Matrix) Scaled(factor float64) *Matrix {
	scaled := newMatrix(m.Left.Rows, m.Right.Rows, slices.Clone(m.Singular))
	kernel.Scale(scaled.Singular, factor)
	place(scaled.Left, 0, math.Sqrt(factor), m.Left)
	place(scaled.Right, 0, math.Sqrt(factor), m.Right)
	return scaled
}

// norm returns the Frobenius norm.
func (m *Matrix) norm() float64 { return kernel.Norm(m.Singular) }

// scaleIntoBall scales a new matrix down until ‖L‖_F·‖R‖_F ≤ radius. That bounds the
// nuclear norm even if the singular vectors are not quite orthonormal.
func (m *Matrix) scaleIntoBall(radius float64) {
	const rounding = 1e-13
	if ratio := radius * (1 - rounding) / (kernel.Norm(m.Left.Data) * kernel.Norm(m.Right.Data)); ratio < 1 {
		kernel.Scale(m.Right.Data, ratio)
		kernel.Scale(m.Singular, ratio)
	}
}

// inner returns <A, B> over all the entries.
func inner(a, b *Matrix) float64 {
	return kernel.Dot(kernel.Times(a.Left, true, b.Left, false).Data, kernel.Times(a.Right, true, b.Right, false).Data)
}

// whiten returns the squared singular values of A that are above floor and above rounding
// error, and T = VΣ⁻¹ for those values, padded with columns of zeros. So AT has
// orthonormal columns, and then zeros.
func whiten(a kernel.Dense, floor float64) (squares []float64, t kernel.Dense, err error) {
	gram := kernel.NewDense(a.Cols, a.Cols)
	kernel.GramT(gram, a)
	return whitenGram(gram, a.Rows, floor)
}

// whitenGram is whiten from AᵀA, for an A of at most the given rank.
func whitenGram(gram kernel.Dense, rank int, floor float64) (squares []float64, t kernel.Dense, err error) {
	const negligible = 1e-14
	squares, vectors, err := spectral.EigenLeading(gram, func(values []float64) (count int) {
		for count < min(len(values), rank) && values[count] > max(floor, negligible*values[0], 1e-290) {
			count++
		}
		return count
	})
	if err != nil {
		return nil, t, err
	}
	squares, t = squares[:vectors.Rows], kernel.NewDense(gram.Cols, gram.Cols)
	for k, square := range squares {
		for i, v := range vectors.Row(k) {
			t.Row(i)[k] = v / math.Sqrt(square)
		}
	}
	return squares, t, nil
}

// orthonormalize returns an orthonormal basis of A's columns, padded with zeros to
// their number. Directions of squared length under floor are left out.
func orthonormalize(a kernel.Dense, floor float64) (kernel.Dense, error) {
	_, t, err := whiten(a, floor)
	if err != nil {
		return a, err
	}
	return kernel.Times(a, false, t, false), nil
}

// A point is a Matrix as the methods see it: a vector of its observed entries.
type point struct {
	*Matrix
	pattern *kernel.Pattern
}

func (p point) Floats() int { return len(p.Left.Data) + len(p.Right.Data) }

func (p point) Dot(x []float64) float64 {
	y := kernel.NewDense(p.Left.Rows, p.Left.Cols)
	p.pattern.Mul(y, x, p.Right)
	return kernel.Dot(y.Data, p.Left.Data)
}

func (p point) AddTo(dst []float64, weight float64) {
	right := kernel.NewDense(p.Right.Rows, p.Right.Cols)
	kernel.Axpy(right.Data, weight, p.Right.Data)
	p.pattern.Sample(dst, p.Left, right)
}

func (p point) factors() (left, right kernel.Dense) {
	rank := len(p.Singular)
	return p.Left.Slice(0, p.Left.Rows, 0, rank), p.Right.Slice(0, p.Right.Rows, 0, rank)
}

// A rankOne is the vertex uvᵀ, with ‖u‖ = ‖v‖.
type rankOne struct {
	u, v    []float64
	pattern *kernel.Pattern
}

func (r rankOne) Floats() int { return len(r.u) + len(r.v) }

func (r rankOne) Dot(x []float64) (sum float64) {
	for i, ui := range r.u {
		index, value := r.pattern.Row(i, x)
		sum += ui * kernel.DotSparse(index, value, r.v)
	}
	return sum
}

func (r rankOne) AddTo(dst []float64, weight float64) {
	for i, ui := range r.u {
		index, value := r.pattern.Row(i, dst)
		for k, j := range index {
			value[k] += weight * ui * r.v[j]
		}
	}
}

func (r rankOne) factors() (left, right kernel.Dense) {
	return kernel.View(len(r.u), 1, r.u), kernel.View(len(r.v), 1, r.v)
}
