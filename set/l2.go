package set

import (
	"math"

	"github.com/mopes-opt/mopes/internal/capability"
)

// L2Ball returns {x : ‖x‖₂ ≤ radius} in dim dimensions.
//
// Both oracles take O(dim) time and allocate nothing.
func L2Ball(dim int, radius float64) Convex {
	b := &l2Ball{newSpace("L2Ball", dim), radius}
	b.requireSize("radius", radius)
	return b
}

type l2Ball struct {
	space
	radius float64
}

func (b *l2Ball) Diameter() float64 { return 2 * b.radius }

func (b *l2Ball) Constraints() capability.Constraints {
	return capability.Constraints{L1: math.Inf(1), L2: b.radius}
}

func (b *l2Ball) Project(dst, x []float64) error {
	if err := b.accept(dst, x); err != nil {
		return err
	}
	unit, norm := scaledNorm(x)
	switch {
	case math.IsNaN(norm):
		return b.finite(x)
	case unit*norm <= b.radius:
		copy(dst, x)
	default:
		rescale(dst, x, unit, b.radius/norm)
	}
	return nil
}

func (b *l2Ball) MinimizeLinear(dst, dir []float64) (float64, error) {
	if err := b.accept(dst, dir); err != nil {
		return 0, err
	}
	unit, norm := scaledNorm(dir)
	if !(norm > 0) {
		clear(dst)
		return 0, b.finite(dir)
	}
	rescale(dst, dir, unit, -b.radius/norm)
	depth := b.radius * norm * unit
	return roundedDown(-depth, depth, b.dim/2+4), nil
}

// rescale stores factor·x/unit in dst, where factor/unit may be out of range.
func rescale(dst, x []float64, unit, factor float64) {
	if unit == 1 {
		for i, v := range x {
			dst[i] = factor * v
		}
		return
	}
	for i, v := range x {
		dst[i] = factor * (v / unit)
	}
}
