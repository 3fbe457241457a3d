package kernel

import (
	"math"
	"sync"
)

// A product is blocked for the caches and the registers:
//
//	for each blockDepth terms of the sum, and each block of columns:
//	    pack that block of B into panels, a tile wide, which stay in the second-level cache
//	    for each strip of A, a tile high, which stays in the first:
//	        for each panel: sum a tile of C in registers
//
// Reference: Goto and van de Geijn, "Anatomy of high-performance matrix multiplication",
// ACM TOMS 34, 2008.
const (
	blockDepth   = 256
	maxTileCols  = 24
	maxBlockCols = 240
	// productGrain is the fewest multiplications for which a product wakes a thread.
	productGrain = 1 << 22
	// nearStride is the widest stride at which a transposed A is read in place.
	nearStride = 64
)

// blockings has the size of a tile, and the width of a block, for each instruction set.
var blockings = [...]struct{ tileRows, tileCols, blockCols int }{
	portable: {2, 4, 120},
	neon:     {4, 12, 120},
	avx2:     {4, 12, 120},
	avx512:   {8, maxTileCols, maxBlockCols},
}

// packed is one thread's room for a block of B, and for a tile's width of a transposed A.
type packed struct {
	b [blockDepth * maxBlockCols]float64
	a [blockDepth * maxTileCols]float64
}

var packings = sync.Pool{New: func() any { return new(packed) }}

// Times returns op(A)·op(B) in a new matrix; see [Gemm].
func Times(a Dense, transA bool, b Dense, transB bool) Dense {
	rows, cols := a.Rows, b.Cols
	if transA {
		rows = a.Cols
	}
	if transB {
		cols = b.Rows
	}
	c := NewDense(rows, cols)
	Gemm(c, 1, a, transA, b, transB, 0)
	return c
}

// Gemm sets C = alpha·op(A)·op(B) + beta·C, where op transposes if asked to.
// C must not overlap A or B, and is not read if beta is 0.
func Gemm(c Dense, alpha float64, a Dense, transA bool, b Dense, transB bool, beta float64) {
	product{c: c, a: operand{a, transA}, b: operand{b, transB}, alpha: alpha, beta: beta}.run()
}

// GemmLower is [Gemm] for the lower triangle of a square C, at half the cost. It
// may leave anything above the diagonal.
func GemmLower(c Dense, alpha float64, a Dense, transA bool, b Dense, transB bool, beta float64) {
	product{c: c, a: operand{a, transA}, b: operand{b, transB}, alpha: alpha, beta: beta, lower: true}.run()
}

// Gram sets C = AAᵀ.
func Gram(c, a Dense) {
	GemmLower(c, 1, a, false, a, true, 0)
	Mirror(c)
}

// GramT sets C = AᵀA.
func GramT(c, a Dense) {
	GemmLower(c, 1, a, true, a, false, 0)
	Mirror(c)
}

// An operand is a matrix or its transpose.
type operand struct {
	stored     Dense
	transposed bool
}

func (o operand) size() (rows, cols int) {
	if o.transposed {
		return o.stored.Cols, o.stored.Rows
	}
	return o.stored.Rows, o.stored.Cols
}

func (o operand) slice(i0, i1, j0, j1 int) operand {
	if o.transposed {
		return operand{o.stored.Slice(j0, j1, i0, i1), true}
	}
	return operand{o.stored.Slice(i0, i1, j0, j1), false}
}

// A product is C = alpha·AB + beta·C, or its lower triangle.
type product struct {
	c           Dense
	a, b        operand
	alpha, beta float64
	lower       bool
}

// run checks the sizes, and shares the product among threads if it is large enough.
func (p product) run() {
	m, depth := p.a.size()
	inner, n := p.b.size()
	if m != p.c.Rows || n != p.c.Cols || depth != inner {
		panic("kernel: sizes do not match")
	}
	p.a.stored.check()
	p.b.stored.check()
	p.c.check()
	if m == 0 || n == 0 {
		return
	}
	if depth == 0 {
		scaleOrClear(p.c, p.beta)
		return
	}
	work := m * n * depth
	if p.lower {
		work /= 2
	}
	if parts := threadsFor(work, productGrain); parts == 1 {
		p.serial()
	} else if depth >= 4*parts*max(m, n) {
		p.splitDepth(parts)
	} else {
		p.splitResult(parts)
	}
}

func scaleOrClear(c Dense, beta float64) {
	for i := range c.Rows {
		if beta == 0 {
			clear(c.Row(i))
		} else {
			Scale(c.Row(i), beta)
		}
	}
}

// splitDepth gives each thread some terms of the sum, and a small result of its own.
func (p product) splitDepth(parts int) {
	m, depth := p.a.size()
	n := p.c.Cols
	sums := make([]Dense, parts)
	spread(parts, func(t int) {
		lo, hi := share(depth, t, parts), share(depth, t+1, parts)
		q := p
		q.a, q.b = p.a.slice(0, m, lo, hi), p.b.slice(lo, hi, 0, n)
		if t > 0 {
			q.c, q.beta = NewDense(m, n), 0
		}
		q.serial()
		sums[t] = q.c
	})
	for _, sum := range sums[1:] {
		for i := range m {
			Axpy(p.c.Row(i), 1, sum.Row(i))
		}
	}
}

// splitResult gives each thread an equal area of C: columns, so that no panel is
// packed twice, unless C is tall.
func (p product) splitResult(parts int) {
	m, depth := p.a.size()
	n := p.c.Cols
	spread(parts, func(t int) {
		i0, i1, j0, j1 := 0, m, 0, n
		if m > 2*n {
			i0, i1 = p.edge(m, t, parts), p.edge(m, t+1, parts)
		} else {
			j0, j1 = p.edge(n, t, parts), p.edge(n, t+1, parts)
		}
		if p.lower {
			i0 = j0
		}
		q := p
		q.c, q.a, q.b = p.c.Slice(i0, i1, j0, j1), p.a.slice(i0, i1, 0, depth), p.b.slice(0, depth, j0, j1)
		q.serial()
	})
}

// edge returns the first of the n rows or columns that belong to thread t.
func (p product) edge(n, t, parts int) int {
	if t == parts {
		return n
	}
	fraction := float64(t) / float64(parts)
	if p.lower { // the first f of a triangle's columns hold 1 − (1 − f)² of its area
		fraction = 1 - math.Sqrt(1-fraction)
	}
	return min(n, 8*int(math.Round(fraction*float64(n)/8)))
}

// serial computes the product on the calling thread.
func (p product) serial() {
	buffers := packings.Get().(*packed)
	defer packings.Put(buffers)
	_, depth := p.a.size()
	blockCols, blocks := blockings[level].blockCols, (depth+blockDepth-1)/blockDepth
	for block := range blocks {
		k0, k1 := share(depth, block, blocks), share(depth, block+1, blocks)
		for j := 0; j < p.c.Cols; j += blockCols {
			p.block(buffers, k0, k1, j, min(j+blockCols, p.c.Cols))
		}
		p.beta = 1
	}
}

// block adds terms k0 to k1−1 to columns j0 to j1−1 of C.
func (p *product) block(buffers *packed, k0, k1, j0, j1 int) {
	height, width := blockings[level].tileRows, blockings[level].tileCols
	depth, a, c := k1-k0, p.a.stored, p.c
	for j := j0; j < j1; j += width {
		panel, b := buffers.b[(j-j0)*depth:], p.b.slice(k0, k1, j, min(j+width, j1))
		if b.transposed {
			Transpose(Dense{depth, b.stored.Rows, width, panel}, b.stored)
		} else {
			pack(panel, b.stored.Data, b.stored.Stride, depth, b.stored.Cols)
		}
	}
	first := 0
	if p.lower {
		first = j0
	}
	for i := first; i < c.Rows; i += height {
		var strip []float64
		down, across := 1, a.Stride
		switch {
		case !p.a.transposed:
			strip, down, across = a.Data[i*a.Stride+k0:], a.Stride, 1
		case a.Stride <= nearStride:
			strip = a.Data[k0*a.Stride+i:]
		default:
			// A strip of a wide transposed A would take a cache line for each term, so it is packed too.
			offset := (i - first) % width
			if offset == 0 {
				pack(buffers.a[:], a.Data[k0*a.Stride+i:], a.Stride, depth, min(width, c.Rows-i))
			}
			strip, across = buffers.a[offset:], width
		}
		rows, end := min(height, c.Rows-i), j1
		if p.lower {
			end = min(j1, i+rows)
		}
		for j := j0; j < end; j += width {
			tile(c.Data[i*c.Stride+j:], c.Stride, rows, min(width, end-j),
				strip, down, across, buffers.b[(j-j0)*depth:], depth, p.alpha, p.beta)
		}
	}
}
