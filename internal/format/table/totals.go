package table

import (
	"math"
	"slices"
	"strings"

	"github.com/mopes-opt/mopes/internal/format/number"
	"github.com/mopes-opt/mopes/internal/format/text"
)

// IsTotal reports whether label is one that only a row of totals has.
func IsTotal(label string) bool {
	return slices.Contains([]string{"total", "totals", "grand total", "sum", "gesamt", "summe", "totale", "totaal", "合計", "合计", "总计", "итого"},
		strings.TrimSuffix(text.Fold(label), ":"))
}

func isMean(label string) bool {
	return slices.Contains([]string{"mean", "average", "avg", "mittelwert", "moyenne", "all"}, strings.TrimSuffix(text.Fold(label), ":"))
}

// dropTotals removes the last rows, up to two, if they sum up the others.
func (b *builder) dropTotals() {
	const fewestRows = 2
	last := len(b.lines) - 1
	if last < fewestRows || len(b.columns) < 2 {
		return
	}
	first := last
	switch {
	case last > fewestRows && b.isSummary(last-1, last-1) && b.isSummary(last, last-1):
		first--
	case !b.isSummary(last, last):
		return
	}
	for row := first; row <= last; row++ {
		b.notef("line %d is skipped as a row of totals", b.lines[row])
	}
	for row := last; row >= first; row-- {
		for _, c := range b.columns {
			c.truncate(row)
		}
	}
	b.lines, b.ended = b.lines[:first], true
}

// isSummary reports whether a row sums up the first n. Either its first cell says so, and is
// the only one to, or its numbers are the sums or, under such a label, the means.
func (b *builder) isSummary(row, n int) bool {
	label, labelled := "", -1
	var numeric []*column
	for j, c := range b.columns {
		code := c.code(row)
		if x := c.value(row); !math.IsNaN(x) {
			numeric = append(numeric, c)
		} else if kindOf([]byte(c.words[code].text)) != word {
			continue
		} else if labelled >= 0 || c.words[code].count > 1 {
			return labelled == 0 && IsTotal(label) && !b.hasIDs()
		} else {
			label, labelled = c.words[code].text, j
		}
	}
	// Among ids "Total" may be one, unless the other id is empty or no id recurs.
	leads := labelled == 0 || labelled > 0 && (len(numeric) == 0 || numeric[0].cell > b.columns[labelled].cell)
	if leads && IsTotal(label) && (!b.hasIDs() || len(b.columns[labelled].words) > n || b.lacksID(row)) {
		return true
	}
	// One column may add up by chance, and so may a few small counts.
	const enoughRows = 5
	if n < enoughRows || len(numeric) == 0 || len(numeric) == 1 && !IsTotal(label) && !isMean(label) {
		return false
	}
	telling := 0
	for _, c := range numeric {
		sum, count, nonzero := 0.0, 0.0, 0
		for i := range n {
			if x := c.value(i); !math.IsNaN(x) {
				if sum, count = sum+x, count+1; x != 0 {
					nonzero++
				}
			}
		}
		// A total is often shown with fewer digits than its terms.
		x := c.value(row)
		isSum := math.Abs(x-sum) <= 1e-4*math.Abs(sum)
		if !isSum && (!isMean(label) || math.Abs(x-sum/count) > 0.006+1e-3*math.Abs(x)) {
			return false
		}
		if nonzero >= enoughRows && x != 0 {
			telling++
		}
	}
	return telling >= min(2, len(numeric))
}

func (b *builder) hasIDs() bool {
	return slices.ContainsFunc(b.columns, func(c *column) bool { return c.reading == asVerbatim })
}

func (b *builder) lacksID(row int) bool {
	return slices.ContainsFunc(b.columns, func(c *column) bool { return c.reading == asVerbatim && c.words[c.code(row)].text == "" })
}

// value returns the number in a row, or NaN.
func (c *column) value(row int) float64 {
	code := c.code(row)
	if code < 0 {
		return c.Numbers[row]
	}
	if x, _, ok := number.Amount(c.words[code].text, c.pointOf(c.words[code])); ok {
		return x
	}
	return math.NaN()
}
