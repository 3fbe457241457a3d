package mopes_test

import (
	"testing"

	"github.com/mopes-opt/mopes"
	"github.com/mopes-opt/mopes/dataset"
	"github.com/mopes-opt/mopes/internal/testing/testenv"
	"github.com/mopes-opt/mopes/loss"
	"github.com/mopes-opt/mopes/method"
	"github.com/mopes-opt/mopes/set"
)

// TestOracleCountsOnThePapersProblem holds each route to its budget of calls.
func TestOracleCountsOnThePapersProblem(t *testing.T) {
	if testing.Short() {
		t.Skip("reads 400 photographs")
	}
	data, err := dataset.Read(t.Context(), testenv.Shared(t, "data/photos"), nil)
	if err != nil {
		t.Fatal(err)
	}
	var y []float64
	for _, code := range data.Labels.Codes {
		y = append(y, float64(2*code-1))
	}
	f, err := loss.Hinge(data.Matrix, y, nil)
	if err != nil {
		t.Fatal(err)
	}
	ball := set.NuclearBall(data.Height, data.Width, 0.1)
	whole := mopes.Problem{Objective: f, Set: ball}
	best := solve(t, whole, &mopes.Settings{Tolerance: 1e-7})

	const many = 1 << 30
	for _, c := range []struct {
		name                             string
		problem                          mopes.Problem
		settings                         mopes.Settings
		within                           float64 // of the optimum; 0 asks for a certificate
		projections, linear, subgradient int
	}{
		{"default", whole, mopes.Settings{}, 0, 30, many, many},
		{"black box", mopes.Problem{Objective: blackBox{f}, Set: ball}, mopes.Settings{}, 0, 50, many, 200},
		{"no projection", mopes.Problem{Objective: f, Set: minimizerOnly{ball}}, mopes.Settings{}, 0, 0, 150, many},
		{"both hidden", mopes.Problem{Objective: blackBox{f}, Set: minimizerOnly{ball}}, mopes.Settings{Tolerance: 1e-3}, 0, 0, many, many},
		{"mopes", whole, mopes.Settings{Method: method.MOPES{}, MaxSteps: 120}, 1e-3, 121, many, many},
		{"moles", whole, mopes.Settings{Method: method.MOLES{}, MaxSteps: 150}, 1e-2, 0, 500, many},
	} {
		res := solve(t, c.problem, &c.settings)
		miss := (res.Objective - best.LowerBound) / best.LowerBound
		t.Logf("%s: %v, error %.1e, gap %.1e, %d steps, %+v", c.name, res.Status, miss, res.Gap, res.Steps, res.Calls)
		if res.LowerBound > best.Objective || miss < 0 || (res.Status != mopes.Optimal && miss > c.within) {
			t.Errorf("%s: the optimum %v is not well bracketed by %v and %v", c.name, best.Objective, res.LowerBound, res.Objective)
		}
		if res.Calls.Projection > c.projections || res.Calls.Linear > c.linear || res.Calls.Subgradient > c.subgradient {
			t.Errorf("%s made too many calls", c.name)
		}
	}
}
