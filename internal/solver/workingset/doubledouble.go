package workingset

import (
	"math"

	"github.com/mopes-opt/mopes/internal/oracles/piecewise"
)

// A doubleDouble is the number high + low, where low is under half a unit in the last place of high.
type doubleDouble struct{ high, low float64 }

// doubleDoubleError bounds the error of one addProduct, relative to the larger of its terms.
const doubleDoubleError = 0x1p-102

// addProduct adds a·b. The conversion keeps the compiler from fusing the product into the sum.
func (w *doubleDouble) addProduct(a, b float64) {
	product := float64(a * b)
	sum := w.high + product
	taken := sum - w.high
	low := (w.high - (sum - taken)) + (product - taken) + (w.low + math.FMA(a, b, -product))
	w.high = sum + low
	taken = w.high - sum
	w.low = (sum - (w.high - taken)) + (low - taken)
}

// An exactSums holds the sums that make up a minorant, for an α that is added in parts.
type exactSums struct {
	form    *piecewise.Form
	columns []doubleDouble // Aᵀα
	excess  doubleDouble   // Σα − Total
	offset  doubleDouble   // <α, Y> − εΣ|α|, or less
	// errorBound bounds the error of an entry of columns, and excessErrorBound that of excess, in units of doubleDoubleError.
	errorBound, excessErrorBound float64
}

func newExactSums(f *piecewise.Form) *exactSums {
	return &exactSums{form: f, columns: make([]doubleDouble, f.Dim()), excess: doubleDouble{high: -f.Total}}
}

func (b *exactSums) add(alpha []float64) {
	f, buf := b.form, make([]float64, len(b.columns))
	for i, a := range alpha {
		if a == 0 {
			continue
		}
		b.excessErrorBound += math.Abs(b.excess.high) + math.Abs(a)
		b.excess.addProduct(a, 1)
		b.offset.addProduct(a, f.Y[i])
		b.offset.addProduct(math.Abs(a), -f.Epsilon)
		index, value := f.A.Row(i, buf)
		largest := 0.0
		for j, v := range value {
			if index != nil {
				j = int(index[j])
			}
			if size := math.Abs(b.columns[j].high) + math.Abs(a*v); size > largest {
				largest = size
			}
			b.columns[j].addProduct(a, v)
		}
		b.errorBound += largest
	}
}

// minorant stores the slope and returns the offset, which is lowered by all that the
// remaining errors could be worth in a set whose points have at most the given l1 norm.
func (b *exactSums) minorant(slope []float64, l1Radius float64) (offset float64) {
	lost := 0.0
	for j, sum := range b.columns {
		slope[j] = -sum.high
		lost = max(lost, math.Abs(sum.low))
	}
	offset = b.offset.high - 0x1p-52*math.Abs(b.offset.high) - l1Radius*(lost+doubleDoubleError*b.errorBound)
	if b.form.Free {
		offset -= (2*math.Abs(b.excess.high) + doubleDoubleError*b.excessErrorBound) * largestIntercept(b.form, l1Radius)
	}
	return offset
}

// largestIntercept bounds the best intercept in the set, which is at a kink of some row.
func largestIntercept(f *piecewise.Form, l1Radius float64) float64 {
	var target, entry float64
	buf := make([]float64, f.Dim())
	for i, y := range f.Y {
		if f.Lo[i] == f.Hi[i] {
			continue
		}
		target = max(target, math.Abs(y))
		_, value := f.A.Row(i, buf)
		for _, v := range value {
			if v := math.Abs(v); v > entry {
				entry = v
			}
		}
	}
	return target + f.Epsilon + l1Radius*entry
}
