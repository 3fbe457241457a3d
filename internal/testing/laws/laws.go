// Package laws holds what the property suites for sets and for objectives share:
// the vectors that they try, and the rules that every oracle call must keep.
package laws

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
)

// Gaussian returns dim independent normal numbers with the given deviation.
func Gaussian(rng *rand.Rand, dim int, deviation float64) []float64 {
	x := make([]float64, dim)
	for i := range x {
		x[i] = deviation * rng.NormFloat64()
	}
	return x
}

// Vectors returns vectors with entries of about 1. They start with the awkward
// ones (zero, constant, one-hot, full of ties) and end with random ones.
func Vectors(rng *rand.Rand, dim, random int) [][]float64 {
	vectors := [][]float64{make([]float64, dim)}
	for _, sign := range []float64{1, -1} {
		first, last, ties := make([]float64, dim), make([]float64, dim), make([]float64, dim)
		first[0], last[dim-1] = sign, sign
		for i := range ties {
			ties[i] = float64(rng.IntN(3) - 1)
		}
		vectors = append(vectors, slices.Repeat([]float64{sign}, dim), first, last, ties)
	}
	for range random {
		vectors = append(vectors, Gaussian(rng, dim, 1))
	}
	return vectors
}

// Call runs an oracle on a copy of x, with that many outputs as long as x. It
// reports an oracle that fails, modifies its input, or does not fill its outputs
// with finite numbers.
func Call(name string, x []float64, outputs int, oracle func(out [][]float64, x []float64) (float64, error)) ([][]float64, float64, error) {
	out := make([][]float64, outputs)
	for k := range out {
		out[k] = slices.Repeat([]float64{math.NaN()}, len(x))
	}
	input := slices.Clone(x)
	value, err := oracle(out, input)
	switch {
	case err != nil:
	case !slices.Equal(input, x):
		err = errors.New("it modified its input")
	case slices.ContainsFunc(slices.Concat(out...), notFinite):
		err = errors.New("its output holds NaN or Inf, or was not all overwritten")
	case notFinite(value):
		err = fmt.Errorf("it returned %v", value)
	}
	if err != nil {
		return nil, 0, fmt.Errorf("%s at %s: %w", name, Show(x), err)
	}
	return out, value, nil
}

func notFinite(v float64) bool { return !(math.Abs(v) <= math.MaxFloat64) }

// Show returns x, cut short if it is long.
func Show(x []float64) string {
	const most = 8
	if len(x) <= most {
		return fmt.Sprintf("%.6g", x)
	}
	return fmt.Sprintf("%.6g and %d more", x[:most], len(x)-most)
}

// Is reports whether v has the methods of T.
func Is[T any](v any) bool {
	_, ok := v.(T)
	return ok
}
