package workingset

import (
	"math"

	"github.com/mopes-opt/mopes/internal/oracles/piecewise"
)

// A wide is the number high + low, where low is under half a unit in the last place of high.
type wide struct{ high, low float64 }

// wideError bounds the error of one addProduct, relative to the larger of its terms.
const wideError = 0x1p-102

// addProduct adds a·b. The conversion keeps the compiler from fusing the product into the sum.
func (w *wide) addProduct(a, b float64) {
	product := float64(a * b)
	sum := w.high + product
	taken := sum - w.high
	low := (w.high - (sum - taken)) + (product - taken) + (w.low + math.FMA(a, b, -product))
	w.high = sum + low
	taken = w.high - sum
	w.low = (sum - (w.high - taken)) + (low - taken)
}

// A balance holds the sums that make up a minorant, for an α that is added in parts.
type balance struct {
	form    *piecewise.Form
	columns []wide // Aᵀα
	excess  wide   // Σα − Total
	offset  wide   // <α, Y> − εΣ|α|, or less
	// drift bounds the error of an entry of columns, and excessDrift that of excess, in units of wideError.
	drift, excessDrift float64
}

func newBalance(f *piecewise.Form) *balance {
	return &balance{form: f, columns: make([]wide, f.Dim()), excess: wide{high: -f.Total}}
}

func (b *balance) add(alpha []float64) {
	f, buf := b.form, make([]float64, len(b.columns))
	for i, a := range alpha {
		if a == 0 {
			continue
		}
		b.excessDrift += math.Abs(b.excess.high) + math.Abs(a)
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
		b.drift += largest
	}
}

// minorant stores the slope and returns the offset, which is lowered by all that the
// remaining errors could be worth in a set of the given reach.
func (b *balance) minorant(slope []float64, reach float64) (offset float64) {
	lost := 0.0
	for j, sum := range b.columns {
		slope[j] = -sum.high
		lost = max(lost, math.Abs(sum.low))
	}
	offset = b.offset.high - 0x1p-52*math.Abs(b.offset.high) - reach*(lost+wideError*b.drift)
	if b.form.Free {
		offset -= (2*math.Abs(b.excess.high) + wideError*b.excessDrift) * largestIntercept(b.form, reach)
	}
	return offset
}

// largestIntercept bounds the best intercept in the set, which is at a kink of some row.
func largestIntercept(f *piecewise.Form, reach float64) float64 {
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
	return target + f.Epsilon + reach*entry
}
