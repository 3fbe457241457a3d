package mopes

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/internal/run"
)

// A certificate is the best point and the best lower bound so far. It takes no value on
// a method's word: it evaluates each point, and minimises each minorant over the set.
type certificate struct {
	x     []float64
	value float64
	slope []float64 // of the minorant behind the bound, if a step gave it
	bound float64

	estimate estimate

	startValue float64
	span       float64 // ‖g(start)‖·Reach, the size of the terms that make up a bound
}

func (p *certificate) begin(s *run.Solve, start []float64) error {
	bound, err := s.Begin(start)
	if err != nil {
		return err
	}
	p.x, p.value, p.startValue = slices.Clone(s.Start), s.StartValue, s.StartValue
	p.bound = max(bound, s.Floor())
	p.span = kernel.Norm(s.StartSlope) * (s.Reach + kernel.Norm(s.Start))
	return cmp.Or(s.Keep(s.Factors), p.reconcile())
}

func (p *certificate) add(s *run.Solve, step run.Step) error {
	if step.X != nil {
		value, err := s.Value(step.X)
		if err != nil {
			return err
		}
		if value < p.value {
			p.value = value
			copy(p.x, step.X)
			if err := s.Keep(step.Factors); err != nil {
				return err
			}
		}
	}
	if step.Slope != nil && s.CanEstimate() {
		return cmp.Or(p.consider(s, step), p.reconcile())
	}
	if step.Slope != nil {
		claim, size := step.Offset+kernel.Dot(step.Slope, p.x), math.Abs(step.Offset)+kernel.Norm(step.Slope)*kernel.Norm(p.x)
		if err := s.Under(claim, p.value, size); err != nil {
			return err
		}
		minimum := s.Bound
		if step.Priced {
			minimum = s.LooseBound
		}
		least, err := minimum(step.Slope, p.x)
		if err != nil {
			return err
		}
		if bound := step.Offset + least; bound > p.bound {
			p.bound = bound
			p.slope = append(p.slope[:0], step.Slope...)
		}
	}
	return p.reconcile()
}

// reconcile deals with a bound that has reached the value. Rounding can do that.
// Anything more shows that an oracle is wrong, and then nothing is proved.
func (p *certificate) reconcile() error {
	switch excess := p.bound - p.value; {
	case excess > 1e-7*p.scale()+1e-12*p.span:
		return fmt.Errorf("the lower bound %.10g is above the value %.10g of a feasible point: %w", p.bound, p.value, run.ErrContradiction)
	case excess > 0:
		p.bound = p.value
	case p.scale() == 0 && -excess <= 1e-15*p.span:
		// The gap has no scale here, so the two must meet, and can only to rounding.
		p.bound = p.value
	}
	return nil
}

func (p *certificate) scale() float64 { return max(math.Abs(p.value), math.Abs(p.startValue)/1000) }

func (p *certificate) gap() float64 {
	if p.bound >= p.value {
		return 0
	}
	return (p.value - p.bound) / p.scale()
}
