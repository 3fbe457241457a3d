// Package compare runs several methods on one problem, from the same starts, and
// records what each spends to bring its error down.
package compare

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/mopes-opt/mopes"
	"github.com/mopes-opt/mopes/internal/capability"
	"github.com/mopes-opt/mopes/internal/cli/rival"
	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/internal/run"
	"github.com/mopes-opt/mopes/oracle"
)

// An Experiment is a comparison that is still to be run.
type Experiment struct {
	// Problem builds the problem afresh for each run, so that no method gains from a
	// Gram matrix that another has paid for.
	Problem  func() (mopes.Problem, error)
	Entrants []Entrant
	Runs     int
	Seed     uint64
	// Batch, if positive, is the number of rows in each sampled subgradient.
	Batch int
	// Lipschitz is the G of the rivals and of the paper's parameters. Zero means a bound
	// from the samples.
	Lipschitz float64

	// A run ends once its error is within Target, or its steps or its time are spent.
	// With no MaxSteps each method takes its usual number, and zero is no limit on time.
	Target   float64
	MaxSteps int
	MaxTime  time.Duration

	// Progress, if not nil, is told what is running and the share of all runs done.
	Progress func(what string, done float64)
}

// A Result is the runs that finished.
type Result struct {
	// Optimum is the reference solve. Errors are measured from its lower bound, so none
	// is understated.
	Optimum           *mopes.Result
	Lipschitz, Target float64
	Series            []Series
	Interrupted       bool
}

// A Series is the runs of one method.
type Series struct {
	Label string
	// Scale is the factor on a rival's step size, and 0 for our methods.
	Scale float64
	Runs  []Trace
}

// A Trace is one run: a point for the start, and then one for each step.
type Trace []Point

// A Point is the error of the best point so far, and all that had been spent by then.
type Point struct {
	Step    int
	Error   float64
	Calls   mopes.Calls
	Seconds float64
}

func (t Trace) last() Point { return t[len(t)-1] }

// A Refusal says why a method does not apply to a problem.
type Refusal struct{ error }

// A contest is an experiment under way.
type contest struct {
	Experiment
	variance float64 // the part of Lipschitz² that sampling adds
	bound    float64 // on the optimum
	what     string
	finished int
}

// Run checks that every method applies, certifies the optimum, and runs each method
// from each start. If ctx ends after the optimum is known, that is no error.
func (e Experiment) Run(ctx context.Context) (*Result, error) {
	c := &contest{Experiment: e}
	p, err := e.Problem()
	if err != nil {
		return nil, err
	}
	if err := c.setConstants(p); err != nil {
		return nil, err
	}
	res := &Result{Lipschitz: c.Lipschitz, Target: e.Target}
	for _, entrant := range e.Entrants {
		if err := c.admit(entrant, p); err != nil {
			return nil, Refusal{fmt.Errorf("%s does not apply to this problem: %w", entrant.Label, err)}
		}
		res.Series = append(res.Series, Series{Label: entrant.Label})
	}
	if res.Optimum, err = c.certify(ctx, p); err != nil {
		return nil, err
	}
	c.bound = res.Optimum.LowerBound
	if err := c.runAll(ctx, p.Set, res.Series); err != nil && !errors.Is(err, ctx.Err()) {
		return nil, err
	}
	res.Interrupted = c.finished < e.Runs*len(e.Entrants)
	return res, nil
}

// runAll takes the methods in turn, so that an interruption leaves them level.
func (c *contest) runAll(ctx context.Context, set oracle.Set, series []Series) error {
	for i := range c.Runs {
		seed := c.Seed + uint64(i)
		start, err := drawStart(set, seed)
		if err != nil {
			return err
		}
		for k, entrant := range c.Entrants {
			s, race := &series[k], c.race
			if entrant.isRival() {
				entrant.scale = cmp.Or(s.Scale, entrant.scale)
			}
			if entrant.search && i == 0 {
				race = c.search
			}
			c.what = fmt.Sprintf("run %d of %d, %s", i+1, c.Runs, entrant.Label)
			trace, err := race(ctx, &entrant, start, seed)
			if err != nil {
				return fmt.Errorf("%s: %w", entrant.Label, err)
			}
			if s.Runs = append(s.Runs, trace); entrant.isRival() {
				s.Scale = entrant.scale
			}
			c.finished++
		}
	}
	return nil
}

// report tells of progress, with the current run done to the given share.
func (c *contest) report(share float64) {
	if c.Progress != nil {
		c.Progress(c.what, (float64(c.finished)+min(share, 1))/float64(c.Runs*len(c.Entrants)))
	}
}

// setConstants finds G, unless it is given. Where the samples give no bound, it is the
// longest subgradient at a few random points.
func (c *contest) setConstants(p mopes.Problem) error {
	if form := rival.FormOf(p.Objective); form != nil && c.Lipschitz == 0 {
		c.Lipschitz, c.variance = rival.Lipschitz(form, c.Batch)
	}
	if c.Lipschitz > 0 {
		return nil
	}
	grad := make([]float64, p.Set.Dim())
	for i := range uint64(8) {
		x, err := drawStart(p.Set, c.Seed+i)
		if err == nil {
			_, err = p.Objective.Subgradient(grad, x)
		}
		if err != nil {
			return err
		}
		c.Lipschitz = max(c.Lipschitz, kernel.Norm(grad))
	}
	return nil
}

func (c *contest) admit(e Entrant, p mopes.Problem) error {
	s := run.New(capability.Env{}, p.Objective, p.Set)
	if e.isRival() {
		return rival.New(e.name, rival.Constants{Lipschitz: c.Lipschitz, Batch: c.Batch}).Check(s)
	}
	_, samples := p.Objective.(oracle.Sampler)
	switch {
	case c.Batch > 0 && e.name == "multiplier":
		return errors.New("it uses every row, so it takes no --batch")
	case c.Batch > 0 && !samples:
		return errors.New("this objective has no sampled subgradients")
	case e.name == "moles" && !s.CanMinimize():
		return errors.New("it needs a set with a linear minimiser")
	case e.name == "mopes" && !s.CanProject():
		return errors.New("it needs a set with a projection")
	case e.paper == nil:
	case c.Batch > 0 && e.paper.EarlyStop:
		return errors.New("the early stop needs exact subgradients, so it takes no --batch")
	case !(c.Lipschitz*s.Diameter() > 0) || math.IsInf(s.Diameter(), 1):
		return errors.New("the paper's parameters need a diameter and a Lipschitz constant that are finite and above 0")
	}
	return nil
}

// certify brackets the optimum to a hundredth of the target, if it can.
func (c *contest) certify(ctx context.Context, p mopes.Problem) (*mopes.Result, error) {
	c.what = "certifying the optimum"
	settings := &mopes.Settings{Seed: c.Seed, Tolerance: c.Target / 100, Progress: func(mopes.Progress) { c.report(0) }}
	res, err := mopes.Minimize(run.WithModelRule(ctx), p, settings)
	if err == nil && res.Status == mopes.Optimal && res.Objective-res.LowerBound > settings.Tolerance {
		// The tolerance is relative, and errors are absolute.
		settings.Tolerance = max(settings.Tolerance*res.Gap/(res.Objective-res.LowerBound), 1e-10)
		res, err = mopes.Minimize(run.WithModelRule(ctx), p, settings)
	}
	switch {
	case err != nil:
		return nil, err
	case res.Status == mopes.Interrupted:
		return nil, ctx.Err()
	case res.Status == mopes.Infeasible:
		return nil, oracle.ErrInfeasible
	case math.IsInf(res.LowerBound, -1):
		return nil, errors.New("these oracles give no bound on the optimum to measure errors from")
	}
	return res, nil
}
