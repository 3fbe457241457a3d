package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/mopes-opt/mopes"
	"github.com/mopes-opt/mopes/dataset"
	"github.com/mopes-opt/mopes/internal/cli/compare"
	"github.com/mopes-opt/mopes/model"
	"github.com/mopes-opt/mopes/oracle"
)

type compareFlags struct {
	problemFlags
	solve     solveFlags
	methods   []string
	panels    []string
	preset    string
	runs      int
	lipschitz float64
}

func compareCommand(c *console) *cobra.Command {
	var f compareFlags
	cmd := &cobra.Command{
		Use:   "compare DATA",
		Short: "Run several methods on one problem, and count and plot what each spends",
		Long: `Compare runs methods on the problem that fit would solve, from the same random
starts. It prints what each spends to bring its error, the objective less the
certified optimum, down to 1e-1, 1e-2, 1e-3 and 1e-4. Ctrl-C keeps the runs that
have finished.

Ours:    auto, multiplier, mopes, moles
Rivals:  pgd, pgd-fixed, fw-pgd, fw-pgd-fixed, rand-fw, iapgd, smoothing, mirror,
         vr-mirror-prox, sp-vr-mirror-prox

Options follow a name after colons:
  pgd:step=4, pgd:step=best  a rival's step size times 4, or the best power of 2
  mopes:paper, moles:paper   the published schedule (the default under --preset),
                             changed by :early, :gap, :restart, :epsilon=N, :c=N, :cprime=N
  mopes:own, moles:own       the rules that fit uses (the default otherwise)
  pgd:max-steps=5000         --max-steps for one method`,
		Example: `  mopes compare photos/ --preset paper-projection --out figure1
  mopes compare photos/ --radius 1 --methods multiplier,mopes,pgd:step=best --out results`,
		Args: arguments("DATA"),
		RunE: func(cmd *cobra.Command, args []string) error {
			e, err := f.experiment(cmd.Flags(), args[0])
			if err != nil {
				return err
			}
			d, _, err := f.read(cmd.Context(), c, args[0])
			if err != nil {
				return err
			}
			return f.compare(cmd.Context(), c, e, d)
		},
	}
	flags := cmd.Flags()
	flags.StringSliceVar(&f.methods, "methods", nil, "the methods `A,B,C` to compare (default: multiplier,mopes,pgd)")
	flags.StringVar(&f.preset, "preset", "", "set up a figure of the paper: `NAME` is paper-projection or paper-lmo")
	flags.IntVar(&f.runs, "runs", 3, "run each method from `N` starts; a preset takes 10")
	flags.Float64Var(&f.lipschitz, "lipschitz", 0, "the `G` in the rivals' steps and the paper's schedule (default: a bound from the data)")
	flags.StringSliceVar(&f.panels, "panels", nil, "draw only the costs `A,B` on --plot, of projection, linear, subgradient and seconds")
	f.register(flags)
	f.solve.maxTime = duration(10 * time.Second)
	f.solve.register(flags, "")
	for name, usage := range map[string]string{
		"out":       "write traces.csv and a plot for each cost in the folder `DIR`",
		"plot":      "draw all the plots on one page, `FILE`.png, .svg or .pdf",
		"tol":       "end a run once its `ERROR` is this small",
		"max-steps": "end a run after `N` steps (default: 1000; rand-fw 150, iapgd 60)",
		"max-time":  "end a run after this `TIME`; a preset has no limit",
		"batch":     "sample subgradients on `N` rows (default: all rows)",
	} {
		flags.Lookup(name).Usage = usage
	}
	flags.Lookup("method").Hidden = true
	c.register(flags)
	return cmd
}

// experiment checks the flags and the outputs, and returns all of the experiment but its problem.
func (f *compareFlags) experiment(flags *pflag.FlagSet, input string) (e compare.Experiment, err error) {
	switch {
	case flags.Changed("method"):
		return e, usagef("compare takes a list of methods, as in --methods %s,pgd", f.solve.method)
	case f.runs < 1:
		return e, usagef("--runs is %d; it must be at least 1", f.runs)
	case flags.Changed("lipschitz") && (!(f.lipschitz > 0) || math.IsInf(f.lipschitz, 1)):
		return e, usagef("--lipschitz is %v; it must be finite and above 0", f.lipschitz)
	}
	if _, err := f.plottedCosts(); err != nil {
		return e, err
	}
	if err := f.fillIn(flags); err != nil {
		return e, err
	}
	settings, err := f.solve.settings(f.batch)
	if err := cmp.Or(err, f.check(flags)); err != nil {
		return e, err
	}
	entrants, err := compare.Parse(f.methods, f.preset != "")
	if err != nil {
		return e, usagef("--methods: %w", err)
	}
	return compare.Experiment{
		Entrants: entrants, Runs: f.runs, Seed: settings.Seed, Batch: f.batch, Lipschitz: f.lipschitz,
		Target: settings.Tolerance, MaxSteps: settings.MaxSteps, MaxTime: settings.MaxTime,
	}, f.checkOutputs(input)
}

// fillIn gives the flags that were left out their values, from the preset if there is one.
func (f *compareFlags) fillIn(flags *pflag.FlagSet) error {
	defaults := map[string]any{"methods": "multiplier,mopes,pgd"}
	switch methods := compare.Presets[f.preset]; {
	case methods != nil:
		defaults = map[string]any{
			"methods": strings.Join(methods, ","), "runs": compare.PaperRuns, "lipschitz": compare.PaperLipschitz,
			"loss": model.Hinge, "norm": model.Nuclear, "radius": compare.PaperRadius, "no-intercept": true,
		}
		if !flags.Changed("max-time") {
			f.solve.maxTime = 0
		}
	case flags.Changed("preset"):
		return usagef("there is no preset %q; choose paper-projection or paper-lmo", f.preset)
	case f.batch > 0:
		defaults["methods"] = "mopes,pgd"
	}
	for name, value := range defaults {
		if !flags.Changed(name) {
			if err := flags.Set(name, fmt.Sprint(value)); err != nil {
				return err
			}
		}
	}
	return nil
}

func (f *compareFlags) compare(ctx context.Context, c *console, e compare.Experiment, d *dataset.Data) error {
	m, err := f.describe(ctx, c, d)
	if err != nil {
		return c.infeasible(err, 0)
	}
	// A search for the radius has chosen these too.
	f.options.Radius, f.options.Norm, f.options.ClassWeight = &m.Radius, m.Norm, m.ClassWeight
	e.Problem = func() (mopes.Problem, error) { return model.Problem(ctx, d, &f.options) }
	e.Progress = func(what string, done float64) { c.bar.Show(fmt.Sprintf("%3.0f%%", 100*done), done, what) }
	r, err := e.Run(ctx)
	if _, refused := errors.AsType[compare.Refusal](err); refused {
		return asUsage(err)
	} else if errors.Is(err, oracle.ErrInfeasible) {
		return f.printInfeasible(c)
	} else if err != nil {
		return err
	}
	if r.Interrupted {
		if len(r.Series[0].Runs) == 0 {
			return ctx.Err()
		}
		c.exit = exitUnfinished
	}
	c.notes(f.remarks(r)...)
	return cmp.Or(f.save(r), f.print(c, m, r))
}

// describe returns a model that says what the problem is. It solves only to choose a radius.
func (f *compareFlags) describe(ctx context.Context, c *console, d *dataset.Data) (*model.Linear, error) {
	o := f.options
	o.Radius, o.Solver.Seed = cmp.Or(o.Radius, new(1.0)), f.solve.seed
	if _, err := model.Problem(ctx, d, &o); err != nil { // which refuses more than two classes
		return nil, err
	}
	if o.Radius = f.options.Radius; o.Radius == nil {
		c.working("choosing the radius")
	} else {
		c.working("certifying the optimum")
		o.Solver.MaxSteps = 1
	}
	m, err := model.FitData(ctx, d, &o)
	if err := cmp.Or(ctx.Err(), err); err != nil {
		return nil, err
	}
	c.notes(m.Notes...)
	return m, nil
}
