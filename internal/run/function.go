package run

import (
	"errors"
	"fmt"
	"math"

	"github.com/mopes-opt/mopes/internal/capability"
	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/oracle"
)

// A Function is the objective of one solve. It counts each call, and checks each answer.
type Function struct {
	*Workspace
	// Objective is this solve's fork. Ask it for optional interfaces, but call it
	// through the Function.
	Objective oracle.Objective
	// OnCut, if not nil, is given every subgradient, whoever asked for it.
	OnCut func(x, grad []float64, value float64)

	valuer    oracle.Valuer
	proximal  oracle.Proximal
	witnesses [3]witness // the first cut, the lowest and the latest
	history   history
}

func newFunction(w *Workspace, objective oracle.Objective) *Function {
	if forker, ok := objective.(capability.ObjectiveForker); ok {
		objective = forker.Fork(w.Env)
	}
	f := &Function{Workspace: w, Objective: objective}
	f.valuer, _ = objective.(oracle.Valuer)
	f.proximal, _ = objective.(oracle.Proximal)
	return f
}

// CanProx reports whether the objective has a prox of its own.
func (f *Function) CanProx() bool { return f.proximal != nil }

// Floor returns a number that the objective is never below, or -Inf.
func (f *Function) Floor() float64 {
	if floored, ok := f.Objective.(capability.Floored); ok {
		return floored.Floor()
	}
	return math.Inf(-1)
}

// Subgradient calls the objective'f.
func (f *Function) Subgradient(grad, x []float64) (float64, error) {
	if f.Stopped() {
		return 0, capability.ErrStopped
	}
	return f.subgradient(grad, x)
}

func (f *Function) subgradient(grad, x []float64) (float64, error) {
	f.Calls.Subgradient++
	value, err := f.Objective.Subgradient(grad, x)
	switch {
	case err != nil:
		return 0, fmt.Errorf("subgradient: %w", err)
	case !finite(value):
		return 0, notFinite("subgradient", value)
	case !finiteVector(grad):
		return 0, errors.New("the objective gave a subgradient that is not finite")
	}
	if err := f.examine(x, grad, value); err != nil {
		return 0, err
	}
	if f.OnCut != nil {
		f.OnCut(x, grad, value)
	}
	return value, nil
}

func notFinite(oracle string, value float64) error {
	return fmt.Errorf("%s: the objective gave the value %v; it must be finite everywhere, outside the set too", oracle, value)
}

// Value returns f(x), even once the solve has been stopped.
func (f *Function) Value(x []float64) (float64, error) {
	if f.valuer == nil {
		return f.subgradient(f.spare(), x)
	}
	f.Calls.Value++
	value, err := f.valuer.Value(x)
	if err != nil {
		return 0, fmt.Errorf("value: %w", err)
	}
	if !finite(value) {
		return 0, notFinite("value", value)
	}
	return value, nil
}

// Prox calls the objective'f.
func (f *Function) Prox(dst, slope, x []float64, rho, tol float64) (offset float64, err error) {
	f.Calls.Prox++
	if offset, err = f.proximal.Prox(dst, slope, x, rho, tol); err != nil {
		return 0, fmt.Errorf("prox: %w", err)
	}
	if !finite(offset) || !finiteVector(slope) {
		return 0, errors.New("the objective's prox gave a minorant that is not finite")
	}
	return offset, nil
}

// CutOffset returns the c of the cut c + <grad, ·> that touches f at x. It is lowered
// by its own rounding error, which matters where x is far from the optimum.
func CutOffset(x, grad []float64, value float64) float64 {
	const ulps = 0x1p-51
	return value - kernel.Dot(grad, x) - ulps*(math.Abs(value)+kernel.Norm(grad)*kernel.Norm(x))
}
