package loss

import (
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/mopes-opt/mopes/internal/capability"
	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/oracle"
)

// Sum returns f₁(x) + f₂(x) + …, for one term or more.
//
// It is an [oracle.Valuer] where every term is, and an [oracle.Sampler] where any
// term is: the other terms then add their exact subgradients. A sum of several
// terms has no prox, and a solve builds one from its subgradients.
func Sum(terms ...oracle.Objective) oracle.Objective {
	s := &summed{domain: domain{name: "Sum"}, terms: slices.Clone(terms)}
	if len(terms) == 0 {
		s.err = s.errorf("there are no terms; give at least one")
	}
	value, sample := valueFunc(s.value), sampleFunc(nil)
	for k, f := range terms {
		s.checkPart(fmt.Sprint("term ", k), f)
		if _, ok := f.(oracle.Valuer); !ok {
			value = nil
		}
		if _, ok := f.(oracle.Sampler); ok {
			sample = s.sample
		}
	}
	switch {
	case s.err != nil:
		return s
	case len(terms) == 1:
		return terms[0]
	}
	return offering(s, value, nil, sample)
}

type summed struct {
	domain
	terms   []oracle.Objective
	scratch vectorPool
}

func (s *summed) Fork(env capability.Env) oracle.Objective {
	if s.err != nil {
		return s
	}
	forks := make([]oracle.Objective, len(s.terms))
	for k, f := range s.terms {
		forks[k] = forkOf(f, env)
	}
	return Sum(forks...)
}

func (s *summed) Floor() (floor float64) {
	for _, f := range s.terms {
		floor += floorOf(f)
	}
	return floor
}

func (s *summed) Subgradient(grad, x []float64) (float64, error) {
	return s.total(grad, x, oracle.Objective.Subgradient)
}

func (s *summed) sample(grad, x []float64, batch int, rng *rand.Rand) error {
	_, err := s.total(grad, x, func(f oracle.Objective, grad, x []float64) (float64, error) {
		if sampler, ok := f.(oracle.Sampler); ok {
			return 0, sampler.SampleSubgradient(grad, x, batch, rng)
		}
		return f.Subgradient(grad, x)
	})
	return err
}

// total adds up the slopes and values that ask gets from the terms.
func (s *summed) total(grad, x []float64, ask func(f oracle.Objective, grad, x []float64) (float64, error)) (sum float64, err error) {
	if err := s.accept(x, grad); err != nil {
		return 0, err
	}
	slope := s.scratch.get(len(x))
	defer s.scratch.put(slope)
	clear(grad)
	for k, f := range s.terms {
		value, err := ask(f, *slope, x)
		if err != nil {
			return 0, s.errorf("term %d: %w", k, err)
		}
		sum += value
		kernel.Axpy(grad, 1, *slope)
	}
	return sum, nil
}

func (s *summed) value(x []float64) (sum float64, err error) {
	for k, f := range s.terms {
		value, err := f.(oracle.Valuer).Value(x)
		if err != nil {
			return 0, s.errorf("term %d: %w", k, err)
		}
		sum += value
	}
	return sum, nil
}
