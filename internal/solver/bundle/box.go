package bundle

import (
	"slices"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/internal/run"
)

// maxNewtonSteps limits the changes of the fixed coordinates in one master problem. Any
// weights give a true minorant, so one that is cut short costs only a poorer step.
const maxNewtonSteps = 30

// solveInBox solves the master problem by Newton's method on its dual, which is concave and
// piecewise quadratic. Each piece fixes some coordinates at a side of the box, and leaves
// them out of the Gram matrix, so that the program stays small however many there are.
//
//	repeat:
//	    solve the program of the current piece, and stop if its solution lies in that piece
//	    move to the best point on the way to that solution, and take the piece there
func (m *master) solveInBox(rho float64) {
	var offset float64 // with m.iterate, the weighted sums at the current point
	for k := range maxNewtonSteps {
		proposed := m.solveProgram(rho)
		if !m.findChanges(m.sum, rho) {
			break
		}
		t := 1.0
		if k > 0 {
			t = m.lineSearch(proposed-offset, rho)
		}
		kernel.Combine(m.iterate, 1-t, m.iterate, t, m.sum)
		offset = run.MixOffsets(offset, proposed, t)
		if k == maxNewtonSteps-1 || t < 1 && !m.findChanges(m.iterate, rho) {
			break
		}
		m.applyChanges(m.iterate, rho)
	}
	for j, s := range m.sum {
		m.u[j] = m.clip(j, m.centre[j]-s/rho)
	}
}

func (m *master) clip(j int, v float64) float64 {
	if v < m.lower[j] {
		return m.lower[j]
	} else if v > m.upper[j] {
		return m.upper[j]
	}
	return v
}

// sideAt returns −1 or 1 if the sum of slopes s takes coordinate j past its lower or its upper
// side, and otherwise 0. A coordinate that lands just on a side keeps its state.
func (m *master) sideAt(j int, s, rho float64) int8 {
	switch v, side := m.centre[j]-s/rho, m.side[j]; {
	case v < m.lower[j] || v == m.lower[j] && side < 0:
		return -1
	case v > m.upper[j] || v == m.upper[j] && side > 0:
		return 1
	}
	return 0
}

func (m *master) baseAt(j int, side int8) float64 {
	return [...]float64{m.lower[j], m.centre[j], m.upper[j]}[side+1]
}

// findChanges lists the coordinates whose state differs at sum, and reports whether there are any.
// One that goes from a side to the other is in both lists.
func (m *master) findChanges(sum []float64, rho float64) bool {
	free, fix := m.changed[0][:0], m.changed[1][:0]
	for j, s := range sum {
		if side := m.sideAt(j, s, rho); side != m.side[j] {
			if m.side[j] != 0 {
				free = append(free, j)
			}
			if side != 0 {
				fix = append(fix, j)
			}
		}
	}
	m.changed = [2][]int{free, fix}
	return len(free)+len(fix) > 0
}

// applyChanges gives the listed coordinates their state at sum.
func (m *master) applyChanges(sum []float64, rho float64) {
	m.setSides(m.changed[0], 1, func(int) int8 { return 0 })
	m.setSides(m.changed[1], -1, func(j int) int8 { return m.sideAt(j, sum[j], rho) })
}

// setSides frees coordinates, if sign is 1, or fixes them, if it is −1.
func (m *master) setSides(coordinates []int, sign float64, side func(j int) int8) {
	const block = 128
	n := len(m.atoms)
	for len(coordinates) > 0 {
		chunk := coordinates[:min(block, len(coordinates))]
		coordinates = coordinates[len(chunk):]
		m.columns = slices.Grow(m.columns[:0], len(chunk)*n)[:len(chunk)*n]
		columns := kernel.View(len(chunk), n, m.columns)
		var moves [block]float64
		for r, j := range chunk {
			m.side[j] = side(j)
			base := m.baseAt(j, m.side[j])
			moves[r], m.base[j] = base-m.base[j], base
		}
		for i := range m.atoms {
			a := &m.atoms[i]
			slope := a.Vertex.(*stored)
			for r, j := range chunk {
				entry := slope.at(j)
				m.columns[r*n+i] = entry
				a.height += entry * moves[r]
			}
		}
		m.qp.addSquares(columns, sign)
	}
}

// lineSearch returns the t in [0, 1] at which the dual is greatest, on the way from iterate to
// sum. rise is the change in the weighted offsets. The dual's derivative is rise + <Δs, u(t)>.
func (m *master) lineSearch(rise, rho float64) float64 {
	derivative := func(t float64) float64 {
		total := rise
		for j, s := range m.iterate {
			change := m.sum[j] - s
			total += change * m.clip(j, m.centre[j]-(s+t*change)/rho)
		}
		return total
	}
	if derivative(1) >= 0 {
		return 1
	}
	// The upper end of the bracket is returned, since it is past the kink that ends the current piece.
	low, high := 0.0, 1.0
	for k := 0; k < 40 && high-low > high/64; k++ {
		if middle := (low + high) / 2; derivative(middle) > 0 {
			low = middle
		} else {
			high = middle
		}
	}
	return high
}
