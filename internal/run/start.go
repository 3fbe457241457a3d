package run

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
)

// An Origin is where a solve begins.
type Origin struct {
	// Start is a point of the set, and StartSlope a subgradient there.
	Start, StartSlope []float64
	StartValue        float64
	// StartPrimal is the subproblem's solution there, if the objective is a Lagrangian.
	StartPrimal []float64
	// Length is the problem's own unit of length: the norm of the start or, if that is more,
	// the step along the subgradient that would change f by its own size.
	Length float64
	// Lipschitz is the length of that subgradient or, if they are sampled, their root mean square.
	Lipschitz float64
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
	if err := s.evaluateStart(); err != nil {
		return 0, err
	}
	if s.Lipschitz = kernel.Norm(s.StartSlope); s.IsStochastic() {
		if err := s.averageStart(); err != nil {
			return 0, err
		}
	}
	s.StartPrimal = slices.Clone(s.primal)
	if s.Length = kernel.Norm(s.Start); s.Lipschitz > 0 {
		s.Length = max(s.Length, math.Abs(s.StartValue)/s.Lipschitz)
	}
	if s.Length, s.Reach = cmp.Or(s.Length, 1), s.diameter/2; s.unbounded {
		s.Reach = s.Length
	}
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

// evaluateStart finds the value and the slope at the start. If f is infinite there or nearly
// overflows, it tries the set's middle and its points nearest to 0 and to 1 instead.
func (s *Solve) evaluateStart() (err error) {
	var given []float64
	for try := 0; ; try++ {
		if s.StartValue, err = s.subgradient(s.StartSlope, s.Start); !errors.Is(err, ErrOutsideDomain) {
			return err
		}
		if given == nil {
			given = slices.Clone(s.Start)
		}
		switch {
		case try == 0 && s.minimizer != nil && s.Factored == nil:
			s.Calls.Linear++
			_, err = s.minimizer.MinimizeLinear(s.Start, s.Vector())
		case try < 3 && s.projector != nil && s.Factored == nil:
			err = s.Project(s.Start, slices.Repeat([]float64{float64(try % 2)}, s.Dim))
		case !s.hugeUnits:
			// The function may just be in huge units.
			s.hugeUnits, err = true, nil
			copy(s.Start, given)
		default:
			return fmt.Errorf("%w at the start and at the other points tried; give a start in the set where it is finite", err)
		}
		if err != nil {
			return err
		}
	}
}

// averageStart replaces the one sample at the start by the mean of many.
func (s *Solve) averageStart() error {
	const samples = 100
	grad, squares := s.Vector(), s.Lipschitz*s.Lipschitz
	for k := 2.0; k <= samples; k++ {
		value, err := s.subgradient(grad, s.Start)
		if err != nil {
			return err
		}
		kernel.Mix(s.StartSlope, grad, 1/k)
		s.StartValue, squares = s.StartValue+(value-s.StartValue)/k, squares+kernel.Dot(grad, grad)
	}
	s.Lipschitz = cmp.Or(math.Sqrt(squares/samples), 1)
	return nil
}

// limitReach makes Reach finite and positive, and keeps a set that is far larger
// than it need be from setting the scale of the steps.
func (s *Solve) limitReach() error {
	norm := kernel.Norm(s.StartSlope)
	if fall := (s.StartValue - s.Floor()) / norm; fall > 0 {
		s.Reach = min(s.Reach, 100*fall)
	}
	if math.IsInf(s.Reach, 1) && s.projector != nil && norm > 0 && !s.IsStochastic() {
		if err := s.explore(norm); err != nil {
			return err
		}
	}
	if !(s.Reach > 0) || math.IsInf(s.Reach, 1) {
		if s.Reach = 1; s.IsStochastic() {
			s.Reach = s.Length
		}
	}
	return nil
}

// explore sets Reach where the set says nothing of its size. It takes ever longer
// projected steps against the subgradient, for as long as the value falls.
func (s *Solve) explore(norm float64) error {
	const tries = 20
	length := s.Length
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
