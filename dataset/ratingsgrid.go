package dataset

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/mopes-opt/mopes/internal/format/table"
	"github.com/mopes-opt/mopes/internal/format/text"
)

// rowsToJudge is how many rows are looked at to tell the layout.
const rowsToJudge = 2000

// isGrid reports whether the first two columns are unlike ids: they have many gaps
// or fractions, they repeat as pairs, or the first names rows of numbers.
func isGrid(d *Data, found roles) bool {
	rows, first, second := min(len(d.Lines), rowsToJudge), d.Columns[0], d.Columns[1]
	if first.Codes == nil || second.Codes == nil || !found.named[ratingRole] && isFullGrid(d) {
		return true
	}
	odd, pairs := 0, map[[2]int32]bool{}
	for i := range rows {
		if !isID(first, i) || !isID(second, i) {
			odd++
		}
		pairs[[2]int32{first.Codes[i], second.Codes[i]}] = true
	}
	wide := len(d.Columns) > 3
	gapped := 0
	for _, c := range d.Columns[2:] {
		// Numbers are spelt where their column might have held ids.
		c.Codes = c.Codes[:min(rows, len(c.Codes))]
		words, filled := countWords(&c, nil)
		if slices.ContainsFunc(c.Numbers[:min(rows, len(c.Numbers))], math.IsNaN) || words == 0 && filled < len(c.Codes) {
			gapped++
		}
	}
	// Where no name of a wide table has a role, its first columns are more likely measurements than ids.
	if d.Header && found.count() == 0 && len(d.Columns) > 4 && gapped > 0 && 20*len(pairs) < 19*rows {
		return true
	}
	// A lone gap is a fault in triplets, unless other columns have gaps too.
	return 10*odd > rows && (odd > 1 || gapped > 0) ||
		wide && (2*len(pairs) < rows || gapped > 0 && (len(first.Levels) == len(d.Lines) || 2*gapped >= len(d.Columns)))
}

// isFullGrid reports whether a wide table of numbers is a matrix even without gaps: no user
// recurs in its first column, or all its columns are on one scale.
func isFullGrid(d *Data) bool {
	const fewRows, wide = 10, 6
	if len(d.Columns) <= 3 || len(d.Lines) < fewRows {
		return false
	}
	var highest []float64
	for j, c := range d.Columns {
		top := math.Inf(-1)
		for _, level := range c.Levels {
			x, ok := table.Value(level)
			if !ok && j > 0 {
				return false
			}
			top = math.Max(top, x)
		}
		for _, x := range c.Numbers {
			top = math.Max(top, x)
		}
		highest = append(highest, top)
	}
	return len(d.Columns[0].Levels) == len(d.Lines) && !isCounter(d.Columns[0].Name) || len(d.Columns) >= wide && slices.Max(highest) <= 2*slices.Min(highest)
}

func isID(c Column, row int) bool {
	if c.Codes[row] < 0 {
		return false
	}
	x, isNumber := table.Value(c.Levels[c.Codes[row]])
	return !isNumber || x == math.Trunc(x)
}

// fromGrid reads a table that has a row for each user. The first column of words, or
// a first or last one with the name of an id, names the rows.
func (r *Ratings) fromGrid(d *Data) error {
	missing, named := table.NewMissing(r.Missing), -1
	if found := findRoles(d.names()); found.named[userRole] && found.column[userRole] == len(d.Columns)-1 {
		named = found.column[userRole]
	}
	namesRows := func(j int) bool {
		c := &d.Columns[j]
		words, filled := countWords(c, missing)
		return 2*words > filled && 2*len(c.Levels) > len(d.Lines) || filled > 0 && (j == 0 && isIDName(c.Name) || j == named && len(c.Levels) == len(d.Lines))
	}
	user := 0
	for user < len(d.Columns) && !namesRows(user) {
		user++
	}
	if user == len(d.Columns) { // Rows are known only by their places, so each must keep its own.
		d.restoreEmptyRows()
	}
	r.Grid, r.Users = &Grid{Header: d.Header}, counted(len(d.Lines))
	var values [][]float64
	for j := range d.Columns {
		c := &d.Columns[j]
		switch words, filled := countWords(c, missing); {
		case j == user:
			if err := r.nameRows(d, c); err != nil {
				return err
			}
		case words > 0 && words == filled:
			r.notef("column %s holds text, and is left out", text.Quote(c.Name))
		default:
			numbers, err := r.ratingsIn(d, c, "")
			if err != nil {
				return err
			}
			values, r.Items = append(values, numbers), append(r.Items, c.Name)
		}
	}
	if values == nil {
		return fmt.Errorf("%s has no column of numbers; give rows of user, item and rating, or a matrix with empty cells", d.Source)
	}
	if countsRatings(values) {
		r.notef("column %s counts each row's ratings, and is left out", text.Quote(r.Items[0]))
		values, r.Items = values[1:], r.Items[1:]
	}
	if user, item := len(r.Users)-1, len(r.Items)-1; min(user, item) > 0 && r.Users[user] == r.Items[item] && table.IsSummary(r.Items[item]) {
		r.notef("the last row and column, %s, sum up the others, and are left out", text.Quote(r.Items[item]))
		r.Users, r.Items = r.Users[:user], r.Items[:item]
	}
	return r.fill(func(i, j int) float64 { return values[j][i] })
}

// countsRatings reports whether the first column has, in every row, the number of the other
// cells that are neither empty nor a code such as 99, as in the Jester data.
func countsRatings(columns [][]float64) bool {
	const fewRows = 10
	for i, count := range columns[0] {
		for _, c := range columns[1:] {
			if !math.IsNaN(c[i]) && !table.IsNines(c[i]) {
				count--
			}
		}
		if count != 0 {
			return false
		}
	}
	return len(columns[0]) >= fewRows && slices.Min(columns[0]) < slices.Max(columns[0])
}

func (r *Ratings) nameRows(d *Data, c *Column) error {
	r.Grid.UserColumn = c.Name
	seen := make([]bool, len(c.Levels))
	for i, code := range c.Codes {
		if code < 0 || seen[code] {
			return text.Errorf(d.Source, int(d.Lines[i]), "column %s names the rows, and this name is empty or repeated; correct it", text.Quote(c.Name))
		}
		r.Users[i], seen[code] = c.Levels[code], true
	}
	if last := len(r.Users) - 1; table.IsTotal(r.Users[last]) && last > 0 && r.Users[last] != d.Columns[len(d.Columns)-1].Name {
		r.Users, r.Notes = r.Users[:last], append(r.Notes, fmt.Sprintf("line %d is skipped as a row of totals", d.Lines[last]))
	}
	return nil
}

// countWords returns how many cells of a text column are words, and how many are not missing.
func countWords(c *Column, missing *table.Missing) (words, filled int) {
	cells := make([]int, 1+len(c.Levels))
	for _, code := range c.Codes {
		cells[1+code]++
	}
	for l, level := range c.Levels {
		if x, isNumber := missing.Value(level); !isNumber {
			words, filled = words+cells[1+l], filled+cells[1+l]
		} else if !math.IsNaN(x) {
			filled += cells[1+l]
		}
	}
	return words, filled
}

func isIDName(name string) bool {
	folded := text.Fold(name)
	return slices.Contains(roleNames[userRole], plainName(name)) || slices.Contains([]string{"id", "index", "row", "name"}, folded) ||
		strings.HasSuffix(folded, "_id") || strings.HasSuffix(name, "Id")
}
