package run

import (
	"errors"
	"fmt"
	"math"
	"slices"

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
	// Domain, if not nil, is a set outside which the objective must not be asked about.
	Domain oracle.Set

	lagrangian oracle.Lagrangian
	primal     []float64
	stochastic oracle.Stochastic
	valuer     oracle.Valuer
	proximal   oracle.Proximal
	witnesses  [3]witness // the first cut, the lowest and the latest
	history    history
	hugeUnits  bool // a huge subgradient is accepted, since no start was found without one
}

func newFunction(w *Workspace, objective oracle.Objective) *Function {
	if forker, ok := objective.(capability.ObjectiveForker); ok {
		objective = forker.Fork(w.Env)
	}
	f := &Function{Workspace: w, Objective: objective}
	f.valuer, _ = objective.(oracle.Valuer)
	f.proximal, _ = objective.(oracle.Proximal)
	f.stochastic, _ = objective.(oracle.Stochastic)
	if l, ok := objective.(oracle.Lagrangian); ok && l.PrimalDim() > 0 {
		f.lagrangian, f.primal = l, make([]float64, l.PrimalDim())
	}
	return f
}

// ErrOutsideDomain says that f is +Inf at a point, or that it or its subgradient overflows
// there. A solver should step back.
var ErrOutsideDomain = errors.New("the objective is +Inf, or overflows")

// hugeSlope is the length of a subgradient beyond which its square would soon overflow.
const hugeSlope = 1e140

// Primal returns the subproblem's solution at the latest subgradient, or nil unless the
// objective is an [oracle.Lagrangian].
func (f *Function) Primal() []float64 { return f.primal }

// IsStochastic reports whether the objective can only be sampled. Each value and subgradient
// is then that of one random term, and no cut is a minorant.
func (f *Function) IsStochastic() bool { return f.stochastic != nil }

// CanProx reports whether the objective has a prox of its own.
func (f *Function) CanProx() bool { return f.proximal != nil }

// Floor returns a number that the objective is never below, or -Inf.
func (f *Function) Floor() float64 {
	if floored, ok := f.Objective.(capability.Floored); ok {
		return floored.Floor()
	}
	return math.Inf(-1)
}

// Subgradient calls the objective's.
func (f *Function) Subgradient(grad, x []float64) (float64, error) {
	if f.Stopped() {
		return 0, capability.ErrStopped
	}
	return f.subgradient(grad, x)
}

func (f *Function) subgradient(grad, x []float64) (value float64, err error) {
	switch f.Calls.Subgradient++; {
	case f.stochastic != nil:
		value, err = f.stochastic.Sample(grad, x, f.Rand)
	case f.lagrangian != nil:
		value, err = f.lagrangian.SolveSubproblem(grad, f.primal, x)
	default:
		value, err = f.Objective.Subgradient(grad, x)
	}
	switch norm := kernel.Norm(grad); {
	case err != nil:
		return 0, fmt.Errorf("subgradient: %w", err)
	case math.IsNaN(value) || math.IsInf(value, -1):
		return 0, badValue("subgradient", value)
	case finite(value) && !finite(norm) && slices.ContainsFunc(grad, math.IsNaN):
		return 0, errors.New("the objective gave a subgradient that holds NaN")
	case !finite(value) || !finite(norm) || norm > hugeSlope && !f.hugeUnits:
		return math.Inf(1), fmt.Errorf("subgradient: %w", ErrOutsideDomain)
	case f.stochastic != nil:
		return value, nil
	}
	if err := f.examine(x, grad, value); err != nil {
		return 0, err
	}
	if f.OnCut != nil {
		f.OnCut(x, grad, value)
	}
	return value, nil
}

func badValue(oracle string, value float64) error {
	return fmt.Errorf("%s: the objective gave the value %v; where it is not defined, return +Inf or set Settings.Domain", oracle, value)
}

// Value returns f(x), which may be +Inf, even once the solve has been stopped. It makes no
// call if x is the point of the latest subgradient.
func (f *Function) Value(x []float64) (float64, error) {
	if latest := &f.witnesses[2]; slices.Equal(x, latest.x) {
		return latest.value, nil
	}
	if f.valuer == nil || f.stochastic != nil {
		value, err := f.subgradient(f.spare(), x)
		if errors.Is(err, ErrOutsideDomain) {
			return math.Inf(1), nil
		}
		return value, err
	}
	f.Calls.Value++
	value, err := f.valuer.Value(x)
	if err != nil {
		return 0, fmt.Errorf("value: %w", err)
	}
	if !(value > math.Inf(-1)) {
		return 0, badValue("value", value)
	}
	return value, nil
}

// Prox calls the objective's.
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

// MixOffsets returns (1−t)a + t·b, the offset of a mean of two minorants. The form a + t(b − a)
// would keep the rounding error of a vast a even at t = 1, and could lift the mean above f.
func MixOffsets(a, b, t float64) float64 { return (1-t)*a + t*b }
