package method

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/mopes-opt/mopes/internal/capability"
	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/internal/run"
	"github.com/mopes-opt/mopes/oracle"
)

// plainSlide is the [capability.Slide] of any objective: the paper's Prox-Slide procedure.
//
//	for t = 1, 2, …:
//	    g = a subgradient at u; while f is infinite there, move u halfway to the set
//	    u = u − (g + β(u − centre)) / ((1 + t/2)β), projected on the outer set X′
//	    mix u into the mean, with weight 2(t+1)/t(t+3)
type plainSlide struct {
	s       *run.Solve
	sampler oracle.Sampler   // nil for an objective that can only be sampled
	domain  oracle.Projector // X′, or nil
	batch   int
	middle  []float64 // of the ball that holds u, if radius is positive
	radius  float64

	centre               []float64
	u, mean, slope, grad []float64
	beta, t, offset      float64
	// finite is the last point at which f was finite. It is nil until f has been infinite at one.
	finite, spare []float64
	inSet         []float64 // the latest projection
}

func (p *plainSlide) Begin(u, centre []float64, beta float64) {
	copy(p.u, u)
	p.centre, p.beta, p.t = centre, beta, 0
}

func (p *plainSlide) Advance(n int) error {
	if p.t == 0 {
		if err := p.confine(p.u); err != nil {
			return err
		}
	}
	for range n {
		p.t++
		theta := 2 * (p.t + 1) / (p.t * (p.t + 3))
		if err := p.subgradient(theta); err != nil {
			return err
		}
		step := 1 / (1 + p.t/2)
		kernel.Mix(p.u, p.centre, step)
		kernel.Axpy(p.u, -step/p.beta, p.grad)
		if p.radius > 0 {
			if apart := kernel.Dist(p.u, p.middle); apart > p.radius {
				kernel.Mix(p.u, p.middle, 1-p.radius/apart)
			}
		}
		if err := p.confine(p.u); err != nil {
			return err
		}
		kernel.Mix(p.mean, p.u, theta)
	}
	return nil
}

// confine moves x into the domain, if there is one. A mean of points of the domain needs that
// too, since rounding may have left it just outside.
func (p *plainSlide) confine(x []float64) error {
	if p.domain == nil {
		return nil
	}
	p.spare = append(p.spare[:0], x...)
	if err := p.domain.Project(x, p.spare); err != nil {
		return fmt.Errorf("projection on the domain: %w", err)
	}
	return nil
}

// evaluate stores a subgradient at u in grad, after moving u back to where there is one.
func (p *plainSlide) evaluate(grad []float64) (value float64, err error) {
	const halvings = 20
	for k := 0; ; k++ {
		if value, err = p.s.Subgradient(grad, p.u); k > halvings || !errors.Is(err, run.ErrOutsideDomain) {
			copy(p.finite, p.u)
			return value, err
		}
		if p.finite == nil {
			p.finite = slices.Clone(p.s.Start)
		}
		if kernel.Mix(p.u, p.inSet, 0.5); k == halvings {
			copy(p.u, p.finite)
		} else if err := p.confine(p.u); err != nil {
			return 0, err
		}
	}
}

// sample stores in p.grad the mean of a batch of an objective that can only be sampled.
func (p *plainSlide) sample() error {
	clear(p.grad)
	for range p.batch {
		if _, err := p.evaluate(p.slope); err != nil {
			return err
		}
		kernel.Axpy(p.grad, 1/float64(p.batch), p.slope)
	}
	return nil
}

// subgradient fills p.grad, and mixes an exact cut into the minorant.
func (p *plainSlide) subgradient(theta float64) error {
	if p.s.IsStochastic() {
		return p.sample()
	}
	if p.batch > 0 {
		if p.s.Stopped() {
			return capability.ErrStopped
		}
		p.s.Calls.Subgradient++
		return p.sampler.SampleSubgradient(p.grad, p.u, p.batch, p.s.Rand)
	}
	value, err := p.evaluate(p.grad)
	kernel.Mix(p.slope, p.grad, theta)
	p.offset = run.MixOffsets(p.offset, run.CutOffset(p.u, p.grad, value), theta)
	return err
}

func (p *plainSlide) State(u, mean, slope []float64) (offset float64, err error) {
	copy(u, p.u)
	copy(mean, p.mean)
	if err := p.confine(mean); err != nil || p.s.IsStochastic() {
		return math.Inf(-1), err
	}
	if p.batch == 0 {
		copy(slope, p.slope)
		return p.offset, nil
	}
	// A sampled cut is no minorant, so each slide pays for one exact cut.
	value, err := p.evaluate(slope)
	return run.CutOffset(p.u, slope, value), err
}

// countedSlide counts the steps of an objective's own slide, and lets them be stopped.
type countedSlide struct {
	capability.Slide
	s *run.Solve
}

func (c countedSlide) Advance(n int) error {
	const chunk = 16
	for ; n > 0; n -= chunk {
		if c.s.Stopped() {
			return capability.ErrStopped
		}
		c.s.Calls.Subgradient += min(n, chunk)
		if err := c.Slide.Advance(min(n, chunk)); err != nil {
			return err
		}
	}
	return nil
}
