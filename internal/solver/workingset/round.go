package workingset

import (
	"math"
	"slices"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/internal/run"
	"github.com/mopes-opt/mopes/internal/solver/interior"
)

const (
	maxIterations = 100
	// stepIterations is the most Newton iterations between two steps.
	stepIterations = 5
	// A round is first checked against the whole problem when its own gap is checkShare of the
	// whole problem's, and is expected to end the solve at finalShare of the goal.
	checkShare, finalShare = 0.1, 0.3
	// trustShare is the most of the loss that may be unaccounted for at a point to screen by.
	trustShare = 0.3
	// maxRotationNanos is the most that a factorisation by rotations may cost.
	maxRotationNanos = 2e9
)

// round solves the subproblem, and reports whether another round could do better.
//
//	after each iteration:
//	    if the subproblem's gap has not fallen enough since the last check, go on
//	    omitted = the gap that is due to the rows and columns left out
//	    offer the point and its minorant
//	    if omitted is most of the gap, enlarge the working sets and end the round
//	    if the iterations are stuck, end it; try again from the centre after a warm start,
//	        and once more with a factorisation that keeps more digits
func (w *search) round(b *subproblem) (again bool, err error) {
	before := w.at.clone()
	solver := interior.New(b.Program, b.restrict(w.at, w.centring))
	cold := w.at.Alpha == nil || w.centring == 1
	checkAt := checkShare * min(w.gap, w.Gap, solver.Gap)
	// An iteration by conjugate gradients costs as much as many passes over all the rows,
	// so the rows and columns left out are then checked after each one.
	costly := len(b.Cost) > interior.MaxFactored
	if w.columns.complete() && (!b.Pooled || w.remote()) {
		checkAt = 0
	}
	if costly {
		checkAt = max(checkAt, w.goal())
	}
	for k, sinceYield := 1, 1; ; k, sinceYield = k+1, sinceYield+1 {
		w.Calls.Newton++
		stuck := !solver.Step() || k == maxIterations || solver.Gap < 1e-6*w.goal()
		final := stuck || solver.Gap <= finalShare*w.goal()
		// Just short of the final gap, a bound could end the solve before the zeros are clear.
		if early := solver.Gap > checkAt || solver.Gap < w.goal() && !costly; early && !final {
			if sinceYield >= stepIterations && !w.remote() || w.Stopped() {
				sinceYield = 0
				if err := w.offerPoint(b, solver, run.Step{}); err != nil {
					return false, err
				}
			}
			continue
		}
		if sinceYield, checkAt = 0, 2*checkShare*solver.Gap; costly {
			checkAt = solver.Gap
		}
		omitted, err := w.check(b, solver, final)
		w.gap = solver.Gap + omitted
		switch {
		case err != nil, w.estimate != nil && w.gap <= w.goal():
			return false, err
		case omitted > max(2*solver.Gap, finalShare*w.goal()), stuck && omitted > 0:
			return true, w.enlarge(omitted, before)
		case stuck:
			if w.centring = 1; !cold {
				return true, nil
			}
			again = !w.careful && w.estimate == nil && interior.RotationNanos(b.A.Dims()) < maxRotationNanos
			w.careful = true
			return again, nil
		}
	}
}

// remote reports whether the rows are in other processes. A pass over them then costs a round
// of messages, and is made only at the end of a round.
func (w *search) remote() bool { return w.rows.Whole() == nil }

// enlarge takes into the working sets the rows and columns that cost the omitted gap. If the
// rows show that the point cannot be trusted, the search goes back to before.
func (w *search) enlarge(omitted float64, before iterate) error {
	w.centring = min(max(omitted/w.scale, leastCentring), warmCentring)
	// New columns that are worth more than trustShare will move the kinks too far to screen by.
	trusted, err := w.rows.Admit(w.at.Point, trustShare*w.scale/3, w.estimate == nil && omitted < trustShare*w.scale)
	if trusted {
		w.columns.choose(w.offer, w.at.slope)
	} else {
		w.at = before
	}
	return err
}

// check takes the solver's iterate to the whole problem, and offers it. It returns
// the part of the gap that is due to the rows and columns left out.
func (w *search) check(b *subproblem, solver *interior.Solver, final bool) (omitted float64, err error) {
	b.extend(&w.at, solver)
	step := run.Step{Slope: w.at.slope}
	step.Offset = w.form.Minorant(step.Slope, w.at.Alpha)
	w.scale = max(math.Abs(step.Offset+kernel.Dot(step.Slope, w.at.X)), math.Abs(w.StartValue)/1000)
	if w.domain.Linear != nil {
		// The step keeps the loss's own slope, so that the bound does not rest on these multipliers.
		step.Slope = slices.Clone(step.Slope)
		b.addMultipliers(&w.at, solver.Alpha)
	}
	omitted = w.columns.omittedGap(w.at.slope, b.level(solver, w.at.slope))
	if w.remote() && !final && !w.Stopped() {
		return omitted, w.roundPoint(b, solver)
	}
	hidden, err := w.rows.Hidden(w.at.Point)
	if err != nil {
		return 0, err
	}
	omitted += hidden

	// The bound pays the set's l1 radius for every error in Aᵀα, rounding included.
	roundingMatters := w.domain.l1Radius*b.rounding(solver) > w.goal()/100
	if roundingMatters || w.estimate != nil {
		step.Slope = nil
	}
	if err := w.offerPoint(b, solver, step); err != nil {
		return 0, err
	}
	if final && w.estimate == nil && omitted <= w.goal() && len(b.Cost) <= interior.MaxFactored &&
		(roundingMatters || w.domain.l1Radius*b.dualInfeasibility(solver, w.at.slope) > w.goal()/2) {
		step = polish(w.Job, b, solver, roundingMatters)
		if step.X = w.offer; !w.yield(step) {
			return 0, errOver
		}
	}
	return omitted, nil
}

// roundPoint stores in w.offer the solver's point, rounded and brought into the set.
func (w *search) roundPoint(b *subproblem, solver *interior.Solver) error {
	x := make([]float64, len(solver.X))
	solver.Rounded(x)
	if w.domain.Penalty != nil {
		b.toWhole(w.offer, x)
		return nil
	}
	b.toWhole(w.rounded, x)
	w.domain.prepare(w.rounded)
	return w.Project(w.offer, w.rounded)
}

// offerPoint yields the step with that point.
func (w *search) offerPoint(b *subproblem, solver *interior.Solver, step run.Step) error {
	if err := w.roundPoint(b, solver); err != nil {
		return err
	}
	if step.X = w.offer; !w.yield(step) {
		return errOver
	}
	return nil
}
