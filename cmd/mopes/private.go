package main

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/spf13/pflag"

	"github.com/mopes-opt/mopes/dataset"
	"github.com/mopes-opt/mopes/internal/cli/report"
	"github.com/mopes-opt/mopes/model"
)

type privateFlags struct {
	options   model.PrivateOptions
	catalogue string
	scale     []float64
}

var privateFlagNames = []string{"private", "delta", "catalogue", "range"}

// safeFlags are the other flags that a private fit takes. Any that is not listed is refused.
var safeFlags = []string{"out", "plot", "json", "quiet", "threads", "seed", "header", "layout", "columns", "missing", "sheet"}

// refusals say why a private fit refuses a flag.
var refusals = map[string]string{
	"radius":    "it has no radius, and chooses its rank within the budget; tuning on the ratings would leak them",
	"tol":       "a gap is measured on the ratings, and would leak them",
	"max-time":  "how far it got in the time would leak the size of the data",
	"max-steps": "it divides the budget among its own steps",
	"center":    "its centre is the items' noisy means; any other would leak the ratings",
	"scale":     "the spreads of the columns would leak the ratings; --range gives the scale",
}

func (f *privateFlags) register(flags *pflag.FlagSet) {
	flags.Float64Var(&f.options.Epsilon, "private", 0, "fit a model that can be published, with differential privacy at this `EPSILON`, such as 1")
	flags.Float64Var(&f.options.Delta, "delta", 1e-6, "the `DELTA` of --private")
	flags.StringVar(&f.catalogue, "catalogue", "", "the public list of items for --private, a `FILE` with a row for each")
	flags.Float64SliceVar(&f.scale, "range", nil, "the public rating scale for --private: `LOW,HIGH`")
	flags.Lookup("range").DefValue = ""
}

// checkPrivate completes the options, and reports every fault that the command line alone shows.
func (f *completeFlags) checkPrivate(flags *pflag.FlagSet, path string) (err error) {
	p := &f.private
	flags.Visit(func(flag *pflag.Flag) {
		if err == nil && !slices.Contains(privateFlagNames, flag.Name) && !slices.Contains(safeFlags, flag.Name) {
			err = usagef("--%s cannot be used with --private: %s", flag.Name, cmp.Or(refusals[flag.Name], "it has its own loss and method, for which alone the guarantee is proved"))
		}
	})
	switch {
	case !flags.Changed("private"):
		return usagef("--%s is for a private fit; add --private EPSILON", firstChanged(flags, privateFlagNames...))
	case err != nil:
		return err
	case f.input.Layout == dataset.WholeMatrix:
		return usagef("--layout matrix cannot be used with --private: give rows of user, item and rating")
	case len(f.input.Columns) == 2:
		return usagef("--columns needs the rating too, as in --columns userId,movieId,rating")
	case p.catalogue == "":
		return usagef("--private needs --catalogue FILE, a public list of the items; the items in the ratings would give away who rated them")
	case len(p.scale) != 2:
		return usagef("--private needs --range LOW,HIGH, the public rating scale, such as --range 1,5; the extremes of the ratings would leak them")
	case sameFile(p.catalogue, path) || p.catalogue == path:
		return usagef("--catalogue is the file of ratings; it must be a public list of the items")
	case p.options.Delta == 0:
		return usagef("--delta is 0, which Gaussian noise cannot give; it should be well below 1/users, such as 1e-6")
	}
	p.options.Low, p.options.High = p.scale[0], p.scale[1]
	_, err = f.solve.settings(0)
	return cmp.Or(err, asUsage(p.options.Check()), asUsage(f.input.Check()), checkOutputs([]string{path, p.catalogue}, f.solve.out, f.solve.plot))
}

// completePrivately shows nothing of the ratings but the model: no count, no time and no progress.
func (f *completeFlags) completePrivately(ctx context.Context, c *console, flags *pflag.FlagSet, path string) error {
	err := f.checkPrivate(flags, path)
	if err != nil {
		return err
	}
	if f.private.options.Catalogue, err = dataset.ReadCatalogue(ctx, f.private.catalogue); err != nil {
		return err
	}
	if flags.Changed("seed") {
		c.notes("--seed changes nothing here: noise that could be drawn again would hide nothing")
	}
	c.working("fitting privately")
	r, err := dataset.ReadPrivateRatings(ctx, path, &f.input)
	if err != nil {
		return err
	}
	m, err := model.CompletePrivate(ctx, r, &f.private.options)
	if err != nil {
		return err
	}
	m.Notes = slices.Concat(r.Notes, m.Notes)
	c.notes(m.Notes...)
	if f.solve.out != "" {
		err = m.Save(f.solve.out)
	}
	err = cmp.Or(err, showPrivate(c, m, f.solve.plot))
	if f.solve.out == "" && !c.json {
		c.notes("the model was not saved; to keep it, add --out FILE")
	}
	return err
}

// privateJSON is what --json says of a private model.
type privateJSON struct {
	Status string `json:"status"`
	*model.Privacy
	Low       float64   `json:"low"`
	High      float64   `json:"high"`
	Intercept float64   `json:"intercept"`
	Items     int       `json:"items"`
	Rank      int       `json:"rank"`
	Steps     int       `json:"steps"`
	Singular  []float64 `json:"singular_values"`
	Notes     []string  `json:"notes,omitempty"`
}

// showPrivate prints the summary or the JSON, and draws the model if plotPath is not empty.
func showPrivate(c *console, m *model.Completion, plotPath string) (err error) {
	if plotPath != "" {
		err = report.SaveFigure(plotPath, report.PrivatePanels(m)...)
	}
	if c.json {
		return cmp.Or(err, c.printJSON(privateJSON{"private", m.Privacy, m.Low, m.High, m.Offset, len(m.Items), len(m.Singular), m.Result.Steps, m.Singular, m.Notes}))
	}
	report.PrivateSummary(c.out, m)
	return err
}

func inspectPrivate(c *console, f *inspectFlags, modelPath string) error {
	if f.coefficients != "" {
		return usagef("a private model has factors, not coefficients; numpy.load opens them in %s", modelPath)
	}
	m, err := model.LoadCompletion(modelPath)
	if err != nil {
		return err
	}
	if err := showPrivate(c, m, f.plot); err != nil || c.json {
		return err
	}
	for _, note := range m.Notes {
		fmt.Fprintln(c.out, "at the fit:", report.Safe(note))
	}
	report.CompletionParts(c.out, m, f.top)
	return nil
}
