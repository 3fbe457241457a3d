package table

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"unicode/utf8"

	"github.com/mopes-opt/mopes/internal/format/source"
	"github.com/mopes-opt/mopes/internal/format/text"
)

// sheet stands for the delimiter of rows that come from a spreadsheet.
const sheet = ""

// A builder collects rows into columns.
type builder struct {
	*layout
	name       string
	options    Options
	rows       *stream
	margin     margin
	unit       string // what the numbers in lines count
	columns    []*column
	index      *column // the row numbers, which are no column of the table
	lines      []int32
	vocabulary source.Vocabulary

	// probe is the last numeric column, or -1 if there is none to tell data from prose.
	probe int
	held  []Row // rows of prose, until it shows what they are
	// inParts is set where other ranks read more of the table, and open if some follow.
	inParts, open bool
	ended         bool // something other than data follows the table
	another       int  // the line on which another table starts, or 0

	comments, repeats int
	remarks           remarks
}

// newBuilder reads the first rows, and leaves those of them that are data in the body.
func newBuilder(name string, rows *stream, delimiter string, o Options) (*builder, error) {
	head := rows.head()
	if err := rows.Err(); err != nil {
		return nil, err
	}
	if len(head) == 0 {
		return nil, fmt.Errorf("%s %w", name, text.ErrNoRows)
	}
	b := &builder{name: name, options: o, rows: rows, unit: "line", probe: -1}
	if o.Header != HeaderNo && o.Area.right == 0 {
		b.margin = findMargin(head, rows.isSheet)
		widths := make([]int, len(head))
		for i, row := range head {
			widths[i] = len(row.Cells)
		}
		usual, _ := commonest(widths, 1)
		for i, row := range head {
			head[i] = b.margin.trim(row, len(row.Cells) == usual)
		}
		head = slices.DeleteFunc(head, func(row Row) bool { return row.extent() == 0 })
	}
	if rows.isSheet {
		squareUp(head)
	}
	l := &layout{isSheet: rows.isSheet, missing: NewMissing(o.Missing), top: -1}
	if err := l.find(name, head, o.Header); err != nil {
		return nil, err
	}
	b.layout = l
	for j := range l.width {
		if j == 0 && l.hasIndex() {
			l.noteIndex()
			b.index = &column{point: '.', vocabulary: &b.vocabulary}
			continue
		}
		if l.numeric[j] && l.least > 1 {
			b.probe = j
		}
		b.columns = append(b.columns, &column{cell: j, spare: l.isSpare(j), vocabulary: &b.vocabulary})
		b.remarks.legacy = b.remarks.legacy || !utf8.Valid(l.header.cell(j))
	}
	l.nameColumns(b.columns)
	b.forceAll()
	b.chooseMarks(delimiter)
	return b, nil
}

// squareUp gives all rows of a sheet the same number of cells.
func squareUp(head []Row) {
	width := 0
	for _, row := range head {
		width = max(width, row.extent())
	}
	for i, row := range head {
		head[i].Cells = make([][]byte, width)
		copy(head[i].Cells, row.Cells)
	}
}

// forceAll sets how the columns that the options name are read.
func (b *builder) forceAll() {
	b.force(b.options.Text, asText)
	b.force(b.options.Verbatim, asVerbatim)
	if b.options.IDs == nil {
		return
	}
	columns := slices.DeleteFunc(slices.Clone(b.columns), func(c *column) bool { return c.spare })
	names := make([]string, len(columns))
	for j, c := range columns {
		names[j] = c.Name
	}
	for _, j := range b.options.IDs(names) {
		columns[j].readAs(asVerbatim)
	}
}

// force sets how the given columns are read. A name comes before a number.
func (b *builder) force(wanted []string, as reading) {
	if len(wanted) == 0 {
		return
	}
	exact, folded, numbered := map[string]*column{}, map[string]*column{}, map[string]*column{}
	for _, c := range slices.Backward(b.columns) {
		exact[c.Name], folded[text.Fold(c.Name)], numbered[strconv.Itoa(c.position)] = c, c, c
	}
	for _, name := range wanted {
		if c := cmp.Or(exact[name], folded[text.Fold(name)], numbered[name]); c != nil {
			c.readAs(as)
		}
	}
}

// build reads the given rows and then those of the stream, to the end of the table.
func (b *builder) build(first []Row) (*Table, error) {
	b.rows.putBack(first...)
	for more := true; more; {
		row, ok := b.rows.next()
		if !ok {
			break
		}
		var err error
		if more, err = b.take(row); more && err == nil {
			err = b.addPlainRows()
		}
		if err != nil {
			return nil, err
		}
	}
	if b.seeksEnd() {
		b.dropRemarks()
	}
	if err := cmp.Or(b.rows.Err(), b.release()); err != nil {
		return nil, err
	}
	switch {
	case b.another > 0 && b.inParts:
		return nil, text.Errorf(b.name, b.another, "another table starts here, so the file cannot be shared among ranks; give each table a file of its own")
	case b.another > 0 && b.isSheet:
		b.notef("the sheet has several tables, and the one from line %d on is not read; to read it, give its lines, as in --sheet %[1]d:", b.another)
	case b.another > 0:
		b.notef("the file has several tables, and those from line %d on are not read; --sheet picks one by its number, such as --sheet 2", b.another)
	}
	if len(b.lines) == 0 && !b.inParts {
		return nil, fmt.Errorf("%s %w", b.name, text.ErrNoRows)
	}
	return b.finish(), nil
}

// addPlainRows is a short cut through take and add, which halves the time of a narrow table. It adds
// the next rows of delimited text for as long as each has the usual width, and a number in the probe.
func (b *builder) addPlainRows() error {
	s, isText := b.rows.Rows.(*splitter)
	if !isText || b.probe < 0 || b.probe >= b.least || b.held != nil || len(b.rows.queue) > 0 || b.rows.area != (Area{}) || b.margin.left > 0 {
		return nil
	}
	for s.split() && len(s.cells) == b.least {
		if cell := bytes.TrimPrefix(s.cells[b.probe], []byte("-")); len(cell) == 0 || cell[0]-'0' > 9 {
			break
		}
		if err := b.addCells(s.line, s.cells, nil); err != nil {
			return err
		}
	}
	s.again = true
	return nil
}

// seeksEnd reports whether the last rows may be other than data.
func (b *builder) seeksEnd() bool { return !b.open && !b.options.Area.HasBottom() }

// place returns the place of c in a row of the file, from 0.
func (b *builder) place(c *column) int { return c.cell + max(b.options.Area.left-1, 0) }

// fitsAsRead is fits for a row that has not been padded, as those of a sheet have not.
func (b *builder) fitsAsRead(row Row) bool {
	return row.extent() <= b.width && (b.isSheet || len(row.Cells) >= b.least)
}

func (b *builder) add(row Row) error {
	if (len(row.Cells) > b.least || b.margin.left > 0) && b.header.Cells != nil && b.margin.edge >= b.least {
		if row = b.margin.trim(row, len(row.Cells) == b.width); row.extent() == 0 {
			return nil
		}
	}
	if !b.fitsAsRead(row) {
		if row.isComment() {
			b.comments++
			return nil
		}
		return b.ragged(row)
	}
	return b.addCells(row.Line, row.Cells, row.Stored)
}

// addCells adds a row that is known to be data. It takes the parts of a [Row], which are cheaper to pass.
func (b *builder) addCells(line int, cells [][]byte, stored []bool) error {
	if err := b.makeRoom(); err != nil {
		return err
	}
	for _, c := range b.columns {
		var cell []byte
		if c.cell < len(cells) {
			cell = cells[c.cell]
		}
		c.add(cell, len(b.lines), c.cell < len(stored) && stored[c.cell])
	}
	if b.index != nil {
		b.index.add(cells[0], 0, false)
	}
	b.lines = append(b.lines, int32(line))
	return nil
}

func (b *builder) ragged(row Row) error {
	cells, advice := len(row.Cells), "add the missing cells, or remove the line"
	if cells > b.least {
		advice = fmt.Sprintf("remove %s in column %d, or quote the cell that holds the delimiter", text.Quote(row.Cells[row.extent()-1]), row.extent())
	} else {
		advice = fmt.Sprintf("it ends before column %d; %s", cells+1, advice)
	}
	return text.Errorf(b.name, row.Line, "the row has %s, but the table has %s; %s", text.Plural(cells, "cell"), text.Plural(b.least, "column"), advice)
}

func (b *builder) finish() *Table {
	b.noteNeighbour()
	b.columns = slices.DeleteFunc(b.columns, func(c *column) bool { return c.spare })
	if b.seeksEnd() {
		b.dropTotals()
	}
	t := &Table{Header: b.header.Cells != nil, Lines: b.lines, Columns: make([]Column, len(b.columns)), Empty: b.emptyRows()}
	for j, c := range b.columns {
		b.settle(c)
		t.Columns[j], t.Places = c.Column, append(t.Places, b.place(c))
		b.columns[j] = nil
	}
	if b.index != nil {
		t.Index = b.index.Numbers[:len(b.lines)]
	}
	if m := b.margin; m.count > 0 {
		b.notef("cells beside the table are skipped as remarks in %s, such as %s on line %d; a range such as --sheet A:%s reads all of its columns", text.Plural(m.count, "row"), text.Quote(m.remark), m.line, columnLetters(max(m.edge, m.extent)))
	}
	if b.comments > 0 {
		b.notef("%s among the rows skipped", text.Plural(b.comments, "comment line"))
	}
	if b.repeats > 0 {
		b.notef("%s of the header among the rows skipped", text.Plural(b.repeats, "repeat"))
	}
	t.Notes = append(b.notes, b.remarks.notes()...)
	return t
}
