package model

import (
	"context"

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
	c, err := f.search(ctx, t, v, &challenge{})
	for _, next := range []func(*candidate) *challenge{f.jointForRest, f.otherWeights, f.l2ForL1, f.l1ForL2, f.worstForAll} {
		if err == nil && !c.path.Stopped {
			c, err = f.contest(ctx, c, next(c))
		}
	}
	if err == nil {
		err = c.useReserve(ctx)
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

// search tries radii on the folds of v, around that of the challenge or else from a small one.
// t is the same variant on all the rows.
func (f *fitter) search(ctx context.Context, t *training, v *validation, from *challenge) (*candidate, error) {
	null, slope, err := t.origin(&f.searchCalls)
	if err != nil {
		return nil, err
	}
	least, err := f.leastGoldRadius(ctx, t, f.options, f.clock)
	if err != nil {
		return nil, err
	}
	c, first := &candidate{validation: v, whole: t, null: null}, crossval.FirstRung(null, slope)
	try := func(radius float64) (crossval.Trial, error) {
		found, err := v.try(ctx, radius)
		if err != nil {
			return crossval.Trial{}, err
		}
		found.Faint = radius*f.faintest < null
		return found.Trial, nil
	}
	switch {
	case from.radius > 0:
		first = crossval.Rung(from.radius)
	case t.isJoint():
		// Most of the joint loss is owed to rivals that are easily told apart, and the radii
		// that remove only that part are the costliest to solve.
		// Under the l2 norm, few rows for each coefficient call for a smaller radius.
		const fewRowsEach = 20
		if first += 4; t.norm(f.m) == L2 && f.m.Samples < fewRowsEach*t.dim {
			first -= 2
		}
	case f.m.Classes != nil && f.m.Scale == Standard && f.width < f.m.Samples:
		// With more rows than columns, the first rung is seldom the best.
		first++
	}
	if from.radius > 0 {
		// Larger radii cost more, and bring the variants' solutions together.
		wins := func(best crossval.Trial) bool { return from.wins(v, v.found[best.Radius]) }
		c.path, err = crossval.SearchAround(first, least, null, try, wins)
	} else {
		c.path, err = crossval.SearchFrom(first, least, null, try)
	}
	if err != nil {
		return nil, err
	}
	if c.radius = max(least, crossval.Radius(first)); len(c.path.Trials) > 0 {
		c.radius = c.path.Trials[c.path.Best()].Radius
		c.best = v.found[c.radius]
	}
	return c, nil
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

// logLoss returns the log loss of a finding's probabilities, with the classes at their real shares.
func (v *validation) logLoss(found *finding) float64 {
	return logLoss(v.calibration(found).Apply(found.scores), v.y, v.weights)
}
