package dataset

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/mat"

	"github.com/mopes-opt/mopes/internal/format/source"
	"github.com/mopes-opt/mopes/internal/format/table"
	"github.com/mopes-opt/mopes/matrix"
)

// Ratings are some entries of a matrix with a row for each user and a column for
// each item. Entry k belongs to Users[User[k]] and Items[Item[k]].
type Ratings struct {
	// Source names the input in messages.
	Source string
	// Users and Items have the distinct ids. The rows and columns of a matrix that
	// does not name them are "1", "2" and so on.
	Users, Items []string
	User, Item   []int32
	// Value has each entry's rating, or NaN where it is missing. It is nil for bare pairs.
	Value []float64

	// Grid is set where the input was a whole matrix. Then every cell is an entry, row by row.
	Grid *Grid
	// Missing is that of the options with which the ratings were read, for a model to remember.
	Missing []string
	// Notes tell the user what was skipped or assumed.
	Notes []string
}

// A Grid says how a whole matrix was laid out.
type Grid struct {
	// Header reports that the first row named the items.
	Header bool
	// UserColumn is the name of the column that named the users, or is empty.
	UserColumn string
}

// A Layout is a way in which a table holds ratings.
type Layout string

// The layouts.
const (
	Triplets    Layout = "triplets" // a row for each rating: user, item, rating
	WholeMatrix Layout = "matrix"   // a row for each user, and a column for each item
)

// RatingsOptions adjust how a table of ratings is read. The zero value suits most uses.
type RatingsOptions struct {
	Header Header
	// Layout is by default told from the content.
	Layout Layout
	// Columns picks the user, item and rating of triplets, by name or by number from
	// 1. By default they are known by their names, and those that are not by their order.
	Columns []string
	// Sheet and Missing are those of [Options].
	Sheet   string
	Missing []string
}

// Check reports options that are wrong whatever the data.
func (o *RatingsOptions) Check() error {
	switch {
	case o == nil:
	case o.Layout != "" && o.Layout != Triplets && o.Layout != WholeMatrix:
		return fmt.Errorf("there is no layout %q; choose %s or %s", o.Layout, Triplets, WholeMatrix)
	case len(o.Columns) == 1 || len(o.Columns) > 3:
		return errors.New("name the user, the item and any rating, as in --columns userId,movieId,rating")
	case len(o.Columns) > 0 && o.Layout == WholeMatrix:
		return errors.New("columns are picked from triplets, not from a matrix")
	}
	return nil
}

// ReadRatings reads ratings, or bare pairs of a user and an item, from any table or
// matrix that [Read] reads. A sparse matrix rates the entries that it stores, and a
// dense one those that are not NaN. Nil options are valid.
func ReadRatings(ctx context.Context, path string, o *RatingsOptions) (*Ratings, error) {
	o = cmp.Or(o, &RatingsOptions{})
	if err := o.Check(); err != nil {
		return nil, err
	}
	options := &Options{Header: o.Header, Sheet: o.Sheet, Missing: o.Missing, ids: o.idColumns}
	d, err := readSamples(ctx, path, options)
	if info, statErr := os.Stat(path); err == nil && statErr == nil && info.Mode().IsRegular() {
		// What the first reading shows may call for another, with other columns kept as they are spelt.
		if o.missedHeader(d) {
			options.Header = HeaderYes
			d, err = readSamples(ctx, path, options)
		} else if columns, note := o.likelierColumns(d); columns != nil {
			o = new(*o)
			o.Columns = columns
			options.ids = o.idColumns
			if d, err = readSamples(ctx, path, options); err == nil {
				d.Notes = append(d.Notes, note)
			}
		}
	}
	if err != nil {
		return nil, err
	}
	r := &Ratings{Source: d.Source, Missing: o.Missing}
	switch {
	case d.Format == Table:
		err = r.fromTable(d, o)
	case d.Format != MatrixMarket && d.Format != NumPy, d.Height > 0:
		err = fmt.Errorf("%s holds samples, not ratings; give rows of user, item and rating, or one matrix with NaN where it is unknown", d.Source)
	case o.Layout == Triplets || len(o.Columns) > 0:
		err = fmt.Errorf("%s is read as a matrix of ratings; save triplets as text, such as CSV", d.Source)
	default:
		err = r.fromMatrix(d.Matrix)
		table.NewMissing(o.Missing).Blank(r.Value)
	}
	if err != nil {
		return nil, err
	}
	if r.Notes = append(d.Notes, r.Notes...); o.Missing == nil {
		columns := []Column{{Name: "rating", Numbers: r.Value}}
		if r.Grid != nil {
			columns = d.Columns
		}
		r.screenCodes(columns)
	}
	r.noteNearIDs("user", r.Users)
	r.noteNearIDs("item", r.Items)
	return r, nil
}

// MatrixRatings returns the ratings in a matrix with a row for each user: the stored
// entries of a [matrix.CSR], or else those that are not NaN.
func MatrixRatings(m mat.Matrix) (*Ratings, error) {
	r := &Ratings{Source: "the matrix"}
	if err := r.fromMatrix(m); err != nil {
		return nil, err
	}
	return r, nil
}

func (r *Ratings) fromMatrix(m mat.Matrix) error {
	sparse, isSparse := m.(*matrix.CSR)
	if m == nil || (isSparse && sparse == nil) {
		return errors.New("there is no matrix")
	}
	rows, cols := m.Dims()
	if !isSparse {
		r.Users, r.Items, r.Grid = counted(rows), counted(cols), &Grid{}
		if err := r.fill(m.At); err != nil {
			return err
		}
	} else if err := r.fromSparse(sparse); err != nil {
		return err
	}
	if k := slices.IndexFunc(r.Value, func(v float64) bool { return math.IsInf(v, 0) }); k >= 0 {
		return fmt.Errorf("%s, row %s, column %s: the rating is infinite; correct it, or make it NaN", r.Source, r.Users[r.User[k]], r.Items[r.Item[k]])
	}
	return nil
}

// fromSparse names only the rows and columns that have entries.
func (r *Ratings) fromSparse(m *matrix.CSR) error {
	if err := m.Check(); err != nil {
		return err
	}
	used := slices.Clone(m.Index)
	slices.Sort(used)
	used = slices.Compact(used)
	for _, j := range used {
		r.Items = append(r.Items, strconv.Itoa(int(j)+1))
	}
	r.User, r.Item, r.Value = make([]int32, 0, len(m.Index)), make([]int32, 0, len(m.Index)), append([]float64{}, m.Value...)
	for i := range m.Rows {
		index, _ := m.Row(i)
		for _, j := range index {
			item, _ := slices.BinarySearch(used, j)
			r.User, r.Item = append(r.User, int32(len(r.Users))), append(r.Item, int32(item))
		}
		if len(index) > 0 {
			r.Users = append(r.Users, strconv.Itoa(i+1))
		}
	}
	return nil
}

// fill makes an entry of every cell.
func (r *Ratings) fill(at func(i, j int) float64) error {
	const entryBytes = 4 + 4 + 8
	size := len(r.Users) * len(r.Items)
	if err := source.Afford(entryBytes * int64(size)); err != nil {
		return fmt.Errorf("%s: %w", r.Source, err)
	}
	r.User, r.Item, r.Value = make([]int32, 0, size), make([]int32, 0, size), make([]float64, 0, size)
	for i := range r.Users {
		for j := range r.Items {
			r.User, r.Item, r.Value = append(r.User, int32(i)), append(r.Item, int32(j)), append(r.Value, at(i, j))
		}
	}
	return nil
}

// counted returns the names "1" to n.
func counted(n int) []string {
	names := make([]string, n)
	for i := range names {
		names[i] = strconv.Itoa(i + 1)
	}
	return names
}
