package method

import (
	"github.com/mopes-opt/mopes/internal/capability"
	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/internal/run"
	"github.com/mopes-opt/mopes/oracle"
)

// plainSlide is the [capability.Slide] of any objective.
type plainSlide struct {
	s       *run.Solve
	sampler oracle.Sampler
	batch   int
	middle  []float64 // of the ball that holds u, if radius is positive
	radius  float64

	centre               []float64
	u, mean, slope, grad []float64
	beta, t, offset      float64
}

func (p *plainSlide) Begin(u, centre []float64, beta float64) {
	copy(p.u, u)
	p.centre, p.beta, p.t = centre, beta, 0
}

func (p *plainSlide) Advance(n int) error {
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
		kernel.Mix(p.mean, p.u, theta)
	}
	return nil
}

// subgradient fills p.grad, and mixes an exact cut into the minorant.
func (p *plainSlide) subgradient(theta float64) error {
	if p.batch > 0 {
		if p.s.Stopped() {
			return capability.ErrStopped
		}
		p.s.Calls.Subgradient++
		return p.sampler.SampleSubgradient(p.grad, p.u, p.batch, p.s.Rand)
	}
	value, err := p.s.Subgradient(p.grad, p.u)
	kernel.Mix(p.slope, p.grad, theta)
	p.offset += theta * (run.CutOffset(p.u, p.grad, value) - p.offset)
	return err
}

func (p *plainSlide) State(u, mean, slope []float64) (offset float64, err error) {
	copy(u, p.u)
	copy(mean, p.mean)
	if p.batch == 0 {
		copy(slope, p.slope)
		return p.offset, nil
	}
	// A sampled cut is no minorant, so each slide pays for one exact cut.
	value, err := p.s.Subgradient(slope, p.u)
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
