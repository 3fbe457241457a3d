package main

import (
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// These routines multiply bytes by a vector in fixed point; see digits.go in package kernel.

// splat fills every 64-bit lane of vector v with bits.
func splat(bits uint64, v int) {
	r := GP64()
	MOVQ(U64(bits), r)
	VMOVQ(r, xmm(v))
	VPBROADCASTQ(xmm(v), ymm(v))
}

// exponentRange compares the upper halves of the numbers, less their signs, as integers.
// Taking 1 from a zero makes it the largest integer, so that the minimum passes over it.
func (s isa) exponentRange() {
	const least, largest, minusOne = 0, 1, 2
	x, i := base("x"), counter()
	splat(math.MaxUint64, least)
	splat(math.MaxUint64, minusOne)
	s.zero(largest)
	countDown(length("x"), 16, func() {
		for j := range 4 {
			VMOVDQU(s.element(x, i, floats, j), ymm(3))
			VPADDQ(ymm(3), ymm(3), ymm(3))
			VPMAXUD(ymm(3), ymm(largest), ymm(largest))
			VPADDQ(ymm(minusOne), ymm(3), ymm(3))
			VPMINUD(ymm(3), ymm(least), ymm(least))
		}
		ADDQ(U32(16), i)
	})
	for v, keep := range []func(Op, Op, Op){least: func(a, b, c Op) { VPMINUD(a, b, c) }, largest: func(a, b, c Op) { VPMAXUD(a, b, c) }} {
		VEXTRACTI128(U8(1), ymm(v), xmm(3))
		keep(xmm(3), xmm(v), xmm(v))
		VPUNPCKHQDQ(xmm(v), xmm(v), xmm(3))
		keep(xmm(3), xmm(v), xmm(v))
		exponent := GP64()
		VMOVQ(xmm(v), exponent)
		SHRQ(U8(53), exponent)
		Store(exponent, ReturnIndex(v))
	}
}

func (s isa) splitDigits() {
	const high, low, scratch, scale, shift, half = 0, 2, 4, 13, 14, 15
	x, digits, i := base("x"), base("digits"), counter()
	VBROADCASTSD(argument("scale"), ymm(scale))
	splat(math.Float64bits(0x1p31), shift)
	splat(0x8000_0000_8000, half)
	countDown(length("x"), 16, func() {
		// Vectors high and high+1 get the integer parts of the 16 numbers, and low and low+1 the rest.
		for j := range 4 {
			t, whole, rest := ymm(scratch), scratch+1, scratch+2
			if j%2 == 0 {
				whole, rest = high+j/2, low+j/2
			}
			VMULPD(s.element(x, i, floats, j), ymm(scale), t)
			VCVTPD2DQY(t, xmm(whole))
			VCVTDQ2PD(xmm(whole), ymm(scratch+3))
			VSUBPD(ymm(scratch+3), t, t)
			VMULPD(ymm(shift), t, t)
			VCVTPD2DQY(t, xmm(rest))
			if j%2 == 1 {
				VINSERTI128(U8(1), xmm(whole), ymm(high+j/2), ymm(high+j/2))
				VINSERTI128(U8(1), xmm(rest), ymm(low+j/2), ymm(low+j/2))
			}
		}
		for d, from := range []int{high, high, low, low} {
			for k := range 2 {
				if d%2 == 0 { // the nearest multiple of 2¹⁶
					VPADDD(ymm(half), ymm(from+k), ymm(scratch+k))
				} else { // what that leaves, which is the lower word with a sign
					VPSLLD(U8(16), ymm(from+k), ymm(scratch+k))
				}
				VPSRAD(U8(16), ymm(scratch+k), ymm(scratch+k))
			}
			VPACKSSDW(ymm(scratch+1), ymm(scratch), ymm(scratch))
			VPERMQ(U8(0b11_01_10_00), ymm(scratch), ymm(scratch))
			VMOVDQU(ymm(scratch), Mem{Base: digits, Index: i, Scale: 8, Disp: 32 * d})
		}
		ADDQ(U32(16), i)
	})
}

// dotGroupDigits takes two rows at a time, and sums row r against digit d in vector 4r+d.
func (s isa) dotGroupDigits() {
	const pixels, digit, product, total = 8, 10, 11, 12
	a, starts, ahead, out, digits := base("a"), integer("at"), integer("ahead"), integer("out"), base("digits")
	pair := func(table reg.Register) (rows [2]reg.Register) {
		for r := range rows {
			rows[r] = clone(a)
			ADDQ(at(table, 8*r), rows[r])
		}
		ADDQ(U8(16), table)
		return rows
	}
	pairs := GP64()
	MOVQ(U32(4), pairs)
	countDown(pairs, 1, func() {
		rows, next, i, left := pair(starts), pair(ahead), counter(), length("digits")
		for sum := range 8 {
			s.zero(sum)
		}
		for _, steps := range []int{4, 1} {
			countDown(left, 64*steps, func() {
				for _, row := range next {
					PREFETCHT1(s.element(row, i, bytes, 0))
				}
				for step := range steps {
					for r, row := range rows {
						VPMOVZXBW(s.element(row, i, bytes, 0).Offset(16*step), ymm(pixels+r))
					}
					for d := range 4 {
						// Loading half of the digits twice, as operands, saves instructions and
						// keeps within two loads a cycle.
						var from Op = Mem{Base: digits, Index: i, Scale: 8, Disp: 128*step + 32*d}
						if d%2 == 0 {
							VMOVDQU(from, ymm(digit))
							from = ymm(digit)
						}
						for r := range rows {
							VPMADDWD(from, ymm(pixels+r), ymm(product))
							VPADDD(ymm(product), ymm(4*r+d), ymm(4*r+d))
						}
					}
				}
				ADDQ(U32(16*steps), i)
			})
		}
		places := integer("places")
		for r := range rows {
			s.zero(total)
			for d := 3; d >= 0; d-- {
				VEXTRACTI128(U8(1), ymm(4*r+d), xmm(product))
				VCVTDQ2PD(xmm(product), ymm(product))
				VCVTDQ2PD(xmm(4*r+d), ymm(4*r+d))
				VADDPD(ymm(product), ymm(4*r+d), ymm(product))
				VBROADCASTSD(at(places, 8*d), ymm(digit))
				VFMADD231PD(ymm(digit), ymm(product), ymm(total))
			}
			s.sumLanes(total, product)
			VMOVSD(xmm(total), at(out, 8*r))
		}
		ADDQ(U8(16), out)
	})
}
