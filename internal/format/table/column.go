package table

import (
	"math"

	"github.com/mopes-opt/mopes/internal/format/number"
	"github.com/mopes-opt/mopes/internal/format/source"
)

// A reading is a type that the caller gives a column.
type reading uint8

const (
	asFound reading = iota
	asText
	asVerbatim
)

// A column collects cells before their type is known. Each cell that is not a
// plain number goes to a dictionary of words. If the column is spelt, so does
// every other, and Codes has their places; if not, Numbers has each word's place
// in the payload of a NaN.
type column struct {
	Column
	cell     int // the column's place in a row
	position int // its number, as the user counts
	reading  reading
	spelt    bool
	// spare is set while the column has neither a name nor a value, and stores nothing.
	spare bool
	// filled is set if the column came whole, and not row by row.
	filled bool
	// times is set if the words are dates or times that a program has spelt, so that no two are one value.
	times bool

	point        byte
	marks        number.Marks
	doubtful     bool // the decimal mark may be a thousands separator
	wholeAmounts bool // some amount has no mark

	vocabulary *source.Vocabulary
	places     map[string]int32
	words      []entry
	// amounts has each word as a number, once the column has been summed in search of totals.
	amounts []float64
	// numbered has one more than the place of each small whole id. It is much faster than places.
	numbered []int32
}

// An entry is a distinct spelling in a column.
type entry struct {
	text   string
	count  int  // too low for ids, where nothing depends on it
	stored bool // it spells a number that the file stores as one
}

const quietNaN = 0x7ff8 << 48

func (c *column) readAs(as reading) { c.reading, c.spelt = as, c.spelt || !c.filled }

// add appends the cell of a row.
func (c *column) add(cell []byte, row int, stored bool) {
	if c.spare {
		if len(cell) == 0 {
			return
		}
		c.spare = false
		for range row {
			c.add(nil, 0, false)
		}
	}
	if c.reading == asVerbatim {
		c.Codes = append(c.Codes, c.placeID(cell))
		return
	}
	if c.spelt {
		code := c.place(cell)
		c.Codes, c.words[code].stored = append(c.Codes, code), c.words[code].stored || stored
		return
	}
	x, ok := number.Plain(cell, c.pointOf(entry{stored: stored}))
	if !ok {
		x = c.boxed(cell, stored)
	}
	c.Numbers = append(c.Numbers, x)
}

// boxed returns the NaN that stands for a word among numbers.
func (c *column) boxed(cell []byte, stored bool) float64 {
	code := c.place(cell)
	c.words[code].stored = stored
	return math.Float64frombits(quietNaN | uint64(code))
}

func (c *column) place(cell []byte) int32 {
	code, ok := c.places[string(cell)]
	if !ok {
		if c.places == nil {
			c.places = map[string]int32{}
		}
		s := string(cell)
		c.vocabulary.Add(len(s))
		code = int32(len(c.words))
		c.places[s], c.words = code, append(c.words, entry{text: s})
	}
	c.words[code].count++
	return code
}

func (c *column) placeID(cell []byte) int32 {
	id, digits := number.ScanIndex(cell)
	if digits == 0 || digits < len(cell) || cell[0] == '0' || id > 64*int64(len(c.words)) {
		return c.place(cell)
	}
	if grow := int(id) + 1 - len(c.numbered); grow > 0 {
		c.numbered = append(c.numbered, make([]int32, grow)...)
	}
	if c.numbered[id] == 0 {
		c.numbered[id] = c.place(cell) + 1
	}
	return c.numbered[id] - 1
}

// code returns the place in words of a row's cell, or -1 for a plain number.
func (c *column) code(row int) int32 {
	switch {
	case c.spelt:
		return c.Codes[row]
	case math.IsNaN(c.Numbers[row]):
		return int32(math.Float64bits(c.Numbers[row]) & math.MaxInt32)
	}
	return -1
}

// remove takes out some rows, which are in order.
func (c *column) remove(rows []int) {
	codes := make([]int32, len(rows))
	for k, row := range rows {
		codes[k] = c.code(row)
	}
	c.Numbers, c.Codes = without(c.Numbers, rows), without(c.Codes, rows)
	remains := make([]bool, len(c.words))
	for _, code := range c.Codes {
		remains[code] = true
	}
	for _, code := range codes {
		if code < 0 {
			continue
		}
		if c.words[code].count--; c.words[code].count <= 0 && !remains[code] {
			c.words[code].text = "" // no other row has it
		}
	}
}

// without removes from cells those at the given places, which are in order.
func without[T any](cells []T, places []int) []T {
	kept := cells[:0]
	for i, cell := range cells {
		if len(places) > 0 && places[0] == i {
			places = places[1:]
		} else {
			kept = append(kept, cell)
		}
	}
	return kept
}
