package completion

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/mopes-opt/mopes/loss/losstest"
)

var (
	levels  = []float64{-1, 0, 0.5, 3}
	classes = []uint8{0, 1, 2, 3, 1, 3}
	centres = []float64{0.2, -0.4, 0.5, 1, 7, -2}
)

func TestLossesKeepTheLaws(t *testing.T) {
	for name, loss := range map[string]Loss{
		"absolute":  Pinball(centres, 1, 1),
		"quantile":  Pinball(centres, 0.9, 0.1),
		"ordinal":   Ordinal(levels, classes, centres),
		"one level": Ordinal([]float64{2}, make([]uint8, len(centres)), centres),
	} {
		t.Run(name, func(t *testing.T) { losstest.Check(t, loss, loss.Dim()) })
	}
}

func TestValuesMatchTheFormulas(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	const n = 3*block + 5
	x, centre, class, sign := make([]float64, n), make([]float64, n), make([]uint8, n), make([]uint8, n)
	var quantile, ordinal, hinge float64
	for i := range x {
		x[i], centre[i], class[i], sign[i] = 3*rng.NormFloat64(), rng.NormFloat64(), uint8(rng.IntN(len(levels))), uint8(rng.IntN(2))
		score := centre[i] + x[i]
		quantile += max(0.3*(centre[i]-x[i]), -0.7*(centre[i]-x[i])) / n
		hinge += max(0, 1-(2*float64(sign[i])-1)*score) / n
		for k := range len(levels) - 1 {
			threshold, half := (levels[k]+levels[k+1])/2, (levels[k+1]-levels[k])/2
			ordinal += max(0, 1-math.Copysign(1, levels[class[i]]-threshold)*(score-threshold)/half) / n
		}
	}
	for want, loss := range map[float64]Loss{
		quantile: Pinball(centre, 0.3, 0.7),
		ordinal:  Ordinal(levels, class, centre),
		hinge:    Ordinal([]float64{-1, 1}, sign, centre),
	} {
		if got, _ := loss.Value(x); math.Abs(got-want) > 1e-12*want {
			t.Errorf("the value is %v, want %v", got, want)
		}
	}
}
