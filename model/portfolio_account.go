package model

import (
	"slices"

	"gonum.org/v1/gonum/floats"
)

// An account follows one unit of wealth through a backtest.
type account struct {
	weights  []float64 // nil until something is held
	returns  []float64
	turnover float64
	// owed is the share of wealth that the latest trades cost. It comes out of the next row's return.
	owed   float64
	ruined bool
}

// trade moves to the given weights, and returns the turnover.
func (a *account) trade(weights []float64, cost float64) (turnover float64) {
	if a.ruined {
		return 0
	}
	if a.weights != nil {
		turnover = floats.Distance(weights, a.weights, 1)
	}
	a.weights, a.turnover, a.owed = slices.Clone(weights), a.turnover+turnover, cost*turnover
	return turnover
}

// earn takes one row's returns, with which the weights drift.
func (a *account) earn(returns []float64) {
	if a.ruined {
		a.returns = append(a.returns, 0)
		return
	}
	gain := floats.Dot(a.weights, returns)
	net := gain - a.owed*(1+gain)
	if a.ruined = gain <= -1 || a.owed >= 1; a.ruined {
		net = min(gain, -1)
	}
	a.returns, a.owed = append(a.returns, net), 0
	for j := 0; j < len(returns) && !a.ruined; j++ {
		a.weights[j] *= (1 + returns[j]) / (1 + gain)
	}
}

func (a *account) performance(level float64) Performance {
	p := Performance{Returns: a.returns, MeanReturn: floats.Sum(a.returns) / float64(len(a.returns)), Turnover: a.turnover}
	p.VaR, p.CVaR = tailRisk(floats.ScaleTo(make([]float64, len(a.returns)), -1, a.returns), level)
	wealth, peak := 1.0, 1.0
	for _, r := range a.returns {
		wealth *= 1 + r
		peak = max(peak, wealth)
		p.MaxDrawdown = max(p.MaxDrawdown, 1-wealth/peak)
	}
	p.TotalReturn = wealth - 1
	return p
}
