package model

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/mopes-opt/mopes"
	"github.com/mopes-opt/mopes/internal/fit/checkpoint"
	"github.com/mopes-opt/mopes/internal/store/modelfile"
)

const (
	// separated is the hinge loss below which the classes count as separated.
	separated = 1e-6
	// maxBisections brings the radius within a few percent of the least that separates.
	maxBisections = 8
)

// widenMargin replaces the point of res, which separates the classes of score k,
// by a simpler one that does as well.
//
// Once the loss is 0 the ball does not bind, and most of the many minimisers are
// neither sparse nor of low rank. The minimiser in a ball just too small to
// separate is both, and has nearly the widest margin. Stretched to the model's
// radius it has the loss 0 too, so the certificate of res holds for it.
func (m *Linear) widenMargin(ctx context.Context, t *training, k int, res *mopes.Result, settings mopes.Settings) error {
	settings.Progress, settings.Tolerance = nil, max(settings.Tolerance, foldTolerance)
	if settings.MaxTime > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, settings.MaxTime-res.Elapsed)
		defer cancel()
	}
	low, high := 0.0, m.Radius
	for range maxBisections {
		radius := max(high/2, math.Sqrt(low)*math.Sqrt(high))
		key := checkpoint.Key{Lane: checkpoint.Lane{Fold: -1, Score: k}, Radius: radius}
		inner, err := minimize(checkpoint.Solve(ctx, key), m.problem(t, k, radius), &settings)
		if err != nil {
			return err
		}
		res.Calls = modelfile.AddCalls(res.Calls, inner.Calls)
		if inner.Status != mopes.Optimal {
			return nil
		}
		if inner.Objective <= separated {
			high = radius
			continue
		}
		// The margin of 1e-12 keeps rounding from carrying the point out of the ball.
		x := floats.ScaleTo(make([]float64, len(inner.X)), m.Radius/radius*(1-1e-12), inner.X)
		value, err := t.objectives[k].Value(x)
		if err != nil {
			return err
		}
		if res.Calls.Value++; value <= res.Objective {
			res.X, res.Objective = x, value
			return nil
		}
		low, settings.Warm = radius, inner
	}
	return nil
}
