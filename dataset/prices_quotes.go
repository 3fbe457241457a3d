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

var fieldName = regexp.MustCompile(`(?i)(adj(?:usted|\.)?[ ._]?close|adjusted)|(close(?:/last)?|closing|px_last|schlusskurs)|((?:adj[ ._]?|px_)?(?:open|high|low)|vwap)|` +
	`((?:adj[ ._]?|px_)?volumen?|vol\.|dividends?|stock splits|capital gains|turnover|market[ _]?cap)`)

// fieldHeadings has more fields, which could be part of an asset's name, and so count only as a whole cell of the header.
var fieldHeadings = map[string]field{
	"price": closing, "prices": closing, "last": closing, "settle": closing, "nav": closing, "kurs": closing, "schluss": closing, "cierre": closing,
	"clôture": closing, "chiusura": closing, "fechamento": closing, "終値": closing, "收盘": closing, "vol": tally, "shares": tally, "umsatz": tally, "出来高": tally, "成交量": tally,
}

// A quote is what a column's name says that it holds.
type quote struct {
	field  field
	ticker string
}

// quoteOf splits a name such as "Close AAA", AAA.Volume, AAAVolume or ('Adj Close', 'AAA').
func quoteOf(c *Column) quote {
	name := c.Name
	if c.Headings != nil {
		name = strings.Join(c.Headings, " ")
	}
	for k, heading := range c.Headings {
		if f, known := fieldHeadings[text.Fold(heading)]; known && len(c.Headings) == 2 && (heading != strings.ToUpper(heading) || heading == strings.ToLower(heading)) {
			return quote{f, c.Headings[1-k]}
		}
	}
	q, inCapitals := quote{unnamed, name}, true
	for _, at := range fieldName.FindAllStringSubmatchIndex(name, -1) {
		before, spelling, after := name[:at[0]], name[at[0]:at[1]], name[at[1]:]
		afterTicker := before == strings.ToUpper(before) && spelling[0] <= 'Z' && spelling[1:] == strings.ToLower(spelling[1:])
		if !afterTicker && strings.TrimRightFunc(before, unicode.IsLetter) != before || strings.TrimLeftFunc(after, unicode.IsLetter) != after {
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

// splitNames gives two headings to names such as AAA_Last and AAA_Trades, as if the header had two
// rows. It does so only if every ticker stands with every field, and one field is a closing price.
func (p *priceTable) splitNames(columns []int) {
	const separators = " ._-:/|"
	columns = slices.DeleteFunc(slices.Clone(columns), func(j int) bool { return p.Columns[j].Numbers == nil || countsRows(&p.Columns[j]) })
	for _, find := range []func(name, chars string) int{strings.LastIndexAny, strings.IndexAny} {
		var headings [][]string
		left, right, hasClose := map[string]bool{}, map[string]bool{}, false
		for _, j := range columns {
			c := &p.Columns[j]
			at := find(c.Name, separators)
			if at < 1 || c.Headings != nil {
				return
			}
			parts := []string{c.Name[:at], c.Name[at+1:]}
			headings, left[parts[0]], right[parts[1]] = append(headings, parts), true, true
			for _, part := range parts {
				q := quoteOf(&Column{Name: part})
				hasClose = hasClose || fieldHeadings[text.Fold(part)] == closing || q.field >= closing && q.ticker == ""
			}
		}
		if hasClose && min(len(left), len(right)) > 1 && len(left)*len(right) == len(columns) {
			for k, j := range columns {
				p.Columns[j].Headings = headings[k]
			}
			return
		}
	}
}

// closes keeps one column of each asset that has several: the adjusted close, or else the close.
func (p *priceTable) closes(columns []int) (kept []int, err error) {
	p.splitNames(columns)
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
		hasClose := func(heading string) bool { return best[heading] >= closing }
		// High Yield may be a fund, but not beside Close Yield.
		switch top := best[q.ticker]; {
		case q.field == tally && (top > tally || q.ticker == "" || c.Headings != nil), q.field != unnamed && q.field < top && top >= closing,
			q.field == unnamed && len(c.Headings) > 1 && c.Numbers != nil && slices.ContainsFunc(c.Headings, hasClose):
			left = append(left, c.Name)
		default:
			kept = append(kept, j)
		}
	}
	if left == nil {
		p.noteFields(kept)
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

// noteFields points out a header of two rows in which every name of one stands with every
// name of the other: one row has the assets, and the other has fields that are not known.
func (p *priceTable) noteFields(columns []int) {
	upper, lower, count := map[string]bool{}, map[string]bool{}, 0
	var last []string
	for _, j := range columns {
		if c := &p.Columns[j]; len(c.Headings) == 2 && c.Numbers != nil {
			upper[c.Headings[0]], lower[c.Headings[1]], count, last = true, true, count+1, c.Headings
		}
	}
	if min(len(upper), len(lower)) > 1 && len(upper)*len(lower) == count {
		p.note("each of the %d columns is read as an asset; if those under a heading such as %s or %s are not %ss, leave them out with --drop and that heading",
			count, text.Quote(last[0]), text.Quote(last[1]), p.what)
	}
}
