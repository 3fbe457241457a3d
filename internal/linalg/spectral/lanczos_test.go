package spectral

import (
	"math"
	"math/rand/v2"
	"testing"
)

// TestNextBoundHoldsEvenWhenLanczosMissesValues stops the steps at once, converged or not. They
// never see the copies of a repeated value.
func TestNextBoundHoldsEvenWhenLanczosMissesValues(t *testing.T) {
	const n = 64
	q := orthonormal(rand.New(rand.NewPCG(5, 6)), n, n)
	for name, spectrum := range spectra {
		values := make([]float64, n)
		for k := range values {
			values[k] = 3 * spectrum(float64(k), n)
		}
		var l lanczos
		g := compose(q, values, q)
		if l.run(g, func(*tridiagonal) (int, float64) { return 1, math.Inf(1) }).Rows == 0 {
			t.Fatalf("%s: the steps failed", name)
		}
		for k, value := range values {
			if bound := l.nextBound(g, k); !(bound >= value) {
				t.Errorf("%s: eigenvalue %d is %g, above its bound %g", name, k, value, bound)
			}
		}
		if bound := l.nextBound(g, 1); name == "graded" && bound > 1.01*values[1] {
			t.Errorf("%s: the bound %g on %g is loose", name, bound, values[1])
		}
	}
}
