package text

import (
	"math"
	"slices"
	"strings"
)

// Nearest returns the first of the names that is most like name, or "" if there are none.
// Likeness is the share of the longer one's letters that must be edited, once both are folded.
// A name that begins with the other, as Technology does with Tech, counts as one edit away.
func Nearest(name string, names []string) (nearest string) {
	wanted, least := Fold(name), math.Inf(1)
	for _, candidate := range names {
		folded := Fold(candidate)
		a, b := []rune(wanted), []rune(folded)
		edits := editDistance(a, b)
		if min(len(a), len(b)) >= 3 && (strings.HasPrefix(folded, wanted) || strings.HasPrefix(wanted, folded)) {
			edits = min(edits, 1)
		}
		if unlike := float64(edits) / float64(max(len(a), len(b), 1)); unlike < least {
			nearest, least = candidate, unlike
		}
	}
	return nearest
}

// editDistance returns how many letters must be inserted, deleted, replaced or swapped with a
// neighbour to turn a into b: the optimal string alignment distance.
func editDistance(a, b []rune) int {
	// row[j] is the distance from a[:i] to b[:j]; above and twoAbove are the rows for i−1 and i−2.
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	above, twoAbove := slices.Clone(row), slices.Clone(row)
	for i := 1; i <= len(a); i++ {
		row, above, twoAbove = twoAbove, row, above
		row[0] = i
		for j := 1; j <= len(b); j++ {
			if row[j] = min(above[j], row[j-1], above[j-1]) + 1; a[i-1] == b[j-1] {
				row[j] = above[j-1]
			} else if i > 1 && j > 1 && a[i-1] == b[j-2] && a[i-2] == b[j-1] {
				row[j] = min(row[j], twoAbove[j-2]+1)
			}
		}
	}
	return row[len(b)]
}
