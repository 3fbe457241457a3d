package method

import (
	"errors"
	"fmt"
	"math"

	"github.com/mopes-opt/mopes/internal/capability"
	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/internal/run"
	"github.com/mopes-opt/mopes/oracle"
)

// A slider approximates the prox of f/β at a centre by subgradient steps, with
// the objective's own slide where it has one.
type slider struct {
	s     *run.Solve
	batch int
	plain *plainSlide
	steps capability.Slide

	// The latest slide, and the minorant of f that its cuts give.
	start, centre, u, mean []float64
	beta                   float64
	length                 int
	slope                  []float64
	offset                 float64
}

func newSlider(s *run.Solve, batch int) (*slider, error) {
	sampler, ok := s.Objective.(oracle.Sampler)
	if s.IsStochastic() && batch >= 0 {
		sampler, batch = nil, max(batch, 1)
	} else if batch < 0 || (batch > 0 && !ok) {
		return nil, fmt.Errorf("a batch of %d needs to be positive, and an objective with SampleSubgradient", batch)
	}
	domain, ok := s.Domain.(oracle.Projector)
	if s.Domain != nil && !ok {
		return nil, errors.New("MOPES and MOLES need a domain with a projection; the default method takes any")
	}
	sl := &slider{s: s, batch: batch, start: s.Vector(), mean: s.Vector(), slope: s.Vector()}
	sl.plain = &plainSlide{s: s, sampler: sampler, domain: domain, batch: batch, u: s.Vector(), mean: s.Vector(), slope: s.Vector(), grad: s.Vector()}
	sl.steps = sl.plain
	if own, ok := s.Objective.(capability.Slider); ok && domain == nil {
		if steps := own.Slide(batch); steps != nil {
			sl.steps = countedSlide{steps, s}
		}
	}
	return sl, nil
}

// confine keeps the points of every slide within radius of zero.
func (sl *slider) confine(radius float64) {
	sl.plain.middle, sl.plain.radius, sl.steps = sl.s.Vector(), radius, sl.plain
}

// guard keeps the points of a plain slide within radius of the start. Without it, an
// objective that grows faster than linearly could throw them to infinity.
func (sl *slider) guard(radius float64) { sl.plain.middle, sl.plain.radius = sl.s.Start, radius }

// slide moves u towards the prox at centre. It leaves the last point in u, and the
// rest of its result in the slider. The next slide must start from the last point:
// from the mean, MOPES needs 1/ε times more subgradients.
func (sl *slider) slide(u, centre []float64, p stage) (err error) {
	copy(sl.start, u)
	sl.u, sl.centre, sl.beta, sl.length = u, centre, p.beta(), 0
	sl.steps.Begin(u, centre, sl.beta)
	for t := min(max(p.least, 1), p.most); ; t = min(t+1+t/2, p.most) {
		if err := sl.steps.Advance(t - sl.length); err != nil {
			return err
		}
		sl.length = t
		if sl.offset, err = sl.steps.State(u, sl.mean, sl.slope); err != nil || t == p.most {
			return err
		}
		if left, err := p.measure(); err != nil || left <= p.tol {
			return err
		}
	}
}

// gap returns the duality gap of the prox problem: its value at the mean, less its
// minimum with the minorant in the place of f.
func (sl *slider) gap() (float64, error) {
	value, err := sl.s.Value(sl.mean)
	apart := kernel.Dist(sl.mean, sl.centre)
	least := sl.offset + kernel.Dot(sl.slope, sl.centre) - kernel.Dot(sl.slope, sl.slope)/(2*sl.beta)
	return value + sl.beta/2*apart*apart - least, err
}

// excess bounds the error of a slide of t steps from z. The proof of MOPES needs,
// for φ = f + β/2·‖· − centre‖², τ = (t+1)(t+2)/t(t+3) and every x in the set,
//
//	φ(ũ) − φ(x) ≤ (τ−1)β/2·‖z − x‖² − τβ/2·‖u − x‖² + error.
//
// With h = FO(ũ) + β(z − centre), convexity leaves a function that is linear in x:
//
//	error ≤ <h, ũ> + β/2·‖ũ − z‖² + τβ/2·(‖u‖² − ‖z‖²) − <h + τβ(u − z), x>.
func (sl *slider) excess() (float64, error) {
	z, u, mean, centre, beta, t := sl.start, sl.u, sl.mean, sl.centre, sl.beta, float64(sl.length)
	h := sl.plain.grad
	if _, err := sl.s.Subgradient(h, mean); errors.Is(err, run.ErrOutsideDomain) {
		return math.Inf(1), nil
	} else if err != nil {
		return 0, err
	}
	kernel.Axpy(h, beta, z)
	kernel.Axpy(h, -beta, centre)
	tau, apart := (t+1)*(t+2)/(t*(t+3)), kernel.Dist(mean, z)
	fixed := kernel.Dot(h, mean) + beta/2*apart*apart + tau*beta/2*(kernel.Dot(u, u)-kernel.Dot(z, z))
	kernel.Axpy(h, tau*beta, u)
	kernel.Axpy(h, -tau*beta, z)
	least, err := sl.s.Bound(h, sl.s.Start)
	return fixed - least, err
}
