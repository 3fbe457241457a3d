package method

import "github.com/mopes-opt/mopes/internal/run"

// An offerSchedule withholds from the driver the steps that are unlikely to end the solve.
//
// The driver evaluates each point that it is offered, and minimises each minorant over the set.
// For a loss of samples that is a pass over all of them and an LMO, about as much as a splitting
// step itself. The gap seldom falls by more than a factor of fastestFall in a step, so
//
//	offer the first step, which often ends a warm solve
//	after an offer, withhold the jth step while gap > fastestFallʲ·goal, for j up to maxWithheld
type offerSchedule struct {
	allowed int // steps that may still be withheld
}

// yield passes on the step, or an empty one in its place, and reports which.
func (o *offerSchedule) yield(p *run.Progress, yield func(run.Step) bool, step run.Step) (more, offered bool) {
	const fastestFall, maxWithheld = 3, 3
	if o.allowed > 0 {
		o.allowed--
		return yield(run.Step{}), false
	}
	more = yield(step)
	for gap := p.Gap / fastestFall; gap > p.Goal && o.allowed < maxWithheld; gap /= fastestFall {
		o.allowed++
	}
	return more, true
}
