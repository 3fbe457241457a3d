package model

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/mopes-opt/mopes"
	"github.com/mopes-opt/mopes/dataset"
	"github.com/mopes-opt/mopes/internal/linalg/samples"
	"github.com/mopes-opt/mopes/internal/store/modelfile"
	"github.com/mopes-opt/mopes/loss"
	"github.com/mopes-opt/mopes/set"
)

// PortfolioOptions say which portfolio to find. The zero value, or nil, asks for the
// least CVaR at 95%, with no other limit.
type PortfolioOptions struct {
	// Level, between 0 and 1, is the share of the losses that CVaR leaves out. Zero means 0.95.
	Level float64
	// MaxWeight is the most that one asset may weigh. Zero means 1.
	MaxWeight float64
	// MinReturn, as in new(0.0005), is the least mean return per row.
	MinReturn *float64
	// Solver has the tolerance and budgets. MaxSteps holds for each solve, and MaxTime for all together.
	Solver mopes.Settings
}

// Check reports options that are wrong whatever the data.
func (o *PortfolioOptions) Check() error {
	switch {
	case o == nil:
	case !(o.Level >= 0 && o.Level < 1):
		return fmt.Errorf("the level is %v; it must lie between 0 and 1, such as 0.95 for the worst 5%% of rows", o.Level)
	case !(o.MaxWeight >= 0 && o.MaxWeight <= 1):
		return fmt.Errorf("the largest weight is %v; it must be above 0 and at most 1, such as 0.1 for 10%%", o.MaxWeight)
	case o.MinReturn != nil && !isSize(math.Abs(*o.MinReturn)):
		return fmt.Errorf("the least return is %v; it must be a finite number", *o.MinReturn)
	}
	return nil
}

// A Portfolio is a weight for each asset. The weights are 0 or more, and sum to 1.
type Portfolio struct {
	Names   []string
	Weights []float64
	// Losses has minus the portfolio's return in each row. VaR is the least loss that
	// Level of them do not exceed, and CVaR the mean of the worst 1 − Level.
	Losses           []float64
	Level, VaR, CVaR float64
	MeanReturn       float64
	// Result is how the solve ended, without its point. Its objective is the CVaR.
	Result mopes.Result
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
	m, err := newMarket(r, o, clock.start)
	if err != nil {
		return nil, err
	}
	var frontier []*Portfolio
	settings, least, began := o.Solver, o.MinReturn, clock.start
	for k := range points {
		if k > 0 {
			least = new(m.highest - (m.highest-frontier[0].MeanReturn)*float64(points-1-k)/float64(points-1))
		}
		settings.MaxTime = clock.share(points - k)
		res, err := minimize(ctx, m.problem(least), &settings)
		if err != nil {
			return nil, err
		}
		p := m.portfolio(res)
		p.Result.Elapsed, began = time.Since(began), time.Now()
		if frontier, settings.Warm = append(frontier, p), res; res.Status == mopes.Interrupted {
			break
		}
	}
	return frontier, nil
}

// A market is what all the portfolios of one frontier share.
type market struct {
	names   []string
	returns *samples.Matrix
	level   float64
	risk    loss.Linear
	simplex set.Convex
	means   []float64
	// boldest is the portfolio of the highest mean return.
	boldest []float64
	highest float64
}

func newMarket(r *dataset.Returns, o *PortfolioOptions, start time.Time) (m *market, err error) {
	if err := o.Check(); err != nil {
		return nil, err
	}
	if r == nil || r.Matrix == nil {
		return nil, errors.New("there are no returns")
	}
	m = &market{names: slices.Clone(r.Names), level: cmp.Or(o.Level, 0.95)}
	if m.returns, err = samples.New(r.Matrix); err != nil {
		return nil, fmt.Errorf("the returns: %w", err)
	}
	_, assets := m.returns.Dims()
	for j := 0; r.Names == nil && j < assets; j++ {
		m.names = append(m.names, strconv.Itoa(j+1))
	}
	if len(m.names) != assets {
		return nil, fmt.Errorf("there are %d names for %d assets", len(m.names), assets)
	}
	if m.risk, err = loss.CVaR(m.returns, m.level); err != nil {
		return nil, err
	}

	const rounding = 1e-12
	limit, even := cmp.Or(o.MaxWeight, 1), 1/float64(assets)
	if limit < even*(1-rounding) {
		return nil, infeasible(mopes.Result{}, start, fmt.Sprintf("%d weights of at most %g cannot sum to 1; raise --max-weight to %g or more",
			assets, limit, rounded(even*(1-rounding), 4, math.Ceil)))
	}
	if m.simplex = set.Simplex(assets, 1); limit < 1 {
		m.simplex = set.CappedSimplex(assets, 1, max(limit, math.Nextafter(even, 1)))
	}
	m.means, m.boldest = m.returns.Mean(nil), make([]float64, assets)
	bound, err := m.simplex.MinimizeLinear(m.boldest, floats.ScaleTo(make([]float64, assets), -1, m.means))
	// A limit that is above the highest return only by the rounding of a mean is taken to be that return.
	if m.highest = floats.Dot(m.means, m.boldest); err != nil || o.MinReturn == nil || *o.MinReturn <= -bound || *o.MinReturn <= -bound+m.meanError() {
		return m, err
	}
	reason := fmt.Sprintf("no portfolio has a mean return of %g per row; the highest that can be reached is %g, so lower --min-return", *o.MinReturn, rounded(m.highest, 5, math.Floor))
	if limit < 1 && *o.MinReturn <= floats.Max(m.means) {
		reason += " or raise --max-weight"
	}
	e := infeasible(mopes.Result{Calls: mopes.Calls{Linear: 1}}, start, reason)
	e.Return = &m.highest
	return nil, e
}

// meanError is generous for the rounding error in a mean return.
func (m *market) meanError() float64 {
	_, deviations := m.returns.Moments(nil)
	return 1e-13 * (floats.Max(deviations) + floats.Norm(m.means, math.Inf(1)))
}

// problem starts from the boldest portfolio, which is feasible and holds few assets.
func (m *market) problem(leastReturn *float64) mopes.Problem {
	p := mopes.Problem{Objective: m.risk, Set: m.simplex, Start: m.boldest}
	if leastReturn != nil {
		p.Set = set.Polytope(m.simplex, mat.NewDense(1, len(m.means), m.means), []float64{min(*leastReturn, m.highest)}, nil)
	}
	return p
}

func (m *market) portfolio(res *mopes.Result) *Portfolio {
	n, _ := m.returns.Dims()
	p := &Portfolio{
		Names: m.names, Weights: slices.Clone(res.X), Losses: make([]float64, n), Level: m.level,
		CVaR: res.Objective, MeanReturn: floats.Dot(m.means, res.X), Result: modelfile.Combine(*res),
	}
	for j, w := range p.Weights {
		// A projection can leave its rounding error on an asset that is not held.
		if w < 1e-10/float64(len(p.Weights)) {
			p.Weights[j] = 0
		}
	}
	m.returns.Mul(p.Losses, res.X)
	floats.Scale(-1, p.Losses)
	// The factor keeps a product such as 0.07·100 from rounding up past its whole number.
	p.VaR = slices.Sorted(slices.Values(p.Losses))[int(math.Ceil(m.level*float64(n)*(1-1e-14)))-1]
	return p
}
