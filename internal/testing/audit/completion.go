package audit

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/internal/oracles/completion"
	"github.com/mopes-opt/mopes/loss"
	"github.com/mopes-opt/mopes/oracle"
)

// A Completion is a loss of some entries of a matrix, on a nuclear ball. Its Instance is the
// problem on the whole matrix, with the loss as a black box, and that is what the judge sees.
type Completion struct {
	*Instance
	pattern *kernel.Pattern
	radius  float64
	// observed builds the loss of the observed entries alone, with lengths in the given unit.
	observed func(unit float64) completion.Loss
}

// A hinge is max(0, slope·(x[place] − knot)). Every loss of a completion is a sum of them.
type hinge struct {
	place       int
	slope, knot float64
}

// DrawCompletion returns the completion with this seed. A large one has a rank and a
// pattern that the solver's subspaces and covers do not take in whole.
func DrawCompletion(seed uint64, large bool) *Completion {
	rng := rand.New(rand.NewPCG(seed, 0xbf58476d1ce4e5b9*seed))
	cols := pick(rng, 1, 2, 3, 4)
	if large {
		cols = pick(rng, 12, 30)
	}
	rows := cols + rng.IntN(cols+2)
	shape, pattern, places := drawPattern(rng, rows, cols)
	// The ratings are of rank 1, with noise or without, on the levels −3 … 3.
	ratings, noise, phase := make([]float64, len(places)), pick(rng, 0, 0.3, 3), rng.Float64()
	for k, place := range places {
		signal := 3 * math.Sin(float64(place/cols)+phase) * math.Cos(float64(place%cols))
		ratings[k] = min(max(signal+noise*rng.NormFloat64(), -3), 3)
	}
	c := &Completion{pattern: pattern, radius: pick(rng, 0, 0.01, 0.3, 0.3, 1, 1, 3, 100) * math.Sqrt(float64(rows*cols))}
	name, hinges := pick(rng, c.drawPinball, c.drawPinball, c.drawOrdinal)(rng, places, ratings)
	f := meanOfHinges(hinges, len(places))
	f.name = fmt.Sprintf("%s loss of %d %s entries", name, len(places), shape)
	c.Instance = &Instance{f, nuclearBall(rows, cols, c.radius), rng}
	return c
}

// drawPattern also returns the place of each entry in the whole matrix.
func drawPattern(rng *rand.Rand, rows, cols int) (shape string, p *kernel.Pattern, places []int) {
	shape = pick(rng, "sparse", "dense", "full", "diagonal", "long-tailed")
	start, index := []int{0}, []int32{}
	for i := range rows {
		for j := range cols {
			share := map[string]float64{"sparse": 0.2, "dense": 0.7, "full": 1}[shape]
			if shape == "diagonal" && i%cols == j || shape == "long-tailed" && (i%10 == 0 || j%6 == 0) {
				share = 0.9
			}
			if rng.Float64() < share || i+j == 0 {
				index, places = append(index, int32(j)), append(places, i*cols+j)
			}
		}
		start = append(start, len(index))
	}
	return shape, kernel.NewPattern(cols, start, index), places
}

func (c *Completion) drawPinball(rng *rand.Rand, places []int, ratings []float64) (name string, hinges []hinge) {
	tau := pick(rng, 0.5, 0.5, 0.1, 0.99)
	for k, place := range places {
		hinges = append(hinges, hinge{place, -tau, ratings[k]}, hinge{place, 1 - tau, ratings[k]})
	}
	c.observed = func(unit float64) completion.Loss {
		return completion.Pinball(times(unit, ratings), tau/unit, (1-tau)/unit)
	}
	return fmt.Sprintf("%g-quantile", tau), hinges
}

func (c *Completion) drawOrdinal(rng *rand.Rand, places []int, ratings []float64) (name string, hinges []hinge) {
	levels := pick(rng, []float64{-1, 1}, []float64{-2, -1, 0, 1, 2}, []float64{-3, 0, 0.5})
	class, centre := make([]uint8, len(places)), make([]float64, len(places))
	for k, place := range places {
		own, _ := slices.BinarySearch(levels[:len(levels)-1], ratings[k])
		class[k], centre[k] = uint8(own), pick(rng, 0, rng.NormFloat64())
		for l := range len(levels) - 1 {
			if slope := 2 / (levels[l+1] - levels[l]); l < own {
				hinges = append(hinges, hinge{place, -slope, levels[l+1] - centre[k]})
			} else {
				hinges = append(hinges, hinge{place, slope, levels[l] - centre[k]})
			}
		}
	}
	c.observed = func(unit float64) completion.Loss {
		return completion.Ordinal(times(unit, levels), class, times(unit, centre))
	}
	return "ordinal", hinges
}

// meanOfHinges returns their sum, divided by count.
func meanOfHinges(hinges []hinge, count int) function {
	evaluate := func(grad, x []float64, u Units) (sum float64) {
		clear(grad)
		weight := u.Value / float64(count)
		for _, h := range hinges {
			if excess := h.slope * (x[h.place]/u.Length - h.knot); excess > 0 {
				sum += weight * excess
				grad[h.place] += weight * h.slope / u.Length
			}
		}
		return sum
	}
	return function{
		build: func(u Units) (oracle.Objective, error) {
			return loss.Func(func(grad, x []float64) (float64, error) { return evaluate(grad, x, u), nil }), nil
		},
		value: func(x []float64) float64 { return evaluate(make([]float64, len(x)), x, Units{1, 1}) },
	}
}

// SolveFactored solves for the observed entries alone, as a model does, with the route's
// settings and unit of length. The answer's point is the whole matrix, formed from its factors.
func (c *Completion) SolveFactored(r Route) Answer {
	found := new(completion.Found)
	factored := Instance{
		function: function{build: func(u Units) (oracle.Objective, error) { return c.observed(u.Length), nil }},
		region: region{build: func(unit float64) oracle.Set {
			return completion.Ball{Pattern: c.pattern, Radius: unit * c.radius, MaxRank: c.pattern.Cols, Found: found}
		}},
	}
	r.Settings.Scale /= r.Units.Value
	a := factored.Solve(Route{Units: Units{r.Units.Length, 1}, View: Whole, Settings: r.Settings})
	if a.Err != nil {
		return a
	}
	whole := mat.NewDense(c.pattern.Rows, c.pattern.Cols, nil)
	if left, right := found.Best.Left, found.Best.Right; left.Cols > 0 {
		whole.Mul(mat.NewDense(left.Rows, left.Cols, left.Data), mat.NewDense(right.Rows, right.Cols, right.Data).T())
	}
	a.Result.X = whole.RawMatrix().Data
	return a
}
