package method

import (
	"math"
	"slices"

	"github.com/mopes-opt/mopes/internal/run"
	"github.com/mopes-opt/mopes/internal/solver/interior"
	"github.com/mopes-opt/mopes/internal/solver/multiclass"
)

// narrowJoint is the most coefficients at which, under the l2 norm, the interior-point
// method is usually faster on the joint loss than splitting is.
const narrowJoint = 300

// jointConstraint returns the ball or the penalty of a joint loss, if the interior-point
// method can take it.
func (p *structure) jointConstraint() (c multiclass.Constraint, ok bool) {
	switch ball := p.constraints; {
	case p.joint == nil:
	case p.penalty != nil && p.polyhedral():
		c = multiclass.Constraint{Region: interior.L1Penalty{Lambda: p.penalty.Lambda}, Lambda: p.penalty.Lambda, Sparse: true}
	case p.penalty != nil && p.euclidean():
		c = multiclass.Constraint{Region: interior.L2Penalty{Lambda: p.penalty.Lambda}, Lambda: p.penalty.Lambda}
	case p.euclidean():
		c = multiclass.Constraint{Region: interior.L2Ball{Radius: ball.L2}, Radius: ball.L2}
	case p.polyhedral() && math.IsInf(ball.L2, 1) && ball.Lower == nil && !ball.HasSum && ball.Linear == nil:
		c = multiclass.Constraint{Region: interior.L1Ball{Radius: ball.L1}, Radius: ball.L1, Sparse: true}
	}
	return c, c.Radius+c.Lambda > 0 && (c.Sparse || p.dim < interior.MaxFactored)
}

// jointSplittingFirst takes splitting steps, which on the l2 norm are mostly few and cheap. Their
// proxes slow down where the ball hardly binds, and the interior-point method then takes over.
func jointSplittingFirst(s *run.Solve, p *structure, yield func(run.Step) bool) error {
	// A solve has about so many iterations, on a third of the pairs. Building their systems triples the time.
	const iterations, listedShare, overhead = 25, 3, 3
	rival := iterations * overhead * interior.IterationNanos(p.joint.Pairs()/listedShare, p.dim, 0)
	tolerance, began := s.Goal/s.StartValue, p.joint.Nanos()
	var last []float64
	err := split(s, func(step run.Step) bool {
		more := yield(step)
		if more && p.joint.Nanos()-began > rival/2 {
			last = slices.Clone(step.X)
		}
		return more && last == nil
	})
	if last == nil || err != nil {
		return err
	}
	s.Warm, s.Rho = &run.State{X: last}, 0
	s.Enter(routeInteriorPoint)
	return finishJoint(s, p, tolerance, yield)
}

func jointInteriorPoint(s *run.Solve, p *structure, yield func(run.Step) bool) error {
	return finishJoint(s, p, s.Goal/s.StartValue, yield)
}

// finishJoint runs the interior-point method of package multiclass. If that cannot
// close the gap, the splitting steps go on from its point and its multipliers.
func finishJoint(s *run.Solve, p *structure, tolerance float64, yield func(run.Step) bool) error {
	c, _ := p.jointConstraint()
	point := s.Vector()
	c.Offer = func(x, slope []float64, offset float64) (bool, error) {
		if copy(point, x); c.Radius > 0 {
			if err := s.Project(point, x); err != nil {
				return false, err
			}
		}
		return yield(run.Step{X: point, Slope: slope, Offset: offset}), nil
	}
	unfinished, err := multiclass.Solve(s, p.joint, c, tolerance)
	if unfinished == nil {
		return err
	}
	s.Warm = &run.State{X: unfinished}
	s.Enter(routeSplitting)
	// What stops that method slows these steps too, so they end once the gap has stopped closing.
	mark, idle := s.Gap, 0
	return split(s, func(step run.Step) bool {
		if idle++; s.Gap < 0.9*mark {
			mark, idle = s.Gap, 0
		}
		return yield(step) && (idle < stalledRounds || s.Calls.Newton == 0)
	})
}
