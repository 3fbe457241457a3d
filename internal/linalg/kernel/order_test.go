package kernel

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestOrderIsThatOfAStableSort(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	x := []float64{0, math.Copysign(0, -1), 0, math.Inf(1), math.Inf(-1), 5e-324, -5e-324, math.Nextafter(1, 2), 1}
	for range 1000 {
		x = append(x, rng.NormFloat64(), float64(rng.IntN(7)-3), math.Ldexp(rng.NormFloat64(), rng.IntN(2000)-1000))
	}
	for _, n := range []int{0, 1, len(x)} {
		want := make([]int32, n)
		for i := range want {
			want[i] = int32(i)
		}
		slices.SortStableFunc(want, func(i, j int32) int { return cmp.Compare(x[i], x[j]) })
		if !slices.Equal(Order(x[:n]), want) {
			t.Errorf("the order of %d numbers differs", n)
		}
	}
}
