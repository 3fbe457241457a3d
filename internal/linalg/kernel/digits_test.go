package kernel

import (
	"cmp"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"
)

// TestByteProductsKeepTheirAccuracy compares with exact sums. Most entries of x get tiny in turn,
// and the first row sees only those, so an error that is small only beside the largest would show.
func TestByteProductsKeepTheirAccuracy(t *testing.T) {
	const rows, cols = minDigitRows + 3, digitBlock + 100
	everyLevel(t, func(t *testing.T, rng *rand.Rand) {
		a, _ := levels(rng, rows*cols)
		for _, unit := range []float64{1, 1e-290, 1e-250, 1e250, 1e290} {
			for _, tiny := range []float64{1, 0x1p-7, 0x1p-19, 0x1p-30, 0x1p-50, 0} {
				x, y := make([]float64, cols), make([]float64, rows)
				for j := range x {
					if x[j] = math.Copysign(unit*(1+rng.Float64()), rng.NormFloat64()); j%50 == 0 {
						a[j] = 0
					} else {
						x[j] *= tiny
					}
				}
				MulRowsBytes(y, a, cols, nil, x)
				for _, i := range []int{0, rows - 1} {
					want, size := exactDot(a[i*cols:], x)
					if !(math.Abs(y[i]-want) <= 1e-13*size) || i > 0 && math.Abs(y[i]-want) > 1e-15*size {
						t.Errorf("unit %g, tiny %g, row %d: got %v, want %v", unit, tiny, i, y[i], want)
					}
				}
			}
		}
	})
}

// exactDot returns <a, x>, rounded once, and the sum of the sizes of its terms.
func exactDot(a []uint8, x []float64) (dot, size float64) {
	sum, term := new(big.Float).SetPrec(200), new(big.Float).SetPrec(200)
	for j, v := range x {
		sum.Add(sum, term.Mul(big.NewFloat(v), big.NewFloat(float64(a[j]))))
		size += math.Abs(v) * float64(a[j])
	}
	dot, _ = sum.Float64()
	return dot, size
}

func TestByteProductsAtExtremes(t *testing.T) {
	const rows, cols = minDigitRows, 2 * digitBlock
	a, y := slices.Repeat([]uint8{255}, rows*cols), make([]float64, rows)
	everyLevel(t, func(t *testing.T, _ *rand.Rand) {
		// These have digits of the largest size, whose sums come nearest to overflow.
		for _, v := range []float64{0, 1 + 0x1p-14, 1 + 0x1p-30, 2 - 0x1p-30, -2 + 0x1p-30, math.Inf(1), math.NaN()} {
			MulRowsBytes(y, a, cols, nil, slices.Repeat([]float64{v}, cols))
			if want := 255 * cols * v; cmp.Compare(y[0], want) != 0 {
				t.Errorf("x = %v: got %v, want %v", v, y[0], want)
			}
		}
	})
}
