package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// AVX2 multiplies pairs of 16-bit words, and only some of its ports multiply. So the byte
// Gram matrix trades half of its multiplications for additions, by Winograd's identity
//
//	a₀b₀ + a₁b₁ = (a₀ + b₁)(a₁ + b₀) − a₀a₁ − b₀b₁.
//
// In a panel, each vector has four words of each of four rows. The first vector holds minus
// the rows' sums of a₀a₁. Then come, for every eight columns, a vector of the even ones (a₀)
// and a vector of the odd ones (a₁).
//
// Reference: Winograd, "A new algorithm for inner product", IEEE Trans. Computers C-17, 1968.

func (s isa) packBytes() {
	const correction, lowBytes = 14, 15
	rows, ahead, panel := rowPointers("a", "at", bytes, 4), rowPointers("a", "ahead", bytes, 4), base("panel")
	s.zero(correction)
	VPCMPEQW(ymm(lowBytes), ymm(lowBytes), ymm(lowBytes))
	VPSRLW(U8(8), ymm(lowBytes), ymm(lowBytes))
	k := counter()
	countDown(integer("depth"), 64, func() {
		for part := range 4 {
			PREFETCHT1(s.element(ahead[part], k, bytes, 0))
			for r := range 2 {
				VMOVDQU(s.element(rows[r], k, bytes, 0).Offset(16*part), xmm(r))
				VINSERTI128(U8(1), s.element(rows[r+2], k, bytes, 0).Offset(16*part), ymm(r), ymm(r))
			}
			VPUNPCKLQDQ(ymm(1), ymm(0), ymm(2))
			VPUNPCKHQDQ(ymm(1), ymm(0), ymm(3))
			for half := range 2 {
				even, odd, to := ymm(4), ymm(5), Mem{Base: panel, Index: k, Scale: 8, Disp: 32 + 128*part + 64*half}
				VPAND(ymm(lowBytes), ymm(2+half), even)
				VPSRLW(U8(8), ymm(2+half), odd)
				VMOVDQU(even, to)
				VMOVDQU(odd, to.Offset(32))
				VPMADDWD(even, odd, even)
				VPSUBD(even, ymm(correction), ymm(correction))
			}
		}
		ADDQ(U32(64), k)
	})
	VMOVDQU(ymm(correction), at(panel, 0))
}

// tilePanels sums row r of the left panel against right panel j in vector 2r+j.
func (s isa) tilePanels() {
	const leftEven, leftOdd, rightEven, rightOdd, first, second = 8, 9, 10, 12, 14, 15
	left, right := base("left"), []reg.Register{base("right0"), base("right1")}
	c, stride := base("c"), byteStride("stride")
	line := clone(c)
	for r := range 4 {
		PREFETCHT0(at(line, 0))
		PREFETCHT0(at(line, 63))
		ADDQ(stride, line)
		VBROADCASTSD(at(left, 8*r), ymm(first))
		for j, panel := range right {
			VPADDD(at(panel, 0), ymm(first), ymm(2*r+j))
		}
	}
	countDown(integer("depth"), 16, func() {
		for _, step := range []int{32, 96} {
			for j, panel := range right {
				VMOVDQU(at(panel, step), ymm(rightEven+j))
				VMOVDQU(at(panel, step+32), ymm(rightOdd+j))
			}
			for r := range 4 {
				VBROADCASTSD(at(left, step+8*r), ymm(leftEven))
				VBROADCASTSD(at(left, step+32+8*r), ymm(leftOdd))
				for j := range right {
					VPADDW(ymm(leftEven), ymm(rightOdd+j), ymm(first))
					VPADDW(ymm(leftOdd), ymm(rightEven+j), ymm(second))
					VPMADDWD(ymm(first), ymm(second), ymm(first))
					VPADDD(ymm(first), ymm(2*r+j), ymm(2*r+j))
				}
			}
		}
		for _, panel := range append(right, left) {
			ADDQ(U32(128), panel)
		}
	})
	for r := range 4 {
		// Each sum is in two lanes. Adding them leaves the columns in the order 0 1 4 5 2 3 6 7.
		VPHADDD(ymm(2*r+1), ymm(2*r), ymm(2*r))
		VPERMQ(U8(0b11_01_10_00), ymm(2*r), ymm(2*r))
		VEXTRACTI128(U8(1), ymm(2*r), xmm(2*r+1))
		for j := range right {
			VCVTDQ2PD(xmm(2*r+j), ymm(first))
			VADDPD(at(c, 32*j), ymm(first), ymm(first))
			VMOVUPD(ymm(first), at(c, 32*j))
		}
		ADDQ(stride, c)
	}
}
