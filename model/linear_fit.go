package model

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/mopes-opt/mopes"
	"github.com/mopes-opt/mopes/dataset"
	"github.com/mopes-opt/mopes/internal/distributed/cluster"
	"github.com/mopes-opt/mopes/internal/fit/checkpoint"
	"github.com/mopes-opt/mopes/internal/store/modelfile"
)

// Fit fits the targets y from the rows of a: a gonum matrix, a [matrix.CSR] or a
// [matrix.Bytes]. A row whose target is NaN is left out.
//
// If ctx is cancelled or a budget is spent, Fit returns the best model so far and
// no error; the model's Result has that status, and its true gap.
//
// [matrix.CSR]: https://pkg.go.dev/github.com/mopes-opt/mopes/matrix#CSR
// [matrix.Bytes]: https://pkg.go.dev/github.com/mopes-opt/mopes/matrix#Bytes
func Fit(ctx context.Context, a mat.Matrix, y []float64, o *Options) (*Linear, error) {
	return FitData(ctx, &dataset.Data{Matrix: a, Labels: &dataset.Column{Numbers: y}}, o)
}

// FitData is [Fit] for pictures, tables and whatever else [dataset.Read] returns.
// A table's text columns are one-hot encoded and its missing cells filled in, and
// the model remembers how.
func FitData(ctx context.Context, d *dataset.Data, o *Options) (*Linear, error) {
	o = cmp.Or(o, &Options{})
	clock := budget{time.Now(), o.Solver.MaxTime}
	s, t, err := prepareTraining(ctx, d, o)
	if err != nil {
		return nil, err
	}
	m := s.m
	starts, err := s.chooseRadius(ctx, t, o, clock)
	if err != nil {
		return nil, err
	}
	if err := s.checkVastRadius(ctx, t, o, clock); err != nil {
		return nil, err
	}
	results := make([]mopes.Result, len(t.objectives))
	for k := range results {
		o.announce(Stage{Radius: m.Radius, Done: k, Total: len(results)})
		problem, settings := m.problem(t, k, m.Radius), o.Solver
		settings.Warm, settings.MaxTime = nil, clock.share(len(results)-k)
		if starts != nil {
			problem.Start = starts[k]
		}
		if err := m.solve(ctx, t, k, problem, &settings); err != nil {
			if e, ok := errors.AsType[*InfeasibleError](err); ok {
				err = s.explain(ctx, t, o, clock, e.Result)
			}
			return nil, err
		}
		results[k] = m.Scores[k].Result
	}
	s.group.Dismiss()
	m.Result = modelfile.Combine(results...)
	if m.Classes != nil && m.Result.Objective <= separated && m.Selection == nil {
		m.note("the classes are separated, so many models tie at this radius; a smaller one, or --radius auto, picks a simpler model")
	}
	m.Result.Elapsed = time.Since(clock.start)
	return m, nil
}

// Problem returns the problem that [FitData] would hand to [mopes.Minimize], for
// a regressor or two classes. Its variable is the coefficients as the norm sees
// them; the intercept is minimised out. Only a missing radius makes it solve anything.
func Problem(ctx context.Context, d *dataset.Data, o *Options) (mopes.Problem, error) {
	o = cmp.Or(o, &Options{})
	clock := budget{time.Now(), o.Solver.MaxTime}
	s, t, err := prepareTraining(ctx, d, o)
	if err != nil {
		return mopes.Problem{}, err
	}
	if n := len(t.objectives); n > 1 {
		return mopes.Problem{}, fmt.Errorf("%s has %d classes, and so %d problems; keep two with --classes A,B", s.data.Source, n, n)
	}
	if _, err := s.chooseRadius(ctx, t, o, clock); err != nil {
		return mopes.Problem{}, err
	}
	return s.m.problem(t, 0, s.m.Radius), nil
}

func prepareTraining(ctx context.Context, d *dataset.Data, o *Options) (*sampleSet, *training, error) {
	s, err := prepare(cluster.Of(ctx), d, o)
	if err == nil {
		err = s.claim(ctx, o)
	}
	if err != nil {
		return nil, nil, err
	}
	t, err := s.newTraining(s.a, s.y, s.weights, s.gold)
	if err != nil {
		return nil, nil, fmt.Errorf("%s: %w", s.data.Source, err)
	}
	s.m.spread = t.spread
	if t.carrier >= 0 {
		s.m.note("%q is constant, so standard scaling leaves it free and it acts as an intercept", s.m.namer()(t.carrier))
	}
	return s, t, nil
}

// problem returns the problem of score k.
func (m *Linear) problem(t *training, k int, radius float64) mopes.Problem {
	return mopes.Problem{Objective: t.objectives[k], Set: m.feasibleSet(t, k, radius)}
}

// solve appends score k to m.
func (m *Linear) solve(ctx context.Context, t *training, k int, p mopes.Problem, settings *mopes.Settings) error {
	res, err := minimize(checkpoint.Solve(ctx, checkpoint.Key{Lane: checkpoint.Lane{Score: k}, Radius: m.Radius}), p, settings)
	if err != nil {
		return err
	}
	if res.Status == mopes.Infeasible {
		return &InfeasibleError{Result: *res}
	}
	if m.Classes != nil && res.Objective <= separated && m.Selection != nil {
		if err := m.widenMargin(ctx, t, k, res, *settings); err != nil {
			return err
		}
	}
	s, err := t.score(k, res.X)
	if err != nil {
		return err
	}
	if m.Classes != nil {
		s.Class = m.Classes[m.positive(k)].Name
	}
	// The copy leaves behind the point and the solver's state.
	s.Result = modelfile.Combine(*res)
	err = m.factor(&s, res.X)
	m.Scores = append(m.Scores, s)
	return err
}

func (o *Options) announce(s Stage) {
	if o.Stage != nil {
		o.Stage(s)
	}
}

// A budget shares one time limit among the parts of a fit.
type budget struct {
	start time.Time
	limit time.Duration
}

// share returns the time for the next of so many parts, or the limit itself if
// that sets none.
func (b budget) share(parts int) time.Duration {
	if b.limit <= 0 {
		return b.limit
	}
	return max(time.Nanosecond, (b.limit-time.Since(b.start))/time.Duration(parts))
}
