// Package audit draws random problems and judges the solver's answers to them.
//
// The judge shares no code with the solver. It has its own formula for each
// objective and its own test for each set, and it hands the polyhedral problems to
// gonum's simplex method. To try more problems than the tests do, or one again:
//
//	go test ./internal/testing/audit -run Small -problems 10000 -v -timeout 0
//	go test ./internal/testing/audit -run Large -problems 500 -v -timeout 0
//	go test ./internal/testing/audit -run Small -first 4711 -problems 1 -v
package audit

import (
	"cmp"
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/mopes-opt/mopes"
	"github.com/mopes-opt/mopes/internal/testing/laws"
	"github.com/mopes-opt/mopes/method"
	"github.com/mopes-opt/mopes/oracle"
)

// An Instance is a function to minimise over a set.
type Instance struct {
	function function
	region   region
	rng      *rand.Rand
}

// Draw returns the instance with this seed.
func Draw(seed uint64) *Instance {
	rng := rand.New(rand.NewPCG(seed, 0x9e3779b97f4a7c15*seed))
	r := drawRegion(rng)
	return &Instance{drawFunction(rng, r.dim), r, rng}
}

func (in *Instance) String() string { return in.function.name + " over " + in.region.name }

// A View is what a solve is shown of the set.
type View string

// The views of a set.
const (
	Whole         View = "whole set"
	MinimizerOnly View = "linear minimiser only"
	ProjectorOnly View = "projection and diameter only"
	Unmeasured    View = "projection only"
)

// A Route is one way to put an instance to the solver.
type Route struct {
	Units    Units
	BlackBox bool // hide all of the objective but its subgradients
	View     View
	Domain   Domain
	Start    []float64 // before the units are applied
	Settings mopes.Settings
}

func (r Route) String() string {
	return fmt.Sprintf("%T%+v, black box %t, %s, domain %q, units %+v, start %s, warm %t, tolerance %g, scale %g, at most %d steps",
		r.Settings.Method, r.Settings.Method, r.BlackBox, r.View, r.Domain, r.Units, laws.Show(r.Start),
		r.Settings.Warm != nil, r.Settings.Tolerance, r.Settings.Scale, r.Settings.MaxSteps)
}

// Plain returns the route with nothing hidden, scaled or set.
func Plain() Route {
	return Route{Units: Units{1, 1}, View: Whole, Settings: mopes.Settings{Method: method.Multiplier{}, Tolerance: 1e-4}}
}

// DrawRoute returns a random route that the instance's oracles allow.
func (in *Instance) DrawRoute() Route {
	rng, r := in.rng, Plain()
	r.Units = Units{pick(rng, 1, 1, 1e-6, 1e6), pick(rng, 1, 1, 1e-6, 1e6)}
	r.BlackBox = rng.IntN(2) == 0
	r.Settings.Seed = rng.Uint64()
	if rng.IntN(3) == 0 {
		r.Start = laws.Gaussian(rng, in.region.dim, pick(rng, 0.1, 1, 100))
	} else if rng.IntN(4) == 0 {
		r.Start = in.poorStart()
	}
	if rng.IntN(2) == 0 {
		r.Settings.Scale = r.Units.Value
	}

	batch := 0
	if f, err := in.function.build(Units{1, 1}); err == nil && laws.Is[oracle.Sampler](f) && !r.BlackBox {
		batch = pick(rng, 0, 1, 4)
	}
	views := []View{Whole, MinimizerOnly}
	methods := []method.Method{method.Multiplier{}, method.Multiplier{}, method.MOLES{Batch: batch}}
	if laws.Is[oracle.Projector](in.region.build(1)) {
		views = append(views, Whole, MinimizerOnly, ProjectorOnly, Unmeasured)
		methods = append(methods, method.MOPES{Batch: batch})
	}
	r.View, r.Settings.Method = pick(rng, views...), pick(rng, methods...)
	switch r.Settings.Method.(type) {
	case method.MOPES:
		if r.View == MinimizerOnly {
			r.View = Whole
		}
		r.Settings.Tolerance, r.Settings.MaxSteps = 1e-2, slowSteps
	case method.MOLES:
		r.View = pick(rng, Whole, MinimizerOnly)
		r.Settings.Tolerance, r.Settings.MaxSteps = 1e-2, slowSteps
	}
	if r.BlackBox && !in.region.empty {
		r.Domain = pick(rng, Everywhere, Everywhere, Everywhere, OnTheSet, NearTheSet)
		if _, isMOLES := r.Settings.Method.(method.MOLES); isMOLES && !laws.Is[oracle.Projector](in.region.build(1)) {
			r.Domain = Everywhere
		}
	}
	if rng.IntN(6) == 0 {
		r.Settings.MaxSteps = pick(rng, 1, 1, 2, 5)
	}
	return r
}

// poorStart returns the worst of some extreme points of the set, or nil if it has none.
func (in *Instance) poorStart() []float64 {
	points := in.extremePoints()
	if points == nil {
		return nil
	}
	return slices.MaxFunc(points, func(x, y []float64) int { return cmp.Compare(in.function.value(x), in.function.value(y)) })
}

// slowSteps is the budget of MOPES and MOLES, whose work grows as its square.
const slowSteps = 80

// An Answer is what came of a route.
type Answer struct {
	Route  Route
	Result *mopes.Result
	Err    error
	units  Units            // as applied
	trace  []mopes.Progress // from the start on
}

// Solve puts the instance to the solver.
func (in *Instance) Solve(r Route) (a Answer) {
	a = Answer{Route: r, units: r.Units}
	if in.region.rigid {
		a.units.Length = 1
	}
	defer func() {
		if fault := recover(); fault != nil {
			a.Err = fmt.Errorf("panic: %v", fault)
		}
	}()
	var p mopes.Problem
	if p.Objective, a.Err = in.function.build(a.units); a.Err != nil {
		return a
	}
	if r.BlackBox {
		p.Objective = struct{ oracle.Objective }{p.Objective}
	}
	in.confine(&p, &r, a.units)
	p.Set = r.View.of(in.region.build(a.units.Length))
	if r.Start != nil {
		p.Start = times(a.units.Length, r.Start)
	}
	start := slices.Clone(p.Start)

	r.Settings.MaxTime = time.Minute // so that a hang is reported with its seed
	r.Settings.Progress = func(now mopes.Progress) { a.trace = append(a.trace, now) }
	a.Result, a.Err = mopes.Minimize(context.Background(), p, &r.Settings)
	if !slices.Equal(start, p.Start) {
		a.Err = fmt.Errorf("the solve changed its start to %s", laws.Show(p.Start))
	}
	return a
}

func (v View) of(s oracle.Set) oracle.Set {
	type measured interface{ Diameter() float64 }
	switch v {
	case MinimizerOnly:
		return struct{ oracle.LinearMinimizer }{s.(oracle.LinearMinimizer)}
	case ProjectorOnly:
		return struct {
			oracle.Projector
			measured
		}{s.(oracle.Projector), s.(measured)}
	case Unmeasured:
		return struct{ oracle.Projector }{s.(oracle.Projector)}
	}
	return s
}
