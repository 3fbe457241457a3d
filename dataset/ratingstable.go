package dataset

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/mopes-opt/mopes/internal/format/number"
	"github.com/mopes-opt/mopes/internal/format/table"
	"github.com/mopes-opt/mopes/internal/format/text"
)

func (r *Ratings) fromTable(d *Data, o *RatingsOptions) error {
	if len(d.Columns) < 2 {
		return fmt.Errorf("%s has one column; give rows of user, item and rating, or a matrix with empty cells", d.Source)
	}
	names := d.names()
	if len(o.Columns) > 0 {
		picked := [3]int{-1, -1, -1}
		for k, name := range o.Columns {
			if picked[k] = findColumn(names, name); picked[k] < 0 || slices.Contains(picked[:k], picked[k]) {
				return fmt.Errorf("%s has no column %q, or it is named twice; correct --columns", d.Source, name)
			}
		}
		return r.fromTriplets(d, picked)
	}
	if o.missedHeader(d) {
		return text.Errorf(d.Source, int(d.Lines[0]), "this row may be a header that names the items by number; if it is, use --header yes, and if not, --header no")
	}
	found := findRoles(names)
	if o.Layout == WholeMatrix {
		return r.fromGrid(d)
	}
	if role := slices.Index(found.column[:ratingRole], -1); role >= 0 {
		return fmt.Errorf("%s has no column of %ss, only %s; give rows of user, item and rating, or pick them with --columns",
			d.Source, roleWords[role], text.List(names, 6))
	}
	if o.Layout == "" && !found.areTriplets(d) && isGrid(d, found) {
		r.notef("the table is read as a matrix, with a row for each user; if each row is one rating, use --layout triplets")
		if err := r.fromGrid(d); err != nil || len(r.Items) > 1 {
			return err
		}
		return fmt.Errorf("%s has one column of numbers, and no columns of users and items; give rows of user, item and rating, or a matrix with empty cells", d.Source)
	}
	if c := found.column; found.count() < 3 && c[ratingRole] >= 0 && (len(names) > 3 || c != [3]int{0, 1, 2} || d.Header && !found.named[userRole] && !found.named[itemRole]) {
		r.Notes = append(r.Notes, rolesNote(names, c[:]))
	}
	if likelier := found.byContent(d); likelier != nil {
		r.notef("many pairs of a user and an item recur, and column %s looks like ratings; if it is, add --columns %d,%d,%d",
			text.Quote(names[likelier[ratingRole]]), likelier[0]+1, likelier[1]+1, likelier[2]+1)
	}
	return r.fromTriplets(d, found.column)
}

// areTriplets reports whether the names settle that each row is one rating.
func (r roles) areTriplets(d *Data) bool {
	if r.named[userRole] && r.named[itemRole] {
		return true
	}
	user, item := d.Columns[r.column[userRole]], d.Columns[r.column[itemRole]]
	if !r.named[ratingRole] || r.count() == 1 && len(d.Columns) > 3 || len(user.Levels) == len(d.Lines) {
		return false
	}
	for i := range min(len(d.Lines), rowsToJudge) {
		if !isID(user, i) || !isID(item, i) {
			return false
		}
	}
	return true
}

// missedHeader reports whether the first cell of data is such as "userId". That row
// is the header of a pivot table, which passes for data as its other names are numbers.
func (o *RatingsOptions) missedHeader(d *Data) bool {
	if d.Header || o.Header != HeaderAuto || len(d.Columns) == 0 || len(d.Lines) == 0 {
		return false
	}
	c := d.Columns[0]
	return c.Codes != nil && c.Codes[0] >= 0 && slices.Contains(roleNames[userRole], plainName(c.Levels[c.Codes[0]]))
}

// fromTriplets reads the given columns, of which the last may be -1.
func (r *Ratings) fromTriplets(d *Data, columns [3]int) (err error) {
	for role, j := range columns[:ratingRole] {
		if c := d.Columns[j]; c.Err != nil || c.Codes == nil {
			return cmp.Or(table.Needed(c.Err), fmt.Errorf("%s: column %s cannot be the %s; pick another with --columns", d.Source, text.Quote(c.Name), roleWords[role]))
		} else if row := slices.Index(c.Codes, -1); row >= 0 {
			return text.Errorf(d.Source, int(d.Lines[row]), "the %s is empty; fill it in or, if the table is a matrix with gaps, use --layout matrix", roleWords[role])
		}
	}
	user, item := d.Columns[columns[userRole]], d.Columns[columns[itemRole]]
	r.Users, r.User, r.Items, r.Item = user.Levels, user.Codes, item.Levels, item.Codes
	if j := columns[ratingRole]; j >= 0 {
		r.Value, err = r.ratingsIn(d, &d.Columns[j], " or, if the ratings are in another column, use --columns")
	}
	return err
}

// ratingsIn returns the numbers of a column, even one that was read as text.
func (r *Ratings) ratingsIn(d *Data, c *Column, advice string) ([]float64, error) {
	if c.Numbers != nil {
		return c.Numbers, table.Needed(c.Err)
	}
	missing := table.NewMissing(r.Missing)
	values, valid := make([]float64, len(c.Levels)), make([]bool, len(c.Levels))
	for l, level := range c.Levels {
		values[l], valid[l] = missing.Value(level)
	}
	numbers := make([]float64, len(c.Codes))
	for row, code := range c.Codes {
		switch {
		case code < 0:
			numbers[row] = math.NaN()
		case valid[code]:
			numbers[row] = values[code]
		default:
			return nil, fmt.Errorf("%s, line %d, column %s: %s; correct it%s", d.Source, d.Lines[row], text.Quote(c.Name), number.NotFinite(c.Levels[code]), advice)
		}
	}
	return numbers, nil
}
