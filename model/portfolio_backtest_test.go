package model

import (
	"context"
	"errors"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/mopes-opt/mopes"
	"github.com/mopes-opt/mopes/dataset"
)

func runBacktest(t *testing.T, r mat.Matrix, o *BacktestOptions) *Backtest {
	t.Helper()
	b, err := RunBacktest(t.Context(), &dataset.Returns{Matrix: r}, o)
	if err != nil {
		t.Fatal(err)
	}
	return b
}

// ledger keeps the books in money. choose gets the weights held before a row, or nil.
func ledger(r *mat.Dense, o *BacktestOptions, money []float64, choose func(row int, held []float64) []float64) (wealth []float64, turnover float64) {
	wealth = []float64{1}
	for i := o.Window; i < r.RawMatrix().Rows; i++ {
		if now := wealth[len(wealth)-1]; (i-o.Window)%o.Step == 0 {
			var held []float64
			for _, amount := range money {
				held = append(held, amount/now)
			}
			w, traded := choose(i, held), 0.0
			if held != nil {
				traded = floats.Distance(w, held, 1)
			}
			money, turnover = floats.ScaleTo(make([]float64, len(w)), now*(1-o.Cost*traded), w), turnover+traded
		}
		for j := range money {
			money[j] *= 1 + r.At(i, j)
		}
		wealth = append(wealth, floats.Sum(money))
	}
	return wealth, turnover
}

func checkPerformance(t *testing.T, got Performance, wealth []float64, turnover float64) {
	t.Helper()
	var returns []float64
	drawdown := 0.0
	for i, v := range wealth[1:] {
		returns, drawdown = append(returns, v/wealth[i]-1), max(drawdown, 1-v/floats.Max(wealth[:i+2]))
	}
	worst := slices.Sorted(slices.Values(returns))[:len(returns)/10]
	want := []float64{wealth[len(wealth)-1] - 1, floats.Sum(returns) / float64(len(returns)), -floats.Sum(worst) / float64(len(worst)), drawdown, turnover}
	if figures := []float64{got.TotalReturn, got.MeanReturn, got.CVaR, got.MaxDrawdown, got.Turnover}; !floats.EqualApprox(figures, want, 1e-9) || !floats.EqualApprox(got.Returns, returns, 1e-9) {
		t.Errorf("got %v, want %v", figures, want)
	}
}

func TestBacktestAgainstColdFitsAndALedger(t *testing.T) {
	r := randomReturns(2, 160, 6)
	for _, start := range [][]float64{nil, {0.3, 0.3, 0.2, 0.2, 0, 0}} {
		byName := func(weights []float64) map[string]float64 {
			if weights == nil {
				return nil
			}
			named := map[string]float64{}
			for j, w := range weights {
				named[strconv.Itoa(j+1)] = w
			}
			return named
		}
		calls := 0
		o := &BacktestOptions{Window: 60, Step: 7, Stage: func(s Stage) {
			done, total := s.Done, s.Total
			if calls++; done != calls || total != 15 {
				t.Errorf("call %d says %d of %d", calls, done, total)
			}
		}}
		o.PortfolioOptions = PortfolioOptions{Level: 0.9, MinWeight: -0.1, Limits: []string{"1+4<=0.5"}, MaxTurnover: new(0.25), Cost: 0.002, Holdings: byName(start)}
		b := runBacktest(t, r, o)
		if len(b.Refits) != 15 || calls != 15 || b.Result.Status != mopes.Optimal {
			t.Fatalf("got %d refits, %d calls and %+v", len(b.Refits), calls, b.Result)
		}
		wealth, turnover := ledger(r, o, start, func(row int, held []float64) []float64 {
			cold := o.PortfolioOptions
			if cold.Holdings = byName(held); held == nil {
				cold.MaxTurnover, cold.Cost = nil, 0
			}
			p, err := FitPortfolio(t.Context(), &dataset.Returns{Matrix: r.Slice(row-60, row, 0, 6)}, &cold)
			if err != nil {
				t.Fatal(err)
			}
			return p.Weights
		})
		checkPerformance(t, b.Portfolio, wealth, turnover)
		wealth, turnover = ledger(r, o, start, func(int, []float64) []float64 { return slices.Repeat([]float64{1.0 / 6}, 6) })
		checkPerformance(t, b.EqualWeights, wealth, turnover)
	}
}

func TestLaterReturnsChangeNoEarlierWeight(t *testing.T) {
	for _, terms := range []PortfolioOptions{{}, {MinWeight: -0.2, MinReturn: new(0.005), Cost: 0.001}} {
		r, o := randomReturns(4, 150, 8), &BacktestOptions{PortfolioOptions: terms, Window: 50, Step: 10}
		before := runBacktest(t, r, o)
		for i := 100; i < 150; i++ {
			floats.Scale(-3, r.RawRowView(i))
		}
		for k, refit := range runBacktest(t, r, o).Refits {
			if same := slices.Equal(refit.Weights, before.Refits[k].Weights); same != (refit.Row <= 100) {
				t.Errorf("before row %d the weights are %v, and were %v", refit.Row, refit.Weights, before.Refits[k].Weights)
			}
		}
	}
}

func TestBacktestKeepsItsWeightsWhereTheLimitsFail(t *testing.T) {
	// Only rows 1 and 3 have an asset that gains.
	r := mat.NewDense(5, 2, []float64{-0.1, -0.1, 0.1, 0.1, -0.5, -0.25, 0.1, 0.1, 0, 0})
	o := &BacktestOptions{PortfolioOptions: PortfolioOptions{MinReturn: new(0.0), MaxWeight: 0.5}, Window: 1, Step: 1}
	b := runBacktest(t, r, o)
	if len(b.Refits) != 3 || b.Refits[0].Row != 2 || b.Result.Status != mopes.Infeasible || !strings.Contains(b.Notes[0], "2 refits") {
		t.Fatalf("got %+v", b)
	}
	if kept := b.Refits[1]; kept.Result.Status != mopes.Infeasible || kept.Turnover != 0 || !floats.EqualApprox(kept.Weights, []float64{0.4, 0.6}, 1e-15) {
		t.Errorf("got %+v", kept)
	}
	o.MinReturn = new(0.2)
	if _, err := RunBacktest(t.Context(), &dataset.Returns{Matrix: r}, o); !errors.As(err, new(*InfeasibleError)) {
		t.Errorf("got %v", err)
	}
}

func TestBacktestEndsEarly(t *testing.T) {
	// Twice the first asset, less the second, loses 160% in the third row.
	r := mat.NewDense(5, 2, []float64{0.1, 0, 0.1, 0, -0.4, 0.8, 0, 0, 0, 0})
	o := &BacktestOptions{PortfolioOptions: PortfolioOptions{MinWeight: -1, MaxWeight: 2}, Window: 1, Step: 1}
	if b := runBacktest(t, r, o); len(b.Portfolio.Returns) != 2 || b.Portfolio.MaxDrawdown < 1 || !strings.Contains(b.Notes[0], "lost everything after return 3") {
		t.Errorf("got %+v", b)
	}

	ctx, cancel := context.WithCancel(t.Context())
	o.Stage = func(Stage) { cancel() }
	if b, err := RunBacktest(ctx, &dataset.Returns{Matrix: r}, o); err != nil || len(b.Refits) != 1 || b.Result.Status != mopes.Interrupted {
		t.Errorf("got %+v, %v", b, err)
	}

	r.Set(1, 0, -2.5)
	for want, o := range map[string]*BacktestOptions{"as fractions": {Window: 1, Step: 1}, "leaves none": {Window: 5, Step: 1}, "at least one row": nil} {
		if _, err := RunBacktest(t.Context(), &dataset.Returns{Matrix: r}, o); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestAnnualReturn(t *testing.T) {
	r := &dataset.Returns{Matrix: mat.NewDense(3, 1, []float64{0, 0.1, 0.1}), Dates: []string{"2020-06-30", "2021-06-30", "2022-06-30"}}
	b, err := RunBacktest(t.Context(), r, &BacktestOptions{Window: 1, Step: 5})
	if err != nil || b.Refits[0].Date != "2020-06-30" || math.Abs(*b.Portfolio.AnnualReturn-0.1) > 1e-3 {
		t.Errorf("got %+v, %v", b, err)
	}
}
