package dataset

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/mopes-opt/mopes/internal/format/number"
	"github.com/mopes-opt/mopes/internal/format/record"
	"github.com/mopes-opt/mopes/internal/format/table"
	"github.com/mopes-opt/mopes/internal/format/text"
)

// ReadPrivateRatings reads rows of user, item and rating for a private fit, from delimited
// text, a workbook or Parquet. [ReadRatings] will not do for that: one user's rows can
// change its guesses about all the others, and its notes and errors count and quote them.
//
// Here each row is read by itself, and one that holds no rating is dropped in silence. The
// notes and errors depend only on o, on the kind of file and on the lines above its first
// rating, which are taken to be public. Unless o says, one of those is the header if it has
// no number and names two of the three columns. Without a header they are the first three.
// Nil options are valid.
func ReadPrivateRatings(ctx context.Context, path string, o *RatingsOptions) (*Ratings, error) {
	o = cmp.Or(o, &RatingsOptions{})
	if err := o.Check(); err != nil {
		return nil, err
	}
	if o.Layout == WholeMatrix || len(o.Columns) == 2 {
		return nil, errors.New("a private fit reads rows of user, item and rating, so it takes no matrix and no fewer than three columns")
	}
	t, err := readPlainText(ctx, path, o.Sheet)
	if err != nil {
		return nil, err
	}
	r := &Ratings{Source: t.name, Missing: o.Missing, Value: []float64{}}
	header, delimiter, body := o.cutPublicHeader(record.SkipEmpty(t.content))
	if t.hasNames {
		header, delimiter, body = cutRecord(t.content)
	}
	columns, err := r.publicColumns(header, o)
	if err != nil {
		return nil, err
	}
	return r, r.addRecords(ctx, body, delimiter, columns)
}

// mostTitleLines is how many lines of titles and comments may stand above a header.
const mostTitleLines = 20

// cutPublicHeader returns the header of a private file, its delimiter and the text below
// it, or only the text if there is no header. It looks below a title too: with the columns
// mistaken, the guarantee would be for each item in place of each user.
func (o *RatingsOptions) cutPublicHeader(content string) (header []string, delimiter, body string) {
	if o.Header == HeaderNo {
		return nil, "", content
	}
	names := slices.DeleteFunc(slices.Clone(o.Columns), func(column string) bool { _, err := strconv.Atoi(column); return err == nil })
	body = content
	for range mostTitleLines + 1 {
		header, delimiter, body = cutRecord(body)
		if len(header) >= 3 && hasNumber(header) {
			break // This may be a rating, so nothing from here on is public.
		}
		isAbsent := func(name string) bool { return findColumn(header, name) < 0 }
		if len(names) > 0 && !slices.ContainsFunc(names, isAbsent) || len(names) == 0 && findRoles(header).count() >= 2 {
			return header, delimiter, body
		}
	}
	if o.Header == HeaderYes || len(names) > 0 {
		return cutRecord(content)
	}
	return nil, "", content
}

// cutRecord returns the clean cells of the first record, its delimiter and the text below it.
func cutRecord(content string) (cells []string, delimiter, rest string) {
	delimiter = record.Delimiter(content)
	cells, rest = record.Split(nil, content, delimiter)
	for j, cell := range cells {
		cells[j] = text.Clean(cell)
	}
	return cells, delimiter, rest
}

func hasNumber(cells []string) bool {
	return slices.ContainsFunc(cells, func(cell string) bool { _, ok := number.Any(cell); return ok })
}

// publicColumns returns the columns of the user, the item and the rating. It quotes nothing
// from the header, which could be a user's row if the options are mistaken.
func (r *Ratings) publicColumns(header []string, o *RatingsOptions) (columns [3]int, err error) {
	for role, name := range o.Columns {
		columns[role] = findColumn(header, name)
		if n, err := strconv.Atoi(name); err == nil {
			columns[role] = n - 1
		}
		if columns[role] < 0 || slices.Contains(columns[:role], columns[role]) {
			return columns, fmt.Errorf("%s has no column %q, or it is named twice; correct --columns", r.Source, name)
		}
	}
	if len(o.Columns) > 0 {
		return columns, nil
	}
	found := roles{column: [3]int{0, 1, 2}}
	if header != nil {
		found = findRoles(header)
	}
	if role := slices.Index(found.column[:], -1); role >= 0 {
		return columns, fmt.Errorf("the header of %s has no column of %ss; give rows of user, item and rating, or pick them with --columns", r.Source, roleWords[role])
	}
	if c := found.column; found.count() < 3 {
		r.notef("the user, item and rating are taken from columns %d, %d and %d; the guarantee needs the right ones, and --columns picks others", c[0]+1, c[1]+1, c[2]+1)
	}
	return found.column, nil
}

// addRecords adds the rating of each record that has one. With no delimiter, each has its own.
func (r *Ratings) addRecords(ctx context.Context, body, delimiter string, columns [3]int) error {
	users, items, missing := newIDCodes(), newIDCodes(), table.NewMissing(r.Missing)
	var cells []string
	for count := 0; body != ""; count++ {
		if count%(1<<16) == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		own := delimiter
		if own == "" {
			own = record.Delimiter(body)
		}
		if cells, body = record.Split(cells[:0], body, own); len(cells) <= slices.Max(columns[:]) {
			continue
		}
		if value, ok := missing.Value(strings.TrimSpace(cells[columns[ratingRole]])); ok && !math.IsNaN(value) {
			user, item := users.code(cells[columns[userRole]], &r.Users), items.code(cells[columns[itemRole]], &r.Items)
			if r.Users[user] != "" && r.Items[item] != "" {
				r.User, r.Item, r.Value = append(r.User, user), append(r.Item, item), append(r.Value, value)
			}
		}
	}
	return nil
}

// idCodes has the place of each id, by its clean spelling and by the cells that it came in.
type idCodes struct{ clean, written map[string]int32 }

func newIDCodes() idCodes { return idCodes{map[string]int32{}, map[string]int32{}} }

// code returns the place of a cell's id in ids, to which it adds a new one.
func (c idCodes) code(cell string, ids *[]string) int32 {
	code, seen := c.written[cell]
	if !seen {
		id := strings.Clone(text.Clean(cell))
		if code, seen = c.clean[id]; !seen {
			code, *ids = int32(len(*ids)), append(*ids, id)
		}
		c.clean[id], c.written[cell] = code, code
	}
	return code
}
