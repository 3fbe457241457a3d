package audit

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/mopes-opt/mopes/internal/testing/laws"
	"github.com/mopes-opt/mopes/loss"
	"github.com/mopes-opt/mopes/oracle"
)

// Units restate a problem: lengths and values are multiplied by these.
type Units struct{ Length, Value float64 }

// A function is an objective, described to the library and, apart, to the checker.
type function struct {
	name  string
	build func(Units) (oracle.Objective, error)
	value func(x []float64) float64
	// epigraph is nil unless the function is piecewise linear. It returns an
	// expression whose least value, over the variables that it adds, is f(x).
	epigraph func(p *program, x []affine) affine
}

func drawFunction(rng *rand.Rand, dim int) function {
	return pick(rng, sampleFunction, sampleFunction, sampleFunction, sampleFunction,
		normFunction, normFunction, piecesFunction, piecesFunction, smoothFunction, sumFunction)(rng, dim)
}

// scale leaves f bare where it can, so that the solver meets its own type.
func scale(factor float64, f oracle.Objective) oracle.Objective {
	if factor == 1 {
		return f
	}
	return loss.Scale(factor, f)
}

func normFunction(rng *rand.Rand, dim int) function {
	centre := laws.Gaussian(rng, dim, pick(rng, 0, 0.1, 1, 1, 10))
	order := pick(rng, 1, 2, math.Inf(1))
	norm := map[float64]func([]float64) oracle.Proximal{1: loss.L1Norm, 2: loss.L2Norm, math.Inf(1): loss.MaxNorm}[order]
	f := function{
		name: fmt.Sprintf("%g-norm", order),
		build: func(u Units) (oracle.Objective, error) {
			return scale(u.Value/u.Length, norm(times(u.Length, centre))), nil
		},
		value: func(x []float64) float64 { return floats.Distance(x, centre, order) },
	}
	switch order {
	case 1:
		f.epigraph = func(p *program, x []affine) affine { return combine(0, nil, p.magnitudes(x, centre)...) }
	case math.Inf(1):
		f.epigraph = func(p *program, x []affine) affine { return p.above(p.magnitudes(x, centre)...) }
	}
	return f
}

func piecesFunction(rng *rand.Rand, dim int) function {
	slopes := drawRows(rng, pick(rng, 1, 2, 5, 12, 20), dim)
	offsets := laws.Gaussian(rng, len(slopes), pick(rng, 0.0, 1, 1))
	floats.AddConst(pick(rng, 0.0, 0, -5, 100), offsets)
	return function{
		name: fmt.Sprintf("MaxAffine(%d)", len(slopes)),
		build: func(u Units) (oracle.Objective, error) {
			return loss.MaxAffine(timesRows(u.Value/u.Length, slopes), times(u.Value, offsets)), nil
		},
		value: func(x []float64) float64 {
			top := math.Inf(-1)
			for k, slope := range slopes {
				top = max(top, floats.Dot(slope, x)+offsets[k])
			}
			return top
		},
		epigraph: func(p *program, x []affine) affine {
			pieces := make([]affine, len(slopes))
			for k, slope := range slopes {
				pieces[k] = combine(offsets[k], slope, x...)
			}
			return p.above(pieces...)
		},
	}
}

// smoothFunction is ‖x − centre‖², whose slope has no bound.
func smoothFunction(rng *rand.Rand, dim int) function {
	centre := laws.Gaussian(rng, dim, pick(rng, 0.1, 1))
	return function{
		name: "square",
		build: func(u Units) (oracle.Objective, error) {
			return loss.Func(func(grad, x []float64) (sum float64, _ error) {
				for i, c := range centre {
					r := x[i]/u.Length - c
					grad[i], sum = 2*r*u.Value/u.Length, sum+r*r
				}
				return u.Value * sum, nil
			}), nil
		},
		value: func(x []float64) float64 { return math.Pow(floats.Distance(x, centre, 2), 2) },
	}
}

func sumFunction(rng *rand.Rand, dim int) function {
	a := pick(rng, sampleFunction, piecesFunction, smoothFunction)(rng, dim)
	b, weight := normFunction(rng, dim), pick(rng, 0, 0.1, 1)
	f := function{
		name: fmt.Sprintf("%s + %g·%s", a.name, weight, b.name),
		build: func(u Units) (oracle.Objective, error) {
			first, errA := a.build(u)
			second, errB := b.build(u)
			return loss.Sum(first, loss.Scale(weight, second)), errors.Join(errA, errB)
		},
		value: func(x []float64) float64 { return a.value(x) + weight*b.value(x) },
	}
	if a.epigraph != nil && b.epigraph != nil {
		f.epigraph = func(p *program, x []affine) affine {
			return combine(0, []float64{1, weight}, a.epigraph(p, x), b.epigraph(p, x))
		}
	}
	return f
}
