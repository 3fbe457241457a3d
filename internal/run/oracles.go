package run

import (
	"errors"
	"fmt"
	"math"

	"github.com/mopes-opt/mopes/internal/capability"
	"github.com/mopes-opt/mopes/internal/linalg/kernel"
)

func finite(x float64) bool { return x-x == 0 }

func finiteVector(x []float64) bool { return finite(kernel.Dot(x, x)) || finite(kernel.Norm(x)) }

// Subgradient calls the objective's.
func (s *Solve) Subgradient(grad, x []float64) (float64, error) {
	if s.Stopped() {
		return 0, capability.ErrStopped
	}
	return s.subgradient(grad, x)
}

func (s *Solve) subgradient(grad, x []float64) (float64, error) {
	s.Calls.Subgradient++
	value, err := s.Objective.Subgradient(grad, x)
	switch {
	case err != nil:
		return 0, fmt.Errorf("subgradient: %w", err)
	case !finite(value):
		return 0, notFinite("subgradient", value)
	case !finiteVector(grad):
		return 0, errors.New("the objective gave a subgradient that is not finite")
	}
	if err := s.examine(x, grad, value); err != nil {
		return 0, err
	}
	if s.OnCut != nil {
		s.OnCut(x, grad, value)
	}
	return value, nil
}

func notFinite(oracle string, value float64) error {
	return fmt.Errorf("%s: the objective gave the value %v; it must be finite everywhere, outside the set too", oracle, value)
}

// Value returns f(x), even once the solve has been stopped.
func (s *Solve) Value(x []float64) (float64, error) {
	if s.valuer == nil {
		return s.subgradient(s.spare(), x)
	}
	s.Calls.Value++
	value, err := s.valuer.Value(x)
	if err != nil {
		return 0, fmt.Errorf("value: %w", err)
	}
	if !finite(value) {
		return 0, notFinite("value", value)
	}
	return value, nil
}

// Prox calls the objective's.
func (s *Solve) Prox(dst, slope, x []float64, rho, tol float64) (offset float64, err error) {
	s.Calls.Prox++
	if offset, err = s.proximal.Prox(dst, slope, x, rho, tol); err != nil {
		return 0, fmt.Errorf("prox: %w", err)
	}
	if !finite(offset) || !finiteVector(slope) {
		return 0, errors.New("the objective's prox gave a minorant that is not finite")
	}
	return offset, nil
}

// Project calls the set's.
func (s *Solve) Project(dst, x []float64) error {
	s.Calls.Projection++
	if err := s.projector.Project(dst, x); err != nil {
		return fmt.Errorf("projection: %w", err)
	}
	if !finiteVector(dst) {
		return errors.New("the set's projection gave a point that is not finite")
	}
	if s.Factored != nil {
		s.Factors = s.Factored.Factors()
	}
	return nil
}

// Vertex calls the set's linear minimiser.
func (s *Solve) Vertex(dir []float64) (v capability.Vertex, bound float64, err error) {
	if s.Stopped() {
		return nil, 0, capability.ErrStopped
	}
	return s.vertex(dir, true)
}

// vertex asks for the compact form, which has to be allocated, only if it will be used.
func (s *Solve) vertex(dir []float64, used bool) (v capability.Vertex, bound float64, err error) {
	s.Calls.Linear++
	if s.compact != nil && (used || s.OnVertex != nil) {
		v, bound, err = s.compact.MinimizeVertex(dir)
	} else if bound, err = s.minimizer.MinimizeLinear(s.spare(), dir); err == nil {
		if !finiteVector(s.scratch) {
			err = errors.New("the set gave a point that is not finite")
		}
		s.point.X = s.scratch
		v = &s.point
	}
	if err == nil && !(bound < math.Inf(1)) {
		err = fmt.Errorf("the set gave the bound %v", bound)
	}
	if err != nil {
		return nil, 0, fmt.Errorf("linear minimisation: %w", err)
	}
	if s.OnVertex != nil {
		s.OnVertex(v)
	}
	return v, bound, nil
}

// Bound returns a number that <dir, x> is not below for any x in the set, or -Inf
// if the oracles give none. It works even once the solve has been stopped. near is
// a point of the set, best one close to the minimiser.
func (s *Solve) Bound(dir, near []float64) (float64, error) {
	if s.estimator != nil {
		return s.BoundWithin(dir, s.Gap/10)
	}
	if s.minimizer != nil {
		_, bound, err := s.vertex(dir, false)
		return bound, err
	}
	norm := kernel.Norm(dir)
	switch {
	case norm == 0:
		return 0, nil
	case !s.CanBound():
		return math.Inf(-1), nil
	case s.diameter == 0:
		return kernel.Dot(dir, near), nil
	}
	// With z = P(near − t·dir), every x in the set has <near − t·dir − z, x − z> ≤ 0,
	// and so <dir, x> ≥ <dir, z> − ‖near − z‖·D/t. A long step makes the last term
	// small, and costs the projection as many digits, which are taken off too.
	length := s.diameter * min(max(10*norm*s.diameter/s.Gap, 10), 1e6)
	if s.far == nil {
		s.far = s.Vector()
	}
	far, z := s.far, s.spare()
	kernel.Combine(far, 1, near, -length/norm, dir)
	if err := s.Project(z, far); err != nil {
		return 0, err
	}
	return kernel.Dot(dir, z) - norm*(kernel.Dist(near, z)*s.diameter/length+1e-15*length), nil
}
