package crossval

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/stat"
)

const (
	// tie is the relative difference below which two losses count as equal. Of
	// equals, the smaller radius gives the simpler model and the quicker solve.
	tie = 1e-3
	// learnt is the share of the loss at radius 0 that a model must remove
	// before a flat stretch of the path means that there is no more to gain.
	learnt = 0.01
	// overfit is the rise in held-out loss that ends the path even though some
	// feature is still faint.
	overfit = 0.2
	// The path spans at most fifteen decades upward, or four if nothing is learnt,
	// and one downward.
	maxUp, maxUpUnlearnt, maxDown = 45, 12, 3
)

// ErrStop, returned by a trial, ends the search with the radii tried so far.
var ErrStop = errors.New("the search was stopped")

// A Trial is how one radius did.
type Trial struct {
	Radius float64
	// Train is the mean loss on the rows fitted, and Test the loss on the rows
	// held out in each fold.
	Train float64
	Test  []float64
	// Judged, if not nil, is another loss for each fold, which decides in place of Test.
	Judged []float64
	// Faint reports that some feature's values are too small to matter yet, so that
	// the loss may fall again after a flat stretch.
	Faint bool
	// Settled reports that a larger radius would fit the rows hardly any better.
	Settled bool
	// Toll, if above 0, is the share by which the radius must beat a smaller one to be preferred.
	Toll float64
}

// Beats reports whether the trial is better than another by more than a tie.
func (t Trial) Beats(other Trial) bool {
	if t.Toll > 0 && t.Radius > other.Radius {
		return other.Criterion() > (1+t.Toll)*t.Criterion()
	}
	return Beats(t.Criterion(), other.Criterion())
}

// Loss returns the mean held-out loss.
func (t Trial) Loss() float64 { return stat.Mean(t.Test, nil) }

// Criterion returns the mean of the loss that decides.
func (t Trial) Criterion() float64 { return stat.Mean(t.deciding(), nil) }

func (t Trial) deciding() []float64 {
	if t.Judged != nil {
		return t.Judged
	}
	return t.Test
}

// isNull reports whether a classifier's trial fits the rows no better than radius 0, and so any smaller radius.
func (t Trial) isNull(null float64) bool { return t.Judged != nil && !Beats(t.Train, null) }

// StdErr returns the standard error of [Trial.Loss], or 0 with one fold.
func (t Trial) StdErr() float64 { return stdErr(t.Test) }

func stdErr(v []float64) float64 {
	if len(v) < 2 {
		return 0
	}
	return stat.StdDev(v, nil) / math.Sqrt(float64(len(v)))
}

// A Path holds the radii that a search tried, in increasing order.
type Path struct {
	Trials []Trial
	// Stopped reports that a trial returned [ErrStop].
	Stopped bool

	null  float64 // the objective at radius 0
	least float64 // radius that is feasible

	try    func(radius float64) (Trial, error)
	lowest int   // the rung of the first trial
	err    error // of the latest trial
}

// SearchFrom tries radii from the series 1, 2, 5, 10, … that are least or more, until the
// held-out loss has clearly turned or levelled off. It climbs from the first rung, and goes
// lower only if that proves the best. null is the objective at radius 0.
func SearchFrom(first int, least, null float64, try func(radius float64) (Trial, error)) (*Path, error) {
	p := newPath(first, least, null, try)
	p.climb(p.ended)
	p.descend()
	return p.finish()
}

// SearchAround is [SearchFrom] for a rung that is likely to be near the best. It stops at the
// first radius, on either side, that does no better, and goes up only if its best trial is worth that.
func SearchAround(rung int, least, null float64, try func(radius float64) (Trial, error), worth func(Trial) bool) (*Path, error) {
	p := newPath(rung, least, null, try)
	p.climb(func() bool { return len(p.Trials) > 0 })
	p.descend()
	p.climb(func() bool { return p.Best() < len(p.Trials)-1 || p.ended() || !worth(p.Trials[p.Best()]) })
	return p.finish()
}

func newPath(first int, least, null float64, try func(radius float64) (Trial, error)) *Path {
	for Radius(first) < least {
		first++
	}
	return &Path{null: null, least: least, lowest: first, try: try}
}

// add tries a rung, and inserts its trial at the given place.
func (p *Path) add(rung, at int) {
	var t Trial
	if t, p.err = p.try(Radius(rung)); p.err == nil {
		t.Radius, p.lowest = Radius(rung), min(p.lowest, rung)
		p.Trials = slices.Insert(p.Trials, at, t)
	}
}

// climb tries larger radii until it is done.
func (p *Path) climb(done func() bool) {
	for p.err == nil && len(p.Trials) < maxUp && !done() {
		p.add(p.lowest+len(p.Trials), len(p.Trials))
	}
}

// descend tries smaller radii while the smallest is the best.
func (p *Path) descend() {
	for down := 0; p.err == nil && down < maxDown && p.Best() == 0 && !p.Trials[0].isNull(p.null) && Radius(p.lowest-1) >= p.least; down++ {
		p.add(p.lowest-1, 0)
	}
}

func (p *Path) finish() (*Path, error) {
	if p.Stopped = errors.Is(p.err, ErrStop); p.err != nil && !p.Stopped {
		return nil, p.err
	}
	return p, nil
}

// FirstRung returns the rung at which to start a search.
//
// The objective is null at radius 0, where it has a subgradient of dual norm
// slope. By convexity a ball of radius r lowers it by at most r·slope, so
// null/slope is the problem's own unit of radius, whatever the units of the
// data. The search starts from a quarter of that.
func FirstRung(null, slope float64) int {
	start := null / slope / 4
	if !(start > 1e-290 && start < 1e290) {
		return 0 // The origin is optimal, so any radius will do.
	}
	return Rung(start)
}

// Rung returns the rung whose [Radius] is about the given one.
func Rung(radius float64) int { return int(math.Round(3 * math.Log10(radius))) }

// Radius returns a rung of the ladder …, 0.5, 1, 2, 5, 10, …, in which rung 0 is
// 1. It is the very number that a user gets by typing it.
func Radius(rung int) float64 {
	step := (rung%3 + 3) % 3
	r, _ := strconv.ParseFloat(fmt.Sprintf("%ce%d", "125"[step], (rung-step)/3), 64)
	return r
}

// Best returns the index of the smallest radius that ties with the least
// [Trial.Criterion], or -1 if none was tried.
func (p *Path) Best() int {
	return slices.IndexFunc(p.Trials, func(t Trial) bool {
		return !slices.ContainsFunc(p.Trials, func(other Trial) bool { return other.Beats(t) })
	})
}

// Beats reports whether a loss is lower than another by more than a tie.
func Beats(loss, other float64) bool { return other > loss+tie*math.Abs(loss) }

// Learns reports whether a loss is clearly lower than null, the loss at radius 0.
func Learns(loss, null float64) bool { return loss < (1-learnt)*null }

// Learnt reports whether the best radius did clearly better on held-out rows than radius 0.
func (p *Path) Learnt() bool { return Learns(p.Trials[p.Best()].Loss(), p.null) }

// ended reports whether larger radii are no longer worth their cost.
func (p *Path) ended() bool {
	n := len(p.Trials)
	if n < 2 {
		return false
	}
	last, best := p.Trials[n-1], p.Best()
	since := n - 1 - best
	switch {
	case last.Faint && last.Criterion() < (1+overfit)*p.Trials[best].Criterion() && last.Train > tie*p.null:
		return false
	case last.Train > (1-learnt)*p.null:
		// The hinge loss beside a rare class is least at a constant, whatever the radius.
		return n >= maxUpUnlearnt || last.Judged != nil && last.Settled && since > 0
	case since >= 2, since == 1 && last.Toll > 0, last.Settled, last.Train <= tie*p.null:
		return true
	case since == 0:
		return false
	}
	// One radius past the best is enough if the folds agree that it is worse, or
	// if the ball has stopped binding.
	rise := slices.Clone(last.deciding())
	for f := range rise {
		rise[f] -= p.Trials[best].deciding()[f]
	}
	return stat.Mean(rise, nil) > 2*stdErr(rise)+tie*last.Criterion() || last.Train > (1-tie)*p.Trials[best].Train
}

// Warning says why the best radius should not be taken on trust, or is empty.
func (p *Path) Warning() string {
	switch best := p.Best(); {
	case p.Stopped:
		return fmt.Sprintf("the search for a radius was cut short after %d tried; a full search may choose another", len(p.Trials))
	case !p.Learnt():
		return "on held-out rows no radius did clearly better than radius 0, so the data may say little about the target"
	case best == 0 && p.Trials[0].Radius < 2.5*p.least:
		return fmt.Sprintf("the best radius is the smallest on the path; the gold rows need about %g or more", p.least)
	case best == 0:
		return "the best radius is the smallest on the path; a smaller --radius may do better still"
	case best == len(p.Trials)-1 && p.Trials[best].Train > tie*p.null && !p.Trials[best].Settled:
		return "the best radius is the largest on the path; a larger --radius may do better still"
	}
	return ""
}
