package bundle

import (
	"math"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
)

// cancelSlope changes the weights slightly, so that the aggregate slope vanishes on the
// coordinates that are not fixed. It is for the end of a solve, when the cuts surround the
// centre. The bound pays the set's width for what is left of the slope, and on an infinite
// side any slope of the wrong sign leaves no bound at all.
//
//	aim at a slope of 0, tilted a little towards the finite side of each half-line
//	solve the program for the weights nearest to that aim, and refine them on the true vectors
//	free the fixed coordinates whose slope now has the wrong sign, and repeat
//
// slack is how much of the bound the tilt may cost.
func (m *master) cancelSlope(slack float64) {
	aim, residual := m.tilt(slack), m.u
	for range 5 {
		copy(residual, aim)
		m.mask(residual)
		m.products(m.qp.linear, residual)
		m.qp.solve()
		for range 3 {
			m.aggregate()
			kernel.Combine(residual, 1, m.sum, -1, aim)
			m.mask(residual)
			m.qp.prepare()
			m.qp.correct(func(i int) float64 { return m.atoms[i].Dot(residual) })
			m.qp.normalize()
		}
		m.qp.dropNegligible()
		m.aggregate()
		wrong := m.changed[0][:0]
		for j, side := range m.side {
			if float64(side)*m.slope[j] > 0 {
				wrong = append(wrong, j)
			}
		}
		if len(wrong) == 0 {
			break
		}
		m.setSides(wrong, 1, func(int) int8 { return 0 })
	}
	m.dropRounding()
}

// tilt returns the slope to aim at.
func (m *master) tilt(slack float64) []float64 {
	aim, distance := make([]float64, len(m.slope)), 0.0
	for j := range m.side {
		switch below, above := math.IsInf(m.lower[j], -1), math.IsInf(m.upper[j], 1); {
		case above && !below:
			aim[j], distance = 1, distance+m.centre[j]-m.lower[j]
		case below && !above:
			aim[j], distance = -1, distance+m.upper[j]-m.centre[j]
		}
	}
	kernel.Scale(aim, min(1e-9*kernel.Dot(m.qp.weight, m.qp.length), slack/max(distance, 0x1p-500)))
	return aim
}

// dropRounding sets to zero each entry of the aggregate slope that is within the rounding of
// its own terms. That changes the minorant at any x by no more than the rounding error of
// evaluating the cuts at x.
func (m *master) dropRounding() {
	terms, entries := m.sum, m.buffer
	clear(terms)
	for i, weight := range m.qp.weight {
		if weight > 0 && m.qp.e[i] == 1 {
			clear(entries)
			m.atoms[i].AddTo(entries, weight)
			for j, v := range entries {
				terms[j] += math.Abs(v)
			}
		}
	}
	for j, v := range m.slope {
		if math.Abs(v) <= 0x1p-51*terms[j] {
			m.slope[j] = 0
		}
	}
}
