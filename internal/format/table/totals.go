package table

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/mopes-opt/mopes/internal/format/number"
	"github.com/mopes-opt/mopes/internal/format/text"
)

// IsTotal reports whether label is one that only a row of totals has.
func IsTotal(label string) bool {
	return slices.Contains([]string{"total", "totals", "grand total", "sum", "gesamt", "summe", "totale", "totaal", "合計", "合计", "总计", "итого"},
		strings.TrimSuffix(text.Fold(label), ":"))
}

// IsSummary reports whether label is that of totals or of means, as at the edges of a pivot table.
func IsSummary(label string) bool { return IsTotal(label) || isMean(label) }

func isMean(label string) bool {
	return slices.Contains([]string{"mean", "average", "avg", "mittelwert", "moyenne", "all", "overall"}, strings.TrimSuffix(text.Fold(label), ":"))
}

var (
	statistic = regexp.MustCompile(`(?i)^(min(imum)?|max(imum)?|median|count|n|sd|st(andar)?d?\.? ?(dev\.?|deviation)?|var(iance)?|range):?$`)
	subtotal  = regexp.MustCompile(`(?i)^(sub-? ?)?totals?\b|\b(sub-?)?totals?:?$|(summe|ergebnis|gesamt)\b|[小合总集][計计]`)
)

// TotalsNote is the note on count rows of totals, from line or row first to last.
func TotalsNote(unit string, first, last, count int) string {
	skipped := fmt.Sprintf("%s %d is skipped as a row of totals", unit, first)
	if count > 1 {
		skipped = fmt.Sprintf("%d rows of totals are skipped, from %s %d to %d", count, unit, first, last)
	}
	return skipped + "; to read every row, give a range such as --sheet 1:" + strconv.Itoa(last)
}

// dropTotals removes the rows that sum up others: the last few, the first, and those that close groups.
func (b *builder) dropTotals() {
	const fewestRows = 3
	if len(b.lines) < fewestRows || len(b.columns) < 2 {
		return
	}
	n := b.rowsAboveTotals()
	var rows []int
	if !b.inParts {
		rows = b.subtotals(n)
	}
	for row := n; row < len(b.lines); row++ {
		rows, b.ended = append(rows, row), true
	}
	if rows == nil {
		return
	}
	b.notes = append(b.notes, TotalsNote(b.unit, int(b.lines[rows[0]]), int(b.lines[rows[len(rows)-1]]), len(rows)))
	for _, c := range b.columns {
		c.remove(rows)
	}
	if b.lines = without(b.lines, rows); b.index != nil {
		b.index.Numbers = without(b.index.Numbers, rows)
	}
}

// rowsAboveTotals returns the number of rows above the closing ones that sum them up. Rows
// labelled Max or Median are among those if they stand beside one that is shown to be.
func (b *builder) rowsAboveTotals() int {
	const fewestRows, mostTotals = 2, 10
	last := len(b.lines) - 1
	n := last + 1
	for n > max(fewestRows, last-mostTotals) && slices.ContainsFunc(b.columns, func(c *column) bool {
		code := c.code(n - 1)
		return code >= 0 && c.words[code].count == 1 && (IsSummary(c.words[code].text) || statistic.MatchString(c.words[code].text))
	}) {
		n--
	}
	for row := n; row <= last && n < last; row++ {
		if b.isSummary(row, n) {
			return n
		}
	}
	switch {
	case last > fewestRows && b.isSummary(last-1, last-1) && b.isSummary(last, last-1):
		return last - 1
	case b.isSummary(last, last):
		return last
	}
	return last + 1
}

// subtotals returns those of the first n rows that have a label such as "East Total", provided
// that each has the sums of the rows since the last one or, in the first row, of all the others.
func (b *builder) subtotals(n int) (rows []int) {
	const labelColumns = 3
	for _, c := range b.columns[:min(labelColumns, len(b.columns))] {
		labels := map[int32]bool{}
		for k, w := range c.words {
			if mayBeTotal(w.text) && subtotal.MatchString(w.text) {
				labels[int32(k)] = true
			}
		}
		for row := 0; row < n && len(labels) > 0; row++ {
			if labels[c.code(row)] {
				rows = append(rows, row)
			}
		}
	}
	slices.Sort(rows)
	rows = slices.Compact(rows)
	from := 0
	for _, row := range rows {
		if !b.hasSums(row, from, row) && (row > 0 || !b.hasSums(row, 1, n)) {
			return nil
		}
		from = row + 1
	}
	return rows
}

// mayBeTotal is true of every label that subtotal matches, and is much faster.
func mayBeTotal(label string) bool {
	label = strings.ToLower(label)
	return slices.ContainsFunc([]string{"total", "summe", "ergebnis", "gesamt", "計", "计"}, func(word string) bool { return strings.Contains(label, word) })
}

// hasSums reports whether every number in a row, and one that is not 0, is the sum of the rows in [from, to).
func (b *builder) hasSums(row, from, to int) (telling bool) {
	for _, c := range b.columns {
		if x := c.value(row); !math.IsNaN(x) {
			if sum, _, _ := c.sum(from, to); !isSum(x, sum) {
				return false
			}
			telling = telling || x != 0
		}
	}
	return telling
}

// isSum allows for a total that is shown with fewer digits than its terms.
func isSum(x, sum float64) bool { return math.Abs(x-sum) <= 1e-4*math.Abs(sum) }

// sum adds the numbers in the rows [from, to), and counts them and those that are not 0.
func (c *column) sum(from, to int) (sum float64, count, nonzero int) {
	for k := len(c.amounts); k < len(c.words); k++ {
		c.amounts = append(c.amounts, c.amount(int32(k)))
	}
	for i := from; i < to; i++ {
		if x := c.value(i); !math.IsNaN(x) {
			if sum, count = sum+x, count+1; x != 0 {
				nonzero++
			}
		}
	}
	return sum, count, nonzero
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
	if n < enoughRows || len(numeric) == 0 || len(numeric) == 1 && !IsSummary(label) && !b.lacksID(row) {
		return false
	}
	// Beside sums, a rate or a price may have its mean. Without them, a row at the means may be data.
	telling := 0
	for _, c := range numeric {
		sum, count, nonzero := c.sum(0, n)
		x := c.value(row)
		if !isSum(x, sum) && !(math.Abs(x-sum/float64(count)) <= 0.006+1e-3*math.Abs(x)) {
			return false
		}
		if nonzero >= enoughRows && x != 0 && (isSum(x, sum) || isMean(label)) {
			telling++
		}
	}
	return telling >= min(2, len(numeric))
}

func (b *builder) hasIDs() bool {
	return slices.ContainsFunc(b.columns, func(c *column) bool { return c.reading == asVerbatim })
}

func (b *builder) lacksID(row int) bool {
	return slices.ContainsFunc(b.columns, func(c *column) bool {
		code := c.code(row) // An id that a file stores as a number has none.
		return c.reading == asVerbatim && code >= 0 && c.words[code].text == ""
	})
}

// value returns the number in a row, or NaN.
func (c *column) value(row int) float64 {
	switch code := c.code(row); {
	case code < 0:
		return c.Numbers[row]
	case int(code) < len(c.amounts):
		return c.amounts[code]
	default:
		return c.amount(code)
	}
}

// amount returns a word as a number, or NaN.
func (c *column) amount(code int32) float64 {
	if x, _, ok := number.Amount(c.words[code].text, c.pointOf(c.words[code])); ok {
		return x
	}
	return math.NaN()
}
