package mopes

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/mopes-opt/mopes/internal/capability"
	"github.com/mopes-opt/mopes/internal/run"
	"github.com/mopes-opt/mopes/method"
)

const defaultTolerance = 1e-4

// Minimize solves the problem. Nil settings are valid.
//
// A spent budget, a cancelled context, an empty set and a function that falls
// without end are statuses, not errors.
// An error means bad arguments, or an oracle that failed or broke its contract. If
// any point had been evaluated by then, the best one is returned too, as [Failed].
//
// Concurrent calls are safe if the oracles are; the built-in ones are.
func Minimize(ctx context.Context, p Problem, settings *Settings) (*Result, error) {
	d := driver{began: time.Now(), keeper: run.KeeperOf(ctx), modelRule: run.HasModelRule(ctx)}
	if settings != nil {
		d.Settings = *settings
	}
	if err := cmp.Or(p.check(), d.check(p)); err != nil {
		return nil, err
	}
	d.Tolerance = cmp.Or(d.Tolerance, defaultTolerance)
	timed := ctx
	if d.MaxTime > 0 {
		var cancel context.CancelFunc
		timed, cancel = context.WithTimeout(ctx, d.MaxTime)
		defer cancel()
	}
	d.solve = run.New(capability.Env{Seed: d.Seed, Done: timed.Done()}, p.Objective, p.Set)
	if d.solve.Domain = d.Domain; d.Method == nil {
		d.Method = defaultMethod(d.solve)
	}
	if err := d.warmUp(); err != nil {
		return nil, err
	}
	loop := d.run
	if d.solve.IsStochastic() {
		loop = d.runStochastic
	}
	status, err := loop(p.Start)
	return d.conclude(status, err, ctx.Err() != nil)
}

func defaultMethod(s *run.Solve) method.Method {
	switch {
	case !s.IsStochastic():
		return method.Multiplier{}
	case s.CanProject():
		return method.MOPES{}
	}
	return method.MOLES{}
}

func (p Problem) check() error {
	if p.Objective == nil || p.Set == nil {
		return errors.New("a problem needs an objective and a set")
	}
	if err := cmp.Or(checkConstruction(p.Objective), checkConstruction(p.Set)); err != nil {
		return err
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

func (s *Settings) check(p Problem) error {
	switch {
	case !(s.Tolerance >= 0) || math.IsInf(s.Tolerance, 1):
		return fmt.Errorf("the tolerance is %v; it must be finite and positive, or 0 for the default", s.Tolerance)
	case !(s.Scale >= 0) || math.IsInf(s.Scale, 1):
		return fmt.Errorf("the scale is %v; it must be finite and positive, or 0 for the default", s.Scale)
	case s.MaxSteps < 0 || s.MaxTime < 0:
		return fmt.Errorf("the budget of %d steps and %v cannot be negative", s.MaxSteps, s.MaxTime)
	case s.Domain != nil && p.Set != nil && s.Domain.Dim() != p.Set.Dim():
		return fmt.Errorf("the domain has dimension %d, but the set has dimension %d", s.Domain.Dim(), p.Set.Dim())
	}
	return checkConstruction(s.Domain)
}

// checkConstruction reports what was wrong with the arguments of a built-in oracle's constructor.
func checkConstruction(oracle any) error {
	if c, ok := oracle.(capability.Checker); ok {
		return c.Check()
	}
	return nil
}
