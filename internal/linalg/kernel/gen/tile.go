package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// panelVectors is the width of a packed panel. A tile is that wide and has a row
// for each lane, 8×24 or 4×12, so its sums fill three quarters of the registers.
const panelVectors = 3

func (s isa) tile() {
	done := newLabel("done")
	for vectors := panelVectors; vectors >= 1; vectors-- {
		narrower := newLabel("narrower")
		CMPQ(integer("cols"), U32((vectors-1)*s.lanes))
		JLE(narrower)
		s.prefetchTile(vectors)
		s.multiplyTile(vectors)
		s.storeTile(vectors, done)
		place(narrower)
	}
	place(done)
}

// tileSum is the register that sums vector j of row r; 0 to 3 hold the operands.
func tileSum(r, j int) int { return 4 + panelVectors*r + j }

func (s isa) prefetchTile(vectors int) {
	c, stride := base("c"), byteStride("stride")
	for range s.lanes {
		for offset := 0; offset <= 8*s.lanes*vectors; offset += 64 {
			PREFETCHT0(at(c, offset))
		}
		ADDQ(stride, c)
	}
}

func (s isa) multiplyTile(vectors int) {
	// Rows past the last repeat it, and are never stored.
	count, down := integer("rows"), byteStride("down")
	rows := []reg.Register{base("a")}
	for r := 1; r < s.lanes; r++ {
		next := clone(rows[r-1])
		ADDQ(down, next)
		CMPQ(count, U32(r))
		CMOVQLE(rows[r-1], next)
		rows = append(rows, next)
	}
	for r := range rows {
		for j := range vectors {
			s.zero(tileSum(r, j))
		}
	}
	b, across, k := base("b"), byteStride("across"), counter()
	countDown(integer("depth"), 1, func() {
		for j := range vectors {
			VMOVUPD(at(b, 8*s.lanes*j), s.vec(j))
		}
		for r, row := range rows {
			VBROADCASTSD(Mem{Base: row, Index: k, Scale: 1}, s.vec(3))
			for j := range vectors {
				VFMADD231PD(s.vec(j), s.vec(3), s.vec(tileSum(r, j)))
			}
		}
		ADDQ(U32(8*s.lanes*panelVectors), b)
		ADDQ(across, k)
	})
}

func (s isa) storeTile(vectors int, done LabelRef) {
	c, stride, count, last := base("c"), byteStride("stride"), integer("rows"), integer("cols")
	SUBQ(U32((vectors-1)*s.lanes), last)
	masks := make([]Op, vectors)
	masks[vectors-1] = s.mask(last, 3, 1)
	VBROADCASTSD(argument("alpha"), s.vec(0))
	VBROADCASTSD(argument("beta"), s.vec(1))
	rows := func(accumulate bool) {
		for r := range s.lanes {
			for j, mask := range masks {
				sum := tileSum(r, j)
				VMULPD(s.vec(0), s.vec(sum), s.vec(sum))
				if accumulate {
					s.load(at(c, 8*s.lanes*j), floats, mask, 2)
					VFMADD231PD(s.vec(1), s.vec(2), s.vec(sum))
				}
				s.store(sum, mask, at(c, 8*s.lanes*j))
			}
			ADDQ(stride, c)
			DECQ(count)
			JZ(done)
		}
		JMP(done)
	}
	overwrite, beta := newLabel("overwrite"), GP64()
	MOVQ(argument("beta"), beta)
	ADDQ(beta, beta) // drops the sign of −0
	JZ(overwrite)
	rows(true)
	place(overwrite)
	rows(false)
}

func (s isa) pack() {
	dst, src, stride, cols := base("dst"), base("src"), byteStride("stride"), integer("cols")
	var masks [panelVectors]Op
	for j := range masks {
		masks[j] = s.mask(cols, 1+j, 1+j)
		SUBQ(U32(s.lanes), cols)
	}
	countDown(integer("rows"), 1, func() {
		for j, mask := range masks {
			s.load(at(src, 8*s.lanes*j), floats, mask, 0)
			s.store(0, nil, at(dst, 8*s.lanes*j))
		}
		ADDQ(stride, src)
		ADDQ(U32(8*s.lanes*panelVectors), dst)
	})
}

// transposeFour turns 4×4 blocks, in half vectors under either instruction set.
func (isa) transposeFour() {
	dst, dstStride, srcStride := base("dst"), byteStride("dstStride"), byteStride("srcStride")
	rows := []reg.Register{base("src")}
	for r := range 3 {
		rows = append(rows, clone(rows[r]))
		ADDQ(srcStride, rows[r+1])
	}
	countDown(integer("cols"), 4, func() {
		for half := range 2 {
			for r := range 2 {
				VMOVUPD(at(rows[r], 16*half), xmm(r))
				VINSERTF128(U8(1), at(rows[r+2], 16*half), ymm(r), ymm(r))
			}
			VUNPCKLPD(ymm(1), ymm(0), ymm(2))
			VUNPCKHPD(ymm(1), ymm(0), ymm(3))
			for _, column := range []int{2, 3} {
				VMOVUPD(ymm(column), at(dst, 0))
				ADDQ(dstStride, dst)
			}
		}
		for _, row := range rows {
			ADDQ(U32(32), row)
		}
	})
}

// tileBytesVNNI multiplies unsigned bytes by signed ones, so it takes 128 from the right side.
func (isa) tileBytesVNNI() {
	left, right := rowPointers("a", "left", bytes, 4), rowPointers("b", "right", bytes, 4)
	for sum := range 16 {
		avx512.zero(sum)
	}
	signs := GP32()
	MOVL(U32(0x80808080), signs)
	VPBROADCASTD(signs, zmm(21))
	k := counter()
	countDown(integer("depth"), 64, func() {
		for r, row := range left {
			VMOVDQU64(avx512.element(row, k, bytes, 0), zmm(16+r))
		}
		for j, row := range right {
			VPXORQ(avx512.element(row, k, bytes, 0), zmm(21), zmm(20))
			for r := range left {
				VPDPBUSD(zmm(20), zmm(16+r), zmm(4*r+j))
			}
		}
		ADDQ(U32(64), k)
	})
	for sum := range 16 {
		VEXTRACTI64X4(U8(1), zmm(sum), ymm(16))
		VPADDD(ymm(16), ymm(sum), ymm(sum))
	}
	for r := range left {
		storeByteSums(4*r, r)
	}
}

// storeByteSums adds up the lanes of each of four registers, from v on, into a row of out.
func storeByteSums(v, row int) {
	VPHADDD(ymm(v+1), ymm(v), ymm(v))
	VPHADDD(ymm(v+3), ymm(v+2), ymm(v+2))
	VPHADDD(ymm(v+2), ymm(v), ymm(v))
	VEXTRACTI128(U8(1), ymm(v), xmm(v+1))
	VPADDD(xmm(v+1), xmm(v), xmm(v))
	VMOVDQU(xmm(v), at(integer("out"), 16*row))
}
