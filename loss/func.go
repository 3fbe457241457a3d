package loss

import (
	"errors"
	"math/rand/v2"

	"github.com/mopes-opt/mopes/oracle"
)

// A Func makes an objective of a plain function, which must store a subgradient at
// x in grad and return the value at x. It finds grad full of zeros, and must not
// keep or modify x.
type Func func(grad, x []float64) (float64, error)

// Subgradient clears grad and calls f.
func (f Func) Subgradient(grad, x []float64) (float64, error) {
	if f == nil {
		return 0, errors.New("loss.Func: the function is nil")
	}
	clear(grad)
	return f(grad, x)
}

// Lagrangian makes an [oracle.Lagrangian] of a dual function. Besides what a [Func] does, f
// must store in primal the solution of its subproblem at x, which has primalDim entries. It
// finds primal full of zeros too.
func Lagrangian(primalDim int, f func(grad, primal, x []float64) (float64, error)) oracle.Lagrangian {
	l := &lagrangian{domain{name: "Lagrangian"}, primalDim, f}
	if f == nil || primalDim < 1 {
		l.err = l.errorf("it needs a function, and a solution of 1 entry or more, not %d", primalDim)
	}
	return l
}

type lagrangian struct {
	domain
	primalDim int
	f         func(grad, primal, x []float64) (float64, error)
}

func (l *lagrangian) PrimalDim() int { return l.primalDim }

func (l *lagrangian) Subgradient(grad, x []float64) (float64, error) {
	return l.SolveSubproblem(grad, make([]float64, max(l.primalDim, 0)), x)
}

func (l *lagrangian) SolveSubproblem(grad, primal, x []float64) (float64, error) {
	if err := l.accept(x, grad); err != nil {
		return 0, err
	}
	clear(grad)
	clear(primal)
	return l.f(grad, primal, x)
}

// A Stochastic makes an [oracle.Stochastic] of a plain function. It must draw one term of the
// objective with rng, and do for that term what a [Func] does.
type Stochastic func(grad, x []float64, rng *rand.Rand) (float64, error)

// Sample clears grad and calls f.
func (f Stochastic) Sample(grad, x []float64, rng *rand.Rand) (float64, error) {
	if f == nil {
		return 0, errors.New("loss.Stochastic: the function is nil")
	}
	clear(grad)
	return f(grad, x, rng)
}

// Subgradient returns an error, since there is no exact one.
func (f Stochastic) Subgradient(_, _ []float64) (float64, error) {
	return 0, errors.New("loss.Stochastic: the objective can only be sampled, so it cannot be part of another; add or scale the terms inside its function")
}
