package parquet

import (
	"context"
	"errors"
	"io"
	"math"
	"strconv"
	"strings"

	"github.com/mopes-opt/mopes/internal/format/text"
)

// EachRow visits the names of the columns, and then each row as text. Unlike [Read] it
// guesses nothing: how a cell is spelt depends only on its value and on its column's type.
func EachRow(ctx context.Context, name string, r io.ReaderAt, size int64, visit func(cells []string)) error {
	rows, columns, err := readColumns(ctx, name, r, size)
	if errors.Is(err, text.ErrNoRows) {
		return nil
	} else if err != nil {
		return err
	}
	cells := make([]string, len(columns))
	for j, c := range columns {
		cells[j] = strings.Join(c.Headings, " ")
	}
	visit(cells)
	for i := range rows {
		for j, c := range columns {
			if c.Numbers == nil {
				cells[j] = c.Words[c.Codes[i]]
			} else {
				cells[j] = spellNumber(c.Numbers[i])
			}
		}
		visit(cells)
	}
	return ctx.Err()
}

// spellNumber returns "" for a null.
func spellNumber(x float64) string {
	if math.IsNaN(x) {
		return ""
	}
	return strconv.FormatFloat(x, 'f', -1, 64)
}
