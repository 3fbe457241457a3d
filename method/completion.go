package method

import (
	"math"

	"github.com/mopes-opt/mopes/internal/oracles/completion"
	"github.com/mopes-opt/mopes/internal/run"
	"github.com/mopes-opt/mopes/internal/solver/primaldual"
)

// isCompletion reports whether the problem is a loss of observed entries on a nuclear ball.
func isCompletion(s *run.Solve) bool {
	_, separable := s.Objective.(completion.Loss)
	_, factored := s.Set.(*completion.Fork)
	return separable && factored
}

// primalDualFirst takes the steps of package primaldual. They have no restarts, so they can
// circle where the problem is nearly a linear program. If the gap stops halving, [split]
// goes on from their point and multiplier.
func primalDualFirst(s *run.Solve, _ *structure, yield func(run.Step) bool) error {
	const patience = 60 // steps, within which the gap must halve
	ball := s.Set.(*completion.Fork)
	solver := primaldual.New(s.Objective.(completion.Loss), ball, s.Start, s.StartSlope, s.StartValue)
	halved, halvedAt := math.Inf(1), 0
	for k := 1; k-halvedAt <= patience && !solver.TightlyCoupled(); k++ {
		s.Calls.Prox++
		s.Calls.Projection++
		if err := solver.Step(); err != nil {
			return err
		}
		if !yield(run.Step{X: solver.X, Factors: ball.Factors(), Slope: solver.Slope, Offset: solver.Offset}) {
			return nil
		}
		if s.Gap <= halved/2 {
			halved, halvedAt = s.Gap, k
		}
	}
	s.Enter(routeSplitting)
	s.Factors = ball.Factors()
	// Splitting couples the observed entries more tightly, and does best with a shorter step than τ.
	const shorter = 3
	s.Warm = &run.State{X: solver.X, Slope: solver.Slope, Rho: shorter / solver.PrimalStep(), Reach: s.Reach}
	return split(s, yield)
}
