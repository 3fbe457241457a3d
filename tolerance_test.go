package mopes_test

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/mopes-opt/mopes"
	"github.com/mopes-opt/mopes/internal/testing/nonsmooth"
	"github.com/mopes-opt/mopes/loss"
	"github.com/mopes-opt/mopes/set"
)

// The error that optimal allows is measured here from the published optimum, not from the result's gap.
func TestOptimalMeansItFromAnyStart(t *testing.T) {
	const tolerance = 1e-4
	problems, starts := nonsmooth.Small(), 1000
	if testing.Short() {
		starts = 60
	}
	certified := 0
	for seed := range starts {
		rng, p := rand.New(rand.NewPCG(uint64(seed), 12)), problems[seed%len(problems)]
		side := []float64{10, 20, 100, 1000}[rng.IntN(4)]
		if strings.HasPrefix(p.Name, "CB") {
			side = min(side, 300) // exp overflows beyond
		}
		start := make([]float64, len(p.Start))
		for i := range start {
			start[i] = side * (2*rng.Float64() - 1)
		}
		factor, settings := []float64{1, 1e6, 1e-6}[rng.IntN(3)], new(mopes.Settings)
		if factor < 1 {
			settings.Scale = factor
		}
		res := solve(t, mopes.Problem{Objective: loss.Scale(factor, p.F), Set: nonsmooth.Cube(len(start), -side, side), Start: start}, settings)
		allowed := tolerance * factor * math.Abs(p.Optimum)
		if p.Optimum == 0 {
			allowed = tolerance * min(factor, 1)
		}
		miss, over := res.Objective-factor*(p.Optimum+p.Rounding), res.LowerBound-factor*(p.Optimum+p.Rounding)
		if res.Status != mopes.Optimal {
			// On the Hilbert matrix, the ten decimals that the factor 1e6 asks for are more than float64 holds.
			if !strings.HasSuffix(p.Name, "HILB") || miss > factor*1e-3 {
				t.Errorf("seed %d, %s in ±%g times %g: %v, %g above the optimum", seed, p.Name, side, factor, res.Status, miss)
			}
		} else if certified++; miss > allowed || res.Absolute && p.Optimum != 0 {
			t.Errorf("seed %d, %s in ±%g times %g: optimal, %g above the optimum (absolute: %t)", seed, p.Name, side, factor, miss, res.Absolute)
		}
		if over > allowed*1e-4 {
			t.Errorf("seed %d, %s: the bound is %g above the optimum", seed, p.Name, over)
		}
	}
	if certified < starts*9/10 {
		t.Errorf("only %d of %d solves were certified", certified, starts)
	}
}

func TestTheScaleSetsTheAbsoluteError(t *testing.T) {
	p := mopes.Problem{Objective: nonsmooth.Small()[10].F, Set: set.L2Ball(20, 1e4), Start: slices.Repeat([]float64{1000}, 20)}
	for _, scale := range []float64{0, 1e-4, 1e3} {
		res := solve(t, p, &mopes.Settings{Scale: scale})
		allowed := 1e-4 * cmp.Or(scale, 1)
		if res.Status != mopes.Optimal || !res.Absolute || res.Objective > allowed || res.LowerBound < -allowed {
			t.Errorf("at the scale %g: %+v", scale, res)
		}
	}
}
