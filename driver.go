package mopes

import (
	"cmp"
	"errors"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/mopes-opt/mopes/internal/capability"
	"github.com/mopes-opt/mopes/internal/run"
	"github.com/mopes-opt/mopes/method"
	"github.com/mopes-opt/mopes/oracle"
)

// A driver runs one method on one problem, and alone decides when to stop.
//
//	place a start in the set, and evaluate it
//	for each step that the method yields:
//	    add its point and its minorant to the certificate
//	    stop if that has earned a status, a budget is spent, or progress has ended
//	check the best point against the set
type driver struct {
	Settings
	certificate
	solve     *run.Solve
	keeper    run.Keeper // nil unless progress is to be saved
	began     time.Time
	steps     int
	modelRule bool
	watch     stallWatch
	// standardError is that of value, where the objective can only be sampled.
	standardError float64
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
	if status, err := d.decide(); status != 0 || err != nil {
		return status, err
	}
	for step, err := range steps {
		if err == nil {
			err = d.add(d.solve, step)
		}
		if err != nil {
			return 0, err
		}
		if d.inform(); step.Inner && d.verdict() == 0 {
			continue
		}
		d.steps++
		if err := d.keep(false); err != nil {
			return 0, err
		}
		if status, err := d.decide(); status != 0 || err != nil {
			return status, err
		}
	}
	if !d.solve.CanBound() && d.radius > 0 {
		return Uncertified, nil
	}
	return Limit, nil
}

// conclude turns the way in which the loop ended into a result.
func (d *driver) conclude(status Status, err error, cancelled bool) (*Result, error) {
	if d.estimate.pending && (err == nil || errors.Is(err, capability.ErrStopped)) {
		if last := d.prove(d.solve); last != nil || d.gap(d.value, d.bound) <= d.Tolerance {
			status, err = Optimal, last
		}
	}
	switch err = cmp.Or(d.verify(), err); {
	case errors.Is(err, oracle.ErrInfeasible):
		status, d.x, d.value, d.bound = Infeasible, nil, math.Inf(1), math.Inf(1)
	case errors.Is(err, capability.ErrStopped) && d.x != nil:
		if status = Limit; cancelled {
			status = Interrupted
		}
	case err != nil && d.x == nil:
		return nil, err
	case err != nil:
		if errors.Is(err, run.ErrContradiction) || errors.Is(err, run.ErrOutside) {
			d.bound, d.radius, d.primal = math.Inf(-1), 0, nil
		}
		return d.result(Failed), err
	}
	return d.result(status), d.keep(true)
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

// inform tells the method how far the proof has come.
func (d *driver) inform() {
	p := d.solve.Progress
	p.Goal, p.Best, p.Proved = d.goal(d.value), d.value, d.bound
	p.Gap = min(d.value-d.bound, max(d.value-d.estimatedBound(), p.Goal))
}

// report tells the caller.
func (d *driver) report() {
	if d.Progress != nil {
		d.Progress(Progress{
			Step: d.steps, Objective: d.value, LowerBound: d.bound, UpperBound: d.upperBound(), Gap: d.gap(d.value, d.bound),
			Calls: Calls(d.solve.Calls), Elapsed: time.Since(d.began),
		})
	}
}

// verdict returns the status that the certificate has earned, or 0 if it has earned none yet.
func (d *driver) verdict() Status {
	switch {
	case d.gap(d.value, d.bound) <= d.Tolerance:
		return Optimal
	case d.solve.CanBound():
		return 0
	case d.wideEnough(d.solve):
		return Uncertified
	case d.diverged(d.solve):
		return Unbounded
	}
	return 0
}

// decide reports progress, and returns the status if the solve is over.
func (d *driver) decide() (Status, error) {
	d.inform()
	d.report()
	switch status := d.verdict(); {
	case status != 0:
		return status, nil
	case d.solve.Stopped():
		return 0, capability.ErrStopped
	case !d.solve.CanBound() && d.watch.valueSettled(d.steps, d.value, d.solve.Goal):
		return Uncertified, nil
	case d.MaxSteps > 0 && d.steps >= d.MaxSteps:
		return Limit, nil
	case d.MaxSteps == 0 && d.solve.CanBound() && d.watch.gapSettled(d.steps, d.solve.Gap):
		return Limit, nil
	}
	return 0, nil
}

// upperBound returns the best value, unless that is only an estimate.
func (d *driver) upperBound() float64 {
	if d.solve.IsStochastic() {
		return math.Inf(1)
	}
	return d.value
}

func (d *driver) result(status Status) *Result {
	res := &Result{
		Status: status, X: d.x, Objective: d.value, LowerBound: d.bound, UpperBound: d.upperBound(), Gap: d.gap(d.value, d.bound),
		StandardError: d.standardError, Primal: d.primal,
		Absolute: status == Optimal && d.absolute(d.value, d.bound),
		Method:   d.Method.Name(), Route: cmp.Or(strings.Join(d.solve.Route, "+"), d.Method.Name()),
		Steps: d.steps, Calls: Calls(d.solve.Calls),
		state: run.State{Slope: d.slope, Rho: d.solve.Rho, Reach: d.solve.Reach},
	}
	if status != Optimal && status != Unbounded {
		res.Radius = d.radius
	}
	if r, ok := d.solve.Objective.(capability.Resumer); ok {
		res.state.Duals = slices.Clone(r.Duals())
	}
	res.Elapsed = time.Since(d.began)
	return res
}
