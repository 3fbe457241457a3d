package model

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/mopes-opt/mopes"
	"github.com/mopes-opt/mopes/internal/capability"
	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/internal/linalg/samples"
	"github.com/mopes-opt/mopes/internal/oracles/mandate"
	"github.com/mopes-opt/mopes/internal/oracles/piecewise"
	"github.com/mopes-opt/mopes/internal/store/modelfile"
	"github.com/mopes-opt/mopes/loss"
	"github.com/mopes-opt/mopes/set"
)

// A market is the terms on some rows of returns: what all the portfolios of one frontier share.
type market struct {
	terms
	returns *samples.Matrix
	risk    loss.Linear
	means   []float64
	// spread is the size of an ordinary return.
	spread float64
	// boldest is the portfolio of the highest mean return, or nil until findHighest has run.
	boldest []float64
	highest float64
	// allowed is the set of the terms as they are given.
	allowed *mandate.Set
}

// newMarket returns an [*InfeasibleError] if no portfolio meets the terms.
func newMarket(returns *samples.Matrix, t terms, start time.Time) (m *market, err error) {
	m = &market{terms: t, returns: returns, means: returns.Mean(nil)}
	if m.risk, err = loss.CVaR(returns, t.level); err != nil {
		return nil, err
	}
	if e := m.checkBounds(start); e != nil {
		return nil, e
	}
	if t.plain {
		if err := m.findHighest(); err != nil {
			return nil, err
		}
		// A limit that is above the highest return only by the rounding of a mean is taken to be that return.
		if t.minReturn == nil || *t.minReturn <= m.highest || *t.minReturn <= m.highest+m.meanError() {
			return m, nil
		}
		return nil, m.returnOutOfReach(start)
	}
	rows, assets := returns.Dims()
	m.spread = math.Sqrt(floats.Sum(returns.SquaredNorms()) / float64(rows*assets))
	if m.allowed = m.setOf(t); m.allowed.Empty() {
		return nil, m.conflict(start)
	}
	return m, nil
}

// meanError is generous for the rounding error in a mean return.
func (m *market) meanError() float64 {
	_, deviations := m.returns.Moments(nil)
	return 1e-13 * (floats.Max(deviations) + floats.Norm(m.means, math.Inf(1)))
}

// simplex returns the set of plain terms, without their least return.
func (m *market) simplex() set.Convex {
	if assets := len(m.names); m.maxWeight < 1 {
		return set.CappedSimplex(assets, 1, max(m.maxWeight, math.Nextafter(1/float64(assets), 1)))
	}
	return set.Simplex(len(m.names), 1)
}

// setOf returns the set of the portfolios that meet t.
func (m *market) setOf(t terms) *mandate.Set {
	assets := len(t.names)
	l := mandate.Limits{
		Lower: slices.Repeat([]float64{t.minWeight}, assets), Upper: slices.Repeat([]float64{t.maxWeight}, assets),
		Rows:     []capability.LinearConstraint{{Row: slices.Repeat([]float64{1}, assets), Limit: 1, Equal: true}},
		Holdings: t.holdings, MaxTurnover: t.turnoverLimit(),
	}
	for _, s := range t.sums {
		l.Rows = append(l.Rows, s.constraint())
	}
	if t.minReturn != nil {
		centre, unit := m.returnScale()
		row := slices.Clone(m.means)
		floats.AddConst(-centre, row)
		kernel.Scale(row, 1/unit)
		l.Rows = append(l.Rows, capability.LinearConstraint{Row: row, Limit: min(max((*t.minReturn-centre)/unit, -1e9), 1e9)})
	}
	return mandate.New(l)
}

// returnScale returns a centre and a unit in which the assets' mean returns are at most 1.
// Taking off the centre keeps their row from being nearly parallel to that of the sum.
func (m *market) returnScale() (centre, unit float64) {
	low, high := floats.Min(m.means), floats.Max(m.means)
	return low/2 + high/2, cmp.Or(max(high/2-low/2, 1e-4*m.spread), 1)
}

// findHighest finds the highest mean return that the other terms allow.
func (m *market) findHighest() (err error) {
	if m.boldest != nil {
		return nil
	}
	m.boldest = make([]float64, len(m.names))
	down := floats.ScaleTo(make([]float64, len(m.names)), -1, m.means)
	if others := m.terms; m.plain {
		_, err = m.simplex().MinimizeLinear(m.boldest, down)
	} else {
		others.minReturn = nil
		_, err = m.setOf(others).MinimizeLinear(m.boldest, down)
	}
	m.highest = floats.Dot(m.means, m.boldest)
	return err
}

// solve returns the best portfolio with the given least return, and the result to start another solve from.
func (m *market) solve(ctx context.Context, leastReturn *float64, settings mopes.Settings) (*Portfolio, *mopes.Result, error) {
	t := m.terms
	t.minReturn = leastReturn
	if !t.plain && settings.Scale == 0 {
		// The start may be cash, whose CVaR of 0 says nothing of the size of the objective.
		settings.Scale = m.spread / 1000
	}
	res, err := minimize(ctx, m.problem(t), &settings)
	if err != nil {
		return nil, nil, err
	}
	if res.X == nil {
		return nil, nil, fmt.Errorf("the limits are too near to contradicting each other to be solved (%v); loosen one a little", res.Status)
	}
	return m.portfolio(t, res), res, nil
}

func (m *market) problem(t terms) mopes.Problem {
	if !t.plain {
		f := &mandate.Objective{Loss: m.risk.(*piecewise.Loss), Holdings: t.holdings, Cost: t.price()}
		if t.minReturn == m.minReturn {
			return mopes.Problem{Objective: f, Set: m.allowed}
		}
		return mopes.Problem{Objective: f, Set: m.setOf(t)}
	}
	// The boldest portfolio is feasible, and holds few assets.
	simplex := m.simplex()
	p := mopes.Problem{Objective: m.risk, Set: simplex, Start: m.boldest}
	if t.minReturn != nil {
		p.Set = set.Polytope(simplex, mat.NewDense(1, len(m.means), m.means), []float64{min(*t.minReturn, m.highest)}, nil)
	}
	return p
}

func (m *market) portfolio(t terms, res *mopes.Result) *Portfolio {
	n, _ := m.returns.Dims()
	p := &Portfolio{
		Names: t.names, Weights: slices.Clone(res.X), Losses: make([]float64, n), Level: t.level, CVaR: res.Objective,
		MeanReturn: floats.Dot(m.means, res.X), Holdings: t.holdings, Notes: t.notes, Result: modelfile.Combine(*res),
	}
	for j, w := range p.Weights {
		// A projection can leave its rounding error on an asset that is not held.
		if t.plain && w < 1e-10/float64(len(p.Weights)) {
			p.Weights[j] = 0
		}
	}
	m.returns.Mul(p.Losses, res.X)
	floats.Scale(-1, p.Losses)
	p.VaR, _ = tailRisk(p.Losses, t.level)
	if t.holdings != nil {
		p.Turnover = floats.Distance(p.Weights, t.holdings, 1)
		p.CVaR -= t.cost * p.Turnover
	}
	_, unit := m.returnScale()
	p.Limits = t.standing(p, unit)
	return p
}

// tailRisk returns the VaR and the CVaR of equally likely losses.
func tailRisk(losses []float64, level float64) (valueAtRisk, conditional float64) {
	n := float64(len(losses))
	// The factor keeps a product such as 0.07·100 from rounding up past its whole number.
	valueAtRisk = kernel.Select(slices.Clone(losses), int(math.Ceil(level*n*(1-1e-14)))-1)
	beyond := 0.0
	for _, loss := range losses {
		beyond += max(loss-valueAtRisk, 0)
	}
	return valueAtRisk, valueAtRisk + beyond/(n*(1-level))
}
