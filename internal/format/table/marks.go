package table

import (
	"bytes"
	"math"
	"slices"
	"strings"

	"github.com/mopes-opt/mopes/internal/format/number"
	"github.com/mopes-opt/mopes/internal/format/text"
)

// chooseMarks sets each column's decimal mark: by its own cells if they tell,
// else by the other columns', else by the delimiter. It also sets the columns
// that look like text to keep every cell's spelling.
func (b *builder) chooseMarks(delimiter string) {
	var all number.Marks
	for _, c := range b.columns {
		words := 0
		for _, row := range b.body {
			cell := row.cell(c.cell)
			if !row.isStored(c.cell) && bytes.ContainsAny(cell[:min(len(cell), 20)], "0123456789") {
				c.witness(text.Clean(string(cell)))
			}
			if k := b.missing.kindOf(cell); k == word || k == amount {
				words++
			}
		}
		for _, w := range c.words[:min(len(c.words), 1000)] {
			if !w.stored {
				c.witness(w.text)
			}
		}
		c.spelt = c.spelt || !c.filled && words > 0 && words*rareWords >= len(b.body)
		all.Point += c.marks.Point
		all.Comma += c.marks.Comma
		all.EitherComma += c.marks.EitherComma
	}
	usual := byte('.')
	if delimiter == ";" && all.EitherComma > 0 {
		usual = ','
	}
	if delimiter != sheet {
		usual = all.Choose(usual)
	}
	for _, c := range b.columns {
		c.point = c.marks.Choose(c.usualMark(usual))
		// A column of only "1,234" or only "1.234" may be in thousands, unless the rest of the file rules that out.
		switch {
		case c.marks.Point+c.marks.Comma > 0, c.Sign == "%":
		case c.point == ',':
			c.doubtful = c.marks.EitherComma > 0 && (all.Comma == 0 || all.Point > 0)
		default:
			c.doubtful = c.marks.EitherPoint > 0 && (all.Comma > 0 || all.Point == 0 && (delimiter == ";" || c.Sign == "€"))
		}
	}
}

// witness counts what a cell shows of the column's decimal mark.
func (c *column) witness(cell string) {
	bare, sign := number.CutSign(cell)
	if c.marks.Add(bare); sign != "" {
		c.Sign, c.wholeAmounts = sign, c.wholeAmounts || !strings.ContainsAny(bare, ".,")
	}
}

// usualMark returns the decimal mark of a column whose cells can all be read both ways.
// Percentages are not in thousands; 1.200 € beside 800 € is.
func (c *column) usualMark(inFile byte) byte {
	switch {
	case c.Sign == "%" && c.marks.EitherComma > 0, c.Sign != "%" && c.wholeAmounts && c.marks.EitherPoint > 0:
		return ','
	case c.Sign == "%", c.Sign == "$", c.Sign == "£", c.wholeAmounts && c.marks.EitherComma > 0:
		return '.'
	}
	return inFile
}

// reviseMark lets the later cells tell the decimal mark, where the first rows had only whole numbers.
func (c *column) reviseMark(isSheet bool) {
	if c.marks != (number.Marks{}) || len(c.words) == 0 {
		return
	}
	for _, w := range c.words {
		if !w.stored {
			c.witness(w.text)
		}
	}
	if isSheet || !slices.ContainsFunc(c.Numbers, func(x float64) bool { return x-math.Floor(x) > 0 }) {
		c.point = c.marks.Choose(c.point)
	}
}

// pointOf returns the decimal mark of a word. A number that a file stores as one has a point.
func (c *column) pointOf(w entry) byte {
	if w.stored {
		return '.'
	}
	return c.point
}
