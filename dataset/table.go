package dataset

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/mopes-opt/mopes/internal/format/table"
	"github.com/mopes-opt/mopes/internal/format/text"
)

func (o *Options) table() table.Options {
	sheet, area := table.CutArea(o.Sheet)
	return table.Options{
		Header: table.Header(o.Header), Text: slices.Concat(o.Text, o.Categorical), Verbatim: o.Verbatim,
		Sheet: sheet, Area: area, Missing: o.Missing, ExactCase: o.ExactCase, IDs: o.ids,
	}
}

// fromTable makes Data of what the reader of any kind of table returns.
func (o *Options) fromTable(t *table.Table, err error) (*Data, error) {
	if err != nil {
		return nil, err
	}
	d := &Data{Format: Table, Header: t.Header, Lines: t.Lines, Notes: t.Notes, Columns: make([]Column, len(t.Columns)), empty: t.Empty, index: t.Index}
	for j, c := range t.Columns {
		d.Columns[j] = Column(c)
	}
	if o.EmptyRows {
		d.restoreEmptyRows()
	}
	return d, nil
}

// restoreEmptyRows puts the rows that have no value back in their places.
func (d *Data) restoreEmptyRows() {
	if len(d.empty) == 0 {
		return
	}
	lines := slices.Sorted(slices.Values(slices.Concat(d.Lines, d.empty)))
	for j := range d.Columns {
		c := &d.Columns[j]
		c.Numbers, c.Codes = spread(c.Numbers, d.Lines, lines, math.NaN()), spread(c.Codes, d.Lines, lines, -1)
	}
	d.notef("kept %s with no value at all, the first on line %d", text.Plural(len(d.empty), "row"), d.empty[0])
	d.Lines, d.empty = lines, nil
}

// spread returns the cells, which are on the lines from, with a filler on the other lines of to.
func spread[T any](cells []T, from, to []int32, filler T) []T {
	if cells == nil {
		return nil
	}
	all := make([]T, len(to))
	for i, line := range to {
		if all[i] = filler; len(from) > 0 && from[0] == line {
			all[i], cells, from = cells[0], cells[1:], from[1:]
		}
	}
	return all
}

// adopt applies the options that speak of a whole table, once all its files are read.
func (d *Data) adopt(o *Options) error {
	kept := slices.Concat(o.Keep, o.Categorical)
	switch {
	case d.Format == Table:
	case len(kept) > 0 || o.Sheet != "":
		return fmt.Errorf("%s is not a table, so --keep, --categorical and --sheet have nothing to pick", d.Source)
	case o.Missing != nil || o.ExactCase:
		d.notef("this is not a table, so --missing and --exact-case change nothing")
		fallthrough
	default:
		return nil
	}
	d.Missing, d.ExactCase = o.Missing, o.ExactCase
	names := d.names()
	for _, ref := range kept {
		j := findColumn(names, ref)
		if j < 0 {
			return fmt.Errorf("%s has no column %q for --keep or --categorical; give a number from 1 to %d, or one of %s", d.Source, ref, len(names), text.List(names, 20))
		}
		d.Columns[j].Keep = true
	}
	d.Notes = append(d.Notes, suspectCodes(d.Columns, o.Missing)...)
	return nil
}

func (d *Data) names() []string {
	names := make([]string, len(d.Columns))
	for j, c := range d.Columns {
		names[j] = c.Name
	}
	return names
}

// findColumn returns the place of the column that ref names, exactly or else loosely, or numbers from 1; or -1.
func findColumn(names []string, ref string) int {
	j := slices.Index(names, ref)
	if j < 0 {
		j = slices.IndexFunc(names, func(name string) bool { return text.Fold(name) == text.Fold(ref) })
	}
	if n, err := strconv.Atoi(ref); j < 0 && err == nil && n >= 1 && n <= len(names) {
		return n - 1
	}
	return j
}

// suspectCodes returns a note if some columns seem to use a number for "missing", and the user has not said which do.
func suspectCodes(columns []Column, missing []string) []string {
	var names, codes []string
	cells := 0
	for _, c := range columns {
		if found, count := table.Codes(c.Numbers); count > 0 {
			names, codes, cells = append(names, c.Name), append(codes, found...), cells+count
		}
	}
	if names == nil || missing != nil {
		return nil
	}
	slices.Sort(codes)
	list := strings.Join(slices.Compact(codes), ",")
	return []string{fmt.Sprintf("%s in %s of %s is far from the other values, and is read as a number; if it means missing, add --missing=%[1]s",
		list, text.Plural(cells, "cell"), text.List(names, 4))}
}

// isCounter reports whether name is one that pandas gives to the row numbers of a table that it has read and saved again.
func isCounter(name string) bool {
	return strings.HasPrefix(name, "Unnamed: 0") || name == "index" || name == "level_0"
}
