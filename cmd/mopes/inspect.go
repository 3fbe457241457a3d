package main

import (
	"cmp"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/mopes-opt/mopes/internal/cli/report"
	"github.com/mopes-opt/mopes/model"
)

type inspectFlags struct {
	top                int
	plot, coefficients string
}

func inspectCommand(c *console) *cobra.Command {
	var f inspectFlags
	cmd := &cobra.Command{
		Use:   "inspect MODEL",
		Short: "Show a saved model: its summary, largest coefficients and picture",
		Example: `  mopes inspect wine.mopes
  mopes inspect dogs.mopes --plot weights.png`,
		Args: arguments("MODEL"),
		RunE: func(_ *cobra.Command, args []string) error {
			if f.top < 0 {
				return usagef("--top cannot be negative; 0 lists every coefficient")
			}
			if err := cmp.Or(checkPlotName(f.plot), checkCoefficientsName(f.coefficients), checkOutputs(args, f.plot, f.coefficients)); err != nil {
				return err
			}
			k, err := kindOf(args[0])
			if err != nil {
				return err
			}
			return k.inspect(c, &f, args[0])
		},
	}
	cmd.Flags().IntVar(&f.top, "top", 15, "list the `N` largest coefficients, or all if N is 0")
	cmd.Flags().StringVar(&f.plot, "plot", "", "draw the model in `FILE`.png, .svg or .pdf")
	cmd.Flags().StringVar(&f.coefficients, "coefficients", "", coefficientsUsage)
	c.register(cmd.Flags())
	return cmd
}

type scoreJSON struct {
	Class     string       `json:"class,omitempty"`
	Intercept float64      `json:"intercept"`
	Singular  []float64    `json:"singular_values,omitempty"`
	Terms     []model.Term `json:"largest"`
}

func inspectLinear(c *console, f *inspectFlags, modelPath string) error {
	m, err := model.LoadLinear(modelPath)
	if err != nil {
		return err
	}
	if f.plot != "" {
		err = report.SaveFigure(f.plot, report.LinearPanels(m)...)
	}
	if err := cmp.Or(err, saveCoefficients(f.coefficients, m)); err != nil {
		return err
	}
	if c.json {
		var scores []scoreJSON
		for k, s := range m.Scores {
			scores = append(scores, scoreJSON{s.Class, s.Intercept, s.Singular, append([]model.Term{}, report.Top(m.Terms(k), f.top)...)})
		}
		return c.printJSON(struct {
			linearJSON
			Scores []scoreJSON `json:"scores"`
		}{newLinearJSON(m, 0), scores})
	}
	report.Summary(c.out, m)
	for _, note := range m.Notes {
		fmt.Fprintln(c.out, "at the fit:", report.Safe(note))
	}
	report.Scores(c.out, m, f.top)
	return nil
}
