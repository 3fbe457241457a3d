package dataset

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"time"

	"github.com/mopes-opt/mopes/internal/format/date"
	"github.com/mopes-opt/mopes/internal/format/table"
)

// A DateOrder says how to read a date such as 01/02/2024.
type DateOrder string

// The orders. The empty one lets the other dates decide.
const (
	DayFirst   DateOrder = "day-first"
	MonthFirst DateOrder = "month-first"
	YearFirst  DateOrder = "year-first" // as in 24/01/02
)

var dateOrders = map[DateOrder]date.Order{DayFirst: date.DayFirst, MonthFirst: date.MonthFirst, YearFirst: date.YearFirst}

var dateName = regexp.MustCompile(`(?i)^(.*[ _])?(date|dates|day|week|month|year|period|time|datetime|timestamp|datum|fecha|日付|日期)$`)

// findDates reads the dates, and returns their column, or -1 if they are the index or absent.
func (p *priceTable) findDates(columns []int, order DateOrder) (when int, err error) {
	// Row numbers serve only where nothing else says when each row was.
	rest := slices.DeleteFunc(slices.Clone(columns), func(j int) bool { return isCounter(p.Columns[j].Name) && isSteady(p.Columns[j].Numbers) })
	spelt := slices.DeleteFunc(slices.Clone(rest), func(j int) bool { return p.Columns[j].Numbers != nil })
	for _, candidates := range [][]int{spelt, rest, columns} {
		for k, j := range candidates {
			if c := &p.Columns[j]; c.Sign == "" && holdsDates(c, k) {
				if p.dates, err = p.readDates(c, order); c.Numbers != nil {
					p.note("column %q is taken for the dates, and puts the rows in order", c.Name)
				}
				return j, err
			}
		}
	}
	if len(p.index) > 0 && !slices.ContainsFunc(p.index, func(v float64) bool { return !isCompactDate(v) }) {
		p.dates, p.Notes = numberedDates(p.index), slices.DeleteFunc(p.Notes, func(note string) bool { return note == table.IndexNote })
		p.note("the unnamed first column is taken for the dates, and puts the rows in order; columns are counted without it")
	}
	return -1, nil
}

// isCompactDate reports whether v is a month or a day, as 202401 and 20240131 are.
func isCompactDate(v float64) bool {
	if v < 1e6 {
		v = 100*v + 1
	}
	_, ok := date.FromNumber(v)
	return ok && v > 1700e4 && v < 2200e4
}

// countsRows reports whether c numbers the rows, by its name or by rising from 0 or 1 in steps of 1.
func countsRows(c *Column) bool {
	const many = 10
	n := len(c.Numbers)
	return isSteady(c.Numbers) && (isCounter(c.Name) || n >= many && (c.Numbers[0] == 0 || c.Numbers[0] == 1) && c.Numbers[n-1]-c.Numbers[0] == float64(n-1))
}

// isSteady reports whether the numbers are whole, and rise in every row or fall in every row.
func isSteady(numbers []float64) bool {
	for i, v := range numbers {
		if v != math.Trunc(v) || i > 0 && !((v-numbers[i-1])*(numbers[1]-numbers[0]) > 0) {
			return false
		}
	}
	return numbers != nil
}

// holdsDates reports whether c, which is column j, says when each row was.
func holdsDates(c *Column, j int) bool {
	if dateName.MatchString(c.Name) {
		// DAY and TIME are tickers too.
		return c.Numbers == nil || (j == 0 || isSteady(c.Numbers)) && (len(c.Name) > 4 || c.Name != "DAY" && c.Name != "TIME")
	}
	if c.Numbers == nil {
		dates := 0
		for _, level := range c.Levels[:min(len(c.Levels), 100)] {
			for _, order := range dateOrders {
				if _, ok := date.Parse(level, order); ok {
					dates++
					break
				}
			}
		}
		return 2*dates > min(len(c.Levels), 100)
	}
	// No price is a whole number that rises, or falls, in every one of many rows.
	const many = 10
	return j == 0 && len(c.Numbers) >= many && isSteady(c.Numbers)
}

// A calendar gives each row a place in time, and a name for it.
type calendar struct {
	at    []time.Time
	names []string
	given DateOrder // in which the dates were read
}

// order returns the rows, oldest first.
func (c calendar) order() []int {
	rows := make([]int, len(c.at))
	for i := range rows {
		rows[i] = i
	}
	slices.SortStableFunc(rows, func(i, j int) int { return c.at[i].Compare(c.at[j]) })
	return rows
}

func (p *priceTable) readDates(c *Column, given DateOrder) (calendar, error) {
	for i := range p.rows {
		if c.Numbers != nil && math.IsNaN(c.Numbers[i]) || c.Numbers == nil && c.Codes[i] < 0 {
			return calendar{}, cmp.Or(table.Needed(c.Err), fmt.Errorf("%s: the date is missing; give one, or delete the row", p.place(i, c.Name)))
		}
	}
	if c.Numbers != nil {
		return numberedDates(c.Numbers), nil
	}
	orders := []DateOrder{DayFirst, MonthFirst, YearFirst}
	if given != "" {
		orders = []DateOrder{given}
	}
	var readings []calendar
	failed := 0
	for _, order := range orders {
		reading := spelledDates(c, order)
		failed = max(failed, len(reading.at))
		if len(reading.at) == p.rows && !slices.ContainsFunc(readings, func(r calendar) bool { return slices.EqualFunc(r.at, reading.at, time.Time.Equal) }) {
			readings = append(readings, reading)
		}
	}
	if readings == nil {
		return calendar{}, fmt.Errorf("%s: %q is not a date, or is not spelt like those above it; write it as in 2024-01-31", p.place(failed, c.Name), c.Levels[c.Codes[failed]])
	}
	return p.settleDates(c, weighYearFirst(readings))
}

// weighYearFirst decides whether dates such as 23/01/02 start with the year, where they
// can be read without that too. It returns the readings that remain.
func weighYearFirst(readings []calendar) []calendar {
	last := len(readings) - 1
	if last == 0 || readings[last].given != YearFirst {
		return readings
	}
	// A wrong reading scatters the rows, and leaves long gaps between them.
	yearFirst, others := readings[last], readings[:last]
	best := slices.MinFunc(others, func(a, b calendar) int { return cmp.Compare(a.unevenness(), b.unevenness()) })
	switch inOrder := slices.ContainsFunc(others, calendar.inOrder); {
	case inOrder && (!yearFirst.inOrder() || best.unevenness() < yearFirst.unevenness()):
		return others
	case yearFirst.inOrder() && !inOrder:
		return readings[last:]
	case !inOrder && 2*best.unevenness() < yearFirst.unevenness():
		return others
	case !inOrder && 2*yearFirst.unevenness() < best.unevenness():
		return readings[last:]
	}
	return readings
}

// inOrder reports whether the rows are oldest first, or newest first.
func (c calendar) inOrder() bool {
	return slices.IsSortedFunc(c.at, time.Time.Compare) || slices.IsSortedFunc(c.at, func(a, b time.Time) int { return b.Compare(a) })
}

// unevenness returns the longest step between dates over a short one.
func (c calendar) unevenness() float64 {
	var steps []float64
	at := slices.SortedFunc(slices.Values(c.at), time.Time.Compare)
	for i := 1; i < len(at); i++ {
		if step := at[i].Sub(at[i-1]).Hours(); step > 0 {
			steps = append(steps, step)
		}
	}
	if slices.Sort(steps); steps == nil {
		return 1
	}
	return steps[len(steps)-1] / steps[len(steps)/10]
}

// settleDates returns the first reading of the dates, unless another would put the rows in another order.
func (p *priceTable) settleDates(c *Column, readings []calendar) (calendar, error) {
	one := readings[0]
	if len(readings) == 1 {
		if first := c.Levels[c.Codes[0]]; one.given == YearFirst && len(spelledDates(c, DayFirst).at)+len(spelledDates(c, MonthFirst).at) >= p.rows {
			p.note("dates are read with the year first, so that %q is %s; --dates gives another order", first, one.names[0])
		}
		return one, nil
	}
	other := readings[max(1, slices.IndexFunc(readings, func(r calendar) bool { return !slices.Equal(r.order(), one.order()) }))]
	i := 0
	for one.at[i].Equal(other.at[i]) {
		i++
	}
	what, layout := "day and month", "2 January"
	if other.given == YearFirst {
		what, layout = "day and year", "2 January 2006"
	}
	doubt := fmt.Sprintf("%q may be %s or %s", c.Levels[c.Codes[i]], one.at[i].Format(layout), other.at[i].Format(layout))
	if !slices.Equal(one.order(), other.order()) {
		return one, fmt.Errorf("%s: %s, and no other date tells which; add --dates %s or --dates %s", p.place(i, c.Name), doubt, one.given, other.given)
	}
	p.note("%s are ambiguous (%s), but the rows are in the same order either way", what, doubt)
	for i := range one.names {
		one.names[i] = c.Levels[c.Codes[i]]
	}
	return one, nil
}

// spelledDates reads the cells of c up to the first that is not a date.
func spelledDates(c *Column, order DateOrder) (read calendar) {
	read.given = order
	for _, code := range c.Codes {
		t, ok := date.Parse(c.Levels[code], dateOrders[order])
		if !ok {
			break
		}
		read.at, read.names = append(read.at, t), append(read.names, date.Format(t))
	}
	return read
}

// numberedDates orders the rows by their numbers, and names them as dates if all can be.
func numberedDates(numbers []float64) (read calendar) {
	sorted := slices.Sorted(slices.Values(numbers))
	for _, v := range numbers {
		rank, _ := slices.BinarySearch(sorted, v)
		read.at = append(read.at, time.Unix(int64(rank), 0))
		if t, ok := date.FromNumber(v); ok {
			read.names = append(read.names, date.Format(t))
		}
	}
	if len(read.names) < len(numbers) {
		read.names = nil
		for _, v := range numbers {
			read.names = append(read.names, strconv.FormatFloat(v, 'f', -1, 64))
		}
	}
	return read
}
