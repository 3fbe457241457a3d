package set

import (
	"math"
	"slices"

	"github.com/mopes-opt/mopes/internal/capability"
)

// Space returns all the points of dim dimensions. It is a [Box] whose sides are all infinite.
func Space(dim int) Convex { return uniformBox("Space", dim, math.Inf(-1)) }

// Orthant returns {x : xᵢ ≥ 0} in dim dimensions. It is a [Box] with no upper bounds.
func Orthant(dim int) Convex { return uniformBox("Orthant", dim, 0) }

func uniformBox(name string, dim int, lower float64) Convex {
	s := newSpace(name, dim)
	return &box{s, slices.Repeat([]float64{lower}, s.dim), slices.Repeat([]float64{math.Inf(1)}, s.dim), math.Inf(1)}
}

// Box returns {x : lowerᵢ ≤ xᵢ ≤ upperᵢ}. Equal bounds fix a coordinate.
//
// A lower bound may be -Inf, and an upper one +Inf. MinimizeLinear then gives the bound -Inf
// in any direction in which the box has no end, and a solve may end as uncertified, with the
// radius within which its answer is proved.
func Box(lower, upper []float64) Convex {
	b := &box{space: newSpace("Box", len(lower)), lower: slices.Clone(lower), upper: slices.Clone(upper)}
	b.require(len(lower) == len(upper), "there are %d lower bounds and %d upper bounds; give one of each for every coordinate", len(lower), len(upper))
	if b.err != nil {
		return b
	}
	sides, endless := make([]float64, b.dim), false
	for i := range sides {
		sides[i] = upper[i] - lower[i]
		infinite := math.IsInf(lower[i], -1) || math.IsInf(upper[i], 1)
		if endless = endless || infinite; !(0 <= sides[i] && (infinite || sides[i] <= math.MaxFloat64)) || lower[i] > math.MaxFloat64 || upper[i] < -math.MaxFloat64 {
			b.err = b.errorf("coordinate %d runs from %v to %v; the bounds must be numbers with a finite point between them, and the lower not above the upper", i, lower[i], upper[i])
			return b
		}
	}
	if b.diameter = math.Inf(1); !endless {
		b.diameter = normAbove(sides)
	}
	return b
}

type box struct {
	space
	lower, upper []float64
	diameter     float64
}

func (b *box) Diameter() float64 { return b.diameter }

func (b *box) IsUnbounded() bool { return math.IsInf(b.diameter, 1) }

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
	magnitude, endless := 0.0, false
	for i, d := range dir {
		ends := [2]float64{b.lower[i], b.upper[i]}
		if dst[i] = ends[oneIf(d < 0)]; d == 0 {
			dst[i] += (ends[1] - ends[0]) / 2
		}
		if !(math.Abs(dst[i]) <= math.MaxFloat64) {
			dst[i], endless = min(max(0, ends[0]), ends[1]), endless || d != 0
		}
		term := float64(d * dst[i])
		value = value.plus(term)
		magnitude += math.Abs(term)
	}
	if endless {
		return math.Inf(-1), nil
	}
	return roundedDown(value.sum(), magnitude, 3), nil
}
