package main

import (
	"cmp"
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"time"

	"github.com/spf13/cobra"
	"gonum.org/v1/plot"

	"github.com/mopes-opt/mopes/dataset"
	"github.com/mopes-opt/mopes/internal/cli/report"
	"github.com/mopes-opt/mopes/internal/fit/checkpoint"
	"github.com/mopes-opt/mopes/internal/store/modelfile"
	"github.com/mopes-opt/mopes/model"
)

type fitFlags struct {
	problemFlags
	solve        solveFlags
	coefficients string
	checkpoint   string
}

func fitCommand(c *console) *cobra.Command {
	var f fitFlags
	cmd := &cobra.Command{
		Use:   "fit DATA...",
		Short: "Fit a sparse or low-rank classifier or regressor",
		Long: `Fit minimises the mean of loss(y, <a, x> + b) subject to norm(x) <= radius, or
plus a penalty on the norm, and proves how near its answer is to the best possible.

DATA is a folder with a sub-folder of pictures for each class, a table (CSV or
the like, or .xlsx), a LIBSVM, IDX, NumPy or Matrix Market file, or - for
standard input. Several files, or a pattern, are joined; under mpirun each rank
reads its share. No flag is required. Ctrl-C keeps the best model so far.`,
		Example: `  mopes fit photos/ --out dogs.mopes --plot dogs.png
  mopes fit penguins.csv --target species --out penguins.mopes
  mopes fit wine.csv --target quality --loss quantile --tau 0.9 --radius 1`,
		Args: arguments("DATA..."),
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := f.check(cmd.Flags()); err != nil {
				return err
			}
			if o := &f.options; c.group != nil && (o.Gold != nil || o.GoldColumn != "" || o.Robust > 0) {
				return usagef("--gold and --robust cannot be used on several ranks; run the fit without mpirun")
			}
			if !c.group.Root() { // It alone writes, and may have folders that the others lack.
				f.solve.out, f.solve.plot, f.coefficients, f.checkpoint = "", "", "", ""
			}
			if err := f.prepare(args...); err != nil {
				return err
			}
			progress, err := checkpoint.Open(f.checkpoint)
			if err != nil {
				return err
			}
			d, read, err := f.read(cmd.Context(), c, args...)
			if err != nil {
				return err
			}
			defer limitGarbage(2 * heapBytes())() // a solve needs about as much again as its data
			m, w, err := f.fit(checkpoint.With(cmd.Context(), progress), c, d)
			if err != nil {
				return c.infeasible(err, read)
			}
			// What a solve has cost is still shown if a file cannot be written.
			return cmp.Or(f.save(m, w), progress.Flush(), f.print(c, m, read))
		},
	}
	f.register(cmd.Flags())
	o := &f.options
	cmd.Flags().Float64Var(&o.Penalty, "penalty", 0, "in place of a radius, add `LAMBDA` times the norm to the loss (for l2, half its square)")
	cmd.Flags().StringVar((*string)(&o.ClassWeight), "class-weight", "auto", "the `WEIGHTS` of the classes: none, balanced, or auto to choose with the radius")
	cmd.Flags().StringVar((*string)(&o.Multiclass), "multiclass", "auto", "the `LOSS` for many classes: rest (each against the rest), joint, crammer-singer, or auto to choose with the radius")
	cmd.Flags().BoolVar(&o.Probabilities, "probabilities", false, "calibrate probabilities at a given radius or penalty too")
	cmd.Flags().StringVar(&f.coefficients, "coefficients", "", coefficientsUsage)
	cmd.Flags().StringVar(&f.checkpoint, "checkpoint", "", "save progress to `FILE` at intervals, and resume from it if it is there")
	f.solve.register(cmd.Flags(), "the model")
	c.register(cmd.Flags())
	return cmd
}

// prepare checks the solver's flags and the outputs.
func (f *fitFlags) prepare(inputs ...string) (err error) {
	f.options.Solver, err = f.solve.settings(f.batch)
	if err := cmp.Or(err, asUsage(f.options.Check()), checkCoefficientsName(f.coefficients)); err != nil {
		return err
	}
	for _, pattern := range inputs {
		matches, _ := filepath.Glob(pattern)
		inputs = append(slices.Clip(inputs), matches...)
	}
	return checkOutputs(append(slices.Clip(inputs), f.input.Labels), f.solve.out, f.coefficients, f.solve.plot, f.checkpoint)
}

// fit fits d, shows progress and notes, and sets the exit code.
func (f *fitFlags) fit(ctx context.Context, c *console, d *dataset.Data) (*model.Linear, *watcher, error) {
	w := f.solve.watch(c, &f.options.Solver)
	f.options.Stage = func(s model.Stage) {
		switch {
		case s.Trial && (f.options.Radius != nil || f.options.Penalty > 0):
			c.bar.Show("fitting folds", float64(s.Done)/float64(s.Total), fmt.Sprintf("%d of %d fits", s.Done, s.Total))
		case s.Trial:
			c.bar.Show(fmt.Sprintf("trying radius %-6g", s.Radius), float64(s.Done)/float64(s.Total), fmt.Sprintf("%d of %d fits", s.Done, s.Total))
		case s.Total > 1:
			w.next(fmt.Sprintf("class %d of %d", s.Done+1, s.Total))
		}
	}
	m, err := model.FitData(ctx, d, &f.options)
	if err != nil {
		return nil, nil, err
	}
	if notes := m.Notes; m.Warning != "" && !c.json {
		c.notes(notes[1:]...) // The summary opens with the first.
	} else {
		c.notes(notes...)
	}
	c.conclude(m.Result.Status)
	return m, w, nil
}

// save writes every file asked for, the model first, and returns the first error.
func (f *fitFlags) save(m *model.Linear, w *watcher) (err error) {
	if f.solve.out != "" {
		err = m.Save(f.solve.out)
	}
	return cmp.Or(err, saveCoefficients(f.coefficients, m), w.savePlot(func() []*plot.Plot { return report.LinearPanels(m) }))
}

func (f *fitFlags) print(c *console, m *model.Linear, read time.Duration) error {
	if c.json {
		j := newLinearJSON(m, read)
		j.Cluster = newRankJSON(c.group)
		return c.printJSON(j)
	}
	report.Summary(c.out, m)
	report.Leaders(c.out, m)
	if f.solve.out == "" && f.coefficients == "" {
		c.notes("the model was not saved; to keep it, add --out FILE")
	}
	return nil
}

// linearJSON is what --json says of a classifier or regressor.
type linearJSON struct {
	solveJSON
	Loss   model.Loss `json:"loss"`
	Norm   model.Norm `json:"norm"`
	Radius float64    `json:"radius"`
	Gold   int        `json:"gold,omitempty"`
	Robust float64    `json:"robust,omitempty"`
	// Intercept is a number, or a list with one for each of more than two classes.
	Intercept any            `json:"intercept"`
	Samples   int            `json:"samples"`
	Features  int            `json:"features"`
	Rank      *int           `json:"rank,omitempty"`
	Nonzeros  *int           `json:"nonzeros,omitempty"`
	Classes   []string       `json:"classes,omitempty"`
	PerClass  []classJSON    `json:"per_class,omitempty"`
	Selection *selectionJSON `json:"selection,omitempty"`

	Penalty     float64           `json:"penalty,omitempty"`
	ClassWeight model.ClassWeight `json:"class_weight,omitempty"`
	Multiclass  model.Multiclass  `json:"multiclass,omitempty"`
	// A classifier has one of these two: how it does on rows held out, or else on those fitted.
	HeldOut       map[string]any `json:"held_out,omitempty"`
	Fitted        map[string]any `json:"fitted,omitempty"`
	Probabilities bool           `json:"probabilities,omitempty"`
	Warning       string         `json:"warning,omitempty"`
	Notes         []string       `json:"notes,omitempty"`
	Cluster       *rankJSON      `json:"cluster,omitempty"`
}

type classJSON struct {
	Class string `json:"class"`
	modelfile.Record
}

// selectionJSON opens with the trial that was chosen.
type selectionJSON struct {
	model.Trial
	Folds  int             `json:"folds"`
	Trials []model.Trial   `json:"trials"`
	Calls  modelfile.Calls `json:"calls"`
}

func newSelectionJSON(s *model.Selection) *selectionJSON {
	if s == nil {
		return nil
	}
	return &selectionJSON{s.Trials[s.Best], s.Folds, s.Trials, modelfile.Calls(s.Calls)}
}

func newLinearJSON(m *model.Linear, read time.Duration) linearJSON {
	j := linearJSON{
		solveJSON: newSolveJSON(&m.Result, read), Loss: m.Loss, Norm: m.Norm, Radius: m.Radius, Intercept: m.Scores[0].Intercept,
		Samples: m.Samples, Features: m.Features, Classes: classNames(m), Selection: newSelectionJSON(m.Selection), Notes: m.Notes,
		Gold: m.Gold, Robust: m.Robust, Penalty: m.Penalty, ClassWeight: m.ClassWeight, Multiclass: m.Multiclass,
		Probabilities: m.HasProbabilities(), Warning: m.Warning,
	}
	if a := m.Assessment; a != nil && a.Folds > 0 {
		j.HeldOut = newMetricsJSON(m, &a.Metrics)
	} else if a != nil {
		j.Fitted = newMetricsJSON(m, &a.Metrics)
	}
	if m.Norm == model.Nuclear {
		j.Rank = new(m.Rank())
	} else {
		j.Nonzeros = new(m.Nonzeros())
	}
	if len(m.Scores) > 1 {
		var intercepts []float64
		for _, s := range m.Scores {
			intercepts, j.PerClass = append(intercepts, s.Intercept), append(j.PerClass, classJSON{s.Class, modelfile.RecordOf(&s.Result)})
		}
		j.Intercept = intercepts
	}
	return j
}
