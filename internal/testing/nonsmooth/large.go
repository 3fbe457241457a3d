package nonsmooth

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
)

// Large returns Haarala's five convex problems in n dimensions. The last three are chained.
func Large(n int) []Problem {
	name, links := func(s string) string { return fmt.Sprintf("%s, n = %d", s, n) }, float64(n-1)
	return []Problem{
		boxed(name("MAXQ"), maxq, ramp(n), 0, 0),
		boxed(name("MXHILB"), hilbert(n, false), filled(n, 1), 0, 0),
		boxed(name("Chained LQ"), chained(lq), filled(n, -0.5), -links*math.Sqrt2, 0),
		boxed(name("Chained CB3 I"), chained(cb3), filled(n, 2), 2*links, 0),
		boxed(name("Chained CB3 II"), chainedCB3II, filled(n, 2), 2*links, 0),
	}
}

func chainedCB3II(grad, x []float64) (float64, error) {
	top, slope := math.Inf(-1), make([]float64, len(x))
	for _, f := range []func(a, b float64) piece{quartic, bowl, exponential} {
		slope[0] = 0
		if value, _ := chained(f)(slope, x); value > top {
			top = value
			copy(grad, slope)
		}
	}
	return top, nil
}

// Iwata returns the Lovász extension, on the unit cube, of Iwata's submodular function
// F(S) = |S|(n − |S|) − Σ over j in S of (5j − 2n).
func Iwata(n int) Problem {
	// gain is what adding element j adds to a set of k others.
	gain := func(k, j int) float64 { return float64(n - 2*k - 1 - (5*j - 2*n)) }
	f := func(grad, x []float64) (float64, error) {
		order := make([]int, n)
		floats.ArgsortStable(floats.ScaleTo(make([]float64, n), -1, x), order)
		for k, i := range order {
			grad[i] = gain(k, i+1)
		}
		return floats.Dot(grad, x), nil
	}
	var value, least float64
	for k := range n {
		value += gain(k, n-k)
		least = min(least, value)
	}
	return Problem{fmt.Sprintf("Iwata, n = %d", n), f, make([]float64, n), Cube(n, 0, 1), least, 0}
}
