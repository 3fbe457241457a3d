// Package parquet reads a table from an Apache Parquet file, a column at a time.
// The pages are decoded by parquet-go; what their values mean is settled here.
package parquet

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"

	pq "github.com/parquet-go/parquet-go"

	"github.com/mopes-opt/mopes/internal/format/source"
	"github.com/mopes-opt/mopes/internal/format/table"
	"github.com/mopes-opt/mopes/internal/format/text"
)

// MaxCells is the greatest number of rows times columns.
const MaxCells = 1 << 32

// cellBytes is the most memory that a cell takes, apart from its text.
const cellBytes = 8

// Match reports whether a file that starts with head is Parquet. What follows the mark is
// a page's header or the footer, so a table whose first name starts with PAR1 does not match.
func Match(head []byte) bool {
	return source.HasPrefix("PAR1", "PARE")(head) && slices.ContainsFunc(head[4:min(len(head), 12)], func(c byte) bool { return c < '\t' || c > '\r' && c < ' ' })
}

// Read reads the file's columns, with any index of pandas first.
func Read(ctx context.Context, name string, r io.ReaderAt, size int64, o table.Options) (*table.Table, error) {
	if err := checkSheet(name, o); err != nil {
		return nil, err
	}
	rows, columns, err := readColumns(ctx, name, r, size)
	if err != nil {
		return nil, err
	}
	return table.FromColumns(name, rows, columns, o)
}

func checkSheet(name string, o table.Options) error {
	if o.Sheet != "" && o.Sheet != "1" {
		return fmt.Errorf("%s is Parquet, which has one table; leave out --sheet, or give a range of its rows such as 1:500", name)
	}
	return nil
}

func readColumns(ctx context.Context, name string, r io.ReaderAt, size int64) (rows int, columns []table.Typed, err error) {
	var file *pq.File
	err = guarded(func() (err error) {
		file, err = pq.OpenFile(r, size, pq.SkipPageIndex(true), pq.SkipBloomFilters(true), pq.ReadBufferSize(1<<16))
		return err
	})
	if err != nil {
		return 0, nil, damaged(name, err)
	}
	fields := file.Root().Columns()
	if rows, err = checkSize(name, file, len(fields)); err != nil {
		return 0, nil, err
	}
	frame := readFrame(file)
	columns, failures := make([]table.Typed, len(fields)), make([]error, len(fields))
	var next atomic.Int64
	var workers sync.WaitGroup
	for range min(runtime.GOMAXPROCS(0), len(fields)) {
		workers.Go(func() {
			for j := next.Add(1) - 1; j < int64(len(fields)); j = next.Add(1) - 1 {
				failures[j] = guarded(func() (err error) {
					columns[j], err = readColumn(ctx, file, fields[j], rows, frame)
					return err
				})
				if failures[j] != nil {
					failures[j] = fmt.Errorf("column %s: %w", text.Quote(fields[j].Name()), failures[j])
					return
				}
			}
		})
	}
	workers.Wait()
	if err := ctx.Err(); err != nil {
		return 0, nil, err
	} else if err := cmp.Or(failures...); errors.As(err, new(tooLarge)) {
		return 0, nil, fmt.Errorf("%s, %w", name, err)
	} else if err != nil {
		return 0, nil, damaged(name, err)
	}
	return rows, frame.arrange(columns, rows), nil
}

// checkSize returns the number of rows, unless the footer shows that they are too many.
func checkSize(name string, file *pq.File, columns int) (int, error) {
	const lineBytes = 4
	rows := int64(0)
	for _, group := range file.RowGroups() {
		if n := group.NumRows(); n < 0 || n > file.NumRows()-rows {
			return 0, damaged(name, errors.New("its row groups have more rows than it has"))
		}
		rows += group.NumRows()
	}
	switch {
	case rows != file.NumRows():
		return 0, damaged(name, errors.New("its row groups have fewer rows than it has"))
	case rows == 0 || columns == 0:
		return 0, fmt.Errorf("%s %w", name, text.ErrNoRows)
	case rows > text.MaxLines || rows*int64(columns) > MaxCells:
		return 0, fmt.Errorf("%s has %d rows of %s, over the limit of %d rows and %d cells; split it into several files",
			name, rows, text.Plural(columns, "column"), text.MaxLines, int64(MaxCells))
	}
	if err := source.Afford(rows * (cellBytes*int64(columns) + lineBytes)); err != nil {
		return 0, fmt.Errorf("%s: %w", name, err)
	}
	return int(rows), nil
}

// guarded turns a panic into an error: the decoder is other people's, and one bad file
// must not end the caller's program.
func guarded(f func() error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("the decoder failed: %v", cause)
		}
	}()
	return f()
}

// tooLarge marks an error that is no fault of the file.
type tooLarge struct{ error }

func damaged(name string, err error) error {
	return fmt.Errorf("%s: the Parquet file is cut short, damaged or encrypted (%w); copy it again, or save it again", name, err)
}

// readColumn reads one field of the schema from every row group.
func readColumn(ctx context.Context, file *pq.File, field *pq.Column, rows int, f *frame) (table.Typed, error) {
	c := table.Typed{Headings: []string{field.Name()}}
	if !field.Leaf() || field.Repeated() {
		c.Numbers, c.Fault = slices.Repeat([]float64{math.NaN()}, rows), "it holds lists or records; give each part a column of its own"
		return c, nil
	}
	m, isPeriod := f.periods(field.Name())
	if !isPeriod {
		m = meaningOf(field.Type(), f.zone(field.Name()), f.isPandas)
	}
	var err error
	if m.number != nil {
		exact := true
		c.Numbers, err = readCells(ctx, file, field, rows, math.NaN(), func(v pq.Value) float64 {
			x := m.number(v)
			if m.spell != nil && math.Abs(x) >= 1<<53 {
				exact = false
			}
			return x
		})
		if exact || err != nil {
			return c, err
		}
		c.Numbers, c.Stored = nil, true // Long whole numbers may be ids, of which every digit counts.
	}
	c.Words, c.Times = []string{""}, m.isTime
	places := map[string]int32{"": 0}
	var word []byte
	var vocabulary source.Vocabulary
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	c.Codes, err = readCells(ctx, file, field, rows, 0, func(v pq.Value) int32 {
		word = m.spell(word[:0], v)
		code, known := places[string(word)]
		if !known && ctx.Err() == nil {
			vocabulary.Add(len(word))
			if err := vocabulary.Check(); err != nil {
				stop(tooLarge{err})
			}
			code, c.Words = int32(len(c.Words)), append(c.Words, string(word))
			places[c.Words[code]] = code
		}
		return code
	})
	return c, cmp.Or(context.Cause(ctx), err)
}
