package main

import (
	"archive/zip"
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/mopes-opt/mopes/dataset"
	"github.com/mopes-opt/mopes/internal/cli/report"
	"github.com/mopes-opt/mopes/model"
)

type inspectFlags struct {
	top                int
	plot, coefficients string
	// These are for data.
	input  dataset.Options
	target string
}

func inspectCommand(c *console) *cobra.Command {
	var f inspectFlags
	cmd := &cobra.Command{
		Use:   "inspect MODEL|DATA",
		Short: "Show a saved model, or how a data file would be read",
		Long: `For a model, inspect shows its summary, its largest coefficients and its picture.

For data, it shows what fit would make of it: the header, what is skipped or
assumed, and each column's role, type and gaps. It takes --target and the flags
for reading tables, so that their effect can be seen before a fit.`,
		Example: `  mopes inspect wine.mopes
  mopes inspect dogs.mopes --plot weights.png
  mopes inspect sales.xlsx --sheet 2025 --missing=-99`,
		Args: arguments("MODEL|DATA"),
		RunE: func(cmd *cobra.Command, args []string) error {
			if !isModel(args[0]) {
				if name := firstChanged(cmd.Flags(), "top", "plot", "coefficients"); name != "" {
					return usagef("--%s is for a model, and %s is not one", name, args[0])
				}
				return inspectData(cmd.Context(), c, &f, args[0])
			}
			if name := firstChanged(cmd.Flags(), "target", "labels", "header", "sheet", "missing", "keep", "categorical", "exact-case"); name != "" {
				return usagef("--%s is for data, and %s is a model", name, args[0])
			}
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
	cmd.Flags().StringVar(&f.target, "target", "", "the `COLUMN` to predict, by name or by number from 1 (default: the last)")
	registerInput(cmd.Flags(), &f.input)
	registerColumns(cmd.Flags(), &f.input)
	c.register(cmd.Flags())
	return cmd
}

// isModel reports whether path holds a model, or is named as one and may be a damaged one.
func isModel(path string) bool {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return path != "-" && filepath.Ext(path) == ".mopes"
	}
	if filepath.Ext(path) == ".mopes" {
		return true
	}
	archive, err := zip.OpenReader(path)
	if err != nil {
		return false
	}
	defer func() { _ = archive.Close() }() // only read from
	return slices.ContainsFunc(archive.File, func(f *zip.File) bool { return f.Name == "model.json" })
}

// firstChanged returns the first of the named flags that was given, or "".
func firstChanged(flags *pflag.FlagSet, names ...string) string {
	if k := slices.IndexFunc(names, flags.Changed); k >= 0 {
		return names[k]
	}
	return ""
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
