// Package workingset minimises a piecewise-linear loss over a ball, box or simplex, which a
// few linear constraints may cut, by interior-point solves on working sets of its rows
// and columns.
//
// A round solves a small program, in which the columns left out rest at zero and
// the rows far from their kinks are pooled. It ends as soon as what was left out
// accounts for most of the gap, and the next round takes the offenders in.
package workingset

import (
	"errors"
	"math"
	"slices"

	"github.com/mopes-opt/mopes/internal/capability"
	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/internal/oracles/piecewise"
	"github.com/mopes-opt/mopes/internal/run"
	"github.com/mopes-opt/mopes/internal/solver/interior"
)

const (
	maxRounds     = 60
	maxIterations = 100
	// stepIterations is the most Newton iterations between two steps.
	stepIterations = 5

	// A round is first reviewed when its own gap is reviewShare of the whole problem's,
	// and is expected to end the solve at finalShare of the goal.
	checkShare, finalShare = 0.1, 0.3
	// trustShare is the most of the loss that may be unaccounted for at a point to screen by.
	trustShare = 0.3
	// A round starts this far from the last solution, on the way to the centre.
	leastCentring, warmCentring = 0.05, 0.3
	// A sample is solved to the relative gap roughGap, and needs rowsPerColumn to be of use.
	sampleGap, rowsPerColumn = 3e-3, 8
)

// errOver means that the caller wants no more steps.
var errOver = errors.New("the solve is over")

// A Point is a primal point with, if Alpha is not nil, a multiplier for each row.
type Point struct {
	X, Alpha []float64
	// Screened says that the rows are those near their kinks at X already, so that no sample of them would help.
	Screened bool
}

// Solve yields steps for the loss f over the solve's set, which must lie within the
// constraints and have a projection. It begins at from, and leaves its last point there.
// It reports whether more steps are wanted: the constraints was of another kind, the
// systems too large, or the arithmetic too short to close the gap.
func Solve(s *run.Solve, f *piecewise.Form, o capability.Constraints, from *Point, yield func(run.Step) bool) (more bool, err error) {
	domain, ok := newDomain(o, s.Dim)
	if !ok {
		return true, nil
	}
	w := newSearch(s, f, domain, *from, yield)
	err = w.run()
	*from = w.at.Point
	if errors.Is(err, errOver) {
		return false, nil
	}
	return err == nil, err
}

// A search is the sequence of rounds on one loss.
type search struct {
	solve  *run.Solve
	form   *piecewise.Form
	domain *domain
	yield  func(run.Step) bool
	// onSample marks a search on a sample of the rows. It offers points but no bounds,
	// and ends itself.
	onSample bool

	columns *columns
	rows    *rows
	at      iterate
	// rounded is at's point with its unused columns at zero, and offer the same in the set.
	rounded, offer []float64
	// gap estimates how far at is from the optimum, and doubt the same on a scale of 0 to 1.
	gap, centring float64
	scale         float64 // of the loss at at
}

// An iterate is a point with what the working sets are chosen by.
type iterate struct {
	Point
	intercept         float64
	slope             []float64 // −AᵀAlpha, less each linear constraint's row times its price
	linearMultipliers []float64
}

func (p iterate) clone() iterate {
	p.X, p.Alpha, p.slope = slices.Clone(p.X), slices.Clone(p.Alpha), slices.Clone(p.slope)
	return p
}

func newSearch(s *run.Solve, f *piecewise.Form, domain *domain, from Point, yield func(run.Step) bool) *search {
	w := &search{
		solve: s, form: f, domain: domain, yield: yield, rounded: s.Vector(), offer: s.Vector(),
		gap: math.Inf(1), centring: warmCentring, scale: math.Abs(s.StartValue),
		at: iterate{Point: from, slope: s.StartSlope}.clone(), rows: newRows(f), columns: newColumns(f, domain),
	}
	if from.Alpha != nil {
		f.Minorant(w.at.slope, w.at.Alpha)
	}
	if f.Free {
		w.at.intercept = w.rows.guessIntercept(w.at)
	}
	w.columns.choose(w.at.X, w.at.slope)
	return w
}

func (w *search) run() error {
	if !w.affordable() {
		return nil
	}
	if !w.onSample && !w.at.Screened {
		if err := w.solveSample(); err != nil {
			return err
		}
	}
	for range maxRounds {
		if !w.affordable() || w.sampleTooSmall() {
			return nil
		}
		w.rows.screen(w.at, w.columns.working)
		b := newSubproblem(w.form, w.domain, w.columns.working, w.rows)
		if b == nil {
			return nil
		}
		if again, err := w.round(b); !again || err != nil {
			return err
		}
	}
	return nil
}

// affordable reports whether the next round's systems are small enough to factor, or
// are sparse ones on a polyhedron, where splitting is slower even than conjugate gradients.
func (w *search) affordable() bool {
	n, k := len(w.rows.side), len(w.columns.working)
	return k < interior.MaxFactored || w.domain.sparse() && w.form.A.Sparse() ||
		w.domain.kind == l2Ball && 2*n < min(k, interior.MaxFactored) && n*k <= maxRotated
}

// solveSample solves a sample of the rows roughly, if that is much cheaper than all of them.
// It shows which columns matter, and which rows lie near their kinks. A sample that
// turns out too small for its columns gives way to a larger one.
func (w *search) solveSample() error {
	for size := 0; ; {
		size = max(3*size, SampleSize(len(w.form.Y), len(w.columns.working)))
		if 4*size > len(w.form.Y) {
			return nil
		}
		sample, from := w.rows.sample(w.solve.Rand, size, w.at.Point)
		child := newSearch(w.solve, sample, w.domain, from, w.yield)
		child.onSample = true
		child.columns.adopt(w.columns.working)
		if err := child.run(); err != nil || child.at.Alpha == nil {
			return err
		}
		w.at.X, w.at.intercept, w.at.Alpha = child.at.X, child.at.intercept, nil
		w.columns.choose(child.offer, child.at.slope)
		if !child.sampleTooSmall() {
			// A sample of m rows overfits k columns by about k/m of the loss.
			w.rows.canScreen, w.scale = true, child.scale
			w.gap = 10 * w.scale * float64(len(w.columns.working)) / float64(size)
			return nil
		}
	}
}

// sampleTooSmall reports whether a sample has too few rows to say much of so many columns.
func (w *search) sampleTooSmall() bool {
	return w.onSample && len(w.form.Y) < rowsPerColumn*len(w.columns.working)
}

// goal returns the gap at which the search is done.
func (w *search) goal() float64 {
	if w.onSample {
		return max(w.solve.Goal, sampleGap*w.scale)
	}
	return w.solve.Goal
}

// round solves the subproblem's program, and reports whether another round could do better.
func (w *search) round(b *subproblem) (again bool, err error) {
	before := w.at.clone()
	solver := interior.New(b.Program, b.restrict(w.at, w.centring))
	cold := w.at.Alpha == nil || w.centring == 1
	due := checkShare * min(w.gap, w.solve.Gap, solver.Gap)
	if w.columns.complete() && w.rows.complete() {
		due = 0
	}
	// An iteration by conjugate gradients costs as much as many passes over all the rows,
	// so the rows and columns left out are then checked after each one.
	costly := len(b.Cost) > interior.MaxFactored
	for k, sinceYield := 1, 1; ; k, sinceYield = k+1, sinceYield+1 {
		w.solve.Calls.Newton++
		stuck := !solver.Step() || k == maxIterations || solver.Gap < 1e-6*w.goal()
		final := solver.Gap <= finalShare*w.goal()
		// Just short of the final gap, a bound could end the solve before the zeros are clear.
		early := solver.Gap > due || solver.Gap < w.goal() && !costly
		if early && !stuck && !final {
			if sinceYield >= stepIterations || w.solve.Stopped() {
				sinceYield = 0
				if err := w.offerPoint(b, solver, run.Step{}); err != nil {
					return false, err
				}
			}
			continue
		}
		sinceYield, due = 0, 2*checkShare*solver.Gap
		if costly {
			due = solver.Gap
		}
		outside, err := w.check(b, solver, final || stuck)
		w.gap = solver.Gap + outside
		switch {
		case err != nil, w.onSample && w.gap <= w.goal():
			return false, err
		case outside > max(2*solver.Gap, finalShare*w.goal()), stuck && outside > 0:
			w.centring = min(max(outside/w.scale, leastCentring), warmCentring)
			if !w.rows.admit(trustShare * w.scale / 3) {
				w.at = before
				return true, nil
			}
			w.columns.choose(w.offer, w.at.slope)
			// New columns that are worth this much will move the kinks too far to screen by.
			w.rows.canScreen = !w.onSample && outside < trustShare*w.scale
			return true, nil
		case stuck:
			w.centring = 1
			return !cold, nil
		}
	}
}

// check takes the solver's iterate to the whole problem, and offers it. It returns
// the part of the gap that is due to the rows and columns left out.
func (w *search) check(b *subproblem, solver *interior.Solver, final bool) (outside float64, err error) {
	b.extend(&w.at, solver)
	step := run.Step{Slope: w.at.slope}
	step.Offset = w.form.Minorant(step.Slope, w.at.Alpha)
	w.scale = max(math.Abs(step.Offset+kernel.Dot(step.Slope, w.at.X)), math.Abs(w.solve.StartValue)/1000)
	if w.domain.Linear != nil {
		// The step keeps the loss's own slope, so that the bound does not rest on these prices.
		step.Slope = slices.Clone(step.Slope)
		b.addMultipliers(&w.at, solver.Alpha)
	}
	outside = w.rows.omittedGap(w.at) + w.columns.omittedGap(w.at.slope, b.level(solver, w.at.slope))

	// The bound pays the set's reach for every error in Aᵀα, rounding included.
	roundingMatters := w.domain.l1Radius*b.rounding(solver) > w.goal()/100
	switch {
	case w.onSample:
		step.Slope = nil
	case final && outside <= w.goal() && len(b.Cost) <= interior.MaxFactored && (roundingMatters || w.domain.l1Radius*b.dualInfeasibility(solver, w.at.slope) > w.goal()/2):
		step = polish(w.solve, b, solver, roundingMatters)
	case roundingMatters:
		step.Slope = nil
	}
	return outside, w.offerPoint(b, solver, step)
}

// offerPoint yields the step, with the solver's point rounded and brought into the set.
func (w *search) offerPoint(b *subproblem, solver *interior.Solver, step run.Step) error {
	x := make([]float64, len(solver.X))
	solver.Rounded(x)
	b.toWhole(w.rounded, x)
	w.domain.prepare(w.rounded)
	if err := w.solve.Project(w.offer, w.rounded); err != nil {
		return err
	}
	if step.X = w.offer; !w.yield(step) {
		return errOver
	}
	return nil
}
