package set

import (
	"math"

	"github.com/mopes-opt/mopes/internal/capability"
	"github.com/mopes-opt/mopes/internal/linalg/kernel"
)

// L1Ball returns {x : Σ|xᵢ| ≤ radius} in dim dimensions.
//
// Both oracles take O(dim) time and allocate nothing. The entries that a
// projection removes are exactly zero.
func L1Ball(dim int, radius float64) Convex {
	b := &l1Ball{newSpace("L1Ball", dim), radius}
	b.requireSize("radius", radius)
	return b
}

type l1Ball struct {
	space
	radius float64
}

func (b *l1Ball) Diameter() float64 { return 2 * b.radius }

func (b *l1Ball) Constraints() capability.Constraints {
	return capability.Constraints{L1: b.radius, L2: math.Inf(1)}
}

// Project shrinks each entry towards zero by the θ with Σ max(|xᵢ| − θ, 0) = radius.
func (b *l1Ball) Project(dst, x []float64) error {
	if err := b.accept(dst, x); err != nil {
		return err
	}
	var norm, top float64
	for _, v := range x {
		v = math.Abs(v)
		norm += v
		if v > top {
			top = v
		}
	}
	if norm <= b.radius {
		copy(dst, x)
		return nil
	}
	if math.IsNaN(norm) || math.IsInf(top, 0) {
		return b.finite(x)
	}
	if b.radius == 0 {
		clear(dst)
		return nil
	}

	t := findThreshold(dst, x, true, top, b.radius)
	if t.shift == 0 {
		t.level = max(t.level, 0) // x is on the surface, but for rounding
	}
	shrinkInto(dst, t.shrink(dst, x), b.radius)
	return nil
}

// shrinkInto brings x, whose norm rounding may have left above the radius, back
// into the ball.
func shrinkInto(x []float64, norm, radius float64) {
	if norm > radius {
		kernel.Scale(x, radius/norm*(1-ulpOfOne))
	}
}

func (b *l1Ball) MinimizeLinear(dst, dir []float64) (float64, error) {
	if err := b.accept(dst); err != nil {
		return 0, err
	}
	v, bound, err := b.lowest(dir)
	v.store(dst)
	return bound, err
}

func (b *l1Ball) MinimizeVertex(dir []float64) (capability.Vertex, float64, error) {
	return b.lowest(dir)
}

// lowest spends the whole radius against the largest entry of dir.
func (b *l1Ball) lowest(dir []float64) (oneHot, float64, error) {
	if err := b.accept(dir); err != nil {
		return oneHot{}, 0, err
	}
	at, top := largestMagnitude(dir)
	if top == 0 || !(top <= math.MaxFloat64) {
		return oneHot{}, 0, b.finite(dir)
	}
	depth := b.radius * top
	return oneHot{at, math.Copysign(b.radius, -dir[at])}, roundedDown(-depth, depth, 1), nil
}
