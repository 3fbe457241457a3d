package audit

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/mopes-opt/mopes/internal/testing/laws"
	"github.com/mopes-opt/mopes/oracle"
	"github.com/mopes-opt/mopes/set"
)

// polytopeRegion cuts a set by rows that one of its points meets, some of them with
// nothing to spare. One time in five, a last row contradicts the sum of the others.
func polytopeRegion(rng *rand.Rand, size float64) region {
	base := pick(rng, l1Region, l2Region, boxRegion, simplexRegion, cappedRegion, groupRegion, nuclearRegion)(rng, size)
	inside, vertex := make([]float64, base.dim), make([]float64, base.dim)
	for range 4 {
		if _, err := base.build(1).(set.Convex).MinimizeLinear(vertex, laws.Gaussian(rng, base.dim, 1)); err == nil {
			floats.AddScaled(inside, 0.25, vertex)
		}
	}
	rows := drawRows(rng, pick(rng, 1, 2, 5, 20), base.dim)
	var lower, upper []float64
	total := make([]float64, base.dim)
	for _, row := range rows {
		at := floats.Dot(row, inside)
		lower = append(lower, at-size*pick(rng, 0, 0.01, 0.3, 0.3, 10))
		upper = append(upper, at+size*pick(rng, 0, 0.3, 1, 1)+pick(rng, 0, math.Inf(1), math.Inf(1)))
		floats.Add(total, row)
	}
	r := region{dim: base.dim, empty: rng.IntN(5) == 0}
	if r.empty {
		rows, lower, upper = append(rows, total), append(lower, math.Inf(-1)), append(upper, floats.Sum(lower)-(1+size)*pick(rng, 1e-4, 1))
	}
	r.name = fmt.Sprintf("Polytope(%s, %d rows, empty %t)", base.name, len(rows), r.empty)
	r.build = func(unit float64) oracle.Set {
		return set.Polytope(base.build(unit).(set.Convex), mat.NewDense(len(rows), r.dim, slices.Concat(rows...)), times(unit, lower), times(unit, upper))
	}
	r.violation = func(x []float64) float64 {
		worst := base.violation(x)
		for i, row := range rows {
			at := floats.Dot(row, x)
			worst = max(worst, max(lower[i]-at, at-upper[i])/max(floats.Norm(row, 2), 1e-3))
		}
		return worst
	}
	if base.constrain == nil {
		return r
	}
	r.constrain = func(p *program, x []affine) {
		base.constrain(p, x)
		for i, row := range rows {
			at := combine(0, row, x...)
			if !math.IsInf(lower[i], 0) {
				p.nonpositive = append(p.nonpositive, at.line(-1, lower[i]))
			}
			if !math.IsInf(upper[i], 0) {
				p.nonpositive = append(p.nonpositive, at.line(1, -upper[i]))
			}
		}
	}
	return r
}
