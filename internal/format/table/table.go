// Package table turns rows of cells, from delimited text or a spreadsheet, and the
// columns of a binary file, into named columns of numbers or text, by one set of rules.
//
// The first rows settle the layout and the decimal mark. The rest stream into
// the columns, whose types are settled at the end, on all their cells.
package table

import (
	"bytes"
	"fmt"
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
	Sheet          string
	Area           Area
	Missing        []string
	ExactCase      bool
	// IDs, for a table of ratings, picks more columns to read verbatim, given all their names.
	IDs func(names []string) []int
}

// Table is described at the fields of the same names in dataset.Data.
type Table struct {
	Columns []Column
	Header  bool
	Lines   []int32
	Notes   []string
	// Empty has the lines of the rows in which every cell is empty. They are not in the columns.
	Empty []int32
	// Index has the numbers of an unnamed first column that was left out, or is nil.
	Index []float64
	// Places has each column's place in a row of the file, from 0.
	Places []int
}

// Spoil gives column j of the named table a fault, which does no harm unless the column is used.
func (t *Table) Spoil(name string, j int, fault string) {
	c := &t.Columns[j]
	c.Err = StrayCell{fmt.Sprintf("%s, column %s: %s", name, text.Quote(c.Name), fault), text.Argument(c.Name, j+1)}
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
	// Stored, in a spreadsheet, tells the cells that are stored as numbers, with a decimal point.
	Stored []bool

	afterBlank bool
}

// ReadSheet reads the rows of a spreadsheet, which may stop at their last filled cell.
func ReadSheet(name string, rows Rows, o Options) (*Table, error) {
	b, err := newBuilder(name, &stream{Rows: rows, isSheet: true, area: o.Area}, sheet, o)
	if err != nil {
		return nil, err
	}
	return b.build(b.body)
}

func (r Row) isStored(j int) bool { return j < len(r.Stored) && r.Stored[j] }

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
		return Row{Line: r.Line, Cells: r.Cells[1:]}
	}
	return Row{Line: r.Line, Cells: append([][]byte{first}, r.Cells[1:]...)}
}

func (r Row) clone() Row {
	all := slices.Concat(r.Cells...)
	cells := make([][]byte, len(r.Cells))
	for j, cell := range r.Cells {
		cells[j], all = all[:len(cell):len(cell)], all[len(cell):]
	}
	return Row{r.Line, cells, slices.Clone(r.Stored), r.afterBlank}
}
