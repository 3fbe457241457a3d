package piecewise

import (
	"cmp"
	"math"
	"slices"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/internal/linalg/samples"
)

// movers is the workspace of an exact solve on a few rows. Where some rows are nearly dependent,
// as reprinted or very short documents are, a visit to one is undone by the visits to the others,
// and their α creep for thousands of sweeps. Meanwhile they move faster than the rest, so:
//
//	now and then, take the free rows whose α moved most in the last sweep
//	repeat:
//	    take a Newton step on them, as far as the first bound
//	    if an α has reached its bound, leave that row out; otherwise stop
type movers struct {
	list         []mover
	rows, places []int32
	last         float64 // the ascent's time at the last solve

	gram, factor kernel.Dense
	step         []float64
}

type mover struct {
	place  int     // among the active rows
	order  int     // in the Gram matrix
	moved  float64 // how far the last sweep moved u along the row
	slope  float64 // of the dual
	alpha  float64
	lo, hi float64
}

const (
	maxMovers = 32
	// A round that ends within moversAfter sweeps has nothing that creeps.
	moversAfter = 10
	// moversShare is the most of the ascent's time that these solves may take.
	moversShare = 0.2
	// moversPivotNanos is about the time of one of their Newton steps, and lookupNanos that to
	// fetch and use an entry of a Gram matrix that is at hand.
	moversPivotNanos, lookupNanos = 4000, 20
)

// solveMovers must follow a sweep.
func (c *ascent) solveMovers() {
	w := &c.movers
	_, pair := c.A.Costs()
	if c.inBlock {
		pair = lookupNanos
	}
	cost := float64(maxMovers*maxMovers/2)*pair + 5*float64(len(c.active))
	if c.block.sweeps < moversAfter || c.momentum.steps < 3 || moversShare*(c.nanos-w.last) < cost {
		return
	}
	c.nanos += cost
	c.findMovers()
	for free := w.list; len(free) > 1; c.nanos += moversPivotNanos {
		blocked := w.pivot(free, c.rho)
		if blocked < 0 {
			break
		}
		free[0], free[blocked] = free[blocked], free[0]
		free = free[1:]
	}
	before := c.square()
	for _, m := range w.list {
		c.jump(m.place, m.alpha)
	}
	c.momentum.square += c.square() - before
	w.last = c.nanos
}

// findMovers lists the free rows that the last sweep moved most, and forms their Gram matrix.
func (c *ascent) findMovers() {
	w := &c.movers
	if w.step == nil {
		w.gram, w.factor, w.step = kernel.NewDense(maxMovers, maxMovers), kernel.NewDense(maxMovers, maxMovers), make([]float64, maxMovers)
	}
	w.list, w.rows, w.places = w.list[:0], w.rows[:0], w.places[:0]
	for k, i := range c.active {
		moved := math.Abs(c.alpha[i]-c.momentum.alpha[i]) * math.Sqrt(c.curvature[i])
		if len(w.list) == maxMovers && moved <= w.list[maxMovers-1].moved || !c.inside(int(i), c.alpha[i]) {
			continue
		}
		at, _ := slices.BinarySearchFunc(w.list, moved, func(m mover, moved float64) int { return cmp.Compare(moved, m.moved) })
		w.list = slices.Insert(w.list, at, mover{place: k, moved: moved})[:min(len(w.list)+1, maxMovers)]
	}
	if len(w.list) == 0 {
		return
	}
	for a := range w.list {
		m := &w.list[a]
		i := c.active[m.place]
		m.order, m.slope, m.alpha = a, c.dualSlope(m.place), c.alpha[i]
		w.rows, w.places = append(w.rows, i), append(w.places, int32(m.place))
		m.lo, m.hi = c.segment(int(i))
	}
	if gram := w.gram.Slice(0, len(w.rows), 0, len(w.rows)); c.inBlock {
		samples.Excerpt(gram, c.block.gram, w.places)
	} else {
		c.A.GramOf(gram, w.rows)
	}
	for a, i := range w.rows {
		row := w.gram.Row(a)
		ridge := gramRidge * (row[a] + c.curvature[i])
		for b, j := range w.rows {
			row[b] = c.centred(row[b], i, j)
		}
		row[a] += ridge
	}
}

// pivot takes one Newton step on the given rows, and returns which of them stopped it, or −1.
func (w *movers) pivot(free []mover, rho float64) (blocked int) {
	factor, step := w.factor.Slice(0, len(free), 0, len(free)), w.step[:len(free)]
	for a, m := range free {
		for b := range a + 1 {
			factor.Row(a)[b] = w.gram.Row(m.order)[free[b].order]
		}
		step[a] = rho * m.slope
	}
	if !kernel.Cholesky(factor) {
		return -1
	}
	kernel.CholeskySolve(factor, step)
	length, blocked := 1.0, -1
	for a, m := range free {
		if to := m.alpha + length*step[a]; to < m.lo || to > m.hi {
			length, blocked = (clamp(to, m.lo, m.hi)-m.alpha)/step[a], a
		}
	}
	for a := range free {
		m := &free[a]
		m.alpha, m.slope = clamp(m.alpha+length*step[a], m.lo, m.hi), (1-length)*m.slope
	}
	return blocked
}
