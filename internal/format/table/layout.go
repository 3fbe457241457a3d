package table

import (
	"bytes"
	"fmt"
	"math"
	"slices"

	"github.com/mopes-opt/mopes/internal/format/number"
	"github.com/mopes-opt/mopes/internal/format/text"
)

// A layout says where in its first rows a table lies.
type layout struct {
	// A row has width cells. It may stop after least of them, as the rest are
	// empty throughout the first rows, or go on with empty ones.
	width, least int
	isSheet      bool
	missing      *Missing
	// numeric tells the columns that hold mostly numbers, and signed those where they are amounts.
	numeric, signed []bool
	// header is the row of names. It has no cells where there is none.
	header Row
	// A header of several rows gives each column headings, and may give names in place of its own.
	headings [][]string
	names    []string
	// top is the last line above the rows, or -1 if blank rows there are not the table's.
	top int
	// body has the first rows of data.
	body  []Row
	notes []string
}

// find tells titles, header and data apart in head, which has no blank rows.
func (l *layout) find(name string, head []Row, header Header) error {
	l.measure(head)
	first := slices.IndexFunc(head, l.isData)
	if first < 0 {
		first = max(0, slices.IndexFunc(head, l.isFull))
	}
	for first > 0 && l.lacksNumbers(head[first-1]) {
		first--
	}
	at, names := l.bestNames(head[:first])
	switch {
	case header == HeaderNo:
		if at >= 0 && !head[at].isComment() {
			first = at
		}
		at = -1
	case l.isNumberedLevel(head, first):
		at = first
	case at >= 0:
		head[at] = names
		if _, numbers := l.count(head[at]); numbers > 0 && header == HeaderAuto {
			l.noteHeader(head[at])
		}
	case first > 0 && l.isMisfitHeader(head[first-1]):
		at = first - 1
	case header == HeaderYes || l.namesColumns(head[first], head[first+1:]):
		at, first = first, first+1
	}

	titles := head[:first]
	if at >= 0 {
		var n int
		n, first = l.readHeader(head, at)
		titles = head[:n]
	} else if first == 0 && !l.isSheet {
		l.top = 0
	}
	if n := len(titles); n == 1 {
		l.notef("line %d is skipped as a title", titles[0].Line)
	} else if n > 1 {
		l.notef("lines %d to %d are skipped as a title", titles[0].Line, titles[n-1].Line)
	}
	if l.body = head[first:]; len(l.body) == 0 {
		return fmt.Errorf("%s %w, only a header on line %d", name, text.ErrNoRows, l.header.Line)
	}
	if at < 0 {
		if header == HeaderAuto {
			l.notef("%s; if line %d names them, use --header yes", NoHeader, l.body[0].Line)
		}
		return nil
	}
	return l.alignHeader(name)
}

func (l *layout) notef(format string, args ...any) {
	l.notes = append(l.notes, fmt.Sprintf(format, args...))
}

// measure finds the width and the numeric columns.
func (l *layout) measure(head []Row) {
	if rows := slices.DeleteFunc(slices.Clone(head), Row.isComment); len(rows) > 0 {
		head = rows
	}
	widths := make([]int, len(head))
	for i, row := range head {
		widths[i] = len(row.Cells)
	}
	var count int
	if l.width, count = commonest(widths, 2); count == 0 {
		l.width = 1
	}
	head = slices.DeleteFunc(slices.Clone(head), func(row Row) bool { return len(row.Cells) != l.width })
	for _, row := range head {
		l.least = max(l.least, row.extent())
	}
	// The later half is clear of titles.
	votes, amounts := make([]int, l.width), make([]int, l.width)
	for _, row := range head[len(head)/2:] {
		for j, cell := range row.Cells {
			k := l.missing.kindOf(cell)
			votes[j] += [...]int{word: -1, numeral: 2, amount: 2, absent: 0}[k]
			amounts[j] += [...]int{numeral: -1, amount: 2, absent: 0}[k]
		}
	}
	l.numeric, l.signed = make([]bool, l.width), make([]bool, l.width)
	for j, v := range votes {
		l.numeric[j] = v > 0 || v == 0 && slices.ContainsFunc(head, func(r Row) bool { return kindOf(r.Cells[j]) == numeral })
		l.signed[j] = amounts[j] > 0
	}
}

// kind is what a cell holds in column j. Above plain numbers, 5% or $100 is a name.
func (l *layout) kind(j int, cell []byte) kind {
	switch k := l.missing.kindOf(cell); {
	case k != amount:
		return k
	case j < l.width && l.signed[j]:
		return numeral
	}
	return word
}

func (l *layout) fits(row Row) bool { return len(row.Cells) >= l.least && row.extent() <= l.width }

// isFull reports whether row fits, with too many cells filled for a title.
func (l *layout) isFull(row Row) bool { return l.fits(row) && 2*row.filled() >= l.least }

// count returns how many words and numbers row has in the numeric columns.
func (l *layout) count(row Row) (words, numbers int) {
	for j, cell := range row.Cells[:min(len(row.Cells), l.width)] {
		if l.numeric[j] {
			switch l.kind(j, cell) {
			case word:
				words++
			case numeral:
				numbers++
			}
		}
	}
	return words, numbers
}

// isData reports whether row is one of the table's, even if it is ragged or has a stray word.
func (l *layout) isData(row Row) bool {
	words, numbers := l.count(row)
	switch {
	case row.isComment() && (!l.fits(row) || l.numeric[0]):
		return false
	case !l.isFull(row) && l.kind(0, row.Cells[0]) == word: // such as "Rows:,150"
		return numbers > words+1
	}
	return numbers > words
}

// lacksNumbers reports whether row is data in which every number is missing.
func (l *layout) lacksNumbers(row Row) bool {
	words, numbers := l.count(row)
	return words+numbers == 0 && l.fits(row) && !row.isComment() && (row.filled() > 1 || l.kind(0, row.Cells[0]) == absent)
}

// bestNames returns the row above the data that best names the columns, and its place or -1.
// Groups above the names and units below them have fewer distinct words, or as many.
func (l *layout) bestNames(above []Row) (best int, names Row) {
	best, most := -1, 0
	for i, row := range above {
		if row.isComment() {
			// NumPy writes its header as the last comment.
			if best >= 0 || i < len(above)-1 {
				continue
			}
			if bare := row.uncommented(); l.fits(bare) {
				row = bare
			}
		}
		words, numbers := l.count(row)
		if !l.isFull(row) || words == 0 || best >= 0 && !row.afterBlank && countUnits(row) == row.filled() || above[i].isComment() && numbers > words {
			continue
		}
		distinct := map[string]bool{"": true}
		for j, cell := range row.Cells {
			if l.kind(j, cell) != numeral {
				distinct[string(cell)] = true
			}
		}
		// What follows a blank line, or a line such as "Source:,census", starts afresh.
		afresh := best >= 0 && (row.Line > above[i-1].Line+1 || bytes.HasSuffix(above[best].Cells[0], []byte(":")))
		if len(distinct) > most || afresh {
			best, most, names = i, len(distinct), row
		}
	}
	return best, names
}

// isMisfitHeader reports whether row, which lies just above the data, is too like a header to skip.
func (l *layout) isMisfitHeader(row Row) bool {
	return !row.isComment() && !l.fits(row) && row.filled() >= 2 && 2*row.filled() > l.least
}

// namesColumns reports whether row is a header although no numeric column shows it.
func (l *layout) namesColumns(row Row, body []Row) bool {
	if !l.fits(row) {
		return false
	}
	novel, recurring, fractions := 0, 0, false
	for j, cell := range row.Cells[:l.least] {
		if _, ok := number.Plain(cell, '.'); ok {
			fractions = fractions || slices.ContainsFunc(body, func(r Row) bool { return bytes.ContainsAny(r.cell(j), ".,") })
		} else if l.kind(j, cell) == word && slices.ContainsFunc(body, func(r Row) bool { return bytes.Equal(r.cell(j), cell) }) {
			recurring++
		} else if l.kind(j, cell) == word {
			novel = 1
		}
	}
	words, numbers := l.count(row)
	if words > 0 || len(row.Cells[0]) == 0 {
		novel += 2
	}
	switch {
	case recurring > 0, words+numbers == 0 && slices.Contains(l.numeric, true):
		return false
	case len(body) > 0 && namesDates(row, body[0]), numbers > 0 && namesCodes(row, body): // the numbers are names, such as Tokyo's tickers
	case numbers > 0 && (len(body) == 0 || !namesLike(row, novel, fractions) || namesLike(body[0], novel, fractions)):
		return false
	}
	l.noteHeader(row)
	return true
}

// namesLike reports whether the numbers of row are too regular for data. Few
// suffice if they start at 0, as pandas numbers columns, or are years, and the
// row stands out by the fractions below it or by its other cells: novel is 1 for
// a word seen nowhere else, and more for one above numbers or an empty corner.
func namesLike(row Row, novel int, fractions bool) bool {
	names := plainNumbers(row)
	if !isScale(names) {
		return false
	}
	byOne := names[1] == names[0]+1
	switch {
	case len(names) >= 8:
		return true
	case byOne && names[0] == 0:
		return novel > 1 || len(names) >= 3 && (novel > 0 || fractions)
	}
	years := byOne && names[0] > 1700 && names[0] < 2200
	return (years || len(names) >= 5) && (novel > 0 || fractions)
}

func plainNumbers(row Row) []float64 {
	var numbers []float64
	for _, cell := range row.Cells {
		if x, ok := number.Plain(cell, '.'); ok {
			numbers = append(numbers, x)
		}
	}
	return numbers
}

// isScale reports whether x has two or more numbers that rise, or fall, in equal steps.
func isScale(x []float64) bool {
	for k := 2; k < len(x); k++ {
		if step := x[1] - x[0]; math.Abs(x[k]-x[k-1]-step) > 1e-6*math.Abs(step) {
			return false
		}
	}
	return len(x) >= 2 && x[0] != x[1]
}

func (l *layout) noteHeader(row Row) {
	l.notef("line %d is taken for the header; if it is data, use --header no", row.Line)
}

// NoHeader opens the note on a table that seems to have none.
const NoHeader = "there is no header, so the columns go by their numbers"
