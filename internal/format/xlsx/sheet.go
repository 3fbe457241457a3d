package xlsx

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"

	"github.com/mopes-opt/mopes/internal/format/number"
	"github.com/mopes-opt/mopes/internal/format/table"
)

const (
	// Excel's own limits.
	maxRows, maxColumns, maxText = 1 << 20, 1 << 14, 4 << 15
	// An empty cell costs memory but no bytes, so beyond freeCells a sheet must fill one in cellsPerValue.
	freeCells, cellsPerValue = 4_000_000, 1000
)

// rows implements [table.Rows] on a sheet.
type rows struct {
	book    *workbook
	decoder *xml.Decoder
	part    io.Closer
	err     error

	row                  table.Row
	content              []byte
	next                 int // the column, from 0, that follows the last cell
	count, width, values int

	area     table.Area
	merges   merges
	formulas formulas
	// verbatim leaves the formulas unwatched, so that no row is taken for totals.
	verbatim bool
}

func (b *workbook) rows(s sheet) *rows {
	r := &rows{book: b}
	var content io.Reader
	if content, r.part, r.err = b.openPart(s.part); r.err == nil {
		r.decoder = xml.NewDecoder(content)
	}
	return r
}

func (r *rows) close() {
	if r.part != nil {
		_ = r.part.Close() // only read from
	}
}

func (r *rows) Err() error { return r.err }

func (r *rows) Next() (table.Row, bool) {
	for r.err == nil {
		token, err := r.decoder.RawToken()
		if errors.Is(err, io.EOF) {
			break
		}
		switch t := token.(type) {
		case xml.StartElement:
			switch t.Name.Local {
			case "row":
				err = r.startRow(t)
			case "c":
				err = r.readCell(t)
			}
		case xml.EndElement:
			if t.Name.Local != "row" {
				break
			}
			var isData bool
			if isData, err = r.endRow(); isData && err == nil {
				row := r.row
				r.row.Cells, r.row.Stored = r.row.Cells[:0], r.row.Stored[:0]
				return row, true
			}
		}
		r.err = err
	}
	return table.Row{}, false
}

func (r *rows) startRow(e xml.StartElement) error {
	r.row, r.content = table.Row{Line: r.row.Line + 1, Cells: r.row.Cells[:0], Stored: r.row.Stored[:0]}, r.content[:0]
	if number := attribute(e, "r"); number != "" {
		r.row.Line, _ = strconv.Atoi(number) // out of range if it fails
	}
	if r.row.Line < 1 || r.row.Line > maxRows {
		return fmt.Errorf("a row's number is not from 1 to %d", maxRows)
	}
	r.next = 0
	return nil
}

// endRow completes the row, and reports whether it has values that are no totals.
func (r *rows) endRow() (isData bool, err error) {
	if isTotals := r.formulas.endRow(r.row.Line, !r.area.HasBottom()); isTotals || len(r.row.Cells) == 0 {
		return false, nil
	}
	r.merges.fill(&r.row)
	r.count, r.width = r.count+1, max(r.width, len(r.row.Cells))
	if r.count*r.width > freeCells+cellsPerValue*r.values {
		return false, fmt.Errorf("its first %d rows span %d columns, nearly all empty", r.count, r.width)
	}
	return true, nil
}

// parseReference splits a reference such as AB12 into its column and row, both from 1, or 0 if absent.
func parseReference(reference string) (column, row int) {
	column = table.ColumnNumber(reference)
	i := 0
	for i < len(reference) && reference[i] >= 'A' {
		i++
	}
	index, _ := number.ScanIndex([]byte(reference[i:]))
	return column, int(min(index, maxRows+1))
}

// set puts a value in a column of a row, counted from 0.
func set(row *table.Row, column int, cell []byte, stored bool) {
	for len(row.Cells) <= column {
		row.Cells, row.Stored = append(row.Cells, nil), append(row.Stored, false)
	}
	row.Cells[column], row.Stored[column] = cell, stored
}

func (r *rows) readCell(e xml.StartElement) error {
	column := r.next + 1
	if reference := attribute(e, "r"); reference != "" {
		column, _ = parseReference(reference)
	}
	if column <= r.next || column > maxColumns {
		return fmt.Errorf("row %d has a cell out of order, or beyond column %d", r.row.Line, maxColumns)
	}
	r.next = column
	start := len(r.content)
	content, formula, err := appendContent(r.content, r.decoder)
	if err != nil || !r.area.Has(r.row.Line, column) {
		return err
	}
	r.content = content
	cell := bytes.TrimSpace(content[start:])
	kind, stored := attribute(e, "t"), false
	if !r.verbatim && (kind == "" || kind == "n" || len(cell) == 0 && kind != "str") {
		r.formulas.add(column, formula, cell)
	}
	switch {
	case len(cell) == 0:
	case kind == "s":
		k, n := number.ScanIndex(cell)
		if n < len(cell) || k >= int64(len(r.book.strings)) {
			return fmt.Errorf("row %d refers to a text that is not there", r.row.Line)
		}
		cell = r.book.strings[k]
	case kind == "b" && cell[0] == '0':
		cell = []byte("FALSE")
	case kind == "b":
		cell = []byte("TRUE")
	case kind == "d":
		cell = bytes.Replace(bytes.TrimSuffix(cell, []byte("T00:00:00")), []byte("T"), []byte(" "), 1)
	case kind == "" || kind == "n":
		if date := r.book.asDate(cell, attribute(e, "s")); date != nil {
			cell = date
		} else {
			stored = true
		}
	default:
		cell = unescape(cell)
	}
	if len(cell) > maxText {
		return fmt.Errorf("row %d has a longer text than a cell can hold", r.row.Line)
	}
	if len(cell) > 0 {
		set(&r.row, column-1, cell, stored)
		r.values++
	}
	return nil
}

var escaped = regexp.MustCompile(`_x[[:xdigit:]]{4}_`)

// unescape undoes the form "_x000D_", in which cells hold control characters.
func unescape(s []byte) []byte {
	if !bytes.Contains(s, []byte("_x")) {
		return s
	}
	return escaped.ReplaceAllFunc(s, func(escape []byte) []byte {
		code, _ := strconv.ParseUint(string(escape[2:6]), 16, 16) // the pattern has checked it
		return []byte(string(rune(code)))
	})
}
