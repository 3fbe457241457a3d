package table

import (
	"math"

	"github.com/mopes-opt/mopes/internal/format/number"
)

// Value reads a cell that was kept as text as a number, with either decimal mark. It
// gives NaN for one that is missing, and false for a word or an infinity.
func Value(cell string) (x float64, ok bool) {
	if isMissing(cell) || isMissingNumber(cell) {
		return math.NaN(), true
	}
	if x, ok = number.Written(cell, '.'); !ok {
		x, ok = number.Written(cell, ',')
	}
	return x, ok
}
