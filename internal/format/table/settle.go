package table

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/mopes-opt/mopes/internal/format/number"
	"github.com/mopes-opt/mopes/internal/format/text"
)

const (
	// Words are strays among numbers if they are in under one cell in rareWords.
	rareWords = 10
	// A column with up to FewValues distinct values may well be a set of categories.
	FewValues = 12
	// Up to FewSpellings distinct words among many numbers are marks, and not values.
	FewSpellings = 3
)

// AreStrays reports whether the words of a column are faults among its numbers. They make
// it text if they are the most, or are common and either have many spellings (ticket
// numbers) or stand beside numbers that are not varied ("2", "3", "4", "more").
func AreStrays(words, spellings, numbers int, varied func() bool) bool {
	common := words > 2 && words*rareWords >= words+numbers
	return words <= numbers && (!common || spellings <= FewSpellings && varied())
}

// settle gives a column its type, and its final numbers or levels.
func (b *builder) settle(c *column) {
	c.places, c.numbered, c.amounts = nil, nil, nil
	for k, w := range c.words {
		b.remarks.legacy = b.remarks.legacy || !utf8.ValidString(w.text)
		c.words[k].text = text.Clean(w.text)
	}
	if c.reading != asFound {
		b.makeText(c)
		return
	}
	c.reviseMark(b.isSheet)
	// stray tells the words that are neither a number nor missing.
	values, stray := c.wordValues(b.isSheet), make([]bool, len(c.words))
	numbers, words, distinct, dashes := len(b.lines), 0, 0, 0
	for k, w := range c.words {
		if !math.IsNaN(values[k]) {
			continue
		}
		switch stray[k] = !b.missing.amongNumbers(w.text); {
		case stray[k] && kindOf([]byte(w.text)) == numeral: // infinite, or with the other decimal mark
			continue
		case stray[k]:
			words, distinct = words+w.count, distinct+1
		case !b.missing.anywhere(w.text):
			dashes += w.count
		}
		numbers -= w.count
	}
	if (numbers > 0 || dashes == 0) && AreStrays(words, distinct, numbers, func() bool { return c.hasManyNumbers(values) }) {
		b.makeNumeric(c, values, stray)
		return
	}
	if numbers > 0 {
		b.notef("column %s has %s among %s, and is read as text", text.Quote(c.Name), text.Plural(numbers, "number"), text.Plural(words, "word"))
	}
	b.makeText(c)
	if len(c.Levels) < 3 || slices.ContainsFunc(c.Levels, func(s string) bool { return !withUnit.MatchString(s) }) {
		return
	}
	if row := slices.IndexFunc(c.Codes, func(code int32) bool { return code >= 0 }); len(c.Levels) > FewValues {
		c.Err = b.cellError(c, row, text.Quote(c.Levels[c.Codes[row]])+" is a number with a unit; remove the units")
	} else {
		b.notef("column %s has numbers with units, such as %s, which are read as categories; to read them as numbers, remove the units", text.Quote(c.Name), text.Quote(c.Levels[0]))
	}
}

// wordValues returns each word as a number, or NaN, and sets the column's Sign. Amounts are
// numbers if they all have one sign. Beside percentages the only bare number may be 0, as 5 could be 5% or 500%;
// but a sheet stores 5% as 0.05, so there it may be any fraction.
func (c *column) wordValues(isSheet bool) []float64 {
	isBare := func(x float64) bool { return math.Abs(x) >= 1 || !isSheet && math.Abs(x) > 0 }
	values, signed := make([]float64, len(c.words)), make([]bool, len(c.words))
	mixed, bare := false, slices.ContainsFunc(c.Numbers, isBare)
	c.Sign = ""
	for k, w := range c.words {
		x, sign, ok := number.Amount(w.text, c.pointOf(w))
		switch values[k] = x; {
		case !ok:
			values[k] = math.NaN()
		case sign == "":
			bare = bare || isBare(x)
		default:
			mixed, c.Sign, signed[k] = mixed || c.Sign != "" && c.Sign != sign, sign, true
		}
	}
	if mixed || bare && c.Sign == "%" {
		c.Sign = ""
		for k := range values {
			if signed[k] {
				values[k] = math.NaN()
			}
		}
	}
	return values
}

func (c *column) hasManyNumbers(values []float64) bool {
	seen := map[float64]bool{}
	for _, numbers := range [][]float64{values, c.Numbers} {
		for _, x := range numbers {
			if !math.IsNaN(x) {
				if seen[x] = true; len(seen) > FewValues {
					return true
				}
			}
		}
	}
	return false
}

func (b *builder) makeNumeric(c *column, values []float64, stray []bool) {
	if c.Numbers == nil {
		c.Numbers = make([]float64, len(b.lines))
	}
	for row := 0; row < len(b.lines) && len(c.words) > 0; row++ {
		code := c.code(row)
		if code < 0 {
			continue
		}
		c.Numbers[row] = values[code]
		if stray[code] && c.Err == nil {
			c.Err = b.cellError(c, row, number.NotFinite(c.words[code].text)+"; correct it")
		}
	}
	c.Codes = nil
	b.missing.Blank(c.Numbers)

	r := &b.remarks
	if c.point == ',' && c.marks.Comma+c.marks.EitherComma > 0 {
		r.commas = append(r.commas, c.Name)
	}
	if c.doubtful {
		r.doubtful = append(r.doubtful, c.Name)
	}
	note := &r.written
	if c.Sign == "%" {
		note = &r.percent
	}
	for k, w := range c.words {
		if _, plain := number.Plain([]byte(w.text), c.pointOf(w)); !plain && !math.IsNaN(values[k]) && *note == "" {
			*note = fmt.Sprintf("%s in column %s is read as %s, and others like it in the same way",
				text.Quote(w.text), text.Quote(c.Name), strconv.FormatFloat(values[k], 'f', -1, 64))
		}
	}
}

func (b *builder) cellError(c *column, row int, fault string) error {
	name := text.Quote(c.Name)
	if b.header.Cells == nil {
		name = c.Name
	}
	return StrayCell{fmt.Sprintf("%s, %s %d, column %s: %s", b.name, b.unit, b.lines[row], name, fault), text.Argument(c.Name, c.position)}
}

// spell moves the plain numbers of a column into its words.
func (c *column) spell() {
	// Both have one more than a number's place. Ids are mostly small and whole, and then the slice is much faster.
	places, small := map[float64]int32{}, make([]int32, min(4*len(c.Numbers), 1<<22))
	add := func(x float64) int32 {
		c.words = append(c.words, entry{text: strconv.FormatFloat(x, 'f', -1, 64)})
		return int32(len(c.words))
	}
	c.Codes = make([]int32, len(c.Numbers))
	for row, x := range c.Numbers {
		code := c.code(row)
		if code < 0 {
			if x >= 0 && x < float64(len(small)) && x == math.Trunc(x) {
				if small[int(x)] == 0 {
					small[int(x)] = add(x)
				}
				code = small[int(x)] - 1
			} else if code = places[x] - 1; code < 0 {
				places[x] = add(x)
				code = places[x] - 1
			}
			c.words[code].count++
		}
		c.Codes[row] = code
	}
	c.Numbers, c.spelt = nil, true
}

// makeText makes a level of the words that differ only in case or spaces, spelt as most of them are.
func (b *builder) makeText(c *column) {
	if c.Sign = ""; !c.spelt {
		c.spell()
	}
	// Words with one key form a group, which the commonest of them leads.
	groups, group := make(map[string]int32, len(c.words)), make([]int32, len(c.words))
	var leaders []entry
	var merged, marker string
	for k, w := range c.words {
		key := w.text
		switch {
		case c.reading == asVerbatim, c.times && b.missing == nil:
		case !b.missing.anywhere(w.text):
			key = text.Spelling(w.text, b.options.ExactCase)
		case b.missing == nil && w.text != "" && !strings.ContainsFunc(w.text, func(r rune) bool { return !unicode.IsLetter(r) }):
			key, marker = "", w.text
		default:
			key = ""
		}
		var g int32
		var seen bool
		if !c.times {
			g, seen = groups[key]
		}
		switch {
		case key == "":
			g = -1
		case !seen:
			if g, leaders = int32(len(leaders)), append(leaders, w); !c.times {
				groups[key] = g
			}
		default:
			if other := leaders[g].text; other != w.text && merged == "" {
				if merged = text.Quote(other) + " and " + text.Quote(w.text) + " are one value"; text.Spelling(other, true) != text.Spelling(w.text, true) {
					merged += "; --exact-case keeps them apart"
				}
			}
			if cmp.Or(w.count-leaders[g].count, strings.Compare(leaders[g].text, w.text)) > 0 {
				leaders[g] = w
			}
		}
		group[k] = g
	}
	if merged != "" {
		b.notef("in column %s, spellings such as %s", text.Quote(c.Name), merged)
	}
	if marker != "" {
		b.remarks.marker, b.remarks.marked = cmp.Or(b.remarks.marker, marker), append(b.remarks.marked, c.Name)
	}

	order := make([]int32, len(leaders))
	for g := range order {
		order[g] = int32(g)
	}
	slices.SortFunc(order, func(g, h int32) int { return strings.Compare(leaders[g].text, leaders[h].text) })
	level := slices.Repeat([]int32{-1}, 1+len(leaders)) // by group, from -1
	c.Levels = make([]string, len(leaders))
	for l, g := range order {
		c.Levels[l], level[1+g] = leaders[g].text, int32(l)
	}
	for row, code := range c.Codes {
		c.Codes[row] = level[1+group[code]]
	}
}
