// Package bundle keeps a bounded store of vectors, and solves small quadratic programs over
// their convex hull. The vectors are the vertices of a corrective Frank-Wolfe projection, or
// the slopes of cutting planes. On that store it builds the proximal bundle method, [Solve].
package bundle

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/mopes-opt/mopes/internal/capability"
	"github.com/mopes-opt/mopes/internal/linalg/kernel"
)

// The store's limits. Past them it drops idle atoms, and then merges light ones.
const (
	// innerAtoms is the limit for the inner loop of another method, and maxAtoms that for
	// the bundle method, whose proof can need as many cuts as there are dimensions.
	innerAtoms, maxAtoms = 256, 2048
	minAtoms             = 8
	maxFloats            = 1 << 24
	maxIdle              = 100 // solves that an atom may sit out
)

type atom struct {
	capability.Vertex
	offset float64
	idle   int
	// For the bundle method: the cut's height at the master problem's base point, the length of
	// its slope, and the solution of the subproblem that gave it, if the function is a Lagrangian.
	height, norm float64
	primal       *stored
}

// A Hull is a list of atoms aᵢ, each with an offset cᵢ and a weight λᵢ.
type Hull struct {
	// Blend, if set, mixes atoms that are kept as factors; see [capability.Factored].
	Blend func(atoms []capability.Vertex, weights []float64) (capability.Vertex, error)
	err   error // of a Blend that failed

	atoms         []atom
	limit, floats int
	origin        []float64
	// side, if not nil, is not 0 at the coordinates that inner products leave out.
	side   []int8
	qp     program // its Q is the Gram matrix of the aᵢ − origin
	buffer []float64
	spare  []*stored

	// Buffers of shrink.
	order          []int
	parts          []capability.Vertex
	shares, primal []float64
}

// New returns an empty hull. Inner products are taken about origin, which should be near
// the atoms, so that they keep their digits. Nil stands for zero.
func New(dim int, origin []float64) *Hull {
	return &Hull{origin: origin, limit: innerAtoms, buffer: make([]float64, dim)}
}

// Add keeps v as an atom, unless it repeats one.
func (h *Hull) Add(v capability.Vertex, offset float64) {
	h.makeRoom(v.Floats())
	h.insertUnlessRepeated(atom{Vertex: v, offset: offset})
}

// AddCopy is Add for a copy of x.
func (h *Hull) AddCopy(x []float64, offset float64) {
	h.makeRoom(len(x))
	h.insertUnlessRepeated(atom{Vertex: h.store(x), offset: offset})
}

func (h *Hull) insertUnlessRepeated(a atom) {
	n := len(h.atoms)
	h.insert(a, 1, 0)
	row := h.qp.q.Row(n)
	for i := range n {
		if old := &h.atoms[i]; math.Abs(h.qp.q.Row(i)[i]-row[i])+math.Abs(row[n]-row[i]) <= 1e-15*row[n] && old.offset >= a.offset {
			old.idle = 0
			h.remove(n)
			return
		}
	}
}

func (h *Hull) makeRoom(floats int) {
	for len(h.atoms) >= h.limit || (len(h.atoms) > minAtoms && h.floats+floats > maxFloats) {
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

// insert adds an atom. e is 1 if its weight is one of those that sum to 1, and 0 if not.
func (h *Hull) insert(a atom, e, weight float64) {
	n := len(h.atoms)
	if n == 0 {
		weight = 1
	}
	clear(h.buffer)
	if a.AddTo(h.buffer, 1); h.origin != nil {
		kernel.Axpy(h.buffer, -1, h.origin)
	}
	h.mask(h.buffer)
	row := h.qp.grow(e, weight)
	h.products(row[:n], h.buffer)
	row[n] = kernel.Dot(h.buffer, h.buffer)
	for i := range n {
		h.qp.q.Row(i)[n] = row[i]
	}
	h.qp.length[n] = math.Sqrt(row[n])
	h.atoms, h.floats = append(h.atoms, a), h.floats+a.Floats()
}

// mask clears the entries of x that inner products leave out.
func (h *Hull) mask(x []float64) {
	for j, side := range h.side {
		if side != 0 {
			x[j] = 0
		}
	}
}

// products stores <aᵢ − origin, x> in dst.
func (h *Hull) products(dst, x []float64) {
	base := 0.0
	if h.origin != nil {
		base = kernel.Dot(h.origin, x)
	}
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
	h.atoms[i], h.atoms[last] = h.atoms[last], atom{}
	h.atoms = h.atoms[:last]
	h.qp.remove(i)
}

// shrink drops the unused atom that has been idle longest. If all are in use it replaces the
// lighter half by their mix, which leaves the current point where it is.
func (h *Hull) shrink() {
	idlest := 0
	for i, a := range h.atoms {
		if a.idle > h.atoms[idlest].idle {
			idlest = i
		}
	}
	if h.atoms[idlest].idle > 0 && h.qp.weight[idlest] == 0 {
		h.remove(idlest)
		return
	}
	// Only atoms of one kind can be mixed, so take the kind that there are more of.
	e := math.Round(floats.Sum(h.qp.e) / float64(len(h.atoms)))
	h.order = h.order[:0]
	for i := range h.atoms {
		if h.qp.e[i] == e {
			h.order = append(h.order, i)
		}
	}
	slices.SortStableFunc(h.order, func(i, j int) int { return cmp.Compare(h.qp.weight[i], h.qp.weight[j]) })
	light := h.order[:len(h.order)/2]
	slices.Sort(light)
	h.merge(light, e)
}

// merge replaces some atoms, given in increasing order, by their weighted mean.
func (h *Hull) merge(chosen []int, e float64) {
	total := 0.0
	for _, i := range chosen {
		total += h.qp.weight[i]
	}
	var mix atom
	parts, shares := h.parts[:0], h.shares[:0]
	clear(h.primal)
	for _, i := range slices.Backward(chosen) {
		if a, share := h.atoms[i], h.qp.weight[i]/total; share > 0 {
			parts, shares = append(parts, a.Vertex), append(shares, share)
			mix.offset, mix.height = mix.offset+share*a.offset, mix.height+share*a.height
			if a.primal != nil {
				a.primal.AddTo(h.primal, share)
			}
		}
		h.remove(i)
	}
	if total > 0 {
		if mix.Vertex = h.blend(parts, shares); h.primal != nil && e == 1 {
			mix.primal = newStored(h.primal)
		}
		h.insert(mix, e, total)
	}
	clear(parts)
	h.parts, h.shares = parts, shares
}

func (h *Hull) blend(parts []capability.Vertex, shares []float64) capability.Vertex {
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
	if copy(h.buffer, target); h.origin != nil {
		kernel.Axpy(h.buffer, -1, h.origin)
	}
	h.products(h.qp.linear, h.buffer)
	for i, a := range h.atoms {
		h.qp.linear[i] += pull * a.offset
	}
	h.qp.solve()
	clear(dst)
	offset = h.accumulate(dst, 1)
	h.age(maxIdle)
	return offset
}

// accumulate adds Σ λᵢaᵢ to dst and returns Σ λᵢcᵢ, over the atoms of one kind e.
func (h *Hull) accumulate(dst []float64, e float64) (offset float64) {
	for i, weight := range h.qp.weight {
		if weight > 0 && h.qp.e[i] == e {
			h.atoms[i].AddTo(dst, weight)
			offset += weight * h.atoms[i].offset
		}
	}
	return offset
}

// age counts one more solve, and drops the atoms that have had no weight for more than patience.
func (h *Hull) age(patience int) {
	for i := len(h.atoms) - 1; i >= 0; i-- {
		if a := &h.atoms[i]; h.qp.weight[i] > 0 {
			a.idle = 0
		} else if a.idle++; a.idle > patience {
			h.remove(i)
		}
	}
}
