package mopes

import "github.com/mopes-opt/mopes/internal/run"

// An estimate is the most promising minorant, on a set whose bounds are costly. Its slope
// is the certificate's. It only decides when to pay for a bound: it is never reported, and
// cannot end a solve.
type estimate struct {
	offset  float64
	bound   float64 // that the minorant is expected to give
	pending bool    // it has not been proved
	// Of the minorants seen, the next to be estimated is number due.
	seen, due int
}

const (
	// An estimate is proved once it would leave a gap of closeShare of the goal, or would
	// shrink the proved gap by the factor worthwhile.
	closeShare = 0.9
	worthwhile = 100
	// The steps between two estimates are 1/farSparing of those so far, and
	// 1/nearSparing once the estimated gap is within near times the goal.
	nearSparing, farSparing, near = 24, 5, 8
)

// consider estimates the bound that a step's minorant would give, and proves the best
// estimate so far if that pays.
func (c *certificate) consider(s *run.Solve, step run.Step) error {
	next := &c.estimate
	if next.seen++; next.seen < next.due {
		return nil
	}
	if err := s.CheckMinorant(step.Slope, step.Offset, c.x, c.value); err != nil {
		return err
	}
	least, err := s.Estimate(step.Slope)
	if err != nil {
		return err
	}
	if bound := step.Offset + least; bound > c.estimatedBound() {
		next.offset, next.bound, next.pending = step.Offset, bound, true
		c.slope = append(c.slope[:0], step.Slope...)
	}
	left, sparing := c.value-c.estimatedBound(), farSparing
	if left < near*s.Goal {
		sparing = nearSparing
	}
	if next.due = next.seen + 1 + next.seen/sparing; left <= closeShare*s.Goal || worthwhile*left <= c.value-c.bound {
		return c.prove(s)
	}
	return nil
}

// estimatedBound returns the bound, or the estimate of a better one.
func (c *certificate) estimatedBound() float64 {
	if c.estimate.pending {
		return max(c.bound, c.estimate.bound)
	}
	return c.bound
}

// prove turns the pending estimate, if there is one, into a bound.
func (c *certificate) prove(s *run.Solve) error {
	if !c.estimate.pending {
		return nil
	}
	// A tighter bound costs more, so ask only for one that gives up a small part of the
	// estimated gap or, near the end, most of what the goal has to spare.
	left := max(c.value-c.estimate.bound, 0)
	slack := left / 8
	if left < s.Goal {
		slack = max(s.Goal-left, (1-closeShare)*s.Goal) * 0.8
	}
	least, err := s.BoundWithin(c.slope, slack)
	if err != nil {
		return err
	}
	c.estimate.pending, c.bound = false, max(c.bound, c.estimate.offset+least)
	return c.reconcile(s)
}
