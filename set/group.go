package set

import (
	"math"

	"github.com/mopes-opt/mopes/internal/capability"
)

// GroupL1Ball returns {x : Σ_g ‖x_g‖₂ ≤ radius}, the set of the group lasso.
// Coordinate i belongs to the group labelled groups[i]; any numbers serve as labels.
//
// Both oracles take O(len(groups)) time and allocate nothing. The groups that a
// projection removes are exactly zero.
func GroupL1Ball(groups []int, radius float64) Convex {
	b := &groupBall{space: newSpace("GroupL1Ball", len(groups)), radius: radius}
	b.requireSize("radius", radius)
	position := map[int]int{}
	for i, label := range groups {
		g, seen := position[label]
		if !seen {
			g = len(b.groups)
			position[label] = g
			b.groups = append(b.groups, nil)
		}
		b.groups[g] = append(b.groups[g], i)
	}
	return b
}

type groupBall struct {
	space
	radius float64
	groups []group
}

// A group lists its coordinates.
type group []int

// norm returns the Euclidean norm of the group's entries of x.
func (g group) norm(x []float64) float64 {
	squares := 0.0
	for _, i := range g {
		squares += x[i] * x[i]
	}
	if 1e-200 < squares && squares < 1e200 {
		return math.Sqrt(squares)
	}
	norm := 0.0
	for _, i := range g {
		norm = math.Hypot(norm, x[i])
	}
	return norm
}

func (b *groupBall) Diameter() float64 { return 2 * b.radius }

// Project projects the groups' norms on a simplex, and keeps each group's direction.
func (b *groupBall) Project(dst, x []float64) error {
	if err := b.acceptFinite(dst, x); err != nil {
		return err
	}
	norms := dst[:len(b.groups)]
	var sum, top float64
	for k, g := range b.groups {
		norms[k] = g.norm(x)
		sum, top = sum+norms[k], max(top, norms[k])
	}
	switch {
	case sum <= b.radius:
		copy(dst, x)
		return nil
	case math.IsInf(top, 0):
		return b.overflow()
	case b.radius == 0:
		clear(dst)
		return nil
	}

	t := findThreshold(norms, norms, false, top, b.radius)
	if t.shift == 0 {
		t.level = max(t.level, 0) // x is on the surface, but for rounding
	}
	clear(dst)
	var total accumulator
	for _, g := range b.groups {
		norm := g.norm(x)
		if excess := t.excess(norm); excess > 0 {
			total = total.plus(excess)
			for _, i := range g {
				dst[i] = x[i] / norm * excess
			}
		}
	}
	shrinkInto(dst, total.sum(), b.radius)
	return nil
}

func (b *groupBall) MinimizeLinear(dst, dir []float64) (float64, error) {
	if err := b.accept(dst); err != nil {
		return 0, err
	}
	g, norm, bound, err := b.steepest(dir)
	clear(dst)
	for _, i := range g {
		dst[i] = -b.radius * (dir[i] / norm)
	}
	return bound, err
}

func (b *groupBall) MinimizeVertex(dir []float64) (capability.Vertex, float64, error) {
	g, norm, bound, err := b.steepest(dir)
	v := make(sparse, len(g))
	for k, i := range g {
		v[k] = oneHot{i, -b.radius * (dir[i] / norm)}
	}
	return v, bound, err
}

// steepest returns the group in which dir is longest, that length, and the bound
// on the minimum. The group is empty if dir is zero.
func (b *groupBall) steepest(dir []float64) (best group, top, bound float64, err error) {
	if err := b.acceptFinite(dir, dir); err != nil {
		return nil, 0, 0, err
	}
	widest := 0
	for _, g := range b.groups {
		widest = max(widest, len(g))
		if norm := g.norm(dir); norm > top {
			best, top = g, norm
		}
	}
	if math.IsInf(top, 0) {
		return nil, 0, 0, b.overflow()
	}
	depth := b.radius * top
	return best, top, roundedDown(-depth, depth, 2*widest+1), nil
}

func (b *groupBall) overflow() error {
	return b.errorf("the norm of a group overflows; scale the problem down")
}
