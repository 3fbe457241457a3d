package kernel

import "math"

// These are the portable twins of the assembly, and state its contracts. The
// assembly checks no bounds: its callers do. Byte vectors come in multiples of 8.

type element interface{ uint8 | float64 }

// dotGo returns <x, y>.
func dotGo[T element](x []T, y []float64) float64 {
	var s0, s1, s2, s3 float64
	for ; len(x) >= 4 && len(y) >= 4; x, y = x[4:], y[4:] {
		s0 += float64(x[0]) * y[0]
		s1 += float64(x[1]) * y[1]
		s2 += float64(x[2]) * y[2]
		s3 += float64(x[3]) * y[3]
	}
	for i, v := range x {
		s0 += float64(v) * y[i]
	}
	return (s0 + s1) + (s2 + s3)
}

func dotBytesGo(a []uint8, y []float64) float64 { return dotGo(a, y) }

// squaredDistGo returns ‖x − y‖².
func squaredDistGo(x, y []float64) (sum float64) {
	for i, v := range x {
		sum += (v - y[i]) * (v - y[i])
	}
	return sum
}

// axpyGo adds alpha·x to y.
func axpyGo[T element](y []float64, alpha float64, x []T) {
	y = y[:len(x)]
	for i, v := range x {
		y[i] += alpha * float64(v)
	}
}

func axpyBytesGo(y []float64, alpha float64, x []uint8) { axpyGo(y, alpha, x) }

// combineGo sets dst = a·x + b·y.
func combineGo(dst []float64, a float64, x []float64, b float64, y []float64) {
	x, y = x[:len(dst)], y[:len(dst)]
	for i := range dst {
		dst[i] = a*x[i] + b*y[i]
	}
}

// scaleGo multiplies x by a.
func scaleGo(x []float64, a float64) {
	for i := range x {
		x[i] *= a
	}
}

// dotGroupGo sets out[r] = <a[at[r]:], x>.
func dotGroupGo[T element](out *[group]float64, a []T, at *[group]int, x []float64) {
	for r, start := range at {
		out[r] = dotGo(a[start:][:len(x)], x)
	}
}

// dotGroupBytesGo also takes a hint: where in a the next reads will be.
func dotGroupBytesGo(out *[group]float64, a []uint8, at, _ *[group]int, x []float64) {
	dotGroupGo(out, a, at, x)
}

// addGroupGo adds Σ c[r]·a[at[r]:] to y.
func addGroupGo[T element](y []float64, a []T, at *[group]int, c *[group]float64) {
	for r := 0; r < group; r += 2 {
		a0, a1, c0, c1 := a[at[r]:][:len(y)], a[at[r+1]:][:len(y)], c[r], c[r+1]
		for i := range y {
			y[i] += c0*float64(a0[i]) + c1*float64(a1[i])
		}
	}
}

func addGroupBytesGo(y []float64, a []uint8, at, _ *[group]int, c *[group]float64) {
	addGroupGo(y, a, at, c)
}

// tileGo sets C = alpha·AB + beta·C for at most one tile of C, which it does not
// read if beta is 0. A(i, k) is a[i*down+k*across], and B is a packed panel.
func tileGo(c []float64, stride, rows, cols int, a []float64, down, across int, b []float64, depth int, alpha, beta float64) {
	var s00, s01, s02, s03, s10, s11, s12, s13 float64
	second := a[(rows-1)*down:]
	for k := range depth {
		a0, a1, bk := a[k*across], second[k*across], (*[4]float64)(b[4*k:])
		s00, s01, s02, s03 = s00+a0*bk[0], s01+a0*bk[1], s02+a0*bk[2], s03+a0*bk[3]
		s10, s11, s12, s13 = s10+a1*bk[0], s11+a1*bk[1], s12+a1*bk[2], s13+a1*bk[3]
	}
	sums := [2][4]float64{{s00, s01, s02, s03}, {s10, s11, s12, s13}}
	for i := range rows {
		for j, sum := range sums[i][:cols] {
			sum *= alpha
			if beta != 0 {
				sum += beta * c[i*stride+j]
			}
			c[i*stride+j] = sum
		}
	}
}

// packGo copies a matrix no wider than a tile into a panel whose rows are a tile wide.
func packGo(dst, src []float64, stride, rows, cols int) {
	width := blockings[portable].tileCols
	for i := range rows {
		copy(dst[i*width:], src[i*stride:][:cols])
	}
}

// transposeFourGo transposes four rows of src; cols is a multiple of 4.
func transposeFourGo(dst []float64, dstStride int, src []float64, srcStride, cols int) {
	for j := range cols {
		*(*[4]float64)(dst[j*dstStride:]) = [4]float64{src[j], src[srcStride+j], src[2*srcStride+j], src[3*srcStride+j]}
	}
}

// tileBytesGo sets out[4i+j] = <a[left[i]:], b[right[j]:] − bias> over depth bytes,
// a multiple of 64. The bias is 0, or 128 where the processor needs one side signed.
func tileBytesGo(out *[16]int32, a []uint8, left *[4]int, b []uint8, right *[4]int, depth int) {
	for n := range out {
		out[n] = 0
		for k, level := range a[left[n/4]:][:depth] {
			out[n] += int32(level) * int32(b[right[n%4]+k])
		}
	}
}

// updateMulGo takes rowV·wᵀ + rowW·vᵀ from A, and then adds Aᵀ·rowX to p. A has
// len(rowX) rows and len(p) columns, a multiple of 8.
func updateMulGo(p, a []float64, stride int, v, w, rowV, rowW, rowX []float64) {
	v, w = v[:len(p)], w[:len(p)]
	for i, x := range rowX {
		row, vi, wi := a[i*stride:][:len(p)], rowV[i], rowW[i]
		for j := range row {
			row[j] -= vi*w[j] + wi*v[j]
			p[j] += x * row[j]
		}
	}
}

// sturmGo is [CountBelow].
func sturmGo(below *[Shifts]int64, shifts *[Shifts]float64, d, e2 []float64) {
	var pivots [Shifts]float64
	for j := range pivots {
		pivots[j], below[j] = 1, 0
	}
	for i, diagonal := range d {
		for j, shift := range shifts {
			pivots[j] = (diagonal - shift) - e2[i]/pivots[j]
			below[j] += int64(math.Float64bits(pivots[j]) >> 63)
		}
	}
}
