package model

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/mopes-opt/mopes"
	"github.com/mopes-opt/mopes/dataset"
	"github.com/mopes-opt/mopes/internal/format/date"
	"github.com/mopes-opt/mopes/internal/format/text"
	"github.com/mopes-opt/mopes/internal/linalg/samples"
	"github.com/mopes-opt/mopes/internal/store/modelfile"
)

// BacktestOptions say which portfolio to fit, and when.
type BacktestOptions struct {
	// PortfolioOptions hold at every refit. Their Holdings are those before the first. Without
	// any, the first portfolio is taken as held already, and has no turnover and no cost.
	PortfolioOptions
	// Each refit sees the last Window rows, and is kept for the next Step.
	Window, Step int
	// Stage, if not nil, is called after each refit, with the Done and the Total.
	Stage func(Stage)
}

// Check reports options that are wrong whatever the data.
func (o *BacktestOptions) Check() error {
	if o == nil || o.Window < 1 || o.Step < 1 {
		return errors.New("a backtest needs a window and a step of at least one row, such as 252 and 21 for a year and a month of days")
	}
	return o.PortfolioOptions.Check()
}

// A Backtest is how a portfolio that is fitted again and again fares on rows that it has not seen.
type Backtest struct {
	Names  []string
	Level  float64
	Refits []Refit
	// EqualWeights are restored at the same refits, from the same holdings and at the same cost, under no limit.
	Portfolio, EqualWeights Performance
	// Notes tell the user what was ignored or assumed.
	Notes []string
	// Result sums up the refits. Its status is the worst of theirs, and its objective and
	// bound are the means over those that were feasible.
	Result mopes.Result
}

// A Refit is one date on which the portfolio is traded.
type Refit struct {
	// Row, counted from 0, is the first row of returns that the weights are held for. Date is
	// that of the row before, the last that they have seen, or is empty.
	Row  int
	Date string
	// Weights are those after trading, and Turnover is their distance from the drifted ones.
	Weights  []float64
	Turnover float64
	// Result is how the solve ended. If it is infeasible, nothing is traded.
	Result mopes.Result
}

// Performance is measured on the rows from the first refit on, after costs.
type Performance struct {
	Returns []float64 `json:"-"`
	// TotalReturn is compounded. MeanReturn, VaR and CVaR are those of one row.
	TotalReturn float64 `json:"total_return"`
	MeanReturn  float64 `json:"mean_return"`
	VaR         float64 `json:"var"`
	CVaR        float64 `json:"cvar"`
	// AnnualReturn is the rate at which TotalReturn compounds in a year. It is nil unless the
	// rows have dates that span one.
	AnnualReturn *float64 `json:"annual_return,omitempty"`
	// MaxDrawdown is the largest fall of wealth, as a share of its highest earlier value.
	MaxDrawdown float64 `json:"max_drawdown"`
	// Turnover is the sum over the refits.
	Turnover float64 `json:"turnover"`
}

// RunBacktest walks forward through the rows of r:
//
//	for t = Window, Window + Step, …, while there is a row t:
//	    w = the best portfolio on rows t − Window to t − 1, with the weights held now as its holdings
//	    wealth ← wealth·(1 − Cost·Σ|w − held|)
//	    for each of the next Step rows, of returns r:
//	        wealth ← wealth·(1 + <w, r>),   wⱼ ← wⱼ(1 + rⱼ) / (1 + <w, r>)
//
// Where the limits cannot be met, the drifted weights are kept; if none are held yet, the
// backtest begins later. If they never can, the error is an [*InfeasibleError]. If ctx ends or
// all wealth is lost, the backtest ends there.
func RunBacktest(ctx context.Context, r *dataset.Returns, o *BacktestOptions) (*Backtest, error) {
	if err := o.Check(); err != nil {
		return nil, err
	}
	w := &walk{options: o, clock: budget{time.Now(), o.Solver.MaxTime}}
	var err error
	if w.returns, w.terms, err = newTerms(r, &o.PortfolioOptions); err != nil {
		return nil, err
	}
	rows, assets := w.returns.Dims()
	switch {
	case o.Window >= rows:
		return nil, fmt.Errorf("a window of %d rows leaves none of the %d returns to test on; shorten it", o.Window, rows)
	case r.Dates != nil && len(r.Dates) != rows:
		return nil, fmt.Errorf("there are %d dates for %d rows", len(r.Dates), rows)
	}
	w.terms.plain, w.dates = false, r.Dates // only the simplex method gains from a warm start
	w.fitted.weights, w.equal.weights = slices.Clone(w.terms.holdings), slices.Clone(w.terms.holdings)
	even, step := slices.Repeat([]float64{1 / float64(assets)}, assets), min(o.Step, rows)
	total := (rows - o.Window + step - 1) / step
	for k := 0; k < total && !w.over(); k++ {
		row := o.Window + k*step
		if err := w.refit(ctx, row, total-k); err != nil {
			return nil, err
		}
		if w.fitted.weights != nil {
			w.equal.trade(even, o.Cost)
			if err := w.hold(row, min(row+step, rows)); err != nil {
				return nil, err
			}
		}
		if o.Stage != nil {
			o.Stage(Stage{Done: k + 1, Total: total})
		}
		w.interrupted = w.interrupted || k+1 < total && ctx.Err() != nil
	}
	return w.finish()
}

// A walk is a backtest under way.
type walk struct {
	options *BacktestOptions
	clock   budget
	returns *samples.Matrix
	dates   []string
	terms   terms

	fitted, equal account
	refits        []Refit
	// last is the latest solve that was feasible.
	last *mopes.Result
	// failures counts those that were not, and failure is the first, before the row failedAt.
	failures, failedAt int
	failure            *InfeasibleError
	interrupted        bool
}

func (w *walk) over() bool { return w.interrupted || w.fitted.ruined }

// refit trades to the best portfolio on the window before row. It is one of so many solves left.
func (w *walk) refit(ctx context.Context, row, left int) error {
	window := make([]int32, w.options.Window)
	for i := range window {
		window[i] = int32(row - len(window) + i)
	}
	t, refit := w.terms, Refit{Row: row, Weights: slices.Clone(w.fitted.weights)}
	if t.holdings = w.fitted.weights; w.dates != nil {
		refit.Date = w.dates[row-1]
	}
	m, err := newMarket(w.returns.Subset(window), t, time.Now())
	if e, ok := errors.AsType[*InfeasibleError](err); ok {
		if w.failures++; w.failure == nil {
			w.failure, w.failedAt = e, row
		}
		if refit.Result = e.Result; t.holdings != nil {
			w.refits = append(w.refits, refit)
		}
		return nil
	} else if err != nil {
		return err
	}
	settings := w.options.Solver
	settings.MaxTime, settings.Warm = w.clock.share(left), w.last
	if w.last != nil && (t.price() > 0 || !math.IsInf(t.turnoverLimit(), 1)) {
		// Where trades count, most weights stay where they have drifted to, and so start there.
		settings.Warm = &mopes.Result{X: t.holdings}
	}
	p, res, err := m.solve(ctx, t.minReturn, settings)
	if err != nil {
		return fmt.Errorf("the refit %s: %w", w.when(row), err)
	}
	refit.Weights, refit.Result, refit.Turnover = p.Weights, p.Result, w.fitted.trade(p.Weights, t.cost)
	w.refits, w.last, w.interrupted = append(w.refits, refit), res, res.Status == mopes.Interrupted
	return nil
}

// when names the time just before a row.
func (w *walk) when(row int) string {
	if w.dates != nil {
		return "on " + w.dates[row-1]
	}
	return fmt.Sprint("after return ", row)
}

// hold lets both accounts drift through some rows.
func (w *walk) hold(from, to int) error {
	returns := make([]float64, len(w.terms.names))
	for i := from; i < to && !w.fitted.ruined; i++ {
		clear(returns)
		if w.returns.Axpy(returns, 1, i); floats.Min(returns) < -1 {
			return fmt.Errorf("%s has a return of %g %s, a loss of more than everything; a backtest compounds returns, so give them as fractions, such as 0.01 for 1%%",
				text.Quote(w.terms.names[floats.MinIdx(returns)]), floats.Min(returns), w.when(i+1))
		}
		w.fitted.earn(returns)
		w.equal.earn(returns)
	}
	return nil
}

func (w *walk) finish() (*Backtest, error) {
	if w.last == nil {
		w.failure.Reason = fmt.Sprintf("no refit met the limits; %s, %s", w.when(w.failedAt), w.failure.Reason)
		return nil, w.failure
	}
	b := &Backtest{
		Names: w.terms.names, Level: w.terms.level, Refits: w.refits, Notes: slices.Clone(w.terms.notes),
		Portfolio: w.fitted.performance(w.terms.level), EqualWeights: w.equal.performance(w.terms.level),
	}
	if first := b.Refits[0].Row; w.dates != nil {
		years := date.Year(w.dates[first-1+len(b.Portfolio.Returns)]) - date.Year(w.dates[first-1])
		for _, p := range []*Performance{&b.Portfolio, &b.EqualWeights} {
			if years >= 1 {
				p.AnnualReturn = new(math.Pow(max(1+p.TotalReturn, 0), 1/years) - 1)
			}
		}
	}
	var solved []mopes.Result
	for _, r := range b.Refits {
		if r.Result.Status != mopes.Infeasible {
			solved = append(solved, r.Result)
		}
	}
	b.Result = modelfile.Combine(solved...)
	if b.Result.Elapsed = time.Since(w.clock.start); w.interrupted {
		b.Result.Status = mopes.Interrupted
	}
	if w.failure != nil {
		b.Result.Status = mopes.Infeasible
		b.Notes = append(b.Notes, fmt.Sprintf("nothing was traded at %s whose limits could not be met; the first was %s, when %s",
			text.Plural(w.failures, "refit"), w.when(w.failedAt), w.failure.Reason))
	}
	if w.fitted.ruined {
		b.Notes = append(b.Notes, fmt.Sprintf("the portfolio lost everything %s, and the backtest ends there", w.when(b.Refits[0].Row+len(b.Portfolio.Returns))))
	}
	return b, nil
}
