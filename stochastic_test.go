package mopes_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/mopes-opt/mopes"
	"github.com/mopes-opt/mopes/internal/testing/nonsmooth"
	"github.com/mopes-opt/mopes/loss"
	"github.com/mopes-opt/mopes/method"
	"github.com/mopes-opt/mopes/oracle"
	"github.com/mopes-opt/mopes/set"
)

// E|x − ξ| for a standard normal ξ is x·erf(x/√2) + √(2/π)·exp(−x²/2).
func meanDistance(x float64) float64 {
	return x*math.Erf(x/math.Sqrt2) + math.Sqrt(2/math.Pi)*math.Exp(-x*x/2)
}

func TestASampledObjectiveEndsWithAnEstimate(t *testing.T) {
	centre := []float64{2, -0.3, 0.5}
	f := loss.Stochastic(func(grad, x []float64, rng *rand.Rand) (sum float64, _ error) {
		for i, c := range centre {
			r := x[i] - c - rng.NormFloat64()
			sum, grad[i] = sum+math.Abs(r), math.Copysign(1, r)
		}
		return sum, nil
	})
	exact := func(x []float64) (sum float64) {
		for i, c := range centre {
			sum += meanDistance(x[i] - c)
		}
		return sum
	}
	box := nonsmooth.Cube(3, -1, 1)
	for name, c := range map[string]struct {
		set    oracle.Set
		method method.Method
		best   []float64
	}{
		"mopes": {box, nil, []float64{1, -0.3, 0.5}}, "moles": {minimizerOnly{box}, nil, []float64{1, -0.3, 0.5}},
		"mopes in batches": {box, method.MOPES{Batch: 4}, []float64{1, -0.3, 0.5}}, "mopes on space": {set.Space(3), nil, centre},
	} {
		res := solve(t, mopes.Problem{Objective: f, Set: c.set}, &mopes.Settings{Method: c.method, Seed: 3})
		if res.Status != mopes.Uncertified || !math.IsInf(res.LowerBound, -1) || !math.IsInf(res.UpperBound, 1) || res.Method != name[:5] {
			t.Errorf("%s: %+v", name, res)
		}
		// The deviation of one sample is about 1.1, and the estimate has 10,000.
		if truth := exact(res.X); math.Abs(res.StandardError/0.011-1) > 0.2 || math.Abs(res.Objective-truth) > 4*res.StandardError || truth > 1.002*exact(c.best) {
			t.Errorf("%s: %v ± %v at a point where it is %v; the optimum is %v", name, res.Objective, res.StandardError, truth, exact(c.best))
		}
	}
	if _, err := mopes.Minimize(t.Context(), mopes.Problem{Objective: f, Set: box}, &mopes.Settings{Method: method.Multiplier{}}); err == nil {
		t.Error("the multiplier method took a sampled objective")
	}
}
