package completion

import "github.com/mopes-opt/mopes/internal/linalg/kernel"

// block is the number of terms in one partial sum. It is fixed, so that a sum does
// not depend on the threads.
const block = 1 << 14

// terms are the φᵢ of a loss. Each method acts on the coordinates from lo on, one
// for each entry of x, and returns a sum over them.
type terms interface {
	// value returns Σ φᵢ(xᵢ).
	value(lo int, x []float64) float64
	// slopes stores weight times a subgradient of each term.
	slopes(lo int, grad, x []float64, weight float64)
	// prox stores the minimisers of weight·φᵢ(u) + ρ/2·(u − xᵢ)², and the slopes of
	// minorants of weight·φᵢ that touch there. It returns the sum of their offsets.
	prox(lo int, u, slope, x []float64, weight, rho float64) float64
	// dualProx replaces each slope g by the maximiser of h·xᵢ − (weight·φᵢ)*(h) − (h − g)²/2stepᵢ.
	// It returns the sum of the offsets of the minorants that have the new slopes.
	dualProx(lo int, slope, x, step []float64, weight float64) float64
}

// A Loss is the mean of φᵢ(xᵢ). It is an oracle.Proximal and an oracle.Valuer, and
// is safe to share.
type Loss struct {
	terms
	n int
}

// Dim returns the number of terms.
func (l Loss) Dim() int { return l.n }

// Sound marks the loss as convex by construction.
func (l Loss) Sound() {}

// Floor returns 0, which no term is below.
func (l Loss) Floor() float64 { return 0 }

// Value returns the loss at x.
func (l Loss) Value(x []float64) (float64, error) {
	return l.sum(func(lo, hi int) float64 { return l.value(lo, x[lo:hi]) }) / float64(l.n), nil
}

// Subgradient stores a subgradient at x in grad and returns the value at x.
func (l Loss) Subgradient(grad, x []float64) (float64, error) {
	return l.sum(func(lo, hi int) float64 {
		l.slopes(lo, grad[lo:hi], x[lo:hi], 1/float64(l.n))
		return l.value(lo, x[lo:hi])
	}) / float64(l.n), nil
}

// Prox is exact, and so has no use for a tolerance.
func (l Loss) Prox(dst, slope, x []float64, rho, _ float64) (offset float64, err error) {
	return l.sum(func(lo, hi int) float64 {
		return l.prox(lo, dst[lo:hi], slope[lo:hi], x[lo:hi], 1/float64(l.n), rho)
	}), nil
}

// DualProx is the prox of the conjugate of the loss, on the terms from lo on, one for each
// entry of x. It moves each slope g to the h that maximises h·xᵢ − f*(h) − (h − g)²/2stepᵢ,
// and returns those terms' part of the offset of the minorant that has the new slopes.
func (l Loss) DualProx(lo int, slope, x, step []float64) (offset float64) {
	return l.dualProx(lo, slope, x, step, 1/float64(l.n))
}

func (l Loss) sum(part func(lo, hi int) float64) (total float64) {
	sums := make([]float64, (l.n+block-1)/block)
	kernel.Parallel(len(sums), 2, func(first, end int) {
		for k := first; k < end; k++ {
			sums[k] = part(k*block, min((k+1)*block, l.n))
		}
	})
	for _, s := range sums {
		total += s
	}
	return total
}
