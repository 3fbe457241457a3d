package dataset

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/mopes-opt/mopes/internal/format/number"
	"github.com/mopes-opt/mopes/internal/format/text"
)

// unsign turns a column such as $1,200.50 or 0.25% into numbers, and returns the sign that it had.
func unsign(c *Column) (sign string) {
	values, sign := number.Amounts(c.Levels)
	if values == nil {
		return ""
	}
	c.Numbers, c.Err = slices.Repeat([]float64{math.NaN()}, len(c.Codes)), nil
	for i, code := range c.Codes {
		if code >= 0 && sign == "%" {
			c.Numbers[i] = values[code] / 100
		} else if code >= 0 {
			c.Numbers[i] = values[code]
		}
	}
	return sign
}

// checkSigns judges the signs of the assets' columns, which are empty for plain numbers.
func (p *priceTable) checkSigns(signs []string) error {
	signs = slices.Compact(slices.Sorted(slices.Values(signs)))
	currencies := slices.DeleteFunc(slices.Clone(signs), func(s string) bool { return s == "" || s == "%" })
	switch percent := slices.Contains(signs, "%"); {
	case percent && !p.returns:
		return fmt.Errorf("%s has percentages, which are not prices; if they are returns, add --returns, or else leave their columns out with --drop", p.Source)
	case len(currencies) > 0 && p.returns:
		return fmt.Errorf("%s has amounts in %s, which are not returns; if they are prices, leave out --returns", p.Source, currencies[0])
	case percent && len(signs) > 1:
		p.note("only some columns have percent signs; there 1%% is read as 0.01, and the others are read as they are")
	case len(currencies) > 1:
		p.note("the prices are in %s; each return is in its own currency", strings.Join(currencies, " and "))
	}
	return nil
}

// notNumbers explains a column of text, which the table's shape may account for.
func (p *priceTable) notNumbers(c *Column) error {
	i := slices.IndexFunc(c.Codes, func(code int32) bool { return code >= 0 })
	advice := "give each asset a column of its own, or leave this one out with --drop " + c.Name
	names := Column{Name: "header"}
	for _, other := range p.Columns {
		names.Levels = append(names.Levels, other.Name)
	}
	if p.Header && holdsDates(&names, 0) {
		advice = "the dates run along the header, so transpose the table, to a row for each date"
	} else if len(c.Levels) > 1 && len(slices.Compact(slices.Sorted(slices.Values(p.dates.names)))) < len(p.dates.names) {
		advice = "the dates repeat, so pivot the table: give each asset a column of its own, and each date one row"
	}
	return fmt.Errorf("%s: %q is not a %s; %s", p.place(i, c.Name), c.Levels[c.Codes[i]], p.what, advice)
}

var quoteField = regexp.MustCompile(`(?i)(^|[ ._])(open|high|low|close)($|[ ._/])`)

// checkQuotes refuses several quotes of one asset, which would pass for several assets.
func (p *priceTable) checkQuotes() error {
	// OPEN and LOW are tickers too, so it takes all four.
	fields := map[string]bool{}
	for _, name := range p.names {
		if found := quoteField.FindStringSubmatch(name); found != nil {
			fields[text.Fold(found[2])] = true
		}
		// Under a header of two rows, the ticker's name repeats instead.
		if ticker, ok := strings.CutSuffix(name, "_4"); ok && slices.Contains(p.names, ticker) {
			return fmt.Errorf("%s has four or more columns named %q; keep one column of closing prices for each asset", p.Source, ticker)
		}
	}
	if len(fields) == 4 {
		return fmt.Errorf("%s has open, high, low and close columns, which are not different assets; keep one column of closing prices for each asset", p.Source)
	}
	return nil
}

// noteLeap points out the largest move between the used rows, if it looks more like a slip or a split than a market.
func (p *priceTable) noteLeap(used []int) {
	const suspect = 4
	most, at, asset := 0.0, 0, 0
	for k := 1; k < len(used); k++ {
		before := p.values.RawRowView(used[k-1])
		for j, price := range p.values.RawRowView(used[k]) {
			if leap := max(price/before[j], before[j]/price); leap > most {
				most, at, asset = leap, k, j
			}
		}
	}
	if most >= suspect {
		p.note("the price of %s goes from %v to %v on %s; check that it is right, and adjusted for splits",
			p.names[asset], p.values.At(used[at-1], asset), p.values.At(used[at], asset), p.when(used[at]))
	}
}
