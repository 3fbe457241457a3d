package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"
	"time"

	"github.com/mopes-opt/mopes/dataset"
	"github.com/mopes-opt/mopes/internal/cli/report"
	"github.com/mopes-opt/mopes/internal/store/atomicfile"
	"github.com/mopes-opt/mopes/internal/store/modelfile"
	"github.com/mopes-opt/mopes/model"
)

// A schedule is the flag --backtest.
type schedule struct{ window, step int }

func (s *schedule) Type() string { return "schedule" }

func (s *schedule) String() string {
	if s.window == 0 {
		return ""
	}
	return fmt.Sprintf("%d,%d", s.window, s.step)
}

func (s *schedule) Set(value string) error {
	first, second, _ := strings.Cut(value, ",")
	window, windowErr := strconv.Atoi(strings.TrimSpace(first))
	step, stepErr := strconv.Atoi(strings.TrimSpace(second))
	if windowErr != nil || stepErr != nil || window < 1 || step < 1 {
		return errors.New("give two numbers of rows, such as 252,21 to fit on a year of days every month")
	}
	*s = schedule{window, step}
	return nil
}

func (f *portfolioFlags) runBacktest(ctx context.Context, c *console, r *dataset.Returns, read time.Duration) error {
	c.working("backtest")
	o := &model.BacktestOptions{PortfolioOptions: f.options, Window: f.backtest.window, Step: f.backtest.step, Stage: func(s model.Stage) {
		c.bar.Show("backtest", float64(s.Done)/float64(s.Total), fmt.Sprintf("refit %d of %d", s.Done, s.Total))
	}}
	b, err := model.RunBacktest(ctx, r, o)
	if err != nil {
		return c.infeasible(err, read)
	}
	c.notes(b.Notes...)
	c.conclude(b.Result.Status)
	if f.solve.out != "" {
		err = atomicfile.Write(f.solve.out, func(w io.Writer) error { return writeRefits(w, b) })
	}
	if f.solve.plot != "" {
		err = cmp.Or(err, report.SaveFigure(f.solve.plot, report.BacktestPanels(r, b)...))
	}
	if c.json {
		return cmp.Or(err, c.printJSON(newBacktestJSON(r, o, b, read)))
	}
	report.Backtest(c.out, r, o, b)
	return err
}

// writeRefits writes the weights after each refit, under the date or else the number of the last row that it saw.
func writeRefits(w io.Writer, b *model.Backtest) error {
	header := []string{"date"}
	if b.Refits[0].Date == "" {
		header[0] = "row"
	}
	for _, name := range b.Names {
		header = append(header, report.Cell(name))
	}
	return writeCSV(w, header, len(b.Refits), func(k int, row []string) []string {
		refit := &b.Refits[k]
		row = append(row, report.Cell(cmp.Or(refit.Date, strconv.Itoa(refit.Row))))
		for _, weight := range refit.Weights {
			row = append(row, exact(weight))
		}
		return row
	})
}

type backtestJSON struct {
	solveJSON
	pricesJSON
	Backtest struct {
		Window       int               `json:"window"`
		Step         int               `json:"step"`
		Rows         int               `json:"rows"`
		Portfolio    model.Performance `json:"portfolio"`
		EqualWeights model.Performance `json:"equal_weights"`
		Refits       []refitJSON       `json:"refits"`
	} `json:"backtest"`
	Notes []string `json:"notes,omitempty"`
}

type refitJSON struct {
	Row        int      `json:"row"`
	Date       string   `json:"date,omitempty"`
	Status     string   `json:"status"`
	Objective  *float64 `json:"objective"`
	LowerBound *float64 `json:"lower_bound"`
	Turnover   float64  `json:"turnover"`
	// Weights has only the assets that are held.
	Weights map[string]float64 `json:"weights"`
}

func newBacktestJSON(r *dataset.Returns, o *model.BacktestOptions, b *model.Backtest, read time.Duration) *backtestJSON {
	j := &backtestJSON{solveJSON: newSolveJSON(&b.Result, read), pricesJSON: newPricesJSON(r, b.Level), Notes: append(r.Notes, b.Notes...)}
	t := &j.Backtest
	t.Window, t.Step, t.Rows, t.Portfolio, t.EqualWeights = o.Window, o.Step, len(b.Portfolio.Returns), b.Portfolio, b.EqualWeights
	for _, refit := range b.Refits {
		record, weights := modelfile.RecordOf(&refit.Result), map[string]float64{}
		for k, weight := range refit.Weights {
			if weight != 0 {
				weights[b.Names[k]] = weight
			}
		}
		t.Refits = append(t.Refits, refitJSON{refit.Row, refit.Date, record.Status, record.Objective, record.LowerBound, refit.Turnover, weights})
	}
	return j
}
