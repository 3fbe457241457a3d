package dataset

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/mopes-opt/mopes/internal/format/text"
)

// A field is one of the figures that a download gives for an asset on each date.
type field int

// The fields, from the least use as a price to the most.
const (
	tally    field = iota // a volume, a dividend or a split
	intraday              // the open, the high or the low
	unnamed
	closing
	adjusted
)

var fieldName = regexp.MustCompile(`(?i)(adj(?:usted|\.)?[ ._]?close|adjusted)|(close(?:/last)?|px_last)|(open|high|low|vwap)|(volume|vol\.|dividends?|stock splits|capital gains|turnover)`)

// A quote is what a column's name says that it holds.
type quote struct {
	field  field
	ticker string
}

// quoteOf splits a name such as "Close AAA", AAA.Volume or ('Adj Close', 'AAA').
func quoteOf(c *Column) quote {
	name := c.Name
	if c.Headings != nil {
		name = strings.Join(c.Headings, " ")
	}
	q, inCapitals := quote{unnamed, name}, true
	for _, at := range fieldName.FindAllStringSubmatchIndex(name, -1) {
		before, spelling, after := name[:at[0]], name[at[0]:at[1]], name[at[1]:]
		if strings.TrimRightFunc(before, unicode.IsLetter) != before || strings.TrimLeftFunc(after, unicode.IsLetter) != after {
			continue
		}
		// LOW and OPEN are tickers too, so any other field in the name comes first.
		if q.field == unnamed || q.field == intraday && inCapitals {
			const separators = " ._-:/|,()'\""
			group := slices.IndexFunc([]int{at[2], at[4], at[6], at[8]}, func(start int) bool { return start >= 0 })
			q.field, inCapitals = []field{adjusted, closing, intraday, tally}[group], spelling == strings.ToUpper(spelling)
			q.ticker = strings.TrimSpace(strings.Trim(before, separators) + " " + strings.Trim(after, separators))
		}
	}
	return q
}

// closes keeps one column of each asset that has several: the adjusted close, or else the close.
func (p *priceTable) closes(columns []int) (kept []int, err error) {
	quotes, best := make([]quote, len(columns)), map[string]field{}
	bare := map[string]bool{} // the fields that are named without an asset
	for k, j := range columns {
		c := &p.Columns[j]
		quotes[k] = quoteOf(c)
		if q := quotes[k]; slices.ContainsFunc(c.Numbers, func(v float64) bool { return !math.IsNaN(v) }) {
			if best[q.ticker] = max(best[q.ticker], q.field); q.ticker == "" {
				bare[text.Fold(c.Name)] = true
			}
		}
		// Where the row of fields was lost, the ticker's name repeats instead.
		if ticker, ok := strings.CutSuffix(c.Name, "_4"); ok && slices.ContainsFunc(p.Columns, func(c Column) bool { return c.Name == ticker }) {
			return nil, fmt.Errorf("%s has four or more columns named %q; keep one column of closing prices for each asset", p.Source, ticker)
		}
	}
	if bare["open"] && bare["high"] && bare["low"] && best[""] >= closing {
		return nil, fmt.Errorf("%s has open, high, low and close columns, which are not different assets; give each asset a column of its closing prices", p.Source)
	}
	var left []string
	for k, j := range columns {
		c, q := &p.Columns[j], quotes[k]
		// High Yield may be a fund, but not beside Close Yield.
		switch top := best[q.ticker]; {
		case q.field == tally && (top > tally || q.ticker == "" || c.Headings != nil), q.field != unnamed && q.field < top && top >= closing:
			left = append(left, c.Name)
		default:
			kept = append(kept, j)
		}
	}
	if left == nil {
		return kept, nil
	}
	used, taken := "closes", map[string]bool{}
	for _, j := range kept {
		c := &p.Columns[j]
		if q := quoteOf(c); q.field >= closing && q.ticker != "" && !taken[q.ticker] {
			if c.Name, taken[q.ticker] = q.ticker, true; q.field == adjusted {
				used = "adjusted closes"
			}
		}
	}
	p.note("the %s are used; left out %s, which are not other assets", used, text.List(left, 3))
	return kept, nil
}
