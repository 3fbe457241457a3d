package method

import (
	"errors"
	"iter"

	"github.com/mopes-opt/mopes/internal/run"
)

// Multiplier is the default method. It runs on any oracles, and picks the solver that
// suits what they offer: Douglas-Rachford splitting with a Lagrange multiplier, which
// gives it its name, or one that is faster on the problem's structure. The result's
// Route says which ran.
type Multiplier struct{}

var _ Method = Multiplier{}

// Name returns "multiplier".
func (Multiplier) Name() string { return "multiplier" }

// Steps is called by mopes.Minimize.
func (Multiplier) Steps(s *run.Solve) iter.Seq2[run.Step, error] {
	if s.IsStochastic() {
		return run.Loop(func(func(run.Step) bool) error {
			return errors.New("the multiplier method needs exact subgradients; for an objective that can only be sampled, use MOPES or MOLES")
		})
	}
	return run.Loop(chooseRoute(s))
}
