package method

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/mopes-opt/mopes/internal/capability"
	"github.com/mopes-opt/mopes/internal/run"
	"github.com/mopes-opt/mopes/loss"
	"github.com/mopes-opt/mopes/set"
)

// TestASlideKeepsPropositionTwo writes out the paper's Proposition 2 and its early stop,
// and takes the worst x among the vertices of an l1 ball, with no linear minimiser.
func TestASlideKeepsPropositionTwo(t *testing.T) {
	const g, dim = 2, 4
	f := loss.L1Norm([]float64{0.6, -0.7, 0.2, 0})
	z, centre := []float64{-0.3, 0.1, 0.4, 0.2}, []float64{0.5, 0.3, -0.2, 0.1}
	square := func(a, b []float64) float64 { return math.Pow(floats.Distance(a, b, 2), 2) }
	for _, lambda := range []float64{0.1, 1, 10} {
		for _, length := range []int{1, 2, 7, 100} {
			s := run.New(capability.Env{}, f, set.L1Ball(dim, 1))
			s.Start = s.Vector()
			sl, err := newSlider(s, 0)
			if err != nil {
				t.Fatal(err)
			}
			u, p := slices.Clone(z), stage{k: 1, lambda: lambda, least: length, most: length}
			if err := sl.slide(u, centre, p); err != nil {
				t.Fatal(err)
			}
			n, beta, mean, grad := float64(length), p.beta(), sl.mean, s.Vector()
			tau := (n + 1) * (n + 2) / (n * (n + 3))
			phi := func(x []float64) float64 {
				value, _ := f.Subgradient(grad, x)
				return value + beta/2*square(x, centre)
			}

			miss, printed := math.Inf(-1), math.Inf(-1)
			for v := range 2 * dim {
				x := s.Vector()
				x[v/2] = float64(v%2*2 - 1)
				miss = max(miss, -phi(x)+phi(mean)-(tau-1)*beta/2*square(z, x)+tau*beta/2*square(u, x))
				_, _ = f.Subgradient(grad, mean)
				test := beta/2*square(mean, z) - tau*beta/2*(floats.Dot(z, z)-floats.Dot(u, u))
				for j := range x {
					test += (grad[j]+beta*(z[j]-centre[j]))*(mean[j]-x[j]) - tau*beta*(u[j]-z[j])*x[j]
				}
				printed = max(printed, test)
			}
			if bound := 16 * g * g / (beta * (n + 3)); miss > bound {
				t.Errorf("β = %v, T = %d: the slide's error is %g, and its bound %g", beta, length, miss, bound)
			}
			if got, err := sl.excess(); err != nil || math.Abs(got-printed) > 1e-9 || got < miss-1e-9 {
				t.Errorf("β = %v, T = %d: the early stop measures %g (%v); the paper's test gives %g, and the error is %g", beta, length, got, err, printed, miss)
			}
		}
	}
}
