package multiclass

import (
	"cmp"
	"math"
	"slices"

	"github.com/mopes-opt/mopes/internal/oracles/joint"
)

const (
	// spareColumns is the fewest coefficients that a round has beyond those in use.
	spareColumns = 100
	// maxExits is how often a coefficient may leave the working set, so that rounds cannot cycle.
	maxExits = 2
)

// A columnSet is the working set of coefficients. The others rest at zero.
type columnSet struct {
	working []int // places in a point, in rising order
	exits   []uint8
	sparse  bool
}

func newColumnSet(l *joint.Loss, sparse bool) *columnSet {
	return &columnSet{exits: make([]uint8, l.Dim()), sparse: sparse}
}

func (c *columnSet) partial() bool { return len(c.working) < len(c.exits) }

// choose keeps the coefficients that x uses, and adds those along which the loss falls fastest.
func (c *columnSet) choose(x, slope []float64) {
	var kept, others []int
	for j, v := range x {
		if v != 0 || c.exits[j] >= maxExits {
			kept = append(kept, j)
		} else {
			others = append(others, j)
		}
	}
	if spare := max(spareColumns, len(kept)); c.sparse && 4*(len(kept)+spare) < 3*len(x) {
		slices.SortFunc(others, func(i, j int) int {
			return cmp.Or(cmp.Compare(math.Abs(slope[j]), math.Abs(slope[i])), cmp.Compare(i, j))
		})
		others = others[:spare]
	}
	kept = append(kept, others...)
	slices.Sort(kept)
	for _, j := range c.working {
		if _, stays := slices.BinarySearch(kept, j); !stays {
			c.exits[j]++
		}
	}
	c.working = kept
}

// steepness returns the largest size of the slope on the working set, and on all coefficients.
func (c *columnSet) steepness(slope []float64) (inside, all float64) {
	for _, j := range c.working {
		inside = max(inside, math.Abs(slope[j]))
	}
	for _, g := range slope {
		all = max(all, math.Abs(g))
	}
	return inside, all
}
