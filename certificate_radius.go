package mopes

import (
	"math"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/internal/run"
)

// This file has what can be proved on a set that may go on for ever.

const (
	// ampleReach is the radius that ends a solve, as a multiple of the problem's own lengths.
	ampleReach = 100
	// divergence is the distance from the start, as a multiple of the same, at which a function
	// that is still falling is taken to fall without end. The start is lost in rounding there.
	divergence = 1e15
)

// widen finds the distance from the best point within which a minorant proves the tolerance,
// and keeps it if it is the largest so far.
func (c *certificate) widen(s *run.Solve, step run.Step) error {
	level := c.value - c.goal(c.value)
	if step.Offset+kernel.Dot(step.Slope, c.x) <= level || !s.CanProject() {
		return nil
	}
	least, rate, err := s.LocalBound(step.Slope, c.x, c.ampleRadius(s))
	if radius := (step.Offset + least - level) / rate; err == nil && radius > c.radius {
		c.radius = radius
		c.adopt(step)
	}
	return err
}

// ampleRadius returns the radius at which a proof is not worth widening.
func (c *certificate) ampleRadius(s *run.Solve) float64 {
	return ampleReach * max(kernel.Norm(c.x), kernel.Dist(c.x, s.Start), s.Length)
}

// wideEnough reports whether the radius should end the solve. On a set that is known to be
// unbounded, a few more cuts often give a true bound, so it waits for those. It does not wait on
// a point that is running away, since f is then levelling off towards a value that it never takes.
func (c *certificate) wideEnough(s *run.Solve) bool {
	ample := c.ampleRadius(s)
	if c.radius < ample {
		return false
	}
	first := &c.firstAmple
	if first.calls == 0 {
		first.calls, first.radius = s.Calls.Subgradient, ample
	}
	return !s.IsUnbounded() || s.Calls.Prox > 0 || ample > 10*first.radius || s.Calls.Subgradient >= first.calls+10+first.calls/2
}

// diverged reports whether the best point has gone too far for there to be a minimum.
func (c *certificate) diverged(s *run.Solve) bool {
	return math.IsInf(c.bound, -1) && kernel.Dist(c.x, s.Start) > divergence*max(s.Length, 1)
}
