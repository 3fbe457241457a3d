package model

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/mopes-opt/mopes"
	"github.com/mopes-opt/mopes/internal/fit/checkpoint"
	"github.com/mopes-opt/mopes/internal/store/modelfile"
	"github.com/mopes-opt/mopes/oracle"
)

const (
	// separated is the hinge loss below which the classes count as separated.
	separated = 1e-6
	// maxBisections brings the radius within a few percent of the least that separates.
	maxBisections = 8
)

// widenMargin replaces the point of res, which separates the classes,
// by a simpler one that does as well.
//
// Once the loss is 0 the ball does not bind, and most of the many minimisers are
// neither sparse nor of low rank. The minimiser in a ball just too small to
// separate is both, and has nearly the widest margin. Stretched to the model's
// radius it has the loss 0 too, so the certificate of res holds for it.
func (t task) widenMargin(ctx context.Context, res *mopes.Result, settings mopes.Settings) error {
	settings.Progress, settings.Tolerance = nil, max(settings.Tolerance, foldTolerance)
	if settings.MaxTime > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, settings.MaxTime-res.Elapsed)
		defer cancel()
	}
	m := t.set.m
	low, high := 0.0, m.Radius
	for range maxBisections {
		radius := max(high/2, math.Sqrt(low)*math.Sqrt(high))
		key := checkpoint.Key{Lane: t.lane(-1, 0, t.index), Radius: radius}
		inner, err := minimize(checkpoint.Solve(ctx, key), mopes.Problem{Objective: t.loss, Set: t.feasibleSet(radius)}, &settings)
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
		value, err := t.loss.Value(x)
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

// dropDust sets to zero the coefficients of an l1 fit that are too small to matter. An
// interior-point method stops just short of zero, and where the loss is flat cannot always
// tell which coefficients are heading there. The new point is evaluated afresh, and is taken
// only if it keeps the status and costs a small part of the tolerance.
func (t task) dropDust(p mopes.Problem, res *mopes.Result, tolerance float64) error {
	const defaultTolerance, affordable = 1e-4, 0.1
	tolerance = cmp.Or(tolerance, defaultTolerance)
	largest, scale := floats.Norm(res.X, math.Inf(1)), math.Abs(res.Objective)
	if res.Gap > 0 {
		scale = (res.Objective - res.LowerBound) / res.Gap
	}
	if res.Status != mopes.Optimal {
		return nil
	}
	// The share 1 takes all: a model that has learnt nothing may consist of dust alone.
	for _, share := range []float64{1, 1e-3, 1e-5, 1e-7} {
		x, dropped := slices.Clone(res.X), false
		for j, v := range x {
			if v != 0 && math.Abs(v) <= share*largest {
				x[j], dropped = 0, true
			}
		}
		if !dropped {
			return nil
		}
		value, err := p.Objective.(oracle.Valuer).Value(x)
		if err != nil {
			return err
		}
		res.Calls.Value++
		gap := 0.0
		if value > res.LowerBound {
			gap = (value - res.LowerBound) / min(scale, max(scale+value-res.Objective, scale/2))
		}
		if value <= res.Objective+affordable*tolerance*scale && gap <= tolerance {
			res.X, res.Objective, res.LowerBound, res.Gap = x, value, min(res.LowerBound, value), gap
			return nil
		}
	}
	return nil
}
