package mopes

import "github.com/mopes-opt/mopes/internal/run"

// An estimate is the most promising minorant, on a set whose bounds are costly. Its
// slope is the proof's. An estimate only decides when to pay for a bound: it is
// never reported, and cannot end a solve.
type estimate struct {
	offset  float64
	bound   float64 // the bound that it is estimated to give
	pending bool    // it has not been proved
	// Of the minorants seen, the next to be estimated is number due.
	seen, due int
}

const (
	// An estimate is proved once it would close the gap with closeShare of the goal,
	// or else shrink the proved gap by the factor worthwhile.
	closeShare = 0.9
	worthwhile = 4
	// The steps between two estimates are 1/farSparing of those so far, and
	// 1/nearSparing once the estimated gap is within near times the goal.
	nearSparing, farSparing, near = 24, 5, 8
)

// consider estimates what a step's minorant would give, and proves the best so far if that pays.
func (p *certificate) consider(s *run.Solve, step run.Step) error {
	next := &p.estimate
	if next.seen++; next.seen < next.due {
		return nil
	}
	least, err := s.Estimate(step.Slope)
	if err != nil {
		return err
	}
	if expected := step.Offset + least; expected > p.expectedBound() {
		next.offset, next.bound, next.pending = step.Offset, expected, true
		p.slope = append(p.slope[:0], step.Slope...)
	}
	left, sparing := p.value-p.expectedBound(), farSparing
	if left < near*s.Goal {
		sparing = nearSparing
	}
	if next.due = next.seen + 1 + next.seen/sparing; left <= closeShare*s.Goal || worthwhile*left <= p.value-p.bound {
		return p.prove(s)
	}
	return nil
}

// expectedBound returns the bound, or the estimate of a better one.
func (p *certificate) expectedBound() float64 {
	if p.estimate.pending {
		return max(p.bound, p.estimate.bound)
	}
	return p.bound
}

// prove turns the estimate, if there is one, into a bound.
func (p *certificate) prove(s *run.Solve) error {
	if !p.estimate.pending {
		return nil
	}
	left := max(p.value-p.estimate.bound, 0)
	slack := left / 8
	if left < s.Goal {
		slack = max(s.Goal-left, (1-closeShare)*s.Goal) * 0.8
	}
	least, err := s.BoundWithin(p.slope, slack)
	if err != nil {
		return err
	}
	p.estimate.pending, p.bound = false, max(p.bound, p.estimate.offset+least)
	return p.reconcile()
}
