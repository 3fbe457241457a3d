package workingset

import (
	"math"
	"slices"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/internal/oracles/piecewise"
	"github.com/mopes-opt/mopes/internal/solver/interior"
)

// spareColumns is the fewest columns that a round has beyond those in use.
const spareColumns = 100

// costlyColumns is about where a factorisation begins to outweigh the rest of an iteration.
const costlyColumns = 500

// maxExits is how often a column may leave the working set, so that rounds cannot cycle.
const maxExits = 2

// columns is the working set of columns.
type columns struct {
	domain  *domain
	working []int32 // in rising order
	state   []columnState
	usable  int
	// wanted is how many columns left out were worth using at the last check, or 0 if that is not known.
	wanted int
}

type columnState struct {
	working, useless bool
	exits            uint8
}

func newColumns(dim int, domain *domain) *columns {
	c := &columns{domain: domain, state: make([]columnState, dim), usable: dim}
	for j := range c.state {
		if domain.kind == box && domain.Lower[j] == domain.Upper[j] {
			c.state[j].useless = true
			c.usable--
		}
	}
	return c
}

// excludeConstant makes useless just the columns that a free intercept of f makes so, under a
// norm that is then least with them at zero. It reports whether that has changed any.
func (c *columns) excludeConstant(f *piecewise.Form) (changed bool) {
	if c.domain.kind != l1Ball && c.domain.kind != l2Ball || !f.Free || f.Total != 0 {
		return false
	}
	constant := constantColumns(f)
	c.usable = len(c.state) - len(constant)
	for j := range c.state {
		useless := len(constant) > 0 && constant[0] == j
		if useless {
			constant = constant[1:]
		}
		changed = changed || useless != c.state[j].useless
		c.state[j].useless = useless
	}
	return changed
}

// constantColumns returns the columns that have one value, not zero, in every row
// that counts. The intercept does their work.
func constantColumns(f *piecewise.Form) (constant []int) {
	first := -1
	for i := range f.Y {
		switch {
		case f.Lo[i] == f.Hi[i]:
			continue
		case first < 0:
			first = i
			row := make([]float64, f.Dim())
			f.A.Axpy(row, 1, i)
			for j, v := range row {
				if v != 0 {
					constant = append(constant, j)
				}
			}
		}
		constant = slices.DeleteFunc(constant, func(j int) bool { return f.A.At(i, j) != f.A.At(first, j) })
		if len(constant) == 0 {
			break
		}
	}
	return constant
}

func (c *columns) complete() bool { return len(c.working) == c.usable }

// choose keeps the columns that x uses, and adds those along which the loss falls fastest.
func (c *columns) choose(x, slope []float64) {
	had := len(c.working)
	c.working = c.working[:0]
	for j, s := range c.state {
		if !s.useless && (x[j] != 0 || s.exits >= maxExits) {
			c.working = append(c.working, int32(j))
		}
	}
	used := len(c.working)
	spare := max(spareColumns, used, c.domain.least-used)
	if had > 0 && 10*used >= 9*had {
		spare *= 3 // nearly all of the last working set is in use, so it was far too small
	}
	if c.wanted > 0 && used > costlyColumns && used < interior.MaxFactored {
		// Where few columns ask to come in, many more would only make the factors costly.
		spare = min(spare, max(spareColumns, used/3, 3*c.wanted, c.domain.least-used))
	}
	c.wanted = 0
	if room := interior.MaxFactored - 1 - used; room > used/4 && spare < 2*room {
		spare = min(spare, room)
	}
	if !c.domain.sparse() || 4*(used+spare) > 3*c.usable && (c.usable < interior.MaxFactored || used+spare >= interior.MaxFactored) {
		spare = c.usable - used
	}
	c.working = append(c.working, c.steepest(x, slope, spare)...)
	slices.Sort(c.working)
	c.adopt(c.working)
}

// adopt makes the given columns, in rising order, the working set.
func (c *columns) adopt(working []int32) {
	c.working = append(c.working[:0], working...)
	next := 0
	for j := range c.state {
		s := &c.state[j]
		stays := next < len(c.working) && int(c.working[next]) == j
		if stays {
			next++
		} else if s.working {
			s.exits++
		}
		s.working = stays
	}
}

// steepest returns the count best of the columns that choose has not taken already.
func (c *columns) steepest(x, slope []float64, count int) []int32 {
	if count == 0 {
		return nil
	}
	var best []int32
	var scores []float64
	threshold := math.Inf(-1)
	trim := func() {
		scores = scores[:0]
		for _, j := range best {
			scores = append(scores, c.domain.score(slope[j]))
		}
		threshold = kernel.Select(scores, len(best)-count)
		ties := count // how many columns at the threshold there is room for
		for _, score := range scores {
			if score > threshold {
				ties--
			}
		}
		best = slices.DeleteFunc(best, func(j int32) bool {
			score := c.domain.score(slope[j])
			if score == threshold {
				ties--
				return ties < 0
			}
			return score < threshold
		})
	}
	for j, s := range c.state {
		if !s.useless && x[j] == 0 && s.exits < maxExits && c.domain.score(slope[j]) > threshold {
			if best = append(best, int32(j)); len(best) == 2*count {
				trim()
			}
		}
	}
	if len(best) > count {
		trim()
	}
	return best
}

// omittedGap returns what the bound loses to the columns left out, given the score
// that a column needs to be worth using.
func (c *columns) omittedGap(slope []float64, level float64) float64 {
	if c.wanted = 0; c.complete() {
		return 0
	}
	top := level
	for j, s := range c.state {
		if score := c.domain.score(slope[j]); score > level && !s.working && !s.useless {
			top = max(top, score)
			c.wanted++
		}
	}
	return c.domain.l1Radius * (top - level)
}
