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
	options                model.PortfolioOptions
	input                  dataset.PriceOptions
	solve                  solveFlags
	minReturn, maxTurnover float64
	groups, holdings       string
	frontier               int
	backtest               schedule
}

func portfolioCommand(c *console) *cobra.Command {
	var f portfolioFlags
	cmd := &cobra.Command{
		Use:   "portfolio PRICES",
		Short: "Find the portfolio with the least CVaR",
		Long: `Portfolio finds the weights, summing to 1, with the least CVaR: the mean loss in the
worst rows. It keeps any limits on assets, groups and trades, and proves how near its
answer is to the best possible. --backtest shows how it fares on rows it has not seen.

PRICES is a table (CSV or the like, .xlsx or Parquet) with a column of dates and a
column for each asset, a NumPy array, or - for standard input. Returns are taken
between consecutive rows that have every price. Ctrl-C keeps the best weights so far.`,
		Example: `  mopes portfolio prices.csv
  mopes portfolio prices.csv --max-weight 0.1 --min-return 0.0008 --out weights.csv
  mopes portfolio prices.csv --frontier 20 --plot frontier.png
  mopes portfolio prices.csv --groups sectors.csv --limit 'Tech<=0.3' --limit 'AAPL+MSFT>=0.05'
  mopes portfolio prices.csv --holdings weights.csv --max-turnover 0.2 --cost 0.001
  mopes portfolio prices.csv --backtest 252,21 --cost 0.001 --plot backtest.png`,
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
	flags.Float64Var(&f.options.MinWeight, "min-weight", 0, "the least `SHARE` of one asset; below 0 allows shorts")
	flags.StringVar(&f.groups, "groups", "", "a `FILE` with a column of assets, and columns of their groups")
	flags.StringArrayVar(&f.options.Limits, "limit", nil, "a `LIMIT` on a sum of assets or groups, such as 'Tech<=0.3' or 'A+B>=5%'; may be repeated")
	flags.StringVar(&f.holdings, "holdings", "", "a `FILE` with today's weights, as --out writes them")
	flags.Float64Var(&f.maxTurnover, "max-turnover", 0, "the most `T` that sales and purchases may add up to (default: no limit)")
	flags.Float64Var(&f.options.Cost, "cost", 0, "the price `C` of each unit traded, such as 0.001; it is added to the CVaR")
	flags.Var(&f.backtest, "backtest", "with `WINDOW,STEP`, refit on the last WINDOW rows every STEP rows, and measure on the rows that follow")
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

// hasMandate reports whether there are limits other than --max-weight and --min-return.
func (f *portfolioFlags) hasMandate() bool {
	return f.options.MinWeight != 0 || f.options.Limits != nil || f.holdings != ""
}

// prepare checks the flags and the outputs.
func (f *portfolioFlags) prepare(flags *pflag.FlagSet, path string) (err error) {
	const maxFrontier = 1000
	if flags.Changed("min-return") {
		f.options.MinReturn = &f.minReturn
	}
	if flags.Changed("max-turnover") {
		f.options.MaxTurnover = &f.maxTurnover
	}
	backtest := flags.Changed("backtest")
	switch {
	case flags.Changed("groups") && f.groups == "" || flags.Changed("holdings") && f.holdings == "":
		return usagef("--groups and --holdings need the name of a file")
	case (f.options.MaxTurnover != nil || f.options.Cost > 0) && f.holdings == "" && !backtest:
		return usagef("--max-turnover and --cost count trades from today's weights; give those with --holdings, or run a --backtest")
	case backtest && flags.Changed("frontier"):
		return usagef("a backtest follows one portfolio; leave out --frontier, and pick a point of it with --min-return")
	case f.solve.method == "mopes" && (backtest || f.hasMandate()):
		return usagef("--method mopes needs a projection, which --min-weight, --limit, --holdings and --backtest do without; choose auto or moles")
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
	return checkOutputs([]string{path, f.groups, f.holdings}, f.solve.out, f.solve.plot)
}

func (f *portfolioFlags) run(ctx context.Context, c *console, path string) error {
	c.working("reading " + path)
	start := time.Now()
	r, err := f.read(ctx, path)
	if err != nil {
		return err
	}
	read := time.Since(start)
	if c.notes(r.Notes...); f.backtest.window > 0 {
		return f.runBacktest(ctx, c, r, read)
	}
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
	c.notes(points[0].Notes...)
	r.Notes = append(r.Notes, points[0].Notes...)
	c.conclude(all.Status)
	return cmp.Or(f.save(points), f.print(c, r, points, &all, read))
}

// read returns the returns, and puts the groups and the holdings in the options.
func (f *portfolioFlags) read(ctx context.Context, path string) (*dataset.Returns, error) {
	r, err := dataset.ReadPrices(ctx, path, &f.input)
	if err == nil && f.groups != "" {
		f.options.Groups, err = dataset.ReadGroups(ctx, f.groups, r.Names)
	}
	if err == nil && f.holdings != "" {
		f.options.Holdings, err = dataset.ReadHoldings(ctx, f.holdings, r.Names)
	}
	if err != nil {
		return nil, err
	}
	rows, _ := r.Matrix.Dims()
	rows = min(rows, cmp.Or(f.backtest.window, rows))
	if tail := float64(rows) * (1 - f.options.Level); tail < 10 {
		r.Notes = append(r.Notes, fmt.Sprintf("the CVaR rests on the worst %.2g of %d returns, which says little about the future; give more rows, or lower --level", max(1, tail), rows))
	}
	if f.groups != "" && f.options.Limits == nil {
		r.Notes = append(r.Notes, "--groups changes nothing without a --limit on one of them")
	}
	return r, nil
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
	Limits     []model.Limit      `json:"limits,omitempty"`
	*tradesJSON
}

// tradesJSON is present with holdings.
type tradesJSON struct {
	Turnover float64            `json:"turnover"`
	Cost     float64            `json:"trading_cost"`
	Trades   map[string]float64 `json:"trades"`
}

func (f *portfolioFlags) weightsJSON(p *model.Portfolio) weightsJSON {
	j := weightsJSON{CVaR: p.CVaR, VaR: p.VaR, MeanReturn: p.MeanReturn, Weights: map[string]float64{}}
	if f.hasMandate() {
		j.Limits = p.Limits
	}
	if p.Holdings != nil {
		j.tradesJSON = &tradesJSON{p.Turnover, f.options.Cost * p.Turnover, map[string]float64{}}
	}
	for k, held := range p.Holdings {
		if p.Weights[k] != held {
			j.Trades[p.Names[k]] = p.Weights[k] - held
		}
	}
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

// pricesJSON says what a portfolio or a backtest was fitted to.
type pricesJSON struct {
	Level    float64 `json:"level"`
	Samples  int     `json:"samples"`
	Features int     `json:"features"`
	From     string  `json:"from,omitempty"`
	To       string  `json:"to,omitempty"`
}

func newPricesJSON(r *dataset.Returns, level float64) pricesJSON {
	rows, assets := r.Matrix.Dims()
	return pricesJSON{level, rows, assets, r.From, r.To}
}

type portfolioJSON struct {
	solveJSON
	pricesJSON
	weightsJSON
	Frontier []frontierJSON `json:"frontier,omitempty"`
	Notes    []string       `json:"notes,omitempty"`
}

// print shows the first portfolio and any frontier. all sums up their solves.
func (f *portfolioFlags) print(c *console, r *dataset.Returns, points []*model.Portfolio, all *mopes.Result, read time.Duration) error {
	first := points[0]
	if !c.json {
		if report.Portfolio(c.out, r, first, f.options.Cost); f.frontier > 0 {
			report.Frontier(c.out, points, all)
		}
		return nil
	}
	top := *all
	top.Objective, top.LowerBound = first.Result.Objective, first.Result.LowerBound
	j := portfolioJSON{
		solveJSON: newSolveJSON(&top, read), pricesJSON: newPricesJSON(r, first.Level),
		weightsJSON: f.weightsJSON(first), Notes: r.Notes,
	}
	for _, p := range points[:min(f.frontier, len(points))] {
		j.Frontier = append(j.Frontier, frontierJSON{modelfile.RecordOf(&p.Result), f.weightsJSON(p)})
	}
	return c.printJSON(j)
}
