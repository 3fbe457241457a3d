package interior

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/internal/linalg/samples"
)

// heavyRows approximates AᵀWA for a tall, dense A, as a preconditioner. The weights of the rows
// near their kinks soon dwarf the others', so those rows are summed exactly, and the rest are
// stood for by a multiple of the matrix of the first iteration.
//
// Reference: Jung, O'Leary and Tits, "Adaptive constraint reduction for training support
// vector machines", 2008, who drop the light rows.
type heavyRows struct {
	count        int // how many rows are summed
	first        kernel.Dense
	firstWeights []float64
	weights      []float64
}

// heavyPerColumn is how many heavy rows there are at first, for each column. At a solution
// there is about one row at its kink for each.
const heavyPerColumn = 1.5

// normal stores the lower triangle of the approximation in dst, and reports whether it is exact.
func (h *heavyRows) normal(dst kernel.Dense, a *samples.Matrix, w []float64) (exact bool) {
	if 2*h.count > len(w) {
		a.Normal(dst, w)
		return true
	}
	if h.firstWeights == nil {
		a.Normal(dst, w)
		h.first, h.firstWeights = dst, slices.Clone(w)
		h.first.Data = slices.Clone(dst.Data)
		return true
	}
	h.weights = append(h.weights[:0], w...)
	light := len(w) - h.count
	threshold := kernel.Select(h.weights, light)
	now, then := floats.Sum(h.weights[:light]), 0.0
	for i, weight := range w {
		if weight <= threshold {
			then += h.firstWeights[i]
		}
	}
	for i, weight := range w {
		if h.weights[i] = 0; weight > threshold {
			h.weights[i] = max(0, weight-now/then*h.firstWeights[i])
		}
	}
	a.Normal(dst, h.weights)
	for j := range dst.Rows {
		kernel.Axpy(dst.Row(j), now/then, h.first.Row(j)[:j+1])
	}
	return false
}
