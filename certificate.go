package mopes

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/internal/run"
)

// A certificate is the best point and the best lower bound so far. It takes nothing on a
// method's word. For each step, of a point x and a minorant c + <g, ·>:
//
//	value = min(value, f(x)),   once x has been checked against the set
//	bound = max(bound, c + min over the set of <g, ·>),
//	        once the minorant has been checked against the points evaluated
//
// The bound is that of Frank and Wolfe (1956), for a minorant that need not touch f.
type certificate struct {
	rule
	x     []float64
	value float64
	slope []float64 // of the minorant behind the bound, if a step gave it
	bound float64
	// radius is the distance from x within which no point is better by the tolerance. It is
	// kept only on sets that may give no bound.
	radius float64
	// firstAmple is the count of subgradients at which that radius was first ample, and what ample then was.
	firstAmple struct {
		calls  int
		radius float64
	}
	// primal is the mean of a Lagrangian's solutions, under the weights of the bound or the radius.
	primal []float64

	estimate estimate
}

func (c *certificate) begin(s *run.Solve, start []float64, settings *Settings, forModel bool) error {
	bound, err := s.Begin(start)
	if err != nil {
		return err
	}
	c.rule = newRule(settings, forModel, s.StartValue)
	c.x, c.value, c.bound = slices.Clone(s.Start), s.StartValue, max(bound, s.Floor())
	c.primal = slices.Clone(s.StartPrimal)
	return cmp.Or(s.Witness(s.Start, s.StartValue), s.Keep(s.Factors), c.reconcile(s))
}

func (c *certificate) add(s *run.Solve, step run.Step) error {
	if step.X != nil {
		if err := c.addPoint(s, step); err != nil {
			return err
		}
	}
	if step.Slope != nil {
		if err := c.addMinorant(s, step); err != nil {
			return err
		}
	}
	return c.reconcile(s)
}

func (c *certificate) addPoint(s *run.Solve, step run.Step) error {
	if err := s.CheckOffered(step.X); err != nil {
		return err
	}
	value, err := s.Value(step.X)
	if err != nil || math.IsInf(value, 1) {
		return err
	}
	if err := s.Witness(step.X, value); err != nil || value >= c.value {
		return err
	}
	if err := s.Keep(step.Factors); err != nil {
		return err
	}
	if c.value = value; c.radius > 0 {
		c.radius = max(0, c.radius-kernel.Dist(c.x, step.X))
	}
	copy(c.x, step.X)
	return nil
}

func (c *certificate) addMinorant(s *run.Solve, step run.Step) error {
	if s.CanEstimate() {
		return c.consider(s, step)
	}
	if err := s.CheckMinorant(step.Slope, step.Offset, c.x, c.value); err != nil {
		return err
	}
	minimum := s.Bound
	if step.Priced {
		minimum = s.LooseBound
	}
	least, err := minimum(step.Slope, c.x)
	switch bound := step.Offset + least; {
	case err != nil:
	case bound > c.bound:
		c.bound = bound
		c.adopt(step)
	case math.IsInf(least, -1) && !s.CanBound():
		return c.widen(s, step)
	}
	return err
}

// adopt keeps what belongs to the minorant that has given the best proof so far.
func (c *certificate) adopt(step run.Step) {
	c.slope = append(c.slope[:0], step.Slope...)
	if step.Primal == nil {
		c.primal = nil
	} else {
		step.Primal(c.primal)
	}
}

// reconcile deals with a bound that has reached the value. Rounding can do that.
// Anything more shows that an oracle is wrong, and then nothing is proved.
func (c *certificate) reconcile(s *run.Solve) error {
	excess, size := c.bound-c.value, c.size(c.value)
	switch {
	case excess > 1e-7*size:
		// The terms that make up f may be far larger than f. Their size is measured at the
		// best point, since at a poor start it could be large enough to excuse any error.
		grad := s.Vector()
		if _, err := s.Subgradient(grad, c.x); err != nil || excess > 1e-7*size+1e-12*termSize(s, grad, c.x) {
			return cmp.Or(err, fmt.Errorf("the lower bound %.10g is above the value %.10g of a feasible point: %w", c.bound, c.value, run.ErrContradiction))
		}
		c.bound = c.value
	case excess > 0:
		c.bound = c.value
	case size == 0 && -excess <= 1e-15*termSize(s, s.StartSlope, s.Start):
		// The start is the best point and its value is 0, so the gap has no scale. The two
		// must meet, and can only to rounding.
		c.bound = c.value
	}
	return nil
}

// termSize returns the size of the terms of the bound that a subgradient at x gives.
func termSize(s *run.Solve, grad, x []float64) float64 {
	return kernel.Norm(grad) * (s.Reach + kernel.Norm(x))
}
