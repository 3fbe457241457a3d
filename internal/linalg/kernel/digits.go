package kernel

import (
	"math"
	"sync"
)

// AVX2 needs more instructions to turn a byte into a float64 than to multiply it. So a
// product of many rows of bytes with one vector x converts x instead, to fixed point:
//
//	for each block of columns:
//	    find the power of two, 1/scale, that puts every |xⱼ|·scale under 2³⁰
//	    write xⱼ·scale = 2¹⁶d₀ⱼ + d₁ⱼ + 2⁻¹⁵d₂ⱼ + 2⁻³¹d₃ⱼ in 16-bit digits, rounding the last
//	    for each row a: sum aⱼdₖⱼ over j in integers, exactly, and add the four sums in their places
//
// An entry of x within 2⁸ of the block's largest keeps all its bits. A block whose entries
// differ by more than 2^maxSpread, zeros apart, is multiplied in floating point instead. So no
// term changes by more than 2⁻⁴⁰ of itself, nor by more than 2⁻⁶¹ of the largest that x allows.
//
// Reference: Ozaki, Ogita, Oishi and Rump, "Error-free transformations of matrix multiplication
// by using fast routines of matrix multiplication", Numerical Algorithms 59, 2012.
const (
	// digitBlock is the most columns whose products, shared among 8 lanes, fit an int32.
	digitBlock = 2048
	// digitRun is how many columns have their digits side by side: all d₀, then all d₁, and so on.
	digitRun  = 16
	maxSpread = 20
	// Smaller products would not repay the conversion of x, and of each row's sums.
	minDigitRows, minDigitCols = 16, 512
)

var digitBuffers = sync.Pool{New: func() any { return new([4 * digitBlock]int16) }}

// mulRangeByDigits is mulRange for rows of bytes, by the method above.
func (s *selection) mulRangeByDigits(y, x []float64, lo, hi int) {
	buffer := digitBuffers.Get().(*[4 * digitBlock]int16)
	defer digitBuffers.Put(buffer)
	whole := len(x) &^ (digitRun - 1)
	for k := lo; k < hi; k++ {
		y[k] = dotGo(s.bytes[s.start(k, whole, len(x)-whole):][:len(x)-whole], x[whole:])
	}
	for col := 0; col < whole; col += digitBlock {
		block := x[col:min(col+digitBlock, whole)]
		digits := buffer[:4*len(block)]
		places, fixed := toFixedPoint(digits, block)
		var at, next [group]int
		var sums [group]float64
		s.starts(next[:], lo, hi, col, len(block))
		for k := lo; k < hi; k += group {
			at = next
			s.starts(next[:], k+group, hi, col, len(block))
			if fixed {
				dotGroupDigits(&sums, s.bytes, &at, &next, digits, &places)
			} else {
				dotGroupBytes(&sums, s.bytes, &at, &next, block)
			}
			for r, sum := range sums[:min(group, hi-k)] {
				y[k+r] += sum
			}
		}
	}
}

// toFixedPoint stores the digits of x, and returns the value of each place. It declines
// entries that differ too widely, are not finite, or lie near the ends of float64's range.
func toFixedPoint(digits []int16, x []float64) (places [4]float64, ok bool) {
	const bias, safeExponent = 1023, 900
	least, largest := exponentRange(x)
	if largest-least > maxSpread || largest < bias-safeExponent || largest > bias+safeExponent {
		return places, false
	}
	unit := math.Ldexp(1, largest-bias+1-30)
	splitDigits(digits, x, 1/unit)
	return [4]float64{0x1p16 * unit, unit, 0x1p-15 * unit, 0x1p-31 * unit}, true
}

// These are the portable twins. Lengths of x are multiples of digitRun.

// exponentRangeGo returns the biased exponent of the largest |xⱼ|, and that of the float64
// just under the least |xⱼ| that is not 0.
func exponentRangeGo(x []float64) (least, largest int) {
	least = 1<<11 - 1
	for _, v := range x {
		unsigned := math.Float64bits(v) << 1
		least, largest = min(least, int((unsigned-1)>>53)), max(largest, int(unsigned>>53))
	}
	return least, largest
}

// splitDigitsGo stores the four digits of each xⱼ·scale.
func splitDigitsGo(digits []int16, x []float64, scale float64) {
	for j, v := range x {
		whole := math.RoundToEven(v * scale)
		to := digits[4*j-3*(j%digitRun):]
		for k, part := range [2]int32{int32(whole), int32(math.RoundToEven((v*scale - whole) * 0x1p31))} {
			to[2*k*digitRun], to[(2*k+1)*digitRun] = int16((part+1<<15)>>16), int16(part)
		}
	}
}

// dotGroupDigitsGo is dotGroupBytesGo for the x with those digits and places.
func dotGroupDigitsGo(out *[group]float64, a []uint8, at, _ *[group]int, digits []int16, places *[4]float64) {
	for r, start := range at {
		var sums [4]int64
		for i, digit := range digits {
			sums[i/digitRun%4] += int64(digit) * int64(a[start+i/(4*digitRun)*digitRun+i%digitRun])
		}
		out[r] = 0
		for k := 3; k >= 0; k-- {
			out[r] += places[k] * float64(sums[k])
		}
	}
}
