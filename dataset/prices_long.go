package dataset

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"

	"github.com/mopes-opt/mopes/internal/format/source"
	"github.com/mopes-opt/mopes/internal/format/table"
	"github.com/mopes-opt/mopes/internal/format/text"
)

var (
	assetName  = regexp.MustCompile(`(?i)^(ticker|tic|symbol|asset|stock|security|instrument|fund|permno|isin|cusip|code)([ _]?(id|code|name|symbol))?$`)
	returnName = regexp.MustCompile(`(?i)^(.*[ _])?(ret|returns?)$`)
	timeOfDay  = regexp.MustCompile(`^\d\d?:\d\d`)
)

// widen gives each asset a column, if the table has a row for each date and asset as a
// database keeps them. It returns those of drop that name no column of the long table.
func (p *priceTable) widen(drop []string) (assets []string, err error) {
	columns := slices.Clone(p.Columns)
	for _, ref := range drop {
		if j := findColumn(p.Data.names(), ref); j >= 0 {
			columns[j] = Column{}
		} else {
			assets = append(assets, ref)
		}
	}
	columns = slices.DeleteFunc(columns, func(c Column) bool { return c.Name == "" })
	when, who := findLong(columns)
	if who < 0 {
		return drop, nil
	}
	date, asset := columns[when], columns[who]
	dateOf, firstRows := groupRows(&date)
	assetOf, assetRows := groupRows(&asset)
	// One row of a wide table may be repeated, but in a long one most dates are.
	if 3*len(firstRows) > 2*p.rows {
		return drop, nil
	}
	columns[when], columns[who] = Column{}, Column{}
	value, err := p.longValues(columns)
	if err != nil {
		return nil, err
	}
	if err := source.Afford(8 * int64(len(firstRows)) * int64(len(assetRows))); err != nil {
		return nil, fmt.Errorf("%s: %w", p.Source, err)
	}
	wide := make([]Column, len(assetRows))
	for k, i := range assetRows {
		wide[k] = Column{Name: cellText(&asset, i), Sign: value.Sign, Numbers: slices.Repeat([]float64{math.NaN()}, len(firstRows))}
	}
	for i, v := range value.Numbers {
		if dateOf[i] < 0 || assetOf[i] < 0 {
			return nil, fmt.Errorf(`%s, %s: the date or the asset is missing; fill it in or, if NA is an asset, add --missing ""`, p.Source, p.line(i))
		}
		c := &wide[assetOf[i]]
		if cell := &c.Numbers[dateOf[i]]; math.IsNaN(*cell) {
			*cell = v
		} else if v != *cell && !math.IsNaN(v) {
			return nil, fmt.Errorf("%s, %s: %s has another %s for %s above; keep one row for each date and asset", p.Source, p.line(i), text.Quote(c.Name), p.what, cellText(&date, i))
		}
	}
	date.Numbers, date.Codes = atRows(date.Numbers, firstRows), atRows(date.Codes, firstRows)
	p.Columns, p.Lines, p.rows, p.index, p.wasLong = append([]Column{date}, wide...), atRows(p.Lines, firstRows), len(firstRows), nil, true
	p.note("each row is taken for one date and asset, with the asset in column %q and its %s in %q; to use another column, --drop that one", asset.Name, p.what, value.Name)
	return assets, nil
}

// findLong returns the column of dates and the one that could name assets, or -1. That has
// a name such as "ticker", or else is the column of text with the most values.
func findLong(columns []Column) (when, who int) {
	when = slices.IndexFunc(columns, func(c Column) bool { return holdsDates(&c, 0) && (c.Numbers == nil || dateName.MatchString(c.Name)) })
	who = -1
	for j, c := range columns {
		switch {
		case when < 0 || j == when || dateName.MatchString(c.Name):
		case assetName.MatchString(c.Name) && !slices.ContainsFunc(c.Numbers, func(v float64) bool { return v != math.Trunc(v) }):
			return when, j
		case len(c.Levels) > 1 && !timeOfDay.MatchString(c.Levels[0]) && (who < 0 || len(c.Levels) > len(columns[who].Levels)):
			who = j
		}
	}
	return when, who
}

// longValues returns the column that has the prices or the returns: the only one of numbers, or the best named.
func (p *priceTable) longValues(columns []Column) (Column, error) {
	rank := func(c Column) field {
		switch q := quoteOf(&c); {
		case p.returns && returnName.MatchString(c.Name):
			return adjusted + 1
		case q.field != unnamed:
			return q.field
		}
		if f, known := fieldHeadings[text.Fold(c.Name)]; known {
			return f
		}
		return unnamed
	}
	columns = slices.DeleteFunc(columns, func(c Column) bool { return c.Numbers == nil || rank(c) == tally || countsRows(&c) })
	slices.SortStableFunc(columns, func(a, b Column) int { return cmp.Compare(rank(b), rank(a)) })
	switch {
	case len(columns) == 0:
		return Column{}, fmt.Errorf("%s has a row for each date and asset, but no column of %ss", p.Source, p.what)
	case len(columns) > 1 && (rank(columns[0]) == rank(columns[1]) || rank(columns[0]) < closing):
		return Column{}, fmt.Errorf("%s has a row for each date and asset, and its %ss may be in %q or %q; leave out the other columns of numbers with --drop",
			p.Source, p.what, columns[0].Name, columns[1].Name)
	}
	return columns[0], table.Needed(columns[0].Err)
}

// groupRows numbers the values of a column in the order in which they occur. It returns the
// number of each row's value, which is -1 if it is missing, and the first row of each value.
func groupRows(c *Column) (groups, firstRows []int) {
	groups = make([]int, max(len(c.Numbers), len(c.Codes)))
	known := map[float64]int{}
	for i := range groups {
		key := math.NaN()
		if c.Numbers != nil {
			key = c.Numbers[i]
		} else if c.Codes[i] >= 0 {
			key = float64(c.Codes[i])
		}
		group, seen := known[key]
		if math.IsNaN(key) {
			group = -1
		} else if !seen {
			group, known[key], firstRows = len(firstRows), len(firstRows), append(firstRows, i)
		}
		groups[i] = group
	}
	return groups, firstRows
}

// cellText spells a cell that is not missing.
func cellText(c *Column, row int) string {
	if c.Numbers != nil {
		return strconv.FormatFloat(c.Numbers[row], 'f', -1, 64)
	}
	return c.Levels[c.Codes[row]]
}

// atRows returns the cells of some rows, or nil if cells is nil.
func atRows[T any](cells []T, rows []int) (picked []T) {
	if cells == nil {
		return nil
	}
	for _, i := range rows {
		picked = append(picked, cells[i])
	}
	return picked
}
