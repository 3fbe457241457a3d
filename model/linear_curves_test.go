package model

import (
	"cmp"
	"math"
	"math/rand/v2"
	"testing"
)

func TestTheAreaUnderTheROCIsTheShareOfPairsInOrder(t *testing.T) {
	const n = 400
	rng := rand.New(rand.NewPCG(1, 2))
	score, y, weights := make([]float64, n), make([]float64, n), make([]float64, n)
	for i := range score {
		y[i], weights[i] = float64(rng.IntN(3)), float64(rng.IntN(4))
		score[i] = math.Round(4*(y[i]-1+rng.NormFloat64())) / 4 // with many ties
	}
	var inOrder, all float64
	for i := range score {
		for j := range score {
			pair := weights[i] * weights[j] * indicator(y[i] == 2 && y[j] != 2)
			inOrder, all = inOrder+pair*float64(1+cmp.Compare(score[i], score[j]))/2, all+pair
		}
	}
	curve, area := roc(score, y, weights, 2)
	var under float64
	for k, to := range curve[1:] {
		under += (to.X - curve[k].X) * (to.Y + curve[k].Y) / 2
	}
	if math.Abs(area-inOrder/all) > 1e-12 || math.Abs(under-area) > 1e-3 {
		t.Errorf("the area is %v, and that of the curve %v; want %v", area, under, inOrder/all)
	}
}
