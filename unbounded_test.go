package mopes_test

import (
	"math"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/mopes-opt/mopes"
	"github.com/mopes-opt/mopes/internal/testing/nonsmooth"
	"github.com/mopes-opt/mopes/loss"
	"github.com/mopes-opt/mopes/oracle"
	"github.com/mopes-opt/mopes/set"
)

func TestTheClassicsOnAllOfSpace(t *testing.T) {
	proved := 0
	for _, p := range nonsmooth.Small() {
		p.Set = set.Space(len(p.Start))
		res := solve(t, p.Posed(), nil)
		if res.Status == mopes.Optimal {
			proved++
		} else if res.Status != mopes.Uncertified || res.Radius < 100*floats.Norm(p.Start, 2) {
			t.Errorf("%s: %v, within the radius %v", p.Name, res.Status, res.Radius)
		}
		if p.Error(res.Objective) > 1e-4 || p.Error(res.LowerBound) > 1e-12 {
			t.Errorf("%s: %v is not between %v and %v", p.Name, p.Optimum, res.LowerBound, res.Objective)
		}
	}
	if proved < 10 {
		t.Errorf("only %d have a true bound", proved)
	}
}

// The function falls by 1e-9 for each unit along the second axis, for ever. No bound is true, and
// the radius may not pass the distance in which it falls by the tolerance.
func TestAFaintSlopeIsNeverOptimal(t *testing.T) {
	f := loss.MaxAffine([][]float64{{1, -1e-9}, {-1, -1e-9}}, []float64{-2, 4})
	for name, s := range map[string]oracle.Set{"space": set.Space(2), "orthant": set.Orthant(2), "hidden": projectorOnly{set.Space(2)}} {
		res := solve(t, mopes.Problem{Objective: f, Set: s}, nil)
		if res.Status == mopes.Optimal || !math.IsInf(res.LowerBound, -1) || res.Radius > 1e-4*max(math.Abs(res.Objective), 1)/1e-9 {
			t.Errorf("%s: %+v", name, res)
		}
	}
}

func TestAFunctionThatFallsWithoutEnd(t *testing.T) {
	inf := math.Inf(1)
	ridge := loss.MaxAffine([][]float64{{1, -0.01}, {-1, -0.01}}, []float64{0, 0})
	valley := loss.Func(func(grad, x []float64) (float64, error) {
		grad[0], grad[1] = 2*x[0], -1
		return x[0]*x[0] - x[1], nil
	})
	logarithm := loss.Func(func(grad, x []float64) (float64, error) {
		grad[1] = -1 / (1 + x[1])
		return -math.Log1p(x[1]), nil
	})
	for name, p := range map[string]mopes.Problem{
		"ridge":     {Objective: ridge, Set: set.Space(2), Start: []float64{3, 1}},
		"valley":    {Objective: valley, Set: set.Space(2), Start: []float64{3, 1}},
		"strip":     {Objective: valley, Set: set.Box([]float64{1, 0}, []float64{2, inf})},
		"logarithm": {Objective: logarithm, Set: set.Orthant(2)},
		"product":   {Objective: ridge, Set: set.Product(set.L2Ball(1, 1), set.Orthant(1))},
		"hidden":    {Objective: ridge, Set: projectorOnly{set.Orthant(2)}},
	} {
		res := solve(t, p, &mopes.Settings{MaxTime: 5 * time.Second})
		if res.Status != mopes.Unbounded || res.Calls.Subgradient > 500 || res.X[1] < 1e15 || !math.IsInf(res.LowerBound, -1) {
			t.Errorf("%s: %+v", name, res)
		}
	}
}

func TestAFarMinimumIsNotTakenForNone(t *testing.T) {
	f := loss.MaxAffine([][]float64{{-1}, {1}}, []float64{0, -2e12})
	bracket(t, "far", solve(t, mopes.Problem{Objective: f, Set: set.Space(1)}, nil), -1e12, 1e-4)
}

func TestAFunctionThatLevelsOffIsNotUnbounded(t *testing.T) {
	f := loss.Func(func(grad, x []float64) (float64, error) {
		grad[0] = -1 / (x[0] * x[0])
		return 1 + 1/x[0], nil
	})
	half := set.Orthant(1)
	res := solve(t, mopes.Problem{Objective: f, Set: half}, &mopes.Settings{Domain: half})
	if res.Status != mopes.Uncertified || res.Objective > 1+1e-4 || res.Radius < res.X[0] {
		t.Errorf("%+v", res)
	}
}
