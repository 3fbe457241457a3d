package method

import (
	"iter"

	"github.com/mopes-opt/mopes/internal/oracles/robust"
	"github.com/mopes-opt/mopes/internal/run"
)

// Multiplier ties the two copies of the point with a Lagrange multiplier g, at a
// penalty ρ that it tunes itself. It is relaxed Douglas-Rachford splitting:
//
//	z = P(w)
//	u = prox of f/ρ at 2z − w,   g = ρ(2z − w − u)
//	w = w + 1.8(u − z)
//
// Once that slows down, it turns to Halpern's anchored steps, with restarts.
//
// It runs on any oracles. For an objective with no prox it uses cutting planes, and
// for a set with no projection, corrective Frank-Wolfe steps.
type Multiplier struct{}

// Name returns "multiplier".
func (Multiplier) Name() string { return "multiplier" }

// Steps is called by mopes.Minimize.
func (Multiplier) Steps(s *run.Solve) iter.Seq2[run.Step, error] {
	return run.Loop(func(yield func(run.Step) bool) error { return multiply(s, yield) })
}

// multiply runs the method on the form of the problem that suits it best.
func multiply(s *run.Solve, yield func(run.Step) bool) error {
	if p, ok := newPenalty(s, yield); ok {
		return p.run()
	}
	if f, ok := s.Objective.(*robust.Loss); ok && s.CanProject() {
		return lifted{s, f, yield}.run()
	}
	return splitAndFinish(s, yield)
}
