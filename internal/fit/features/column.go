// Package features turns the columns of a table into the features and the target
// of a model, and does the same again for the table that it predicts.
package features

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/mopes-opt/mopes/dataset"
	"github.com/mopes-opt/mopes/internal/format/number"
	"github.com/mopes-opt/mopes/internal/format/table"
	"github.com/mopes-opt/mopes/internal/format/text"
)

// ParseNumber returns the finite number that s spells, if it does.
func ParseNumber(s string) (float64, bool) { return number.Parse(s) }

// FormatNumber spells v exactly, and a whole number without an exponent.
func FormatNumber(v float64) string {
	if v == math.Trunc(v) && math.Abs(v) < 1e15 {
		return strconv.FormatInt(int64(v), 10)
	}
	return strconv.FormatFloat(v, 'g', -1, 64)
}

// Len returns the number of cells in c.
func Len(c *dataset.Column) int { return max(len(c.Numbers), len(c.Codes)) }

// IsMissing reports whether the cell of c in row i is empty.
func IsMissing(c *dataset.Column, i int) bool {
	if c.Numbers != nil {
		return math.IsNaN(c.Numbers[i])
	}
	return c.Codes[i] < 0
}

// AsText returns the levels and codes of c, whether it holds text or numbers.
func AsText(c *dataset.Column) (levels []string, codes []int32) {
	if c.Numbers == nil {
		return c.Levels, c.Codes
	}
	seen := map[float64]int32{}
	codes = make([]int32, len(c.Numbers))
	// Most labels are small whole numbers. This has their codes plus 1, and spares the hashing.
	var small [256]int32
	for i, v := range c.Numbers {
		whole := int8(v)
		isSmall := float64(whole) == v
		if codes[i] = small[uint8(whole)] - 1; isSmall && codes[i] >= 0 {
			continue
		}
		code, ok := seen[v]
		if math.IsNaN(v) {
			code = -1
		} else if !ok {
			code = int32(len(levels))
			seen[v] = code
			levels = append(levels, FormatNumber(v))
		}
		if codes[i] = code; isSmall {
			small[uint8(whole)] = code + 1
		}
	}
	return levels, codes
}

// AsNumbers returns the cells of c, a column of d, with NaN for those that are
// missing. A word or an infinity is an error.
func AsNumbers(d *dataset.Data, c *dataset.Column) ([]float64, error) {
	if c.Err != nil {
		return nil, table.Needed(c.Err)
	}
	if c.Numbers != nil {
		for i, v := range c.Numbers {
			if math.IsInf(v, 0) {
				return nil, fmt.Errorf("%s: %v is not a finite number; correct it", Place(d, c, i), v)
			} else if math.Abs(v) > number.Largest {
				return nil, fmt.Errorf("%s: %s; correct it or, if it means missing, add --missing=%v", Place(d, c, i), number.NotFinite(FormatNumber(v)), v)
			}
		}
		return c.Numbers, nil
	}
	numbers := make([]float64, len(c.Codes))
	for i, code := range c.Codes {
		numbers[i] = math.NaN()
		if code >= 0 {
			var ok bool
			if numbers[i], ok = ParseNumber(c.Levels[code]); !ok {
				return nil, fmt.Errorf("%s: %q is not a number", Place(d, c, i), c.Levels[code])
			}
		}
	}
	return numbers, nil
}

// Place says where the cell of c in row i of d is.
func Place(d *dataset.Data, c *dataset.Column, i int) string {
	source, row := d.Source, i
	for _, span := range d.Spans {
		if span.Start <= i {
			source, row = span.Source, i-span.Start+span.Offset
		}
	}
	place := fmt.Sprintf("%s, row %d", source, row+1)
	if i < len(d.Lines) {
		place = fmt.Sprintf("%s, line %d", source, d.Lines[i])
	}
	if c.Name == "" {
		return place
	}
	return fmt.Sprintf("%s, column %q", place, c.Name)
}

// CheckColumn reports a column that does not hold rows well-formed cells. The
// readers never make one, but a program can.
func CheckColumn(c *dataset.Column, rows int) error {
	if n := len(c.Numbers); Len(c) != rows || (c.Numbers != nil && n != rows) {
		return fmt.Errorf("column %q has %d cells for %d rows", c.Name, Len(c), rows)
	}
	for _, code := range c.Codes {
		if int(code) >= len(c.Levels) {
			return fmt.Errorf("column %q has the code %d, but only %d levels", c.Name, code, len(c.Levels))
		}
	}
	return nil
}

// Find returns the index of the column of d that ref names, or numbers from 1.
func Find(d *dataset.Data, ref string) (int, error) {
	if j := byName(d.Columns)(ref); j >= 0 {
		return j, nil
	}
	if n, err := strconv.Atoi(strings.TrimSpace(ref)); err == nil && n >= 1 && n <= len(d.Columns) {
		return n - 1, nil
	}
	if !d.Header {
		return 0, fmt.Errorf("%s has no column %q: it has no header, so give a number from 1 to %d", d.Source, ref, len(d.Columns))
	}
	names := make([]string, len(d.Columns))
	for j, c := range d.Columns {
		names[j] = c.Name
	}
	return 0, fmt.Errorf("%s has no column %q; give a number from 1 to %d, or one of %s", d.Source, ref, len(names), List(names, 20))
}

// byName returns a function that gives the index of the column with a name, or
// -1. An exact match comes before one that ignores case.
func byName(columns []dataset.Column) func(name string) int {
	exact, loose := make(map[string]int, len(columns)), make(map[string]int, len(columns))
	for j, c := range slices.Backward(columns) {
		exact[c.Name], loose[text.Fold(c.Name)] = j+1, j+1
	}
	return func(name string) int { return cmp.Or(exact[name], loose[text.Fold(name)]) - 1 }
}

// List quotes the first few names.
func List(names []string, few int) string { return text.List(names, few) }

// Count returns "1 row" or "2 rows".
func Count(n int, noun string) string { return text.Plural(n, noun) }
