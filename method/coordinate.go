package method

import (
	"math"

	"github.com/mopes-opt/mopes/internal/oracles/piecewise"
	"github.com/mopes-opt/mopes/internal/run"
	"github.com/mopes-opt/mopes/internal/solver/workingset"
)

// An ascentLoss is a piecewise-linear loss of samples that runs coordinate ascent in this process.
type ascentLoss interface {
	Ridge(lambda, radius, rho float64) *piecewise.Ridge
	// Nanos estimates the time that its ascent has taken so far.
	Nanos() float64
}

const (
	// roundNanos is about the longest time between two steps.
	roundNanos = 2e8
	// The ascent has stalled if so many rounds in a row have not shrunk the gap by a tenth.
	stalledRounds = 30
)

// coordinateAscent solves a problem with the l2 norm by [piecewise.Ridge]. Its time grows with
// the condition number, and that of the interior-point method does not, so:
//
//	ascend, and offer a point and a minorant after each round,
//	    until that looks likely to cost more than the interior-point method would
//	run the interior-point method from there, if it can take the problem
//	go on ascending; if that stalls, take splitting steps
func coordinateAscent(s *run.Solve, p *structure, yield func(run.Step) bool) error {
	lambda, radius := 0.0, p.constraints.L2
	if p.penalty != nil {
		lambda, radius = p.penalty.Lambda, 0
	}
	// At a solution on the sphere, ρR² is at most the fall of the loss from zero.
	rho := math.Abs(s.StartValue) / (10 * s.Reach * s.Reach)
	if s.Warm != nil && s.Warm.Rho > 0 {
		rho = s.Warm.Rho
	} else if s.Warm != nil && s.Warm.Duals != nil && p.dim <= narrow {
		return interiorPointFirst(s, p, yield) // as the solve before this one had to
	}
	if !(rho > 1e-100 && rho < 1e100) {
		return interiorPointFirst(s, p, yield)
	}
	if lambda > 0 && (s.Warm == nil || s.Warm.Rho == 0) {
		rho = 0 // the ascent comes down to λ from where it is easy
	}
	ridge := p.ascent.Ridge(lambda, radius, rho)
	clock, tried := newHandover(p), false
	for mark, idle := s.Gap, 0; idle < stalledRounds; idle++ {
		limit := roundNanos
		if !tried {
			limit = min(limit, clock.untilNextLook())
		}
		x, slope, offset := ridge.Round(s.Goal, limit)
		if s.Rho = ridge.Rho(); !yield(run.Step{X: x, Slope: slope, Offset: offset}) {
			return nil
		}
		if s.Gap < 0.9*mark {
			mark, idle = s.Gap, 0
		}
		if !tried && (clock.due(s.Progress, ascentGrowth) || idle == stalledRounds-1) {
			s.Rho, tried = 0, true // without a ρ, a warm start from this solve skips the ascent
			if more, err := tryInteriorPoint(s, p, &workingset.Point{X: x}, yield); !more {
				return err
			}
		}
	}
	s.Enter(routeSplitting)
	return split(s, yield)
}
