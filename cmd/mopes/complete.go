package main

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
	"gonum.org/v1/plot"

	"github.com/mopes-opt/mopes/dataset"
	"github.com/mopes-opt/mopes/internal/cli/report"
	"github.com/mopes-opt/mopes/model"
)

type completeFlags struct {
	options model.CompletionOptions
	input   dataset.RatingsOptions
	solve   solveFlags
	private privateFlags
}

func completeCommand(c *console) *cobra.Command {
	var f completeFlags
	cmd := &cobra.Command{
		Use:   "complete RATINGS",
		Short: "Fill in ratings, or a table's empty cells, with a low-rank matrix",
		Long: `Complete minimises the mean of loss(rating, centre + X[user, item]) subject to
nuclear norm(X) <= radius, and proves how near its answer is to the best possible.

RATINGS has rows of user, item and rating, or is a matrix: a table (CSV, .xlsx
or Parquet) with empty cells, .npy with NaN, or Matrix Market. Give - for standard
input. No flag is required. Ctrl-C keeps the best model so far.

With --private it fits the items' side alone, with differential privacy for all
the ratings of each user, and proves no gap.`,
		Example: `  mopes complete ratings.csv --out films.mopes
  mopes predict films.mopes --top 10
  mopes complete ratings.dat --loss ordinal --radius 500
  mopes complete ratings.csv --private 1 --catalogue items.csv --range 1,5 --out public.mopes`,
		Args: arguments("RATINGS"),
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			if firstChanged(cmd.Flags(), privateFlagNames...) != "" {
				return f.completePrivately(cmd.Context(), c, cmd.Flags(), args[0])
			}
			if cmd.Flags().Changed("tau") && f.options.Tau == 0 {
				return usagef("--tau is 0; it must lie between 0 and 1, such as 0.9 for the 90th percentile")
			}
			if !cmd.Flags().Changed("center") {
				f.options.Center = "" // The search may choose.
			}
			if f.options.Scale == "auto" {
				f.options.Scale = ""
			}
			f.options.Solver, err = f.solve.settings(0)
			if err := cmp.Or(err, asUsage(f.options.Check()), asUsage(f.input.Check()), checkOutputs(args, f.solve.out, f.solve.plot)); err != nil {
				return err
			}
			return f.complete(cmd.Context(), c, args[0])
		},
	}
	flags, o := cmd.Flags(), &f.options
	flags.StringVar((*string)(&o.Loss), "loss", "absolute", "the `LOSS`: absolute, quantile or ordinal")
	flags.Float64Var(&o.Tau, "tau", 0, "the quantile `T`, between 0 and 1, of --loss quantile (default 0.5)")
	flags.StringVar((*string)(&o.Center), "center", "biases", "the `CENTRE` to which X is added: biases (of users and items) or median; unless it is given, --radius auto may choose median")
	flags.StringVar((*string)(&o.Scale), "scale", "auto", "the `SCALE`: columns gives each column of a table its own centre and spread, none treats all cells alike, auto tells from the table")
	flags.Var(radius{&o.Radius}, "radius", "the bound `R` on the nuclear norm, or auto to choose it on held-out ratings")
	flags.Var(header{&f.input.Header}, "header", "whether a table's first row names its columns: `yes|no`")
	registerRatings(flags, &f.input)
	registerTable(flags, &f.input.Sheet, &f.input.Missing)
	f.private.register(flags)
	f.solve.register(flags, "the model")
	c.register(flags)
	return cmd
}

// registerRatings adds the flags that say where a table has its ratings.
func registerRatings(flags *pflag.FlagSet, o *dataset.RatingsOptions) {
	flags.StringVar((*string)(&o.Layout), "layout", "", "whether a table of ratings is `triplets|matrix` (default: told from the content)")
	flags.StringSliceVar(&o.Columns, "columns", nil, "the columns of the `USER,ITEM,RATING`, by name or by number from 1")
}

func readRatings(ctx context.Context, c *console, path string, o *dataset.RatingsOptions) (*dataset.Ratings, error) {
	c.working("reading " + path)
	r, err := dataset.ReadRatings(ctx, path, o)
	if err == nil {
		c.notes(r.Notes...)
	}
	return r, err
}

func (f *completeFlags) complete(ctx context.Context, c *console, path string) error {
	start := time.Now()
	r, err := readRatings(ctx, c, path, &f.input)
	if err != nil {
		return err
	}
	read := time.Since(start)
	const bytesPerRating = 200
	defer limitGarbage(bytesPerRating * float64(len(r.User)))()
	w := f.solve.watch(c, &f.options.Solver)
	f.options.Stage = func(s model.Stage) {
		if s.Trial {
			c.working(fmt.Sprintf("trying radius %g", s.Radius))
		}
	}
	m, err := model.Complete(ctx, r, &f.options)
	if err != nil {
		return err
	}
	c.notes(m.Notes...)
	c.conclude(m.Result.Status)
	if f.solve.out != "" {
		err = m.Save(f.solve.out)
	}
	// What a solve has cost is still shown if a file cannot be written.
	err = cmp.Or(err, w.savePlot(func() []*plot.Plot { return report.CompletionPanels(m) }))
	if c.json {
		return cmp.Or(err, c.printJSON(newCompletionJSON(m, read)))
	}
	report.CompletionSummary(c.out, m)
	if f.solve.out == "" {
		c.notes("the model was not saved; to keep it, add --out FILE")
	}
	return err
}

// completionJSON is what --json says of a completed matrix.
type completionJSON struct {
	solveJSON
	Loss      model.Loss      `json:"loss"`
	Center    model.Center    `json:"center"`
	Scale     model.Scale     `json:"scale"`
	Gain      float64         `json:"gain"`
	Interest  *model.Interest `json:"interest,omitempty"`
	Radius    float64         `json:"radius"`
	Intercept float64         `json:"intercept"`
	Samples   int             `json:"samples"`
	Users     int             `json:"users"`
	Items     int             `json:"items"`
	Rank      int             `json:"rank"`
	Singular  []float64       `json:"singular_values,omitempty"`
	Selection *selectionJSON  `json:"selection,omitempty"`
	Notes     []string        `json:"notes,omitempty"`
}

func newCompletionJSON(m *model.Completion, read time.Duration) completionJSON {
	return completionJSON{
		solveJSON: newSolveJSON(&m.Result, read), Loss: m.Loss, Center: m.Center, Radius: m.Radius, Intercept: m.Offset,
		Scale: m.Scale, Gain: m.Gain, Interest: m.Interest,
		Samples: m.Ratings, Users: len(m.Users), Items: len(m.Items), Rank: len(m.Singular), Selection: newSelectionJSON(m.Selection), Notes: m.Notes,
	}
}

func inspectCompletion(c *console, f *inspectFlags, modelPath string) error {
	if f.coefficients != "" {
		return usagef("a completed matrix has factors, not coefficients; numpy.load opens them in %s", modelPath)
	}
	m, err := model.LoadCompletion(modelPath)
	if err == nil && f.plot != "" {
		err = report.SaveFigure(f.plot, report.CompletionPanels(m)...)
	}
	if err != nil {
		return err
	}
	if c.json {
		j := newCompletionJSON(m, 0)
		j.Singular = m.Singular
		return c.printJSON(j)
	}
	report.CompletionSummary(c.out, m)
	for _, note := range m.Notes {
		fmt.Fprintln(c.out, "at the fit:", report.Safe(note))
	}
	report.CompletionParts(c.out, m, f.top)
	return nil
}
