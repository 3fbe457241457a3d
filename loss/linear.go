// Package loss provides objectives: losses on samples, and general functions with
// ways to combine them. All are immutable, and safe to share between solves.
package loss

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/mopes-opt/mopes/internal/linalg/samples"
	"github.com/mopes-opt/mopes/internal/oracles/piecewise"
	"github.com/mopes-opt/mopes/oracle"
)

// A Linear is the mean loss of a linear model on samples aᵢ with targets yᵢ,
//
//	f(x) = min over b of  Σ wᵢ·loss(yᵢ, <aᵢ, x> + b) / Σ wᵢ,
//
// with b = 0 unless [Options] asks for an intercept. The samples are the rows of a
// gonum matrix, a [github.com/mopes-opt/mopes/matrix.CSR] or a
// [github.com/mopes-opt/mopes/matrix.Bytes]. They are not copied, and must not
// change while the loss is in use.
type Linear interface {
	oracle.Valuer
	oracle.Proximal
	oracle.Sampler
	// Intercept returns the best b for x.
	Intercept(x []float64) (float64, error)
}

// Options are the choices that all losses on samples share. Nil is valid.
type Options struct {
	// Weights has a weight of zero or more for each sample. Nil means all 1.
	Weights []float64
	// Intercept adds a free constant to every score. The loss minimises over it,
	// so it is no part of x and the set does not bound it.
	Intercept bool
}

// Hinge returns the loss max(0, 1 − yt) of a score t, for labels y of −1 and +1.
func Hinge(samples mat.Matrix, labels []float64, o *Options) (Linear, error) {
	for i, y := range labels {
		if y != 1 && y != -1 {
			return nil, fmt.Errorf("label %d is %v; the hinge loss needs -1 and +1", i+1, y)
		}
	}
	return newLinear(samples, labels, 0, o, func(y float64) (lo, hi float64) { return min(y, 0), max(y, 0) })
}

// Absolute returns the loss |y − t| of a score t.
func Absolute(samples mat.Matrix, targets []float64, o *Options) (Linear, error) {
	return EpsilonInsensitive(samples, targets, 0, o)
}

// Quantile returns the loss max(τ(y − t), (τ − 1)(y − t)) of a score t, which is
// least at the τ-quantile of y.
func Quantile(samples mat.Matrix, targets []float64, tau float64, o *Options) (Linear, error) {
	if !(0 < tau && tau < 1) {
		return nil, fmt.Errorf("tau is %v; it must lie between 0 and 1", tau)
	}
	return newLinear(samples, targets, 0, o, func(float64) (lo, hi float64) { return tau - 1, tau })
}

// EpsilonInsensitive returns the loss max(0, |y − t| − ε) of a score t.
func EpsilonInsensitive(samples mat.Matrix, targets []float64, epsilon float64, o *Options) (Linear, error) {
	if !(epsilon >= 0) || math.IsInf(epsilon, 0) {
		return nil, fmt.Errorf("epsilon is %v; it must be a finite number, 0 or more", epsilon)
	}
	return newLinear(samples, targets, epsilon, o, func(float64) (lo, hi float64) { return -1, 1 })
}

// newLinear builds the loss whose slopes in the residual y − t are lo and hi.
func newLinear(data mat.Matrix, y []float64, epsilon float64, o *Options, slopes func(y float64) (lo, hi float64)) (Linear, error) {
	if o == nil {
		o = new(Options)
	}
	a, err := samples.New(data)
	if err != nil {
		return nil, err
	}
	n, _ := a.Dims()
	if len(y) != n {
		return nil, fmt.Errorf("there are %d samples but %d targets", n, len(y))
	}
	share, err := shares(o.Weights, n)
	if err != nil {
		return nil, err
	}
	form := piecewise.Form{A: a, Y: slices.Clone(y), Lo: make([]float64, n), Hi: make([]float64, n), Epsilon: epsilon, Free: o.Intercept}
	for i, target := range y {
		if math.IsNaN(target) || math.IsInf(target, 0) {
			return nil, fmt.Errorf("target %d is %v; every target must be a finite number", i+1, target)
		}
		lo, hi := slopes(target)
		form.Lo[i], form.Hi[i] = lo*share[i], hi*share[i]
	}
	return piecewise.New(form), nil
}

// shares returns each of n samples' part of the total weight.
func shares(weights []float64, n int) ([]float64, error) {
	if weights == nil {
		return slices.Repeat([]float64{1 / float64(n)}, n), nil
	}
	if len(weights) != n {
		return nil, fmt.Errorf("there are %d samples but %d weights", n, len(weights))
	}
	total := 0.0
	for i, w := range weights {
		if !(w >= 0) || math.IsInf(w, 0) {
			return nil, fmt.Errorf("weight %d is %v; every weight must be a finite number, 0 or more", i+1, w)
		}
		total += w
	}
	if total == 0 || math.IsInf(total, 0) {
		return nil, errors.New("the weights must have a positive, finite sum")
	}
	share := make([]float64, n)
	for i, w := range weights {
		share[i] = w / total
	}
	return share, nil
}
