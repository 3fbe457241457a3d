package dataset

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/mopes-opt/mopes/internal/format/table"
	"github.com/mopes-opt/mopes/internal/format/text"
)

// blankCodes makes NaN of the values that mean "missing": those given, or else the returns
// such as -99.99 and -999 with which data libraries mark a gap. Other such values get a note.
func (p *priceTable) blankCodes(given []string) {
	var codes []string
	missing, count := table.NewMissing(given), 0
	for i := range p.rows {
		row := p.values.RawRowView(i)
		missing.Blank(row)
		for j, v := range row {
			if v <= -99 && p.returns && given == nil && table.IsNines(v) {
				if code := fmt.Sprint(float32(v)); !slices.Contains(codes, code) {
					codes = append(codes, code)
				}
				row[j], count = math.NaN(), count+1
			}
		}
	}
	if count > 0 {
		p.note(`%s, in %s, is taken for missing; if it is a return, add --missing ""`, strings.Join(codes, " or "), text.Plural(count, "cell"))
	}
	var suspects []Column
	numbers := make([]float64, p.rows)
	for j, name := range p.names {
		if _, count := table.Codes(mat.Col(numbers, j, p.values)); count > 0 {
			suspects = append(suspects, Column{Name: name, Numbers: slices.Clone(numbers)})
		}
	}
	p.Notes = append(p.Notes, suspectCodes(suspects, given)...)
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
		advice = "the dates repeat, so give each date one row, with any time of day in the same column"
	}
	return fmt.Errorf("%s: %q is not a %s; %s", p.place(i, c.Name), c.Levels[c.Codes[i]], p.what, advice)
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

// noteVolumes points out the columns that behave as trading volumes do, whatever their names: whole
// numbers that move far in a row, and then back. Successive moves of a price are nearly uncorrelated.
func (p *priceTable) noteVolumes(used []int) {
	const fewRows, largeMove, reversal = 20, 0.15, -0.25
	var names []string
	for j, name := range p.names {
		if len(used) < fewRows || slices.ContainsFunc(used, func(i int) bool { return p.values.At(i, j) != math.Trunc(p.values.At(i, j)) }) {
			continue
		}
		var squares, products, last float64
		for k := 1; k < len(used); k++ {
			move := math.Log(p.values.At(used[k], j) / p.values.At(used[k-1], j))
			squares, products, last = squares+move*move, products+move*last, move
		}
		if squares > largeMove*largeMove*float64(len(used)) && products < reversal*squares {
			names = append(names, name)
		}
	}
	if names != nil {
		p.note("the whole numbers in %s jump back and forth as trading volumes do; if they are not prices, leave them out with --drop", text.List(names, 4))
	}
}
