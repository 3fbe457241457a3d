package model

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"strconv"

	"github.com/mopes-opt/mopes"
	"github.com/mopes-opt/mopes/internal/capability"
	"github.com/mopes-opt/mopes/internal/oracles/completion"
)

// rankPrice returns the share of the held-out loss that each unit of rank must save. Past
// the true rank of the ratings, the rank rises far faster than the loss falls, and time and
// memory rise with it. They matter more, the more ratings there are.
func rankPrice(ratings int) float64 {
	return 1e-4 * math.Sqrt(min(max(float64(ratings)/1e5, 1), 10))
}

const (
	// Each radius is at most radiusStep times the last.
	radiusStep = math.Sqrt2
	// noGain is the share of a loss that is too small to matter.
	noGain = 1e-3
	// fitted is the share of the loss at radius 0 under which the ratings count as fitted exactly.
	fitted = 2e-3
	// A form after the first must lower the held-out loss by the factor clearlyBetter.
	clearlyBetter = 0.97
	// The path has at most maxRadii upward, and maxSmaller below the first.
	maxRadii, maxSmaller = 60, 3
)

// A radiusTrial is how one radius did on the held-out ratings.
type radiusTrial struct {
	Trial
	gain   float64 // by which X is multiplied
	rank   int
	cost   float64            // the loss with the price of the rank, which the search minimises
	matrix *completion.Matrix // of the first fold
}

// A radiusPath is the search for the radius of one form of the problem.
type radiusPath struct {
	*holdOut
	trials []radiusTrial // by rising radius
	best   radiusTrial
	// ended is what cut the search short, or nil.
	ended error
}

var errRankLimit = errors.New("the rank outgrew the memory")

// A searchOutcome is what a search leaves for the rest of the fit. Either part may be nil.
type searchOutcome struct {
	start     *completion.Matrix // for the final solve
	predicted *completion.Matrix // the first fold's scores, as users by items
}

// chooseProblem sets the model's form, radius and gain.
func (m *Completion) chooseProblem(ctx context.Context, all rated, split *ratingSplit, o *CompletionOptions) (found searchOutcome, err error) {
	forms, mixedUnits := m.candidateForms(all, o)
	m.Center, m.Scale, m.Gain = forms[0].center, forms[0].scale, 1
	switch {
	case o.Radius != nil:
		m.Radius = *o.Radius
		return found, nil
	case m.Low == m.High:
		m.note("every rating is %g, so that is every prediction, and the radius is 0", m.Low)
		return found, nil
	case split == nil:
		m.note("there are too few ratings, users or items to choose a radius, so the model is the centre alone; to fit more, give a --radius")
		return found, nil
	}
	var units []float64
	if mixedUnits || len(forms) > 1 && forms[len(forms)-1].scale == ScaleColumns {
		units = newColumnStats(all).spreads()
	}
	p, err := m.searchForms(ctx, all, split, forms, units, o)
	if err != nil {
		return found, err
	}
	if p.best.matrix != nil {
		if found.predicted, err = p.estimate(&centre{}); err != nil {
			return found, err
		}
	}
	if p.ended == nil {
		found.start, err = p.tryExactFit(ctx, all, split, form{m.Center, m.Scale})
	}
	m.record(p, split.folds)
	// A small problem gains little from the path's start, and the paper's methods would pay for it with a projection.
	if found.start == nil && (p.ended != nil || split.folds == 1 && (o.Solver.Method == nil || o.Solver.Method.Name() == "multiplier")) {
		found.start = p.best.matrix
	}
	return found, err
}

// searchForms follows a path for each form, sets the model's to the best, and returns its path.
func (m *Completion) searchForms(ctx context.Context, all rated, split *ratingSplit, forms []form, units []float64, o *CompletionOptions) (chosen *radiusPath, _ error) {
	calls := new(mopes.Calls)
	for _, f := range forms {
		h := m.newHoldOut(all, split, f, units, o, calls)
		if f == (form{Biases, Unscaled}) && o.Center == "" && m.Loss == Absolute && !slices.Contains(forms, form{Median, Unscaled}) && !h.centreHelps() {
			// Users and items do not differ on average, so their biases would only add noise.
			f.center = Median
			h = m.newHoldOut(all, split, f, units, o, calls)
		}
		p := &radiusPath{holdOut: h, best: radiusTrial{cost: math.Inf(1)}}
		if p.ended = p.search(ctx); p.ended != nil && !errors.Is(p.ended, errRankLimit) && !errors.Is(p.ended, capability.ErrStopped) {
			return nil, p.ended
		}
		if chosen == nil || p.ended == nil && p.best.cost < clearlyBetter*chosen.best.cost {
			chosen, m.Center, m.Scale = p, f.center, f.scale
		}
	}
	return chosen, nil
}

// record gives m the outcome of a search.
func (m *Completion) record(p *radiusPath, folds int) {
	switch {
	case errors.Is(p.ended, errRankLimit):
		m.note("a larger radius needs a higher rank than the memory can hold, so none was tried")
	case p.ended != nil:
		m.note("the search for a radius was cut short after %d tried; a full search may choose another", len(p.trials))
	case p.best.Loss >= (1-noGain)*p.centreLoss:
		m.note("on held-out ratings no radius did clearly better than the centre alone")
	}
	if m.Radius = p.firstRadius; len(p.trials) == 0 {
		return
	}
	m.Radius, m.Gain, m.Selection = p.best.Radius, p.best.gain, &Selection{Folds: folds, Calls: *p.calls}
	for k, t := range p.trials {
		if m.Selection.Trials = append(m.Selection.Trials, t.Trial); t.Radius == m.Radius {
			m.Selection.Best = k
		}
	}
}

// search follows the solution as the radius r grows, each solve going on from the last:
//
//	r = a quarter of f(0)/σ₁(f′(0)), which is the problem's own unit of radius
//	repeat:
//		solve at r, roughly, and measure the held-out loss, plus a price for each unit of rank
//		stop if that has stopped falling, or if the ratings are fitted exactly
//		r = min(√2·r, r + f(r)/λ),   where λ = −df/dr is the ball's multiplier, and f(r) the dual value
//	if the first radius was the best, try smaller ones
//
// f(r) is convex, so the Newton step f/λ never passes the least radius that fits exactly. That
// radius recovers a low-rank matrix, and beyond it the solution is no longer unique.
//
// Reference: van den Berg and Friedlander, "Probing the Pareto frontier for basis pursuit
// solutions", SIAM Journal on Scientific Computing 31, 2008, for the Newton step.
func (p *radiusPath) search(ctx context.Context) error {
	if err := p.begin(); err != nil {
		return err
	}
	for radius, misses := p.firstRadius, 0; len(p.trials) < maxRadii; {
		t, err := p.try(ctx, radius, p.best.cost)
		if err != nil {
			return err
		}
		if misses++; p.add(t) {
			misses = 0
		}
		next := threeDigits(min(radiusStep*radius, p.exactRadius()))
		if misses > p.patience() || t.TrainingLoss <= fitted*p.null || !(next > radius) {
			break
		}
		radius = next
	}
	for k := 0; k < maxSmaller && p.best.Radius == p.trials[0].Radius; k++ {
		t, err := p.try(ctx, threeDigits(p.best.Radius/2), p.best.cost)
		if err != nil {
			return err
		}
		p.add(t)
	}
	return nil
}

// patience returns how many radii in a row may do no better before the search ends.
func (p *radiusPath) patience() int {
	if p.isSmall() {
		return 2
	}
	return 0
}

// add inserts a trial, and reports whether it is the best so far. Of two radii whose costs
// differ by less than noGain, the smaller is the better.
func (p *radiusPath) add(t radiusTrial) (isBest bool) {
	margin := 1 - noGain*float64(cmp.Compare(t.Radius, p.best.Radius)) - p.growthPrice(t)
	if isBest = len(p.trials) == 0 || t.cost < margin*p.best.cost; isBest {
		p.best = t
	}
	p.insert(t)
	return isBest
}

// growthPrice returns the share of the best cost that a trial must save for a much higher rank.
// Such a rank has begun to take in noise, where solves are slow. That is plainest if the new
// singular values lie far below those of the best trial's rank.
func (p *radiusPath) growthPrice(t radiusTrial) float64 {
	const maxGrowth, gap = 1.6, 3
	rank, sigma := p.best.rank, t.matrix.Singular
	switch {
	case p.isSmall() || float64(t.rank) <= maxGrowth*float64(rank)+4:
		return 0
	case rank > 0 && rank < len(sigma) && sigma[rank-1] > gap*sigma[rank]:
		return 0.03
	}
	return 0.01
}

// insert records a trial, without its matrix.
func (p *radiusPath) insert(t radiusTrial) {
	t.matrix = nil
	at, _ := slices.BinarySearchFunc(p.trials, t, func(a, b radiusTrial) int { return cmp.Compare(a.Radius, b.Radius) })
	p.trials = slices.Insert(p.trials, at, t)
}

// threeDigits rounds x, so that the summary can show the very number.
func threeDigits(x float64) float64 { return significant(x, 3) }

// significant rounds x to so many digits.
func significant(x float64, digits int) float64 {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'e', digits-1, 64), 64) // It is a number.
	return rounded
}
