package kernel

import (
	"slices"
	"sort"
)

// Lanes is the number of which the width of a dense operand of a [Pattern] is a multiple.
const Lanes = 8

// A Pattern is where the entries of a sparse matrix lie, row by row. Its methods
// take the entries' values as a vector in that order. Their dense operands have one
// width, a multiple of [Lanes], and no gaps between rows.
//
// The rows of the operand that has one for each column are reached at random, so
// the products are fastest with no more columns than rows.
type Pattern struct {
	Rows, Cols int
	start      []int
	index      []int32
}

// NewPattern returns the pattern whose row i has the columns index[start[i]:start[i+1]].
// They must rise. It keeps both slices, which must not change.
func NewPattern(cols int, start []int, index []int32) *Pattern {
	outside := func(j int32) bool { return j < 0 || int(j) >= cols }
	if start[0] != 0 || start[len(start)-1] != len(index) || !slices.IsSorted(start) || slices.ContainsFunc(index, outside) {
		panic("kernel: entry out of range")
	}
	return &Pattern{len(start) - 1, cols, start, index}
}

// Len returns the number of entries.
func (p *Pattern) Len() int { return len(p.index) }

// Columns returns the columns of row i.
func (p *Pattern) Columns(i int) []int32 { return p.index[p.start[i]:p.start[i+1]] }

// Row returns the columns of row i, and its part of value.
func (p *Pattern) Row(i int, value []float64) ([]int32, []float64) {
	lo, hi := p.start[i], p.start[i+1]
	return p.index[lo:hi], value[lo:hi]
}

// Mul adds SB to Y.
func (p *Pattern) Mul(y Dense, s []float64, b Dense) { p.read(gatherRows, y, s, b) }

// Product sets Y = SB.
func (p *Pattern) Product(y Dense, s []float64, b Dense) {
	p.read(func(y, b []float64, index []int32, value []float64) {
		clear(y)
		gatherRows(y, b, index, value)
	}, y, s, b)
}

// Entries sets s to the entries of ABᵀ.
func (p *Pattern) Entries(s []float64, a, b Dense) {
	p.read(func(y, b []float64, index []int32, value []float64) {
		clear(value)
		sampleRows(y, b, index, value)
	}, a, s, b)
}

// Sample adds to s the entries of ABᵀ.
func (p *Pattern) Sample(s []float64, a, b Dense) { p.read(sampleRows, a, s, b) }

// A rowRoutine takes some entries of one row, with that row of one operand and the whole of the other.
type rowRoutine func(y, b []float64, index []int32, value []float64)

// read runs a routine that leaves B as it is.
func (p *Pattern) read(routine rowRoutine, a Dense, s []float64, b Dense) {
	p.require(a, p.Rows, b.Cols)
	p.require(b, p.Cols, b.Cols)
	p.sweep(p.threads(b.Cols), func(_, first, end int) { p.visit(routine, a, s, b.Data, first, end) })
}

// MulTrans adds SᵀY to C. The threads' sums are made in *scratch, which grows as needed.
func (p *Pattern) MulTrans(c Dense, s []float64, y Dense, scratch *[]float64) {
	p.require(y, p.Rows, y.Cols)
	p.require(c, p.Cols, y.Cols)
	p.accumulate(c, scratch, func(sum []float64, first, end int) { p.visit(scatterRows, y, s, sum, first, end) })
}

// MulGram adds SᵀSB to C in one pass over S, which suits a narrow B. Scratch is as for MulTrans.
func (p *Pattern) MulGram(c Dense, s []float64, b Dense, scratch *[]float64) {
	p.require(b, p.Cols, b.Cols)
	p.require(c, p.Cols, b.Cols)
	p.accumulate(c, scratch, func(sum []float64, first, end int) {
		row := make([]float64, b.Cols)
		for i := first; i < end; i++ {
			index, value := p.Row(i, s)
			clear(row)
			gatherRows(row, b.Data, index, value)
			scatterRows(row, sum, index, value)
		}
	})
}

// accumulate gives each thread some rows and a zero matrix like C, and adds those to C.
func (p *Pattern) accumulate(c Dense, scratch *[]float64, body func(sum []float64, first, end int)) {
	// The sums take no more memory than S and the other operand twice over.
	size := c.Rows * c.Cols
	parts := min(p.threads(c.Cols), 1+2*(p.Len()+p.Rows*c.Cols)/max(size, 1))
	*scratch = slices.Grow((*scratch)[:0], parts*size)[:parts*size]
	p.sweep(parts, func(part, first, end int) {
		sum := (*scratch)[part*size:][:size]
		clear(sum)
		body(sum, first, end)
	})
	Parallel(size, passGrain/parts, func(lo, hi int) {
		for part := range parts {
			Axpy(c.Data[lo:hi], 1, (*scratch)[part*size:][lo:hi])
		}
	})
}

func (p *Pattern) visit(routine rowRoutine, a Dense, s, b []float64, first, end int) {
	for i := first; i < end; i++ {
		index, value := p.Row(i, s)
		routine(a.Row(i), b, index, value)
	}
}

func (p *Pattern) threads(width int) int { return threadsFor(p.Len()*width, passGrain) }

func (p *Pattern) require(a Dense, rows, width int) {
	if a.Rows != rows || a.Cols != width || a.Stride != width || width%Lanes != 0 {
		panic("kernel: sizes do not match")
	}
	a.check()
}

// sweep cuts the rows into parts of equal work.
func (p *Pattern) sweep(parts int, body func(part, lo, hi int)) {
	if parts == 1 {
		body(0, 0, p.Rows)
		return
	}
	const rowCost = 4 // in entries
	first := func(part int) int {
		work := share(p.Len()+rowCost*p.Rows, part, parts)
		return sort.Search(p.Rows, func(i int) bool { return p.start[i]+rowCost*i >= work })
	}
	spread(parts, func(part int) { body(part, first(part), first(part+1)) })
}

// These are the portable twins. The rows of b are as long as y, a multiple of 8.

// gatherRowsGo adds Σ value[k]·b[index[k]] to y.
func gatherRowsGo(y, b []float64, index []int32, value []float64) {
	for k, j := range index {
		axpyGo(y, value[k], b[int(j)*len(y):][:len(y)])
	}
}

// scatterRowsGo adds value[k]·y to b[index[k]].
func scatterRowsGo(y, b []float64, index []int32, value []float64) {
	for k, j := range index {
		axpyGo(b[int(j)*len(y):], value[k], y)
	}
}

// sampleRowsGo adds <y, b[index[k]]> to value[k].
func sampleRowsGo(y, b []float64, index []int32, value []float64) {
	for k, j := range index {
		value[k] += dotGo(y, b[int(j)*len(y):])
	}
}

// Pairs returns the number of products that [Pattern.GramLower] takes.
func (p *Pattern) Pairs() (pairs float64) {
	for i := range p.Rows {
		n := float64(p.start[i+1] - p.start[i])
		pairs += n * (n + 1) / 2
	}
	return pairs
}

// GramLower adds the lower triangle of SᵀS to that of C.
func (p *Pattern) GramLower(c Dense, s []float64) {
	// The rows of C are reached at random, so they are made in bands that fit the cache, with
	// a pass over S for each. The threads take turns at the bands, whose costs differ widely.
	const cachedFloats = 1 << 15
	parts := threadsFor(int(min(p.Pairs(), 1<<30)), passGrain)
	band := max(1, min(cachedFloats/max(p.Cols, 1), p.Cols/(2*parts-1)))
	spread(parts, func(part int) {
		next := slices.Clone(p.start[:p.Rows]) // each row's first entry that no band has passed
		for lo := part * band; lo < p.Cols; lo += parts * band {
			for i, k := range next {
				for first, end := p.start[i], p.start[i+1]; k < end && int(p.index[k]) < lo+band; k++ {
					if j := int(p.index[k]); j >= lo && s[k] != 0 {
						AxpySparse(c.Row(j), s[k], p.index[first:k+1], s[first:])
					}
				}
				next[i] = k
			}
		}
	})
}
