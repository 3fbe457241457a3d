package table

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/mopes-opt/mopes/internal/format/number"
)

// Missing says which cells stand for a missing value. The nil one has the usual list.
type Missing struct {
	words   []string
	numbers []float64
}

// NewMissing returns the Missing of the given cells, or nil if cells is nil.
func NewMissing(cells []string) *Missing {
	if cells == nil {
		return nil
	}
	m := &Missing{}
	for _, cell := range cells {
		m.words = append(m.words, strings.ToLower(strings.TrimSpace(cell)))
		if x, ok := number.Any(strings.TrimSpace(cell)); ok {
			m.numbers = append(m.numbers, x, float64(float32(x))) // a binary file may hold it in single precision
		}
	}
	return m
}

// anywhere reports whether s marks a missing value in any column.
func (m *Missing) anywhere(s string) bool {
	s = strings.ToLower(s)
	if m != nil {
		x, numeric := number.Parse(s)
		return s == "" || slices.Contains(m.words, s) || numeric && slices.Contains(m.numbers, x)
	}
	switch s {
	case "", "?", "na", "n/a", "#n/a", "<na>", "n.a.", "nan", "-nan", "null", `\n`:
		return true
	}
	return false
}

// amongNumbers reports whether s marks a missing number, though it may be a level among words.
func (m *Missing) amongNumbers(s string) bool {
	switch strings.ToLower(s) {
	case "none", ".", "-", "--", "–", "—":
		return m == nil
	}
	return m.anywhere(s)
}

// Blank makes NaN of the numbers that stand for a missing one.
func (m *Missing) Blank(numbers []float64) {
	if m == nil || m.numbers == nil {
		return
	}
	for i, x := range numbers {
		if slices.Contains(m.numbers, x) {
			numbers[i] = math.NaN()
		}
	}
}

// Value reads a cell that was kept as text as a number, with either decimal mark. It
// gives NaN for one that is missing, and false for a word or an infinity.
func (m *Missing) Value(cell string) (x float64, ok bool) {
	x, ok = number.Any(cell)
	if m.amongNumbers(cell) || ok && m != nil && slices.Contains(m.numbers, x) {
		return math.NaN(), true
	}
	return x, ok
}

// Value is [Missing.Value] with the usual list.
func Value(cell string) (x float64, ok bool) { return (*Missing)(nil).Value(cell) }

// IsNines reports whether x is spelt as 99, -9, -99.99 or 9999 are.
func IsNines(x float64) bool {
	digits := strconv.FormatFloat(math.Abs(x), 'f', -1, 32)
	return (x >= 99 && x < 1e7 || x <= -9 && x > -1e7) && strings.Trim(digits, "9.") == ""
}

// isCode is [IsNines], and is also true of -77, 888 and 9998, with which surveys tell why an answer is missing.
func isCode(x float64) bool {
	if math.Abs(x) >= 1e7 || int64(math.Abs(x))%10 < 6 { // Few values need to be spelt out.
		return false
	}
	digits := strconv.FormatFloat(math.Abs(x), 'f', -1, 32)
	return IsNines(x) || len(digits) > 1 && (strings.Trim(digits, digits[:1]) == "" || len(digits) > 2 && len(strings.TrimLeft(digits, "9")) == 1)
}

// Codes returns the values among numbers that look like codes for a missing one, as they
// would be given to --missing, and how often they occur. Such a value is 99, -888 or the like, and
// either lies far from the others or is negative where none of them is.
func Codes(numbers []float64) (codes []string, count int) {
	lo, hi := bounds(numbers, func(float64) bool { return true })
	if !isCode(lo) && !isCode(hi) {
		return nil, 0
	}
	lo, hi = bounds(numbers, func(x float64) bool { return !isCode(x) })
	counts := map[float64]int{}
	for _, x := range numbers {
		if x < lo || x > hi {
			counts[x]++
		}
	}
	for x, n := range counts {
		gap, spread := max(lo-x, x-hi), hi-lo
		if spread > 0 && (gap > 4*spread || n > 1 && (gap > spread || x < 0 && (lo >= 0 || 2*gap > spread))) {
			codes, count = append(codes, strconv.FormatFloat(x, 'f', -1, 32)), count+n
		}
	}
	slices.Sort(codes)
	return codes, count
}

// bounds returns the least and the greatest of the wanted numbers that are not NaN.
func bounds(numbers []float64, wanted func(float64) bool) (lo, hi float64) {
	lo, hi = math.Inf(1), math.Inf(-1)
	for _, x := range numbers {
		if x < lo && wanted(x) {
			lo = x
		}
		if x > hi && wanted(x) {
			hi = x
		}
	}
	return lo, hi
}
