package workingset

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/mopes-opt/mopes/internal/capability"
	"github.com/mopes-opt/mopes/internal/linalg/kernel"
)

// normalised returns copies of the domain's linear constraints whose largest entries are 1, without
// those that say nothing. On a simplex a row's mean is taken off, since a row that
// is nearly parallel to the sum would cost the Newton systems their digits.
func (s *domain) normalised() (linear []capability.LinearConstraint) {
	for _, c := range s.Linear {
		size := floats.Norm(c.Row, math.Inf(1))
		c.Row = append([]float64(nil), c.Row...)
		if s.kind == simplex {
			mean := floats.Sum(c.Row) / float64(len(c.Row))
			floats.AddConst(-mean, c.Row)
			c.Limit -= mean * s.Sum
		}
		if left := floats.Norm(c.Row, math.Inf(1)); left > 1e-12*size && (c.Equal || c.Limit > -left*s.l1Radius) {
			kernel.Scale(c.Row, 1/left)
			c.Limit /= left
			linear = append(linear, c)
		}
	}
	return linear
}

// appendLinear appends a row for each linear constraint, times largest.
func (g *assembler) appendLinear() {
	g.firstLinear = len(g.Y)
	g.domain.rest(g.buf)
	for _, c := range g.domain.Linear {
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

// addMultipliers stores the multipliers of the linear constraints in at, and makes its slope the Lagrangian's.
func (b *subproblem) addMultipliers(at *iterate, alpha []float64) {
	at.linearMultipliers = make([]float64, len(b.domain.Linear))
	for k, c := range b.domain.Linear {
		at.linearMultipliers[k] = alpha[b.firstLinear+k] * b.largest
		kernel.Axpy(at.slope, -at.linearMultipliers[k], c.Row)
	}
}
