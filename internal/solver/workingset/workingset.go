// Package workingset minimises a piecewise-linear loss by interior-point solves on working
// sets of its rows and columns. The set is a ball, a box or a simplex, perhaps with a few linear
// constraints, or else there is a penalty on a norm.
//
//	repeat:
//	    while the point is too poor to screen rows by:
//	        minimise an estimate of the loss on a sample of the rows, by this same loop
//	    columns = those in use, and those along which the loss falls fastest
//	    rows = those near their kinks, and a few means that stand for the others
//	    take interior-point iterations on that subproblem, and now and then:
//	        offer the point and its minorant, and measure the gap that is due to what was left out
//	        if that is most of the gap, take the offending rows and columns in, and repeat
//
// The rows may be in this process or spread over many; see [Rows].
//
// References:
//   - Portnoy and Koenker, "The Gaussian hare and the Laplacian tortoise", 1997, for the rows.
//   - Massias, Gramfort and Salmon, "Celer: a fast solver for the Lasso with dual
//     extrapolation", 2018, for working sets of columns.
package workingset

import (
	"errors"
	"math"
	"slices"

	"github.com/mopes-opt/mopes/internal/oracles/piecewise"
	"github.com/mopes-opt/mopes/internal/run"
	"github.com/mopes-opt/mopes/internal/solver/interior"
)

const (
	maxRounds = 60
	// A round starts this far from the last solution, on the way to the centre.
	leastCentring, warmCentring = 0.05, 0.3
	// A rough estimate is solved to the relative gap sampleGap, and needs rowsPerColumn to be of use.
	sampleGap, rowsPerColumn = 3e-3, 8
)

// errOver means that the caller wants no more steps.
var errOver = errors.New("the solve is over")

// A Job is the parts of a solve that a search uses.
type Job struct {
	*run.Workspace
	*run.Origin
	*run.Progress
	Set Set
	// Project brings a point of Set into the solve's own set, which may be smaller. It is
	// not called under a penalty.
	Project func(dst, x []float64) error
}

// A Point is a primal point with, if Alpha is not nil, a multiplier for each row.
type Point struct {
	X, Alpha  []float64
	intercept float64
}

// Solve yields steps for the loss that has the given rows. It begins at from, and leaves its
// last point there. It reports whether more steps are wanted: the set was of another kind, the
// systems were too large, or rounding errors kept the gap from closing.
func Solve(job Job, rows Rows, from *Point, yield func(run.Step) bool) (more bool, err error) {
	domain, ok := newDomain(job.Set, job.Dim)
	if !ok {
		return true, nil
	}
	w := newSearch(job, rows, domain, *from, yield)
	err = w.run()
	*from = w.at.Point
	if errors.Is(err, errOver) {
		return false, nil
	}
	return err == nil, err
}

// A search is the sequence of rounds on one loss.
type search struct {
	Job
	domain *domain
	yield  func(run.Step) bool
	// estimate is what the loss is, if it only stands for another. The search then offers
	// points but no minorants, and ends itself.
	estimate *Estimate

	rows    Rows
	form    *piecewise.Form // the whole loss, or else that of the latest round
	columns *columns
	at      iterate
	// rounded is at's point with its unused columns at zero, and offer the same in the set.
	rounded, offer []float64
	gap            float64 // an estimate of how far at is from the optimum
	centring       float64 // how far the next round starts from at, on the way to the centre
	careful        bool    // rounding errors have stopped a round, so the systems are factored by rotations
	scale          float64 // the size of the loss at the current point
}

// An iterate is a point with what the working sets are chosen by.
type iterate struct {
	Point
	slope             []float64 // −AᵀAlpha, less each linear constraint's row times its multiplier
	linearMultipliers []float64
}

func (p iterate) clone() iterate {
	p.X, p.Alpha, p.slope = slices.Clone(p.X), slices.Clone(p.Alpha), slices.Clone(p.slope)
	return p
}

func newSearch(job Job, rows Rows, domain *domain, from Point, yield func(run.Step) bool) *search {
	w := &search{
		Job: job, domain: domain, yield: yield, rows: rows, rounded: job.Vector(), offer: slices.Clone(from.X),
		gap: math.Inf(1), centring: warmCentring, scale: math.Abs(job.StartValue),
		at: iterate{Point: from, slope: job.StartSlope}.clone(), columns: newColumns(job.Dim, domain),
	}
	if whole := rows.Whole(); whole != nil {
		w.setForm(whole, w.at.Alpha)
		w.columns.excludeConstant(whole)
	}
	w.columns.choose(w.at.X, w.at.slope)
	return w
}

// setForm makes f the loss that the rounds work on, with the multipliers alpha, which may be nil.
func (w *search) setForm(f *piecewise.Form, alpha []float64) {
	if w.form, w.at.Alpha = f, alpha; alpha != nil && w.at.linearMultipliers == nil {
		f.Minorant(w.at.slope, alpha)
	}
	if f.Free {
		w.at.intercept = guessIntercept(f, w.at.Point)
	}
}

func (w *search) run() error {
	for range maxRounds {
		if !w.affordable() || w.sampleTooSmall() {
			return nil
		}
		if err := w.solveEstimates(); err != nil || !w.affordable() {
			return err
		}
		relaxed, err := w.rows.Screen(w.at.Point, w.columns.working)
		if err != nil {
			return err
		}
		if relaxed.Form != w.form {
			if w.setForm(relaxed.Form, relaxed.Alpha); w.columns.excludeConstant(w.form) {
				w.columns.choose(w.offer, w.at.slope)
			}
		}
		b := newSubproblem(relaxed, w.domain, w.columns.working)
		if b == nil {
			return nil
		}
		b.Careful, b.Compact = w.careful, w.domain.compact(b, w.StartValue)
		if again, err := w.round(b); !again || err != nil {
			return err
		}
	}
	return nil
}

// affordable reports whether the next round's systems are small enough to factor, or
// are sparse ones on a polyhedron, where splitting is slower even than conjugate gradients.
func (w *search) affordable() bool {
	n, entries := w.rows.Size()
	k := len(w.columns.working)
	return k < interior.MaxFactored || w.domain.sparse() && entries < w.Dim ||
		w.domain.kind == l2Ball && 2*n < min(k, interior.MaxFactored) && n*k <= maxRotated
}

// solveEstimates minimises each estimate of the loss that the rows offer. That shows which
// columns matter, and which rows lie near their kinks.
func (w *search) solveEstimates() error {
	for round := 0; w.estimate == nil && round < maxRounds; round++ {
		e := w.rows.Estimate(w.at.Point, len(w.columns.working))
		if e == nil {
			break
		}
		child := newSearch(w.Job, InMemory(e.Form, nil), w.domain, Point{X: w.at.X, Alpha: e.Alpha}, w.yield)
		if child.estimate = e; w.remote() {
			child.yield = func(run.Step) bool { return !w.Stopped() || w.yield(run.Step{X: child.offer}) }
		}
		child.columns.adopt(w.columns.working)
		if err := child.run(); err != nil || child.at.Alpha == nil {
			return err
		}
		if w.remote() && !w.yield(run.Step{X: child.offer}) {
			return errOver
		}
		w.at.Point = Point{X: child.at.X, intercept: child.at.intercept}
		if err := w.rows.Accept(w.at.X, !child.sampleTooSmall()); err != nil {
			return err
		}
		copy(w.offer, child.offer)
		w.columns.choose(child.offer, child.at.slope)
		if e.Rough && !child.sampleTooSmall() {
			// A sample of m rows overfits k columns by about k/m of the loss.
			w.scale = child.scale
			w.gap = 10 * w.scale * float64(len(w.columns.working)) / float64(len(e.Form.Y))
		}
	}
	return nil
}

// sampleTooSmall reports whether a sample has too few rows to say much of so many columns.
func (w *search) sampleTooSmall() bool {
	return w.estimate != nil && w.estimate.Rough && len(w.form.Y) < rowsPerColumn*len(w.columns.working)
}

// goal returns the gap at which the search is done.
func (w *search) goal() float64 {
	if w.estimate != nil && w.estimate.Rough {
		return max(w.Goal, sampleGap*w.scale)
	}
	return w.Goal
}
