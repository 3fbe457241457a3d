package model

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/mopes-opt/mopes"
	"github.com/mopes-opt/mopes/internal/capability"
	"github.com/mopes-opt/mopes/internal/fit/features"
	"github.com/mopes-opt/mopes/internal/linalg/samples"
	"github.com/mopes-opt/mopes/internal/oracles/polytope"
	"github.com/mopes-opt/mopes/internal/store/modelfile"
	"github.com/mopes-opt/mopes/loss"
	"github.com/mopes-opt/mopes/set"
)

// A goldSearch finds out at which radii the gold rows can have their margins. They can
// just where H(r), their own least mean hinge loss at radius r, is zero.
type goldSearch struct {
	*sampleSet
	t     *training
	seed  uint64
	spent mopes.Result
}

// explain returns the error for gold rows that cannot be met at the model's radius, as spent has proved.
func (s *sampleSet) explain(ctx context.Context, t *training, o *Options, clock budget, spent mopes.Result) error {
	if clock.limit > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithDeadline(ctx, clock.start.Add(clock.limit))
		defer cancel()
	}
	g := &goldSearch{s, t, o.Solver.Seed, spent}
	tooSmall, enough, err := g.leastRadius(ctx, clock.start)
	if err != nil {
		return err
	}
	e := infeasible(g.spent, clock.start, fmt.Sprintf("no model within %s radius %g gives every gold row a margin of 1; ", s.m.Norm, s.m.Radius))
	switch tooSmall = max(tooSmall, s.m.Radius); {
	case math.IsInf(enough, 1):
		e.Reason += fmt.Sprintf("it takes a --radius above %g, if any will do; raise it, or take rows out of --gold", rounded(tooSmall, 4, math.Floor))
	case enough > 1.01*tooSmall:
		e.Reason += fmt.Sprintf("the smallest --radius that would do lies between %g and %g", rounded(tooSmall, 4, math.Floor), enough)
	default:
		e.Radius = &enough
		e.Reason += fmt.Sprintf("the smallest --radius that would do is about %g", enough)
	}
	return e
}

// leastGoldRadius returns a radius just large enough for the gold rows, or 0 if there are none.
func (s *sampleSet) leastGoldRadius(ctx context.Context, t *training, o *Options, clock budget) (float64, error) {
	g := &goldSearch{sampleSet: s, t: t, seed: o.Solver.Seed}
	_, enough, err := g.leastRadius(ctx, clock.start)
	if math.IsInf(enough, 1) {
		if err = context.Cause(ctx); err == nil || clock.limit > 0 {
			err = fmt.Errorf("%s: found no radius at which every gold row has a margin of 1; give a --radius, more time, or fewer gold rows", s.data.Source)
		}
	}
	return enough, err
}

// checkVastRadius looks for gold rows that conflict, if the radius is too large for a projection to prove it.
func (s *sampleSet) checkVastRadius(ctx context.Context, t *training, o *Options, clock budget) error {
	if t.margins == nil || s.m.Radius < provedRadius(t.margins[0].A) {
		return nil
	}
	return (&goldSearch{sampleSet: s, t: t, seed: o.Solver.Seed}).checkConflicts(ctx, clock.start)
}

// checkConflicts returns an [*InfeasibleError] if it finds gold rows that conflict.
func (g *goldSearch) checkConflicts(ctx context.Context, start time.Time) error {
	for k := range g.t.margins {
		rows, err := g.conflict(ctx, k)
		if err != nil {
			return err
		}
		if rows != nil {
			e := infeasible(g.spent, start, g.describeConflict(k, rows))
			e.Rows = rows
			return e
		}
	}
	return nil
}

// leastRadius brackets the least radius that is enough for every score, if it can to
// within 1%. The upper end may be +Inf. Rows that conflict give an [*InfeasibleError].
func (g *goldSearch) leastRadius(ctx context.Context, start time.Time) (tooSmall, enough float64, err error) {
	if err := g.checkConflicts(ctx, start); err != nil {
		return 0, 0, err
	}
	for k := range g.t.margins {
		low, high, err := g.bracket(ctx, k)
		if tooSmall, enough = max(tooSmall, low), max(enough, high); err != nil || math.IsInf(high, 1) {
			return tooSmall, enough, err
		}
	}
	return tooSmall, rounded(enough*(1+1e-6), 4, math.Ceil), nil
}

// hinge returns the loss on the given gold rows of score k, or on all if rows is nil.
func (g *goldSearch) hinge(k int, rows []int32) (f loss.Linear, a *samples.Matrix, signs []float64, err error) {
	margins := g.t.margins[k]
	for _, lower := range margins.Lower {
		signs = append(signs, math.Copysign(1, lower))
	}
	if a = margins.A; rows != nil {
		a, signs = a.Subset(rows), gather(signs, rows)
	}
	f, err = loss.Hinge(a, signs, &loss.Options{Intercept: margins.Free})
	return f, a, signs, err
}

func (g *goldSearch) minimize(ctx context.Context, p mopes.Problem, settings mopes.Settings) (*mopes.Result, error) {
	const patience = 2000
	settings.Seed, settings.MaxSteps = g.seed, patience
	res, err := minimize(ctx, p, &settings)
	if err == nil {
		g.spent.Method, g.spent.Calls = res.Method, modelfile.AddCalls(g.spent.Calls, res.Calls)
	}
	return res, err
}

// conflict returns rows of the data that score k cannot separate, or nil. It has
// proved that up to the model's radius or their [provedRadius], whichever is larger.
func (g *goldSearch) conflict(ctx context.Context, k int) (rows []int, err error) {
	_, a, signs, err := g.hinge(k, nil)
	if err != nil {
		return nil, err
	}
	few := polytope.Conflict(capability.Env{Done: ctx.Done()}, a, signs, g.t.margins[k].Free)
	if few == nil {
		return nil, nil
	}
	f, a, _, err := g.hinge(k, few)
	if err != nil {
		return nil, err
	}
	radius := max(g.m.Radius, provedRadius(a))
	res, err := g.minimize(ctx, mopes.Problem{Objective: f, Set: set.L2Ball(g.width, radius)}, mopes.Settings{Tolerance: 0.5})
	if err != nil || !(res.LowerBound > 0) {
		return nil, err
	}
	for _, i := range few {
		rows = append(rows, int(g.rows[g.gold[i]]))
	}
	return rows, nil
}

func (g *goldSearch) describeConflict(k int, rows []int) string {
	const listed = 30
	var numbers []string
	for _, row := range rows[:min(len(rows), listed)] {
		numbers = append(numbers, strconv.Itoa(row+1))
	}
	list := strings.Join(numbers, ", ")
	if len(rows) > listed {
		list += fmt.Sprintf(" and %s", features.Count(len(rows)-listed, "other"))
	}
	switch {
	case len(rows) == 1:
		return fmt.Sprintf("gold row %s is all zeros, so without an intercept its margin is 0; take it out of --gold, or allow an intercept", list)
	case len(g.m.Classes) > 2:
		list += fmt.Sprintf(", for %q against the rest,", g.m.Classes[k].Name)
	}
	return fmt.Sprintf("gold rows %s conflict: at no radius does a linear model classify them all rightly; check their labels, or take at least one out of --gold", list)
}

// bracket is leastRadius for score k alone. H is convex and falls,
// so a line through two of its points meets zero no later than H does. From above, a
// point whose least margin is m > 0 is enough once it is divided by m.
func (g *goldSearch) bracket(ctx context.Context, k int) (low, high float64, err error) {
	const (
		width     = 1.005
		maxTrials = 40
		// A solve that runs out of steps counts as so many trials.
		unfinished = 8
	)
	f, a, signs, err := g.hinge(k, nil)
	if err != nil {
		return 0, 0, err
	}
	zero, grad := make([]float64, g.width), make([]float64, g.width)
	lastValue, err := f.Subgradient(grad, zero)
	if err != nil || lastValue == 0 {
		return 0, 0, err
	}
	slope, err := g.t.ball(1).MinimizeLinear(zero, grad)
	low, high, last := lastValue/-slope, math.Inf(1), 0.0
	if err != nil || !isSize(low) {
		return 0, high, err
	}
	limit := lastRadius(a)
	var warm *mopes.Result
	scores := make([]float64, len(signs))
	for trial := 0; trial < maxTrials && high > low*width && low < limit && ctx.Err() == nil; trial++ {
		radius := low * (1 + (width-1)/2)
		if warm != nil && warm.Status != mopes.Optimal {
			radius, trial = min(2*low, math.Sqrt(low*high)), trial+unfinished-1
		}
		if warm, err = g.minimize(ctx, mopes.Problem{Objective: f, Set: g.t.ball(radius)}, mopes.Settings{Tolerance: 1e-3, Warm: warm}); err != nil {
			return 0, 0, err
		}
		a.Mul(scores, warm.X)
		floats.AddConst(g.t.margins[k].Offset(scores), scores)
		if floats.Mul(scores, signs); floats.Min(scores) > 0 {
			high = min(high, radius/floats.Min(scores))
		}
		if fall := lastValue - warm.LowerBound; warm.LowerBound > 0 && fall > 0 {
			low, last, lastValue = radius+warm.LowerBound*(radius-last)/fall, radius, warm.Objective
		}
	}
	return low, high, nil
}

// provedRadius is that beyond which the longest row's score may lose the digits that a margin needs.
func provedRadius(a *samples.Matrix) float64 {
	return 1e9 / max(math.Sqrt(slices.Max(a.SquaredNorms())), 1e-9)
}

// lastRadius is that beyond which even the smallest column's scores would lose the
// digits that a margin needs.
func lastRadius(a *samples.Matrix) (radius float64) {
	means, deviations := a.Moments(nil)
	for j, deviation := range deviations {
		if size := math.Hypot(means[j], deviation); size > 0 {
			radius = max(radius, 1e9/size)
		}
	}
	return radius
}
