package piecewise

import (
	"slices"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/internal/linalg/samples"
)

// A block is the active rows in Gram space, where a visit costs one pass over as
// many numbers as there are rows, however long the rows are.
type block struct {
	whole kernel.Dense // the Gram matrix of all rows, once the blocks have cost as much
	pairs float64      // entries computed for blocks so far

	gram          kernel.Dense
	scores, steps []float64
	order         []int32

	sweeps int // of the last round: the best guess at those of the next
}

// sweepActive sweeps the active rows until their duality gap is within goal, and brings
// the scores of all rows up to date. It returns the number of visits.
func (c *ascent) sweepActive(goal float64, budget int) (visits int) {
	expected, inBlock := c.block.sweeps, false
	for c.block.sweeps = 0; visits < budget && !c.env.Stopped(); {
		if !inBlock && c.blockPays(max(expected, c.block.sweeps)) {
			c.enterBlock()
			inBlock = true
		}
		c.block.sweeps++
		visits += len(c.active) + 1
		sweep := c.sweepRows
		if inBlock {
			sweep = c.sweepBlock
		}
		gap := sweep()
		if gap+c.equalityGap() <= goal {
			break
		}
		// Update the intercept, which is the multiplier of Σα = Total. If it wants to move
		// further than the margin, the active rows must be chosen again.
		if want := c.kappa * c.excess; gap <= c.equalityGap() && c.shiftIntercept(want) != want {
			break
		}
		if inBlock && c.newtonDue() {
			c.newtonStep()
		}
	}
	if inBlock && c.block.whole.Rows > 0 {
		kernel.AddRows(c.scores, c.block.whole, c.active, c.block.steps)
		return visits
	}
	for k := 0; inBlock && k < len(c.active); k++ {
		if step := c.block.steps[k]; step != 0 {
			c.A.Axpy(c.u, step, int(c.active[k]))
		}
	}
	c.rescore(false)
	return visits
}

// gramVisitNanos estimates the time of one coordinate step in the Gram space of so many rows.
func gramVisitNanos(rows float64) float64 { return 15 + rows/8 }

// blockPays reports whether the active rows' Gram matrix would earn its cost in so many sweeps.
func (c *ascent) blockPays(sweeps int) bool {
	m := float64(len(c.active))
	visit, pair := c.A.Costs()
	// In nanoseconds for each row. The Gram matrix pays through cheaper visits, or else
	// through a Newton step, which is taken to save half of the sweeps.
	saved := max(float64(sweeps)*(visit-gramVisitNanos(m)), float64(sweeps)*visit/2-m*m/factorRate)
	return c.block.whole.Rows > 0 || (len(c.active) <= maxGramRows && sweeps > 1 && m/2*pair <= saved)
}

func (c *ascent) enterBlock() {
	b, m := &c.block, len(c.active)
	b.gram = kernel.View(m, m, slices.Grow(b.gram.Data[:0], m*m)[:m*m])
	b.scores, b.steps, b.order = b.scores[:0], b.steps[:0], b.order[:0]
	for k, i := range c.active {
		score := c.scores[i]
		if b.sweeps > 0 {
			score = c.A.Dot(int(i), c.u)
		}
		b.scores, b.steps, b.order = append(b.scores, score), append(b.steps, 0), append(b.order, int32(k))
	}
	n := float64(len(c.Y))
	if b.pairs += float64(m * m); b.whole.Rows == 0 && b.sweeps == 0 && b.pairs > n*n && gramPays(c.A) {
		b.whole = c.A.Gram()
	}
	if b.whole.Rows > 0 {
		samples.Excerpt(b.gram, b.whole, c.active)
	} else if m > 0 {
		c.A.GramOf(b.gram, c.active)
	}
}

func (c *ascent) shuffle(rows []int32) {
	for k := len(rows) - 1; k > 0; k-- {
		j := c.rng.Uint32N(uint32(k + 1))
		rows[k], rows[j] = rows[j], rows[k]
	}
}

// sweepRows visits the active rows in a random order, drops those that are
// at a bound and far from their kinks, and returns the duality gap that it met on the way.
func (c *ascent) sweepRows() (total float64) {
	c.shuffle(c.active)
	kept := c.active[:0]
	for _, row := range c.active {
		i := int(row)
		r := c.residualAt(i, c.A.Dot(i, c.u))
		gap, step := c.visit(i, r)
		total += gap
		if step != 0 {
			c.A.Axpy(c.u, step, i)
		}
		if step != 0 || c.inside(i, c.alpha[i]) || c.distance(r) <= c.margin {
			kept = append(kept, row)
		}
	}
	c.active = kept
	return total
}

// sweepBlock is sweepRows in Gram space, where a row at its bound costs too little to be worth dropping.
func (c *ascent) sweepBlock() (total float64) {
	b := &c.block
	c.shuffle(b.order)
	for _, k := range b.order {
		i := int(c.active[k])
		gap, step := c.visit(i, c.residualAt(i, b.scores[k]))
		total += gap
		if step != 0 {
			kernel.Axpy(b.scores, step, b.gram.Row(int(k)))
			b.steps[k] += step
		}
	}
	return total
}
