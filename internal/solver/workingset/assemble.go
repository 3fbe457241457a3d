package workingset

import (
	"cmp"
	"math"
	"math/bits"
	"slices"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/internal/linalg/samples"
	"github.com/mopes-opt/mopes/matrix"
)

// maxEntries keeps a dense subproblem under a gigabyte.
const maxEntries = 1 << 27

// A pool sums pieces that share a side and the shape of their box.
type pool struct {
	sum       []float64 // of the rows, over the subproblem's columns, each times its width
	y, lo, hi float64
	group     int32
}

// An assembler copies the rows of a subproblem.
type assembler struct {
	*subproblem
	place []int32 // of each of the form's columns in the subproblem, or -1
	// placed has a bit for each column with a place. It stays in the processor's cache where place would not.
	placed []uint64
	pools  [6]pool

	dense  []float64
	sparse matrix.CSR
	table  []int32 // hashes the sparse rows, to find repeats; 0 is empty, and g+1 is row g
	// How many rows with entries were looked up there, and how many of them found.
	lookups, repeats int

	// The current row; index is nil if it is dense.
	index      []int32
	value, buf []float64
}

// viewPixels makes the subproblem a view of 8-bit rows, and reports whether it could: if it leaves
// nothing out and adds nothing. A copy would be eight times as large, and as much slower to read.
func (b *subproblem) viewPixels() bool {
	f := b.Form
	if !f.A.Pixels() || b.Pooled || len(b.columns) < f.Dim() || b.domain.Linear != nil || b.domain.kind == simplex {
		return false
	}
	var rows []int32
	for p := range b.group {
		if c := pieceOf(f, p); c.lo == c.hi {
			b.group[p] = -1
		} else {
			b.group[p], rows = int32(len(rows)), append(rows, int32(c.row))
			b.Y, b.Lo, b.Hi = append(b.Y, c.y), append(b.Lo, c.lo), append(b.Hi, c.hi)
		}
	}
	a := f.A.Subset(rows)
	if f.Free {
		a = a.WithOnes()
	}
	b.A, b.largest, b.firstLinear = a, 1, len(rows)
	return true
}

// assemble fills in the subproblem's rows and groups, and reports whether they fit.
func (b *subproblem) assemble() bool {
	g := &assembler{subproblem: b, buf: make([]float64, b.Form.Dim())}
	if !g.reserve() {
		return false
	}
	b.domain.rest(g.buf)
	var resting []float64
	if kernel.Norm(g.buf) > 0 {
		resting = slices.Clone(g.buf)
	}
	for p, s := range b.side {
		c := pieceOf(b.Form, p)
		if resting != nil {
			c.y -= b.Form.A.Dot(c.row, resting)
		}
		switch {
		case c.lo == c.hi:
			b.group[p] = -1
		case s == near:
			g.load(c.row)
			b.group[p] = g.add(c)
		default:
			b.group[p] = g.pool(c, s)
		}
	}
	g.appendAggregates()
	return true
}

func (g *assembler) reserve() bool {
	count := len(g.pools) + len(g.domain.Linear) + 1
	for _, s := range g.side {
		if s == near {
			count++
		}
	}
	g.Y, g.Lo, g.Hi = make([]float64, 0, count), make([]float64, 0, count), make([]float64, 0, count)
	g.value = make([]float64, len(g.Cost))
	if !g.Form.A.Sparse() {
		if count > maxEntries/len(g.Cost) {
			return false
		}
		g.dense = make([]float64, 0, count*len(g.Cost))
		return true
	}
	g.place = slices.Repeat([]int32{-1}, g.Form.Dim())
	g.placed = make([]uint64, 1+g.Form.Dim()/64)
	for k, j := range g.columns {
		g.place[j] = int32(g.Free + k)
		g.placed[j/64] |= 1 << (j % 64)
	}
	// load writes each entry before it knows whether to keep it, and so needs room for one more.
	g.value = make([]float64, len(g.Cost)+1)
	g.index, g.table = make([]int32, len(g.Cost)+1), make([]int32, 1<<bits.Len(uint(2*count)))

	// A few hundred rows tell how many entries to expect.
	entries, seen := 0, 0
	for i := 0; i < len(g.Form.Y); i += 1 + len(g.Form.Y)/512 {
		g.load(i)
		entries, seen = entries+len(g.index), seen+1
	}
	room := entries*count/seen*9/8 + len(g.pools)*len(g.Cost)
	g.sparse = matrix.CSR{Start: make([]int, 1, count+1), Index: make([]int32, 0, room), Value: make([]float64, 0, room)}
	return true
}

// load makes row i of the form, on the subproblem's columns, the current row.
func (g *assembler) load(i int) {
	index, value := g.Form.A.Row(i, g.buf)
	to := g.value[:cap(g.value)]
	to[0] = 1
	if index == nil {
		for k, j := range g.columns {
			to[g.Free+k] = value[j]
		}
		return
	}
	at, n := g.index[:cap(g.index)], g.Free
	at[0] = 0
	for e, j := range index {
		at[n], to[n] = j, value[e]
		n += int(g.placed[j>>6] >> (j & 63) & 1)
	}
	for e := g.Free; e < n; e++ {
		at[e] = g.place[at[e]]
	}
	g.index, g.value = at[:n], to[:n]
}

// add appends the current row, or merges it with an equal one, and returns its group.
// Sparse rows often repeat once most of their columns are left out. Where they do not, it stops looking.
func (g *assembler) add(c piece) int32 {
	const fairTrial, rare = 1 << 15, 1000
	empty := len(g.index) == g.Free
	if g.index != nil && (empty || g.lookups < fairTrial+rare*g.repeats) {
		slot := g.find(c.y)
		if !empty {
			g.lookups++
			g.repeats += int(min(*slot, 1))
		}
		if group := *slot - 1; group >= 0 {
			g.Lo[group] += c.lo
			g.Hi[group] += c.hi
			return group
		}
		*slot = int32(len(g.Y)) + 1
	}
	return g.appendRow(c)
}

func (g *assembler) appendRow(c piece) int32 {
	if g.index == nil {
		g.dense = append(g.dense, g.value...)
	} else {
		m := &g.sparse
		m.Index, m.Value = append(m.Index, g.index...), append(m.Value, g.value...)
		m.Start = append(m.Start, len(m.Index))
	}
	for _, v := range g.value[g.Free:] {
		if v := math.Abs(v); v > g.largest {
			g.largest = v
		}
	}
	g.Y, g.Lo, g.Hi = append(g.Y, c.y), append(g.Lo, c.lo), append(g.Hi, c.hi)
	return int32(len(g.Y) - 1)
}

// find returns the slot of the table that holds the current row with target y, or is free for it.
func (g *assembler) find(y float64) *int32 {
	const odd = 0x9e3779b97f4a7c15
	hash := bits.RotateLeft64(math.Float64bits(y), 32) * odd
	for e, k := range g.index {
		hash = (bits.RotateLeft64(hash^math.Float64bits(g.value[e]), 29) + uint64(k)) * odd
	}
	mask := len(g.table) - 1
	for at := int(hash>>33) & mask; ; at = (at + 1) & mask {
		group := int(g.table[at]) - 1
		if group < 0 {
			return &g.table[at]
		}
		if index, value := g.sparse.Row(group); g.Y[group] == y && slices.Equal(index, g.index) && slices.Equal(value, g.value) {
			return &g.table[at]
		}
	}
}

// pool adds a piece to its pool, and returns a stand-in for the pool's group, below -1.
func (g *assembler) pool(c piece, s side) int32 {
	k := 3 * int(s-above)
	switch {
	case c.lo == 0:
		k++
	case c.hi == 0:
		k += 2
	}
	p := &g.pools[k]
	if p.sum == nil {
		p.sum = make([]float64, g.Form.Dim())
	}
	g.Form.A.Axpy(p.sum, c.hi-c.lo, c.row)
	p.y, p.lo, p.hi = p.y+(c.hi-c.lo)*c.y, p.lo+c.lo, p.hi+c.hi
	return int32(-2 - k)
}

// appendAggregates appends the pools, the linear constraints and a simplex's sum, and makes the matrix.
func (g *assembler) appendAggregates() {
	g.value = g.value[:len(g.Cost)]
	if g.index != nil {
		g.index = g.index[:len(g.Cost)]
		for k := range g.index {
			g.index[k] = int32(k)
		}
	}
	for k := range g.pools {
		if p := &g.pools[k]; p.sum != nil {
			g.value[0] = 1
			for k, j := range g.columns {
				g.value[g.Free+k] = p.sum[j] / (p.hi - p.lo)
			}
			p.group = g.appendRow(piece{y: p.y / (p.hi - p.lo), lo: p.lo, hi: p.hi})
		}
	}
	for p, group := range g.group {
		if group < -1 {
			g.group[p] = g.pools[-2-group].group
		}
	}
	g.largest = cmp.Or(g.largest, 1)
	g.appendLinear()
	if g.domain.kind == simplex {
		for k := range g.value {
			g.value[k] = g.largest
		}
		clear(g.value[:g.Free])
		g.appendRow(piece{y: g.domain.Sum * g.largest, lo: math.Inf(-1), hi: math.Inf(1)})
	}
	if g.index == nil {
		g.A = samples.OfDense(kernel.View(len(g.Y), len(g.Cost), g.dense))
		return
	}
	entries := g.sparse
	entries.Rows, entries.Cols = len(g.Y), len(g.Cost)
	g.A = samples.OfEntries(&entries)
}
