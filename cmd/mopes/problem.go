package main

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/pflag"

	"github.com/mopes-opt/mopes/dataset"
	"github.com/mopes-opt/mopes/model"
)

// problemFlags say how to read the data and what to fit to it. Once checked,
// options and the data that read returns are all that model.FitData and
// model.Problem need.
type problemFlags struct {
	options model.Options
	input   dataset.Options
	batch   int
	gold    goldFlag
}

func (f *problemFlags) register(flags *pflag.FlagSet) {
	o := &f.options
	flags.StringVar(&o.Target, "target", "", "the `COLUMN` to predict, by name or by number from 1 (default: the last)")
	flags.StringSliceVar(&o.Drop, "drop", nil, "leave out these `COLUMNS`")
	flags.StringVar(&o.WeightColumn, "weight-column", "", "the `COLUMN` that weights each row")
	flags.StringSliceVar(&o.Classes, "classes", nil, "keep only the classes `A,B`")
	registerInput(flags, &f.input)
	registerColumns(flags, &f.input)
	flags.IntVar(&f.input.ImageSize, "image-size", 224, "bring pictures to `N`×N")
	flags.Var(shape{&o.Height, &o.Width}, "shape", "read each row as an `MxP` matrix, row by row")
	flags.StringVar((*string)(&o.Loss), "loss", "", "the `LOSS`: hinge, absolute, quantile or epsilon (default: hinge for classes or two values, else absolute)")
	flags.Float64Var(&o.Tau, "tau", 0, "the quantile `T`, between 0 and 1, of --loss quantile (default 0.5)")
	flags.Float64Var(&o.Epsilon, "epsilon", 0, "the error `E` that --loss epsilon forgives")
	flags.StringVar((*string)(&o.Norm), "norm", "", "the `NORM`: l1, l2 or nuclear (default: nuclear for matrices, else l1, or l2 if the search finds it better)")
	flags.Var(radius{&o.Radius}, "radius", "the bound `R` on the norm, or auto to choose it by cross-validation")
	flags.BoolVar(&o.NoIntercept, "no-intercept", false, "fix the intercept at 0")
	flags.StringVar((*string)(&o.Scale), "scale", "", "the `UNITS` of the norm: standard (deviations) or none (default: standard for tables, else none)")
	flags.Var(&f.gold, "gold", "`ROWS` that must have a margin of 1: as in 1-20,35, counted from 1, or a column of 0 and 1")
	flags.Float64Var(&o.Robust, "robust", 0, "fit the worst case when each scaled feature may move by `DELTA`")
	flags.IntVar(&f.batch, "batch", 0, "sample subgradients on `N` rows, for --method mopes and moles (default: all rows)")
}

// registerInput adds the flags that reading needs, for a fit or a prediction.
func registerInput(flags *pflag.FlagSet, o *dataset.Options) {
	flags.StringVar(&o.Labels, "labels", "", "the `FILE` with the labels of IDX, .npy or .mtx samples")
	flags.Var(header{&o.Header}, "header", "whether a table's first row names its columns: `yes|no`")
	registerTable(flags, &o.Sheet, &o.Missing)
}

// check reports flags that are wrong whatever the data.
func (f *problemFlags) check(flags *pflag.FlagSet) error {
	switch {
	case flags.Changed("tau") && f.options.Tau == 0:
		return usagef("--tau is 0; it must lie between 0 and 1, such as 0.9 for the 90th percentile")
	case f.options.Loss == model.Epsilon && !flags.Changed("epsilon"):
		return usagef("--loss epsilon needs --epsilon, the error that costs nothing, in the target's units")
	case flags.Changed("penalty") && f.options.Penalty == 0:
		return usagef("--penalty is 0; it must be above 0. For next to none, give a small one such as 1e-9")
	case flags.Changed("penalty") && flags.Changed("radius"):
		return usagef("give either --radius or --penalty, not both")
	case f.input.ImageSize < 1:
		return usagef("--image-size is %d; it must be at least 1", f.input.ImageSize)
	}
	f.gold.sketch(&f.options)
	return asUsage(f.options.Check())
}

// read reads the data, shows its notes, and returns the time that took.
func (f *problemFlags) read(ctx context.Context, c *console, paths ...string) (*dataset.Data, time.Duration, error) {
	c.working("reading " + strings.Join(paths, " "))
	start := time.Now()
	d, err := dataset.ReadAll(ctx, paths, &f.input)
	if err != nil {
		return nil, 0, err
	}
	elapsed := time.Since(start)
	c.notes(d.Notes...)
	return d, elapsed, f.gold.expand(&f.options, d)
}

// A header is a flag that takes yes or no.
type header struct{ value *dataset.Header }

var headers = map[string]dataset.Header{"auto": dataset.HeaderAuto, "yes": dataset.HeaderYes, "no": dataset.HeaderNo}

func (h header) Type() string   { return "header" }
func (h header) String() string { return "" }

func (h header) Set(text string) error {
	value, ok := headers[text]
	if !ok {
		return errors.New("give yes or no")
	}
	*h.value = value
	return nil
}

// A shape is a flag that takes MxP.
type shape struct{ height, width *int }

func (s shape) Type() string { return "shape" }

func (s shape) String() string {
	if *s.height == 0 {
		return ""
	}
	return fmt.Sprintf("%dx%d", *s.height, *s.width)
}

func (s shape) Set(text string) error {
	rows, cols, _ := strings.Cut(strings.NewReplacer("X", "x", "×", "x", ",", "x").Replace(text), "x")
	height, rowsErr := strconv.Atoi(rows)
	width, colsErr := strconv.Atoi(cols)
	if rowsErr != nil || colsErr != nil || height < 1 || width < 1 {
		return errors.New("give rows and columns, such as 28x28")
	}
	*s.height, *s.width = height, width
	return nil
}
