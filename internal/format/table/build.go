package table

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"unicode/utf8"

	"github.com/mopes-opt/mopes/internal/format/number"
	"github.com/mopes-opt/mopes/internal/format/text"
)

// sheet stands for the delimiter of rows that come from a spreadsheet.
const sheet = ""

// A builder collects rows into columns.
type builder struct {
	*layout
	name     string
	isSheet  bool
	columns  []*column
	lines    []int32
	comments int

	commas   []string // the columns that have decimal commas
	doubtful []string // the columns whose decimal mark may be a thousands separator
	written  string   // a note on the first number that is not plain
	legacy   bool     // some text is not UTF-8
}

// newBuilder reads the first rows, and returns those of them that are data.
func newBuilder(name string, rows Rows, delimiter string, o Options) (*builder, []Row, error) {
	head := readHead(rows)
	if err := rows.Err(); err != nil {
		return nil, nil, err
	}
	if len(head) == 0 {
		return nil, nil, fmt.Errorf("%s %w", name, text.ErrNoRows)
	}
	if delimiter == sheet {
		squareUp(head)
	}
	l, err := findLayout(name, head, o.Header)
	if err != nil {
		return nil, nil, err
	}
	b := &builder{layout: l, name: name, isSheet: delimiter == sheet}
	for j := range l.width {
		if j == 0 && l.hasIndex() {
			l.notef("the unnamed first column numbers the rows; it is left out, and columns are counted without it")
			continue
		}
		b.columns = append(b.columns, &column{cell: j, spare: l.isSpare(j)})
		b.legacy = b.legacy || !utf8.Valid(l.header.cell(j))
	}
	l.nameColumns(b.columns)
	b.chooseMarks(delimiter)
	b.force(o.Text, asText)
	b.force(o.Verbatim, asVerbatim)
	return b, l.body, nil
}

// readHead copies the first rows that are not blank.
func readHead(rows Rows) []Row {
	const fewest, most, enoughCells, enoughBytes = 8, 1000, 100_000, 4 << 20
	var head []Row
	for cells, size := 0, 0; len(head) < fewest || len(head) < most && cells < enoughCells && size < enoughBytes; {
		row, ok := rows.Next()
		if !ok {
			break
		}
		if row.extent() > 0 {
			head = append(head, row.clone())
			cells += len(row.Cells)
			for _, cell := range row.Cells {
				size += len(cell)
			}
		}
	}
	return head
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

// chooseMarks sets each column's decimal mark: by its own cells if they tell,
// else by the other columns', else by the delimiter. It also sets the columns
// that look like text to keep every cell's spelling.
func (b *builder) chooseMarks(delimiter string) {
	var all number.Marks
	for _, c := range b.columns {
		words := 0
		for _, row := range b.body {
			cell := row.cell(c.cell)
			c.marks.Add(text.Clean(string(cell)))
			if kindOf(cell) == word {
				words++
			}
		}
		c.spelt = words > 0 && words*rareWords >= len(b.body)
		all.Point += c.marks.Point
		all.Comma += c.marks.Comma
		all.EitherComma += c.marks.EitherComma
	}
	usual := byte('.')
	if delimiter == ";" && all.EitherComma > 0 {
		usual = ','
	}
	if delimiter != sheet { // a sheet's own numbers always have a point
		usual = all.Choose(usual)
	}
	for _, c := range b.columns {
		c.point = c.marks.Choose(usual)
		// A column of only "1,234" or only "1.234" may be in thousands, unless the rest of the file rules that out.
		switch {
		case c.marks.Point+c.marks.Comma > 0:
		case c.point == ',':
			c.doubtful = c.marks.EitherComma > 0 && (all.Comma == 0 || all.Point > 0)
		default:
			c.doubtful = c.marks.EitherPoint > 0 && (all.Comma > 0 || all.Point == 0 && delimiter == ";")
		}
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
			c.reading, c.spelt = as, true
		}
	}
}

// reserve makes room for a number of rows, so that no column has to grow.
func (b *builder) reserve(rows int) {
	b.lines = make([]int32, 0, rows)
	for _, c := range b.columns {
		switch {
		case c.spare:
		case c.spelt:
			c.Codes = make([]int32, 0, rows)
		default:
			c.Numbers = make([]float64, 0, rows)
		}
	}
}

func (b *builder) build(head []Row, rest Rows) (*Table, error) {
	for _, row := range head {
		if err := b.add(row); err != nil {
			return nil, err
		}
	}
	for row, ok := rest.Next(); ok; row, ok = rest.Next() {
		if err := b.add(row); err != nil {
			return nil, err
		}
	}
	if err := rest.Err(); err != nil {
		return nil, err
	}
	if len(b.lines) == 0 && head != nil {
		return nil, fmt.Errorf("%s %w", b.name, text.ErrNoRows)
	}
	return b.finish(), nil
}

func (b *builder) add(row Row) error {
	extent := row.extent()
	switch {
	case extent == 0:
		return nil
	case extent > b.width || len(row.Cells) < b.least && !b.isSheet:
		if row.isComment() {
			b.comments++
			return nil
		}
		return b.ragged(row)
	}
	for _, c := range b.columns {
		c.add(row.cell(c.cell), len(b.lines))
	}
	b.lines = append(b.lines, int32(row.Line))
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
	b.columns = slices.DeleteFunc(b.columns, func(c *column) bool { return c.spare })
	b.dropTotals()
	t := &Table{Header: b.header.Cells != nil, Lines: b.lines, Columns: make([]Column, len(b.columns))}
	for j, c := range b.columns {
		b.settle(c)
		t.Columns[j] = c.Column
		b.columns[j] = nil
	}
	if b.comments > 0 {
		b.notef("%s among the rows skipped", text.Plural(b.comments, "comment line"))
	}
	if len(b.commas) > 0 {
		b.notef("the comma is read as the decimal mark in %s", list(b.commas))
	}
	if len(b.doubtful) > 0 {
		b.notef("the mark in numbers such as 1.234 or 1,234 is read as decimal in %s; if it sets thousands apart, save the file without it", list(b.doubtful))
	}
	if b.written != "" {
		b.notef("%s", b.written)
	}
	if b.legacy {
		b.notef("the text is not UTF-8, and is read as Windows-1252; if names look wrong, save it as UTF-8")
	}
	t.Notes = b.notes
	return t
}

// dropTotals removes a last row that is the only one to start with "Total".
func (b *builder) dropTotals() {
	last := len(b.lines) - 1
	if last < 2 || len(b.columns) < 2 || slices.ContainsFunc(b.columns, func(c *column) bool { return c.reading == asVerbatim }) {
		return
	}
	first := b.columns[0]
	code := first.code(last)
	if code < 0 || first.words[code].count > 1 ||
		!slices.Contains([]string{"total", "total:", "totals", "grand total", "sum"}, text.Fold(first.words[code].text)) {
		return
	}
	b.notef("line %d is skipped as a row of totals", b.lines[last])
	b.lines = b.lines[:last]
	for _, c := range b.columns {
		c.truncate(last)
	}
}
