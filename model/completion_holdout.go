package model

import (
	"cmp"
	"context"
	"errors"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat"

	"github.com/mopes-opt/mopes"
	"github.com/mopes-opt/mopes/internal/capability"
	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/internal/oracles/completion"
	"github.com/mopes-opt/mopes/internal/solver/primaldual"
)

// A ratingSplit says which ratings each fold holds out.
type ratingSplit struct {
	folds int
	fold  []uint8 // of each rating, counted from 1, or 0 if every fold fits it
}

// splitRatings holds out a fifth of the ratings, but no more than are needed. Where they are
// few, further fifths are held out in turn, or single ratings. It returns nil if there are too few to tell anything.
func splitRatings(all rated, seed uint64) *ratingSplit {
	const fewest, tiny, minHeld, maxHeld = 10, 100, 2000, 200_000
	n := len(all.value)
	s, held := &ratingSplit{1, make([]uint8, n)}, min(n/5, maxHeld)
	switch {
	case n < fewest || min(all.rows(), all.cols) == 1:
		return nil
	case n < tiny:
		s.folds, held = min(n, 25), n
	case held < minHeld:
		s.folds = min(5, (minHeld+held-1)/held)
		held = n * s.folds / 5
	}
	rng := rand.New(rand.NewPCG(seed, 0x68656c64))
	for dealt := 0; dealt < held; {
		if k := rng.IntN(n); s.fold[k] == 0 {
			s.fold[k] = uint8(1 + dealt%s.folds)
			dealt++
		}
	}
	return s
}

// parts returns the ratings that a fold fits, and those that it holds out.
func (s *ratingSplit) parts(all rated, fold int) (train, held rated) {
	return all.partition(func(k int) bool { return int(s.fold[k]) == fold+1 })
}

// A ratingFold solves for X on the ratings that one fold fits.
type ratingFold struct {
	*completer
	ball   *completion.Fork
	solver *primaldual.Solver // nil if the centre fits the ratings exactly
	// held has the places of the held-out ratings, and x has X there.
	held *kernel.Pattern
	x    []float64
	// value is the loss on the ratings fitted. As a function of the radius, it lies above a line
	// that the latest slopes give, and which meets 0 at rootRadius.
	value, rootRadius float64
}

// A holdOut tries radii on most of the ratings, and measures them on the rest.
type holdOut struct {
	m       *Completion
	options *CompletionOptions
	folds   []*ratingFold
	calls   *mopes.Calls
	// bySquares has the squared error choose the radius and the gain. A table's skewed columns
	// would otherwise be filled towards their medians, with a larger error than their means have.
	bySquares bool
	rankPrice float64

	// These have an entry for each held-out rating, fold by fold, in the units of the
	// measure. The rating is predicted as centre + gain·spread·x, clipped to [low, high].
	rating, centre, spread, x, low, high []float64

	// At radius 0, null is the loss on the ratings fitted and centreLoss that on the others.
	null, centreLoss, firstRadius float64
}

// newHoldOut measures each column in its units, or all alike if units is nil.
func (m *Completion) newHoldOut(all rated, split *ratingSplit, f form, units []float64, o *CompletionOptions, calls *mopes.Calls) *holdOut {
	h := &holdOut{m: m, options: o, calls: calls, rankPrice: rankPrice(len(all.value)), bySquares: units != nil && m.Loss == Absolute}
	for fold := range split.folds {
		train, held := split.parts(all, fold)
		c := m.newCompleter(train, f)
		if c.flipped {
			held = held.transposed()
		}
		held.each(func(k, user, item int) {
			if c.flipped {
				user, item = item, user
			}
			unit, spread, low, high := 1.0, 1.0, m.Low, m.High
			if units != nil {
				unit = units[item]
			}
			if c.spread != nil {
				spread, low, high = c.spread[item], c.low[item], c.high[item]
			}
			h.rating, h.centre = append(h.rating, held.value[k]/unit), append(h.centre, c.at(user, item)/unit)
			h.spread, h.low, h.high = append(h.spread, spread/unit), append(h.low, low/unit), append(h.high, high/unit)
		})
		h.folds = append(h.folds, &ratingFold{completer: c, held: held.pattern()})
	}
	h.x = make([]float64, len(h.rating))
	rest := h.x
	for _, fold := range h.folds {
		fold.x, rest = rest[:fold.held.Len()], rest[fold.held.Len():]
	}
	return h
}

// isSmall reports that every rating is held out in turn. The held-out loss is then noisy, and trials are cheap.
func (h *holdOut) isSmall() bool { return len(h.folds) >= 5 }

// centreHelps reports whether the centre has a lower squared error on the held-out ratings than their mean.
func (h *holdOut) centreHelps() bool {
	return kernel.Dist(h.rating, h.centre) < math.Sqrt(float64(len(h.rating)))*stat.PopStdDev(h.rating, nil)
}

// begin starts each fold's solver at X = 0, and finds the first radius to try. By convexity
// a radius r lowers the loss by at most r times the top singular value of a subgradient.
func (h *holdOut) begin() error {
	share, slope := 1/float64(len(h.folds)), 0.0
	for _, f := range h.folds {
		zero, grad := make([]float64, f.pattern.Len()), make([]float64, f.pattern.Len())
		f.value, _ = f.loss.Subgradient(grad, zero) // It cannot fail.
		f.ball = f.newBall(0, nil).NewFork(capability.Env{Seed: h.options.Solver.Seed})
		sigma, err := f.ball.TopValue(grad)
		if err != nil {
			return err
		}
		if sigma > 0 {
			f.solver = primaldual.New(f.loss, f.ball, zero, grad, f.value)
		}
		h.null, slope = h.null+share*f.value, slope+share*sigma
		h.calls.Subgradient++
		h.calls.Linear++
	}
	h.centreLoss, h.firstRadius = h.lossAt(0, 0, 1), 1
	if slope > 0 {
		h.firstRadius = threeDigits(h.null / slope / 4)
	}
	return nil
}

// try solves each fold at a radius, and measures the result on the ratings held out. A solve
// finds the weak singular values last, so it goes on while its rank rises fast, unless its cost is
// already above the one to beat.
func (h *holdOut) try(ctx context.Context, radius, toBeat float64) (t radiusTrial, err error) {
	if h.options.Stage != nil {
		h.options.Stage(Stage{Radius: radius, Trial: true, Total: 1})
	}
	for rising := true; rising && t.cost < toBeat; {
		t, rising = radiusTrial{Trial: Trial{Radius: radius}}, false
		for _, f := range h.folds {
			rankBefore := len(f.ball.Latest().Singular)
			if err := h.solve(ctx, f, radius); err != nil {
				return t, err
			}
			x := f.ball.Latest()
			f.held.Entries(f.x, x.Left, x.Right)
			t.TrainingLoss, t.rank = t.TrainingLoss+f.value/float64(len(h.folds)), max(t.rank, len(x.Singular))
			rising = rising || 4*len(x.Singular) > 5*rankBefore+16
		}
		t.gain, t.matrix = h.bestGain(), h.folds[0].ball.Latest()
		h.measure(&t)
	}
	return t, nil
}

// measure gives a trial the held-out loss and the cost of the folds' x, at its gain and rank.
func (h *holdOut) measure(t *radiusTrial) {
	t.Loss = h.lossAt(t.gain, 0, 1)
	if t.cost = t.Loss; h.bySquares {
		t.cost = kernel.Dist(h.predict(t.gain, 0, 1)) / math.Sqrt(float64(len(h.x)))
	}
	t.cost *= 1 + h.rankPrice*float64(t.rank)
	const parts = 5
	losses := make([]float64, parts)
	for part := range losses {
		losses[part] = h.lossAt(t.gain, part, parts)
	}
	t.StdErr = stat.StdDev(losses, nil) / math.Sqrt(parts)
}

// solve takes a fold's steps at a radius, until the estimated gap is small. It proves
// nothing: only the final solve is certified.
func (h *holdOut) solve(ctx context.Context, f *ratingFold, radius float64) error {
	const minSteps = 4
	tolerance, maxSteps := 0.02, 12
	if h.isSmall() {
		tolerance, maxSteps = 0.005, 100
	} else if f.value < h.null/4 {
		maxSteps = 40 // Ratings with little noise need a closer fit, and its steps converge more slowly.
	}
	maxSteps = min(maxSteps, cmp.Or(h.options.Solver.MaxSteps, maxSteps))
	f.ball.Radius = radius
	for step := 1; f.solver != nil && step <= maxSteps; step++ {
		if ctx.Err() != nil {
			return capability.ErrStopped
		}
		if err := f.solver.Step(); errors.Is(err, capability.ErrStopped) {
			return errRankLimit
		} else if err != nil {
			return err
		}
		h.calls.Prox++
		h.calls.Projection++
		if step < min(minSteps, maxSteps) {
			continue
		}
		least, err := f.ball.EstimateLinear(f.solver.Slope)
		if err != nil {
			return err
		}
		f.value, _ = f.loss.Value(f.solver.X) // It cannot fail.
		if f.rootRadius = radius; least < 0 {
			f.rootRadius = max(radius, radius*f.solver.Offset/-least)
		}
		h.calls.Linear++
		h.calls.Value++
		if gap := f.value - max(0, f.solver.Offset+least); gap <= tolerance*max(f.value, h.null/10) {
			break
		}
	}
	return nil
}

// exactRadius returns a radius that is at most, on average, the least at which a fold is
// fitted exactly.
func (h *holdOut) exactRadius() (radius float64) {
	for _, f := range h.folds {
		radius += f.rootRadius / float64(len(h.folds))
	}
	return radius
}

// bestGain returns the factor on X that has the least held-out loss.
//
// The nuclear norm removes noise by lowering every singular value, so it also shrinks what it
// keeps, often to half. A larger radius shrinks less but lets noise in, at a far higher rank.
// Scaling X up again gets the best of both, as the relaxed lasso does for a vector.
//
// Reference: Meinshausen, "Relaxed lasso", Computational Statistics and Data Analysis 52, 2007.
func (h *holdOut) bestGain() float64 {
	// The proof is about X itself, so a gain other than 1 must save a clear share of the loss:
	// more than the loss's standard error, which is about 1/√n of it.
	minBenefit := min(0.02, 1.5/math.Sqrt(float64(len(h.x))))
	// A golden-section search on the logarithm, over a sample that is large enough for one number.
	const least, most, precision, sample = 1.0 / 16, 16, 0.01, 30_000
	stride := 1 + len(h.x)/sample
	at := func(logGain float64) float64 {
		if h.bySquares {
			return kernel.Dist(h.predict(math.Exp(logGain), 0, stride))
		}
		return h.lossAt(math.Exp(logGain), 0, stride)
	}
	low, high := math.Log(least), math.Log(most)
	inner := low + (high-low)/math.Phi
	for value := at(inner); math.Abs(high-low) > precision; {
		probe := low + (inner-low)/math.Phi
		if probed := at(probe); probed < value {
			high, inner, value = inner, probe, probed
		} else {
			low, high = high, probe
		}
	}
	gain := threeDigits(math.Exp(inner))
	if !h.bySquares && h.lossAt(gain, 0, 1) >= (1-minBenefit)*h.lossAt(1, 0, 1) {
		return 1
	}
	return gain
}

// lossAt returns the loss of [holdOut.predict]'s scores.
func (h *holdOut) lossAt(gain float64, first, stride int) float64 {
	return h.m.meanLoss(h.predict(gain, first, stride))
}

// predict returns the held-out ratings first, first + stride, and so on, and their scores at a gain.
func (h *holdOut) predict(gain float64, first, stride int) (ratings, scores []float64) {
	ratings, scores = make([]float64, 0, len(h.x)/stride+1), make([]float64, 0, len(h.x)/stride+1)
	for k := first; k < len(h.x); k += stride {
		ratings, scores = append(ratings, h.rating[k]), append(scores, min(max(h.centre[k]+gain*h.spread[k]*h.x[k], h.low[k]), h.high[k]))
	}
	return ratings, scores
}
