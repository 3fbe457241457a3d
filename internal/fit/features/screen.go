package features

import (
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/mopes-opt/mopes/dataset"
	"github.com/mopes-opt/mopes/internal/distributed/cluster"
	"github.com/mopes-opt/mopes/internal/format/date"
)

var identifierName = regexp.MustCompile(`(?i:^(|#|no\.?|nr|row|index|idx|key|level_0|unnamed: 0(\.\d+)?)$|(^|[ _.-])id$|^id[ _.-])|[a-z](Id|ID)$`)

// unfitText says why a text column is no use as a feature, or is empty. counts
// has the number of rows at each level, all of which occur.
func unfitText(levels []string, counts []int) string {
	var cells, words, once int
	for l, level := range levels {
		cells += counts[l]
		words += len(strings.Fields(level))
		if counts[l] == 1 {
			once++
		}
	}
	switch n := len(levels); {
	case areDates(levels):
		return "holds dates (for a trend, turn them into numbers)"
	case n >= 3 && words >= 5*n && 3*once >= n:
		return "holds free text"
	case (n >= 5 && n == cells) || (n > 20 && 2*n > cells):
		return "looks like an identifier, with few values that repeat"
	}
	return ""
}

// areDates reports whether the levels are dates. Of many, a sample that is spread over them all is judged.
func areDates(levels []string) bool {
	const enough = 1000
	for l := 0; l < len(levels); l += 1 + len(levels)/enough {
		if !date.IsDay(levels[l]) {
			return false
		}
	}
	return true
}

// areCompactDates reports whether every number is missing, or is a day such as 20240131 with or without a time.
func areCompactDates(numbers []float64) bool {
	return !slices.ContainsFunc(numbers, func(v float64) bool {
		if v > 1e13 {
			v = math.Floor(v / 1e6)
		}
		if !(v > 1900e4 && v < 2100e4) {
			return !math.IsNaN(v)
		}
		month, day := int(v)/100%100, int(v)%100
		return v != math.Trunc(v) || month < 1 || month > 12 || day < 1 || day > 31
	})
}

// isIdentifier reports whether column j of d, a numeric one, only tells the rows
// apart. Distinct whole numbers may as well be prices or years, so it takes a
// second sign: the column's name, or its standing first.
func isIdentifier(g *cluster.Group, d *dataset.Data, j int) bool {
	c := &d.Columns[j]
	named := d.Header && identifierName.MatchString(strings.TrimSpace(c.Name))
	if !named && j > 0 {
		return false
	}
	n, sorted := g.Count(len(c.Numbers)), slices.Sorted(slices.Values(c.Numbers))
	distinct := func(sorted []float64) bool {
		for i, v := range sorted {
			if v < 0 || v != math.Trunc(v) || (i > 0 && v == sorted[i-1]) {
				return false
			}
		}
		return true
	}
	if g.Any(n < 5 || !distinct(sorted)) {
		return false
	}
	rising := !g.Any(!slices.IsSorted(c.Numbers))
	if g != nil {
		// Ranks compare their lowest values, and their highest one.
		const compared = 1 << 13
		if len(sorted) > compared {
			sorted = append(sorted[:compared-1], sorted[len(sorted)-1])
		}
		sorted = slices.Concat(cluster.Share(g, sorted)...)
		rising = rising && slices.IsSorted(sorted)
		if slices.Sort(sorted); !distinct(sorted) {
			return false
		}
	}
	countsRows := n >= 20 && sorted[0] <= 1 && sorted[len(sorted)-1]-sorted[0] == float64(n-1) && rising
	return named || countsRows || (!d.Header && n >= 100)
}
