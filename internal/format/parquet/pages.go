package parquet

import (
	"context"
	"errors"
	"fmt"
	"io"

	pq "github.com/parquet-go/parquet-go"
)

// readCells returns every cell of a flat column, as convert makes it or as null.
func readCells[T any](ctx context.Context, file *pq.File, field *pq.Column, rows int, null T, convert func(pq.Value) T) ([]T, error) {
	r := cellReader[T]{cells: make([]T, 0, rows), null: null, convert: convert, values: make([]pq.Value, min(rows, 512))}
	for _, group := range file.RowGroups() {
		end := len(r.cells) + int(group.NumRows())
		if err := r.readChunk(ctx, group.ColumnChunks()[field.Index()].Pages(), end); err != nil {
			return nil, err
		}
		if len(r.cells) != end {
			return nil, fmt.Errorf("it has %d values in the first %d rows", len(r.cells), end)
		}
	}
	return r.cells, nil
}

type cellReader[T any] struct {
	cells   []T
	null    T
	convert func(pq.Value) T
	values  []pq.Value
	// entries has the present chunk's dictionary, converted, so that each entry is converted once.
	entries []T
}

// readChunk reads the pages of one row group, which ends at row end.
func (r *cellReader[T]) readChunk(ctx context.Context, pages pq.Pages, end int) (err error) {
	defer func() { err = errors.Join(err, pages.Close()) }()
	r.entries = r.entries[:0]
	for len(r.cells) < end && ctx.Err() == nil {
		page, err := pages.ReadPage()
		switch {
		case errors.Is(err, io.EOF):
			return nil
		case err != nil:
			return err
		case page.NumValues() > int64(end-len(r.cells)):
			err = errors.New("a page has more values than its row group has rows")
		case page.Dictionary() != nil:
			r.readIndices(page)
		default:
			err = r.readValues(page)
		}
		if pq.Release(page); err != nil {
			return err
		}
	}
	return ctx.Err()
}

func (r *cellReader[T]) readIndices(page pq.Page) {
	for dictionary := page.Dictionary(); len(r.entries) < dictionary.Len(); {
		r.entries = append(r.entries, r.convert(dictionary.Index(int32(len(r.entries)))))
	}
	data := page.Data()
	indices := data.Int32()
	if page.NumNulls() == 0 {
		for _, k := range indices {
			r.cells = append(r.cells, r.entries[k])
		}
		return
	}
	// Only the cells of definition level 1 have an index.
	for _, level := range page.DefinitionLevels() {
		if level == 0 {
			r.cells = append(r.cells, r.null)
		} else {
			r.cells, indices = append(r.cells, r.entries[indices[0]]), indices[1:]
		}
	}
}

func (r *cellReader[T]) readValues(page pq.Page) error {
	for values := page.Values(); ; {
		n, err := values.ReadValues(r.values)
		for _, v := range r.values[:n] {
			if v.IsNull() {
				r.cells = append(r.cells, r.null)
			} else {
				r.cells = append(r.cells, r.convert(v))
			}
		}
		if errors.Is(err, io.EOF) || n == 0 && err == nil {
			return nil
		} else if err != nil {
			return err
		}
	}
}
