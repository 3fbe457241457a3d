// Package penalised is a loss plus a penalty on the size of the point,
//
//	F(x) = f(x) + λ·r(x),   r(x) = ‖x‖₁, ‖x‖₂²/2 or ‖X‖_nuclear,
//
// to be minimised over the whole space. The loss f is any objective that is never
// below a known floor. A minimiser then has λ·r(x) ≤ f(0) − floor, so the problem is
// the same on a ball of that size, and that ball is the set which Minimize is given.
//
// Any minorant of f gives a lower bound on F by Fenchel duality; see [Penalty.Bound].
package penalised

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/mopes-opt/mopes/internal/capability"
	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/oracle"
	"github.com/mopes-opt/mopes/set"
)

// An Objective is F. It is immutable and safe to share if its loss is, unless it is a fork.
type Objective struct {
	Loss oracle.Valuer
	Penalty
}

// A Penalty is the term λ·r(x) beside a given loss.
type Penalty struct {
	Norm   Norm
	Lambda float64
	// LossFloor is a number that the loss is never below.
	LossFloor float64
	// Radius bounds the norm of every minimiser, and so its length too.
	Radius float64
}

// New returns F for points of length dim, and a set that holds all its minimisers.
// It evaluates the loss once, at zero.
func New(f oracle.Objective, dim int, norm Norm, lambda float64) (*Objective, oracle.Set, error) {
	if !(lambda > 0) || math.IsInf(lambda, 1) {
		return nil, nil, fmt.Errorf("the penalty is %v; it must be a positive, finite number", lambda)
	}
	loss, valued := f.(oracle.Valuer)
	floored, ok := f.(capability.Floored)
	if !valued || !ok || math.IsInf(floored.Floor(), -1) {
		return nil, nil, errors.New("a penalty needs a loss that gives its value and is known to be bounded below")
	}
	atZero, err := loss.Value(make([]float64, dim))
	if err != nil {
		return nil, nil, err
	}
	p := Penalty{Norm: norm, Lambda: lambda, LossFloor: floored.Floor()}
	const rounding = 1e-9
	if p.Radius = norm.radius((atZero-p.LossFloor)/lambda) * (1 + rounding); !(p.Radius < 1e100) {
		return nil, nil, fmt.Errorf("the penalty %v is too small to have any effect beside a loss of %v; give a larger one", lambda, atZero)
	}
	return &Objective{loss, p}, set.L2Ball(dim, p.Radius), nil
}

// Term returns λ·r(x).
func (p Penalty) Term(x []float64) (float64, error) {
	r, err := p.Norm.value(x)
	return p.Lambda * r, err
}

// Shrink stores in dst the minimiser over u of λ·r(u) + rho/2·‖u − x‖².
func (p Penalty) Shrink(dst, x []float64, rho float64) error {
	return p.Norm.shrink(dst, x, p.Lambda/rho)
}

// Bound returns a lower bound on F, given that f(x) ≥ offset + <slope, x>. The floor is a
// minorant too, and so is the mixture with a share θ of the first. That gives
//
//	F(x) ≥ floor + θ(offset − floor) − (λr)*(−θ·slope),
//
// where the conjugate of a norm is 0 if ‖θ·slope‖ ≤ λ in the dual norm and infinite
// otherwise, and that of the square is ‖θ·slope‖²/2λ. Bound takes the best θ in [0, 1].
func (p Penalty) Bound(slope []float64, offset float64) (float64, error) {
	rise := offset - p.LossFloor
	if !(rise > 0) {
		return p.LossFloor, nil
	}
	size, err := p.Norm.dual(slope)
	if err != nil {
		return 0, err
	}
	rounding := float64(len(slope)+8) * 0x1p-53
	size *= 1 + rounding
	if _, squared := p.Norm.(SquaredL2); !squared {
		return p.LossFloor + rise*min(1, p.Lambda/size)*(1-0x1p-50), nil
	}
	conjugate := size * (size / (2 * p.Lambda))
	theta := min(1, rise/(2*conjugate))
	if theta == 0 {
		return p.LossFloor, nil
	}
	return p.LossFloor + theta*(rise*(1-0x1p-50)-theta*conjugate), nil
}

// Floor implements [capability.Floored].
func (o *Objective) Floor() float64 { return o.LossFloor }

// Value implements [oracle.Valuer].
func (o *Objective) Value(x []float64) (float64, error) {
	value, err := o.Loss.Value(x)
	if err != nil {
		return 0, err
	}
	term, err := o.Term(x)
	return value + term, err
}

// Subgradient implements [oracle.Objective]. Of the penalty's subgradients it takes the
// one that cancels most of the loss's, so that zero is proved optimal at once if it is.
func (o *Objective) Subgradient(grad, x []float64) (float64, error) {
	value, err := o.Loss.Subgradient(grad, x)
	if err != nil {
		return 0, err
	}
	if kernel.Norm(x) == 0 {
		if _, squared := o.Norm.(SquaredL2); !squared {
			err = o.Norm.shrink(grad, append([]float64(nil), grad...), o.Lambda)
		}
		return value, err
	}
	r, err := o.Norm.addSubgradient(grad, x, o.Lambda)
	return value + o.Lambda*r, err
}

// SampleSubgradient implements [oracle.Sampler]. It is exact if the loss cannot be sampled.
func (o *Objective) SampleSubgradient(grad, x []float64, batch int, rng *rand.Rand) error {
	sampler, ok := o.Loss.(oracle.Sampler)
	if !ok {
		_, err := o.Subgradient(grad, x)
		return err
	}
	if err := sampler.SampleSubgradient(grad, x, batch, rng); err != nil {
		return err
	}
	_, err := o.Norm.addSubgradient(grad, x, o.Lambda)
	return err
}

// Fork implements [capability.ObjectiveForker].
func (o *Objective) Fork(env capability.Env) oracle.Objective {
	fork := *o
	if forker, ok := o.Loss.(capability.ObjectiveForker); ok {
		fork.Loss = forker.Fork(env).(oracle.Valuer)
	}
	return &fork
}

// Duals implements [capability.Resumer].
func (o *Objective) Duals() []float64 {
	if r, ok := o.Loss.(capability.Resumer); ok {
		return r.Duals()
	}
	return nil
}

// Resume implements [capability.Resumer].
func (o *Objective) Resume(duals []float64) {
	if r, ok := o.Loss.(capability.Resumer); ok {
		r.Resume(duals)
	}
}
