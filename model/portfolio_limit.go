package model

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/mopes-opt/mopes/internal/capability"
	"github.com/mopes-opt/mopes/internal/format/text"
)

// A sumLimit holds a sum of weights at most, at least or exactly at a bound.
type sumLimit struct {
	name  string // the whole limit, as it was written
	sum   string // its left side
	sense int    // −1 for at most, 1 for at least, and 0 for exactly
	bound float64
	row   []float64 // how often each asset is in the sum
}

var (
	limitSyntax = regexp.MustCompile(`^(.*?\S)\s*(<=|>=|==|=|≤|≥)\s*([^<>=≤≥]+?)\s*(%?)$`)
	senses      = map[string]int{"<=": -1, "≤": -1, ">=": 1, "≥": 1}
)

// parseLimit reads all of a limit but its row.
func parseLimit(limit string) (sumLimit, error) {
	s := sumLimit{name: strings.TrimSpace(limit)}
	parts := limitSyntax.FindStringSubmatch(s.name)
	if parts == nil || strings.ContainsAny(parts[1][len(parts[1])-1:], "<>=") || strings.Contains(parts[1], "<=") || strings.Contains(parts[1], ">=") {
		return s, fmt.Errorf("cannot read the limit %s; write names, one of <=, >= and =, and a number, in quotes: 'Tech<=0.3' or 'AAPL+MSFT>=5%%'", text.Quote(limit))
	}
	bound, err := strconv.ParseFloat(parts[3], 64)
	if err != nil || !(math.Abs(bound) <= 1e6) {
		return s, fmt.Errorf("the limit %s must end in a share of the portfolio, such as 0.3 or 30%%", text.Quote(limit))
	}
	if s.sum, s.sense, s.bound = parts[1], senses[parts[2]], bound; parts[4] != "" {
		s.bound /= 100
	}
	return s, nil
}

func (s sumLimit) constraint() capability.LinearConstraint {
	if s.sense < 0 {
		return capability.LinearConstraint{Row: floats.ScaleTo(make([]float64, len(s.row)), -1, s.row), Limit: -s.bound}
	}
	return capability.LinearConstraint{Row: s.row, Limit: s.bound, Equal: s.sense == 0}
}

// A directory finds assets and groups by name. An exact spelling comes first, and then one
// that differs only as [text.Fold] allows.
type directory struct {
	assets []string
	// entries has the assets, in order, and then the groups.
	entries       []entry
	exact, folded map[string][]int
	notes         []string
}

// An entry is an asset or a group. It answers to both its names.
type entry struct {
	short, full string // as in "Tech" and "sector:Tech"
	members     []int  // in rising order
}

func newDirectory(assets []string, groups map[string][]string) *directory {
	d := &directory{assets: assets, exact: map[string][]int{}, folded: map[string][]int{}}
	for j, name := range assets {
		d.add(entry{name, "asset:" + name, []int{j}})
	}
	grouped := make([]bool, len(assets))
	var strangers []string
	for _, key := range slices.Sorted(maps.Keys(groups)) {
		e := entry{short: key, full: "group:" + key}
		if _, label, qualified := strings.Cut(key, ":"); qualified {
			e.short, e.full = label, key
		}
		for _, name := range groups[key] {
			if j := d.asset(name); j >= 0 {
				e.members, grouped[j] = append(e.members, j), true
			} else {
				strangers = append(strangers, name)
			}
		}
		slices.Sort(e.members)
		e.members = slices.Compact(e.members)
		d.add(e)
	}
	// A table of groups may well cover more assets than have returns. But a misspelt name
	// leaves an asset out of its group's limit, so those in no group are pointed out.
	var loose []string
	for j, name := range assets {
		if !grouped[j] && len(groups) > 0 {
			loose = append(loose, name)
		}
	}
	if loose != nil {
		note := "no group has " + text.List(loose, 5)
		if slices.Sort(strangers); strangers != nil {
			note += "; the groups have " + text.List(slices.Compact(strangers), 5) + ", without returns"
		}
		d.notes = append(d.notes, note)
	}
	return d
}

func (d *directory) add(e entry) {
	for _, name := range []string{e.short, e.full} {
		key := text.Fold(name)
		d.exact[name], d.folded[key] = append(d.exact[name], len(d.entries)), append(d.folded[key], len(d.entries))
	}
	d.entries = append(d.entries, e)
}

// asset returns the place of the one asset with that name, or -1.
func (d *directory) asset(name string) int {
	for _, found := range [][]int{d.exact["asset:"+name], d.folded[text.Fold("asset:"+name)]} {
		if found = slices.DeleteFunc(slices.Clone(found), func(k int) bool { return k >= len(d.assets) }); len(found) == 1 {
			return found[0]
		}
	}
	return -1
}

// find returns the entries that answer to a name.
func (d *directory) find(name string) []int {
	if found := d.exact[name]; found != nil {
		return found
	}
	return d.folded[text.Fold(name)]
}

// resolveLimit reads a limit, and looks up its names.
func (d *directory) resolveLimit(limit string) (sumLimit, error) {
	s, err := parseLimit(limit)
	s.row = make([]float64, len(d.assets))
	for parts := strings.Split(s.sum, "+"); err == nil && len(parts) > 0; {
		// A name may hold a plus sign, so the longest run of parts that is a name is taken.
		name := func(n int) string { return strings.TrimSpace(strings.Join(parts[:n], "+")) }
		n := len(parts)
		for n > 1 && d.find(name(n)) == nil {
			n--
		}
		var members []int
		if members, err = d.members(name(n)); err != nil {
			return s, fmt.Errorf("the limit %s: %w", text.Quote(s.name), err)
		}
		for _, j := range members {
			s.row[j]++
		}
		parts = parts[n:]
	}
	return s, err
}

// members returns the assets that a name stands for.
func (d *directory) members(name string) ([]int, error) {
	found := d.find(name)
	if found == nil {
		return nil, d.unknown(name)
	}
	first := d.entries[found[0]]
	for _, k := range found {
		if other := d.entries[k]; !slices.Equal(other.members, first.members) {
			return nil, fmt.Errorf("%s has two meanings; write %s or %s", text.Quote(name), text.Quote(first.full), text.Quote(other.full))
		}
	}
	if first.members == nil {
		return nil, fmt.Errorf("no asset of the group %s has returns", text.Quote(name))
	}
	return first.members, nil
}

func (d *directory) unknown(name string) error {
	if name == "" {
		return errors.New("a plus sign must stand between two names")
	}
	var names []string
	for _, e := range d.entries {
		if names = append(names, e.short); strings.Contains(name, ":") {
			names = append(names, e.full)
		}
	}
	kinds, advice := "asset or group", ""
	if len(d.entries) == len(d.assets) {
		kinds, advice = "asset", ", and a group needs --groups"
	}
	if at := strings.LastIndexAny(name, "-*,"); at >= 0 && d.find(name[at+1:]) != nil {
		advice = ", and names can only be joined by +"
	}
	return fmt.Errorf("there is no %s %s; the nearest name is %s%s", kinds, text.Quote(name), text.Quote(text.Nearest(name, names)), advice)
}
