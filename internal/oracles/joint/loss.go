// Package joint is the hinge loss over K classes at once. With the scores tᵢₖ = <aᵢ, Xₖ> + bₖ,
// each pair (i, k) of a sample and a rival class k ≠ yᵢ has the residual rᵢₖ = 1 + tᵢₖ − tᵢy, and
//
//	f(X) = min over b of  Σᵢ wᵢ Σₖ max(0, rᵢₖ)        Weston and Watkins: every rival counts
//	f(X) = min over b of  Σᵢ wᵢ max(0, maxₖ rᵢₖ)      Crammer and Singer: only the worst does
//
// with b = 0 where there are no free intercepts. A point is the rows Xₖ, one after another.
//
// Both are the maximum of Σ αᵢₖrᵢₖ over α ≥ 0: the first with αᵢₖ ≤ wᵢ, and the second with
// Σₖ αᵢₖ ≤ wᵢ. Take αᵢₖ for a flow from class yᵢ to class k. If as much flows into every
// class as out of it, b cancels, and α gives the minorant
//
//	f(X) ≥ Σ αᵢₖ(1 + <aᵢ, Xₖ − Xy>).
//
// Arrays over pairs hold (i, k) at k·n + i. The entry of a sample's own class is unused.
//
// References: Weston and Watkins, "Support vector machines for multi-class pattern
// recognition", ESANN 1999; Crammer and Singer, "On the algorithmic implementation of
// multiclass kernel-based vector machines", JMLR 2, 2001.
package joint

import (
	"fmt"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/mopes-opt/mopes/internal/capability"
	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/internal/linalg/samples"
	"github.com/mopes-opt/mopes/oracle"
)

// A Form says which of the losses is meant.
type Form struct {
	// Free says that every class has a free intercept, and WorstOnly that only the worst rival counts.
	Free, WorstOnly bool
}

// A Loss is immutable and safe to share. Each call on it starts cold; a [Fork] remembers.
type Loss struct {
	A *samples.Matrix
	// Class has each sample's class, below Classes, and Weight its share of the total weight.
	Class   []int32
	Weight  []float64
	Classes int
	Form
	// Mean is the weighted mean of the samples if Free is set, and otherwise zero. Solvers
	// take it from every sample, which changes only the intercepts and conditions them well.
	Mean []float64

	atZero func() (value float64, slope []float64)
}

var (
	_ oracle.Valuer              = (*Loss)(nil)
	_ oracle.Proximal            = (*Loss)(nil)
	_ capability.ObjectiveForker = (*Loss)(nil)
)

// New returns the loss on the rows of a. y has their classes, which count from 0. The
// weights must not be negative or all zero, and nil ones are all 1.
func New(a *samples.Matrix, y, weights []float64, classes int, form Form) *Loss {
	n, d := a.Dims()
	l := &Loss{A: a, Class: make([]int32, n), Weight: slices.Repeat([]float64{1}, n), Classes: classes, Form: form, Mean: make([]float64, d)}
	for i, class := range y {
		l.Class[i] = int32(class)
	}
	copy(l.Weight, weights)
	kernel.Scale(l.Weight, 1/floats.Sum(l.Weight))
	if form.Free {
		a.MulT(l.Mean, l.Weight)
	}
	// Every solve begins at zero, where all the kinks coincide and the intercepts cost most.
	l.atZero = sync.OnceValues(func() (float64, []float64) {
		slope := make([]float64, l.Dim())
		return l.fork(capability.Env{}).subgradient(slope, make([]float64, l.Dim())), slope
	})
	return l
}

// Dim returns the length of a point.
func (l *Loss) Dim() int { return l.Classes * len(l.Mean) }

// Pairs returns the length of an array over pairs.
func (l *Loss) Pairs() int { return l.Classes * len(l.Class) }

// Floor implements [capability.Floored].
func (*Loss) Floor() float64 { return 0 }

// Fork implements [capability.ObjectiveForker].
func (l *Loss) Fork(env capability.Env) oracle.Objective { return l.fork(env) }

// Value implements [oracle.Valuer].
func (l *Loss) Value(x []float64) (float64, error) { return l.fork(capability.Env{}).Value(x) }

// Subgradient implements [oracle.Objective].
func (l *Loss) Subgradient(grad, x []float64) (float64, error) {
	return l.fork(capability.Env{}).Subgradient(grad, x)
}

// Prox implements [oracle.Proximal].
func (l *Loss) Prox(dst, slope, x []float64, rho, tol float64) (float64, error) {
	return l.fork(capability.Env{}).Prox(dst, slope, x, rho, tol)
}

// Intercepts returns the best b for x. Only their differences matter, and they sum to zero.
func (l *Loss) Intercepts(x []float64) ([]float64, error) {
	if err := l.check(x); err != nil {
		return nil, err
	}
	f := l.fork(capability.Env{})
	f.evaluate(x)
	floats.AddConst(-floats.Sum(f.b)/float64(l.Classes), f.b)
	return f.b, nil
}

// check reports a point that is not finite, and any vector of the wrong length.
func (l *Loss) check(x []float64, outputs ...[]float64) error {
	for _, v := range append(outputs, x) {
		if len(v) != l.Dim() {
			return fmt.Errorf("%d classes of %d features need a point of length %d, not %d", l.Classes, len(l.Mean), l.Dim(), len(v))
		}
	}
	if norm := kernel.Norm(x); !(norm < math.Inf(1)) {
		return fmt.Errorf("the point has the length %v", norm)
	}
	return nil
}

// row returns class k's part of a point, or of an array over pairs.
func (l *Loss) row(v []float64, k int) []float64 {
	size := len(v) / l.Classes
	return v[k*size : (k+1)*size]
}

// A Fork is the loss with a workspace, for one solve.
type Fork struct {
	*Loss
	env capability.Env

	// margins has <aᵢ, Xy − Xₖ> for every pair, at the point in at. own is scratch, for each sample.
	margins, at, own []float64
	// b is the latest intercepts, from which the next are sought, or is nil.
	b       []float64
	network network
	ascent  ascent
}

func (l *Loss) fork(env capability.Env) *Fork { return &Fork{Loss: l, env: env} }

// Margins returns <aᵢ, Xy − Xₖ> for every pair. They are valid until the fork's next call.
func (f *Fork) Margins(x []float64) []float64 {
	if slices.Equal(x, f.at) {
		return f.margins
	}
	n := len(f.Class)
	if f.margins == nil {
		f.margins, f.own = make([]float64, f.Pairs()), make([]float64, n)
	}
	for k := range f.Classes {
		f.A.Mul(f.row(f.margins, k), f.row(x, k))
	}
	for i, y := range f.Class {
		f.own[i] = f.margins[int(y)*n+i]
	}
	for k := range f.Classes {
		kernel.Combine(f.row(f.margins, k), -1, f.row(f.margins, k), 1, f.own)
	}
	f.at = append(f.at[:0], x...)
	return f.margins
}

// Suggest tells the fork intercepts that are nearly best for the next point. That makes
// the point cheaper to evaluate, and does not change its value.
func (f *Fork) Suggest(b []float64) { f.b = append(f.b[:0], b...) }

// BestIntercepts returns the best b for x, which the caller may keep.
func (f *Fork) BestIntercepts(x []float64) []float64 {
	f.evaluate(x)
	return slices.Clone(f.b)
}

// evaluate returns f(x). It leaves the best intercepts in b, and in the network's flow
// the α of a minorant that touches f at x.
func (f *Fork) evaluate(x []float64) float64 {
	margins := f.Margins(x)
	f.b = f.network.solve(f.Loss, margins, f.b)
	terms := f.own
	clear(terms)
	for k, bk := range f.b {
		for i, margin := range f.row(margins, k) {
			y := f.Class[i]
			switch r := 1 - margin + (bk - f.b[y]); {
			case r <= 0 || int(y) == k:
			case f.WorstOnly:
				terms[i] = max(terms[i], r)
			default:
				terms[i] += r
			}
		}
	}
	return kernel.Dot(f.Weight, terms)
}

func (f *Fork) subgradient(grad, x []float64) float64 {
	value := f.evaluate(x)
	f.slope(grad, f.network.flow)
	return value
}

// Value implements [oracle.Valuer].
func (f *Fork) Value(x []float64) (float64, error) {
	if err := f.check(x); err != nil {
		return 0, err
	}
	if kernel.Norm(x) == 0 {
		value, _ := f.atZero()
		return value, nil
	}
	return f.evaluate(x), nil
}

// Subgradient implements [oracle.Objective].
func (f *Fork) Subgradient(grad, x []float64) (float64, error) {
	if err := f.check(x, grad); err != nil {
		return 0, err
	}
	if kernel.Norm(x) == 0 {
		value, slope := f.atZero()
		copy(grad, slope)
		return value, nil
	}
	return f.subgradient(grad, x), nil
}
