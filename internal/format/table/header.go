package table

import (
	"bytes"
	"regexp"
	"slices"
	"strings"

	"github.com/mopes-opt/mopes/internal/format/date"
	"github.com/mopes-opt/mopes/internal/format/number"
	"github.com/mopes-opt/mopes/internal/format/text"
)

// readHeader takes head[at] for the header, with the rows of groups above it and of names
// or units below it. It returns the number of titles, and the place of the first row of data.
//
// The other rows are only read into the names that are repeated or empty without them:
//
//	Before,     ,After,     ,Result
//	dose  ,mass ,dose ,mass ,          gives  Before dose, Before mass, …, Result
func (l *layout) readHeader(head []Row, at int) (titles, first int) {
	const mostRows = 4
	l.header = head[at]
	lo, hi := at, at+1
	for lo > 0 && hi-lo < mostRows && !head[lo].afterBlank && l.isGroups(head[lo-1]) {
		lo--
	}
	for hi+1 < len(head) && hi-lo < mostRows && l.isLowerNames(head[hi], head[hi+1]) {
		hi++
	}
	first, titles = hi, at
	if hi-lo > 1 && l.joinNames(head[lo:hi], at-lo, l.isNumberedLevel(head, at)) {
		titles = lo
		l.notef("%s are read as one header", lineSpan(head[lo:hi]))
	} else {
		first = at + 1
	}
	for first+1 < len(head) && first < at+mostRows && l.isUnits(head[first]) {
		l.notef("line %d, below the header, has no numbers and is skipped", head[first].Line)
		first++
	}
	if first+1 < len(head) && head[first].filled() == 1 && namesDates(head[first], head[first+1]) {
		l.notef("line %d only names the dates, as pandas writes it, and is skipped", head[first].Line)
		if l.names != nil {
			l.names[0] = text.Clean(string(head[first].Cells[0]))
		}
		first++
	} else if l.names != nil && first+1 < len(head) && l.namesIndex(head[first]) {
		for j, cell := range head[first].Cells[:head[first].extent()] {
			l.names[j] = text.Clean(string(cell))
		}
		first++
	}
	if l.top = head[first-1].Line; l.names != nil && l.isSheet {
		l.top = -1 // pandas leaves a blank row below a header of several
	}
	return titles, first
}

// isGroups reports whether row, just above a header, names groups of its columns, and is no title.
func (l *layout) isGroups(row Row) bool {
	return l.fits(row) && !row.isComment() && row.extent() > 1 && !bytes.HasSuffix(row.Cells[0], []byte(":"))
}

// isLowerNames reports whether row, just below a header and above next, has more of its names.
func (l *layout) isLowerNames(row, next Row) bool {
	words, numbers := l.count(row)
	switch {
	case !l.fits(row) || row.afterBlank:
		return false
	case numbers == 0:
		return words >= 2 && 2*countUnits(row) <= row.filled()
	}
	// Years can be names, where each recurs under several groups.
	years := func(r Row) []float64 {
		return slices.DeleteFunc(plainNumbers(r), func(x float64) bool { return x != float64(int(x)) || x < 1900 || x > 2100 })
	}
	own := years(row)
	slices.Sort(own)
	return words == 0 && len(own) == numbers && 2*len(years(next)) < numbers && 2*len(slices.Compact(own)) <= numbers && numbers >= 4
}

// isNumberedLevel reports whether head[at] has names that are whole numbers, as pandas writes them
// between a row of groups and the name of the index:
//
//	    ,rating,rating
//	item,101   ,102
//	user,      ,
func (l *layout) isNumberedLevel(head []Row, at int) bool {
	if at < 1 || at+2 >= len(head) {
		return false
	}
	above, row, below := head[at-1], head[at], head[at+1]
	groups := above.Cells[min(1, above.extent()):]
	return l.fits(row) && l.namesIndex(below) && len(groups) > 1 && (len(groups[1]) == 0 || slices.ContainsFunc(groups[1:], func(cell []byte) bool { return bytes.Equal(cell, groups[0]) })) &&
		kindOf(row.Cells[0]) != numeral && len(plainNumbers(row)) == l.least-1 && !slices.ContainsFunc(row.Cells[1:], func(cell []byte) bool { return bytes.ContainsAny(cell, ".,-") })
}

// namesIndex reports whether row is the one in which pandas names the index, below a header of several rows.
func (l *layout) namesIndex(row Row) bool {
	const mostLevels = 3
	return l.fits(row) && row.isProse() && row.extent() <= mostLevels && row.extent() == row.filled() && row.extent() < l.least-1
}

// isUnits reports whether row has no number but names units, or has words in several numeric columns, or is a rule of dashes.
func (l *layout) isUnits(row Row) bool {
	words, numbers := l.count(row)
	dashes := 0
	for _, cell := range row.Cells {
		if len(cell) > 0 && len(bytes.Trim(cell, "-=+:")) == 0 {
			dashes++
		}
	}
	return dashes == row.filled() || l.fits(row) && numbers == 0 && (words >= 2 || words == 1 && (dashes+countUnits(row) == row.filled() || dashes+1 == row.filled() && l.least > 1 && (dashes > 0 || len(row.Cells[0]) == 0)))
}

func countUnits(row Row) (n int) {
	for _, cell := range row.Cells {
		if unit.Match(cell) {
			n++
		}
	}
	return n
}

// joinNames sets the headings of each column, and its name if those of rows[best] are
// not enough, or always. It reports whether it set the names.
func (l *layout) joinNames(rows []Row, best int, always bool) bool {
	// A group's name stands only above its first column, where cells were merged.
	grid := make([][]string, len(rows))
	for i, row := range slices.Backward(rows) {
		grid[i] = make([]string, l.width)
		for j := range grid[i] {
			grid[i][j] = text.Clean(string(row.cell(j)))
			if strings.HasPrefix(grid[i][j], "Unnamed: ") && strings.Contains(grid[i][j], "_level_") {
				grid[i][j] = ""
			} else if grid[i][j] == "" && j > 0 && i+1 < len(rows) && grid[i+1][j] != "" {
				grid[i][j] = grid[i][j-1]
			}
		}
	}
	l.headings = make([][]string, l.width)
	for j := range l.headings {
		for i := range grid {
			if grid[i][j] != "" && !slices.Contains(l.headings[j], grid[i][j]) {
				l.headings[j] = append(l.headings[j], grid[i][j])
			}
		}
	}
	names := slices.Clone(grid[best])
	if !qualify(names, l.headings) && !always {
		return false
	}
	l.names = names
	return true
}

// qualify replaces each name that is empty or repeated by its headings, and reports whether that changed any.
func qualify(names []string, headings [][]string) (changed bool) {
	count := map[string]int{}
	for _, name := range names {
		count[name]++
	}
	for j, name := range names {
		if joined := strings.Join(headings[j], " "); (name == "" || count[name] > 1) && joined != name {
			names[j], changed = joined, true
		}
	}
	return changed
}

// namesDates reports whether row starts with a word such as "Date", and next with a cell such as 2024-01-31.
func namesDates(row, next Row) bool {
	return dateWord.Match(row.cell(0)) && kindOf(next.cell(0)) == word && bytes.ContainsAny(next.cell(0), "0123456789")
}

var dateWord = regexp.MustCompile(`(?i)^(date|datetime|timestamp|datum|fecha|日付|日期)$`)

// namesCodes reports whether row has no date where every row of body has one, and distinct
// whole numbers beside that: codes, as Tokyo's tickers are.
func namesCodes(row Row, body []Row) bool {
	isDate := func(r Row) bool {
		_, digits := number.ScanIndex(r.cell(0))
		return date.IsDay(string(r.cell(0))) || digits == len(r.cell(0)) && (digits == 6 || digits == 8)
	}
	codes := plainNumbers(row)
	slices.Sort(codes)
	return len(body) > 1 && !bytes.ContainsAny(row.cell(0), "0123456789") && len(slices.Compact(slices.Clone(codes))) == len(codes) &&
		!slices.ContainsFunc(row.Cells, func(cell []byte) bool { return kindOf(cell) == numeral && bytes.ContainsAny(cell, ".,-") }) &&
		!slices.ContainsFunc(body[:min(len(body), 20)], func(r Row) bool { return !isDate(r) })
}
