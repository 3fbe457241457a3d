package mopes_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/mopes-opt/mopes"
	"github.com/mopes-opt/mopes/internal/testing/nonsmooth"
	"github.com/mopes-opt/mopes/loss"
	"github.com/mopes-opt/mopes/oracle"
	"github.com/mopes-opt/mopes/set"
)

// entropy is Σ xᵢ·log xᵢ + <c, x>. On the unit simplex its minimum is −log Σ exp(−cᵢ).
// Outside the orthant it calls outside.
func entropy(outside func() float64) (f loss.Func, optimum float64) {
	c := []float64{0, 1, 2, 3, 0.5}
	return func(grad, x []float64) (sum float64, _ error) {
		for i, v := range x {
			if v < 0 {
				return outside(), nil
			}
			if grad[i] = math.Log(v) + 1 + c[i]; v > 0 {
				sum += v * (math.Log(v) + c[i])
			}
		}
		return sum, nil
	}, -floats.LogSumExp(floats.ScaleTo(make([]float64, len(c)), -1, c))
}

func bracket(t *testing.T, name string, res *mopes.Result, optimum, tolerance float64) {
	t.Helper()
	if res.Status != mopes.Optimal || res.LowerBound > optimum+1e-7 || res.Objective > optimum+tolerance*math.Abs(optimum) {
		t.Errorf("%s: want the optimum %v, got %+v", name, optimum, res)
	}
}

func TestAnInfiniteValueMeansStepBack(t *testing.T) {
	f, optimum := entropy(func() float64 { return math.Inf(1) })
	simplex, middle := set.Simplex(5, 1), slices.Repeat([]float64{0.2}, 5)
	for name, s := range map[string]oracle.Set{"simplex": simplex, "hidden": struct{ set.Convex }{simplex}} {
		bracket(t, name, solve(t, mopes.Problem{Objective: f, Set: s}, nil), optimum, 1e-4)
	}
	for _, m := range methods[1:] {
		res := solve(t, mopes.Problem{Objective: f, Set: simplex, Start: middle}, &mopes.Settings{Method: m, Tolerance: 1e-2, MaxSteps: 300})
		bracket(t, m.Name(), res, optimum, 1e-2)
	}
}

func TestAnOverflowMeansStepBack(t *testing.T) {
	for _, p := range nonsmooth.Small()[:2] {
		// At the corner, exp(2000) overflows.
		for _, start := range [][]float64{p.Start, {-1000, 1000}, {-300, 300}} {
			wide := nonsmooth.Cube(2, -1000, 1000)
			for name, s := range map[string]oracle.Set{"box": wide, "hidden": struct{ set.Convex }{wide}, "no projection": minimizerOnly{wide}} {
				bracket(t, p.Name+", "+name, solve(t, mopes.Problem{Objective: p.F, Set: s, Start: start}, nil), p.Optimum, 1e-4)
			}
		}
	}
}

func TestAFunctionIsNeverAskedOutsideItsDomain(t *testing.T) {
	f, optimum := entropy(math.NaN)
	simplex, middle := set.Simplex(5, 1), slices.Repeat([]float64{0.2}, 5)
	p := mopes.Problem{Objective: f, Set: struct{ set.Convex }{simplex}, Start: middle}
	if _, err := mopes.Minimize(t.Context(), p, nil); err == nil || !strings.Contains(err.Error(), "NaN") {
		t.Fatalf("without a domain: error %v, want one about NaN", err)
	}
	bracket(t, "the set itself", solve(t, p, &mopes.Settings{Domain: p.Set}), optimum, 1e-4)
	for _, m := range methods[1:] {
		bracket(t, m.Name(), solve(t, p, &mopes.Settings{Method: m, Domain: set.Orthant(5), Tolerance: 1e-2, MaxSteps: 300}), optimum, 1e-2)
	}
}

func TestAFunctionThatIsInfiniteEverywhereIsAnError(t *testing.T) {
	f := loss.Func(func(_, _ []float64) (float64, error) { return math.Inf(1), nil })
	if res, err := mopes.Minimize(t.Context(), mopes.Problem{Objective: f, Set: set.L2Ball(2, 1)}, nil); res != nil || err == nil || !strings.Contains(err.Error(), "give a start") {
		t.Errorf("got %+v, and the error %v", res, err)
	}
}
