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
	reviewShare, finalShare = 0.1, 0.3
	// trustShare is the most of the loss that may be unaccounted for at a point to screen by.
	trustShare = 0.3
	// A round starts this far from the last solution, on the way to the centre.
	leastDoubt, warmDoubt = 0.05, 0.3
	// A sample is solved to the relative gap roughGap, and needs rowsPerColumn to be of use.
	roughGap, rowsPerColumn = 3e-3, 8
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
// outline and have a projection. It begins at from, and leaves its last point there.
// It reports whether more steps are wanted: the outline was of another kind, the
// systems too large, or the arithmetic too short to close the gap.
func Solve(s *run.Solve, f *piecewise.Form, o capability.Constraints, from *Point, yield func(run.Step) bool) (more bool, err error) {
	shape, ok := newShape(o, s.Dim)
	if !ok {
		return true, nil
	}
	w := newSearch(s, f, shape, *from, yield)
	err = w.run()
	*from = w.at.Point
	if errors.Is(err, errOver) {
		return false, nil
	}
	return err == nil, err
}

// A search is the sequence of rounds on one loss.
type search struct {
	solve *run.Solve
	form  *piecewise.Form
	shape *shape
	yield func(run.Step) bool
	// rough marks a search on a sample of the rows. It offers points but no bounds,
	// and ends itself.
	rough bool

	columns *columns
	rows    *rows
	at      place
	// rounded is at's point with its unused columns at zero, and offer the same in the set.
	rounded, offer []float64
	// gap estimates how far at is from the optimum, and doubt the same on a scale of 0 to 1.
	gap, doubt float64
	scale      float64 // of the loss at at
}

// A place is a point with what the working sets are chosen by.
type place struct {
	Point
	intercept float64
	slope     []float64 // −AᵀAlpha, less each cut's row times its price
	prices    []float64
}

func (p place) clone() place {
	p.X, p.Alpha, p.slope = slices.Clone(p.X), slices.Clone(p.Alpha), slices.Clone(p.slope)
	return p
}

func newSearch(s *run.Solve, f *piecewise.Form, shape *shape, from Point, yield func(run.Step) bool) *search {
	w := &search{
		solve: s, form: f, shape: shape, yield: yield, rounded: s.Vector(), offer: s.Vector(),
		gap: math.Inf(1), doubt: warmDoubt, scale: math.Abs(s.StartValue),
		at: place{Point: from, slope: s.StartSlope}.clone(), rows: newRows(f), columns: newColumns(f, shape),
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
	if !w.rough && !w.at.Screened {
		if err := w.seed(); err != nil {
			return err
		}
	}
	for range maxRounds {
		if !w.affordable() || w.outgrown() {
			return nil
		}
		w.rows.screen(w.at, w.columns.working)
		b := newBlock(w.form, w.shape, w.columns.working, w.rows)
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
	return k < interior.MaxFactored || w.shape.sparse() && w.form.A.Sparse() ||
		w.shape.kind == l2Ball && 2*n < min(k, interior.MaxFactored) && n*k <= maxRotated
}

// seed solves a sample of the rows roughly, if that is much cheaper than all of them.
// It shows which columns matter, and which rows lie near their kinks. A sample that
// turns out too small for its columns gives way to a larger one.
func (w *search) seed() error {
	for size := 0; ; {
		size = max(3*size, enough(len(w.form.Y), len(w.columns.working)))
		if 4*size > len(w.form.Y) {
			return nil
		}
		sample, from := w.rows.sample(w.solve.Rand, size, w.at.Point)
		child := newSearch(w.solve, sample, w.shape, from, w.yield)
		child.rough = true
		child.columns.adopt(w.columns.working)
		if err := child.run(); err != nil || child.at.Alpha == nil {
			return err
		}
		w.at.X, w.at.intercept, w.at.Alpha = child.at.X, child.at.intercept, nil
		w.columns.choose(child.offer, child.at.slope)
		if !child.outgrown() {
			// A sample of m rows overfits k columns by about k/m of the loss.
			w.rows.placed, w.scale = true, child.scale
			w.gap = 10 * w.scale * float64(len(w.columns.working)) / float64(size)
			return nil
		}
	}
}

// outgrown reports whether a sample has too few rows to say much of so many columns.
func (w *search) outgrown() bool {
	return w.rough && len(w.form.Y) < rowsPerColumn*len(w.columns.working)
}

// goal returns the gap at which the search is done.
func (w *search) goal() float64 {
	if w.rough {
		return max(w.solve.Goal, roughGap*w.scale)
	}
	return w.solve.Goal
}

// round solves the block's program, and reports whether another round could do better.
func (w *search) round(b *block) (again bool, err error) {
	before := w.at.clone()
	solver := interior.New(b.Program, b.restrict(w.at, w.doubt))
	cold := w.at.Alpha == nil || w.doubt == 1
	due := reviewShare * min(w.gap, w.solve.Gap, solver.Gap)
	if w.columns.complete() && w.rows.complete() {
		due = 0
	}
	dear := len(b.Cost) > interior.MaxFactored // then an iteration costs many reviews
	for k, unseen := 1, 1; ; k, unseen = k+1, unseen+1 {
		w.solve.Calls.Newton++
		stuck := !solver.Step() || k == maxIterations || solver.Gap < 1e-6*w.goal()
		final := solver.Gap <= finalShare*w.goal()
		// Just short of the final gap, a bound could end the solve before the zeros are clear.
		early := solver.Gap > due || solver.Gap < w.goal() && !dear
		if early && !stuck && !final {
			if unseen >= stepIterations || w.solve.Stopped() {
				unseen = 0
				if err := w.propose(b, solver, run.Step{}); err != nil {
					return false, err
				}
			}
			continue
		}
		unseen, due = 0, 2*reviewShare*solver.Gap
		if dear {
			due = solver.Gap
		}
		outside, err := w.review(b, solver, final || stuck)
		w.gap = solver.Gap + outside
		switch {
		case err != nil, w.rough && w.gap <= w.goal():
			return false, err
		case outside > max(2*solver.Gap, finalShare*w.goal()), stuck && outside > 0:
			w.doubt = min(max(outside/w.scale, leastDoubt), warmDoubt)
			if !w.rows.admit(trustShare * w.scale / 3) {
				w.at = before
				return true, nil
			}
			w.columns.choose(w.offer, w.at.slope)
			// New columns that are worth this much will move the kinks too far to screen by.
			w.rows.placed = !w.rough && outside < trustShare*w.scale
			return true, nil
		case stuck:
			w.doubt = 1
			return !cold, nil
		}
	}
}

// review takes the solver's iterate to the whole problem, and offers it. It returns
// the part of the gap that is due to the rows and columns left out.
func (w *search) review(b *block, solver *interior.Solver, final bool) (outside float64, err error) {
	b.extend(&w.at, solver)
	step := run.Step{Slope: w.at.slope}
	step.Offset = w.form.Minorant(step.Slope, w.at.Alpha)
	w.scale = max(math.Abs(step.Offset+kernel.Dot(step.Slope, w.at.X)), math.Abs(w.solve.StartValue)/1000)
	if w.shape.Linear != nil {
		// The step keeps the loss's own slope, so that the bound does not rest on these prices.
		step.Slope = slices.Clone(step.Slope)
		b.price(&w.at, solver.Alpha)
	}
	outside = w.rows.review(w.at) + w.columns.review(w.at.slope, b.level(solver, w.at.slope))

	// The bound pays the set's reach for every error in Aᵀα, rounding included.
	fragile := w.shape.reach*b.rounding(solver) > w.goal()/100
	switch {
	case w.rough:
		step.Slope = nil
	case final && outside <= w.goal() && len(b.Cost) <= interior.MaxFactored && (fragile || w.shape.reach*b.imbalance(solver, w.at.slope) > w.goal()/2):
		step = polish(w.solve, b, solver, fragile)
	case fragile:
		step.Slope = nil
	}
	return outside, w.propose(b, solver, step)
}

// propose yields the step, with the solver's point rounded and brought into the set.
func (w *search) propose(b *block, solver *interior.Solver, step run.Step) error {
	x := make([]float64, len(solver.X))
	solver.Rounded(x)
	b.spread(w.rounded, x)
	w.shape.prepare(w.rounded)
	if err := w.solve.Project(w.offer, w.rounded); err != nil {
		return err
	}
	if step.X = w.offer; !w.yield(step) {
		return errOver
	}
	return nil
}
