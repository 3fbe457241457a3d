package kernel

import (
	"math/bits"
	"sync"
)

// A processor with no instruction that multiplies bytes has to widen them first. To do that
// once for many products, the Gram matrix is blocked as [Gemm] is:
//
//	for each panelDepth columns:
//	    for each panelBlock rows: pack them into panels of four, which stay in the second-level cache
//	        for each four rows from there down: pack them too, and multiply them by every panel
const (
	panelDepth = 1024
	panelBlock = 112
	// panelLength is the room for a panel, in the layout of any instruction set. It is an odd
	// number of cache lines, so that panels do not compete for the same cache sets.
	panelLength = panelDepth/2 + 2
)

// bytePanels has the panels of a block, and one more for the rows that meet them.
type bytePanels [panelBlock/4 + 1][panelLength][4]uint64

var bytePanelPool = sync.Pool{New: func() any { return new(bytePanels) }}

// addGramByPanels is addGramByRows by the method above.
func addGramByPanels(c Dense, s *selection, first, col, depth int) {
	panels := bytePanelPool.Get().(*bytePanels)
	defer bytePanelPool.Put(panels)
	for end := col + depth; col < end; col += panelDepth {
		depth := min(panelDepth, end-col)
		packRows := func(panel [][4]uint64, i int) {
			var at, ahead [4]int
			s.starts(at[:], first+i, first+c.Rows, col, depth)
			s.starts(ahead[:], first+i+4, first+c.Rows, col, depth)
			packBytes(panel, s.bytes, &at, &ahead, depth)
		}
		for j0 := 0; j0 < c.Cols; j0 += panelBlock {
			j1 := min(j0+panelBlock, c.Cols)
			for i := j0; i < c.Rows; i += 4 {
				// The block's own rows come first, and stay as its panels. Until the second of a
				// pair is packed, what stands in its place affects only entries above the diagonal.
				left := panels[min(i-j0, panelBlock)/4][:]
				packRows(left, i)
				for j := j0; j < min(j1, i+4); j += 8 {
					addTile(c, i, j, left, panels[(j-j0)/4][:], panels[(j-j0)/4+1][:], depth)
				}
			}
		}
	}
}

// addTile is tilePanels for the tile at (i, j), which may reach past the edges of C.
func addTile(c Dense, i, j int, left, right0, right1 [][4]uint64, depth int) {
	if i+4 <= c.Rows && j+8 <= c.Cols {
		tilePanels(c.Data[i*c.Stride+j:(i+3)*c.Stride+j+8], c.Stride, left, right0, right1, depth)
		return
	}
	var whole [4 * 8]float64
	tilePanels(whole[:], 8, left, right0, right1, depth)
	for r := range min(4, c.Rows-i) {
		Axpy(c.Row(i + r)[j:], 1, whole[8*r:][:min(8, c.Cols-j)])
	}
}

// These are the portable twins. A depth is a multiple of 64, and at most panelDepth.

// packBytesGo packs depth bytes of the four rows a[at[r]:] into a panel, whose layout is up to
// the instruction set. Ahead is a hint: where in a the next reads will be.
func packBytesGo(panel [][4]uint64, a []uint8, at, _ *[4]int, depth int) {
	for r, start := range at {
		row := a[start:][:depth]
		for k := range panel[:depth/2] {
			panel[k][r] = uint64(row[2*k]) | uint64(row[2*k+1])<<32
		}
	}
}

// tilePanelsGo adds to a 4×8 matrix C the products of the rows in left with those in right0 and right1.
//
// Each word holds two bytes, and those on the left are swapped, so one multiplication gives two
// terms. Modulo 2⁶⁴ and with t = 2³², (a₁ + a₀t)(b₀ + b₁t) = a₁b₀ + (a₀b₀ + a₁b₁)t.
func tilePanelsGo(c []float64, stride int, left, right0, right1 [][4]uint64, depth int) {
	var buffer [panelDepth / 2]uint64
	swapped := buffer[:depth/2]
	for r := range 4 {
		for k := range swapped {
			swapped[k] = bits.RotateLeft64(left[k][r], 32)
		}
		for j, right := range [2][][4]uint64{right0, right1} {
			s0, s1, s2, s3 := sumProducts(swapped, right)
			for k, sum := range [4]uint64{s0, s1, s2, s3} {
				c[r*stride+4*j+k] += float64(sum >> 32)
			}
		}
	}
}

// sumProducts returns Σ a[k]·b[k][j] for each j. Inlined, it would run short of registers.
//
//go:noinline
func sumProducts(a []uint64, b [][4]uint64) (s0, s1, s2, s3 uint64) {
	b = b[:len(a)]
	for k, w := range a {
		s0, s1, s2, s3 = s0+w*b[k][0], s1+w*b[k][1], s2+w*b[k][2], s3+w*b[k][3]
	}
	return s0, s1, s2, s3
}
