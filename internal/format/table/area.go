package table

import (
	"cmp"
	"math"
	"regexp"
	"strconv"
	"strings"
)

// An Area is the part of a file in which the user says that the table lies. Lines and
// columns count from 1, and a side that is 0 is open. Where the bottom is given no row
// is taken for totals or remarks, and where the right is given no cell is.
type Area struct{ top, bottom, left, right int }

// areaReference matches Data!B3:F62, B:F and 3:62. No sheet can have a colon in its name.
var areaReference = regexp.MustCompile(`^(?:(.*)!)?\$?([A-Za-z]{0,3})\$?(\d{0,9}):\$?([A-Za-z]{0,3})\$?(\d{0,9})$`)

// CutArea splits a reference to cells, as spreadsheets spell it, into a sheet and an area.
func CutArea(ref string) (sheet string, a Area) {
	m := areaReference.FindStringSubmatch(ref)
	if m == nil {
		return ref, Area{}
	}
	a.top, _ = strconv.Atoi(m[3]) // 0 if absent
	a.bottom, _ = strconv.Atoi(m[5])
	a.left, a.right = ColumnNumber(m[2]), ColumnNumber(m[4])
	if sheet = m[1]; len(sheet) > 1 && sheet[0] == '\'' && sheet[len(sheet)-1] == '\'' {
		sheet = strings.ReplaceAll(sheet[1:len(sheet)-1], "''", "'")
	}
	return sheet, a
}

// ColumnNumber reads the letters that start a reference such as AB12: A is 1, and none is 0.
// It stops soon after MaxColumns.
func ColumnNumber(ref string) (column int) {
	for i := 0; i < len(ref) && ref[i] >= 'A' && column <= MaxColumns; i++ {
		column = 26*column + int(ref[i]&^0x20-'A') + 1
	}
	return column
}

// columnLetters is the inverse of [ColumnNumber].
func columnLetters(column int) (letters string) {
	for ; column > 0; column = (column - 1) / 26 {
		letters = string(rune('A'+(column-1)%26)) + letters
	}
	return letters
}

// Has reports whether a cell is in the area.
func (a Area) Has(line, column int) bool {
	return line >= a.top && !a.isAbove(line) && column >= a.left && (a.right == 0 || column <= a.right)
}

// HasBottom reports whether the user has said where the rows end.
func (a Area) HasBottom() bool { return a.bottom > 0 }

func (a Area) isAbove(line int) bool { return a.bottom > 0 && line > a.bottom }

// crop returns the cells of row that are in the area's columns.
func (a Area) crop(row Row) Row {
	row.Cells, row.Stored = between(row.Cells, a.left, a.right), between(row.Stored, a.left, a.right)
	return row
}

// between returns the elements from first to last, counted from 1, as far as s has them.
func between[T any](s []T, first, last int) []T {
	s = s[:min(len(s), cmp.Or(last, math.MaxInt))]
	return s[min(len(s), max(first-1, 0)):]
}
