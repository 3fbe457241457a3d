package calibrate

import (
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func TestFavourPoolsAClassWithThoseAboveIt(t *testing.T) {
	for _, c := range []struct{ p, want []float64 }{
		{[]float64{0.6, 0.3, 0.1}, []float64{0.6, 0.3, 0.1}},
		{[]float64{0.5, 0.5}, []float64{0.5, 0.5}},
		{[]float64{0, 1}, []float64{0.5, 0.5}},
		{[]float64{0.1, 0.2, 0.7}, []float64{0.4, 0.2, 0.4}},
		{[]float64{0.1, 0.35, 0.45, 0.1}, []float64{0.3, 0.3, 0.3, 0.1}},
	} {
		p := slices.Clone(c.p)
		if Favour(p, 0); !floats.EqualApprox(p, c.want, 2e-6) || p[0] <= slices.Max(p[1:]) || !floats.EqualApprox([]float64{floats.Sum(p)}, []float64{1}, 1e-15) {
			t.Errorf("favouring the first of %v gives %v, not about %v with the first highest", c.p, p, c.want)
		}
	}
}
