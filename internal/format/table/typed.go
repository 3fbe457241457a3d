package table

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"

	"github.com/mopes-opt/mopes/internal/format/text"
)

// A Typed column comes whole from a file that stores columns with their types.
type Typed struct {
	// Headings has the name, or its parts. An index may have none.
	Headings []string
	// Numbers has NaN for a null. Where it is nil, each row has a place in Words, and "" is a null.
	Numbers []float64
	Words   []string
	Codes   []int32
	// Stored reports that the words spell numbers exactly, with a decimal point.
	Stored bool
	// Times reports that the words are dates or times, which saves trying them as numbers.
	Times bool
	// Fault, if not empty, says why the column cannot be read. Its Numbers are then all NaN.
	Fault string
}

// FromColumns makes a table of columns that all have the given number of rows, by the
// rules for rows of text. A line is a row, counted from 1. With [HeaderNo] the names are not used.
func FromColumns(name string, rows int, columns []Typed, o Options) (*Table, error) {
	first := max(o.Area.top, 1)
	if columns = between(columns, o.Area.left, o.Area.right); o.Area.HasBottom() {
		rows = min(rows, o.Area.bottom)
	}
	if rows -= first - 1; rows < 1 || len(columns) == 0 {
		return nil, fmt.Errorf("%s %w", name, text.ErrNoRows)
	}
	for j, t := range columns {
		columns[j].Numbers, columns[j].Codes = between(t.Numbers, first, o.Area.bottom), between(t.Codes, first, o.Area.bottom)
	}
	l := &layout{width: len(columns), least: len(columns), header: Row{Cells: [][]byte{}}, missing: NewMissing(o.Missing)}
	b := &builder{layout: l, name: name, options: o, lines: make([]int32, rows), rows: &stream{}, unit: "row"}
	for i := range b.lines {
		b.lines[i] = int32(first + i)
	}
	l.nameTyped(columns)
	for j, t := range columns {
		if j == 0 && len(columns) > 1 && isIndexName(l.names[0]) && numbersRows(t.Numbers) {
			l.noteIndex()
			b.index = &column{Column: Column{Numbers: t.Numbers}}
			continue
		}
		b.columns = append(b.columns, b.newTypedColumn(j, t))
	}
	if o.Header == HeaderNo {
		l.header, l.names, l.headings = Row{}, nil, nil
	}
	l.nameColumns(b.columns)
	b.forceAll()
	b.chooseMarks(sheet)
	read := slices.Clone(b.columns)
	t := b.finish()
	for j, c := range read {
		if fault := columns[c.cell].Fault; fault != "" {
			t.Spoil(name, j, fault)
		}
	}
	return t, nil
}

// nameTyped names the columns as under a header of text, by the headings that differ most.
func (l *layout) nameTyped(columns []Typed) {
	depth := 0
	for _, t := range columns {
		depth = max(depth, len(t.Headings))
	}
	l.names = make([]string, len(columns))
	headings, most := make([][]string, len(columns)), 0
	for level := range depth {
		names, distinct := make([]string, len(columns)), map[string]bool{}
		for j, t := range columns {
			if level < len(t.Headings) && t.Headings[level] != "" {
				names[j], headings[j] = t.Headings[level], append(headings[j], t.Headings[level])
				distinct[names[j]] = distinct[names[j]] || len(t.Headings) == depth
			}
		}
		maps.DeleteFunc(distinct, func(_ string, counts bool) bool { return !counts })
		if len(distinct) > most {
			l.names, most = names, len(distinct)
		}
	}
	if depth > 1 {
		l.headings = headings
		qualify(l.names, headings)
	}
}

// numbersRows reports whether the first of numbers are distinct, whole and not negative.
func numbersRows(numbers []float64) bool {
	first := slices.Sorted(slices.Values(numbers[:min(len(numbers), 1000)]))
	return len(first) > 0 && !slices.ContainsFunc(first, func(x float64) bool { return x < 0 || x != math.Trunc(x) }) && len(slices.Compact(slices.Clone(first))) == len(first)
}

func (b *builder) newTypedColumn(cell int, t Typed) *column {
	c := &column{cell: cell, spelt: t.Numbers == nil, Column: Column{Numbers: t.Numbers, Codes: t.Codes}, filled: true, vocabulary: &b.vocabulary}
	if c.words = make([]entry, 0, len(t.Words)); t.Times {
		c.reading, c.times = asText, true
	}
	for _, w := range t.Words {
		c.words = append(c.words, entry{text: w, stored: t.Stored})
	}
	for _, code := range t.Codes {
		c.words[code].count++
	}
	for k, w := range c.words {
		if w.count == 0 { // a category that no row has
			c.words[k].text = ""
		}
	}
	// A cell that is no finite number is a word, as it would be in text.
	for i, x := range c.Numbers {
		if math.IsNaN(x) {
			c.Numbers[i] = c.boxed(nil, false)
		} else if math.IsInf(x, 0) {
			c.Numbers[i] = c.boxed(strconv.AppendFloat(nil, x, 'g', -1, 64), true)
		}
	}
	return c
}
