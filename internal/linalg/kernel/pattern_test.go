package kernel

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestPatternProductsMatchDenseOnes(t *testing.T) {
	everyLevel(t, func(t *testing.T, rng *rand.Rand) {
		const rows, cols = 400, 150
		start, dense := []int{0}, NewDense(rows, cols)
		var index []int32
		var s, scratch []float64
		for i := range rows {
			for j := range cols {
				if i%7 != 0 && rng.IntN(3) == 0 {
					dense.Row(i)[j] = float64(rng.IntN(9) - 4)
					index, s = append(index, int32(j)), append(s, dense.Row(i)[j])
				}
			}
			start = append(start, len(index))
		}
		p := NewPattern(cols, start, index)
		gram, square := NewDense(cols, cols), NewDense(cols, cols)
		p.GramLower(gram, s)
		GramT(square, dense)
		for j := range cols {
			if !slices.Equal(gram.Row(j)[:j+1], square.Row(j)[:j+1]) {
				t.Fatalf("row %d of SᵀS is wrong", j)
			}
		}
		for _, width := range []int{0, 8, 16, 24, 32, 40, 48, 56, 64, 136} {
			a, b := View(rows, width, integers(rng, rows*width)), View(cols, width, integers(rng, cols*width))
			same := func(what string, got, want []float64) {
				if !slices.Equal(got, want) {
					t.Errorf("%s is wrong at width %d", what, width)
				}
			}
			y, back := View(rows, width, slices.Clone(a.Data)), NewDense(cols, width)
			Gemm(y, 1, dense, false, b, false, 1)
			Gemm(back, 1, dense, true, y, false, 0)

			got, c := View(rows, width, slices.Clone(a.Data)), NewDense(cols, width)
			p.Mul(got, s, b)
			same("A + SB", got.Data, y.Data)
			p.MulTrans(c, s, y, &scratch)
			same("Sᵀ(A + SB)", c.Data, back.Data)

			Gemm(back, 1, dense, true, a, false, -1)
			p.MulGram(back, s, b, &scratch)
			same("SᵀSB", back.Data, make([]float64, cols*width))

			sample, want := slices.Clone(s), slices.Clone(s)
			p.Sample(sample, a, b)
			for i := range rows {
				columns, values := p.Row(i, want)
				for k, j := range columns {
					values[k] += plainDot(a.Row(i), b.Row(int(j)))
				}
			}
			same("the sample of ABᵀ", sample, want)
		}
	})
}
