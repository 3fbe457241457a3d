// Package run is the contract between Minimize and a method: the method gets a
// problem's oracles, counted and checked, and yields steps to be judged.
package run

import (
	"iter"
	"math"
	"math/rand/v2"

	"github.com/mopes-opt/mopes/internal/capability"
	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/oracle"
)

// A Method is a loop that yields steps until it is stopped or has no more.
type Method interface {
	// Name returns the name that results and the command line use.
	Name() string
	// Steps is called before the Solve has a start, and its sequence is run after.
	Steps(*Solve) iter.Seq2[Step, error]
}

// A Step is a method's latest offer. Its slices are valid until the next step.
type Step struct {
	// X is a point of the set, or nil.
	X []float64
	// f(x) ≥ Offset + <Slope, x> for every x in the set. Slope is nil if there is no new minorant.
	Slope  []float64
	Offset float64
	// Priced says that the minorant already has the set's linear constraints in it, with
	// their multipliers, so that the simpler set around it gives as good a bound.
	Priced bool
	// Factors is the body of X, where the set is an [capability.Factored].
	Factors capability.Vertex
}

// Loop turns a function that passes steps to yield, and returns when yield gives
// false or something fails, into the sequence that a [Method] returns.
func Loop(body func(yield func(Step) bool) error) iter.Seq2[Step, error] {
	return func(yield func(Step, error) bool) {
		if err := body(func(s Step) bool { return yield(s, nil) }); err != nil {
			yield(Step{}, err)
		}
	}
}

// Calls counts oracle calls.
type Calls struct {
	Projection, Linear, Subgradient, Prox, Value, Newton int
}

// A State is what a solve leaves for a later one to start from. Only X is required.
type State struct {
	X, Slope, Duals []float64
	Rho, Reach      float64
}

// A Pace is all that MOPES or MOLES needs to go on after a step.
type Pace struct {
	Step, Review, Slide int
	Reach, Offset       float64
	Iterates            [][]float64
}

// A Solve is one problem, as a method sees it.
type Solve struct {
	capability.Env
	// Objective and Set are this solve's forks. A method asks them for optional
	// interfaces, and makes its calls through the Solve, which counts them.
	Objective oracle.Objective
	Set       oracle.Set
	Dim       int
	Rand      *rand.Rand
	Calls     Calls

	// Start is a point of the set, and StartSlope a subgradient there.
	Start, StartSlope []float64
	StartValue        float64
	// Reach is a guess at the distance from Start to a minimiser.
	Reach float64
	// Warm, if not nil, is a better place to begin. Its X may lie outside the set.
	Warm *State

	// Gap is the best value less the best bound so far, or +Inf; Goal is the gap
	// that will end the solve. Minimize updates both after each step.
	Gap, Goal float64
	// Proved is the best bound so far.
	Proved float64
	// Rho is the method's penalty, if it has one, kept for a warm start.
	Rho float64
	// Pace is nil unless there is a checkpoint. A method goes on from it, and keeps it current.
	Pace *Pace

	// Factored is the set, if it is one, and Factors the body of the latest projection or else of Start.
	Factored capability.Factored
	Factors  capability.Vertex

	// OnCut and OnVertex let a method use what any call, the certificate's too, has paid for.
	OnCut    func(x, grad []float64, value float64)
	OnVertex func(capability.Vertex)

	valuer       oracle.Valuer
	proximal     oracle.Proximal
	projector    oracle.Projector
	minimizer    oracle.LinearMinimizer
	compact      capability.VertexMinimizer
	estimator    capability.Estimator
	enclosure    oracle.LinearMinimizer
	diameter     float64
	forgo        bool
	scratch, far []float64
	point        Point
	witnesses    [3]witness
}

// New forks the oracles, and finds what they offer.
func New(env capability.Env, f oracle.Objective, set oracle.Set) *Solve {
	if forker, ok := f.(capability.ObjectiveForker); ok {
		f = forker.Fork(env)
	}
	if forker, ok := set.(capability.SetForker); ok {
		set = forker.Fork(env)
	}
	s := &Solve{
		Env: env, Objective: f, Set: set, Dim: set.Dim(), Rand: rand.New(rand.NewPCG(env.Seed, 0)),
		Gap: math.Inf(1), diameter: math.Inf(1),
	}
	s.valuer, _ = f.(oracle.Valuer)
	s.proximal, _ = f.(oracle.Proximal)
	s.projector, _ = set.(oracle.Projector)
	s.minimizer, _ = set.(oracle.LinearMinimizer)
	s.compact, _ = set.(capability.VertexMinimizer)
	s.estimator, _ = set.(capability.Estimator)
	s.Factored, _ = set.(capability.Factored)
	if enclosed, ok := set.(capability.Enclosed); ok {
		s.enclosure = enclosed.Enclosure()
	}
	if bounded, ok := set.(oracle.Bounded); ok && bounded.Diameter() >= 0 {
		s.diameter = bounded.Diameter()
	}
	return s
}

// ForgoProjection makes the solve find its start without a projection, unless it is given one.
func (s *Solve) ForgoProjection() { s.forgo = s.minimizer != nil }

// CanProx reports whether the objective has a prox of its own.
func (s *Solve) CanProx() bool { return s.proximal != nil }

// CanProject reports whether the set has a projection.
func (s *Solve) CanProject() bool { return s.projector != nil }

// CanMinimize reports whether the set has a linear minimiser.
func (s *Solve) CanMinimize() bool { return s.minimizer != nil }

// CanBound reports whether a minorant can be turned into a lower bound.
func (s *Solve) CanBound() bool { return s.minimizer != nil || !math.IsInf(s.diameter, 1) }

// Diameter returns the set's diameter, or +Inf if it does not say.
func (s *Solve) Diameter() float64 { return s.diameter }

// Vector returns a new zero vector of the problem's dimension.
func (s *Solve) Vector() []float64 { return make([]float64, s.Dim) }

// spare returns a vector for a moment's use. A solve that has no use for one never pays for it.
func (s *Solve) spare() []float64 {
	if s.scratch == nil {
		s.scratch = s.Vector()
	}
	return s.scratch
}

// Floor returns a number that the objective is never below, or -Inf.
func (s *Solve) Floor() float64 {
	if f, ok := s.Objective.(capability.Floored); ok {
		return f.Floor()
	}
	return math.Inf(-1)
}

// CutOffset returns the c of the minorant c + <grad, ·> that touches f at x. It is
// lowered by its own rounding error, which matters where x is far from the optimum.
func CutOffset(x, grad []float64, value float64) float64 {
	const ulps = 0x1p-51
	return value - kernel.Dot(grad, x) - ulps*(math.Abs(value)+kernel.Norm(grad)*kernel.Norm(x))
}
