package model

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"gonum.org/v1/gonum/floats"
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
	f, err := newFitter(ctx, d, o)
	if err != nil {
		return nil, err
	}
	f.narrow(ctx)
	t, err := f.begin(f.firstVariant(f.options))
	if err != nil {
		return nil, err
	}
	var chosen *candidate
	switch {
	case f.options.choosesRadius():
		chosen, err = f.chooseRadius(ctx, t)
	case f.options.Probabilities:
		chosen, err = f.holdOut(ctx, t)
	}
	if err != nil {
		return nil, err
	}
	if chosen != nil {
		t = chosen.whole
	}
	if err := f.solve(ctx, t, chosen); err != nil {
		return nil, err
	}
	if err := f.assess(t, chosen); err != nil {
		return nil, err
	}
	f.group.Dismiss()
	f.widen()
	f.m.Result.Elapsed = time.Since(f.clock.start)
	return f.m, nil
}

// Problem returns the problem that [FitData] would hand to [mopes.Minimize], for a
// regressor, two classes or the [Joint] loss. Its variable is the coefficients as the norm
// sees them; the intercept is minimised out. Only a missing radius makes it solve anything.
func Problem(ctx context.Context, d *dataset.Data, o *Options) (mopes.Problem, error) {
	f, err := newFitter(ctx, d, o)
	if err != nil {
		return mopes.Problem{}, err
	}
	if n := f.m.scoreCount(); n > 1 && !f.options.Multiclass.isJoint() {
		return mopes.Problem{}, fmt.Errorf("%s has %d classes, and so %d problems; keep two with --classes A,B", f.data.Source, n, n)
	}
	t, err := f.begin(f.firstVariant(f.options))
	if err != nil {
		return mopes.Problem{}, err
	}
	if f.options.choosesRadius() {
		chosen, err := f.chooseRadius(ctx, t)
		if err != nil {
			return mopes.Problem{}, err
		}
		t = chosen.whole
	}
	return task{t, 0, t.objectives[0]}.problem(f.m.Radius)
}

// A fitter is one fit under way.
type fitter struct {
	*sampleSet
	options *Options
	clock   budget
	// faintest is what [sampleSet.leastMagnitude] gave, if the radius is to be chosen.
	faintest float64
	// searchCalls counts the oracle calls on folds.
	searchCalls mopes.Calls

	// The root calls these, and every rank then takes part. They return a variant on all the
	// rows and on folds, and all the rows as a set to measure on.
	train    func(variant) (*training, error)
	validate func(variant) (*validation, error)
	allRows  func(variant) (*testSet, error)
}

func newFitter(ctx context.Context, d *dataset.Data, o *Options) (*fitter, error) {
	o = cmp.Or(o, &Options{})
	clock := budget{time.Now(), o.Solver.MaxTime}
	s, err := prepare(cluster.Of(ctx), d, o)
	if err != nil {
		return nil, err
	}
	return &fitter{sampleSet: s, options: o, clock: clock}, s.claim(ctx, o)
}

// begin returns the variant on all the rows. It is the last that all ranks do in step: any
// rank but the root then serves the root's calls, and returns an error once the fit is over.
func (f *fitter) begin(v variant) (*training, error) {
	if err := f.checkMemory(v, f.options); err != nil {
		return nil, err
	}
	train := func(v variant) (*training, error) { return f.newTraining(v, f.a, f.y, f.weights, f.gold) }
	t, err := train(v)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", f.data.Source, err)
	}
	if t.carrier >= 0 {
		f.m.note("%q is constant, so standard scaling leaves it free and it acts as an intercept", f.columnName(t.carrier))
	}
	if f.options.choosesRadius() {
		f.noteOutliers()
		if f.faintest, err = f.leastMagnitude(); err != nil {
			return nil, fmt.Errorf("%s: %w", f.data.Source, err)
		}
	}
	f.train, f.validate = together(f.group, train), together(f.group, f.newValidation)
	f.allRows = together(f.group, func(variant) (*testSet, error) { return f.newTestSet(f.a, everyRow(len(f.y))), nil })
	return t, f.serve()
}

// solve fits the model's scores to the full tolerance. c has what folds have found, or is nil.
func (f *fitter) solve(ctx context.Context, t *training, c *candidate) error {
	m, o := f.m, f.options
	m.spread = t.spread
	m.adopt(t.variant)
	if err := f.checkVastRadius(ctx, t, o, f.clock); err != nil {
		return err
	}
	results := make([]mopes.Result, t.problems)
	for k := range results {
		o.announce(Stage{Radius: m.Radius, Done: k, Total: len(results)})
		settings := o.Solver
		settings.Warm, settings.MaxTime = nil, f.clock.share(len(results)-k)
		task, err := t.task(k)
		if err != nil {
			return err
		}
		var start []float64
		var folds *sketch
		if c != nil && c.best != nil {
			folds = &c.best.points[k]
			if c.path != nil && c.path.Stopped {
				start = folds.dense(t.dim) // since little time is left
			} else if t.isJoint() {
				settings.Warm = &mopes.Result{X: folds.dense(t.dim)}
			}
		}
		if results[k], err = task.solve(ctx, start, folds, &settings); err != nil {
			return err
		}
		if results[k].Status == mopes.Infeasible {
			return f.explain(ctx, t, o, f.clock, results[k])
		}
	}
	if t.Shifted {
		for k, shift := range c.best.shifts {
			m.Scores[k].Intercept += shift
		}
		m.note("balanced class weights gave better scores, and the intercepts were then moved back to the classes' real shares; " +
			"--class-weight balanced leaves them, to find the rare classes more often")
	}
	m.Result = modelfile.Combine(results...)
	if m.Classes != nil && m.Result.Objective <= separated && m.Selection == nil && m.Penalty == 0 {
		m.note("the classes are separated, so many models tie at this radius; a smaller one, or --radius auto, picks a simpler model")
	}
	return nil
}

// solve appends the task's scores to the model, unless it is infeasible. It returns the
// result without its point. folds is the point that cross-validation found, or nil.
func (t task) solve(ctx context.Context, start []float64, folds *sketch, settings *mopes.Settings) (mopes.Result, error) {
	m, key := t.set.m, checkpoint.Key{Lane: t.lane(0, 0, t.index)}
	if m.Penalty == 0 {
		key.Radius = m.Radius
	}
	p, err := t.problem(m.Radius)
	if err != nil {
		return mopes.Result{}, err
	}
	p.Start = start
	res, err := minimize(checkpoint.Solve(ctx, key), p, settings)
	if err != nil {
		return mopes.Result{}, err
	}
	if res.Status == mopes.Infeasible {
		return *res, nil
	}
	if folds != nil && (res.Status == mopes.Interrupted || res.Status == mopes.Limit) {
		fallBack(p, folds.dense(t.dim), res)
	}
	if m.Classes != nil && res.Objective <= separated && m.Selection != nil {
		err = t.widenMargin(ctx, res, *settings)
	}
	if err == nil && m.Norm == L1 && t.margins == nil {
		err = t.dropDust(p, res, settings.Tolerance)
	}
	if err != nil {
		return mopes.Result{}, err
	}
	return modelfile.Combine(*res), t.keep(res)
}

// fallBack gives an unfinished result the point x, brought into the set, if that is better than
// its own. Its bound and its gap stay true.
func fallBack(p mopes.Problem, x []float64, res *mopes.Result) {
	// A solve whose context has ended only places its start and evaluates it.
	ended, cancel := context.WithCancel(context.Background())
	cancel()
	p.Start = x
	if at, err := minimize(ended, p, &mopes.Settings{}); err == nil && at.Objective < res.Objective {
		res.X, res.Objective, res.UpperBound = at.X, at.Objective, at.UpperBound
	}
}

// keep appends to the model the scores of the task's result.
func (t task) keep(res *mopes.Result) error {
	m := t.set.m
	scores, err := t.scores(res.X)
	norm := floats.Norm(res.X, norms[m.Norm].power)
	if m.Norm == Nuclear {
		norm = 0
	}
	for at, s := range scores {
		if m.Classes != nil {
			s.Class = m.Classes[m.positive(len(m.Scores))].Name
		}
		// The copy leaves behind the point and the solver's state.
		s.Result = modelfile.Combine(*res)
		err = errors.Join(err, m.factor(&s, res.X[at*t.set.width:][:t.set.width]))
		norm += floats.Sum(s.Singular)
		m.Scores = append(m.Scores, s)
	}
	if m.Penalty > 0 {
		m.Radius = max(m.Radius, norm)
	}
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

// forFolds returns a context that ends when the folds have had their share of the time. The
// final solves need the rest.
func (b budget) forFolds(ctx context.Context) (context.Context, context.CancelFunc) {
	if b.limit <= 0 {
		return ctx, func() {}
	}
	return context.WithDeadline(ctx, b.start.Add(b.limit/4*3))
}
