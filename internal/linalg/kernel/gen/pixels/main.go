// Command pixels writes the AVX2 assembly of package pixel. Each routine's
// contract and formulas are on its portable twin.
package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	. "github.com/mmcloughlin/avo/reg"
)

func main() {
	inverse()
	weigh()
	Generate()
}

var constants = map[int32]Mem{}

// constant returns eight copies of v in memory.
func constant(v int32) Mem {
	if _, ok := constants[v]; !ok {
		constants[v] = GLOBL(fmt.Sprint("times", v), RODATA|NOPTR)
		for i := range 8 {
			DATA(4*i, I32(v))
		}
	}
	return constants[v]
}

// result gives an instruction a new register for its result.
func result(instruction func(...Op), operands ...Op) VecVirtual {
	r := YMM()
	instruction(append(operands, r)...)
	return r
}

func add(a, b Op) VecVirtual       { return result(VPADDD, b, a) }
func sub(a, b Op) VecVirtual       { return result(VPSUBD, b, a) }
func mul(a Op, c int32) VecVirtual { return result(VPMULLD, constant(c), a) }

func load(m Mem) VecVirtual {
	r := YMM()
	VMOVDQU(m, r)
	return r
}

// narrow clips four vectors to bytes: their low halves in the low half of the result.
func narrow(v []VecVirtual) VecVirtual {
	return result(VPACKUSWB, result(VPACKSSDW, v[3], v[2]), result(VPACKSSDW, v[1], v[0]))
}

// inOrder returns the bytes from narrow as two halves, each with two whole vectors.
func inOrder(packed VecVirtual) [2]VecVirtual {
	high, halves := XMM(), [2]VecVirtual{XMM(), XMM()}
	VEXTRACTI128(U8(1), packed, high)
	VPUNPCKLDQ(high, packed.AsX(), halves[0])
	VPUNPCKHDQ(high, packed.AsX(), halves[1])
	return halves
}

func inverse() {
	TEXT("inverseAVX2", NOSPLIT, "func(pix []uint8, stride int, b *[64]int32)")
	Pragma("noescape")
	pix, stride, block := Load(Param("pix").Base(), GP64()), Load(Param("stride"), GP64()), Load(Param("b"), GP64())
	var v [8]VecVirtual
	for i := range v {
		v[i] = load(Mem{Base: block, Disp: 32 * i})
	}
	v = transpose(transform(v, 1<<10, 11))
	v = transpose(transform(v, 1<<17+128<<18, 18))
	for i := 0; i < 8; i += 4 {
		for _, rows := range inOrder(narrow(v[i:])) {
			VMOVQ(rows, Mem{Base: pix})
			VPEXTRQ(U8(1), rows, Mem{Base: pix, Index: stride, Scale: 1})
			LEAQ(Mem{Base: pix, Index: stride, Scale: 2}, pix)
		}
	}
	VZEROUPPER()
	RET()
}

func transform(x [8]VecVirtual, bias int32, shift U8) (y [8]VecVirtual) {
	s37, s15 := add(x[3], x[7]), add(x[1], x[5])
	all := mul(add(s37, s15), 9633)
	p37, p15 := sub(all, mul(s37, 16069)), sub(all, mul(s15, 3196))
	p17, p35 := mul(add(x[1], x[7]), 7373), mul(add(x[3], x[5]), 20995)
	odd := [4]VecVirtual{
		add(sub(mul(x[1], 12299), p17), p15),
		add(sub(mul(x[3], 25172), p35), p37),
		add(sub(mul(x[5], 16819), p35), p15),
		add(sub(mul(x[7], 2446), p17), p37),
	}
	shared := mul(add(x[2], x[6]), 4433)
	outer, inner := add(shared, mul(x[2], 6270)), sub(shared, mul(x[6], 15137))
	mean, x4 := add(result(VPSLLD, U8(13), x[0]), constant(bias)), result(VPSLLD, U8(13), x[4])
	sum, difference := add(mean, x4), sub(mean, x4)
	for n, even := range [4]VecVirtual{add(sum, outer), add(difference, inner), sub(difference, inner), sub(sum, outer)} {
		y[n], y[7-n] = result(VPSRAD, shift, add(even, odd[n])), result(VPSRAD, shift, sub(even, odd[n]))
	}
	return y
}

// transpose interleaves rows by 32, 64 and then 128 bits.
func transpose(v [8]VecVirtual) [8]VecVirtual {
	for i := 0; i < 8; i += 2 {
		v[i], v[i+1] = result(VPUNPCKLDQ, v[i+1], v[i]), result(VPUNPCKHDQ, v[i+1], v[i])
	}
	for i := 0; i < 8; i += 4 {
		v[i], v[i+1], v[i+2], v[i+3] = result(VPUNPCKLQDQ, v[i+2], v[i]), result(VPUNPCKHQDQ, v[i+2], v[i]),
			result(VPUNPCKLQDQ, v[i+3], v[i+1]), result(VPUNPCKHQDQ, v[i+3], v[i+1])
	}
	for i := range 4 {
		low, high := YMM(), YMM()
		VPERM2I128(U8(0x20), v[i+4], v[i], low)
		VPERM2I128(U8(0x31), v[i+4], v[i], high)
		v[i], v[i+4] = low, high
	}
	return v
}

// weigh needs 32 levels and one weight at least. Its last step overlaps the one before.
func weigh() {
	TEXT("weighAVX2", NOSPLIT, "func(dst, src []uint8, stride int, weights []int32)")
	Pragma("noescape")
	dst, last := Load(Param("dst").Base(), GP64()), Load(Param("dst").Len(), GP64())
	src, stride := Load(Param("src").Base(), GP64()), Load(Param("stride"), GP64())
	weights, taps := Load(Param("weights").Base(), GP64()), Load(Param("weights").Len(), GP64())
	x, k, row := GP64(), GP64(), GP64()
	SUBQ(U8(32), last)
	XORQ(x, x)

	Label("step")
	sums := make([]VecVirtual, 4)
	for i := range sums {
		sums[i] = load(constant(1 << 21))
	}
	LEAQ(Mem{Base: src, Index: x, Scale: 1}, row)
	XORQ(k, k)
	Label("tap")
	w := result(VPBROADCASTD, Mem{Base: weights, Index: k, Scale: 4})
	for i, sum := range sums {
		VPADDD(result(VPMULLD, w, result(VPMOVZXBD, Mem{Base: row, Disp: 8 * i})), sum, sum)
	}
	ADDQ(stride, row)
	INCQ(k)
	CMPQ(k, taps)
	JL(LabelRef("tap"))

	for _, sum := range sums {
		VPSRAD(U8(22), sum, sum)
	}
	for i, half := range inOrder(narrow(sums)) {
		VMOVDQU(half, Mem{Base: dst, Index: x, Scale: 1, Disp: 16 * i})
	}
	CMPQ(x, last)
	JE(LabelRef("done"))
	ADDQ(U8(32), x)
	CMPQ(x, last)
	CMOVQGT(last, x)
	JMP(LabelRef("step"))

	Label("done")
	VZEROUPPER()
	RET()
}
