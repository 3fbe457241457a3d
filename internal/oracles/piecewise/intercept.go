package piecewise

import (
	"slices"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
)

// A kink is a value of b at which the slope of the loss in b rises by its weight.
type kink = kernel.Mass

// intercept returns the b that minimises Total·b + Σ ℓᵢ(residualᵢ − b), which is a
// weighted quantile of the kinks. Of an interval of minimisers it takes the middle.
func (w *worker) intercept(residual []float64) float64 {
	if !w.Free {
		return 0
	}
	kinks := slices.Grow(w.kinks[:0], len(residual))
	need := -w.Total // minus the slope in b, to the left of every kink
	for i, r := range residual {
		lo, hi := w.Lo[i], w.Hi[i]
		need += hi
		if w.Epsilon == 0 {
			lo, hi = 0, hi-lo
		}
		if hi > 0 {
			kinks = append(kinks, kink{At: r - w.Epsilon, Weight: hi})
		}
		if lo < 0 {
			kinks = append(kinks, kink{At: r + w.Epsilon, Weight: -lo})
		}
	}
	w.kinks = kinks
	if len(kinks) == 0 {
		return 0
	}
	const rounding = 1e-12
	k, spare := kernel.SelectMass(kinks, need*(1-rounding))
	b := kinks[k].At
	if rest := kinks[k+1:]; spare <= 2*rounding*need && len(rest) > 0 && need > 0 {
		next := rest[0].At
		for _, c := range rest {
			next = min(next, c.At)
		}
		b += (next - b) / 2
	}
	return b
}

// slopes stores a subgradient of each ℓᵢ at residualᵢ − b in alpha. Where b is free
// it must be the best; the rows at their kinks then share what Σα = Total needs.
func (f *Form) slopes(alpha, residual []float64, b float64) {
	if !f.Free {
		for i, r := range residual {
			alpha[i] = f.slope(i, r)
		}
		return
	}
	// The comparisons repeat the arithmetic of intercept, so that they see its ties.
	missing := f.Total
	var up, down float64
	for i, r := range residual {
		switch alpha[i] = 0; {
		case r-f.Epsilon > b:
			alpha[i] = f.Hi[i]
		case r+f.Epsilon < b:
			alpha[i] = f.Lo[i]
		}
		missing -= alpha[i]
		if r-f.Epsilon == b {
			up += f.Hi[i]
		}
		if r+f.Epsilon == b {
			down += f.Lo[i]
		}
	}
	edge, shift, room := f.Hi, -f.Epsilon, up
	if missing < 0 {
		edge, shift, room = f.Lo, f.Epsilon, down
	}
	if room == 0 {
		return
	}
	for i, r := range residual {
		if r+shift == b {
			alpha[i] = edge[i] * min(1, missing/room)
		}
	}
}

// balance makes Σα = Total, keeping α in its box. It moves the α that are strictly
// inside, whose rows lie at their kinks and so cost the bound least. If they have
// too little room, it moves every α.
func (f *Form) balance(alpha []float64) {
	missing := f.Total
	for _, a := range alpha {
		missing -= a
	}
	if missing == 0 {
		return
	}
	edge := f.Hi
	if missing < 0 {
		edge = f.Lo
	}
	for _, room := range []func(i int) float64{
		func(i int) float64 {
			if f.inside(i, alpha[i]) {
				return edge[i] - alpha[i]
			}
			return 0
		},
		func(i int) float64 { // shrink the heavier side
			if alpha[i]*missing < 0 {
				return -alpha[i]
			}
			return 0
		},
		func(i int) float64 { return edge[i] - alpha[i] },
	} {
		total := 0.0
		for i := range alpha {
			total += room(i)
		}
		if total == 0 {
			continue
		}
		share := min(1, missing/total)
		for i := range alpha {
			alpha[i] = clamp(alpha[i]+share*room(i), f.Lo[i], f.Hi[i])
		}
		if missing -= total; share < 1 || missing == 0 {
			return
		}
	}
}

// inside reports whether a lies strictly between two of row i's slopes.
func (f *Form) inside(i int, a float64) bool {
	return f.Lo[i] < a && a < f.Hi[i] && (a != 0 || f.Epsilon == 0)
}
