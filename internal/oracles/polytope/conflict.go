package polytope

import (
	"cmp"
	"slices"

	"github.com/mopes-opt/mopes/internal/capability"
	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/internal/linalg/samples"
)

// Conflict returns a few rows of a that no hyperplane puts on the sides that their
// signs ask for, or nil if it finds none. The hyperplane passes through the origin
// unless free is set. The answer is good to rounding, and is not a proof.
//
// Rows conflict just when zero is a weighted mean of the vectors zᵢ = signᵢ(aᵢ, 1).
// Nonnegative least squares on ‖Σλᵢzᵢ‖² + (Σλᵢ − 1)² finds such weights, on vectors
// that are affinely independent; so none of the rows returned can be spared.
func Conflict(env capability.Env, a *samples.Matrix, signs []float64, free bool) []int32 {
	m, d := a.Dims()
	a = equalised(a, free)
	one := 0.0
	if free {
		one = 1
	}
	lambda, signed, scores, mean := make([]float64, m), make([]float64, m), make([]float64, m), make([]float64, d)
	for range maxSteps {
		for i, l := range lambda {
			signed[i] = l * signs[i]
		}
		a.MulT(mean, signed)
		a.Mul(scores, mean)
		shift, missing := one*sum(signed), 1-sum(lambda)
		var used, others []int32
		for i, l := range lambda {
			if scores[i] = missing - signs[i]*(scores[i]+shift); l > 0 {
				used = append(used, int32(i))
			} else if scores[i] > 1e-14 {
				others = append(others, int32(i))
			}
		}
		if kernel.Dot(mean, mean)+shift*shift+missing*missing < 1e-20 {
			return slices.DeleteFunc(used, func(i int32) bool { return lambda[i] < 1e-12 })
		}
		if others == nil || env.Stopped() {
			break
		}
		slices.SortStableFunc(others, func(i, j int32) int { return cmp.Compare(scores[j], scores[i]) })
		work := append(used, others[:min(len(others), max(leastNew, len(used)))]...)
		h, gain, floor := a.Subset(work).Gram(), make([]float64, len(work)), make([]float64, len(work))
		for k, i := range work {
			for at, j := range work {
				h.Row(k)[at] = signs[i]*signs[j]*(h.Row(k)[at]+one) + 1
			}
			gain[k], floor[k] = scores[i], -lambda[i]
		}
		for k, step := range maximise(h, gain, floor) {
			lambda[work[k]] += step
		}
	}
	return nil
}

// equalised returns a with columns of like size and rows of about unit length,
// which changes nothing about what a hyperplane can separate.
func equalised(a *samples.Matrix, free bool) *samples.Matrix {
	mean, factor := a.Moments(nil)
	if free && a.Float() {
		a = a.Shifted(mean)
		clear(mean)
	}
	for j, std := range factor {
		if size := kernel.Norm([]float64{mean[j], std}); std > 0 || !free && size > 0 {
			factor[j] = 1 / size
		}
	}
	used := make([]float64, len(factor))
	for j, f := range factor {
		if f != 0 {
			used[j] = 1
		}
	}
	kernel.Scale(factor, 1/max(1, kernel.Norm(used)))
	return a.Scaled(factor)
}
