package samples

import (
	"github.com/mopes-opt/mopes/matrix"
)

// A Thinned holds the larger entries of a sparse A, as the terms of AᵀWA ≈ BᵀVB + diag(Rest).
// The two sides have the same diagonal.
type Thinned struct {
	Rest []float64

	kept    matrix.CSR // B
	weights []float64  // V
	product *NormalProduct
}

// Thin stores in t the entries with wᵢaᵢⱼ² ≥ leastⱼ, and returns the share of all that they are.
func (m *Matrix) Thin(t *Thinned, weights, least []float64) (share float64) {
	s, b := m.store.(sparse), &t.kept
	t.Rest = append(t.Rest[:0], make([]float64, m.d)...)
	b.Start, b.Index, b.Value, t.weights = append(b.Start[:0], 0), b.Index[:0], b.Value[:0], t.weights[:0]
	for i, w := range weights {
		index, value := s.Row(m.stored(i))
		first := len(b.Index)
		for e, j := range index {
			if square := w * value[e] * value[e]; square >= least[j] {
				b.Index, b.Value = append(b.Index, j), append(b.Value, value[e])
			} else {
				t.Rest[j] += square
			}
		}
		switch len(b.Index) - first {
		case 0:
		case 1: // a lone entry adds only to the diagonal
			t.Rest[b.Index[first]] += w * b.Value[first] * b.Value[first]
			b.Index, b.Value = b.Index[:first], b.Value[:first]
		default:
			b.Start, t.weights = append(b.Start, len(b.Index)), append(t.weights, w)
		}
	}
	b.Rows, b.Cols, t.product = len(t.weights), m.d, nil
	return float64(len(b.Index)) / float64(1+m.n*m.RowCost())
}

// Mul stores BᵀVBx in dst.
func (t *Thinned) Mul(dst, x []float64) {
	if t.kept.Rows == 0 {
		clear(dst)
		return
	}
	if t.product == nil {
		t.product = wrap(sparse{&t.kept}).NormalProduct()
	}
	t.product.Mul(dst, t.weights, x)
}
