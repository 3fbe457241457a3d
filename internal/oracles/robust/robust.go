// Package robust is the hinge loss in the worst case, when every feature may move by δ:
//
//	f(x) = min over b of  Σ wᵢ·max(0, 1 − yᵢ(<aᵢ, x> + b) + δ‖x‖₁).
//
// With one more coordinate σ = −‖x‖₁, and one more column δyᵢ, that is a plain hinge
// loss g(x, σ), which never rises with σ.
package robust

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/mopes-opt/mopes/internal/capability"
	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/internal/linalg/samples"
	"github.com/mopes-opt/mopes/internal/oracles/piecewise"
	"github.com/mopes-opt/mopes/oracle"
)

// A Loss is immutable and safe to share, unless it is a fork.
type Loss struct {
	a      *samples.Matrix // without the last column
	column []float64
	g      *piecewise.Loss
	duals  []float64 // of a fork
}

// New returns the worst case of a plain hinge loss. Rows that the set holds at a
// margin of 1, as they stand, are given as hard; see [piecewise.Loss.Harden].
func New(plain *piecewise.Loss, delta float64, hard []int32) *Loss {
	form, n := plain.Form, len(plain.Y)
	l := &Loss{a: form.A, column: make([]float64, n+len(hard))}
	kernel.Axpy(l.column, delta, form.Y)
	var copies []int32
	if hard != nil {
		// The set holds the hard rows as they are, not in their worst case. So each is
		// appended again with a zero in the last column, and the copy is made hard.
		rows := make([]int32, n, n+len(hard))
		for i := range rows {
			rows[i] = int32(i)
		}
		l.a = form.A.Subset(append(rows, hard...))
		form.Y, form.Lo, form.Hi = slices.Clone(form.Y), slices.Clone(form.Lo), slices.Clone(form.Hi)
		for _, i := range hard {
			copies = append(copies, int32(len(form.Y)))
			form.Y, form.Lo, form.Hi = append(form.Y, form.Y[i]), append(form.Lo, form.Lo[i]), append(form.Hi, form.Hi[i])
		}
	}
	form.A = l.a.Bordered(l.column)
	if l.g = plain.Like(form); hard != nil {
		l.g = l.g.Harden(copies)
	}
	return l
}

// Dim returns the length of x.
func (l *Loss) Dim() int { return l.g.Dim() - 1 }

// Floor returns 0.
func (l *Loss) Floor() float64 { return 0 }

func lift(x []float64) []float64 { return append(slices.Clip(x), -floats.Norm(x, 1)) }

// Value returns f(x).
func (l *Loss) Value(x []float64) (float64, error) { return l.g.Value(lift(x)) }

// Intercept returns the best b for x.
func (l *Loss) Intercept(x []float64) (float64, error) { return l.g.Intercept(lift(x)) }

// Subgradient implements [oracle.Objective].
func (l *Loss) Subgradient(grad, x []float64) (value float64, err error) {
	err = l.chain(grad, x, func(whole []float64) (err error) {
		value, err = l.g.Subgradient(whole, lift(x))
		return err
	})
	return value, err
}

// SampleSubgradient implements [oracle.Sampler].
func (l *Loss) SampleSubgradient(grad, x []float64, batch int, rng *rand.Rand) error {
	return l.chain(grad, x, func(whole []float64) error { return l.g.SampleSubgradient(whole, lift(x), batch, rng) })
}

// chain turns a subgradient of g into the shortest one of f that it gives.
func (l *Loss) chain(grad, x []float64, subgradient func(whole []float64) error) error {
	d := l.Dim()
	if len(grad) != d || len(x) != d {
		return fmt.Errorf("the samples have %d features, but the vectors have %d and %d", d, len(x), len(grad))
	}
	whole := make([]float64, d+1)
	if err := subgradient(whole); err != nil {
		return err
	}
	price := -whole[d]
	for j, v := range x {
		if grad[j] = whole[j] + math.Copysign(price, v); v == 0 {
			grad[j] = Shrink(whole[j], price)
		}
	}
	return nil
}

// Shrink moves v towards zero by at most step.
func Shrink(v, step float64) float64 { return v - min(max(v, -step), step) }

// Lifted returns the loss (x, t) → g(x, scale·t − shift).
func (l *Loss) Lifted(scale, shift float64) *piecewise.Loss {
	form := l.g.Form
	if form.Y = slices.Clone(form.Y); scale != 1 {
		form.A = l.a.Bordered(floats.ScaleTo(make([]float64, len(l.column)), scale, l.column))
	}
	kernel.Axpy(form.Y, shift, l.column)
	return piecewise.New(form)
}

// Delta returns δ.
func (l *Loss) Delta() float64 { return math.Abs(l.column[0]) }

// Penalised implements [capability.Penalisable].
func (l *Loss) Penalised(weight float64) oracle.Objective {
	g, ok := l.g.Penalised(weight).(*piecewise.Loss)
	if !ok {
		return nil
	}
	return &Loss{a: l.a, column: l.column, g: g}
}

// Fork returns a copy that can hold multipliers.
func (l *Loss) Fork(capability.Env) oracle.Objective { return &Loss{a: l.a, column: l.column, g: l.g} }

// Duals implements [capability.Resumer].
func (l *Loss) Duals() []float64 { return l.duals }

// Resume implements [capability.Resumer].
func (l *Loss) Resume(duals []float64) { l.duals = slices.Clone(duals) }
