package dataset

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/mopes-opt/mopes/internal/format/number"
	"github.com/mopes-opt/mopes/internal/format/table"
	"github.com/mopes-opt/mopes/internal/format/text"
)

// roleNames has the names by which the user, the item and the rating are known.
var roleNames = [3][]string{
	withIDs("user", "customer", "member", "reviewer"),
	withIDs("item", "movie", "film", "product", "book", "song"),
	{"rating", "ratings", "score", "stars"},
}

func withIDs(nouns ...string) (names []string) {
	for _, noun := range nouns {
		names = append(names, noun+"id", noun+"_id", noun+" id", noun+"-id", noun)
	}
	return names
}

// idColumns lists every column that may turn out to hold ids.
func (o *RatingsOptions) idColumns() []string {
	switch {
	case len(o.Columns) > 0:
		return o.Columns[:2]
	case o.Layout == WholeMatrix:
		return []string{"1"}
	}
	return slices.Concat([]string{"1", "2"}, roleNames[0], roleNames[1])
}

// findColumn returns the column that has the first of the names that any has, or nil.
func findColumn(d *Data, names ...string) *Column {
	for _, name := range names {
		if j := slices.IndexFunc(d.Columns, func(c Column) bool { return text.Fold(c.Name) == text.Fold(name) }); j >= 0 {
			return &d.Columns[j]
		}
	}
	return nil
}

// spellIDs gives a numeric column levels too. A column that may hold ids is numeric
// where another has its number for a name, as under the header 0,1,2.
func spellIDs(c *Column) {
	if c.Numbers == nil {
		return
	}
	places := map[float64]int32{}
	c.Codes = slices.Repeat([]int32{-1}, len(c.Numbers))
	for row, x := range c.Numbers {
		if math.IsNaN(x) {
			continue
		}
		if _, known := places[x]; !known {
			places[x], c.Levels = int32(len(c.Levels)), append(c.Levels, strconv.FormatFloat(x, 'f', -1, 64))
		}
		c.Codes[row] = places[x]
	}
}

func (r *Ratings) fromTable(d *Data, o *RatingsOptions) error {
	if len(d.Columns) < 2 {
		return fmt.Errorf("%s has one column; give rows of user, item and rating, or a matrix with empty cells", d.Source)
	}
	spellIDs(&d.Columns[0])
	spellIDs(&d.Columns[1])
	var roles [3]*Column
	for k, name := range o.Columns {
		roles[k] = findColumn(d, name)
		if j, err := strconv.Atoi(name); roles[k] == nil && err == nil && j >= 1 && j <= len(d.Columns) {
			roles[k] = &d.Columns[j-1]
		}
		if roles[k] == nil || slices.Contains(roles[:k], roles[k]) {
			return fmt.Errorf("%s has no column %q, or it is named twice; correct --columns", d.Source, name)
		}
	}
	if len(o.Columns) > 0 {
		return r.fromTriplets(d, roles)
	}
	if o.missedHeader(d) {
		return text.Errorf(d.Source, int(d.Lines[0]), "this row may be a header that names the items by number; if it is, use --header yes, and if not, --header no")
	}
	for k, names := range roleNames {
		roles[k] = findColumn(d, names...)
	}
	named := roles[0] != nil && roles[1] != nil
	if o.Layout == WholeMatrix || (o.Layout == "" && !named && isGrid(d)) {
		if o.Layout == "" {
			r.Notes = append(r.Notes, "the table is read as a matrix, with a row for each user; if each row is one rating, use --layout triplets")
		}
		return r.fromGrid(d)
	}
	if !named {
		roles[0], roles[1] = &d.Columns[0], &d.Columns[1]
	}
	if roles[2] == roles[0] || roles[2] == roles[1] {
		roles[2] = nil
	}
	guessed := !named || roles[2] == nil
	for j := 0; j < len(d.Columns) && roles[2] == nil; j++ {
		if c := &d.Columns[j]; !slices.Contains(roles[:2], c) && !slices.Contains([]string{"timestamp", "time", "date"}, text.Fold(c.Name)) {
			roles[2] = c
		}
	}
	if guessed && roles[2] != nil && len(d.Columns) > 3 {
		r.Notes = append(r.Notes, fmt.Sprintf("the user, item and rating are taken from columns %s, %s and %s; to pick others, use --columns",
			text.Quote(roles[0].Name), text.Quote(roles[1].Name), text.Quote(roles[2].Name)))
	}
	return r.fromTriplets(d, roles)
}

// missedHeader reports whether the first cell of data is such as "userId". That row
// is the header of a pivot table, which passes for data as its other names are numbers.
func (o *RatingsOptions) missedHeader(d *Data) bool {
	if d.Header || o.Header != HeaderAuto || len(d.Columns) == 0 || len(d.Lines) == 0 {
		return false
	}
	c := d.Columns[0]
	return c.Codes != nil && c.Codes[0] >= 0 && slices.Contains(roleNames[0], text.Fold(c.Levels[c.Codes[0]]))
}

func (r *Ratings) fromTriplets(d *Data, roles [3]*Column) (err error) {
	for k, what := range []string{"user", "item"} {
		inexact := func(x float64) bool { return math.Abs(x) >= 1<<53 }
		if c := roles[k]; c.Codes == nil || c.Numbers != nil && (c.Err != nil || slices.ContainsFunc(c.Numbers, inexact)) {
			return fmt.Errorf("%s: column %s is taken for the %s; to read it as ids, give it by its name in --columns", d.Source, text.Quote(c.Name), what)
		}
		if row := slices.Index(roles[k].Codes, -1); row >= 0 {
			return text.Errorf(d.Source, int(d.Lines[row]), "the %s is empty; fill it in or, if the table is a matrix with gaps, use --layout matrix", what)
		}
	}
	r.Users, r.User, r.Items, r.Item = roles[0].Levels, roles[0].Codes, roles[1].Levels, roles[1].Codes
	if roles[2] != nil {
		r.Value, err = ratingsIn(d, roles[2], " or, if the ratings are in another column, use --columns")
	}
	return err
}

// ratingsIn returns the numbers of a column, even one that was read as text.
func ratingsIn(d *Data, c *Column, advice string) ([]float64, error) {
	if c.Numbers != nil && c.Err != nil {
		return nil, table.Needed(c.Err)
	}
	if c.Numbers != nil {
		return c.Numbers, nil
	}
	numbers := make([]float64, len(c.Codes))
	for row, code := range c.Codes {
		ok := true
		if numbers[row] = math.NaN(); code >= 0 {
			numbers[row], ok = table.Value(c.Levels[code])
		}
		if !ok {
			return nil, fmt.Errorf("%s, line %d, column %s: %s; correct it%s", d.Source, d.Lines[row], text.Quote(c.Name), number.NotFinite(c.Levels[code]), advice)
		}
	}
	return numbers, nil
}
