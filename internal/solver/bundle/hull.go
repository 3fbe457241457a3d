// Package bundle keeps a bounded store of vectors, and solves small quadratic
// programs over their convex hull. The vectors are the vertices of a corrective
// Frank-Wolfe projection, or the slopes of cutting planes.
package bundle

import (
	"cmp"
	"math"
	"slices"

	"github.com/mopes-opt/mopes/internal/capability"
	"github.com/mopes-opt/mopes/internal/linalg/kernel"
)

// The store's limits. Past them it drops idle atoms, and then merges light ones.
const (
	maxAtoms  = 256
	minAtoms  = 8
	maxFloats = 1 << 24
	maxIdle   = 100 // solves that an atom may sit out
)

type atom struct {
	capability.Vertex
	offset float64
	idle   int
}

// A Hull is a list of atoms aᵢ, each with an offset cᵢ and a weight λᵢ.
type Hull struct {
	// Blend, if set, mixes atoms whose hidden parts must not be lost; see [capability.Factored].
	Blend func(atoms []capability.Vertex, weights []float64) (capability.Vertex, error)
	err   error // of a Blend that failed

	atoms  []atom
	floats int
	origin []float64
	qp     program // its Q is the Gram matrix of the aᵢ − origin
	buffer []float64
	spare  []*stored

	// Buffers of shrink.
	order  []int
	parts  []capability.Vertex
	shares []float64
}

// New returns an empty hull. Inner products are taken about origin, which should
// be near the atoms, so that they keep their digits.
func New(origin []float64) *Hull {
	return &Hull{origin: origin, buffer: make([]float64, len(origin)), qp: program{q: kernel.NewDense(maxAtoms, maxAtoms)}}
}

// Add keeps v as an atom. It takes the place, and the weight, of one that it repeats.
func (h *Hull) Add(v capability.Vertex, offset float64) {
	h.makeRoom(v.Floats())
	h.insert(v, offset, 0)
}

// AddCopy is Add for a copy of x.
func (h *Hull) AddCopy(x []float64, offset float64) {
	h.makeRoom(len(x))
	h.insert(h.store(x), offset, 0)
}

func (h *Hull) makeRoom(floats int) {
	for len(h.atoms) == maxAtoms || (len(h.atoms) > minAtoms && h.floats+floats > maxFloats) {
		h.shrink()
	}
}

func (h *Hull) store(x []float64) (v *stored) {
	if n := len(h.spare); n > 0 {
		v, h.spare = h.spare[n-1], h.spare[:n-1]
	} else {
		v = new(stored)
	}
	v.set(x)
	return v
}

func (h *Hull) insert(v capability.Vertex, offset, weight float64) {
	if len(h.atoms) == 0 {
		weight = 1
	}
	kernel.Combine(h.buffer, -1, h.origin, 0, h.origin)
	v.AddTo(h.buffer, 1)
	n := len(h.atoms)
	row := h.qp.q.Row(n)
	h.products(row[:n], h.buffer)
	row[n] = kernel.Dot(h.buffer, h.buffer)
	twin := -1
	for i := range n {
		other := h.qp.q.Row(i)
		other[n] = row[i]
		if math.Abs(other[i]-row[i])+math.Abs(row[n]-row[i]) <= 1e-15*row[n] {
			twin = i
		}
	}
	h.atoms, h.qp.weight = append(h.atoms, atom{Vertex: v, offset: offset}), append(h.qp.weight, weight)
	h.floats += v.Floats()
	if twin >= 0 {
		h.qp.weight[n] += h.qp.weight[twin]
		h.remove(twin)
	}
}

// products stores <aᵢ − origin, x> in dst.
func (h *Hull) products(dst, x []float64) {
	base := kernel.Dot(h.origin, x)
	for i := range dst {
		dst[i] = h.atoms[i].Dot(x) - base
	}
}

// remove puts the last atom in the place of atom i.
func (h *Hull) remove(i int) {
	last := len(h.atoms) - 1
	h.floats -= h.atoms[i].Floats()
	if v, ok := h.atoms[i].Vertex.(*stored); ok {
		h.spare = append(h.spare, v)
	}
	h.atoms[i], h.qp.weight[i] = h.atoms[last], h.qp.weight[last]
	h.atoms[last] = atom{}
	h.atoms, h.qp.weight = h.atoms[:last], h.qp.weight[:last]
	copy(h.qp.q.Row(i)[:last+1], h.qp.q.Row(last))
	for k := range last {
		row := h.qp.q.Row(k)
		row[i] = row[last]
	}
}

// shrink drops the atom that has been idle longest. If all are in use it replaces
// the lighter half by their mix, which leaves the current point where it is.
func (h *Hull) shrink() {
	order := h.order[:0]
	for i := range h.atoms {
		order = append(order, i)
	}
	h.order = order
	slices.SortStableFunc(order, func(i, j int) int {
		return cmp.Or(cmp.Compare(h.atoms[j].idle, h.atoms[i].idle), cmp.Compare(h.qp.weight[i], h.qp.weight[j]))
	})
	if h.atoms[order[0]].idle > 0 {
		h.remove(order[0])
		return
	}
	light := order[:len(order)/2]
	slices.Sort(light)
	var total, offset float64
	for _, i := range light {
		total += h.qp.weight[i]
	}
	parts, shares := h.parts[:0], h.shares[:0]
	for k := len(light) - 1; k >= 0; k-- {
		i := light[k]
		if share := h.qp.weight[i] / total; share > 0 {
			parts, shares = append(parts, h.atoms[i].Vertex), append(shares, share)
			offset += share * h.atoms[i].offset
		}
		h.remove(i)
	}
	if total > 0 {
		h.insert(h.merge(parts, shares), offset, total)
	}
	clear(parts)
	h.parts, h.shares = parts, shares
}

func (h *Hull) merge(parts []capability.Vertex, shares []float64) capability.Vertex {
	if h.Blend != nil {
		mix, err := h.Blend(parts, shares)
		if h.err = cmp.Or(h.err, err); err != nil {
			return parts[0]
		}
		return mix
	}
	clear(h.buffer)
	for k, part := range parts {
		part.AddTo(h.buffer, shares[k])
	}
	return h.store(h.buffer)
}

// Factors returns the Blend of the atoms at the latest weights.
func (h *Hull) Factors() (capability.Vertex, error) {
	atoms := make([]capability.Vertex, len(h.atoms))
	for i, a := range h.atoms {
		atoms[i] = a.Vertex
	}
	mix, err := h.Blend(atoms, h.qp.weight)
	return mix, cmp.Or(h.err, err)
}

// Nearest finds the weights λ on the simplex that minimise
//
//	½‖Σ λᵢaᵢ − target‖² − pull·Σ λᵢcᵢ,
//
// stores Σ λᵢaᵢ in dst, and returns Σ λᵢcᵢ.
func (h *Hull) Nearest(dst, target []float64, pull float64) (offset float64) {
	kernel.Combine(h.buffer, 1, target, -1, h.origin)
	linear := slices.Grow(h.qp.linear[:0], len(h.atoms))[:len(h.atoms)]
	h.products(linear, h.buffer)
	for i, a := range h.atoms {
		linear[i] += pull * a.offset
	}
	h.qp.linear = linear
	h.qp.solve()

	clear(dst)
	for i := len(h.atoms) - 1; i >= 0; i-- {
		a := &h.atoms[i]
		if weight := h.qp.weight[i]; weight > 0 {
			a.AddTo(dst, weight)
			offset += weight * a.offset
			a.idle = 0
		} else if a.idle++; a.idle > maxIdle {
			h.remove(i)
		}
	}
	return offset
}
