package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/mopes-opt/mopes"
	"github.com/mopes-opt/mopes/dataset"
	"github.com/mopes-opt/mopes/internal/cli/report"
	"github.com/mopes-opt/mopes/internal/store/atomicfile"
	"github.com/mopes-opt/mopes/internal/store/modelfile"
	"github.com/mopes-opt/mopes/model"
)

type portfolioFlags struct {
	options   model.PortfolioOptions
	input     dataset.PriceOptions
	solve     solveFlags
	minReturn float64
	frontier  int
}

func portfolioCommand(c *console) *cobra.Command {
	var f portfolioFlags
	cmd := &cobra.Command{
		Use:   "portfolio PRICES",
		Short: "Find the portfolio with the least CVaR",
		Long: `Portfolio finds the weights, 0 or more and summing to 1, with the least CVaR: the
mean loss in the worst rows. It proves how near its answer is to the best possible.

PRICES is a table (CSV or the like, .xlsx or Parquet) with a column of dates and a
column for each asset, a NumPy array, or - for standard input. Returns are taken
between consecutive rows that have every price. Ctrl-C keeps the best weights so far.`,
		Example: `  mopes portfolio prices.csv
  mopes portfolio prices.csv --max-weight 0.1 --min-return 0.0008 --out weights.csv
  mopes portfolio prices.csv --frontier 20 --plot frontier.png`,
		Args: arguments("PRICES"),
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := f.prepare(cmd.Flags(), args[0]); err != nil {
				return err
			}
			return f.run(cmd.Context(), c, args[0])
		},
	}
	flags := cmd.Flags()
	flags.Float64Var(&f.options.Level, "level", 0.95, "CVaR is the mean of the worst 1 - `LEVEL` of the losses")
	flags.Float64Var(&f.options.MaxWeight, "max-weight", 1, "the largest `SHARE` of one asset")
	flags.Float64Var(&f.minReturn, "min-return", 0, "the least mean return `R` per row, such as 0.0005 (default: no limit)")
	flags.IntVar(&f.frontier, "frontier", 0, "trace return against CVaR with `N` portfolios")
	flags.BoolVar(&f.input.Returns, "returns", false, "the file holds returns, not prices")
	flags.StringSliceVar(&f.input.Drop, "drop", nil, "leave out these `COLUMNS`")
	flags.StringVar((*string)(&f.input.Dates), "dates", "", "the `ORDER` in a date such as 01/02/24: day-first, month-first or year-first")
	flags.Var(header{&f.input.Header}, "header", "whether a table's first row names its columns: `yes|no`")
	registerTable(flags, &f.input.Sheet, &f.input.Missing)
	f.solve.register(flags, "the weights, as CSV,")
	c.register(flags)
	return cmd
}

// prepare checks the flags and the outputs.
func (f *portfolioFlags) prepare(flags *pflag.FlagSet, path string) (err error) {
	const maxFrontier = 1000
	if flags.Changed("min-return") {
		f.options.MinReturn = &f.minReturn
	}
	switch {
	case f.options.Level == 0 || f.options.MaxWeight == 0:
		return usagef("--level and --max-weight must be above 0")
	case flags.Changed("frontier") && (f.frontier < 2 || f.frontier > maxFrontier):
		return usagef("--frontier is %d; it must be from 2 to %d portfolios", f.frontier, maxFrontier)
	case !slices.Contains([]dataset.DateOrder{"", dataset.DayFirst, dataset.MonthFirst, dataset.YearFirst}, f.input.Dates):
		return usagef("--dates is %q; choose day-first, month-first or year-first", f.input.Dates)
	}
	f.options.Solver, err = f.solve.settings(0)
	if err := cmp.Or(asUsage(f.options.Check()), err); err != nil {
		return err
	}
	return checkOutputs([]string{path}, f.solve.out, f.solve.plot)
}

func (f *portfolioFlags) run(ctx context.Context, c *console, path string) error {
	c.working("reading " + path)
	start := time.Now()
	r, err := dataset.ReadPrices(ctx, path, &f.input)
	if err != nil {
		return err
	}
	read := time.Since(start)
	if rows, _ := r.Matrix.Dims(); float64(rows)*(1-f.options.Level) < 10 {
		r.Notes = append(r.Notes, fmt.Sprintf("the CVaR rests on the worst %.2g of %d returns, which says little about the future; give more rows, or lower --level", max(1, float64(rows)*(1-f.options.Level)), rows))
	}
	c.notes(r.Notes...)
	f.solve.watch(c, &f.options.Solver)
	points, err := model.Frontier(ctx, r, max(1, f.frontier), &f.options)
	if err != nil {
		return c.infeasible(err, read)
	}
	var results []mopes.Result
	for _, p := range points {
		results = append(results, p.Result)
	}
	all := modelfile.Combine(results...)
	c.bar.Clear()
	c.conclude(all.Status)
	return cmp.Or(f.save(points), f.print(c, r, points, &all, read))
}

func (f *portfolioFlags) save(points []*model.Portfolio) (err error) {
	if f.solve.out != "" {
		err = atomicfile.Write(f.solve.out, func(w io.Writer) error { return writeWeights(w, points) })
	}
	if f.solve.plot != "" {
		err = cmp.Or(err, report.SaveFigure(f.solve.plot, report.PortfolioPanels(points)...))
	}
	return err
}

// writeWeights writes a row for each asset of one portfolio, or for each portfolio of a frontier.
func writeWeights(w io.Writer, points []*model.Portfolio) error {
	first := points[0]
	if len(points) == 1 {
		return writeCSV(w, []string{"asset", "weight"}, len(first.Names), func(j int, row []string) []string {
			return append(row, report.Cell(first.Names[j]), exact(first.Weights[j]))
		})
	}
	header := []string{"mean_return", "cvar", "var"}
	for _, name := range first.Names {
		header = append(header, report.Cell(name))
	}
	return writeCSV(w, header, len(points), func(k int, row []string) []string {
		p := points[k]
		for _, v := range append([]float64{p.MeanReturn, p.CVaR, p.VaR}, p.Weights...) {
			row = append(row, exact(v))
		}
		return row
	})
}

type weightsJSON struct {
	CVaR       float64            `json:"cvar"`
	VaR        float64            `json:"var"`
	MeanReturn float64            `json:"mean_return"`
	Nonzeros   int                `json:"nonzeros"`
	Weights    map[string]float64 `json:"weights"`
}

func newWeightsJSON(p *model.Portfolio) weightsJSON {
	j := weightsJSON{CVaR: p.CVaR, VaR: p.VaR, MeanReturn: p.MeanReturn, Weights: map[string]float64{}}
	for k, name := range p.Names {
		if j.Weights[name] = p.Weights[k]; p.Weights[k] != 0 {
			j.Nonzeros++
		}
	}
	return j
}

type frontierJSON struct {
	modelfile.Record
	weightsJSON
}

type portfolioJSON struct {
	solveJSON
	Level    float64 `json:"level"`
	Samples  int     `json:"samples"`
	Features int     `json:"features"`
	From     string  `json:"from,omitempty"`
	To       string  `json:"to,omitempty"`
	weightsJSON
	Frontier []frontierJSON `json:"frontier,omitempty"`
	Notes    []string       `json:"notes,omitempty"`
}

// print shows the first portfolio and any frontier. all sums up their solves.
func (f *portfolioFlags) print(c *console, r *dataset.Returns, points []*model.Portfolio, all *mopes.Result, read time.Duration) error {
	first := points[0]
	if !c.json {
		if report.Portfolio(c.out, r, first); f.frontier > 0 {
			report.Frontier(c.out, points, all)
		}
		return nil
	}
	top := *all
	top.Objective, top.LowerBound = first.Result.Objective, first.Result.LowerBound
	j := portfolioJSON{
		solveJSON: newSolveJSON(&top, read), Level: first.Level, Samples: len(first.Losses), Features: len(first.Weights),
		From: r.From, To: r.To, weightsJSON: newWeightsJSON(first), Notes: r.Notes,
	}
	for _, p := range points[:min(f.frontier, len(points))] {
		j.Frontier = append(j.Frontier, frontierJSON{modelfile.RecordOf(&p.Result), newWeightsJSON(p)})
	}
	return c.printJSON(j)
}
