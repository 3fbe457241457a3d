package samples_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/internal/linalg/samples"
	"github.com/mopes-opt/mopes/matrix"
)

func TestNormalProductsMatchTheirDefinition(t *testing.T) {
	const d = 30
	rng := rand.New(rand.NewPCG(1, 1))
	for _, n := range []int{1, 256, 40000} {
		entries, full := &matrix.CSR{Rows: n, Cols: d, Start: []int{0}}, kernel.NewDense(n, d)
		want, weights, x := kernel.NewDense(d, d), make([]float64, n), make([]float64, d)
		for i := range n {
			weights[i], x[i%d] = float64(rng.IntN(4)), rng.NormFloat64()
			for j := range d {
				if rng.IntN(5) == 0 {
					full.Row(i)[j] = rng.NormFloat64()
					entries.Index, entries.Value = append(entries.Index, int32(j)), append(entries.Value, full.Row(i)[j])
				}
			}
			entries.Start = append(entries.Start, len(entries.Index))
			for j, v := range full.Row(i) {
				kernel.Axpy(want.Row(j), weights[i]*v, full.Row(i))
			}
		}
		for _, a := range []*samples.Matrix{samples.OfEntries(entries), samples.OfDense(full)} {
			got, product := kernel.NewDense(d, d), make([]float64, d)
			a.Normal(got, weights)
			twice := a.NormalProduct()
			twice.Mul(product, weights, x)
			twice.Mul(product, weights, x)
			for j := range d {
				if kernel.Dist(got.Row(j)[:j+1], want.Row(j)) > 1e-12*float64(n) || math.Abs(product[j]-kernel.Dot(want.Row(j), x)) > 1e-12*float64(n) {
					t.Errorf("%d rows, sparse %v: row %d is wrong", n, a.Sparse(), j)
				}
			}
		}
	}
}

func TestThinningKeepsTheDiagonalAndTheLargeEntries(t *testing.T) {
	a := samples.OfEntries(&matrix.CSR{
		Rows: 3, Cols: 12, Start: []int{0, 3, 5, 7},
		Index: []int32{0, 1, 2, 0, 2, 1, 2}, Value: []float64{2, 3, 0.5, 4, 0.25, 1, 1},
	})
	least := make([]float64, 12)
	for j := range least {
		least[j] = 1
	}
	var thin samples.Thinned
	a.Thin(&thin, []float64{2, 1, 0.5}, least)
	// Only the first two entries of the first row stay together.
	want := [3][3]float64{{24, 12, 0}, {12, 18.5, 0}, {0, 0, 1.0625}}
	for j := range want {
		unit, got := make([]float64, 12), make([]float64, 12)
		unit[j] = 1
		thin.Mul(got, unit)
		if got[j] += thin.Rest[j]; [3]float64(got) != want[j] {
			t.Errorf("column %d is %v, want %v", j, got[:3], want[j])
		}
	}
}
