package capi

import (
	"cmp"

	"github.com/mopes-opt/mopes/dataset"
	"github.com/mopes-opt/mopes/model"
)

type portfolioOptions struct {
	solverOptions
	Names       []string            `json:"names"`
	Level       float64             `json:"level"`
	MinWeight   float64             `json:"min_weight"`
	MaxWeight   float64             `json:"max_weight"`
	MinReturn   *float64            `json:"min_return"`
	Groups      map[string][]string `json:"groups"`
	Limits      []string            `json:"limits"`
	Holdings    map[string]float64  `json:"holdings"`
	MaxTurnover *float64            `json:"max_turnover"`
	Cost        float64             `json:"cost"`
}

type portfolioAnswer struct {
	certificate
	CVaR       float64 `json:"cvar"`
	VaR        float64 `json:"var"`
	MeanReturn float64 `json:"mean_return"`
	Turnover   float64 `json:"turnover"`
	// Binding names the limits that hold with equality.
	Binding []string `json:"binding"`
	Notes   []string `json:"notes"`
}

func minCVaR(c *call, o *portfolioOptions) (*portfolioAnswer, error) {
	settings, settingsErr := c.settings(o.solverOptions)
	returns, err := c.matrix("returns")
	if err := cmp.Or(settingsErr, err); err != nil {
		return nil, err
	}
	options := &model.PortfolioOptions{
		Level: o.Level, MinWeight: o.MinWeight, MaxWeight: o.MaxWeight, MinReturn: o.MinReturn, Groups: o.Groups, Limits: o.Limits,
		Holdings: o.Holdings, MaxTurnover: o.MaxTurnover, Cost: o.Cost, Solver: settings,
	}
	var p *model.Portfolio
	err = c.attend(func() (err error) {
		p, err = model.FitPortfolio(c.ctx, &dataset.Returns{Matrix: returns, Names: o.Names}, options)
		return err
	})
	if err != nil {
		return nil, err
	}
	c.give("weights", p.Weights)
	a := &portfolioAnswer{certificate: certify(&p.Result), CVaR: p.CVaR, VaR: p.VaR, MeanReturn: p.MeanReturn, Turnover: p.Turnover, Notes: p.Notes}
	for _, limit := range p.Limits {
		if limit.Binds {
			a.Binding = append(a.Binding, limit.Name)
		}
	}
	return a, nil
}
