package dataset

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/mopes-opt/mopes/internal/format/table"
	"github.com/mopes-opt/mopes/internal/format/text"
)

// Returns are the simple returns of some assets: a row for each period, oldest first,
// and a column for each asset. 0.01 is a gain of 1%.
type Returns struct {
	Matrix mat.Matrix
	// Names has each asset's name.
	Names []string
	// From and To are the dates of the first and last rows used, or are empty.
	From, To string
	// Dates has the date on which each period ends, or is nil.
	Dates []string
	// Notes tell the user what was skipped or assumed.
	Notes []string
}

// PriceOptions adjust [ReadPrices]. The zero value suits most files.
type PriceOptions struct {
	// Returns says that the file holds returns, not prices.
	Returns bool
	// Drop leaves out columns, by name or by number from 1.
	Drop   []string
	Dates  DateOrder
	Header Header
	// Sheet and Missing are those of [Options].
	Sheet   string
	Missing []string
}

// ReadPrices reads a table or an array with a column of prices for each asset, and
// returns the simple returns between consecutive rows that have every price. A
// column of dates puts the rows in order; without one they must be oldest first.
// A table may have a row for each date and asset instead.
// Nil options are valid.
func ReadPrices(ctx context.Context, path string, o *PriceOptions) (*Returns, error) {
	o = cmp.Or(o, &PriceOptions{})
	if _, known := dateOrders[o.Dates]; !known && o.Dates != "" {
		return nil, fmt.Errorf("there is no order of dates %q; choose %s, %s or %s", o.Dates, DayFirst, MonthFirst, YearFirst)
	}
	d, err := readSamples(ctx, path, &Options{Header: o.Header, Sheet: o.Sheet, Missing: o.Missing})
	if err != nil {
		return nil, err
	}
	p := &priceTable{Data: d, returns: o.Returns, what: "price"}
	if o.Returns {
		p.what = "return"
	}
	if err := p.gather(o); err != nil {
		return nil, err
	}
	p.blankCodes(o.Missing)
	if err := p.checkValues(); err != nil {
		return nil, err
	}
	return p.finish()
}

// A priceTable is a file on its way to becoming returns.
type priceTable struct {
	*Data
	returns bool
	what    string // "price" or "return"
	rows    int
	names   []string
	values  *mat.Dense // a column for each name, in the file's order of rows
	dates   calendar   // empty if the file has none
	wasLong bool       // the file has a row for each date and asset, so a row here has many lines
}

func (p *priceTable) note(format string, args ...any) {
	p.Notes = append(p.Notes, fmt.Sprintf(format, args...))
}

func (p *priceTable) place(row int, column string) string {
	return fmt.Sprintf("%s, %s, column %q", p.Source, p.line(row), column)
}

func (p *priceTable) line(row int) string {
	if p.wasLong && p.dates.names != nil {
		return p.dates.names[row]
	}
	if row < len(p.Lines) {
		return fmt.Sprint("line ", p.Lines[row])
	}
	return fmt.Sprint("row ", row+1)
}

// when returns the date of a row, or else where it is.
func (p *priceTable) when(row int) string {
	if p.dates.names != nil {
		return p.dates.names[row]
	}
	return p.line(row)
}

// gather sets the names, the values and the dates.
func (p *priceTable) gather(o *PriceOptions) error {
	array, isArray := p.Matrix.(*mat.Dense)
	switch {
	case isArray && p.Height == 0:
		p.rows, p.Columns = array.RawMatrix().Rows, make([]Column, array.RawMatrix().Cols)
		for j := range p.Columns {
			p.Columns[j].Name = strconv.Itoa(j + 1)
		}
	case len(p.Columns) > 0:
		p.rows = max(len(p.Columns[0].Numbers), len(p.Columns[0].Codes))
	default:
		return fmt.Errorf("%s does not hold %ss; give a table or a dense array with a row for each date and a column for each asset", p.Source, p.what)
	}
	drop, err := p.widen(o.Drop)
	if err != nil {
		return err
	}
	kept, err := p.without(drop)
	if err == nil && !isArray && !p.wasLong {
		kept, err = p.closes(kept)
	}
	if err == nil && !isArray {
		kept, err = p.assets(kept, o.Dates)
	}
	if err != nil {
		return err
	}
	if len(kept) == 0 || p.rows == 0 {
		return fmt.Errorf("%s has no %ss; give each asset a column of numbers", p.Source, p.what)
	}
	for _, j := range kept {
		p.names = append(p.names, p.Columns[j].Name)
	}
	if p.values = array; !isArray {
		p.values = mat.NewDense(p.rows, len(kept), nil)
	}
	// An array's own memory is used again, since it may fill much of the machine's.
	for i := 0; i < p.rows && (!isArray || len(kept) < len(p.Columns)); i++ {
		row := p.values.RawRowView(i)
		for k, j := range kept {
			if isArray {
				row[k] = row[j]
			} else {
				row[k] = p.Columns[j].Numbers[i]
			}
		}
	}
	p.values, p.Columns = p.values.Slice(0, p.rows, 0, len(kept)).(*mat.Dense), nil
	return nil
}

// without returns the columns that drop does not name.
func (p *priceTable) without(drop []string) (kept []int, err error) {
	dropped := make([]bool, len(p.Columns))
	names := p.Data.names()
	for _, ref := range drop {
		j := findColumn(names, ref)
		if j >= 0 {
			dropped[j] = true
			continue
		}
		for k := range p.Columns { // An asset may have several columns.
			c := &p.Columns[k]
			if slices.ContainsFunc(append([]string{quoteOf(c).ticker}, c.Headings...), func(name string) bool { return text.Fold(name) == text.Fold(ref) }) {
				j, dropped[k] = k, true
			}
		}
		if j < 0 {
			return nil, fmt.Errorf("%s has no column %q to drop; give a name from its header, or a number from 1 to %d", p.Source, ref, len(p.Columns))
		}
	}
	for j, drop := range dropped {
		if !drop {
			kept = append(kept, j)
		}
	}
	return kept, nil
}

// assets reads the dates from among the columns, and returns those that hold numbers.
func (p *priceTable) assets(columns []int, order DateOrder) (kept []int, err error) {
	when, err := p.findDates(columns, order)
	if err != nil {
		return nil, err
	}
	var signs []string
	for _, j := range columns {
		switch c := &p.Columns[j]; {
		case j == when:
		case countsRows(c):
			p.note("left out column %q, which numbers the rows", c.Name)
		case c.Err != nil:
			err = c.Err
		case c.Numbers == nil:
			err = p.notNumbers(c)
		case !slices.ContainsFunc(c.Numbers, func(v float64) bool { return v == v }):
			p.note("left out column %q, which is empty", c.Name)
		default:
			kept, signs = append(kept, j), append(signs, c.Sign)
		}
		if err != nil {
			return nil, err
		}
	}
	return kept, p.checkSigns(signs)
}

// checkValues reports a value that cannot be a price or a return, and a file that holds the other.
func (p *priceTable) checkValues() error {
	var count, negative, large, ruin int
	badRow, badColumn := -1, 0
	for i := range p.rows {
		for j, v := range p.values.RawRowView(i) {
			if math.IsNaN(v) {
				continue
			}
			if badRow < 0 && (math.IsInf(v, 0) || v <= 0 && !p.returns) {
				badRow, badColumn = i, j
			}
			count, negative, large, ruin = count+1, negative+oneIf(v < 0), large+oneIf(v > 0.5), ruin+oneIf(v < -1)
		}
	}
	switch {
	case badRow >= 0:
		advice := "correct it, or empty the cell"
		if v := p.values.At(badRow, badColumn); v == 0 || v == -1 || table.IsNines(v) {
			advice = fmt.Sprintf("correct it or, if it means missing, add --missing=%v", v)
		} else if !p.returns && negative > 1 && 10*negative > count {
			advice = "these look like returns; if they are, add --returns"
		}
		return fmt.Errorf("%s: a %s cannot be %v; %s", p.place(badRow, p.names[badColumn]), p.what, p.values.At(badRow, badColumn), advice)
	case p.returns && negative == 0 && 2*large > count:
		p.note("no value is negative and most are above 50%%; if these are prices, leave out --returns")
	case p.returns && ruin > 0:
		p.note("the returns go below -1, a loss of more than everything; if they are percentages, so are --min-return and the results")
	}
	return nil
}

func oneIf(b bool) int {
	if b {
		return 1
	}
	return 0
}

// ordered returns the rows, oldest first and each date once.
func (p *priceTable) ordered() ([]int, error) {
	if p.dates.at == nil {
		if !p.returns {
			p.note("there is no column of dates, so the first row is taken for the oldest")
		}
		return calendar{at: make([]time.Time, p.rows)}.order(), nil
	}
	var rows []int
	same := func(a, b float64) bool { return a == b || a != a && b != b }
	for _, i := range p.dates.order() {
		if len(rows) == 0 || !p.dates.at[i].Equal(p.dates.at[rows[len(rows)-1]]) {
			rows = append(rows, i)
		} else if last := rows[len(rows)-1]; !slices.EqualFunc(p.values.RawRowView(i), p.values.RawRowView(last), same) {
			return nil, fmt.Errorf("%s, %s: the date %s is on %s too, with other %ss; keep one row for each date, with the whole date and any time in one column", p.Source, p.line(i), p.when(i), p.line(last), p.what)
		}
	}
	if repeats := p.rows - len(rows); repeats > 0 {
		p.note("left out %s repeating an earlier one", text.Plural(repeats, "row"))
	}
	if !slices.IsSorted(rows) {
		p.note("the rows were put in order of date")
	}
	return rows, nil
}

func (p *priceTable) lacksSome(row int) bool {
	return slices.ContainsFunc(p.values.RawRowView(row), math.IsNaN)
}

func (p *priceTable) finish() (*Returns, error) {
	rows, err := p.ordered()
	if err != nil {
		return nil, err
	}
	rows = p.joinDays(rows)
	used := slices.DeleteFunc(slices.Clone(rows), p.lacksSome)
	periods := len(used) - oneIf(!p.returns)
	switch {
	case periods < 1 && len(used) < len(rows):
		return nil, fmt.Errorf("%s has every %s in %s, which is too few; %s", p.Source, p.what, text.Plural(len(used), "row"), p.blame(rows))
	case periods < 1:
		return nil, fmt.Errorf("%s has one row of prices, and a return needs two", p.Source)
	case len(used) < len(rows):
		p.note("used the %d of %d rows that have every %s, from %s to %s; %s", len(used), len(rows), p.what, p.when(used[0]), p.when(used[len(used)-1]), p.blame(rows))
		if inner := slices.Index(rows, used[len(used)-1]) - slices.Index(rows, used[0]) + 1 - len(used); inner > 0 && !p.returns {
			p.note("some returns span more than one row, across the %s left out between those dates", text.Plural(inner, "row"))
		}
	}
	if !p.returns {
		p.noteLeap(used)
		p.noteVolumes(used)
	}
	out := p.values
	if !slices.IsSorted(used) {
		out = mat.NewDense(periods, len(p.names), nil)
	}
	for k := range periods {
		to, from := out.RawRowView(k), p.values.RawRowView(used[k])
		if p.returns {
			copy(to, from)
			continue
		}
		for j, next := range p.values.RawRowView(used[k+1]) {
			if to[j] = next/from[j] - 1; math.IsInf(to[j], 0) {
				return nil, fmt.Errorf("%s: the rise to %v is too large for a number; correct it", p.place(used[k+1], p.names[j]), next)
			}
		}
	}
	r := &Returns{Matrix: out.Slice(0, periods, 0, len(p.names)), Names: p.names, Notes: p.Notes}
	if p.dates.names != nil {
		r.From, r.To = p.when(used[0]), p.when(used[len(used)-1])
		for _, row := range used[len(used)-periods:] {
			r.Dates = append(r.Dates, p.when(row))
		}
	}
	return r, nil
}

// blame names the assets that lack the most rows, and says what leaving them out would gain.
func (p *priceTable) blame(rows []int) string {
	const named = 5
	lacks, first := make([]int, len(p.names)), slices.Repeat([]int{-1}, len(p.names))
	var culprits []int
	for j := range p.names {
		for k, i := range rows {
			if math.IsNaN(p.values.At(i, j)) {
				lacks[j]++
			} else if first[j] < 0 {
				first[j] = k
			}
		}
		if lacks[j] > 0 {
			culprits = append(culprits, j)
		}
	}
	slices.SortStableFunc(culprits, func(a, b int) int { return cmp.Compare(lacks[b], lacks[a]) })
	var faults, names []string
	for _, j := range culprits[:min(named, len(culprits))] {
		fault := fmt.Sprintf("%s lacks %d", p.names[j], lacks[j])
		if first[j] == lacks[j] {
			fault = fmt.Sprintf("%s starts on %s", p.names[j], p.when(rows[first[j]]))
		}
		faults, names = append(faults, fault), append(names, p.names[j])
	}
	others := culprits[len(names):]
	if len(others) > 0 {
		faults = append(faults, fmt.Sprintf("%d more lack fewer rows", len(others)))
	}
	if len(names) == len(p.names) {
		return strings.Join(faults, ", ")
	}
	gained := 0
	for _, i := range rows {
		gained += oneIf(!slices.ContainsFunc(others, func(j int) bool { return math.IsNaN(p.values.At(i, j)) }))
	}
	return fmt.Sprintf("%s; --drop %s would leave %s", strings.Join(faults, ", "), strings.Join(names, ","), text.Plural(gained, "row"))
}
