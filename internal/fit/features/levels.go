package features

import (
	"cmp"
	"math"
	"slices"

	"github.com/mopes-opt/mopes/internal/distributed/cluster"
	"github.com/mopes-opt/mopes/internal/format/number"
	"github.com/mopes-opt/mopes/internal/format/text"
)

// Key returns the form in which labels, levels and names are compared: numbers
// by value, and text without regard to case or outer spaces.
func Key(s string) string { return (*Schema)(nil).key(s) }

// key is [Key], except that letter case counts if the schema says so.
func (s *Schema) key(level string) string {
	// Beyond 15 digits, different codes could round to one number.
	if v, ok := number.Parse(level); ok && math.Abs(v) < 1e15 {
		return FormatNumber(v)
	}
	return text.Spelling(level, s != nil && s.ExactCase)
}

// Distinct returns the levels that occur in the rows, with their counts. Levels
// with one [Key] are one. They are in numeric order if all are numbers, and
// otherwise in the order of their keys. s may be nil.
func (s *Schema) Distinct(g *cluster.Group, levels []string, codes, rows []int32) (names []string, counts []int) {
	occurs := make([]int, len(levels))
	for _, i := range rows {
		if codes[i] >= 0 {
			occurs[codes[i]]++
		}
	}
	if g != nil {
		levels, occurs = slices.Concat(cluster.Share(g, levels)...), slices.Concat(cluster.Share(g, occurs)...)
	}
	type level struct {
		name, key string
		value     float64
		count     int
	}
	var found []level
	numeric := true
	for l, name := range levels {
		if occurs[l] > 0 {
			value, ok := ParseNumber(name)
			numeric = numeric && ok
			found = append(found, level{name, s.key(name), value, occurs[l]})
		}
	}
	slices.SortStableFunc(found, func(a, b level) int {
		if numeric && a.value != b.value {
			return cmp.Compare(a.value, b.value)
		}
		return cmp.Compare(a.key, b.key)
	})
	for l, level := range found {
		if l == 0 || level.key != found[l-1].key {
			names, counts = append(names, level.name), append(counts, 0)
		}
		counts[len(counts)-1] += level.count
	}
	return names, counts
}

// Recode returns the index in known of each level, or -1. A level that is not there may
// be another spelling of one that is: 1 for True, or 0.05 for 5%. s may be nil.
func (s *Schema) Recode(levels, known []string) []int {
	recoded := match(levels, known, s.key)
	respell(recoded, levels, known, func(level string) (string, bool) {
		v, ok := number.Truth(level)
		return FormatNumber(v), ok && len(known) <= 2
	})
	respell(recoded, levels, known, func(level string) (string, bool) {
		v, ok := number.Any(level)
		return FormatNumber(v), ok && math.Abs(v) < 1e15
	})
	return recoded
}

// LocateIDs returns the index in known of each id, or -1. Ids are compared as they are
// spelt, except that 7.0, as pandas writes a column of ids with gaps, stands for 7.
func LocateIDs(ids, known []string) []int {
	places := match(ids, known, func(id string) string { return id })
	respell(places, ids, known, func(id string) (string, bool) { return number.WithoutZeroFraction(id), true })
	return places
}

// match returns the index of the known level that has the key of each level, or -1.
func match(levels, known []string, key func(string) string) []int {
	index := make(map[string]int, len(known))
	for k, name := range known {
		index[key(name)] = k + 1
	}
	places := make([]int, len(levels))
	for l, name := range levels {
		places[l] = index[key(name)] - 1
	}
	return places
}

// respell fills the gaps in places with known levels that mean the same, and that do not
// occur under their own spelling. It does nothing unless every known level has a meaning
// of its own: among F and M, F is not false.
func respell(places []int, levels, known []string, meaning func(string) (string, bool)) {
	if !slices.Contains(places, -1) {
		return
	}
	index := make(map[string]int, len(known))
	for k, name := range known {
		key, ok := meaning(name)
		if _, repeated := index[key]; !ok || repeated {
			return
		}
		index[key] = k
	}
	occurs := make([]bool, len(known))
	for _, k := range places {
		if k >= 0 {
			occurs[k] = true
		}
	}
	for l, level := range levels {
		if key, ok := meaning(level); ok && places[l] < 0 {
			if k, found := index[key]; found && !occurs[k] {
				places[l] = k
			}
		}
	}
}
