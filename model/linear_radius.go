package model

import (
	"context"
	"errors"

	"github.com/mopes-opt/mopes"
	"github.com/mopes-opt/mopes/internal/fit/calibrate"
	"github.com/mopes-opt/mopes/internal/fit/crossval"
)

// A candidate is a variant of the problem, with the radius that cross-validation found best for it.
type candidate struct {
	*validation
	whole *training
	path  *crossval.Path
	// null is the loss at radius 0.
	null float64
	// best is nil if the search was stopped before any trial had ended.
	best   *finding
	radius float64
}

// chooseRadius settles the radius and what the options leave open of the variant, which is
// first that of t. It returns the candidate that won.
func (f *fitter) chooseRadius(ctx context.Context, t *training) (*candidate, error) {
	ctx, cancel := f.clock.forFolds(ctx)
	defer cancel()
	v, err := f.validate(t.variant)
	if err != nil {
		return nil, err
	}
	c, err := f.search(ctx, t, v, 0)
	for _, next := range []func(*candidate) *challenge{f.jointForRest, f.worstForAll, f.otherWeights} {
		if err == nil && !c.path.Stopped {
			c, err = f.contest(ctx, c, next(c))
		}
	}
	if err != nil {
		return nil, err
	}
	// A model that has learnt nothing gets a warning of its own, with the cause.
	if warning := c.path.Warning(); warning != "" && (c.path.Stopped || c.path.Learnt()) {
		f.m.note("%s", warning)
	}
	if f.m.Radius = c.radius; c.best != nil {
		f.m.Selection, err = c.selection()
	}
	return c, err
}

// search tries radii on the folds of v, from the given one or, if that is 0, from a small one.
// t is the same variant on all the rows.
func (f *fitter) search(ctx context.Context, t *training, v *validation, from float64) (*candidate, error) {
	null, slope, err := t.origin(&f.searchCalls)
	if err != nil {
		return nil, err
	}
	least, err := f.leastGoldRadius(ctx, t, f.options, f.clock)
	if err != nil {
		return nil, err
	}
	c, first := &candidate{validation: v, whole: t, null: null}, crossval.FirstRung(null, slope)
	switch {
	case from > 0:
		first = crossval.Rung(from)
	case t.isJoint():
		// Most of the joint loss is owed to rivals that are easily told apart, and the radii
		// that remove only that part are the costliest to solve.
		first += 4
	}
	c.path, err = crossval.SearchFrom(first, least, null, func(radius float64) (crossval.Trial, error) {
		found, err := v.try(ctx, radius)
		if err != nil {
			return crossval.Trial{}, err
		}
		found.Faint = radius*f.faintest < null
		return found.Trial, nil
	})
	if err != nil {
		return nil, err
	}
	if c.radius = max(least, crossval.Radius(first)); len(c.path.Trials) > 0 {
		c.radius = c.path.Trials[c.path.Best()].Radius
		c.best = v.found[c.radius]
	}
	return c, nil
}

// A challenge is another variant that may do better than a candidate.
type challenge struct {
	variant
	// radius is where to try it first, or is 0 if it needs a whole search.
	radius float64
	// wins judges it by its held-out rows.
	wins func(*Metrics) bool
}

// contest returns the challenger if it wins, and otherwise c. A challenger that does not win
// at its first radius is dropped at once, so that a contest usually costs one trial.
func (f *fitter) contest(ctx context.Context, c *candidate, other *challenge) (*candidate, error) {
	if other == nil {
		return c, nil
	}
	v, err := f.validate(other.variant)
	if err != nil {
		return nil, err
	}
	if other.radius > 0 && c.isJoint() {
		v.folds[0].warm[0] = &mopes.Result{X: c.folds[0].points[0].dense(c.whole.dim)}
	}
	if other.radius > 0 {
		found, err := v.try(ctx, crossval.Radius(crossval.Rung(other.radius)))
		if errors.Is(err, crossval.ErrStop) {
			return c, nil
		}
		if err != nil || !other.wins(v.metrics(found)) {
			return c, err
		}
	}
	t, err := f.train(other.variant)
	if err != nil {
		return nil, err
	}
	challenger, err := f.search(ctx, t, v, other.radius)
	if err != nil || challenger.best == nil || !other.wins(v.metrics(challenger.best)) {
		return c, err
	}
	return challenger, nil
}

// metrics measures a finding's held-out scores as they are, without calibration.
func (v *validation) metrics(found *finding) *Metrics {
	if found.metrics == nil {
		found.metrics = v.m.measure(found.scores, nil, v.y, v.weights)
	}
	return found.metrics
}

// calibration returns the map from a finding's scores to probabilities.
func (v *validation) calibration(found *finding) *calibrate.Map {
	if found.calibration == nil {
		found.calibration = calibrate.Fit(found.scores, v.y, v.weights, len(v.m.Classes))
	}
	return found.calibration
}
