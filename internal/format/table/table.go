// Package table turns rows of cells, from delimited text or a spreadsheet, into
// named columns of numbers or text.
//
// The first rows settle the layout and the decimal mark. The rest stream into
// the columns, whose types are settled at the end, on all their cells.
package table

import (
	"bytes"
	"regexp"
	"slices"

	"github.com/mopes-opt/mopes/internal/format/text"
)

// MaxColumns is the greatest number of columns.
const MaxColumns = 2_000_000

// Header says whether a table names its columns.
type Header int

// The values of Header.
const (
	HeaderAuto Header = iota
	HeaderYes
	HeaderNo
)

// Options are described at the fields of the same names in dataset.Options.
type Options struct {
	Header         Header
	Text, Verbatim []string
}

// Table is described at the fields of the same names in dataset.Data.
type Table struct {
	Columns []Column
	Header  bool
	Lines   []int32
	Notes   []string
}

// Column is described at dataset.Column.
type Column struct {
	Name    string
	Numbers []float64
	Levels  []string
	Codes   []int32
	Err     error

	Headings []string
	Sign     string
	Keep     bool
}

// Rows is a stream of rows.
type Rows interface {
	// Next returns the next row, whose cells are valid until the next call.
	Next() (row Row, ok bool)
	// Err returns what ended the rows early, if anything did.
	Err() error
}

// A Row has the cells, without outer spaces, that start on a line.
type Row struct {
	Line  int
	Cells [][]byte
}

// ReadSheet reads the rows of a spreadsheet, which may stop at their last filled cell.
func ReadSheet(name string, rows Rows, o Options) (*Table, error) {
	b, head, err := newBuilder(name, rows, sheet, o)
	if err != nil {
		return nil, err
	}
	return b.build(head, rows)
}

func (r Row) cell(j int) []byte {
	if j < len(r.Cells) {
		return r.Cells[j]
	}
	return nil
}

// extent returns the number of cells up to the last filled one.
func (r Row) extent() int {
	n := len(r.Cells)
	for n > 0 && len(r.Cells[n-1]) == 0 {
		n--
	}
	return n
}

func (r Row) filled() int {
	n := 0
	for _, cell := range r.Cells {
		if len(cell) > 0 {
			n++
		}
	}
	return n
}

// isComment reports whether the row is a code fence, or starts with "#" but not with a
// spreadsheet's error, such as "#N/A" or "#DIV/0!".
func (r Row) isComment() bool {
	first := r.cell(0)
	return bytes.HasPrefix(first, []byte("```")) || len(first) > 0 && first[0] == '#' && !sheetError.Match(first)
}

var sheetError = regexp.MustCompile(`^#(N/A|[A-Z/0]+[!?])$`)

func (r Row) uncommented() Row {
	first := text.SkipBlanks(bytes.TrimLeft(r.Cells[0], "#"))
	if len(first) == 0 {
		return Row{r.Line, r.Cells[1:]}
	}
	return Row{r.Line, append([][]byte{first}, r.Cells[1:]...)}
}

func (r Row) clone() Row {
	all := slices.Concat(r.Cells...)
	cells := make([][]byte, len(r.Cells))
	for j, cell := range r.Cells {
		cells[j], all = all[:len(cell):len(cell)], all[len(cell):]
	}
	return Row{r.Line, cells}
}
