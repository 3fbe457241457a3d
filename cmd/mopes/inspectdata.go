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
	"github.com/mopes-opt/mopes/internal/format/table"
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
		// Ratings in blocks are no table to a fit.
		if j := (dataJSON{Format: dataset.Table, Notes: []string{"fit cannot read it: " + err.Error()}}); f.input.Keep == nil && f.input.Categorical == nil && f.input.Labels == "" &&
			canReread(path) && j.addRatings(ctx, path, &f.input) {
			return j.show(c)
		}
		return err
	}
	j := dataJSON{Format: d.Format, Height: d.Height, Width: d.Width, Notes: d.Notes}
	if d.Matrix == nil {
		if j.Columns, err = features.Profiles(d, f.target); err != nil {
			return err
		}
		j.Samples, j.Header, j.FirstLine, j.LastLine = len(d.Lines), &d.Header, d.Lines[0], d.Lines[len(d.Lines)-1]
		if canReread(path) {
			j.addUses(ctx, path, &f.input)
		}
	} else {
		j.Samples, j.Features = d.Matrix.Dims()
		if sparse, ok := d.Matrix.(*matrix.CSR); ok {
			j.Entries = new(len(sparse.Value))
		}
		if d.Labels != nil {
			j.Labels = new(features.ProfileOf(d.Labels, features.Target))
		}
	}
	return j.show(c)
}

func (j *dataJSON) show(c *console) error {
	if c.bar.Clear(); c.json {
		return c.printJSON(j)
	}
	j.print(c.out)
	return nil
}

// addUses reads a table again as prices or as ratings, if its columns suggest that.
func (j *dataJSON) addUses(ctx context.Context, path string, o *dataset.Options) {
	const widestTriplets = 5
	dates, numbers, signed := 0, 0, 0
	for _, c := range j.Columns {
		switch c.Type {
		case features.DateType:
			dates++
		case features.NumberType:
			if numbers++; c.Min != nil && *c.Min < 0 {
				signed++
			}
		}
	}
	// The dates may be an index, which is no column. Beside them, a long table names the asset.
	mayBePrices := len(j.Columns) > 2 && (dates == 1 && numbers >= len(j.Columns)-2 || numbers == len(j.Columns) && slices.Contains(j.Notes, table.IndexNote))
	if mayBePrices && j.addPrices(ctx, path, o, signed == numbers) {
		return
	}
	if len(j.Columns) <= widestTriplets || numbers >= len(j.Columns)-1 {
		j.addRatings(ctx, path, o)
	}
}

// addUse adds what another command would read, with those of its notes that are new.
func (j *dataJSON) addUse(use string, notes []string) {
	for _, note := range notes {
		if !slices.Contains(j.Notes, note) {
			use += "\n  " + report.Safe(note)
		}
	}
	j.Uses = append(j.Uses, use)
}

// canReread reports whether path is a file or a folder, and not a stream.
func canReread(path string) bool {
	info, err := os.Stat(path)
	return err == nil && (info.Mode().IsRegular() || info.IsDir())
}

// addPrices reports whether portfolio would find dates and assets.
func (j *dataJSON) addPrices(ctx context.Context, path string, o *dataset.Options, returns bool) bool {
	r, err := dataset.ReadPrices(ctx, path, &dataset.PriceOptions{Returns: returns, Header: o.Header, Sheet: o.Sheet, Missing: o.Missing})
	if err != nil || r.From == "" {
		return false
	}
	command := "portfolio"
	if returns {
		command += " --returns"
	}
	periods, _ := r.Matrix.Dims()
	j.addUse(fmt.Sprintf("%s would read %s of %s, from %s to %s", command, features.Count(periods, "return"), features.List(r.Names, 6), report.Safe(r.From), report.Safe(r.To)), r.Notes)
	return true
}

// addRatings reports whether complete would find ratings, or a matrix with gaps.
func (j *dataJSON) addRatings(ctx context.Context, path string, o *dataset.Options) bool {
	r, err := dataset.ReadRatings(ctx, path, &dataset.RatingsOptions{Header: o.Header, Sheet: o.Sheet, Missing: o.Missing})
	if err != nil || r.Value == nil || r.Grid == nil && 2*max(len(r.Users), len(r.Items)) > len(r.Value) {
		return false
	}
	rated := len(slices.DeleteFunc(r.Value, math.IsNaN))
	if r.Grid != nil && rated == len(r.User) && !slices.ContainsFunc(r.Notes, func(note string) bool { return strings.Contains(note, "--missing") }) {
		return false
	}
	j.addUse(fmt.Sprintf("complete would read %s, by %s such as %q, of %s such as %q", features.Count(rated, "rating"),
		features.Count(len(r.Users), "user"), r.Users[0], features.Count(len(r.Items), "item"), r.Items[0]), r.Notes)
	return true
}

func (j *dataJSON) print(w io.Writer) {
	if j.Header == nil && j.Uses == nil {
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
	} else if j.Header != nil {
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
	grid := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintln(grid, "\n\tcolumn\tin a fit\ttype\tmissing\tvalues")
	var reasons []string
	hidden := 0
	for k, c := range columns {
		if k >= atEachEnd && k < len(columns)-atEachEnd && c.Role == features.FeatureRole {
			hidden++
			continue
		}
		fmt.Fprintf(grid, "%d\t%s\t%s\t%s\t%d\t%s\n", k+1, report.Safe(c.Name), c.Role, c.Type, c.Missing, values(&c))
		if c.Fault != "" {
			reasons = append(reasons, report.Safe(c.Fault))
		} else if c.Reason != "" {
			reasons = append(reasons, fmt.Sprintf("%q %s", c.Name, report.Safe(c.Reason)))
		}
	}
	_ = grid.Flush() // w keeps the error.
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
