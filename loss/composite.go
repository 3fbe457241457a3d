package loss

import (
	"math"
	"math/rand/v2"

	"github.com/mopes-opt/mopes/internal/capability"
	"github.com/mopes-opt/mopes/oracle"
)

// A composite is an objective made from others. These are the methods that it has
// whatever its parts offer.
type composite interface {
	oracle.Objective
	capability.Checker
	capability.ObjectiveForker
	capability.Floored
}

// These three are the optional oracles, as methods that a struct can embed.
type (
	valueFunc  func(x []float64) (float64, error)
	proxFunc   func(dst, slope, x []float64, rho, tol float64) (float64, error)
	sampleFunc func(grad, x []float64, batch int, rng *rand.Rand) error
)

func (f valueFunc) Value(x []float64) (float64, error) { return f(x) }

func (f proxFunc) Prox(dst, slope, x []float64, rho, tol float64) (float64, error) {
	return f(dst, slope, x, rho, tol)
}

func (f sampleFunc) SampleSubgradient(grad, x []float64, batch int, rng *rand.Rand) error {
	return f(grad, x, batch, rng)
}

// offering returns c with a method for each oracle that is not nil. A solve picks
// its method by the methods that it finds, so c must have no others.
func offering(c composite, value valueFunc, prox proxFunc, sample sampleFunc) oracle.Objective {
	switch {
	case value != nil && prox != nil && sample != nil:
		return &struct {
			composite
			valueFunc
			proxFunc
			sampleFunc
		}{c, value, prox, sample}
	case value != nil && prox != nil:
		return &struct {
			composite
			valueFunc
			proxFunc
		}{c, value, prox}
	case value != nil && sample != nil:
		return &struct {
			composite
			valueFunc
			sampleFunc
		}{c, value, sample}
	case prox != nil && sample != nil:
		return &struct {
			composite
			proxFunc
			sampleFunc
		}{c, prox, sample}
	case value != nil:
		return &struct {
			composite
			valueFunc
		}{c, value}
	case prox != nil:
		return &struct {
			composite
			proxFunc
		}{c, prox}
	case sample != nil:
		return &struct {
			composite
			sampleFunc
		}{c, sample}
	}
	return c
}

// checkPart records what is wrong with f, which the message calls by its role.
func (d *domain) checkPart(role string, f oracle.Objective) {
	if f == nil {
		d.err = d.errorf("%s is nil", role)
	} else if checker, ok := f.(capability.Checker); ok && checker.Check() != nil {
		d.err = d.errorf("%s: %w", role, checker.Check())
	}
}

func forkOf(f oracle.Objective, env capability.Env) oracle.Objective {
	if forker, ok := f.(capability.ObjectiveForker); ok {
		return forker.Fork(env)
	}
	return f
}

func floorOf(f oracle.Objective) float64 {
	if floored, ok := f.(capability.Floored); ok {
		return floored.Floor()
	}
	return math.Inf(-1)
}
