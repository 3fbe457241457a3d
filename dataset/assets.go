package dataset

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/mopes-opt/mopes/internal/format/table"
	"github.com/mopes-opt/mopes/internal/format/text"
)

// ReadGroups reads a table with a column of assets, and one or more columns of their groups. It
// returns the assets of each group, under a key such as "sector:Tech" that begins with the
// column's name. An asset may have several rows, and an empty cell is no group.
//
// The assets are those of [Returns.Names]. They tell which column names assets, and whether the
// first row is a header. The table may have others too.
func ReadGroups(ctx context.Context, path string, assets []string) (map[string][]string, error) {
	t, err := readByAsset(ctx, path, assets)
	if err != nil {
		return nil, err
	}
	if len(t.Columns) < 2 {
		return nil, fmt.Errorf("%s has only one column; give each asset a row with its name and its groups, as in AAPL,Tech", t.Source)
	}
	groups, keys := map[string][]string{}, map[string]string{}
	for j, c := range t.Columns {
		for i, code := range c.Codes {
			if j == t.column || code < 0 || t.assets[i] == "" {
				continue
			}
			// Tech and tech are one group, under its first spelling.
			key := strings.ReplaceAll(c.Name, ":", " ") + ":" + c.Levels[code]
			if first, seen := keys[text.Fold(key)]; seen {
				key = first
			}
			keys[text.Fold(key)], groups[key] = key, append(groups[key], t.assets[i])
		}
	}
	return groups, nil
}

// ReadHoldings reads a table with a column of assets and a column of their weights, such as
// 0.25 or 25%. Of several columns of numbers it takes the one named "weight". The assets are
// as for [ReadGroups].
func ReadHoldings(ctx context.Context, path string, assets []string) (map[string]float64, error) {
	t, err := readByAsset(ctx, path, assets)
	if err != nil {
		return nil, err
	}
	weights, err := t.weights(ctx, path)
	if err != nil {
		return nil, err
	}
	holdings, lines := map[string]float64{}, map[string]int32{}
	for i, name := range t.assets {
		place := fmt.Sprintf("%s, line %d", t.Source, t.Lines[i])
		switch first, repeated := lines[name]; {
		case name == "" && (weights[i] == 0 || math.IsNaN(weights[i])):
			continue
		case name == "":
			return nil, fmt.Errorf("%s: the weight %v has no asset; name it, or delete the row", place, weights[i])
		case math.IsNaN(weights[i]):
			return nil, fmt.Errorf("%s: %s has no weight; write 0 if it is not held", place, text.Quote(name))
		case repeated:
			return nil, fmt.Errorf("%s: %s is on line %d too; keep one row for each asset", place, text.Quote(name), first)
		}
		holdings[name], lines[name] = weights[i], t.Lines[i]
	}
	return holdings, nil
}

// An assetTable is a table, read as text, whose rows belong to assets.
type assetTable struct {
	*Data
	column int      // the one that names them
	assets []string // that of each row, or ""
	// sideways says that the first row names more assets than any column does.
	sideways bool
}

func readByAsset(ctx context.Context, path string, assets []string) (*assetTable, error) {
	if path == "-" {
		return nil, errors.New("groups and holdings must come from a file, not standard input")
	}
	known := map[string]bool{}
	for _, name := range assets {
		known[text.Fold(name)] = true
	}
	// Nothing else tells a header from a first row when all cells are text. So the table is
	// read with one, and again without if that names an asset or is all there is.
	t, err := readVerbatim(ctx, path, HeaderYes, known)
	if err != nil || t.column < 0 || known[text.Fold(t.Columns[t.column].Name)] {
		bare, bareErr := readVerbatim(ctx, path, HeaderNo, known)
		if bareErr == nil && bare.column >= 0 {
			t, err = bare, nil
		}
	}
	switch {
	case err != nil:
		return nil, err
	case t.sideways:
		return nil, fmt.Errorf("%s has the assets along its first row; give each asset a row of its own, as in AAPL,Tech or AAPL,0.25", t.Source)
	case t.column < 0:
		return nil, fmt.Errorf("%s has no column that names assets such as %s; give each asset a row, with its name as the prices have it", t.Source, text.List(assets, 3))
	}
	return t, nil
}

// readVerbatim reads every cell as it is spelt, since NA is both a ticker and a region, and 0005
// is not 5. The column of assets is the first with the most known names, or -1.
func readVerbatim(ctx context.Context, path string, header Header, known map[string]bool) (*assetTable, error) {
	d, err := readSamples(ctx, path, &Options{Header: header, ids: func(names []string) (all []int) {
		for j := range names {
			all = append(all, j)
		}
		return all
	}})
	if err != nil {
		return nil, err
	}
	if d.Format != Table {
		return nil, fmt.Errorf("%s is not a table; give a row for each asset, as CSV, .xlsx or Parquet", d.Source)
	}
	t, most, across := &assetTable{Data: d, column: -1}, 0, 0
	for j, c := range d.Columns {
		count := 0
		for code, level := range c.Levels {
			if known[text.Fold(unguarded(level))] {
				count, across = count+1, across+oneIf(int(c.Codes[0]) == code)
			}
		}
		if count > most {
			t.column, most = j, count
		}
	}
	if t.sideways = header == HeaderNo && across > most; t.column >= 0 {
		c := &d.Columns[t.column]
		t.assets = make([]string, len(c.Codes))
		for i, code := range c.Codes {
			if code >= 0 {
				t.assets[i] = unguarded(c.Levels[code])
			}
		}
	}
	return t, nil
}

// unguarded takes off the apostrophe that keeps a spreadsheet from running a name as a formula.
func unguarded(name string) string {
	if len(name) > 1 && name[0] == '\'' && strings.ContainsRune("=+-@", rune(name[1])) {
		return name[1:]
	}
	return name
}

// weights reads the table again, now with numbers as numbers, and returns each row's weight.
func (t *assetTable) weights(ctx context.Context, path string) ([]float64, error) {
	o := &Options{Header: HeaderNo, ids: func([]string) []int { return []int{t.column} }}
	if t.Header {
		o.Header = HeaderYes
	}
	d, err := readSamples(ctx, path, o)
	if err != nil {
		return nil, err
	}
	numeric := slices.DeleteFunc(slices.Clone(d.Columns), func(c Column) bool { return c.Numbers == nil })
	named := slices.IndexFunc(numeric, func(c Column) bool { return strings.HasPrefix(text.Fold(c.Name), "weight") })
	if named < 0 && len(numeric) != 1 {
		return nil, fmt.Errorf("%s has %s of numbers; it needs one, or one named weight, with shares such as 0.25 or 25%%", d.Source, text.Plural(len(numeric), "column"))
	}
	c := numeric[max(named, 0)]
	// The second reading may find a row of totals, which it leaves out.
	assets := make([]string, len(d.Lines))
	for i, line := range d.Lines {
		if at, found := slices.BinarySearch(t.Lines, line); found {
			assets[i] = t.assets[at]
		}
	}
	t.Data, t.assets = d, assets
	return c.Numbers, table.Needed(c.Err)
}
