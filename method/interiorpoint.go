package method

import (
	"cmp"
	"math"
	"slices"

	"github.com/mopes-opt/mopes/internal/capability"
	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/internal/oracles/piecewise"
	"github.com/mopes-opt/mopes/internal/run"
	"github.com/mopes-opt/mopes/internal/solver/interior"
	"github.com/mopes-opt/mopes/internal/solver/workingset"
)

const (
	// narrow is the most columns at which Newton systems cost no more than splitting
	// steps that go well.
	narrow = 150
	// splitSteps is how many splitting steps may pass before the interior-point method is tried.
	splitSteps = 40
	// warmUpSteps is how many splitting steps go into finding ρ, and so say little of the later pace.
	warmUpSteps = 8
)

// A sampleLoss is a piecewise-linear loss of samples, wherever its rows are.
type sampleLoss interface {
	// Size returns the number of rows, and the mean number of entries in one.
	Size() (rows, entries int)
	// InteriorPoint is [workingset.Solve] on the loss.
	InteriorPoint(job workingset.Job, at *workingset.Point, yield func(run.Step) bool) (more bool, err error)
}

// inMemory is the sampleLoss whose rows are all in this process.
type inMemory struct{ *piecewise.Form }

func (m inMemory) Size() (rows, entries int) { return len(m.Y), m.A.RowCost() }

func (m inMemory) InteriorPoint(job workingset.Job, at *workingset.Point, yield func(run.Step) bool) (bool, error) {
	return workingset.Solve(job, workingset.InMemory(m.Form, job.Rand), at, yield)
}

// jobOf returns the parts of s that the interior-point method uses.
func jobOf(s *run.Solve, set workingset.Set) workingset.Job {
	return workingset.Job{Workspace: s.Workspace, Origin: s.Origin, Progress: s.Progress, Set: set, Project: s.Project}
}

// exactSet returns the problem's set or penalty, if the interior-point method can take it as it is.
func (p *structure) exactSet() (set workingset.Set, ok bool) {
	set = workingset.Set{Penalty: p.penalty, Nuclear: p.nuclear, Constraints: p.constraints}
	if _, _, nuclear := set.NuclearShape(); nuclear {
		return set, p.dim < interior.MaxFactored
	}
	return set, p.explicit || p.penalty != nil
}

// tryInteriorPoint runs the interior-point method of package workingset from at, and reports
// whether more steps are wanted. If none are, it leaves its multipliers for a later solve.
func tryInteriorPoint(s *run.Solve, p *structure, at *workingset.Point, yield func(run.Step) bool) (more bool, err error) {
	set, exact := p.exactSet()
	if !exact && p.penalty == nil {
		set = workingset.Set{Constraints: capability.Constraints{L1: math.Inf(1), L2: kernel.Norm(s.Start) + s.Diameter()}}
	}
	if r, ok := s.Objective.(capability.Resumer); ok && at.Alpha == nil {
		// A first-order solver has run, and its multipliers are nearly feasible.
		at.Alpha = slices.Clone(r.Duals())
	}
	systems := s.Calls.Newton
	more, err = p.samples.InteriorPoint(jobOf(s, set), at, func(step run.Step) bool {
		s.Enter(routeInteriorPoint)
		return yield(step)
	})
	if !more && s.Calls.Newton > systems {
		keepDuals(s.Function, at.Alpha)
	}
	return more, err
}

// interiorPointFirst runs the interior-point method. If that cannot close the gap, the
// splitting steps go on from its point and its multipliers.
func interiorPointFirst(s *run.Solve, p *structure, yield func(run.Step) bool) error {
	at := workingset.Point{X: s.Start}
	if s.Warm != nil {
		at.X = s.Warm.X
		if rows, _ := p.samples.Size(); len(s.Warm.Duals) == rows {
			at.Alpha = s.Warm.Duals
		}
	}
	systems := s.Calls.Newton
	if more, err := tryInteriorPoint(s, p, &at, yield); !more {
		return err
	}
	if keepDuals(s.Function, at.Alpha); s.Calls.Newton > systems {
		s.Warm = &run.State{X: at.X}
	}
	s.Enter(routeSplitting)
	return split(s, yield)
}

// splittingFirst runs the splitting steps, and tries the interior-point method once if they
// are slow, as they are where the columns are badly scaled or the set is large.
//
//	after each splitting step, at x:
//	    if the steps look likely to cost more than the interior-point method would,
//	    and that method can take the set, or x is in the set's interior:
//	        run it from x, on the set or else on a ball around it
func splittingFirst(s *run.Solve, p *structure, yield func(run.Step) bool) error {
	_, exact := p.exactSet()
	clock := newHandover(p)
	var failure error
	var schedule offerSchedule
	steps, tried := 0, false
	err := split(s, func(step run.Step) bool {
		more, offered := schedule.yield(s.Progress, yield, step)
		if steps++; !more || tried || step.X == nil {
			return more
		}
		if exact && p.ascent != nil {
			// Only a step that was offered has brought the gap up to date.
			tried = clock.overdue() || offered && steps >= warmUpSteps && clock.due(s.Progress, splittingGrowth)
		} else if splittingIsSlow(s, p, steps) {
			tried = exact || p.penalty == nil && inInterior(s.Region, s.Start, step.X)
		}
		if tried {
			more, failure = tryInteriorPoint(s, p, &workingset.Point{X: step.X}, yield)
		}
		return more
	})
	return cmp.Or(failure, err)
}

// keepDuals leaves the rows' multipliers with the loss, for its prox or a later solve to start from.
func keepDuals(f *run.Function, alpha []float64) {
	if r, ok := f.Objective.(capability.Resumer); ok && alpha != nil {
		r.Resume(slices.Clone(alpha))
	}
}

// inInterior reports whether the set goes on beyond x, as seen from start.
func inInterior(set *run.Region, start, x []float64) bool {
	beyond, back := set.Vector(), set.Vector()
	kernel.Combine(beyond, 1.01, x, -0.01, start)
	return set.Project(back, beyond) == nil && kernel.Dist(back, beyond) <= 1e-6*kernel.Dist(x, start)
}
