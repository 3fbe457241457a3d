package main

import (
	"context"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/mopes-opt/mopes/dataset"
	"github.com/mopes-opt/mopes/internal/cli/report"
	"github.com/mopes-opt/mopes/internal/fit/features"
	"github.com/mopes-opt/mopes/matrix"
)

// dataJSON is what inspect says of data.
type dataJSON struct {
	Format  dataset.Format `json:"format"`
	Samples int            `json:"samples"`
	// These describe a table. Its rows are on the lines from FirstLine to LastLine.
	Header    *bool              `json:"header,omitempty"`
	FirstLine int32              `json:"first_line,omitempty"`
	LastLine  int32              `json:"last_line,omitempty"`
	Columns   []features.Profile `json:"columns,omitempty"`
	// Uses says what complete or portfolio would read, where the table suits one of them.
	Uses []string `json:"uses,omitempty"`
	// These describe a matrix.
	Features int               `json:"features,omitempty"`
	Height   int               `json:"height,omitempty"`
	Width    int               `json:"width,omitempty"`
	Entries  *int              `json:"entries,omitempty"`
	Labels   *features.Profile `json:"labels,omitempty"`

	Notes []string `json:"notes,omitempty"`
}

func inspectData(ctx context.Context, c *console, f *inspectFlags, path string) error {
	c.working("reading " + path)
	d, err := dataset.ReadAll(ctx, []string{path}, &f.input)
	if err != nil {
		return err
	}
	j := dataJSON{Format: d.Format, Height: d.Height, Width: d.Width, Notes: d.Notes}
	if d.Matrix == nil {
		if j.Columns, err = features.Profiles(d, f.target); err != nil {
			return err
		}
		j.Samples, j.Header, j.FirstLine, j.LastLine = len(d.Lines), &d.Header, d.Lines[0], d.Lines[len(d.Lines)-1]
		j.addUses(ctx, path, &f.input)
	} else {
		j.Samples, j.Features = d.Matrix.Dims()
		if sparse, ok := d.Matrix.(*matrix.CSR); ok {
			j.Entries = new(len(sparse.Value))
		}
		if d.Labels != nil {
			j.Labels = new(features.ProfileOf(d.Labels, features.Target))
		}
	}
	if c.bar.Clear(); c.json {
		return c.printJSON(j)
	}
	j.print(c.out)
	return nil
}

// addUses reads a table again as ratings or as prices, if its columns suggest that and it is a file.
func (j *dataJSON) addUses(ctx context.Context, path string, o *dataset.Options) {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return
	}
	add := func(use string, notes []string) {
		j.Uses = append(j.Uses, use)
		for _, note := range notes {
			if !slices.Contains(j.Notes, note) {
				j.Uses[len(j.Uses)-1] += "\n  " + report.Safe(note)
			}
		}
	}
	count := func(kind string) (n int) {
		for _, c := range j.Columns {
			if c.Type == kind {
				n++
			}
		}
		return n
	}
	const widestTriplets = 5
	if count(features.DateType) == 1 && count(features.NumberType) >= max(2, len(j.Columns)-1) {
		if r, err := dataset.ReadPrices(ctx, path, &dataset.PriceOptions{Header: o.Header, Sheet: o.Sheet, Missing: o.Missing}); err == nil {
			periods, _ := r.Matrix.Dims()
			add(fmt.Sprintf("portfolio would read %s of %s, from %s to %s", features.Count(periods, "return"), features.List(r.Names, 6), report.Safe(r.From), report.Safe(r.To)), r.Notes)
			return
		}
	}
	if len(j.Columns) > widestTriplets && count(features.NumberType) < len(j.Columns)-1 {
		return
	}
	r, err := dataset.ReadRatings(ctx, path, &dataset.RatingsOptions{Header: o.Header, Sheet: o.Sheet, Missing: o.Missing})
	if err != nil || r.Value == nil || r.Grid == nil && 2*max(len(r.Users), len(r.Items)) > len(r.Value) {
		return
	}
	rated := len(slices.DeleteFunc(r.Value, math.IsNaN))
	if r.Grid == nil || rated < len(r.User) || slices.ContainsFunc(r.Notes, func(note string) bool { return strings.Contains(note, "--missing") }) {
		add(fmt.Sprintf("complete would read %s, by %s such as %q, of %s such as %q", features.Count(rated, "rating"),
			features.Count(len(r.Users), "user"), r.Users[0], features.Count(len(r.Items), "item"), r.Items[0]), r.Notes)
	}
}

func (j *dataJSON) print(w io.Writer) {
	if j.Header == nil {
		fmt.Fprintf(w, "%s data: %s of %s", j.Format, features.Count(j.Samples, "sample"), features.Count(j.Features, "feature"))
		if j.Height > 0 {
			fmt.Fprintf(w, ", each a matrix of %d×%d", j.Height, j.Width)
		}
		if j.Entries != nil {
			fmt.Fprintf(w, ", sparse, with %d stored", *j.Entries)
		}
		if j.Labels == nil {
			fmt.Fprintln(w, "\nno labels")
		} else {
			fmt.Fprintf(w, "\nlabels: %s, %d missing\n", values(j.Labels), j.Labels.Missing)
		}
	} else {
		header := "with a header"
		if !*j.Header {
			header = "without a header"
		}
		fmt.Fprintf(w, "a table of %s and %s, %s; the rows are on lines %d to %d\n",
			features.Count(j.Samples, "row"), features.Count(len(j.Columns), "column"), header, j.FirstLine, j.LastLine)
	}
	for _, note := range j.Notes {
		fmt.Fprintln(w, "note:", report.Safe(note))
	}
	if j.Columns != nil {
		printColumns(w, j.Columns)
	}
	for _, use := range j.Uses {
		fmt.Fprintf(w, "\n%s\n", use)
	}
}

// printColumns lists the first and the last columns of a wide table, and any others that a fit would not use.
func printColumns(w io.Writer, columns []features.Profile) {
	const atEachEnd = 30
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "\n\tcolumn\tin a fit\ttype\tmissing\tvalues")
	var reasons []string
	hidden := 0
	for k, c := range columns {
		if k >= atEachEnd && k < len(columns)-atEachEnd && c.Role == features.FeatureRole {
			hidden++
			continue
		}
		fmt.Fprintf(table, "%d\t%s\t%s\t%s\t%d\t%s\n", k+1, report.Safe(c.Name), c.Role, c.Type, c.Missing, values(&c))
		if c.Fault != "" {
			reasons = append(reasons, report.Safe(c.Fault))
		} else if c.Reason != "" {
			reasons = append(reasons, fmt.Sprintf("%q %s", c.Name, report.Safe(c.Reason)))
		}
	}
	_ = table.Flush() // w keeps the error.
	if hidden > 0 {
		fmt.Fprintf(w, "and %s, which --json lists\n", features.Count(hidden, "more feature"))
	}
	if reasons != nil {
		fmt.Fprintf(w, "\n%s\n", strings.Join(reasons, "\n"))
	}
}

// values gives the range of a column, or some of its levels.
func values(c *features.Profile) string {
	switch {
	case c.Min != nil:
		return strings.TrimSpace(fmt.Sprintf("%.8g to %.8g %s", *c.Min, *c.Max, strings.Replace(c.Sign, "%", "(from percentages)", 1)))
	case c.Levels == 0:
		return "none"
	}
	return fmt.Sprintf("%s: %s%s", features.Count(c.Levels, "level"), features.List(c.Examples, len(c.Examples)), strings.Repeat(", …", min(1, c.Levels-len(c.Examples))))
}
