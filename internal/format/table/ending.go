package table

// Where a table ends. A row without numbers may be data, a repeat of the header, a
// closing remark, or the start of another table, and only what follows it tells which:
//
//	for each row
//		if it is prose: hold it
//		else if the held rows have a header, after a blank line or a title: stop
//		else: add the held rows, and the row
//	at the end, skip the held rows that are remarks, and add the rest

import (
	"bytes"
	"fmt"
	"regexp"
	"slices"

	"github.com/mopes-opt/mopes/internal/format/date"
	"github.com/mopes-opt/mopes/internal/format/text"
)

// isProse reports whether the row has words and no number, or is a label and its value.
func (r Row) isProse() bool {
	if len(r.Cells) > 1 && bytes.HasSuffix(r.Cells[0], []byte(":")) && r.extent() <= 2 && !IsTotal(string(r.Cells[0])) {
		return true
	}
	// This runs on every row, so a glance at the first bytes comes first.
	for _, cell := range slices.Backward(r.Cells) {
		if len(cell) > 0 && (cell[0]-'0' <= 9 || cell[0] == '-') && kindOf(cell) == numeral {
			return false
		}
	}
	words := false
	for _, cell := range r.Cells {
		k := kindOf(cell)
		if k == numeral || k == amount {
			return false
		}
		words = words || k == word
	}
	return words
}

// take adds a row or holds it, and reports whether the table goes on.
func (b *builder) take(row Row) (more bool, err error) {
	const mostHeld = 100
	// Most rows show by one byte that they are data.
	cell := row.cell(max(b.probe, 0))
	plain := b.probe < 0 || len(cell) > 0 && cell[0]-'0' <= 9 && !row.afterBlank && b.held == nil
	if !plain && len(b.held) < mostHeld && row.isProse() {
		b.held = append(b.held, row.clone())
		return true, nil
	}
	if b.held != nil {
		if k := b.nextTable(); k >= 0 {
			b.rows.putBack(append(b.held[k:], row.clone())...)
			b.held, b.another, b.ended = b.held[:k], b.held[k].Line, true
			return false, nil
		}
		if err := b.release(); err != nil {
			return false, err
		}
	}
	return true, b.add(row)
}

// release adds the held rows to the table, apart from repeats of the header.
func (b *builder) release() error {
	held := b.held
	b.held = nil
	for _, row := range held {
		if b.repeatsHeader(row) {
			b.repeats++
		} else if err := b.add(row); err != nil {
			return err
		}
	}
	return nil
}

func (b *builder) repeatsHeader(row Row) bool {
	return b.header.Cells != nil && slices.EqualFunc(row.Cells[:row.extent()], b.header.Cells[:b.header.extent()], bytes.Equal)
}

// nextTable returns the place among the held rows at which another table starts, or -1.
func (b *builder) nextTable() int {
	if len(b.lines) == 0 && !b.inParts || b.options.Area.HasBottom() {
		return -1
	}
	start, titled := -1, false
	for k, row := range b.held {
		if row.isComment() {
			continue
		}
		isTitle := row.filled() == 1 && len(row.Cells[0]) > 0 && b.least > 1
		if start < 0 && (row.afterBlank || isTitle && !b.fitsAsRead(row)) {
			start = k
		}
		words, _ := b.count(row)
		switch {
		case start < 0:
		case isTitle:
			titled = true
		case titled && words > 0, (words > 1 || words == 1 && b.isSheet && row.extent() < b.least || !b.fitsAsRead(row)) && !b.repeatsHeader(row):
			return start
		}
	}
	return -1
}

// remarkWord matches the start of a footnote.
var remarkWord = regexp.MustCompile(`(?i)^([*†©]|\(\d+ rows?\b|(sources?|notes?|quelle|fuente|remarks?)\s*:|(copyright|generated|exported|downloaded|printed|last updated|prepared|retrieved|(data )?as (of|at)|end of) )`)

// dropRemarks skips the last held rows, from the first that opens a remark.
func (b *builder) dropRemarks() {
	for k, row := range b.held {
		first := row.Cells[0]
		sentence := len(bytes.Fields(first)) > 2 && !date.IsDay(string(first))
		opens := remarkWord.Match(first) || row.afterBlank && (sentence || bytes.Contains(first, []byte(": ")) || bytes.HasSuffix(first, []byte(":"))) ||
			!b.fitsAsRead(row) && (row.afterBlank || sentence && len(row.Cells) == 1)
		wide := func(r Row) bool { return b.fitsAsRead(r) && r.filled() > 2 }
		if !opens || row.isComment() || slices.ContainsFunc(b.held[k:], wide) {
			continue
		}
		b.notef("%s, below the table, skipped as a remark: %s", lineSpan(b.held[k:]), text.Quote(first))
		b.held, b.ended = b.held[:k], true
		return
	}
}

// lineSpan returns "line 3" or "lines 3 to 5".
func lineSpan(rows []Row) string {
	if len(rows) == 1 {
		return fmt.Sprint("line ", rows[0].Line)
	}
	return fmt.Sprintf("lines %d to %d", rows[0].Line, rows[len(rows)-1].Line)
}
