package workingset

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/mopes-opt/mopes/internal/capability"
	"github.com/mopes-opt/mopes/internal/linalg/kernel"
)

// normalised returns copies of the shape's cuts whose largest entries are 1, without
// those that say nothing. On a simplex a row's mean is taken off, since a row that
// is nearly parallel to the sum would cost the Newton systems their digits.
func (s *shape) normalised() (cuts []capability.LinearConstraint) {
	for _, c := range s.Linear {
		size := floats.Norm(c.Row, math.Inf(1))
		c.Row = append([]float64(nil), c.Row...)
		if s.kind == simplex {
			mean := floats.Sum(c.Row) / float64(len(c.Row))
			floats.AddConst(-mean, c.Row)
			c.Limit -= mean * s.Sum
		}
		if left := floats.Norm(c.Row, math.Inf(1)); left > 1e-12*size && (c.Equal || c.Limit > -left*s.reach) {
			kernel.Scale(c.Row, 1/left)
			c.Limit /= left
			cuts = append(cuts, c)
		}
	}
	return cuts
}

// appendCuts appends a row for each cut, times largest.
func (g *gatherer) appendCuts() {
	g.firstCut = len(g.Y)
	g.shape.rest(g.buf)
	for _, c := range g.shape.Linear {
		clear(g.value[:g.Free])
		for k, j := range g.columns {
			g.value[g.Free+k] = g.largest * min(max(c.Row[j], -1), 1)
		}
		row := piece{y: g.largest * (c.Limit - kernel.Dot(c.Row, g.buf)), hi: math.Inf(1)}
		if c.Equal {
			row.lo = math.Inf(-1)
		}
		g.appendRow(row)
	}
}

// price stores the multipliers of the cuts in at, and makes its slope the Lagrangian's.
func (b *block) price(at *place, alpha []float64) {
	at.prices = make([]float64, len(b.shape.Linear))
	for k, c := range b.shape.Linear {
		at.prices[k] = alpha[b.firstCut+k] * b.largest
		kernel.Axpy(at.slope, -at.prices[k], c.Row)
	}
}
