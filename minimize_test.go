package mopes_test

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/mopes-opt/mopes"
	"github.com/mopes-opt/mopes/internal/testing/laws"
	"github.com/mopes-opt/mopes/loss"
	"github.com/mopes-opt/mopes/method"
	"github.com/mopes-opt/mopes/oracle"
	"github.com/mopes-opt/mopes/set"
)

var methods = []method.Method{method.Multiplier{}, method.MOPES{}, method.MOLES{}}

type (
	blackBox      struct{ oracle.Objective }
	minimizerOnly struct{ oracle.LinearMinimizer }
	projectorOnly struct{ oracle.Projector }
)

func solve(t *testing.T, p mopes.Problem, s *mopes.Settings) *mopes.Result {
	t.Helper()
	res, err := mopes.Minimize(t.Context(), p, s)
	if err != nil {
		t.Fatal(err)
	}
	return res
}

// svm is a low-rank SVM on noisy 6×5 samples, which takes every method some steps.
func svm(t *testing.T, radius float64) mopes.Problem {
	rng := rand.New(rand.NewPCG(1, 2))
	a, y := mat.NewDense(200, 30, laws.Gaussian(rng, 6000, 1)), make([]float64, 200)
	for i := range y {
		y[i] = math.Copysign(1, a.At(i, 0)+a.At(i, 7)+rng.NormFloat64()+0.5)
	}
	f, err := loss.Hinge(a, y, &loss.Options{Intercept: true})
	if err != nil {
		t.Fatal(err)
	}
	return mopes.Problem{Objective: f, Set: set.NuclearBall(6, 5, radius)}
}

// corner is ‖x − (3, 3, 3, 3)‖₁ on the unit ball, whose minimum is 10, at x = ½.
func corner() mopes.Problem {
	return mopes.Problem{Objective: loss.L1Norm([]float64{3, 3, 3, 3}), Set: set.L2Ball(4, 1)}
}

func TestEveryMethodBracketsAClosedForm(t *testing.T) {
	for _, m := range methods {
		for _, start := range [][]float64{nil, {-50, 7, 0, 1e6}} {
			p := corner()
			p.Start = start
			res := solve(t, p, &mopes.Settings{Method: m, Tolerance: 1e-3})
			if res.Status != mopes.Optimal || res.LowerBound > 10+1e-12 || res.Objective < 10-1e-12 || res.Objective > 10.011 {
				t.Errorf("%s from %v: %+v", m.Name(), start, res)
			}
			if norm := floats.Norm(res.X, 2); norm > 1+1e-12 || res.Method != m.Name() {
				t.Errorf("%s from %v: method %q, a point of length %v", m.Name(), start, res.Method, norm)
			}
		}
	}
}

func TestAnOptimalStartTakesNoStep(t *testing.T) {
	p := corner()
	p.Start = []float64{0.5, 0.5, 0.5, 0.5}
	if res := solve(t, p, nil); res.Status != mopes.Optimal || res.Steps != 0 || !slices.Equal(res.X, p.Start) {
		t.Errorf("got %+v", res)
	}
}

func TestAnOptimumOfZeroAtAKinkIsCertified(t *testing.T) {
	f := loss.MaxAffine([][]float64{{3, 0}, {-1, 1}, {-1, -7}}, []float64{0, 0, 0})
	if res := solve(t, mopes.Problem{Objective: f, Set: set.L2Ball(2, 1)}, nil); res.Status != mopes.Optimal || res.Objective != 0 {
		t.Errorf("got %+v", res)
	}
}

func TestOneStepIsALimit(t *testing.T) {
	best := solve(t, svm(t, 2), &mopes.Settings{Tolerance: 1e-8})
	for _, m := range methods {
		res := solve(t, svm(t, 2), &mopes.Settings{Method: m, MaxSteps: 1})
		if res.Status != mopes.Limit || res.Steps != 1 || res.LowerBound > best.Objective || res.Gap < (res.Objective-best.Objective)/res.Objective {
			t.Errorf("%s: %+v", m.Name(), res)
		}
	}
}

func TestRunningOutOfTimeIsALimit(t *testing.T) {
	pause := func(mopes.Progress) { time.Sleep(30 * time.Millisecond) }
	res := solve(t, svm(t, 2), &mopes.Settings{MaxTime: time.Millisecond, Tolerance: 1e-12, Progress: pause})
	if res.Status != mopes.Limit || res.X == nil {
		t.Errorf("got %+v", res)
	}
}

func TestCancellingKeepsTheBestPoint(t *testing.T) {
	for _, m := range methods {
		for _, at := range []int{0, 3} {
			ctx, cancel := context.WithCancel(t.Context())
			var last mopes.Progress
			p := svm(t, 2)
			res, err := mopes.Minimize(ctx, p, &mopes.Settings{Method: m, Progress: func(now mopes.Progress) {
				if last = now; now.Step == at {
					cancel()
				}
			}})
			cancel()
			if err != nil {
				t.Fatal(err)
			}
			value, _ := p.Objective.Subgradient(make([]float64, 30), res.X)
			if res.Status != mopes.Interrupted || res.Steps != at || res.Gap != last.Gap || value != res.Objective {
				t.Errorf("%s: %+v after %+v; the point's value is %v", m.Name(), res, last, value)
			}
		}
	}
}

func TestABareProjectionIsUncertified(t *testing.T) {
	p := svm(t, 2)
	want := solve(t, p, nil)
	p.Objective, p.Set = blackBox{p.Objective}, projectorOnly{p.Set.(oracle.Projector)}
	res := solve(t, p, nil)
	if res.Status != mopes.Uncertified || !math.IsInf(res.LowerBound, -1) || !math.IsInf(res.Gap, 1) || res.Objective > want.Objective*1.001 {
		t.Errorf("got %+v, want the value %v and no bound", res, want.Objective)
	}
}

// counter is a problem that counts its own calls.
type counter struct {
	f     oracle.Objective
	s     set.Convex
	calls mopes.Calls
}

func (c *counter) Dim() int { return c.s.Dim() }

func (c *counter) Subgradient(grad, x []float64) (float64, error) {
	c.calls.Subgradient++
	return c.f.Subgradient(grad, x)
}

func (c *counter) Project(dst, x []float64) error {
	c.calls.Projection++
	return c.s.Project(dst, x)
}

func (c *counter) MinimizeLinear(dst, dir []float64) (float64, error) {
	c.calls.Linear++
	return c.s.MinimizeLinear(dst, dir)
}

func TestEveryCallIsCounted(t *testing.T) {
	for _, m := range methods {
		p := svm(t, 2)
		c := &counter{f: p.Objective, s: p.Set.(set.Convex)}
		res := solve(t, mopes.Problem{Objective: c, Set: c}, &mopes.Settings{Method: m, MaxSteps: 8})
		if res.Calls != c.calls || (m.Name() == "moles") != (c.calls.Projection == 0) {
			t.Errorf("%s reports %+v, and made %+v", m.Name(), res.Calls, c.calls)
		}
	}
}

func TestAWarmStartSavesStepsAndProvesItsOwnBound(t *testing.T) {
	earlier := solve(t, svm(t, 2), nil)
	cold := solve(t, svm(t, 2.1), nil)
	warm := solve(t, svm(t, 2.1), &mopes.Settings{Warm: earlier})
	if warm.Status != mopes.Optimal || warm.Steps >= cold.Steps || warm.LowerBound > cold.Objective {
		t.Errorf("warm %+v, cold %+v", warm, cold)
	}
}

func TestConcurrentSolvesShareOraclesAndAgree(t *testing.T) {
	p := svm(t, 2)
	for _, m := range []method.Method{method.Multiplier{}, method.MOPES{Batch: 8}, method.MOLES{}} {
		results := make([]*mopes.Result, 4)
		var wg sync.WaitGroup
		for i := range results {
			wg.Go(func() {
				var err error
				if results[i], err = mopes.Minimize(t.Context(), p, &mopes.Settings{Method: m, Seed: 7, MaxSteps: 6}); err != nil {
					t.Error(err)
				}
			})
		}
		wg.Wait()
		for _, res := range results {
			if !t.Failed() && (!slices.Equal(res.X, results[0].X) || res.LowerBound != results[0].LowerBound) {
				t.Errorf("%s: one seed gave two results", m.Name())
			}
		}
	}
}

func TestBadArgumentsAreErrors(t *testing.T) {
	good := corner()
	for want, c := range map[string]struct {
		p mopes.Problem
		s mopes.Settings
	}{
		"an objective and a set": {p: mopes.Problem{Set: good.Set}},
		"radius":                 {p: mopes.Problem{Objective: good.Objective, Set: set.L2Ball(4, -1)}},
		"Project":                {p: mopes.Problem{Objective: good.Objective, Set: struct{ oracle.Set }{good.Set}}},
		"30 features":            {p: mopes.Problem{Objective: svm(t, 1).Objective, Set: good.Set}},
		"start has length 1":     {p: mopes.Problem{Objective: good.Objective, Set: good.Set, Start: []float64{1}}},
		"NaN":                    {p: mopes.Problem{Objective: good.Objective, Set: good.Set, Start: []float64{1, 2, 3, math.NaN()}}},
		"tolerance":              {good, mopes.Settings{Tolerance: -1}},
		"negative":               {good, mopes.Settings{MaxSteps: -1}},
		"warm start":             {good, mopes.Settings{Warm: &mopes.Result{X: []float64{1}}}},
		"SampleSubgradient":      {good, mopes.Settings{Method: method.MOPES{Batch: 2}}},
		"Lipschitz":              {good, mopes.Settings{Method: method.MOPES{Paper: &method.Parameters{}}}},
		"MOPES needs":            {mopes.Problem{Objective: loss.L2Norm([]float64{0.5, 0.5, 0.5, 0.6}), Set: set.Birkhoff(2)}, mopes.Settings{Method: method.MOPES{}}},
	} {
		if _, err := mopes.Minimize(t.Context(), c.p, &c.s); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got the error %v, want one with %q", err, want)
		}
	}
}
