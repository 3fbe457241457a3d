// Package kernel holds the dense products on which every solve spends its time.
//
// Matrices are row-major. The innermost loops exist as AVX-512, AVX2, NEON and
// portable Go, chosen when the program starts; docs/architecture.md describes them. Results
// depend on that choice and on the thread count, and on nothing else.
//
// Operands of the wrong size are a fault of the caller, and panic.
package kernel

import "math"

// Dense is a row-major matrix: entry (i, j) is Data[i*Stride+j].
type Dense struct {
	Rows, Cols, Stride int
	Data               []float64
}

// NewDense returns an r×c matrix of zeros.
func NewDense(r, c int) Dense { return View(r, c, make([]float64, r*c)) }

// View returns the r×c matrix that is stored row by row at the start of data.
func View(r, c int, data []float64) Dense {
	return Dense{Rows: r, Cols: c, Stride: c, Data: data[:r*c]}
}

// Row returns row i, which shares the matrix's memory.
func (a Dense) Row(i int) []float64 {
	return a.Data[i*a.Stride : i*a.Stride+a.Cols]
}

// Slice returns rows i0 to i1−1 and columns j0 to j1−1, which share the matrix's memory.
func (a Dense) Slice(i0, i1, j0, j1 int) Dense {
	if i0 == i1 || j0 == j1 {
		return Dense{Rows: i1 - i0, Cols: j1 - j0}
	}
	return Dense{i1 - i0, j1 - j0, a.Stride, a.Data[i0*a.Stride+j0 : (i1-1)*a.Stride+j1]}
}

// check panics unless Data holds every entry, since the assembly checks nothing.
func (a Dense) check() {
	if a.Rows > 0 && a.Cols > 0 && (a.Stride < 0 || len(a.Data) < (a.Rows-1)*a.Stride+a.Cols) {
		panic("kernel: matrix larger than its data")
	}
}

// Transpose sets dst = srcᵀ. The two must not overlap.
func Transpose(dst, src Dense) {
	if dst.Rows != src.Cols || dst.Cols != src.Rows {
		panic("kernel: sizes do not match")
	}
	dst.check()
	src.check()
	if src.Rows < 4 || src.Cols < 4 {
		for i := range src.Rows {
			for j, v := range src.Row(i) {
				dst.Data[j*dst.Stride+i] = v
			}
		}
		return
	}
	// A ragged edge is covered by a block that overlaps its neighbour.
	for i := 0; i < src.Rows; i += 4 {
		i := min(i, src.Rows-4)
		transposeFour(dst.Data[i:], dst.Stride, src.Data[i*src.Stride:], src.Stride, src.Cols&^3)
		if j := src.Cols - 4; j%4 != 0 {
			transposeFour(dst.Data[j*dst.Stride+i:], dst.Stride, src.Data[i*src.Stride+j:], src.Stride, 4)
		}
	}
}

// Mirror copies the lower triangle of a square matrix onto the upper.
func Mirror(a Dense) {
	if parts := threadsFor(a.Rows*a.Rows/2, passGrain/2); parts == 1 {
		mirrorRows(a, 0, a.Rows)
	} else {
		// Row i has i entries, so equal shares end at the square roots.
		edge := func(p int) int { return int(float64(a.Rows) * math.Sqrt(float64(p)/float64(parts))) }
		spread(parts, func(p int) { mirrorRows(a, edge(p), edge(p+1)) })
	}
}

func mirrorRows(a Dense, first, end int) {
	const block = 8
	for lo := first; lo < end; lo += block {
		hi := min(lo+block, end)
		Transpose(a.Slice(0, lo, lo, hi), a.Slice(lo, hi, 0, lo))
		for i := lo; i < hi; i++ {
			for j := lo; j < i; j++ {
				a.Data[j*a.Stride+i] = a.Data[i*a.Stride+j]
			}
		}
	}
}

// PaddedStride returns a stride of at least cols that is an odd number of cache
// lines, so that the entries of a column do not compete for the same cache sets.
func PaddedStride(cols int) int { return (cols+7)&^7 | 8 }
