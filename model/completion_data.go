package model

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/mopes-opt/mopes/dataset"
	"github.com/mopes-opt/mopes/internal/fit/features"
	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/internal/memory"
	"github.com/mopes-opt/mopes/internal/oracles/completion"
)

// Ratings must span between these, so that their fourth powers keep their digits.
const minSpan, maxRating = 1e-30, 1e30

// pairs are places in a matrix: row i has the columns index[start[i]:start[i+1]].
type pairs struct {
	cols  int
	start []int
	index []int32
}

func (p pairs) rows() int { return len(p.start) - 1 }

func (p pairs) row(i int) []int32 { return p.index[p.start[i]:p.start[i+1]] }

func (p pairs) pattern() *kernel.Pattern { return kernel.NewPattern(p.cols, p.start, p.index) }

// each visits pair k, in row i and column j.
func (p pairs) each(visit func(k, i, j int)) {
	for i := range p.rows() {
		for k := p.start[i]; k < p.start[i+1]; k++ {
			visit(k, i, int(p.index[k]))
		}
	}
}

// rated are pairs with a rating each. Their rows are users, unless they are transposed.
type rated struct {
	pairs
	value []float64
}

func (r rated) entries() completion.Entries {
	return completion.Entries{Pattern: r.pattern(), Value: r.value}
}

// deal sorts the entries that walk gives it into rows, and keeps their order within each.
func deal(rows, cols int, walk func(put func(i, j int, value float64))) rated {
	start := make([]int, rows+1)
	walk(func(i, _ int, _ float64) { start[i+1]++ })
	for i := range rows {
		start[i+1] += start[i]
	}
	r, next := rated{pairs{cols, start, make([]int32, start[rows])}, make([]float64, start[rows])}, slices.Clone(start)
	walk(func(i, j int, value float64) {
		r.index[next[i]], r.value[next[i]] = int32(j), value
		next[i]++
	})
	return r
}

// transposed has rising columns in every row.
func (r rated) transposed() rated {
	return deal(r.cols, r.rows(), func(put func(i, j int, value float64)) {
		r.each(func(k, i, j int) { put(j, i, r.value[k]) })
	})
}

// partition returns the ratings for whose numbers isSecond is false, and the others.
func (r rated) partition(isSecond func(k int) bool) (first, second rated) {
	count := 0
	for k := range r.value {
		if isSecond(k) {
			count++
		}
	}
	empty := func(room int) rated {
		return rated{pairs{r.cols, make([]int, len(r.start)), make([]int32, 0, room)}, make([]float64, 0, room)}
	}
	first, second = empty(len(r.value)-count), empty(count)
	for i := range r.rows() {
		for k := r.start[i]; k < r.start[i+1]; k++ {
			part := &first
			if isSecond(k) {
				part = &second
			}
			part.index, part.value = append(part.index, r.index[k]), append(part.value, r.value[k])
		}
		first.start[i+1], second.start[i+1] = len(first.index), len(second.index)
	}
	return first, second
}

// dropRepeats keeps the last of each run of one column in a row, and returns how many went.
func (r *rated) dropRepeats() int {
	kept, lo := 0, 0
	for i := range r.rows() {
		for hi := r.start[i+1]; lo < hi; lo++ {
			if lo+1 == hi || r.index[lo+1] != r.index[lo] {
				r.index[kept], r.value[kept] = r.index[lo], r.value[lo]
				kept++
			}
		}
		r.start[i+1] = kept
	}
	r.index, r.value = r.index[:kept], r.value[:kept]
	return lo - kept
}

func checkRatings(r *dataset.Ratings) error {
	if r == nil {
		return errors.New("there are no ratings")
	}
	if len(r.User) != len(r.Item) || (r.Value != nil && len(r.Value) != len(r.User)) {
		return fmt.Errorf("the ratings have %d users for %d items and %d values; each rating needs one of each", len(r.User), len(r.Item), len(r.Value))
	}
	for k, i := range r.User {
		if j := r.Item[k]; i < 0 || int(i) >= len(r.Users) || j < 0 || int(j) >= len(r.Items) {
			return fmt.Errorf("rating %d is of user %d and item %d, but there are ids for %d and %d", k, i, j, len(r.Users), len(r.Items))
		}
		if r.Value != nil && math.Abs(r.Value[k]) > maxRating {
			return fmt.Errorf("%s: user %q gives item %q the rating %g, which is beyond ±%g; correct it, or rescale the ratings",
				ratingsName(r), r.Users[i], r.Items[r.Item[k]], r.Value[k], maxRating)
		}
	}
	return nil
}

// checkRatingsMemory refuses ratings that cannot be completed even at a low rank.
func checkRatingsMemory(r *dataset.Ratings) error {
	const bytesPerUnknown = 16 // an empty cell of a table is kept in r, but is no part of the solve
	unknown := floats.Count(math.IsNaN, r.Value)
	known := len(r.Value) - unknown
	need := completion.LeastMemory(known, len(r.Users), len(r.Items)) + bytesPerUnknown*int64(unknown)
	return memory.Check(need, "completing "+features.Count(known, "rating"), "use fewer ratings, such as those of a sample of the users")
}

func ratingsName(r *dataset.Ratings) string { return cmp.Or(r.Source, "the data") }

// collect gives m the ids and the range of r, and returns its ratings user by user.
func (m *Completion) collect(r *dataset.Ratings) (rated, error) {
	if err := checkRatings(r); err != nil {
		return rated{}, err
	}
	if err := checkRatingsMemory(r); err != nil {
		return rated{}, err
	}
	var users, items []int
	m.Users, users = numberIDs(r.Users, r.User, r.Value)
	m.Items, items = numberIDs(r.Items, r.Item, r.Value)
	all := deal(len(m.Items), len(m.Users), func(put func(i, j int, value float64)) {
		for k, value := range r.Value {
			if !math.IsNaN(value) {
				put(items[r.Item[k]], users[r.User[k]], value)
			}
		}
	}).transposed()
	switch missing := len(r.Value) - len(all.value); {
	case len(all.value) == 0:
		return all, fmt.Errorf("%s has no ratings; each row needs a user, an item and a rating", ratingsName(r))
	case missing > 0 && r.Grid == nil:
		m.note("left out %s without a rating", features.Count(missing, "row"))
	}
	if repeats := all.dropRepeats(); repeats > 0 {
		m.note("a pair that is rated again keeps its last rating: %s replaced", features.Count(repeats, "rating"))
	}
	m.Ratings, m.Low, m.High, m.rated, m.grid = len(all.value), slices.Min(all.value), slices.Max(all.value), all.pairs, r.Grid != nil
	m.missing = r.Missing
	if span := m.High - m.Low; span > 0 && span < minSpan {
		return all, fmt.Errorf("%s: the ratings differ by only %g; rescale them", ratingsName(r), span)
	}
	if m.Loss != Ordinal {
		return all, nil
	}
	if m.Levels = distinct(all.value, completion.MaxLevels); m.Levels == nil {
		return all, fmt.Errorf("%s has more than %d distinct ratings, too many for the ordinal loss; round them, or use --loss absolute",
			ratingsName(r), completion.MaxLevels)
	}
	return all, nil
}

// numberIDs returns the ids that have a rating, in order, and the place of each id among them.
func numberIDs(ids []string, codes []int32, values []float64) (kept []string, places []int) {
	used := make([]bool, len(ids))
	for k, value := range values {
		if code := codes[k]; !used[code] && !math.IsNaN(value) {
			used[code], kept = true, append(kept, ids[code])
		}
	}
	slices.SortFunc(kept, compareIDs)
	kept = slices.Compact(kept)
	return kept, features.LocateIDs(ids, kept)
}

// compareIDs puts whole numbers of any length first, by size, and then text.
func compareIDs(a, b string) int {
	size := func(id string) int {
		if strings.ContainsFunc(id, func(r rune) bool { return r < '0' || r > '9' }) {
			return math.MaxInt
		}
		return len(id)
	}
	return cmp.Or(cmp.Compare(size(a), size(b)), strings.Compare(a, b))
}
