package run

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
)

// An Origin is where a solve begins.
type Origin struct {
	// Start is a point of the set, and StartSlope a subgradient there.
	Start, StartSlope []float64
	StartValue        float64
	// Reach is a guess at the distance from Start to a minimiser.
	Reach float64
	// Warm, if not nil, is a better place to begin. Its X may lie outside the set.
	Warm *State

	forgo bool
}

// ForgoProjection makes the solve find its start without a projection, unless it is given one.
func (s *Solve) ForgoProjection() { s.forgo = s.CanMinimize() }

// Begin finds a start in the set, near guess or else near zero, and evaluates the
// objective there. It returns the lower bound that the subgradient gives.
func (s *Solve) Begin(guess []float64) (bound float64, err error) {
	s.Start, s.StartSlope = s.Vector(), s.Vector()
	if err := s.place(guess); err != nil {
		return 0, err
	}
	if s.StartValue, err = s.subgradient(s.StartSlope, s.Start); err != nil {
		return 0, err
	}
	s.Reach = s.diameter / 2
	if s.minimizer != nil && math.IsInf(s.Reach, 1) {
		// A set that does not tell its size shows it in the vertex that the bound needs.
		v, least, err := s.vertex(s.StartSlope, true)
		if err != nil {
			return 0, err
		}
		step := slices.Clone(s.Start)
		v.AddTo(step, -1)
		bound, s.Reach = least, kernel.Norm(step)
	} else if bound, err = s.LooseBound(s.StartSlope, s.Start); err != nil {
		return 0, err
	}
	if err := s.limitReach(); err != nil {
		return 0, err
	}
	// This is CutOffset + bound, arranged so that a minimiser gives exactly its own value.
	// From a poor start the fall is huge, and so is its rounding error, which is taken off.
	fall := kernel.Dot(s.StartSlope, s.Start) - bound
	return s.StartValue - fall - 0x1p-50*math.Abs(fall), nil
}

func (s *Solve) place(guess []float64) error {
	switch {
	case s.projector != nil && (guess != nil || !s.forgo):
		if guess == nil {
			guess = s.Vector()
		}
		return s.Project(s.Start, guess)
	case s.minimizer != nil:
		// Without a projection nothing shows that the guess is in the set.
		if guess != nil && s.Warm == nil {
			s.Warm = &State{X: guess}
		}
		v, _, err := s.vertex(s.Vector(), true)
		if err == nil {
			v.AddTo(s.Start, 1)
		}
		if s.Factored != nil {
			s.Factors = v
		}
		return err
	}
	return errors.New("the set must offer Project, MinimizeLinear or both")
}

// limitReach makes Reach finite and positive, and keeps a set that is far larger
// than it need be from setting the scale of the steps.
func (s *Solve) limitReach() error {
	norm := kernel.Norm(s.StartSlope)
	if fall := (s.StartValue - s.Floor()) / norm; fall > 0 {
		s.Reach = min(s.Reach, 100*fall)
	}
	if math.IsInf(s.Reach, 1) && s.projector != nil && norm > 0 {
		if err := s.explore(norm); err != nil {
			return err
		}
	}
	if !(s.Reach > 0) || math.IsInf(s.Reach, 1) {
		s.Reach = 1
	}
	return nil
}

// explore sets Reach where the set says nothing of its size. It takes ever longer
// projected steps against the subgradient, for as long as the value falls.
func (s *Solve) explore(norm float64) error {
	const tries = 20
	length := cmp.Or(max(math.Abs(s.StartValue)/norm, kernel.Norm(s.Start)), 1)
	far, z, last := s.Vector(), s.Vector(), s.StartValue
	for range tries {
		length *= 10
		kernel.Combine(far, 1, s.Start, -length/norm, s.StartSlope)
		if err := s.Project(z, far); err != nil {
			return err
		}
		reach := kernel.Dist(z, s.Start)
		value, err := s.Value(z)
		grew := !(reach < 2*s.Reach) || math.IsInf(s.Reach, 1)
		if s.Reach = reach; err != nil || value >= last || !grew {
			return err
		}
		last = value
	}
	return nil
}
