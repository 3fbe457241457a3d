package completion

import (
	"math"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
)

// A decomposition is U·diag(values)·Vᵀ, with U = Y·mix left unformed and V = right.
type decomposition struct {
	values        []float64
	y, mix, right kernel.Dense
}

// decompose returns the decomposition of YY⁺W, given Y, C = WᵀY and YᵀY.
func decompose(y, c, gram kernel.Dense) (d decomposition, err error) {
	// YT is an orthonormal basis, so that YY⁺W = (YT)(CT)ᵀ.
	_, t, err := whitenGram(gram, c.Rows, 0)
	if err != nil {
		return d, err
	}
	c = kernel.Times(c, false, t, false)
	squares, rotation, err := whiten(c, 0)
	if err != nil {
		return d, err
	}
	d = decomposition{y: y, mix: kernel.Times(t, false, rotation, false), right: kernel.Times(c, false, rotation.Slice(0, rotation.Rows, 0, len(squares)), false)}
	d.values = roots(squares)
	scaleColumns(d.mix, len(squares), func(k int) float64 { return d.values[k] })
	return d, nil
}

// decomposeProduct returns the decomposition of LRᵀ, as (L·RᵀQ)Qᵀ for an orthonormal basis Q of R's columns.
func decomposeProduct(left, right kernel.Dense) (decomposition, error) {
	// One pass through the Gram matrix loses half the digits, so Q is orthonormalised twice.
	q, err := orthonormalize(right, 0)
	if err == nil {
		q, err = orthonormalize(q, 0.25)
	}
	if err != nil {
		return decomposition{}, err
	}
	y := kernel.Times(left, false, kernel.Times(right, true, q, false), false)
	gram := kernel.Times(y, true, y, false)
	return decompose(y, kernel.Times(q, false, gram, false), gram)
}

// assemble returns the matrix, of nuclear norm at most radius, that has d's first vectors with
// other values, and the M for which its left factor is YM.
func (d decomposition) assemble(values []float64, radius float64) (m *Matrix, mix kernel.Dense) {
	rank := len(values)
	m = newMatrix(d.y.Rows, d.right.Rows, values)
	mix = kernel.NewDense(d.mix.Rows, m.Left.Cols)
	if rank == 0 {
		return m, mix
	}
	place(mix, 0, 1, d.mix.Slice(0, d.mix.Rows, 0, rank))
	place(m.Right, 0, 1, d.right.Slice(0, d.right.Rows, 0, rank))
	for _, a := range []kernel.Dense{mix, m.Right} {
		scaleColumns(a, rank, func(k int) float64 { return math.Sqrt(values[k]) })
	}
	kernel.Gemm(m.Left, 1, d.y, false, mix, false, 0)
	m.scaleIntoBall(radius)
	return m, mix
}

func roots(squares []float64) []float64 {
	values := make([]float64, len(squares))
	for k, square := range squares {
		values[k] = math.Sqrt(square)
	}
	return values
}

// scaleColumns multiplies each of the first count columns of a by its factor.
func scaleColumns(a kernel.Dense, count int, factor func(k int) float64) {
	factors := make([]float64, count)
	for k := range factors {
		factors[k] = factor(k)
	}
	for i := range a.Rows {
		row := a.Row(i)
		for k, v := range factors {
			row[k] *= v
		}
	}
}
