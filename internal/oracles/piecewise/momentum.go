package piecewise

import (
	"math"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
)

// momentum accelerates the sweeps. After each sweep
//
//	α ← clip(α + β(α − α after the sweep before)),   β = k/(k + 3),
//
// where k counts the sweeps since one last moved α against that direction, or left the dual
// lower than the sweep before did. Nearly equal rows pass their weight to one another by a
// little in each sweep, and this speeds such drifts up.
//
// Reference: O'Donoghue and Candès, "Adaptive restart for accelerated gradient schemes", 2015.
type momentum struct {
	steps int // k, or 0 if nothing has been stored
	// The state after the last sweep, before it was extrapolated.
	alpha, state     []float64 // state is u, or the block's
	excess, meanPart float64
	square           float64   // see [ascent.square]
	start            []float64 // α after it was extrapolated
}

// maxMomentum bounds β, since the random order adds an error to each sweep that β amplifies.
const maxMomentum = 0.95

// moved reports whether αᵢ has changed since the last sweep, and so has momentum.
func (m *momentum) moved(i int, alpha float64) bool { return m.steps > 0 && m.alpha[i] != alpha }

// state returns what the sweeps keep up to date with α: u, or else the block's scores and steps.
func (c *ascent) state() []float64 {
	if c.inBlock {
		return c.block.state
	}
	return c.u
}

// remember stores the current iterate as the one that momentum starts from.
func (c *ascent) remember() {
	m := &c.momentum
	if m.alpha == nil {
		m.alpha, m.start = make([]float64, len(c.Y)), make([]float64, len(c.Y))
	}
	for _, i := range c.active {
		m.alpha[i], m.start[i] = c.alpha[i], c.alpha[i]
	}
	m.state = append(m.state[:0], c.state()...)
	m.steps, m.excess, m.meanPart, m.square = 1, c.excess, c.meanPart, c.square()
}

// retreat multiplies the distance from the remembered iterate by share.
func (c *ascent) retreat(share float64) {
	m := &c.momentum
	for _, i := range c.active {
		c.alpha[i] = clamp(m.alpha[i]+share*(c.alpha[i]-m.alpha[i]), c.Lo[i], c.Hi[i])
	}
	kernel.Combine(c.state(), share, c.state(), 1-share, m.state)
	c.excess, c.meanPart = m.excess+share*(c.excess-m.excess), m.meanPart+share*(c.meanPart-m.meanPart)
}

func (c *ascent) extrapolate() {
	m, state := &c.momentum, c.state()
	if !c.inBlock && len(c.u) > len(c.active)*c.A.RowCost() {
		m.steps = 0 // a pass over u would cost more than the sweep
		return
	}
	if m.steps == 0 {
		c.remember()
		return
	}
	along, linear, square := 0.0, 0.0, c.square()
	for _, i := range c.active {
		along += (c.alpha[i] - m.start[i]) * (c.alpha[i] - m.alpha[i]) * c.curvature[i]
		linear += (c.Y[i]-c.b)*(c.alpha[i]-m.alpha[i]) - c.Epsilon*(math.Abs(c.alpha[i])-math.Abs(m.alpha[i]))
	}
	const rounding = 1e-13
	if gain := linear/c.rho - (square-m.square)/2; along < 0 || gain < -rounding*square {
		c.remember()
		return
	}
	beta := min(maxMomentum, float64(m.steps)/float64(m.steps+3))
	m.steps, m.square = m.steps+1, square
	for j, v := range state {
		state[j], m.state[j] = v+beta*(v-m.state[j]), v
	}
	c.excess, m.excess = c.excess+beta*(c.excess-m.excess), c.excess
	c.meanPart, m.meanPart = c.meanPart+beta*(c.meanPart-m.meanPart), c.meanPart
	for k, row := range c.active {
		i := int(row)
		a := c.alpha[i]
		lo, hi := c.segment(i)
		c.alpha[i], m.alpha[i] = a+beta*(a-m.alpha[i]), a
		if to := clamp(c.alpha[i], lo, hi); to != c.alpha[i] {
			c.addRow(k, c.move(i, to))
		}
		m.start[i] = c.alpha[i]
	}
}

// jump sets the α of the k-th active row, and moves the remembered iterate alike, so that the momentum is unchanged.
func (c *ascent) jump(k int, to float64) {
	i, m := int(c.active[k]), &c.momentum
	m.alpha[i] += to - c.alpha[i]
	m.start[i] += to - c.alpha[i]
	excess, meanPart := c.excess, c.meanPart
	step := c.move(i, to)
	m.excess += c.excess - excess
	m.meanPart += c.meanPart - meanPart
	c.addRow(k, step)
	c.addRowTo(m.state, k, step)
}
