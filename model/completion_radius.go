package model

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/mopes-opt/mopes"
	"github.com/mopes-opt/mopes/internal/fit/crossval"
	"github.com/mopes-opt/mopes/internal/oracles/completion"
	"github.com/mopes-opt/mopes/internal/store/modelfile"
)

const (
	// One rating in heldShare is held out, but no more than maxHeld. They are dealt
	// into heldParts, whose spread gives the standard error.
	heldShare, maxHeld, heldParts = 5, 200_000, 5
	// fewestHeld is the fewest that can choose a radius.
	fewestHeld = 2 * heldParts
	// noGain is the share of a loss that is too small to matter.
	noGain = 1e-3
)

// A holdOut tries radii on most of the ratings, and measures them on the rest.
type holdOut struct {
	*completer
	m       *Completion
	options *CompletionOptions
	parts   []rated

	warm  *mopes.Result
	last  *completion.Matrix
	calls mopes.Calls
	// best is the matrix with the least held-out loss so far.
	best  *completion.Matrix
	least float64
}

// chooseRadius sets the model's radius. If the search is cut short, it returns the
// best matrix so far, from which the final solve should start.
func (m *Completion) chooseRadius(ctx context.Context, all rated, o *CompletionOptions, clock budget) (*completion.Matrix, error) {
	held := min(len(all.value)/heldShare, maxHeld)
	switch {
	case o.Radius != nil:
		m.Radius = *o.Radius
		return nil, nil
	case m.Low == m.High:
		m.note("every rating is %g, so that is every prediction, and the radius is 0", m.Low)
		return nil, nil
	case held < fewestHeld || min(all.rows(), all.cols) == 1:
		m.note("there are too few ratings, users or items to choose a radius, so the model is the centre alone; to fit more, give a --radius")
		return nil, nil
	}
	if clock.limit > 0 {
		// The final solve needs its share.
		var cancel context.CancelFunc
		ctx, cancel = context.WithDeadline(ctx, clock.start.Add(clock.limit/4*3))
		defer cancel()
	}
	h := m.newHoldOut(all, held, o)
	null, slope, err := h.origin()
	if err != nil {
		return nil, err
	}
	path, err := crossval.Search(null, slope, func(radius float64) (crossval.Trial, error) { return h.try(ctx, radius) })
	if err != nil {
		return nil, err
	}
	// The biases flatter the loss on the ratings fitted, so that is no yardstick for the held-out one.
	switch best := path.Best(); {
	case path.Stopped:
		m.note("%s", path.Warning())
	case path.Trials[best].Loss() >= (1-noGain)*h.measure(completion.Zero(h.pattern)).Loss():
		m.note("on held-out ratings no radius did clearly better than the centre alone")
	case best == len(path.Trials)-1 && path.Trials[best].Train > noGain*null:
		m.note("the best radius is the largest tried; a larger --radius may do better still")
	}
	if len(path.Trials) == 0 {
		m.Radius = crossval.Radius(crossval.FirstRung(null, slope))
		return nil, nil
	}
	m.Radius, m.Selection = path.Trials[path.Best()].Radius, &Selection{Folds: 1, Best: path.Best(), Calls: h.calls}
	for _, t := range path.Trials {
		m.Selection.Trials = append(m.Selection.Trials, Trial{Radius: t.Radius, TrainingLoss: t.Train, Loss: t.Loss(), StdErr: t.StdErr()})
	}
	if path.Stopped {
		return h.best, nil
	}
	return nil, nil
}

func (m *Completion) newHoldOut(all rated, held int, o *CompletionOptions) *holdOut {
	// part is 0 for a rating that is fitted, and otherwise counts from 1.
	rng, part := rand.New(rand.NewPCG(o.Solver.Seed, 0x68656c64)), make([]uint8, len(all.value))
	for dealt := 0; dealt < held; {
		if k := rng.IntN(len(part)); part[k] == 0 {
			part[k] = uint8(1 + dealt%heldParts)
			dealt++
		}
	}
	h := &holdOut{completer: m.newCompleter(all.subset(func(k int) bool { return part[k] == 0 })), m: m, options: o, least: math.Inf(1)}
	for p := range uint8(heldParts) {
		h.parts = append(h.parts, all.subset(func(k int) bool { return part[k] == p+1 }))
	}
	return h
}

// origin returns the objective at radius 0, and the top singular value of a subgradient there.
func (h *holdOut) origin() (null, slope float64, err error) {
	zero, grad := make([]float64, h.pattern.Len()), make([]float64, h.pattern.Len())
	if null, err = h.loss.Subgradient(grad, zero); err != nil {
		return 0, 0, err
	}
	h.calls.Subgradient++
	h.calls.Linear++
	slope, err = completion.Norm(h.pattern, grad, h.options.Solver.Seed)
	return null, slope, err
}

// try fits one radius from the last, and measures it on the ratings held out.
func (h *holdOut) try(ctx context.Context, radius float64) (crossval.Trial, error) {
	if ctx.Err() != nil {
		return crossval.Trial{}, crossval.ErrStop
	}
	if h.options.Stage != nil {
		h.options.Stage(Stage{Radius: radius, Trial: true, Total: 1})
	}
	settings := h.options.Solver
	settings.Progress, settings.MaxTime, settings.Warm = nil, 0, h.warm
	settings.Tolerance = max(settings.Tolerance, foldTolerance)
	res, found, err := h.solve(ctx, radius, h.last, &settings)
	if err != nil {
		return crossval.Trial{}, err
	}
	h.warm, h.last, h.calls = res, found.Best, modelfile.AddCalls(h.calls, res.Calls)
	exhausted := found.Exhausted && res.Status != mopes.Optimal
	if exhausted {
		h.m.note("radius %g needs a higher rank than the memory can hold, so no larger one was tried", radius)
	}
	if exhausted || res.Status == mopes.Interrupted {
		return crossval.Trial{}, crossval.ErrStop
	}
	trial := h.measure(found.Best)
	if trial.Train = res.Objective; trial.Loss() < h.least {
		h.best, h.least = found.Best, trial.Loss()
	}
	return trial, nil
}

// measure returns the losses of x on the parts held out.
func (h *holdOut) measure(x *completion.Matrix) (trial crossval.Trial) {
	fitted := *h.m
	h.store(&fitted, x)
	for _, part := range h.parts {
		scores := make([]float64, len(part.value))
		part.each(func(k, i, j int) { scores[k] = fitted.score(i, j) })
		trial.Test = append(trial.Test, fitted.meanLoss(part.value, scores))
	}
	return trial
}
