package mopes

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/mopes-opt/mopes/internal/capability"
	"github.com/mopes-opt/mopes/internal/run"
	"github.com/mopes-opt/mopes/method"
	"github.com/mopes-opt/mopes/oracle"
)

const defaultTolerance = 1e-4

// Minimize solves the problem. Nil settings are valid.
//
// A spent budget, a cancelled context and an empty set are statuses, not errors.
// An error means bad arguments, or an oracle that failed or broke its contract. If
// any point had been evaluated by then, the best one is returned too, as [Failed].
//
// Concurrent calls are safe if the oracles are; the built-in ones are.
func Minimize(ctx context.Context, p Problem, settings *Settings) (*Result, error) {
	d := driver{began: time.Now(), keeper: run.KeeperOf(ctx), modelRule: run.HasModelRule(ctx)}
	if settings != nil {
		d.Settings = *settings
	}
	if err := cmp.Or(p.check(), d.check()); err != nil {
		return nil, err
	}
	d.Tolerance = cmp.Or(d.Tolerance, defaultTolerance)
	if d.Method == nil {
		d.Method = method.Multiplier{}
	}
	timed := ctx
	if d.MaxTime > 0 {
		var cancel context.CancelFunc
		timed, cancel = context.WithTimeout(ctx, d.MaxTime)
		defer cancel()
	}
	d.solve = run.New(capability.Env{Seed: d.Seed, Done: timed.Done()}, p.Objective, p.Set)
	if err := d.warmUp(); err != nil {
		return nil, err
	}

	status, err := d.run(p.Start)
	if d.estimate.pending && (err == nil || errors.Is(err, capability.ErrStopped)) {
		if last := d.prove(d.solve); last != nil || d.gap(d.value, d.bound) <= d.Tolerance {
			status, err = Optimal, last
		}
	}
	if outside := d.verify(); outside != nil {
		err = outside
	}
	switch {
	case errors.Is(err, oracle.ErrInfeasible):
		status, d.x, d.value, d.bound = Infeasible, nil, math.Inf(1), math.Inf(1)
	case errors.Is(err, capability.ErrStopped) && d.x != nil:
		if status = Limit; ctx.Err() != nil {
			status = Interrupted
		}
	case err != nil && d.x == nil:
		return nil, err
	case err != nil:
		if errors.Is(err, run.ErrContradiction) || errors.Is(err, run.ErrOutside) {
			d.bound = math.Inf(-1)
		}
		return d.result(Failed), err
	}
	return d.result(status), d.keep(true)
}

func (p Problem) check() error {
	if p.Objective == nil || p.Set == nil {
		return errors.New("a problem needs an objective and a set")
	}
	for _, part := range []any{p.Objective, p.Set} {
		if c, ok := part.(capability.Checker); ok {
			if err := c.Check(); err != nil {
				return err
			}
		}
	}
	dim := p.Set.Dim()
	if dim < 1 {
		return fmt.Errorf("the set has dimension %d; it must be at least 1", dim)
	}
	if p.Start != nil {
		return checkPoint("start", p.Start, dim)
	}
	return nil
}

func checkPoint(name string, x []float64, dim int) error {
	if len(x) != dim {
		return fmt.Errorf("the %s has length %d, but the set has dimension %d", name, len(x), dim)
	}
	for i, v := range x {
		if math.IsNaN(v) || math.IsInf(v, 0) {
			return fmt.Errorf("entry %d of the %s is %v; it must be finite", i, name, v)
		}
	}
	return nil
}

// A driver runs one method on one problem, and alone decides when to stop.
type driver struct {
	Settings
	certificate
	solve     *run.Solve
	keeper    run.Keeper // nil unless progress is to be saved
	began     time.Time
	steps     int
	modelRule bool
}

func (d *driver) check() error {
	switch {
	case !(d.Tolerance >= 0) || math.IsInf(d.Tolerance, 1):
		return fmt.Errorf("the tolerance is %v; it must be finite and positive, or 0 for the default", d.Tolerance)
	case !(d.Scale >= 0) || math.IsInf(d.Scale, 1):
		return fmt.Errorf("the scale is %v; it must be finite and positive, or 0 for the default", d.Scale)
	case d.MaxSteps < 0 || d.MaxTime < 0:
		return fmt.Errorf("the budget of %d steps and %v cannot be negative", d.MaxSteps, d.MaxTime)
	}
	return nil
}

func (d *driver) warmUp() error {
	if d.Warm == nil || d.Warm.X == nil {
		return nil
	}
	if err := checkPoint("warm start", d.Warm.X, d.solve.Dim); err != nil {
		return err
	}
	state := d.Warm.state
	state.X = d.Warm.X
	if len(state.Slope) != len(state.X) {
		state.Slope = nil
	}
	d.solve.Warm = &state
	if r, ok := d.solve.Objective.(capability.Resumer); ok {
		r.Resume(state.Duals)
	}
	return nil
}

func (d *driver) run(start []float64) (Status, error) {
	steps := d.Method.Steps(d.solve)
	if err := d.begin(d.solve, start, &d.Settings, d.modelRule); err != nil {
		return 0, err
	}
	if err := d.resume(); err != nil {
		return 0, err
	}
	var watch stallWatch
	if status, err := d.decide(&watch); status != 0 || err != nil {
		return status, err
	}
	for step, err := range steps {
		if err == nil {
			d.steps++
			err = d.add(d.solve, step)
		}
		if err == nil {
			err = d.keep(false)
		}
		if err != nil {
			return 0, err
		}
		if status, err := d.decide(&watch); status != 0 || err != nil {
			return status, err
		}
	}
	return Limit, nil
}

// verify checks the best point against the set. If it is outside, the start takes its place.
// MOPES and MOLES are judged by their calls of the set, so none is added to theirs.
func (d *driver) verify() error {
	if d.x == nil {
		return nil
	}
	name := d.Method.Name()
	err := d.solve.CheckInside(d.x, name != method.MOPES{}.Name() && name != method.MOLES{}.Name())
	if errors.Is(err, run.ErrOutside) {
		if d.x, d.value = d.solve.Start, d.solve.StartValue; d.solve.CheckInside(d.x, false) != nil {
			d.x = nil
		}
	}
	return err
}

// decide reports progress, and returns the status if the solve is over.
func (d *driver) decide(watch *stallWatch) (Status, error) {
	d.solve.Goal, d.solve.Proved = d.goal(d.value), d.bound
	d.solve.Gap = min(d.value-d.bound, max(d.value-d.estimatedBound(), d.solve.Goal))
	if d.Progress != nil {
		d.Progress(Progress{
			Step: d.steps, Objective: d.value, LowerBound: d.bound, Gap: d.gap(d.value, d.bound),
			Calls: Calls(d.solve.Calls), Elapsed: time.Since(d.began),
		})
	}
	switch {
	case d.gap(d.value, d.bound) <= d.Tolerance:
		return Optimal, nil
	case d.solve.Stopped():
		return 0, capability.ErrStopped
	case !d.solve.CanBound() && watch.valueSettled(d.steps, d.value, d.solve.Goal):
		return Uncertified, nil
	case d.MaxSteps > 0 && d.steps >= d.MaxSteps:
		return Limit, nil
	case d.MaxSteps == 0 && d.solve.CanBound() && watch.gapSettled(d.steps, d.solve.Gap):
		return Limit, nil
	}
	return 0, nil
}

func (d *driver) result(status Status) *Result {
	res := &Result{
		Status: status, X: d.x, Objective: d.value, LowerBound: d.bound, Gap: d.gap(d.value, d.bound),
		Absolute: status == Optimal && d.absolute(d.value, d.bound),
		Method:   d.Method.Name(), Route: cmp.Or(strings.Join(d.solve.Route, "+"), d.Method.Name()),
		Steps: d.steps, Calls: Calls(d.solve.Calls),
		state: run.State{Slope: d.slope, Rho: d.solve.Rho, Reach: d.solve.Reach},
	}
	if r, ok := d.solve.Objective.(capability.Resumer); ok {
		res.state.Duals = slices.Clone(r.Duals())
	}
	res.Elapsed = time.Since(d.began)
	return res
}
