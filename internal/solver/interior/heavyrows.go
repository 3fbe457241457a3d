package interior

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/internal/linalg/samples"
)

// heavyRows approximates AᵀWA for a tall, dense A, as a preconditioner. The weights of the rows
// near their kinks soon dwarf the others'. So it sums the rows with the largest weight times
// leverage, which include the few that fix a rare column, and adds a little of a sample of the rest.
//
// References:
//   - Jung, O'Leary and Tits, "Adaptive constraint reduction for training support vector
//     machines", 2008.
//   - Spielman and Srivastava, "Graph sparsification by effective resistances", 2011, for the
//     estimate of the leverage.
type heavyRows struct {
	count int // how many rows are summed
	// first is AᵀWA at the first iteration, from a sample, and firstWeights is that W.
	first        kernel.Dense
	firstWeights []float64
	leverage     []float64 // about aᵢᵀM⁻¹aᵢ at the first iteration
	weights      []float64
}

const (
	// heavyPerColumn is how many heavy rows there are at first, for each column. At a solution
	// there is about one row at its kink for each.
	heavyPerColumn = 1.5
	// lightShare is the share of their weight that the other rows get. Some directions are held
	// only by rows whose weights vanish, and to overrate those slows conjugate gradients most.
	lightShare = 0.02
)

// normal stores the lower triangle of the approximation in dst.
func (h *heavyRows) normal(dst kernel.Dense, a *samples.Matrix, w []float64) {
	if h.firstWeights == nil {
		h.sample(dst, a, w)
		return
	}
	floats.MulTo(h.weights, w, h.leverage)
	threshold := kernel.Select(h.weights, max(0, len(w)-h.count))
	var now, then float64 // the weight of the light rows
	for i, weight := range w {
		if h.weights[i] = weight; weight*h.leverage[i] <= threshold {
			h.weights[i], now, then = 0, now+weight*h.leverage[i], then+h.firstWeights[i]*h.leverage[i]
		}
	}
	a.Normal(dst, h.weights)
	for j := 0; j < dst.Rows && then > 0; j++ {
		kernel.Axpy(dst.Row(j), lightShare*now/then, h.first.Row(j)[:j+1])
	}
}

// sample stores in dst, and keeps, the sum of about 2·count evenly spread rows and of those that
// outweigh a whole stride of others. Part of the true diagonal covers the columns that they miss.
func (h *heavyRows) sample(dst kernel.Dense, a *samples.Matrix, w []float64) {
	const diagonalShare = 0.04
	stride, diagonal := max(1, len(w)/(2*h.count)), make([]float64, dst.Rows)
	h.firstWeights, h.weights = append([]float64(nil), w...), make([]float64, len(w))
	large := kernel.Select(append([]float64(nil), w...), len(w)-h.count/4-1)
	for i, weight := range w {
		if weight > large {
			h.weights[i] = weight
		} else if i%stride == 0 {
			h.weights[i] = float64(stride) * weight
		}
	}
	a.Normal(dst, h.weights)
	a.AddSquares(diagonal, w)
	for j, entry := range diagonal {
		dst.Row(j)[j] += diagonalShare * entry
	}
	h.first = dst
	h.first.Data = append([]float64(nil), dst.Data...)
}

// estimateLeverage takes the factor of the first matrix M. With ξ standard normal, the mean
// square of AM⁻¹Aᵀ√W·ξ is about the leverage.
func (h *heavyRows) estimateLeverage(a *samples.Matrix, factor kernel.Dense) {
	const probes = 12
	rng, x := rand.New(rand.NewPCG(0, 0)), make([]float64, factor.Rows)
	h.leverage = make([]float64, len(h.weights))
	for range probes {
		for i, weight := range h.firstWeights {
			h.weights[i] = math.Sqrt(weight) * rng.NormFloat64()
		}
		a.MulT(x, h.weights)
		kernel.CholeskySolve(factor, x)
		a.Mul(h.weights, x)
		for i, score := range h.weights {
			h.leverage[i] += score * score / probes
		}
	}
}
