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
}

func (b *workbook) rows(s sheet) *rows {
	r := &rows{book: b}
	r.decoder, r.part, r.err = b.openPart(s.part)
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
			if t.Name.Local == "row" && len(r.row.Cells) > 0 {
				row := r.row
				r.row.Cells = r.row.Cells[:0]
				r.count, r.width = r.count+1, max(r.width, len(row.Cells))
				if r.count*r.width <= freeCells+cellsPerValue*r.values {
					return row, true
				}
				err = fmt.Errorf("its first %d rows span %d columns, nearly all empty", r.count, r.width)
			}
		}
		r.err = err
	}
	return table.Row{}, false
}

func (r *rows) startRow(e xml.StartElement) error {
	r.row, r.content = table.Row{Line: r.row.Line + 1, Cells: r.row.Cells[:0]}, r.content[:0]
	if number := attribute(e, "r"); number != "" {
		r.row.Line, _ = strconv.Atoi(number) // out of range if it fails
	}
	if r.row.Line < 1 || r.row.Line > maxRows {
		return fmt.Errorf("a row's number is not from 1 to %d", maxRows)
	}
	r.next = 0
	return nil
}

func (r *rows) readCell(e xml.StartElement) error {
	column := r.next + 1
	if reference := attribute(e, "r"); reference != "" {
		column = 0
		for i := 0; i < len(reference) && reference[i] >= 'A' && column <= maxColumns; i++ {
			column = 26*column + int(reference[i]&^0x20-'A') + 1
		}
	}
	if column <= r.next || column > maxColumns {
		return fmt.Errorf("row %d has a cell out of order, or beyond column %d", r.row.Line, maxColumns)
	}
	r.next = column
	start := len(r.content)
	content, formula, err := appendContent(r.content, r.decoder)
	if err != nil {
		return err
	}
	r.content = content
	cell := bytes.TrimSpace(content[start:])
	switch kind := attribute(e, "t"); {
	case len(cell) == 0 && formula && kind != "str":
		return fmt.Errorf("the formula in row %d, column %d has no stored result until a spreadsheet program opens it", r.row.Line, column)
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
		cell = r.book.formatNumber(cell, attribute(e, "s"))
	default:
		cell = unescape(cell)
	}
	if len(cell) > maxText {
		return fmt.Errorf("row %d has a longer text than a cell can hold", r.row.Line)
	}
	if len(cell) > 0 {
		r.row.Cells = append(append(r.row.Cells, make([][]byte, column-1-len(r.row.Cells))...), cell)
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
