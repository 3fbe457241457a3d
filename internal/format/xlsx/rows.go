package xlsx

import (
	"cmp"
	"context"
	"fmt"
	"io"
)

// EachRow visits the rows of the sheet that ref names, or else of the first visible one, as text.
// Unlike [Read] it guesses nothing, and a formula without a result is an empty cell.
func EachRow(ctx context.Context, name string, r io.ReaderAt, size int64, ref string, visit func(cells []string)) error {
	book, err := open(ctx, r, size)
	if err != nil {
		return damaged(ctx, name, err)
	}
	chosen, err := book.find(cmp.Or(ref, append(book.visibleBeside(sheet{}), "1")[0]))
	if err != nil {
		return fmt.Errorf("%s %w", name, err)
	}
	rows := book.rows(chosen)
	defer rows.close()
	rows.verbatim = true
	if rows.merges, err = book.readMerges(chosen); err != nil {
		return damaged(ctx, name, err)
	}
	var cells []string
	for row, ok := rows.Next(); ok; row, ok = rows.Next() {
		cells = cells[:0]
		for _, cell := range row.Cells {
			cells = append(cells, string(cell))
		}
		visit(cells)
	}
	if rows.err != nil {
		return damaged(ctx, name, rows.err)
	}
	return nil
}
