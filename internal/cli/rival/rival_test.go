package rival

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/mopes-opt/mopes"
	"github.com/mopes-opt/mopes/internal/capability"
	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/internal/run"
	"github.com/mopes-opt/mopes/loss"
	"github.com/mopes-opt/mopes/oracle"
	"github.com/mopes-opt/mopes/set"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// regression returns n noisy samples of a vector that lies just outside the unit balls.
func regression(n, d int) (*mat.Dense, []float64) {
	rng := rand.New(rand.NewPCG(1, 2))
	a, y := mat.NewDense(n, d, nil), make([]float64, n)
	for i := range n {
		for j := range d {
			a.Set(i, j, 0.3*rng.NormFloat64())
		}
		a.Set(i, 0, math.Copysign(1, rng.NormFloat64()))
		y[i] = a.At(i, 0) + 0.5*a.At(i, d-1) + 0.1*rng.NormFloat64()
	}
	return a, y
}

// A trial is a problem in four dimensions, on a set of diameter 2, and a start far from its optimum.
type trial struct {
	f        oracle.Objective
	set      set.Convex
	optimum  float64
	diameter float64
}

func newTrial(f oracle.Objective, s set.Convex) trial {
	res := must(mopes.Minimize(context.Background(), mopes.Problem{Objective: f, Set: s}, &mopes.Settings{Tolerance: 1e-7}))
	return trial{f, s, res.LowerBound, 2}
}

func trials() map[string]trial {
	a, y := regression(8, 4)
	return map[string]trial{
		"l1":        newTrial(must(loss.Absolute(a, y, nil)), set.L1Ball(4, 1)),
		"nuclear":   newTrial(must(loss.Absolute(a, y, nil)), set.NuclearBall(2, 2, 1)),
		"intercept": newTrial(must(loss.EpsilonInsensitive(a, y, 0.1, &loss.Options{Intercept: true})), set.L1Ball(4, 1)),
	}
}

var farStart = []float64{-0.9, 0, 0, -0.1}

// outcome runs a rival to its end. It returns the errors of its last offer and of its last aside.
func (p trial) outcome(t *testing.T, name string, c Constants) (output, aside float64, calls run.Calls) {
	t.Helper()
	s := run.New(capability.Env{Seed: 3}, p.f, p.set)
	s.Start = slices.Clone(farStart)
	var x, other []float64
	c.Aside = func(x []float64) { other = x }
	steps := 0
	for step, err := range New(name, c).Steps(s) {
		if err != nil {
			t.Fatal(err)
		}
		x, steps = step.X, steps+1
	}
	if steps != c.Horizon {
		t.Errorf("took %d steps of %d", steps, c.Horizon)
	}
	errorAt := func(x []float64) float64 {
		if x == nil {
			return math.NaN()
		}
		nearest := make([]float64, len(x))
		if err := p.set.Project(nearest, x); err != nil || kernel.Dist(nearest, x) > 1e-9 {
			t.Errorf("%v is outside the set (%v)", x, err)
		}
		return must(p.f.Subgradient(nearest, x)) - p.optimum
	}
	return errorAt(x), errorAt(other), s.Calls
}

// harmonic returns Σ 1/k and Σ 1/√k up to K.
func harmonic(horizon float64) (whole, half float64) {
	for k := 1.0; k <= horizon; k++ {
		whole, half = whole+1/k, half+1/math.Sqrt(k)
	}
	return whole, half
}

// descentBound is (D² + c·G²Σα²)/2Σα over GD, with c = 1 for exact projections, and 2
// for those within αG²/2 (the proof of the paper's Theorem 4).
func descentBound(c float64, fixed bool) func(k float64) float64 {
	return func(k float64) float64 {
		whole, half := harmonic(k)
		if fixed {
			whole, half = 1, math.Sqrt(k)
		}
		return (1 + c*whole) / (2 * half)
	}
}

func TestEachRivalKeepsItsGuarantee(t *testing.T) {
	const rootD = math.Sqrt2 // d^¼
	for name, c := range map[string]struct {
		horizon int
		bound   func(k float64) float64 // in units of GD
		ofMean  bool                    // the guarantee is for the aside
	}{
		"pgd":          {20000, descentBound(1, false), true},
		"pgd-fixed":    {2000, descentBound(1, true), true},
		"fw-pgd":       {20000, descentBound(2, false), false},
		"fw-pgd-fixed": {2000, descentBound(2, true), false},
		"rand-fw":      {900, func(k float64) float64 { return 4 * (1 + 2*rootD) / (3 * math.Sqrt(k)) }, false},
		"iapgd":        {80, func(k float64) float64 { return 8 / k }, false},
		"smoothing":    {300, func(k float64) float64 { return 10*rootD/k + 5/math.Sqrt(k*k/2) }, false},
		// r(Θ + ΘΣ1/k)/√(2Θ)Σ1/√k, where no weight is below 1/4Z² for Z = d/inset.
		"mirror": {20000, func(k float64) float64 {
			whole, half := harmonic(k)
			return math.Sqrt(2*math.Log(2*4/inset)/2) * (1 + whole) / half / 2
		}, true},
	} {
		for problem, p := range trials() {
			for _, batch := range []int{0, 2} {
				if (batch > 0 || testing.Short()) && problem != "l1" {
					continue
				}
				t.Run(name+"/"+problem, func(t *testing.T) {
					g, _ := Lipschitz(FormOf(p.f), batch)
					got, aside, _ := p.outcome(t, name, Constants{Lipschitz: g, Horizon: c.horizon, Batch: batch})
					if c.ofMean {
						got = aside
					}
					p.holdTo(t, got, c.bound(float64(c.horizon))*g*p.diameter)
				})
			}
		}
	}
}

// holdTo also checks that the bound asks for real progress.
func (p trial) holdTo(t *testing.T, got, bound float64) {
	t.Helper()
	if first := must(p.f.Subgradient(make([]float64, 4), farStart)) - p.optimum; bound > first/3 {
		t.Errorf("the bound %g says little, from a first error of %g", bound, first)
	}
	if !(got >= -1e-9 && got <= bound) {
		t.Errorf("the error is %g, and the guarantee %g", got, bound)
	}
}

func TestMirrorProxKeepsItsGuarantee(t *testing.T) {
	const n, d, horizon = 8, 4, 100
	samples, _ := regression(n, d)
	a := mat.Norm(samples, 2) / n * math.Sqrt(float64(d+n)/(d*n)) // gonum's 2 is Frobenius
	theta := (2*2 + n*2*2) / 2.0
	for problem, p := range trials() {
		t.Run(problem, func(t *testing.T) {
			got, _, calls := p.outcome(t, "vr-mirror-prox", Constants{Lipschitz: 1, Horizon: horizon})
			p.holdTo(t, got, a*theta/horizon)
			if want := horizon * (107 + 1); calls.Projection != want { // ⌈40dn/(d+n)⌉ inner steps
				t.Errorf("%d projections, want %d", calls.Projection, want)
			}
			// The inner and the outer projections each add their tolerance.
			got, _, _ = p.outcome(t, "sp-vr-mirror-prox", Constants{Lipschitz: 1, Horizon: horizon})
			p.holdTo(t, got, 3*a*theta/horizon)
		})
	}
}

func TestCallsAreCounted(t *testing.T) {
	p := trials()["l1"]
	for name, want := range map[string]run.Calls{
		"pgd":       {Projection: 10, Subgradient: 10},
		"mirror":    {Projection: 10, Subgradient: 10},
		"rand-fw":   {Linear: 10, Subgradient: 55},
		"iapgd":     {Projection: 10, Subgradient: 250},
		"smoothing": {Projection: 10, Subgradient: 50},
	} {
		for _, batch := range []int{0, 3} {
			if _, _, got := p.outcome(t, name, Constants{Lipschitz: 1, Horizon: 10, Batch: batch}); got != want {
				t.Errorf("%s with a batch of %d made %+v, want %+v", name, batch, got, want)
			}
		}
	}
	for _, name := range Names() {
		_, _, calls := p.outcome(t, name, Constants{Lipschitz: 1, Horizon: 3})
		if free := strings.Contains(name, "fw") || strings.HasPrefix(name, "sp-"); free != (calls.Projection == 0) || free != (calls.Linear > 0) {
			t.Errorf("%s made %+v", name, calls)
		}
	}
}

func TestEveryRivalStopsWhenTold(t *testing.T) {
	p, done := trials()["l1"], make(chan struct{})
	close(done)
	for _, name := range Names() {
		s := run.New(capability.Env{Done: done}, p.f, p.set)
		s.Start = slices.Clone(farStart)
		var last error
		for _, last = range New(name, Constants{Lipschitz: 1, Batch: 1}).Steps(s) {
			break
		}
		if !errors.Is(last, capability.ErrStopped) {
			t.Errorf("%s gave %v", name, last)
		}
	}
}

func TestRefusalsGiveTheReason(t *testing.T) {
	f, blackBox := trials()["l1"].f, loss.L1Norm(farStart)
	ball := set.L1Ball(4, 1)
	for _, c := range []struct {
		name   string
		f      oracle.Objective
		set    oracle.Set
		batch  int
		reason string
	}{
		{"mirror", f, set.L2Ball(4, 1), 0, "l1 or nuclear ball"},
		{"mirror", f, set.Simplex(4, 1), 0, "l1 or nuclear ball"},
		{"vr-mirror-prox", blackBox, ball, 0, "saddle form"},
		{"pgd", blackBox, ball, 1, "sampled"},
		{"pgd", f, set.L1Ball(4, 0), 0, "diameter"},
		{"pgd", f, struct{ oracle.LinearMinimizer }{ball}, 0, "projection"},
		{"rand-fw", f, struct{ oracle.Projector }{ball}, 0, "linear minimiser"},
	} {
		err := New(c.name, Constants{Lipschitz: 1, Batch: c.batch}).Check(run.New(capability.Env{}, c.f, c.set))
		if err == nil || !strings.Contains(err.Error(), c.reason) {
			t.Errorf("%s gave %v, want a word of %q", c.name, err, c.reason)
		}
	}
}
