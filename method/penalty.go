package method

import (
	"cmp"

	"github.com/mopes-opt/mopes/internal/capability"
	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/internal/oracles/penalised"
	"github.com/mopes-opt/mopes/internal/run"
)

// separatePenalty minimises a loss plus a penalty. The penalty takes the place that a set has
// in the other solvers, with its prox for the projection, and the loss is routed again:
//
//	for each point x and minorant of the loss that the solver offers:
//	    offer x, and the constant that Fenchel duality makes of the minorant
//
// Reference: Rockafellar, "Convex Analysis", 1970, §31.
func separatePenalty(s *run.Solve, p *structure, yield func(run.Step) bool) error {
	f := p.penalised
	term := &penaltyTerm{Penalty: &f.Penalty, dim: s.Dim}
	in, err := s.Subproblem(f.Loss, term, s.Start)
	if err != nil {
		return err
	}
	term.memo = in.Memo
	if kernel.Norm(in.StartSlope) == 0 {
		in.StartSlope = s.StartSlope // the loss is flat at the start, so the penalty must scale the first step
	}
	duals, resumes := in.Objective.(capability.Resumer)
	if in.Warm = s.Warm; resumes && s.Warm != nil {
		duals.Resume(s.Warm.Duals)
	}
	var failure error
	zero := s.Vector()
	err = chooseRoute(in)(func(step run.Step) bool {
		if kernel.Norm(step.X) >= f.Radius {
			step.X = nil // it is outside the solve's set, and worse than zero
		}
		if step.Slope != nil {
			step.Offset, failure = f.Bound(step.Slope, step.Offset)
			step.Slope = zero
		}
		return failure == nil && relay(s, in, yield, step)
	})
	if s.Sync(in); resumes {
		keepDuals(s.Function, duals.Duals())
	}
	return cmp.Or(failure, err)
}

// A penaltyTerm stands in for the set of a solve. Its Project is the prox of the penalty
// at the ρ of the splitting steps, which then need no change.
type penaltyTerm struct {
	*penalised.Penalty
	dim  int
	memo *run.Memo
}

func (t *penaltyTerm) Dim() int { return t.dim }

func (t *penaltyTerm) Project(dst, x []float64) error { return t.Shrink(dst, x, t.memo.Rho) }
