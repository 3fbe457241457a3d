package completion

import "math"

// Pinball returns the mean of max(under·(bᵢ − xᵢ), over·(xᵢ − bᵢ)). Slopes of 1 and 1
// give the absolute loss, and τ and 1 − τ the quantile loss. It keeps b.
func Pinball(b []float64, under, over float64) Loss { return Loss{pinball{b, under, over}, len(b)} }

type pinball struct {
	b           []float64
	under, over float64
}

func (p pinball) value(lo int, x []float64) float64 {
	// r + |r| and |r| − r are exact, and need no branch.
	var above, below float64
	for i, b := range p.b[lo:][:len(x)] {
		r := x[i] - b
		above, below = above+(math.Abs(r)+r), below+(math.Abs(r)-r)
	}
	return (p.over*above + p.under*below) / 2
}

func (p pinball) slopes(lo int, grad, x []float64, weight float64) {
	bySide := [4]float64{0, weight * p.over, -weight * p.under}
	for i, b := range p.b[lo:][:len(x)] {
		grad[i] = bySide[(bit(x[i] > b)+2*bit(x[i] < b))&3]
	}
}

func bit(b bool) int {
	if b {
		return 1
	}
	return 0
}

// prox clips ρ(x − b) to the interval between the two slopes of the loss. Any g in that
// interval gives the minorant g·(u − b).
func (p pinball) prox(lo int, u, slope, x []float64, weight, rho float64) (offset float64) {
	low, high, step := -weight*p.under, weight*p.over, 1/rho
	for i, b := range p.b[lo:][:len(x)] {
		g := min(max(rho*(x[i]-b), low), high)
		u[i], slope[i] = x[i]-step*g, g
		offset -= g * b
	}
	return offset
}

func (p pinball) dualProx(lo int, slope, x, step []float64, weight float64) (offset float64) {
	low, high := -weight*p.under, weight*p.over
	slope, step = slope[:len(x)], step[:len(x)]
	for i, b := range p.b[lo:][:len(x)] {
		g := min(max(slope[i]+step[i]*(x[i]-b), low), high)
		slope[i] = g
		offset -= g * b
	}
	return offset
}
