package mopes_test

import (
	"errors"
	"iter"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/mopes-opt/mopes"
	"github.com/mopes-opt/mopes/internal/run"
	"github.com/mopes-opt/mopes/internal/testing/nonsmooth"
	"github.com/mopes-opt/mopes/loss"
	"github.com/mopes-opt/mopes/oracle"
	"github.com/mopes-opt/mopes/set"
)

// A scripted method yields the steps that it is given.
type scripted []run.Step

func (scripted) Name() string { return "scripted" }

func (m scripted) Steps(*run.Solve) iter.Seq2[run.Step, error] {
	return run.Loop(func(yield func(run.Step) bool) error {
		slices.Values(m)(yield)
		return nil
	})
}

func TestAPointOutsideTheSetIsAnError(t *testing.T) {
	// No set has the minimiser, though some come within 0.001 of it.
	centre := []float64{3, 3, 0, 0}
	for name, s := range map[string]oracle.Set{
		"l1": set.L1Ball(4, 1), "l2": set.L2Ball(4, 1), "group": set.GroupL1Ball([]int{0, 0, 1, 1}, 1),
		"box": nonsmooth.Cube(4, 0, 2.999), "simplex": set.Simplex(4, 1), "capped": set.CappedSimplex(4, 1, 0.5),
		"nuclear": set.NuclearBall(2, 2, 4.242), "spectrahedron": set.Spectrahedron(2, 1), "birkhoff": set.Birkhoff(2),
		"hull":            set.ConvexHull([][]float64{{0, 0, 0, 0}, {9, 0, 0, 0}, {0, 9, 9, 1}}),
		"polytope":        set.Polytope(set.L2Ball(4, 10), mat.NewDense(1, 4, []float64{1, 1, 0, 0}), nil, []float64{5.999}),
		"product":         set.Product(set.L1Ball(2, 1), set.L2Ball(2, 10)),
		"projection only": projectorOnly{set.L2Ball(4, 1)},
	} {
		// The value 0 meets the norm's floor, so this would be optimal on the method's word.
		p := mopes.Problem{Objective: loss.L2Norm(centre), Set: s}
		res, err := mopes.Minimize(t.Context(), p, &mopes.Settings{Method: scripted{{X: centre}}})
		if !errors.Is(err, run.ErrOutside) || res.Status != mopes.Failed || slices.Equal(res.X, centre) || res.Gap <= 1 {
			t.Errorf("%s: %+v, error %v", name, res, err)
		}
	}
}

func TestAMinorantAboveTheFunctionIsAnError(t *testing.T) {
	// From this start CB3 is 2e13, which must not excuse an error of 0.01. Its minimum is 2, at (1, 1).
	p := mopes.Problem{Objective: nonsmooth.Small()[1].F, Set: nonsmooth.Cube(2, -20, 20), Start: []float64{-15, 15}}
	best, other := run.Step{X: []float64{1, 1}}, run.Step{X: []float64{2, 2}} // f(2, 2) = 20
	for name, steps := range map[string]scripted{
		"at the best point":   {best, {Slope: []float64{0, 0}, Offset: 2.01}},
		"at a later point":    {other, {Slope: []float64{0, 0}, Offset: 2.01}, best},
		"at an older point":   {other, best, {X: []float64{0, 0}}, {Slope: []float64{10, 10}, Offset: -19}},
		"later, not the best": {best, {Slope: []float64{10, 10}, Offset: -19}, other},
	} {
		res, err := mopes.Minimize(t.Context(), p, &mopes.Settings{Method: steps})
		if !errors.Is(err, run.ErrContradiction) || res.Status != mopes.Failed || !math.IsInf(res.LowerBound, -1) {
			t.Errorf("%s: %+v, error %v", name, res, err)
		}
	}
}
