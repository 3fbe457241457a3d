package compare

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/mopes-opt/mopes"
	"github.com/mopes-opt/mopes/loss"
	"github.com/mopes-opt/mopes/set"
)

// experiment compares methods on a small low-rank SVM.
func experiment(t *testing.T, methods ...string) Experiment {
	t.Helper()
	rng := rand.New(rand.NewPCG(1, 2))
	a, y := mat.NewDense(10, 12, nil), make([]float64, 10)
	for i := range y {
		y[i] = float64(i%2*2 - 1)
		for j := range 12 {
			a.Set(i, j, rng.NormFloat64())
		}
	}
	entrants, err := Parse(methods, false)
	if err != nil {
		t.Fatal(err)
	}
	return Experiment{Entrants: entrants, Runs: 2, Target: 1e-4, MaxSteps: 6, Problem: func() (mopes.Problem, error) {
		f, err := loss.Hinge(a, y, nil)
		return mopes.Problem{Objective: f, Set: set.NuclearBall(3, 4, 1)}, err
	}}
}

func result(t *testing.T, e Experiment) *Result {
	t.Helper()
	r, err := e.Run(context.Background())
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func TestMethodsShareStartsAndRepeat(t *testing.T) {
	e := experiment(t, append(Names(), "mopes:paper", "moles:early")...)
	e.MaxSteps = 3
	r, again := result(t, e), result(t, e)
	first := r.Series[0].Runs
	if first[0][0].Error == first[1][0].Error {
		t.Error("two runs have one start")
	}
	for k, s := range r.Series {
		for i, trace := range s.Runs {
			if math.Abs(trace[0].Error-first[i][0].Error) > 1e-12 || trace[0].Calls.Projection != 0 || trace.last().Step > 3 {
				t.Errorf("%s goes from %+v to %+v", s.Label, trace[0], trace.last())
			}
			for j, p := range trace {
				q := again.Series[k].Runs[i][j]
				if p.Error != q.Error || p.Calls != q.Calls || p.Error < 0 || p.Error > trace[max(j-1, 0)].Error {
					t.Errorf("%s, step %d: %+v, and then %+v", s.Label, j, p, q)
				}
			}
		}
	}
}

func TestOnlyACertificateThatSteersIsCounted(t *testing.T) {
	r := result(t, experiment(t, "pgd", "mopes:paper", "moles:paper", "mopes", "moles"))
	calls := func(k int) mopes.Calls { return r.Series[k].Runs[0].last().Calls }
	// K = 73 and T = ⌈K·k²/160⌉ at the paper's ε and c.
	for k, want := range []mopes.Calls{{Projection: 6, Subgradient: 6}, {Projection: 6, Subgradient: 1 + 2 + 5 + 8 + 12 + 17}} {
		if calls(k) != want {
			t.Errorf("%s made %+v, want %+v", r.Series[k].Label, calls(k), want)
		}
	}
	if calls(2).Projection+calls(4).Projection != 0 || calls(3).Projection != 6 || calls(3).Linear < 6 {
		t.Errorf("moles:paper made %+v, mopes %+v and moles %+v", calls(2), calls(3), calls(4))
	}
}

// slowValue is |x₀ − 2|, whose value alone takes a while.
type slowValue struct{ pause time.Duration }

func (slowValue) Subgradient(grad, x []float64) (float64, error) {
	grad[0] = math.Copysign(1, x[0]-2)
	return math.Abs(x[0] - 2), nil
}

func (s slowValue) Value(x []float64) (float64, error) {
	time.Sleep(s.pause)
	return math.Abs(x[0] - 2), nil
}

func TestErrorsAreExactAndMeasuredOffTheClock(t *testing.T) {
	const pause = 100 * time.Millisecond
	e := experiment(t, "pgd-fixed:step=0.001:max-steps=4")
	e.Problem = func() (mopes.Problem, error) {
		return mopes.Problem{Objective: slowValue{pause}, Set: set.L2Ball(1, 1)}, nil
	}
	c := contest{Experiment: e, bound: 1}
	c.Lipschitz, c.MaxTime = 1, 4*pause
	trace, err := c.race(context.Background(), &e.Entrants[0], []float64{-1}, 0)
	if err != nil {
		t.Fatal(err)
	}
	if end := trace.last(); end.Step != 4 || math.Abs(end.Error-(2-4*0.001)) > 1e-12 {
		t.Errorf("four steps of 0.001, with 8 pauses to measure them, ended at %+v", end)
	}
}

func TestTimeEndsARunWithinAStep(t *testing.T) {
	e := experiment(t, "iapgd:max-steps=1000000")
	e.Runs, e.MaxTime = 1, 50*time.Millisecond
	trace := result(t, e).Series[0].Runs[0]
	if len(trace) != 2 || trace[1].Error != trace[0].Error || trace[1].Calls.Projection != 1 {
		t.Errorf("got %+v, want the start and what the unfinished step spent", trace)
	}
}

func TestInterruptionKeepsFinishedRuns(t *testing.T) {
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	e := experiment(t, "pgd", "mopes")
	e.Progress = func(what string, _ float64) {
		if what == "run 2 of 2, mopes" {
			cancel()
		}
	}
	r, err := e.Run(ctx)
	if err != nil || !r.Interrupted || len(r.Series[0].Runs) != 2 || len(r.Series[1].Runs) != 1 {
		t.Errorf("got %+v, %v", r, err)
	}
}

func TestSearchUndoesAWrongLipschitzConstant(t *testing.T) {
	e := experiment(t, "pgd:step=best")
	e.MaxSteps, e.Lipschitz = 30, 1
	right := result(t, e).Series[0]
	for _, factor := range []float64{0x1p-10, 0x1p10} {
		e.Lipschitz = factor
		if s := result(t, e).Series[0]; s.Scale != right.Scale*factor || s.End().Error != right.End().Error {
			t.Errorf("with G = %g the best step is %g, against %g with G = 1", factor, s.Scale, right.Scale)
		}
	}
}

func TestRefusalComesBeforeAnyRun(t *testing.T) {
	for _, name := range []string{"multiplier", "mopes:early"} {
		e := experiment(t, "pgd", name)
		e.Batch, e.Progress = 2, func(what string, _ float64) { t.Errorf("began on %s", what) }
		_, err := e.Run(context.Background())
		if _, refused := errors.AsType[Refusal](err); !refused || !strings.Contains(err.Error(), name+" does not apply") {
			t.Errorf("%s gave %v", name, err)
		}
	}
}

func TestParseRefusesWhatItCannotHonour(t *testing.T) {
	for _, list := range []string{"", "sgd", "pgd,pgd", "pgd:early", "pgd:step=0", "pgd:step=NaN", "mopes:step=2", "mopes:cprime=1", "multiplier:paper", "pgd:max-steps=0"} {
		if _, err := Parse(strings.Split(list, ","), false); err == nil {
			t.Errorf("accepted %q", list)
		}
	}
	entrants, err := Parse([]string{"mopes", "moles:own"}, true)
	if err != nil || entrants[0].paper == nil || entrants[1].paper != nil {
		t.Errorf("got %+v, %v", entrants, err)
	}
}

func TestStartsLieOnTheSurface(t *testing.T) {
	nuclear := func(x []float64) float64 {
		var svd mat.SVD
		svd.Factorize(mat.NewDense(3, 4, x), mat.SVDNone)
		return floats.Sum(svd.Values(nil))
	}
	for ball, norm := range map[set.Convex]func([]float64) float64{
		set.L1Ball(12, 3):        func(x []float64) float64 { return floats.Norm(x, 1) },
		set.L2Ball(12, 3):        func(x []float64) float64 { return floats.Norm(x, 2) },
		set.NuclearBall(3, 4, 3): nuclear,
		set.Simplex(12, 3):       floats.Sum,
	} {
		if x, err := drawStart(ball, 5); err != nil || math.Abs(norm(x)-3) > 1e-12 {
			t.Errorf("%T gave %v, %v", ball, x, err)
		}
	}
}

func TestSummaries(t *testing.T) {
	point := func(projections int, err float64) Point {
		return Point{Error: err, Calls: mopes.Calls{Projection: projections}}
	}
	s := Series{Runs: []Trace{{point(0, 1), point(1, 0.5), point(4, 0.0625)}, {point(0, 1), point(2, 0.0078125)}}}
	levels := (&Result{Target: 1e-4}).Levels()
	for _, c := range [][2]any{
		{levels, []float64{1e-1, 1e-2, 1e-3, 1e-4}},
		{s.Reached(levels), []Spend{{Error: 1e-1, Runs: 2, Projection: 3}, {Error: 1e-2, Runs: 1, Projection: 2}}},
		{s.Curve(Projections), []Band{{1, 0.75, 0.5, 1}, {2, 0.25390625, 0.0078125, 0.5}, {4, 0.03515625, 0.0078125, 0.0625}}},
		{s.Curve(LinearCalls), []Band(nil)},
	} {
		if !reflect.DeepEqual(c[0], c[1]) {
			t.Errorf("got %v, want %v", c[0], c[1])
		}
	}
}
