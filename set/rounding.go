package set

import (
	"math"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
)

// ulpOfOne is the spacing of float64 just above 1: twice the relative error of
// one operation.
const ulpOfOne = 0x1p-52

// roundedDown returns a number not above the true value of a sum of products,
// given the computed value, the sum of the terms' magnitudes, and the most
// roundings that any term went through.
func roundedDown(value, magnitude float64, roundings int) float64 {
	bound := value - float64(roundings+1)*ulpOfOne*magnitude
	if math.IsNaN(bound) {
		return math.Inf(-1) // the terms overflowed
	}
	return bound
}

// An accumulator adds with an error that does not grow with the number of terms
// (Knuth's two-sum).
type accumulator struct{ high, low float64 }

// plus works on values, so that the compiler keeps an accumulator in registers.
func (a accumulator) plus(v float64) accumulator {
	sum := a.high + v
	taken := sum - a.high
	return accumulator{sum, a.low + ((a.high - (sum - taken)) + (v - taken))}
}

func (a accumulator) sum() float64 { return a.high + a.low }

// scaledNorm returns unit and norm with ‖x‖₂ = unit·norm, where unit is 1 unless
// the squares would overflow or underflow. The norm is not finite if x is not.
func scaledNorm(x []float64) (unit, norm float64) {
	squares := kernel.Dot(x, x)
	if 1e-200 < squares && squares < 1e200 {
		return 1, math.Sqrt(squares)
	}
	_, unit = largestMagnitude(x)
	if unit == 0 {
		return 1, 0
	}
	squares = 0
	for _, v := range x {
		squares += (v / unit) * (v / unit)
	}
	return unit, math.Sqrt(squares)
}

// largestMagnitude returns the first index at which |x| is largest, and that
// magnitude. NaN counts as the largest of all.
func largestMagnitude(x []float64) (at int, magnitude float64) {
	// Without their signs, floats are ordered as their bits are.
	var top uint64
	for i, v := range x {
		if bits := math.Float64bits(v) << 1; bits > top {
			at, top = i, bits
		}
	}
	return at, math.Float64frombits(top >> 1)
}

// normAbove returns ‖x‖₂, rounded up.
func normAbove(x []float64) float64 {
	unit, norm := scaledNorm(x)
	return unit * norm * (1 + float64(len(x)+4)*ulpOfOne)
}
