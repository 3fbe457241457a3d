package method

import (
	"math"

	"github.com/mopes-opt/mopes/internal/run"
	"github.com/mopes-opt/mopes/internal/solver/interior"
	"github.com/mopes-opt/mopes/internal/solver/multiclass"
)

// narrowJoint is the most coefficients at which, under the l2 norm, the interior-point
// method is faster on the joint loss than splitting is.
const narrowJoint = 1000

// jointConstraint returns the ball or the penalty of a joint loss, if the interior-point
// method suits it.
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
	return c, c.Radius+c.Lambda > 0 && (c.Sparse || p.dim <= narrowJoint)
}

// jointInteriorPoint runs the interior-point method of package multiclass. If that cannot
// close the gap, the splitting steps go on from its point and its multipliers.
func jointInteriorPoint(s *run.Solve, p *structure, yield func(run.Step) bool) error {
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
	unfinished, err := multiclass.Solve(s, p.joint, c)
	if unfinished == nil {
		return err
	}
	s.Warm = &run.State{X: unfinished}
	s.Enter(routeSplitting)
	return split(s, yield)
}
