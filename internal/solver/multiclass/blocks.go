package multiclass

import (
	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/internal/linalg/samples"
	"github.com/mopes-opt/mopes/internal/solver/interior"
)

// A block is the rows in which two classes are rivals. Each is a sample's product with the
// difference of the two classes' variables, so it is stored once, and not for each class.
type block struct {
	a     *samples.Matrix
	first int // its first row in the whole matrix
	// Column j multiplies x[plus[j]] − x[minus[j]], where -1 stands for a variable at zero.
	plus, minus []int32
}

// own returns the block's part of a vector over all rows.
func (b *block) own(v []float64) []float64 {
	n, _ := b.a.Dims()
	return v[b.first:][:n]
}

// A blockMatrix is blocks one below another. One goroutine may use it at a time.
type blockMatrix struct {
	blocks     []*block
	rows, cols int
	scratch    []float64
}

var _ interior.Matrix = (*blockMatrix)(nil)

func (m *blockMatrix) Dims() (rows, cols int) { return m.rows, m.cols }

func (m *blockMatrix) borrow(n int) []float64 {
	if len(m.scratch) < n {
		m.scratch = make([]float64, n)
	}
	return m.scratch[:n]
}

func (m *blockMatrix) Mul(y, x []float64) {
	for _, b := range m.blocks {
		difference := m.borrow(len(b.plus))
		for j, plus := range b.plus {
			if difference[j] = 0; plus >= 0 {
				difference[j] = x[plus]
			}
			if minus := b.minus[j]; minus >= 0 {
				difference[j] -= x[minus]
			}
		}
		b.a.Mul(b.own(y), difference)
	}
}

func (m *blockMatrix) MulT(y, c []float64) {
	clear(y)
	for _, b := range m.blocks {
		sum := m.borrow(len(b.plus))
		b.a.MulT(sum, b.own(c))
		for j, v := range sum {
			if plus := b.plus[j]; plus >= 0 {
				y[plus] += v
			}
			if minus := b.minus[j]; minus >= 0 {
				y[minus] -= v
			}
		}
	}
}

// Normal adds each block's own AᵀWA to both classes' parts of the diagonal, and takes it
// from the part between them.
func (m *blockMatrix) Normal(dst kernel.Dense, weights []float64) {
	for j := range dst.Rows {
		clear(dst.Row(j)[:j+1])
	}
	add := func(i, j int32, v float64) {
		if i >= 0 && j >= 0 {
			dst.Data[int(max(i, j))*dst.Stride+int(min(i, j))] += v
		}
	}
	for _, b := range m.blocks {
		width := len(b.plus)
		own := kernel.View(width, width, m.borrow(width*width))
		b.a.Normal(own, b.own(weights))
		for i, plus := range b.plus {
			minus, row := b.minus[i], own.Row(i)
			for j, v := range row[:i+1] {
				add(plus, b.plus[j], v)
				add(minus, b.minus[j], v)
				if add(plus, b.minus[j], -v); j < i {
					add(minus, b.plus[j], -v)
				}
			}
		}
	}
}
