package bundle

import (
	"cmp"
	"math"
	"slices"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/internal/run"
)

// A master is the subproblem of the bundle method, for a centre c and a weight ρ:
//
//	minimise over u   max over the cuts of (cᵢ + <gᵢ, u>) + ρ/2·‖u − c‖²
//
// subject to a box and to half-spaces, either of which may be absent. It is solved through
// its dual, a [program] with a weight for each cut and half-space. With s for the weighted
// sum of their slopes, u is c − s/ρ, clipped to the box.
type master struct {
	*Hull
	lower, upper []float64 // nil if there is no box

	centre []float64
	value  float64 // f(centre)
	// base is the centre, with the coordinates that are fixed at a side of the box moved there.
	// The atoms' heights are taken at base and, for cuts, above value.
	base []float64

	// The solution: u, and the aggregate cut offset + <slope, ·>, which is a minorant of f.
	u, slope []float64
	offset   float64

	sum, iterate []float64 // s for the program's weights, and for those of the line search
	changed      [2][]int  // the coordinates to free, and to fix
	columns      []float64
}

func newMaster(dim int, lower, upper []float64) *master {
	m := &master{Hull: New(dim, nil), lower: lower, upper: upper}
	m.limit = maxAtoms
	for _, v := range []*[]float64{&m.centre, &m.base, &m.u, &m.slope, &m.sum} {
		*v = make([]float64, dim)
	}
	if lower != nil {
		m.side, m.iterate = make([]int8, dim), make([]float64, dim)
	}
	return m
}

// moveCentre makes x, where f has the given value, the centre.
func (m *master) moveCentre(x []float64, value float64) {
	copy(m.centre, x)
	copy(m.base, x)
	for j, side := range m.side {
		m.base[j] = m.baseAt(j, side)
	}
	m.value = value
	for i := range m.atoms {
		a := &m.atoms[i]
		a.height = a.offset + a.Dot(m.base) - m.qp.e[i]*value
	}
}

// addCut adds the cut of f at x. primal is nil unless f is a Lagrangian.
func (m *master) addCut(x, grad []float64, value float64, primal []float64) {
	m.makeRoom(len(grad))
	a := atom{Vertex: m.store(grad), offset: run.CutOffset(x, grad, value), norm: kernel.Norm(grad)}
	if a.height = a.offset + a.Dot(m.base) - m.value; primal != nil {
		a.primal = newStored(primal)
	}
	m.insert(a, 1, 0)
}

// dropSteep drops the unused cuts that are steeper than limit. They are left from a poor start.
func (m *master) dropSteep(limit float64) {
	for i, a := range slices.Backward(m.atoms) {
		if limit > 0 && a.norm > limit && m.qp.weight[i] == 0 {
			m.remove(i)
		}
	}
}

// addHalfSpace adds the constraint <normal, u> ≤ limit. It scales the normal, in place, to the
// length of the cuts in use, so that the program can compare how far each is broken.
func (m *master) addHalfSpace(normal []float64, limit float64) {
	factor := cmp.Or(kernel.Dot(m.qp.weight, m.qp.length), 1) / kernel.Norm(normal)
	kernel.Scale(normal, factor)
	m.makeRoom(len(normal))
	a := atom{Vertex: m.store(normal), offset: -factor * limit}
	a.height = a.offset + a.Dot(m.base)
	m.insert(a, 0, 0)
}

// solve finds u and the aggregate cut.
func (m *master) solve(rho float64) {
	if m.lower != nil {
		m.solveInBox(rho)
		return
	}
	m.solveProgram(rho)
	kernel.Combine(m.u, 1, m.centre, -1/rho, m.sum)
}

// solveProgram solves the dual with the fixed coordinates held where they are. It returns
// the weighted sum of all the offsets.
func (m *master) solveProgram(rho float64) float64 {
	for i, a := range m.atoms {
		m.qp.linear[i] = rho * a.height
	}
	m.qp.solve()
	return m.aggregate()
}

func (m *master) aggregate() float64 {
	clear(m.slope)
	m.offset = m.accumulate(m.slope, 1)
	copy(m.sum, m.slope)
	return m.offset + m.accumulate(m.sum, 0)
}

// fall returns by how much the aggregate cut is lower at x than f is at the centre.
func (m *master) fall(x []float64) float64 { return m.value - m.offset - kernel.Dot(m.slope, x) }

// modelFall is fall for the highest of the cuts.
func (m *master) modelFall(x []float64) float64 {
	top := math.Inf(-1)
	for i, a := range m.atoms {
		if m.qp.e[i] == 1 {
			top = max(top, a.offset+a.Dot(x))
		}
	}
	return m.value - top
}

// resolution returns the least product of ρ and a fall that the program can tell from rounding.
func (m *master) resolution() float64 {
	size := kernel.Dot(m.qp.weight, m.qp.length)
	return noise * size * size
}

// recoverPrimal stores the mean of the cuts' primal solutions, under the aggregate cut's weights.
func (m *master) recoverPrimal(dst []float64) {
	clear(dst)
	for i, a := range m.atoms {
		if weight := m.qp.weight[i]; weight > 0 && a.primal != nil {
			a.primal.AddTo(dst, weight)
		}
	}
}
