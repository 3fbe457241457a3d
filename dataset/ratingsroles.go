package dataset

import (
	"slices"
	"strings"

	"github.com/mopes-opt/mopes/internal/format/text"
)

// The roles of the columns of triplets.
const (
	userRole = iota
	itemRole
	ratingRole
)

var roleWords = [3]string{"user", "item", "rating"}

// roleNames has the names by which each role is known, the surest first, as plainName spells them.
var roleNames = [3][]string{
	append(withIDs("user", "customer", "member", "reviewer", "rater", "client", "visitor", "viewer", "reader", "listener", "respondent", "student", "cust"), "uid"),
	append(withIDs("item", "movie", "film", "product", "book", "song", "business", "restaurant", "hotel", "track", "album", "artist", "game", "anime",
		"joke", "recipe", "article", "video", "course", "beer"), "asin", "parentasin", "isbn", "sku", "iid"),
	{"rating", "ratings", "score", "stars", "overall", "grade", "vote"},
}

func withIDs(nouns ...string) (names []string) {
	for _, noun := range nouns {
		names = append(names, noun+"id", noun, "id"+noun, noun+"no", noun+"number", noun+"key", noun+"code", noun+"idx", noun+"name", noun+"title")
	}
	return names
}

// plainName returns a name without case or separators, so that User-ID is userid.
func plainName(name string) string {
	return strings.Map(func(r rune) rune {
		if strings.ContainsRune(" _-./", r) {
			return -1
		}
		return r
	}, text.Fold(name))
}

func isTimeName(plain string) bool {
	return slices.Contains([]string{"timestamp", "time", "date", "datetime", "ts", "createdat", "unixreviewtime"}, plain)
}

// roles gives each role a column, or -1, and says which were known by their names.
type roles struct {
	column [3]int
	named  [3]bool
}

// findRoles gives roles to the columns whose names tell, and then the others to the remaining
// columns in order, passing over row numbers and times.
func findRoles(names []string) roles {
	plain := make([]string, len(names))
	places := map[string]int{}
	for j, name := range slices.Backward(names) {
		plain[j] = plainName(name)
		places[plain[j]] = j
	}
	r := roles{column: [3]int{-1, -1, -1}}
	for role, known := range roleNames {
		if k := slices.IndexFunc(known, func(name string) bool { _, ok := places[name]; return ok }); k >= 0 {
			r.column[role], r.named[role] = places[known[k]], true
		}
	}
	if j := onlyRating(plain); !r.named[ratingRole] && j >= 0 {
		r.column[ratingRole], r.named[ratingRole] = j, true
	}
	var free, untimed []int
	for j, name := range names {
		numbersRows := isCounter(name) || j == 0 && slices.Contains([]string{"id", "ratingid", "reviewid"}, plain[j]) && r.named[ratingRole]
		if slices.Contains(r.column[:], j) || numbersRows && len(names) > 3 {
			continue
		}
		if free = append(free, j); !isTimeName(plain[j]) {
			untimed = append(untimed, j)
		}
	}
	// A time is never a rating. It is an id only in such a table as date,station,value.
	if r.count() > 0 && (r.count() > 1 || len(untimed) > 1) || len(untimed) > 2 {
		free = untimed
	}
	for role := range r.column {
		if r.column[role] < 0 && len(free) > 0 && (role != ratingRole || !isTimeName(plain[free[0]])) {
			r.column[role], free = free[0], free[1:]
		}
	}
	return r
}

// onlyRating returns the one column with a name such as Book-Rating, or -1.
func onlyRating(plain []string) int {
	ends := func(name string) bool { return strings.HasSuffix(name, "rating") || strings.HasSuffix(name, "stars") }
	j := slices.IndexFunc(plain, ends)
	if j < 0 || slices.ContainsFunc(plain[j+1:], ends) {
		return -1
	}
	return j
}

func (r roles) count() int { return oneIf(r.named[0]) + oneIf(r.named[1]) + oneIf(r.named[2]) }

// idColumns lists every column that may turn out to hold ids.
func (o *RatingsOptions) idColumns(names []string) (ids []int) {
	switch r := findRoles(names); {
	case len(o.Columns) > 0:
		ids = []int{findColumn(names, o.Columns[0]), findColumn(names, o.Columns[1])}
	case o.Layout == WholeMatrix:
		ids = []int{0}
	case r.named[userRole] && r.named[itemRole]:
		ids = r.column[:2]
	default: // The first two tell whether the table is a matrix.
		ids = []int{0, 1, r.column[userRole], r.column[itemRole]}
	}
	return slices.DeleteFunc(ids, func(j int) bool { return j < 0 || j >= len(names) })
}
