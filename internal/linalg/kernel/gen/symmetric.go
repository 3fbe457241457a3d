package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
)

// updateMul goes down strips of columns, with their part of p, v and w in registers.
func (s isa) updateMul() {
	const rowV, rowW, rowX, entry = 0, 1, 2, 3
	p, v, w, stride := base("p"), base("v"), base("w"), byteStride("stride")
	scalars := []Mem{at(base("rowV"), 0), at(base("rowW"), 0), at(base("rowX"), 0)}
	n, i := length("p"), counter()
	for _, vectors := range []int{4, 2, 1} {
		countDown(n, vectors*s.lanes, func() {
			for j := range vectors {
				s.load(s.element(p, i, floats, j), floats, nil, 4+j)
				s.load(s.element(v, i, floats, j), floats, nil, 8+j)
				s.load(s.element(w, i, floats, j), floats, nil, 12+j)
			}
			row, r := base("a"), counter()
			LEAQ(s.element(row, i, floats, 0), row)
			countDown(length("rowX"), 1, func() {
				for k, scalar := range scalars {
					VBROADCASTSD(scalar.Idx(r, 8), s.vec(k))
				}
				for j := range vectors {
					s.load(at(row, 8*s.lanes*j), floats, nil, entry)
					VFNMADD231PD(s.vec(rowV), s.vec(12+j), s.vec(entry))
					VFNMADD231PD(s.vec(rowW), s.vec(8+j), s.vec(entry))
					s.store(entry, nil, at(row, 8*s.lanes*j))
					VFMADD231PD(s.vec(rowX), s.vec(entry), s.vec(4+j))
				}
				ADDQ(stride, row)
				INCQ(r)
			})
			for j := range vectors {
				s.store(4+j, nil, s.element(p, i, floats, j))
			}
			ADDQ(U32(vectors*s.lanes), i)
		})
	}
}

// sturm runs four vectors of shifts at once, to hide the latency of the division.
func (s isa) sturm() {
	const pivot, count, shift, diagonal, coupling, scratch = 0, 4, 8, 12, 13, 14
	below, shifts, d, e2, one := integer("below"), integer("shifts"), base("d"), base("e2"), GP64()
	MOVQ(U64(0x3ff0000000000000), one)
	for first := 0; first < 32; first += 4 * s.lanes {
		VMOVQ(one, xmm(scratch))
		for j := range 4 {
			VBROADCASTSD(xmm(scratch), s.vec(pivot+j))
			s.zero(count + j)
			s.load(at(shifts, 8*(first+j*s.lanes)), floats, nil, shift+j)
		}
		i := counter()
		countDown(length("d"), 1, func() {
			VBROADCASTSD(s.element(d, i, floats, 0), s.vec(diagonal))
			VBROADCASTSD(s.element(e2, i, floats, 0), s.vec(coupling))
			for j := range 4 {
				q := s.vec(pivot + j)
				VDIVPD(q, s.vec(coupling), q)
				VSUBPD(s.vec(shift+j), s.vec(diagonal), s.vec(scratch))
				VSUBPD(q, s.vec(scratch), q)
				VPSRLQ(U8(63), q, s.vec(scratch))
				VPADDQ(s.vec(scratch), s.vec(count+j), s.vec(count+j))
			}
			INCQ(i)
		})
		for j := range 4 {
			s.store(count+j, nil, at(below, 8*(first+j*s.lanes)))
		}
	}
}
