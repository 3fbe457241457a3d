package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// heldVectors is how much of y the sparse routines hold in registers.
const heldVectors = 8

// sweepEntries loads y into vectors 0 to n−1, a panel at a time. For each entry of
// the sparse row it calls body with the panel's place in the row of b that the
// entry names, and with the entry's value. With store, the panel goes back to y.
func (s isa) sweepEntries(store bool, body func(n int, row reg.Register, value Mem)) {
	y, b, left, stride := base("y"), base("b"), length("y"), length("y")
	index, value, entries := base("index"), base("value"), length("index")
	SHLQ(U8(3), stride)
	for n := heldVectors; n > 0; n-- {
		countDown(left, n*s.lanes, func() {
			for j := range n {
				VMOVUPD(at(y, j*s.lanes*floats), s.vec(j))
			}
			k := counter()
			countDown(clone(entries), 1, func() {
				row := GP64()
				MOVLQSX(Mem{Base: index, Index: k, Scale: 4}, row)
				IMULQ(stride, row)
				ADDQ(b, row)
				body(n, row, Mem{Base: value, Index: k, Scale: floats})
				INCQ(k)
			})
			for j := 0; store && j < n; j++ {
				VMOVUPD(s.vec(j), at(y, j*s.lanes*floats))
			}
			ADDQ(U32(n*s.lanes*floats), y)
			ADDQ(U32(n*s.lanes*floats), b)
		})
	}
}

func (s isa) gatherRows() {
	s.sweepEntries(true, func(n int, row reg.Register, value Mem) {
		VBROADCASTSD(value, s.vec(8))
		for j := range n {
			VFMADD231PD(at(row, j*s.lanes*floats), s.vec(8), s.vec(j))
		}
	})
}

func (s isa) scatterRows() {
	s.sweepEntries(false, func(n int, row reg.Register, value Mem) {
		VBROADCASTSD(value, s.vec(8))
		for j := range n {
			VMOVUPD(at(row, j*s.lanes*floats), s.vec(9))
			VFMADD231PD(s.vec(j), s.vec(8), s.vec(9))
			VMOVUPD(s.vec(9), at(row, j*s.lanes*floats))
		}
	})
}

func (s isa) sampleRows() {
	s.sweepEntries(false, func(n int, row reg.Register, value Mem) {
		VMULPD(at(row, 0), s.vec(0), s.vec(8))
		for j := 1; j < n; j++ {
			VFMADD231PD(at(row, j*s.lanes*floats), s.vec(j), s.vec(8))
		}
		s.sumLanes(8, 9)
		VADDSD(value, xmm(8), xmm(8))
		VMOVSD(xmm(8), value)
	})
}
