// Package oracle defines how a method sees a problem: a convex function through
// its subgradients, and a convex set through projections or linear minimisation.
//
// [Objective], and one of [Projector] and [LinearMinimizer], are all that a
// problem needs. The other interfaces are optional, and make a solve faster.
//
// An oracle never keeps or modifies its input slices, and overwrites the whole
// of each output slice. Callers never pass slices that overlap. One solve calls
// its oracles from one goroutine at a time.
package oracle

import (
	"errors"
	"math/rand/v2"
)

// An Objective is a convex function f. Methods also ask about points outside the set,
// unless the settings give a domain. Where f is not defined or overflows, it returns
// +Inf, and the method steps back. NaN is an error.
type Objective interface {
	// Subgradient stores a subgradient at x in grad and returns the value at x.
	Subgradient(grad, x []float64) (float64, error)
}

// A Valuer is an objective whose value costs less than its subgradient.
type Valuer interface {
	Objective
	// Value returns f(x).
	Value(x []float64) (float64, error)
}

// A Proximal is an objective that can solve its own proximal problem.
type Proximal interface {
	Objective
	// Prox stores in dst the minimiser over u of f(u) + rho/2·‖u − x‖², or a point
	// whose value there is about tol from the least.
	//
	// It also gives a minorant: f(y) ≥ offset + <slope, y> for every y, even where
	// dst is approximate. For an exact dst, slope is rho·(x − dst) and offset is
	// f(dst) − <slope, dst>.
	Prox(dst, slope, x []float64, rho, tol float64) (offset float64, err error)
}

// A Sampler is an objective, such as a mean of many terms, whose subgradient can
// be estimated at a fraction of the cost.
type Sampler interface {
	Objective
	// SampleSubgradient stores in grad an estimate of a subgradient at x, made
	// from batch terms drawn with rng.
	SampleSubgradient(grad, x []float64, batch int, rng *rand.Rand) error
}

// A Lagrangian is a dual function, each call of which solves a subproblem. A solve returns
// the mean of those solutions that its bound rests on, which nearly meets the constraints
// that were relaxed, and so solves the convex relaxation of the primal problem.
type Lagrangian interface {
	Objective
	// PrimalDim returns the length of a solution.
	PrimalDim() int
	// SolveSubproblem is Subgradient, and also stores the solution at x in primal.
	SolveSubproblem(grad, primal, x []float64) (float64, error)
}

// A Stochastic objective is a mean that can only be sampled. A solve never calls its
// Subgradient, and proves nothing about it.
type Stochastic interface {
	Objective
	// Sample draws one term with rng, stores its subgradient at x in grad, and returns its value.
	Sample(grad, x []float64, rng *rand.Rand) (float64, error)
}

// A Set is a closed convex set. It is also a [Projector], a [LinearMinimizer],
// or both.
type Set interface {
	// Dim returns the length of the set's points.
	Dim() int
}

// A Projector is a set that can find its nearest point.
type Projector interface {
	Set
	// Project stores in dst the point of the set nearest to x.
	Project(dst, x []float64) error
}

// A LinearMinimizer is a set that can minimise a linear function. But for the built-in
// boxes with infinite sides, it must be bounded.
type LinearMinimizer interface {
	Set
	// MinimizeLinear stores a minimiser of <dir, .> in dst. The bound is never
	// above the true minimum, even where dst is approximate. The direction may be
	// zero, and dst must then be any point of the set.
	MinimizeLinear(dst, dir []float64) (bound float64, err error)
}

// A Bounded set knows its size. With that, a set that offers only projections
// can have its answers certified too.
type Bounded interface {
	Set
	// Diameter returns an upper bound on the distance between two points of the set.
	Diameter() float64
}

// A Verifier is a set that can tell whether a point is in it. A solve then checks its
// answer, and does not rest on the method or the other oracles for that.
type Verifier interface {
	Set
	// Violation returns about how far x is from the set, or 0 or less if it is inside.
	// The caller allows for rounding.
	Violation(x []float64) float64
}

// ErrInfeasible is what a set's oracles return, perhaps wrapped, once they have
// proved that the set is empty.
var ErrInfeasible = errors.New("no point satisfies the constraints")
