package set

import (
	"math"
	"slices"

	"github.com/mopes-opt/mopes/internal/capability"
)

// Box returns {x : lowerᵢ ≤ xᵢ ≤ upperᵢ}. The bounds must be finite; equal bounds
// fix a coordinate.
func Box(lower, upper []float64) Convex {
	b := &box{space: newSpace("Box", len(lower)), lower: slices.Clone(lower), upper: slices.Clone(upper)}
	b.require(len(lower) == len(upper), "there are %d lower bounds and %d upper bounds; give one of each for every coordinate", len(lower), len(upper))
	if b.err != nil {
		return b
	}
	sides := make([]float64, b.dim)
	for i := range sides {
		sides[i] = upper[i] - lower[i]
		if !(0 <= sides[i] && sides[i] <= math.MaxFloat64) {
			b.err = b.errorf("coordinate %d runs from %v to %v; the bounds must be finite, and the lower not above the upper", i, lower[i], upper[i])
			return b
		}
	}
	b.diameter = normAbove(sides)
	return b
}

type box struct {
	space
	lower, upper []float64
	diameter     float64
}

func (b *box) Diameter() float64 { return b.diameter }

func (b *box) Constraints() capability.Constraints {
	return capability.Constraints{L1: math.Inf(1), L2: math.Inf(1), Lower: slices.Clone(b.lower), Upper: slices.Clone(b.upper)}
}

func (b *box) Project(dst, x []float64) error {
	if err := b.acceptFinite(dst, x); err != nil {
		return err
	}
	for i, v := range x {
		dst[i] = min(max(v, b.lower[i]), b.upper[i])
	}
	return nil
}

func (b *box) MinimizeLinear(dst, dir []float64) (float64, error) {
	if err := b.acceptFinite(dst, dir); err != nil {
		return 0, err
	}
	var value accumulator
	magnitude := 0.0
	for i, d := range dir {
		ends := [2]float64{b.lower[i], b.upper[i]}
		if dst[i] = ends[oneIf(d < 0)]; d == 0 {
			dst[i] += (ends[1] - ends[0]) / 2
		}
		term := float64(d * dst[i])
		value = value.plus(term)
		magnitude += math.Abs(term)
	}
	return roundedDown(value.sum(), magnitude, 3), nil
}
