package xlsx

import (
	"bytes"
	"fmt"
	"maps"
	"regexp"
	"slices"

	"github.com/mopes-opt/mopes/internal/format/table"
	"github.com/mopes-opt/mopes/internal/format/text"
)

// formulas watches the cells that hold numbers for rows of totals, and for formulas that were never calculated.
type formulas struct {
	// These count the present row's numbers, and those that are totals.
	numbers, totals int
	results         []result

	skipped []int          // the rows of totals
	columns map[int]result // by column, from 0
}

// A result counts the formulas of a column, and those that give 0 and those that have no result, of which the last is on line.
type result struct{ column, formulas, zeros, lacking, line int }

// aggregate matches a formula that only sums up a range, or a column of an Excel table, and perhaps rounds that.
var aggregate = regexp.MustCompile(`^(?:(?:ROUND|IFERROR)\()*(?:_xlfn\.)?(?:(?:SUM|AVERAGE|MEDIAN|MIN|MAX|COUNTA?|(?:STDEV|VAR)\.?[PS]?)\(|SUBTOTAL\(\d+, ?|AGGREGATE\(\d+, ?\d+, ?)` +
	`(?:\$?([A-Z]+)\$?\d+:\$?([A-Z]+)\$?\d+|[^\[\]()]*\[[^\[\]@]+\])\)(?:, ?(?:-?\d+|"[^"]*")\))*$`)

// add takes a cell in a column, counted from 1. Its formula is nil if it has none.
func (f *formulas) add(column int, formula, value []byte) {
	if formula == nil {
		f.numbers += min(len(value), 1)
		return
	}
	f.numbers++
	if found := aggregate.FindSubmatch(formula); found != nil {
		if from, _ := parseReference(string(found[1])); from == 0 || from == column && bytes.Equal(found[1], found[2]) {
			f.totals++
		}
	} else if len(formula) == 0 && f.totals == f.numbers-1 && f.totals > 0 {
		f.totals++ // It shares the formula of a cell to its left.
	}
	r := result{column: column - 1, formulas: 1}
	if len(value) == 0 {
		r.lacking = 1
	} else if string(value) == "0" {
		r.zeros = 1
	}
	f.results = append(f.results, r)
}

// endRow reports whether every number of the row is a total of its own column, if such rows are to be skipped.
func (f *formulas) endRow(line int, skipTotals bool) bool {
	isTotals, results := f.totals > 0 && f.totals == f.numbers, f.results
	f.numbers, f.totals, f.results = 0, 0, f.results[:0]
	switch {
	case isTotals && skipTotals:
		f.skipped = append(f.skipped, line)
		return true
	case f.columns == nil:
		f.columns = map[int]result{}
	}
	for _, r := range results {
		sum := f.columns[r.column]
		f.columns[r.column] = result{r.column, sum.formulas + 1, sum.zeros + r.zeros, sum.lacking + r.lacking, max(sum.line, r.lacking*line)}
	}
	return false
}

const recalculate = "open the workbook in a spreadsheet program, recalculate it and save it"

// noResult describes the first column, apart from those at the given places, that has a formula without a result, or is empty.
func (f *formulas) noResult(apart []int) string {
	for _, column := range slices.Sorted(maps.Keys(f.columns)) {
		if r := f.columns[column]; r.lacking > 0 && !slices.Contains(apart, column) {
			return r.noResult()
		}
	}
	return ""
}

func (r result) noResult() string {
	return fmt.Sprintf("the formula in row %d, column %d has no stored result; %s", r.line, r.column+1, recalculate)
}

// judge adds to t what the formulas have shown. A library that writes formulas cannot
// calculate them: it stores 0 for each, and usually marks the workbook as stale.
func (f *formulas) judge(name string, t *table.Table, stale bool) {
	if f.skipped != nil {
		t.Notes = append(t.Notes, table.TotalsNote("line", f.skipped[0], f.skipped[len(f.skipped)-1], len(f.skipped)))
	}
	t.Empty = slices.DeleteFunc(t.Empty, func(line int32) bool {
		_, found := slices.BinarySearch(f.skipped, int(line))
		return found
	})
	calculated := false
	for _, r := range f.columns {
		calculated = calculated || r.zeros+r.lacking < r.formulas
	}
	if fault := f.noResult(t.Places); fault != "" {
		t.Notes = append(t.Notes, "outside the columns that are read, "+fault)
	}
	for j, place := range t.Places {
		switch r := f.columns[place]; {
		case r.line >= int(t.Lines[0]):
			t.Spoil(name, j, r.noResult())
		case r.formulas == 0 || r.zeros < r.formulas:
		case stale && !calculated:
			t.Spoil(name, j, "its formulas were never calculated, and hold 0 in place of a result; "+recalculate)
		case r.formulas > 1 && (stale || !calculated):
			t.Notes = append(t.Notes, fmt.Sprintf("every formula in column %s gives 0; if they were never calculated, %s", text.Quote(t.Columns[j].Name), recalculate))
		}
	}
}
