package table

import (
	"fmt"

	"github.com/mopes-opt/mopes/internal/format/source"
)

// reserve makes room for a number of rows in all, if afford allows it.
func (b *builder) reserve(rows int, afford func(bytes int64) error) error {
	rowBytes := int64(4)
	if b.index != nil {
		rowBytes += 8
	}
	for _, c := range b.columns {
		if c.spelt {
			rowBytes += 4
		} else if !c.spare {
			rowBytes += 8
		}
	}
	if err := afford(rowBytes * int64(rows)); err != nil {
		return fmt.Errorf("%s: %w", b.name, err)
	}
	if b.lines = withRoom(b.lines, rows); b.index != nil {
		b.index.Numbers = withRoom(b.index.Numbers, rows)
	}
	for _, c := range b.columns {
		switch {
		case c.spare:
		case c.spelt:
			c.Codes = withRoom(c.Codes, rows)
		default:
			c.Numbers = withRoom(c.Numbers, rows)
		}
	}
	return nil
}

// withRoom returns cells with a capacity of n or more. Unlike [slices.Grow] it takes no more
// than is asked, so that all the columns are full at once and none grows unchecked.
func withRoom[T any](cells []T, n int) []T {
	if cap(cells) >= n {
		return cells
	}
	return append(make([]T, 0, n), cells...)
}

// makeRoom sees that one more row can be added.
func (b *builder) makeRoom() error {
	if rows := len(b.lines); rows == cap(b.lines) {
		return b.reserve(max(8, 2*rows), source.AffordGrowth)
	}
	if err := b.vocabulary.Check(); err != nil {
		return fmt.Errorf("%s: %w", b.name, err)
	}
	return nil
}
