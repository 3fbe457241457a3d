package method

import (
	"cmp"
	"math"
	"slices"

	"github.com/mopes-opt/mopes/internal/capability"
	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/internal/oracles/piecewise"
	"github.com/mopes-opt/mopes/internal/run"
	"github.com/mopes-opt/mopes/internal/solver/workingset"
)

const (
	// narrow is the most columns at which Newton systems cost no more than splitting
	// steps that go well.
	narrow = 150
	// splitSteps is how many splitting steps may pass before the interior-point method is tried.
	splitSteps = 40
)

// A sampleLoss is a piecewise-linear loss of samples, wherever its rows are.
type sampleLoss interface {
	// Size returns the number of rows, and the mean number of entries in one.
	Size() (rows, entries int)
	// InteriorPoint is [workingset.Solve] on the loss.
	InteriorPoint(s *run.Solve, c capability.Constraints, at *workingset.Point, yield func(run.Step) bool) (more bool, err error)
}

// inMemory is the sampleLoss whose rows are all in this process.
type inMemory struct{ *piecewise.Form }

func (m inMemory) Size() (rows, entries int) { return len(m.Y), m.A.RowCost() }

func (m inMemory) InteriorPoint(s *run.Solve, c capability.Constraints, at *workingset.Point, yield func(run.Step) bool) (bool, error) {
	return workingset.Solve(s, m.Form, c, at, yield)
}

// interiorPointFirst runs the interior-point method of package workingset. If that cannot
// close the gap, the splitting steps go on from its point and its multipliers.
func interiorPointFirst(s *run.Solve, p *structure, yield func(run.Step) bool) error {
	at := workingset.Point{X: s.Start}
	if s.Warm != nil {
		at.X = s.Warm.X
		if rows, _ := p.samples.Size(); len(s.Warm.Duals) == rows {
			at.Alpha = s.Warm.Duals
		}
	}
	systems := s.Calls.Newton
	more, err := p.samples.InteriorPoint(s, p.constraints, &at, yield)
	if keepDuals(s.Function, at.Alpha); !more {
		return err
	}
	if s.Calls.Newton > systems {
		s.Warm = &run.State{X: at.X}
	}
	s.Enter(routeSplitting)
	return split(s, yield)
}

// splittingFirst runs the splitting steps, and tries the interior-point method once if they
// are slow, as they are where the columns are badly scaled or the set is too large to bind.
//
//	after each splitting step, at x:
//	    if the steps so far have cost as much as the interior-point method would,
//	    and the set is explicit or x is in its interior:
//	        run that method from x, on the set or else on a ball around it
func splittingFirst(s *run.Solve, p *structure, yield func(run.Step) bool) error {
	constraints := p.constraints
	if !p.explicit {
		constraints = capability.Constraints{L1: math.Inf(1), L2: kernel.Norm(s.Start) + s.Diameter()}
	}
	var failure error
	steps, tried := 0, false
	err := split(s, func(step run.Step) bool {
		more := yield(step)
		if steps++; !more || tried || step.X == nil || !splittingIsSlow(s, p.samples, steps) {
			return more
		}
		if tried = p.explicit || inInterior(s.Region, s.Start, step.X); tried {
			s.Enter(routeInteriorPoint)
			at := workingset.Point{X: step.X}
			if more, failure = p.samples.InteriorPoint(s, constraints, &at, yield); !more {
				keepDuals(s.Function, at.Alpha)
			}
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

// splittingIsSlow reports whether the splitting steps have had their chance. Small systems are
// tried sooner, and at once if the set dwarfs the likely distance to a solution.
func splittingIsSlow(s *run.Solve, f sampleLoss, steps int) bool {
	if s.Dim <= narrow {
		return steps%(splitSteps/4) == 0 || steps == 1 && 100*s.Reach < s.Diameter()
	}
	return steps%splitSteps == 0 && float64(steps) >= interiorPointCost(f, s.Dim)
}

// interiorPointCost estimates the cost of an interior-point solve, in splitting steps.
func interiorPointCost(f sampleLoss, columns int) float64 {
	const (
		systemsPerSolve    = 25
		flopsPerNanosecond = 40 // in forming and factoring a system
		passesPerStep      = 10 // over the samples, at one entry a nanosecond
	)
	rows, entries := f.Size()
	n, length := float64(rows), float64(entries)
	size := min(2*n, float64(columns))
	flops := n*min(size*size, 20*length*length) + size*size*size/3
	return systemsPerSolve * flops / flopsPerNanosecond / (passesPerStep * n * length)
}
