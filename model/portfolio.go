package model

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/mopes-opt/mopes"
	"github.com/mopes-opt/mopes/dataset"
)

// PortfolioOptions say which portfolio to find. The zero value, or nil, asks for the
// least CVaR at 95%, with no other limit.
type PortfolioOptions struct {
	// Level, between 0 and 1, is the share of the losses that CVaR leaves out. Zero means 0.95.
	Level float64
	// MaxWeight is the most that one asset may weigh. Zero means 1.
	MaxWeight float64
	// MinWeight is the least. Below 0 it allows short positions, and a MaxWeight above 1.
	MinWeight float64
	// MinReturn, as in new(0.0005), is the least mean return per row, before costs.
	MinReturn *float64

	// Limits hold for sums of the weights of assets and groups, as in "Tech<=0.3",
	// "AAPL+MSFT>=5%" or "Cash=0.1". An asset that is in two terms counts twice.
	Limits []string
	// Groups has the names of the assets in each group, as [dataset.ReadGroups] returns them.
	// Those without returns are ignored. A key "sector:Tech" also answers to "Tech", if no other
	// does; where names clash, write "sector:Tech", "group:Tech" for a plain key, or "asset:Tech".
	Groups map[string][]string

	// Holdings are today's weights w₀, by the asset's name. The other assets are not held, and
	// what the weights lack of 1 is cash to invest.
	Holdings map[string]float64
	// MaxTurnover, as in new(0.2), limits Σ|w − w₀|, which counts both sales and purchases.
	MaxTurnover *float64
	// Cost is the price of a unit of that turnover, such as 0.001. The objective is then
	// CVaR + Cost·turnover: the CVaR of the next row's loss, with the trades paid out of it.
	Cost float64

	// Solver has the tolerance and budgets. MaxSteps holds for each solve, and MaxTime for all together.
	Solver mopes.Settings
}

// Check reports options that are wrong whatever the data.
func (o *PortfolioOptions) Check() error {
	switch {
	case o == nil:
	case !(o.Level >= 0 && o.Level < 1):
		return fmt.Errorf("the level is %v; it must lie between 0 and 1, such as 0.95 for the worst 5%% of rows", o.Level)
	case !(o.MinWeight >= -maxLeverage && o.MinWeight <= 1):
		return fmt.Errorf("the least weight is %v; it must be from %d to 1, such as 0.01, or -0.1 for shorts of up to 10%%", o.MinWeight, -maxLeverage)
	case o.MinWeight < 0 && !(o.MaxWeight >= 0 && o.MaxWeight <= maxLeverage):
		return fmt.Errorf("the largest weight is %v; with shorts it must be above 0 and at most %d", o.MaxWeight, maxLeverage)
	case o.MinWeight >= 0 && !(o.MaxWeight >= 0 && o.MaxWeight <= 1):
		return fmt.Errorf("the largest weight is %v; it must be above 0 and at most 1, such as 0.1 for 10%%", o.MaxWeight)
	case o.MinReturn != nil && !isSize(math.Abs(*o.MinReturn)):
		return fmt.Errorf("the least return is %v; it must be a finite number", *o.MinReturn)
	case o.MaxTurnover != nil && !isSize(*o.MaxTurnover):
		return fmt.Errorf("the largest turnover is %v; it must be finite and 0 or more, such as 0.2 to sell 10%% and buy 10%%", *o.MaxTurnover)
	case !(o.Cost >= 0 && o.Cost < 1):
		return fmt.Errorf("the cost is %v; it must be 0 or more and below 1, such as 0.001 for 10 basis points of each trade", o.Cost)
	default:
		for _, limit := range o.Limits {
			if _, err := parseLimit(limit); err != nil {
				return err
			}
		}
	}
	return nil
}

// maxLeverage is the largest size of one weight. Far beyond it, limits would be lost in rounding.
const maxLeverage = 100

// A Portfolio is a weight for each asset. The weights sum to 1.
type Portfolio struct {
	Names   []string
	Weights []float64
	// Losses has minus the portfolio's return in each row. VaR is the least loss that
	// Level of them do not exceed, and CVaR the mean of the worst 1 − Level.
	Losses           []float64
	Level, VaR, CVaR float64
	MeanReturn       float64
	// Holdings has the weights before trading, or is nil. Turnover is Σ|Weights − Holdings|.
	Holdings []float64
	Turnover float64
	// Limits says how each limit stands: first those of [PortfolioOptions.Limits], in order.
	Limits []Limit
	// Notes tell the user what was ignored or assumed.
	Notes []string
	// Result is how the solve ended, without its point. Its objective is the CVaR, plus the
	// cost of the trades.
	Result mopes.Result
}

// A Limit is one of the limits on a portfolio.
type Limit struct {
	// Name is the limit as it is written on the command line: "Tech<=0.3" or "--max-weight 0.1".
	Name string `json:"limit"`
	// Value is the portfolio's sum, return or turnover, or its largest or least weight.
	Value float64 `json:"value"`
	// Binds says that the value is at the limit.
	Binds bool `json:"binds"`
}

// FitPortfolio returns the portfolio of least CVaR over the rows of r, whose Matrix is
// all that must be set. If no portfolio meets the limits, the error is an [*InfeasibleError].
// A spent budget or a cancelled context gives the best portfolio so far, as in [Fit].
func FitPortfolio(ctx context.Context, r *dataset.Returns, o *PortfolioOptions) (*Portfolio, error) {
	points, err := Frontier(ctx, r, 1, o)
	if err != nil {
		return nil, err
	}
	return points[0], nil
}

// Frontier returns so many portfolios of least CVaR. The first is that of [FitPortfolio],
// and the others must reach mean returns that rise evenly from its to the highest
// possible. Each solve starts from the one before. If ctx ends, the last portfolio
// returned is the one that was interrupted.
func Frontier(ctx context.Context, r *dataset.Returns, points int, o *PortfolioOptions) ([]*Portfolio, error) {
	o = cmp.Or(o, &PortfolioOptions{})
	clock := budget{time.Now(), o.Solver.MaxTime}
	if points < 1 {
		return nil, fmt.Errorf("a frontier cannot have %d points", points)
	}
	returns, terms, err := newTerms(r, o)
	if err != nil {
		return nil, err
	}
	if terms.holdings == nil && (o.MaxTurnover != nil || o.Cost > 0) {
		return nil, errors.New("a limit or a cost on trades needs today's weights; give them with --holdings")
	}
	m, err := newMarket(returns, terms, clock.start)
	if err != nil {
		return nil, err
	}
	var frontier []*Portfolio
	settings, least, began := o.Solver, o.MinReturn, clock.start
	for k := range points {
		if k == 1 {
			if err := m.findHighest(); err != nil {
				return nil, err
			}
		}
		if k > 0 {
			least = new(m.highest - (m.highest-frontier[0].MeanReturn)*float64(points-1-k)/float64(points-1))
		}
		settings.MaxTime = clock.share(points - k)
		p, res, err := m.solve(ctx, least, settings)
		if err != nil {
			return nil, err
		}
		p.Result.Elapsed, began = time.Since(began), time.Now()
		if frontier, settings.Warm = append(frontier, p), res; res.Status == mopes.Interrupted {
			break
		}
	}
	return frontier, nil
}
