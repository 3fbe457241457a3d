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
	state         []float64 // those two, end to end
	order         []int32
	// The scores and ‖u‖² when the block was entered, from which the steps give ‖u‖² now.
	scoresAtEntry []float64
	squareAtEntry float64

	sweeps int // of the last round: the best guess at those of the next
}

// addRow adds step times the k-th active row to u, or to the block that stands for u.
func (c *ascent) addRow(k int, step float64) { c.addRowTo(c.state(), k, step) }

// addRowTo is addRow on a copy of [ascent.state].
func (c *ascent) addRowTo(state []float64, k int, step float64) {
	if m := len(c.active); c.inBlock {
		kernel.Axpy(state[:m], step, c.block.gram.Row(k))
		state[m+k] += step
	} else {
		c.A.Axpy(state, step, int(c.active[k]))
	}
}

// sweepActive sweeps the active rows until their duality gap is within goal, or c.nanos
// reaches the deadline. If ridge is not nil, it adjusts ρ between sweeps.
func (c *ascent) sweepActive(goal, deadline float64, ridge *Ridge) {
	expected, began := c.block.sweeps, c.nanos
	c.inBlock = false
	c.momentum.steps = 0
	for c.block.sweeps = 0; c.nanos < deadline && !c.env.Stopped(); {
		if !c.inBlock && c.blockPays(max(expected, c.block.sweeps)) {
			c.enterBlock()
		}
		c.block.sweeps++
		sweep := c.sweepRows
		if c.inBlock {
			sweep = c.sweepBlock
		}
		gap, norm, rhoGap := sweep(), 0.0, 0.0
		if ridge != nil {
			if norm = c.norm(); norm > 0 {
				rhoGap = ridge.rhoGap(norm)
			}
		}
		if gap+c.equalityGap()+rhoGap <= goal {
			return
		}
		if rhoGap > 0 && ridge.due(gap, rhoGap, norm) {
			if !ridge.step(norm, c.nanos-began) {
				return
			}
			continue
		}
		// Update the intercept, which is the multiplier of Σα = Total. If it wants to move
		// further than the leeway, the active rows must be chosen again.
		if want := c.kappa * c.excess; gap <= c.equalityGap() && c.shiftIntercept(want) != want {
			return
		}
		if c.inBlock && c.newtonDue() {
			c.newtonStep()
			c.momentum.steps = 0
		} else {
			c.solveMovers()
			c.extrapolate()
		}
	}
}

// rescoreAfterSweeps brings u and the scores of all rows up to date.
func (c *ascent) rescoreAfterSweeps() {
	if c.inBlock && c.block.whole.Rows > 0 {
		kernel.AddRows(c.scores, c.block.whole, c.active, c.block.steps)
		return
	}
	for k := 0; c.inBlock && k < len(c.active); k++ {
		if step := c.block.steps[k]; step != 0 {
			c.A.Axpy(c.u, step, int(c.active[k]))
		}
	}
	c.rescore(false)
	c.nanos += c.passNanos()
}

// passNanos estimates the time to score all the rows.
func (c *ascent) passNanos() float64 {
	visit, _ := c.A.Costs()
	return float64(len(c.Y)) * visit / 2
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
	b.state = slices.Grow(b.state[:0], 2*m)[:2*m]
	b.scores, b.steps, b.order, c.momentum.steps = b.state[:0:m], b.state[m:m], b.order[:0], 0
	for k, i := range c.active {
		score := c.scores[i]
		if b.sweeps > 0 {
			score = c.A.Dot(int(i), c.u)
		}
		b.scores, b.steps, b.order = append(b.scores, score), append(b.steps, 0), append(b.order, int32(k))
	}
	c.inBlock, b.scoresAtEntry, b.squareAtEntry = true, append(b.scoresAtEntry[:0], b.scores...), kernel.Dot(c.u, c.u)
	n := float64(len(c.Y))
	if b.pairs += float64(m * m); b.whole.Rows == 0 && b.sweeps == 0 && b.pairs > n*n && gramPays(c.A) {
		b.whole = c.A.Gram()
	}
	if b.whole.Rows > 0 {
		samples.Excerpt(b.gram, b.whole, c.active)
	} else if m > 0 {
		_, pair := c.A.Costs()
		c.nanos += float64(m*m) / 2 * pair
		c.A.GramOf(b.gram, c.active)
	}
}

func (c *ascent) shuffle(rows []int32) {
	for k := len(rows) - 1; k > 0; k-- {
		j := c.rng.Uint32N(uint32(k + 1))
		rows[k], rows[j] = rows[j], rows[k]
	}
}

// cacheEntries is about how many sparse entries the last level of cache holds.
const cacheEntries = 1 << 19

// runLength returns how many neighbouring active rows to visit in a row. Rows that are not
// in the processor's cache are fetched several times faster in their stored order.
func (c *ascent) runLength() int {
	const fewEntries, longest, fewestRuns = 1 << 16, 32, 256
	if m := len(c.active); m*c.A.RowCost() > fewEntries {
		return min(longest, 1+m/fewestRuns)
	}
	return 1
}

// prefetch brings the given rows, and all that a visit reads of them, into the processor's cache.
func (c *ascent) prefetch(rows []int32) {
	sum := c.A.Prefetch(rows)
	for _, i := range rows {
		sum += c.alpha[i] + c.Y[i] + c.Lo[i] + c.Hi[i] + c.curvature[i]
	}
	c.prefetched = sum
}

// sweepRows visits the active rows in a random order, drops those that are at a bound and
// far from their kinks, and returns the duality gap that it met on the way.
func (c *ascent) sweepRows() (total float64) {
	// A row is dropped once it is dropFactor times as far from its kink as the mean violation.
	const dropped, dropFactor = -1, 3
	length, runs := c.runLength(), c.block.order[:0]
	for start := 0; start < len(c.active); start += length {
		runs = append(runs, int32(start))
	}
	c.shuffle(runs)
	c.block.order = runs
	visit, _ := c.A.Costs()
	c.nanos += float64(len(c.active)+1) * visit
	c.freeWeight, c.freeScores = 0, 0
	scattered := len(c.active)*c.A.RowCost() > cacheEntries
	for _, start := range runs {
		run := c.active[start:min(int(start)+length, len(c.active))]
		if scattered {
			c.prefetch(run)
		}
		for k, row := range run {
			i := int(row)
			r := c.residualAt(i, c.A.Dot(i, c.u))
			if c.resting(i, r) {
				if c.distance(r) > c.dropBeyond && !c.momentum.moved(i, c.alpha[i]) {
					run[k], c.screen.distance[i] = dropped, c.distance(r)
				}
				continue
			}
			gap, step := c.visit(i, r)
			if total += gap; step != 0 {
				c.A.Axpy(c.u, step, i)
			}
		}
	}
	kept := 0
	for _, row := range c.active {
		if c.active[kept] = row; row != dropped {
			kept++
		}
	}
	c.active = c.active[:kept]
	if total > 0 {
		c.dropBeyond = min(c.margin, dropFactor*total/c.freeWeight)
	}
	return total
}

// sweepBlock is sweepRows in Gram space, where a row at its bound costs too little to be worth dropping.
func (c *ascent) sweepBlock() (total float64) {
	b, m := &c.block, float64(len(c.active))
	c.shuffle(b.order)
	c.nanos += (m + 1) * gramVisitNanos(m)
	c.freeWeight, c.freeScores = 0, 0
	for _, k := range b.order {
		i := int(c.active[k])
		if r := c.residualAt(i, b.scores[k]); !c.resting(i, r) {
			gap, step := c.visit(i, r)
			if total += gap; step != 0 {
				c.addRow(int(k), step)
			}
		}
	}
	return total
}
