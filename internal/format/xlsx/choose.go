package xlsx

import (
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/mopes-opt/mopes/internal/format/number"
	"github.com/mopes-opt/mopes/internal/format/text"
)

// find returns the sheet that ref names, exactly or else loosely, or numbers from 1.
func (b *workbook) find(ref string) (sheet, error) {
	k := slices.IndexFunc(b.sheets, func(s sheet) bool { return s.name == ref })
	if k < 0 {
		k = slices.IndexFunc(b.sheets, func(s sheet) bool { return text.Fold(s.name) == text.Fold(ref) })
	}
	if k >= 0 {
		return b.sheets[k], nil
	}
	// Sheets are counted as their tabs show them.
	visible := b.visibleBeside(sheet{})
	if n, err := strconv.Atoi(ref); err == nil && n >= 1 && n <= len(visible) {
		return b.find(visible[n-1])
	}
	return sheet{}, fmt.Errorf("has no sheet %s; give a number from 1 to %d, or one of %s", text.Quote(ref), len(visible), text.List(visible, 20))
}

// visibleBeside returns the names of the visible sheets other than chosen.
func (b *workbook) visibleBeside(chosen sheet) (names []string) {
	for _, s := range b.sheets {
		if s != chosen && !s.hidden {
			names = append(names, s.name)
		}
	}
	return names
}

// choose passes over sheets of notes.
func (b *workbook) choose() (sheet, error) {
	const enough = 100
	var fallback *sheet
	for k, s := range b.sheets {
		if s.hidden {
			continue
		}
		rows, tabular := b.rows(s), 0
		for range enough {
			row, ok := rows.Next()
			if !ok {
				break
			}
			filled, numbers := 0, 0
			for _, cell := range row.Cells {
				if _, ok := number.Plain(cell, '.'); ok {
					numbers++
				}
				filled += min(len(cell), 1)
			}
			if filled > 0 && fallback == nil {
				fallback = &b.sheets[k]
			}
			if filled > 1 && numbers > 0 {
				tabular++
			}
		}
		if rows.close(); rows.err != nil || tabular > 1 {
			return s, rows.err
		}
	}
	if fallback == nil {
		return sheet{}, errors.New("no visible sheet has a value")
	}
	return *fallback, nil
}
