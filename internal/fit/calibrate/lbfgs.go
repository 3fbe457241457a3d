package calibrate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
)

// lbfgs minimises a smooth convex function whose variables and values are of order 1, by
// limited-memory BFGS with backtracking. f stores the gradient and returns the value.
// (gonum's optimize would link its distributions and golang.org/x/tools into the command.)
//
// Reference: Nocedal and Wright, Numerical Optimization, algorithms 7.4 and 7.5.
func lbfgs(f func(grad, x []float64) float64, start []float64) []float64 {
	const (
		memory, maxIterations, maxHalvings = 20, 100, 30
		// The search ends at this slope, or once a step promises less than this share of the value.
		flat, settled = 1e-6, 1e-6
		armijo        = 1e-4
	)
	type update struct{ s, y []float64 }
	var history []update
	x, grad := slices.Clone(start), make([]float64, len(start))
	value := f(grad, x)
	for range maxIterations {
		direction, alphas := slices.Clone(grad), make([]float64, len(history))
		for k, u := range slices.Backward(history) {
			alphas[k] = kernel.Dot(u.s, direction) / kernel.Dot(u.s, u.y)
			kernel.Axpy(direction, -alphas[k], u.y)
		}
		for k, u := range history {
			if k == 0 {
				last := history[len(history)-1]
				kernel.Scale(direction, kernel.Dot(last.s, last.y)/kernel.Dot(last.y, last.y))
			}
			kernel.Axpy(direction, alphas[k]-kernel.Dot(u.y, direction)/kernel.Dot(u.s, u.y), u.s)
		}
		fall := kernel.Dot(grad, direction)
		if steepest := floats.Norm(grad, math.Inf(1)); steepest <= flat || fall <= settled*value && steepest <= 100*flat {
			break
		}
		next, nextGrad := make([]float64, len(x)), make([]float64, len(x))
		var nextValue float64
		for step, halvings := 1.0, 0; ; step, halvings = step/2, halvings+1 {
			if halvings == maxHalvings {
				return x
			}
			kernel.Combine(next, 1, x, -step, direction)
			if nextValue = f(nextGrad, next); nextValue <= value-armijo*step*fall {
				break
			}
		}
		if u := (update{floats.SubTo(x, next, x), floats.SubTo(grad, nextGrad, grad)}); kernel.Dot(u.s, u.y) > 0 {
			history = append(history[max(0, len(history)+1-memory):], u)
		}
		x, grad, value = next, nextGrad, nextValue
	}
	return x
}
