package method

import (
	"math"
	"slices"

	"github.com/mopes-opt/mopes/internal/capability"
	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/internal/oracles/piecewise"
	"github.com/mopes-opt/mopes/internal/oracles/polytope"
	"github.com/mopes-opt/mopes/internal/run"
	"github.com/mopes-opt/mopes/internal/solver/workingset"
)

const (
	// narrow is the most columns at which Newton systems cost no more than splitting
	// steps that go well.
	narrow = 150
	// splitSteps is how many splitting steps may pass before the finish is tried.
	splitSteps = 40
)

// splitAndFinish runs the splitting steps and, for a piecewise-linear loss of samples,
// an interior-point finish. Splitting converges slowly where the problem is a linear
// program, is badly scaled, or has a set too large to bind. Whichever begins, the
// splitting steps go on if the finish cannot close the gap.
func splitAndFinish(s *run.Solve, yield func(run.Step) bool) error {
	f, ok := newFinish(s, yield)
	if !ok {
		return split(s, yield)
	}
	if f.leads() {
		if more, err := f.lead(); !more {
			return err
		}
		return split(s, yield)
	}
	var failure error
	steps := 0
	err := split(s, func(step run.Step) bool {
		more := yield(step)
		if steps++; more && !f.tried && step.X != nil && f.due(steps, step.X) {
			more, failure = f.run(&workingset.Point{X: step.X})
		}
		return more
	})
	if failure != nil {
		return failure
	}
	return err
}

// A finish hands a solve to package sift.
type finish struct {
	*run.Solve
	yield func(run.Step) bool
	loss  finisher
	// outline is the set itself if exact is set, and otherwise a ball around it.
	outline      capability.Constraints
	exact, tried bool
}

// A finisher is a piecewise-linear loss, wherever its rows are.
type finisher interface {
	// Size returns the number of rows, and the mean number of entries in one.
	Size() (rows, entries int)
	// InteriorPoint is [workingset.Solve] on the loss.
	InteriorPoint(s *run.Solve, o capability.Constraints, at *workingset.Point, yield func(run.Step) bool) (more bool, err error)
}

// inMemory is the finisher whose rows are all at hand.
type inMemory struct{ *piecewise.Form }

func (m inMemory) Size() (rows, entries int) { return len(m.Y), m.A.RowCost() }

func (m inMemory) InteriorPoint(s *run.Solve, o capability.Constraints, at *workingset.Point, yield func(run.Step) bool) (bool, error) {
	return workingset.Solve(s, m.Form, o, at, yield)
}

func newFinish(s *run.Solve, yield func(run.Step) bool) (*finish, bool) {
	loss, ok := s.Objective.(finisher)
	if local, is := s.Objective.(interface{ Structure() *piecewise.Form }); is {
		loss, ok = inMemory{local.Structure()}, true
	}
	if !ok || !s.CanProject() {
		return nil, false
	}
	f := &finish{Solve: s, yield: yield, loss: loss}
	if set, ok := s.Set.(capability.Explicit); ok {
		f.outline, f.exact = set.Constraints(), true
	} else if set, ok := s.Set.(*polytope.Fork); ok {
		f.outline, f.exact = set.AllConstraints()
	}
	if !f.exact {
		f.outline = capability.Constraints{L1: math.Inf(1), L2: kernel.Norm(s.Start) + s.Diameter()}
	}
	return f, f.exact || !math.IsInf(f.outline.L2, 1)
}

// leads reports whether the finish should run before any splitting step.
func (f *finish) leads() bool {
	// On a box with cuts, the bound of each splitting step would be a linear program of its own.
	cutBox := f.outline.Linear != nil && f.outline.Lower != nil
	return f.exact && (f.Dim <= narrow || !math.IsInf(f.outline.L1, 1) || f.outline.HasSum || cutBox)
}

// lead runs the finish first, and leaves its point for the splitting steps.
func (f *finish) lead() (more bool, err error) {
	at := workingset.Point{X: f.Start}
	if f.Warm != nil {
		at.X = f.Warm.X
		if rows, _ := f.loss.Size(); len(f.Warm.Duals) == rows {
			at.Alpha = f.Warm.Duals
		}
	}
	calls := f.Calls.Newton
	if more, err = f.run(&at); more && f.Calls.Newton > calls {
		f.Warm = &run.State{X: at.X}
	}
	return more, err
}

// due reports whether to try the finish after a splitting step that reached x. A ball
// around the set is of use only if the set does not bind.
func (f *finish) due(steps int, x []float64) bool {
	if !f.timely(steps) {
		return false
	}
	return f.exact || f.inside(x)
}

// inside reports whether the set goes on beyond x, as seen from the start.
func (f *finish) inside(x []float64) bool {
	beyond, back := f.Vector(), f.Vector()
	kernel.Combine(beyond, 1.01, x, -0.01, f.Start)
	return f.Project(back, beyond) == nil && kernel.Dist(back, beyond) <= 1e-6*kernel.Dist(x, f.Start)
}

// timely reports whether the splitting steps have had their chance. Small systems are
// tried sooner, and at once if the set dwarfs the likely distance to a solution.
func (f *finish) timely(steps int) bool {
	if f.Dim <= narrow {
		return steps%(splitSteps/4) == 0 || steps == 1 && 100*f.Reach < f.Diameter()
	}
	return steps%splitSteps == 0 && float64(steps) >= f.price()
}

// price estimates the cost of the finish in splitting steps: 25 systems, formed and
// factored at 40 operations a nanosecond, against ten passes at one entry a nanosecond.
func (f *finish) price() float64 {
	rows, entries := f.loss.Size()
	n, length := float64(rows), float64(entries)
	size := min(2*n, float64(f.Dim))
	system := n*min(size*size, 20*length*length) + size*size*size/3
	return 25 * system / 40 / (10 * n * length)
}

// run solves from at, and reports whether more steps are wanted. If none are, it
// leaves its multipliers with the loss, for a later solve to start from.
func (f *finish) run(at *workingset.Point) (more bool, err error) {
	f.tried = true
	more, err = f.loss.InteriorPoint(f.Solve, f.outline, at, f.yield)
	if r, ok := f.Objective.(capability.Resumer); ok && at.Alpha != nil && (!more || f.leads()) {
		r.Resume(slices.Clone(at.Alpha))
	}
	return more, err
}
