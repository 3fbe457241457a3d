package piecewise

import "math"

// Late in a solve most rows are far from their kinks and u moves little, so their
// scores need not be computed again. A few probe rows show how far scores are
// moving. This is a guess, but a safe one: a wrong score makes a prox less exact,
// never its minorant false, and every few proxes score all rows.
const (
	probes      = 32
	probeSafety = 3.0 // times the largest move among the probes
	fullEvery   = 4   // proxes
	// Short or sparse rows are cheap, and too unlike each other to be sampled.
	minScreenedCost = 256
)

type screen struct {
	distance []float64 // of each row from its kink, when the active rows were last chosen
	drift    []float64 // how far each score may be from the truth
	rows     []int32
	fresh    []float64
	proxes   int
}

// rescore brings c.scores up to date with c.u, for all rows or those that may matter.
func (c *ascent) rescore(all bool) {
	s, n := &c.screen, len(c.Y)
	if all || n < 8*probes || c.A.Sparse() || c.A.RowCost() < minScreenedCost {
		copy(c.scores, c.scoresAt(c.u))
		clear(s.drift)
		return
	}
	s.rows = s.rows[:0]
	for k := range probes {
		s.rows = append(s.rows, int32(k*n/probes))
	}
	moved := probeSafety * c.scoreRows()

	s.rows = s.rows[:0]
	for i, distance := range s.distance {
		if s.drift[i] += moved; distance <= s.drift[i]+c.margin {
			s.rows, s.drift[i] = append(s.rows, int32(i)), 0
		}
	}
	c.scoreRows()
}

// scoreRows scores the screen's rows, and returns the largest change.
func (c *ascent) scoreRows() (moved float64) {
	s := &c.screen
	fresh := s.fresh[:len(s.rows)]
	c.A.MulRows(fresh, s.rows, c.u)
	for k, i := range s.rows {
		moved = max(moved, math.Abs(fresh[k]-c.scores[i]))
		c.scores[i] = fresh[k]
	}
	return moved
}
