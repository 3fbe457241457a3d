package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// reduction sums x·y, or (x − y)², in four accumulators.
func (s isa) reduction(first string, size int, distance bool) {
	x, y := base(first), base("y")
	for j := range 4 {
		s.zero(j)
	}
	s.sweep(length(first), size, 4, func(i reg.Register, j int, mask Op) {
		s.load(s.element(x, i, size, j), size, mask, 4)
		for k := range s.span(size) {
			s.load(s.element(y, i, floats, j+k), floats, mask, 6)
			if distance {
				VSUBPD(s.vec(6), s.vec(4+k), s.vec(6))
				VFMADD231PD(s.vec(6), s.vec(6), s.vec(j+k))
			} else {
				VFMADD231PD(s.vec(4+k), s.vec(6), s.vec(j+k))
			}
		}
	})
	VADDPD(s.vec(1), s.vec(0), s.vec(0))
	VADDPD(s.vec(3), s.vec(2), s.vec(2))
	VADDPD(s.vec(2), s.vec(0), s.vec(0))
	s.sumLanes(0, 1)
	Store(xmm(0), ReturnIndex(0))
}

func (s isa) axpy(size int) {
	x, y := base("x"), base("y")
	VBROADCASTSD(argument("alpha"), s.vec(0))
	s.sweep(length("x"), size, 4, func(i reg.Register, j int, mask Op) {
		s.load(s.element(x, i, size, j), size, mask, 1)
		for k := range s.span(size) {
			s.load(s.element(y, i, floats, j+k), floats, mask, 3)
			VFMADD231PD(s.vec(0), s.vec(1+k), s.vec(3))
			s.store(3, mask, s.element(y, i, floats, j+k))
		}
	})
}

func (s isa) combine() {
	dst, x, y := base("dst"), base("x"), base("y")
	VBROADCASTSD(argument("a"), s.vec(0))
	VBROADCASTSD(argument("b"), s.vec(1))
	s.sweep(length("dst"), floats, 4, func(i reg.Register, j int, mask Op) {
		s.load(s.element(x, i, floats, j), floats, mask, 2)
		s.load(s.element(y, i, floats, j), floats, mask, 3)
		VMULPD(s.vec(0), s.vec(2), s.vec(2))
		VFMADD231PD(s.vec(1), s.vec(3), s.vec(2))
		s.store(2, mask, s.element(dst, i, floats, j))
	})
}

func (s isa) scale() {
	x := base("x")
	VBROADCASTSD(argument("a"), s.vec(0))
	s.sweep(length("x"), floats, 4, func(i reg.Register, j int, mask Op) {
		s.load(s.element(x, i, floats, j), floats, mask, 1)
		VMULPD(s.vec(0), s.vec(1), s.vec(1))
		s.store(1, mask, s.element(x, i, floats, j))
	})
}

// sweepGroup sweeps the named vector. For each cache line that it reads from a row
// of bytes, it fetches one from where that row's entry of ahead points.
func (s isa) sweepGroup(vector string, size int, body func(i reg.Register, j int, mask Op)) {
	if size == floats {
		s.sweep(length(vector), size, 1, body)
		return
	}
	ahead := integer("ahead")
	fetch := func(row int, i reg.Register) {
		line := base("a")
		ADDQ(at(ahead, 8*row), line)
		PREFETCHT0(s.element(line, i, bytes, 0))
	}
	s.sweep(length(vector), size, 64/s.lanes, func(i reg.Register, j int, mask Op) {
		fetch(j*s.lanes/8, i)
		body(i, j, mask)
	})
	end := length(vector)
	DECQ(end)
	for row := range 8 {
		fetch(row, end)
	}
}

// dotGroup keeps the sum of row r in vector r.
func (s isa) dotGroup(size int) {
	rows := rowPointers("a", "at", size, 8)
	x := base("x")
	for r := range rows {
		s.zero(r)
	}
	s.sweepGroup("x", size, func(i reg.Register, j int, mask Op) {
		for k := range s.span(size) {
			s.load(s.element(x, i, floats, j+k), floats, mask, 8+k)
		}
		for r, row := range rows {
			s.load(s.element(row, i, size, j), size, mask, 10)
			for k := range s.span(size) {
				VFMADD231PD(s.vec(8+k), s.vec(10+k), s.vec(r))
			}
		}
	})
	out := integer("out")
	for r := range rows {
		s.sumLanes(r, 8)
		VMOVSD(xmm(r), at(out, 8*r))
	}
}

// addGroup keeps the coefficient of row r in vector r.
func (s isa) addGroup(size int) {
	rows := rowPointers("a", "at", size, 8)
	c := integer("c")
	for r := range rows {
		VBROADCASTSD(at(c, 8*r), s.vec(r))
	}
	y := base("y")
	s.sweepGroup("y", size, func(i reg.Register, j int, mask Op) {
		for k := range s.span(size) {
			s.load(s.element(y, i, floats, j+k), floats, mask, 8+k)
		}
		for r, row := range rows {
			s.load(s.element(row, i, size, j), size, mask, 10)
			for k := range s.span(size) {
				VFMADD231PD(s.vec(r), s.vec(10+k), s.vec(8+k))
			}
		}
		for k := range s.span(size) {
			s.store(8+k, mask, s.element(y, i, floats, j+k))
		}
	})
}
