package table

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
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
	c.places, c.numbered = nil, nil
	for k, w := range c.words {
		b.legacy = b.legacy || !utf8.ValidString(w.text)
		c.words[k].text = text.Clean(w.text)
	}
	if c.reading != asFound {
		b.makeText(c)
		return
	}
	c.reviseMark()
	// values has each word as a number, and stray tells those that are neither that nor missing.
	values, stray := make([]float64, len(c.words)), make([]bool, len(c.words))
	numbers, words, distinct, dashes := len(b.lines), 0, 0, 0
	for k, w := range c.words {
		var ok bool
		if values[k], ok = number.Written(w.text, c.point); ok {
			continue
		}
		values[k] = math.NaN()
		switch stray[k] = !isMissing(w.text) && !isMissingNumber(w.text); {
		case stray[k] && kindOf([]byte(w.text)) == numeral: // infinite, or with the other decimal mark
			continue
		case stray[k]:
			words, distinct = words+w.count, distinct+1
		case isMissingNumber(w.text):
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
	if len(c.Levels) > FewValues && !slices.ContainsFunc(c.Levels, func(s string) bool { return !withUnit.MatchString(s) }) {
		row := slices.IndexFunc(c.Codes, func(code int32) bool { return code >= 0 })
		c.Err = b.cellError(c, row, text.Quote(c.Levels[c.Codes[row]])+" is a number with a unit; remove the units")
	}
}

// reviseMark lets the later cells tell the decimal mark, where the first rows had only whole numbers.
func (c *column) reviseMark() {
	if c.marks != (number.Marks{}) || len(c.words) == 0 {
		return
	}
	for _, w := range c.words {
		c.marks.Add(w.text)
	}
	if !slices.ContainsFunc(c.Numbers, func(x float64) bool { return x-math.Floor(x) > 0 }) {
		c.point = c.marks.Choose(c.point)
	}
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

	if c.point == ',' && c.marks.Comma+c.marks.EitherComma > 0 {
		b.commas = append(b.commas, c.Name)
	}
	if c.doubtful {
		b.doubtful = append(b.doubtful, c.Name)
	}
	for k, w := range c.words {
		if _, plain := number.Plain([]byte(w.text), c.point); !plain && !math.IsNaN(values[k]) && b.written == "" {
			b.written = fmt.Sprintf("%s in column %s is read as %s, and others like it in the same way",
				text.Quote(w.text), text.Quote(c.Name), strconv.FormatFloat(values[k], 'f', -1, 64))
		}
	}
}

var shellWord = regexp.MustCompile(`^[\pL\d_.][\pL\d_.-]*$`)

func (b *builder) cellError(c *column, row int, fault string) error {
	drop := c.Name
	if utf8.RuneCountInString(drop) > 40 || !shellWord.MatchString(drop) {
		drop = strconv.Itoa(c.position)
	}
	name := text.Quote(c.Name)
	if b.header.Cells == nil {
		name = c.Name
	}
	return StrayCell{fmt.Sprintf("%s, line %d, column %s: %s", b.name, b.lines[row], name, fault), drop}
}

// spell moves the plain numbers of a column into its words.
func (c *column) spell() {
	places := map[float64]int32{}
	c.Codes = make([]int32, len(c.Numbers))
	for row, x := range c.Numbers {
		code := c.code(row)
		if code < 0 {
			var ok bool
			if code, ok = places[x]; !ok {
				code = int32(len(c.words))
				places[x], c.words = code, append(c.words, entry{text: strconv.FormatFloat(x, 'f', -1, 64)})
			}
			c.words[code].count++
		}
		c.Codes[row] = code
	}
	c.Numbers, c.spelt = nil, true
}

// makeText makes a level of the words that differ only in case or spaces, spelt as most of them are.
func (b *builder) makeText(c *column) {
	if !c.spelt {
		c.spell()
	}
	keys := make([]string, len(c.words))
	commonest := map[string]entry{}
	var merged string
	for k, w := range c.words {
		if c.reading == asVerbatim {
			keys[k] = w.text
		} else if !isMissing(w.text) {
			keys[k] = text.Fold(w.text)
		}
		if keys[k] == "" {
			continue
		}
		other, ok := commonest[keys[k]]
		if ok && other.text != w.text && merged == "" {
			merged = text.Quote(other.text) + " and " + text.Quote(w.text)
		}
		if !ok || cmp.Or(w.count-other.count, strings.Compare(other.text, w.text)) > 0 {
			commonest[keys[k]] = w
		}
	}
	if merged != "" {
		b.notef("in column %s, spellings such as %s are one value", text.Quote(c.Name), merged)
	}

	c.Levels = make([]string, 0, len(commonest))
	for _, w := range commonest {
		c.Levels = append(c.Levels, w.text)
	}
	slices.Sort(c.Levels)
	levels := make([]int32, len(keys))
	for k, key := range keys {
		levels[k] = -1
		if key != "" {
			level, _ := slices.BinarySearch(c.Levels, commonest[key].text)
			levels[k] = int32(level)
		}
	}
	for row, code := range c.Codes {
		c.Codes[row] = levels[code]
	}
}
