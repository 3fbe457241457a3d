package mopes

import (
	"context"
	"math/rand/v2"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/oracle"
)

// Maximize is [Minimize] for a concave objective, such as a Lagrangian dual. Its Subgradient
// gives a supergradient, and -Inf where it is not defined. A Prox is not used.
//
// In the result and the progress, Objective and LowerBound are the greatest value found, and
// UpperBound is the bound that is proved.
func Maximize(ctx context.Context, p Problem, settings *Settings) (*Result, error) {
	if err := p.check(); err != nil {
		return nil, err
	}
	var s Settings
	if settings != nil {
		s = *settings
	}
	if report := s.Progress; report != nil {
		s.Progress = func(now Progress) {
			now.Objective, now.LowerBound, now.UpperBound = -now.Objective, -now.UpperBound, -now.LowerBound
			report(now)
		}
	}
	p.Objective = negate(p.Objective)
	res, err := Minimize(ctx, p, &s)
	if res != nil {
		res.Objective, res.LowerBound, res.UpperBound = -res.Objective, -res.UpperBound, -res.LowerBound
	}
	return res, err
}

// negate returns −f, which is of the same kind as f.
func negate(f oracle.Objective) oracle.Objective {
	switch kind := f.(type) {
	case oracle.Stochastic:
		return negatedStochastic{negated{f}, kind}
	case oracle.Lagrangian:
		return negatedLagrangian{negated{f}, kind}
	case oracle.Sampler:
		return negatedSampler{negated{f}, kind}
	}
	return negated{f}
}

type (
	negated           struct{ concave oracle.Objective }
	negatedLagrangian struct {
		negated
		f oracle.Lagrangian
	}
	negatedStochastic struct {
		negated
		f oracle.Stochastic
	}
	negatedSampler struct {
		negated
		f oracle.Sampler
	}
)

func (n negated) Subgradient(grad, x []float64) (float64, error) {
	value, err := n.concave.Subgradient(grad, x)
	kernel.Scale(grad, -1)
	return -value, err
}

func (n negatedLagrangian) PrimalDim() int { return n.f.PrimalDim() }

func (n negatedLagrangian) SolveSubproblem(grad, primal, x []float64) (float64, error) {
	value, err := n.f.SolveSubproblem(grad, primal, x)
	kernel.Scale(grad, -1)
	return -value, err
}

func (n negatedStochastic) Sample(grad, x []float64, rng *rand.Rand) (float64, error) {
	value, err := n.f.Sample(grad, x, rng)
	kernel.Scale(grad, -1)
	return -value, err
}

func (n negatedSampler) SampleSubgradient(grad, x []float64, batch int, rng *rand.Rand) error {
	err := n.f.SampleSubgradient(grad, x, batch, rng)
	kernel.Scale(grad, -1)
	return err
}
