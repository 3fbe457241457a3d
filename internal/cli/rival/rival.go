// Package rival has the methods that MOPES and MOLES are compared with. They make
// their calls through a [run.Solve], so they share our oracles, kernels and counters.
//
// None gives a certificate, and each needs the [Constants] of its source. D is the
// set's diameter and d its dimension throughout.
package rival

import (
	"cmp"
	"errors"
	"iter"
	"maps"
	"math"
	"slices"

	"github.com/mopes-opt/mopes/internal/capability"
	"github.com/mopes-opt/mopes/internal/run"
	"github.com/mopes-opt/mopes/oracle"
)

// Constants are what a rival must be told.
type Constants struct {
	// Lipschitz is G, with E‖g‖² ≤ G² for every subgradient g, sampled or exact.
	Lipschitz float64
	// Horizon is K, the number of steps to take. Zero means the rival's usual number.
	Horizon int
	// Scale multiplies the step size of the source. Zero means 1.
	Scale float64
	// Batch, if positive, is the number of terms in each sampled subgradient.
	Batch int
	// Aside, if not nil, is given a second point before each step by the methods that
	// have two to offer: their last point and their mean.
	Aside func(x []float64)
}

// A rule is one rival.
type rule struct {
	loop  func(*solver) error
	steps int
	// fixed steps depend on K rather than k, and frankWolfe forgoes the projection.
	fixed, frankWolfe bool
	// needs reports what else the problem lacks.
	needs func(*run.Solve) error
}

var rules = map[string]rule{
	"pgd":               {loop: (*solver).descend, steps: 1000},
	"pgd-fixed":         {loop: (*solver).descend, steps: 1000, fixed: true},
	"fw-pgd":            {loop: (*solver).descend, steps: 1000, frankWolfe: true},
	"fw-pgd-fixed":      {loop: (*solver).descend, steps: 1000, frankWolfe: true, fixed: true},
	"rand-fw":           {loop: (*solver).randomFrankWolfe, steps: 150, frankWolfe: true},
	"iapgd":             {loop: (*solver).inexactProximal, steps: 60},
	"smoothing":         {loop: (*solver).smooth, steps: 1000},
	"mirror":            {loop: (*solver).mirror, steps: 1000, needs: needsEntropy},
	"vr-mirror-prox":    {loop: (*solver).mirrorProx, steps: 1000, needs: needsSaddle},
	"sp-vr-mirror-prox": {loop: (*solver).mirrorProx, steps: 1000, needs: needsSaddle, frankWolfe: true},
}

// Names returns the rivals' names, in order.
func Names() []string { return slices.Sorted(maps.Keys(rules)) }

// A Method is a rival with its constants.
type Method struct {
	Constants
	name string
}

// New returns the rival that has one of the [Names].
func New(name string, c Constants) Method {
	c.Horizon, c.Scale = cmp.Or(c.Horizon, rules[name].steps), cmp.Or(c.Scale, 1)
	return Method{c, name}
}

// Name implements [run.Method].
func (m Method) Name() string { return m.name }

// Check says why the method does not apply to a problem, if it does not.
func (m Method) Check(s *run.Solve) error {
	r := rules[m.name]
	_, samples := s.Objective.(oracle.Sampler)
	switch {
	case r.frankWolfe && !s.CanMinimize():
		return errors.New("it needs a set with a linear minimiser")
	case !r.frankWolfe && !s.CanProject():
		return errors.New("it needs a set with a projection")
	case !(s.Diameter() > 0) || math.IsInf(s.Diameter(), 1):
		return errors.New("its step size needs a set whose diameter is finite and above 0")
	case !(m.Lipschitz > 0) || math.IsInf(m.Lipschitz, 1):
		return errors.New("its step size needs a Lipschitz constant that is finite and above 0")
	case m.Batch > 0 && !samples:
		return errors.New("this objective has no sampled subgradients")
	case r.needs != nil:
		return r.needs(s)
	}
	return nil
}

// Steps implements [run.Method].
func (m Method) Steps(s *run.Solve) iter.Seq2[run.Step, error] {
	return run.Loop(func(yield func(run.Step) bool) error {
		if err := m.Check(s); err != nil {
			return err
		}
		r := rules[m.name]
		return r.loop(&solver{Solve: s, Constants: m.Constants, rule: r, yield: yield, direction: s.Vector()})
	})
}

// A solver is one run of one rival.
type solver struct {
	*run.Solve
	Constants
	rule
	yield     func(run.Step) bool
	direction []float64 // of the Frank-Wolfe projection
}

// offer yields x, with another point that may be nil, and reports whether to go on.
func (s *solver) offer(x, other []float64) bool {
	if s.Aside != nil && other != nil {
		s.Aside(other)
	}
	return s.yield(run.Step{X: x})
}

// gradient stores an exact or sampled subgradient at x in grad.
func (s *solver) gradient(grad, x []float64) error {
	if s.Batch == 0 {
		_, err := s.Subgradient(grad, x)
		return err
	}
	if err := s.spend(1); err != nil {
		return err
	}
	return s.Objective.(oracle.Sampler).SampleSubgradient(grad, x, s.Batch, s.Rand)
}

// spend counts n subgradients that do not pass through the Solve.
func (s *solver) spend(n int) error {
	if s.Stopped() {
		return capability.ErrStopped
	}
	s.Calls.Subgradient += n
	return nil
}
