package audit

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/mopes-opt/mopes/internal/capability"
	"github.com/mopes-opt/mopes/internal/oracles/mandate"
	"github.com/mopes-opt/mopes/internal/oracles/piecewise"
	"github.com/mopes-opt/mopes/loss"
	"github.com/mopes-opt/mopes/oracle"
)

// DrawPortfolio returns the instance with this seed in which a CVaR, with a cost on trades, is
// minimised under limits on weights, groups and turnover. One in eight is too large for the
// judge's simplex method, and has more rows and assets than fit in a tableau.
func DrawPortfolio(seed uint64) *Instance {
	rng := rand.New(rand.NewPCG(seed, 0x9e3779b97f4a7c15*seed))
	rows, assets := pick(rng, 1, 2, 5, 12, 20), drawDim(rng)
	if seed%8 == 0 {
		rows, assets = pick(rng, 40, 400), pick(rng, 20, 90)
	}
	held := drawWeights(rng, assets)
	if rng.IntN(4) == 0 { // part is in cash
		floats.Scale(pick(rng, 0, 0.8), held)
	}
	return &Instance{chargedCVaR(rng, rows, held), mandateRegion(rng, held), rng}
}

// drawWeights returns weights that sum to 1: even ones, or some of them 0 or short.
func drawWeights(rng *rand.Rand, assets int) []float64 {
	w, choices := make([]float64, assets), pick(rng, []float64{1}, []float64{0, 0, 1, 3}, []float64{0.3, 1, 2}, []float64{-1, 1, 2, 2})
	for floats.Sum(w) < 1e-9 {
		for j := range w {
			w[j] = pick(rng, choices...)
		}
	}
	return times(1/floats.Sum(w), w)
}

// mandateRegion draws limits that one portfolio meets, many of them with nothing to spare. One
// time in five, a last limit asks a group for more than the turnover can bring it.
func mandateRegion(rng *rand.Rand, held []float64) region {
	assets := len(held)
	inside := pick(rng, drawWeights(rng, assets), drawWeights(rng, assets), held)
	if math.Abs(floats.Sum(inside)-1) > 1e-12 {
		inside = drawWeights(rng, assets)
	}
	spare := func() float64 { return pick(rng, 0, 0, 0.01, 0.1, 1) }
	low, high := floats.Min(inside)-spare(), floats.Max(inside)+spare()
	l := mandate.Limits{
		Lower: slices.Repeat([]float64{low}, assets), Upper: slices.Repeat([]float64{high}, assets),
		Rows:     []capability.LinearConstraint{{Row: slices.Repeat([]float64{1}, assets), Limit: 1, Equal: true}},
		Holdings: held, MaxTurnover: floats.Distance(inside, held, 1) + pick(rng, spare(), spare(), math.Inf(1)),
	}
	group := func() []float64 {
		row, sign := make([]float64, assets), pick(rng, 1.0, -1)
		for j := range row {
			row[j] = sign * pick(rng, 0.0, 0, 1)
		}
		return row
	}
	for range pick(rng, 0, 1, 3, 10) {
		row, room := pick(rng, group(), group(), group(), drawRows(rng, 1, assets)[0], l.Rows[len(l.Rows)-1].Row), spare()
		l.Rows = append(l.Rows, capability.LinearConstraint{Row: row, Limit: floats.Dot(row, inside) - room, Equal: room == 0 && rng.IntN(2) == 0})
	}
	r := region{dim: assets, rigid: true, empty: rng.IntN(5) == 0}
	if row := group(); r.empty {
		l.MaxTurnover = min(l.MaxTurnover, 3)
		l.Rows = append(l.Rows, capability.LinearConstraint{Row: row, Limit: floats.Dot(row, held) + l.MaxTurnover + pick(rng, 1e-7, 0.1)})
	}
	r.name = fmt.Sprintf("Mandate(%d assets from %.3g to %.3g, %d rows, turnover %.3g, empty %t)", assets, low, high, len(l.Rows), l.MaxTurnover, r.empty)
	r.build = func(float64) oracle.Set { return mandate.New(l) }
	r.violation = func(w []float64) float64 {
		worst := max(low-floats.Min(w), floats.Max(w)-high, floats.Distance(w, held, 1)-l.MaxTurnover)
		for _, row := range l.Rows {
			if worst = max(worst, row.Limit-floats.Dot(row.Row, w)); row.Equal {
				worst = max(worst, floats.Dot(row.Row, w)-row.Limit)
			}
		}
		return worst
	}
	r.constrain = func(p *program, w []affine) {
		p.zeros = append(p.zeros, combine(-1, nil, w...))
		for _, weight := range w {
			p.nonpositive = append(p.nonpositive, weight.line(-1, low), weight.line(1, -high))
		}
		// Equations may repeat, which gonum's method refuses, so each is two inequalities.
		for _, row := range l.Rows[1:] {
			over := combine(-row.Limit, row.Row, w...)
			if p.nonpositive = append(p.nonpositive, over.line(-1, 0)); row.Equal {
				p.nonpositive = append(p.nonpositive, over)
			}
		}
		if !math.IsInf(l.MaxTurnover, 1) {
			p.nonpositive = append(p.nonpositive, combine(-l.MaxTurnover, nil, p.magnitudes(w, held)...))
		}
	}
	return r
}

// chargedCVaR draws CVaR(w) + cost·‖w − held‖₁.
func chargedCVaR(rng *rand.Rand, rows int, held []float64) function {
	returns, storage := drawRows(rng, rows, len(held)), pick(rng, "dense", "sparse")
	level, cost := pick(rng, 0.1, 0.5, 0.9, 0.99), pick(rng, 0, 0, 0.01, 0.3, 5)
	tail := float64(rows) * (1 - level)
	f := function{name: fmt.Sprintf("CVaR(%d %s rows, level %g, cost %g)", rows, storage, level, cost)}
	f.build = func(u Units) (oracle.Objective, error) {
		risk, err := loss.CVaR(store(timesRows(u.Value, returns), storage), level)
		if err != nil {
			return nil, err
		}
		return &mandate.Objective{Loss: risk.(*piecewise.Loss), Cost: u.Value * cost, Holdings: held}, nil
	}
	f.value = func(w []float64) float64 {
		gains, value := make([]float64, rows), cost*floats.Distance(w, held, 1)
		for i, row := range returns {
			gains[i] = floats.Dot(row, w)
		}
		slices.Sort(gains)
		for i, gain := range gains {
			value -= gain * min(max(tail-float64(i), 0), 1) / tail
		}
		return value
	}
	if rows <= 20 {
		f.epigraph = func(p *program, w []affine) affine {
			valueAtRisk := p.variables(1)[0]
			terms := []affine{valueAtRisk, combine(0, nil, p.magnitudes(w, held)...).line(cost, 0)}
			for _, row := range returns {
				beyond := combine(0, nil, combine(0, row, w...), valueAtRisk).line(-1, 0)
				terms = append(terms, p.above(beyond, affine{}).line(1/tail, 0))
			}
			return combine(0, nil, terms...)
		}
	}
	return f
}
