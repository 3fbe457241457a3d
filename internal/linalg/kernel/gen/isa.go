package main

import (
	"fmt"
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// An isa is an instruction set. Each routine is written once, in terms of its methods.
type isa struct {
	name  string
	lanes int // float64s in a vector
}

var (
	avx2   = isa{"AVX2", 4}
	avx512 = isa{"AVX512", 8}
)

// The sizes of the two kinds of element.
const (
	bytes  = 1
	floats = 8
)

// laneNumbers holds the integers 0 to 7.
var laneNumbers Mem

// Vector registers are named by number, not allocated: an allocator that ran out
// would reach for those above 15, which AVX2 lacks.
func xmm(i int) reg.Register { return reg.Vector.Lookup(reg.Index(i), reg.S128) }
func ymm(i int) reg.Register { return reg.Vector.Lookup(reg.Index(i), reg.S256) }
func zmm(i int) reg.Register { return reg.Vector.Lookup(reg.Index(i), reg.S512) }

func (s isa) vec(i int) reg.Register {
	if s == avx512 {
		return zmm(i)
	}
	return ymm(i)
}

func (s isa) zero(i int) { VXORPD(s.vec(i), s.vec(i), s.vec(i)) }

func number(i int) U64 { return U64(i) }

func integer(name string) reg.Register { return Load(Param(name), GP64()) }
func base(name string) reg.Register    { return Load(Param(name).Base(), GP64()) }
func length(name string) reg.Register  { return Load(Param(name).Len(), GP64()) }

// byteStride loads a stride given in float64s.
func byteStride(name string) reg.Register {
	r := integer(name)
	SHLQ(U8(3), r)
	return r
}

func clone(r reg.Register) reg.Register {
	c := GP64()
	MOVQ(r, c)
	return c
}

func counter() reg.Register {
	r := GP64()
	XORQ(r, r)
	return r
}

func at(p reg.Register, offset int) Mem { return Mem{Base: p, Disp: offset} }

// element addresses vector j after p[i].
func (s isa) element(p, i reg.Register, size, j int) Mem {
	return Mem{Base: p, Index: i, Scale: uint8(size), Disp: j * s.lanes * size}
}

func argument(name string) Mem {
	b, err := Param(name).Resolve()
	if err != nil {
		panic(err)
	}
	return b.Addr
}

var labels int

func newLabel(name string) LabelRef {
	labels++
	return LabelRef(fmt.Sprint(name, labels))
}

func place(l LabelRef) { Label(string(l)) }

// countDown emits: for ; n >= step; n -= step { body }.
func countDown(n reg.Register, step int, body func()) {
	loop, done := newLabel("loop"), newLabel("done")
	CMPQ(n, U32(step))
	JL(done)
	place(loop)
	body()
	SUBQ(U32(step), n)
	CMPQ(n, U32(step))
	JGE(loop)
	place(done)
}

// mask returns a mask of the first n lanes, for any integer n. It overwrites
// vector scratch, in which an AVX2 mask stays; an AVX-512 mask is in register k.
func (s isa) mask(n reg.Register, scratch, k int) Op {
	VMOVQ(n, xmm(scratch))
	VPBROADCASTQ(xmm(scratch), s.vec(scratch))
	m := s.vec(scratch)
	if s == avx512 {
		m = reg.Opmask.Lookup(reg.Index(k), reg.S64)
	}
	VPCMPGTQ(laneNumbers, s.vec(scratch), m)
	return m
}

// span returns the number of vectors that one load fills.
func (s isa) span(size int) int {
	if size == bytes {
		return 8 / s.lanes
	}
	return 1
}

// AVX2 converts integers slowly. So a shuffle puts each byte b into the mantissa of
// 4096, which makes 4096 + b, and a subtraction leaves b. These vectors hold 4096, and
// the shuffles for the first four bytes and the last.
const offsetVector, shuffleVector = 13, 14

// widening has the contents of those three vectors.
var widening Mem

func defineWidening() {
	widening = GLOBL("widening", RODATA|NOPTR)
	for lane := range 4 {
		DATA(8*lane, U64(math.Float64bits(4096)))
	}
	for b := range 8 {
		// Bytes 14 and 15 are the top of 4096, and an index of 0x80 gives zero.
		DATA(32+8*b, U64(0x0f0e<<48|uint64(b)<<40|0x8080808080))
	}
}

// load reads a vector of float64s, or widens 8 bytes into a span of vectors from dst
// on. A nil mask takes every lane.
func (s isa) load(src Mem, size int, mask Op, dst int) {
	v := s.vec(dst)
	switch {
	case size == bytes && s == avx512:
		VPMOVZXBQ(src, v)
		VCVTQQ2PD(v, v)
	case size == bytes:
		both := ymm(dst + 1)
		VPBROADCASTQ(src, both)
		VPBLENDD(U8(0xcc), ymm(offsetVector), both, both)
		for k := range 2 {
			VPSHUFB(ymm(shuffleVector+k), both, ymm(dst+k))
			VSUBPD(ymm(offsetVector), ymm(dst+k), ymm(dst+k))
		}
	case mask == nil:
		VMOVUPD(src, v)
	case s == avx512:
		VMOVUPD_Z(src, mask, v)
	default:
		VMASKMOVPD(src, mask, v)
	}
}

func (s isa) store(src int, mask Op, dst Mem) {
	switch {
	case mask == nil:
		VMOVUPD(s.vec(src), dst)
	case s == avx512:
		VMOVUPD(s.vec(src), mask, dst)
	default:
		VMASKMOVPD(s.vec(src), mask, dst)
	}
}

// sweep walks over n elements, unroll vectors at a time, then a span, and then what
// is left under a mask in vector 15. Bytes have no masked step: callers pass a
// multiple of 8. The body handles the span that starts with vector j after element i.
func (s isa) sweep(n reg.Register, size, unroll int, body func(i reg.Register, j int, mask Op)) {
	i, span := counter(), s.span(size)
	for k := 0; k < 3 && span > 1; k++ {
		VMOVDQU(widening.Offset(32*k), ymm(offsetVector+k))
	}
	for _, vectors := range []int{unroll, span}[:min(unroll, 2)] {
		countDown(n, vectors*s.lanes, func() {
			for j := 0; j < vectors; j += span {
				body(i, j, nil)
			}
			ADDQ(U32(vectors*s.lanes), i)
		})
	}
	if size == floats {
		done := newLabel("done")
		TESTQ(n, n)
		JZ(done)
		body(i, 0, s.mask(n, 15, 1))
		place(done)
	}
}

// sumLanes leaves the sum of vector v's lanes in its first.
func (s isa) sumLanes(v, scratch int) {
	if s == avx512 {
		VEXTRACTF64X4(U8(1), zmm(v), ymm(scratch))
		VADDPD(ymm(scratch), ymm(v), ymm(v))
	}
	VEXTRACTF128(U8(1), ymm(v), xmm(scratch))
	VADDPD(xmm(scratch), xmm(v), xmm(v))
	VUNPCKHPD(xmm(v), xmm(v), xmm(scratch))
	VADDSD(xmm(scratch), xmm(v), xmm(v))
}

// rowPointers returns the addresses of the rows of a slice that start at the given offsets.
func rowPointers(slice, offsets string, size, count int) []reg.Register {
	start, table := base(slice), integer(offsets)
	rows := make([]reg.Register, count)
	for r := range rows {
		rows[r] = GP64()
		MOVQ(at(table, 8*r), rows[r])
		LEAQ(Mem{Base: start, Index: rows[r], Scale: uint8(size)}, rows[r])
	}
	return rows
}
