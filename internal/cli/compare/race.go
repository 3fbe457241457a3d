package compare

import (
	"cmp"
	"context"
	"errors"
	"math"
	"time"

	"github.com/mopes-opt/mopes"
	"github.com/mopes-opt/mopes/internal/capability"
	"github.com/mopes-opt/mopes/internal/cli/rival"
	"github.com/mopes-opt/mopes/internal/run"
)

const usualSteps = 1000

// race runs one method from one start. A run that ctx cuts short is an error.
func (c *contest) race(ctx context.Context, e *Entrant, start []float64, seed uint64) (Trace, error) {
	p, err := c.Problem()
	if err != nil {
		return nil, err
	}
	p.Start = start
	race := c.raceBlind
	if !e.isRival() && e.paper == nil {
		race = c.raceCertified
	}
	trace, err := race(ctx, e, p, seed)
	return trace, cmp.Or(ctx.Err(), err)
}

// raceCertified runs a method that steers by its certified gap. So it pays for the
// values and bounds behind that, and the error comes for nothing.
func (c *contest) raceCertified(ctx context.Context, e *Entrant, p mopes.Problem, seed uint64) (trace Trace, err error) {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	steps := cmp.Or(e.steps, c.MaxSteps, usualSteps)
	_, err = mopes.Minimize(run.WithModelRule(ctx), p, &mopes.Settings{
		Method: ours[e.name](c.Batch, nil), Seed: seed, MaxSteps: steps, MaxTime: c.MaxTime,
		Tolerance: c.Target / 2 / max(math.Abs(c.bound), 1),
		Progress: func(at mopes.Progress) {
			at.Calls.Projection-- // of the start, which is in the set already
			trace = append(trace, Point{at.Step, max(at.Objective-c.bound, 0), at.Calls, at.Elapsed.Seconds()})
			if c.reportRun(trace.last(), steps); trace.last().Error <= c.Target {
				stop()
			}
		},
	})
	return trace, err
}

// raceBlind runs a method that follows a schedule. It needs no certificate, and its
// points are evaluated off the clock, by an objective that counts nothing.
func (c *contest) raceBlind(ctx context.Context, e *Entrant, p mopes.Problem, seed uint64) (Trace, error) {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	s := run.New(capability.Env{Seed: seed, Done: ctx.Done()}, p.Objective, p.Set)
	judge := run.New(capability.Env{}, p.Objective, p.Set)
	var aside []float64
	m, steps := c.scheduled(e, s.Diameter(), func(x []float64) { aside = x })
	sequence := m.Steps(s)
	if _, err := s.Begin(p.Start); err != nil {
		return nil, err
	}
	s.Calls = run.Calls{}
	trace := Trace{{Error: max(s.StartValue-c.bound, 0)}}
	if trace.last().Error <= c.Target {
		return trace, nil
	}

	at, clock := trace.last(), startClock(c.MaxTime, stop)
	defer clock.pause()
	for step, err := range sequence {
		if errors.Is(err, capability.ErrStopped) {
			break
		} else if err != nil {
			return nil, err
		}
		if at.Step++; !due(at.Step) && at.Step < steps {
			continue
		}
		at.Seconds, at.Calls = clock.pause().Seconds(), mopes.Calls(s.Calls)
		for _, x := range [][]float64{step.X, aside} {
			if x == nil {
				continue
			}
			value, err := judge.Value(x)
			if err != nil {
				return nil, err
			}
			at.Error = min(at.Error, max(value-c.bound, 0))
		}
		trace = append(trace, at)
		if c.reportRun(at, steps); at.Error <= c.Target || at.Step >= steps {
			return trace, nil
		}
		clock.resume()
	}
	// What a step that was cut short, or not measured, has spent still counts.
	if at.Seconds, at.Calls = clock.pause().Seconds(), mopes.Calls(s.Calls); at.Calls != trace.last().Calls {
		at.Step = max(at.Step, trace.last().Step+1)
		trace = append(trace, at)
	}
	return trace, nil
}

// due reports whether to measure a step: each of the first thousand, every tenth up to
// ten thousand, and so on, since a value can cost far more than a sampled step.
func due(step int) bool {
	every := 1
	for step > 1000*every {
		every *= 10
	}
	return step%every == 0
}

// scheduled returns a rival, or our method with the paper's parameters, and its most steps.
func (c *contest) scheduled(e *Entrant, diameter float64, aside func([]float64)) (run.Method, int) {
	if e.isRival() {
		m := rival.New(e.name, rival.Constants{
			Lipschitz: c.Lipschitz, Horizon: cmp.Or(e.steps, c.MaxSteps), Scale: e.scale, Batch: c.Batch, Aside: aside,
		})
		return m, m.Horizon
	}
	paper := *e.paper
	paper.Lipschitz, paper.Variance = math.Sqrt(c.Lipschitz*c.Lipschitz-c.variance), c.variance
	paper.Epsilon, paper.C = cmp.Or(paper.Epsilon, paperEpsilon*paper.Lipschitz*diameter), cmp.Or(paper.C, paperC)
	return ours[e.name](c.Batch, &paper), cmp.Or(e.steps, c.MaxSteps, usualSteps)
}

func (c *contest) reportRun(at Point, steps int) {
	share := float64(at.Step) / float64(steps)
	if c.MaxTime > 0 {
		share = max(share, at.Seconds/c.MaxTime.Seconds())
	}
	c.report(share)
}

// A clock is a stopwatch that calls a function once it has run for its limit.
type clock struct {
	limit, spent time.Duration
	since        time.Time // zero while paused
	alarm        *time.Timer
}

func startClock(limit time.Duration, ring func()) *clock {
	limit = cmp.Or(limit, math.MaxInt64)
	return &clock{limit: limit, since: time.Now(), alarm: time.AfterFunc(limit, ring)}
}

// pause returns the time that the clock has run.
func (c *clock) pause() time.Duration {
	if !c.since.IsZero() {
		c.spent, c.since = c.spent+time.Since(c.since), time.Time{}
		c.alarm.Stop()
	}
	return c.spent
}

func (c *clock) resume() {
	c.alarm.Reset(c.limit - c.spent)
	c.since = time.Now()
}
