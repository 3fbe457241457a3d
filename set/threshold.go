package set

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// A threshold θ = shift + level solves Σ max(vᵢ − θ, 0) = total, the equation
// behind projections on a simplex or an l1 ball. It is held in two parts because
// near 1e16 no single float64 separates vᵢ − θ from its neighbours.
type threshold struct{ shift, level float64 }

// excess returns v − θ.
func (t threshold) excess(v float64) float64 { return (v - t.shift) - t.level }

// findThreshold returns the threshold for a positive total. The values are the
// entries of x, or their magnitudes, and top is the largest. The scratch slice is
// as long as x, and may be x itself.
//
// For any subset S of the values, (Σ_S v − total)/|S| is at most θ, so values
// below it can be dropped. One pass drops most of them against the subset kept so
// far (Condat), and further passes repeat the rule on the survivors (Michelot).
// Those are Newton steps on a convex piecewise linear function: each cuts the
// product of the residual and |S| by four, so the precision of float64 bounds
// their number and the time is O(len(x)).
func findThreshold(scratch, x []float64, magnitudes bool, top, total float64) threshold {
	var t threshold
	if math.Abs(top) > 2*total {
		// Only values within total of the top count, and for them v − top is exact.
		t.shift = top
	}
	t.level = (top - t.shift) - total
	kept := t.screen(scratch, x, magnitudes, total)
	for {
		sum := accumulator{high: -total}
		for block := range slices.Chunk(kept, blockLength) {
			sum = sum.plus(floats.Sum(block))
		}
		t.level = sum.sum() / float64(len(kept))
		n := threshold{level: t.level}.keep(kept, kept, false)
		if n == len(kept) || n == 0 {
			return t
		}
		kept = kept[:n]
	}
}

// Within a block the loops have no branch that depends on the data, and plain sums
// are accurate enough.
const blockLength = 64

// screen is the first pass. It raises the level after each block.
func (t threshold) screen(scratch, x []float64, magnitudes bool, total float64) []float64 {
	n, surplus := 0, -total
	for block := range slices.Chunk(x, blockLength) {
		if added := t.keep(scratch[n:], block, magnitudes); added > 0 {
			surplus += floats.Sum(scratch[n : n+added])
			n += added
			t.level = max(t.level, surplus/float64(n))
		}
	}
	return scratch[:n]
}

// keep packs the values that reach the threshold, less its shift, at the start of
// dst, and returns their number.
func (t threshold) keep(dst, x []float64, magnitudes bool) (n int) {
	mask := ^uint64(0)
	if magnitudes {
		mask >>= 1
	}
	for _, v := range x {
		v = math.Float64frombits(math.Float64bits(v)&mask) - t.shift
		dst[n] = v
		n += oneIf(v >= t.level)
	}
	return n
}

// oneIf compiles to no branch.
func oneIf(condition bool) int {
	if condition {
		return 1
	}
	return 0
}

// shrink stores in dst each entry of x with its magnitude cut by θ, or else zero,
// and returns the sum of the magnitudes left.
func (t threshold) shrink(dst, x []float64) float64 {
	var total accumulator
	for i, v := range x {
		excess := t.excess(math.Abs(v))
		survives := -uint64(oneIf(excess > 0))
		bits := math.Float64bits(excess) & survives
		dst[i] = math.Float64frombits(bits | math.Float64bits(v)&(1<<63)&survives)
		total = total.plus(math.Float64frombits(bits))
	}
	return total.sum()
}
