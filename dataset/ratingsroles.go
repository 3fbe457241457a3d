package dataset

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/mopes-opt/mopes/internal/format/table"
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
	append(withIDs("user", "customer", "member", "reviewer", "rater", "client", "visitor", "viewer", "reader", "listener", "respondent", "student", "cust",
		"person", "account", "player", "participant", "subscriber", "buyer", "shopper", "voter", "profile", "critic", "judge",
		"benutzer", "nutzer", "kunde", "usuario", "cliente", "utilisateur", "utente"), "uid", "用户", "用户id"),
	append(withIDs("item", "movie", "film", "product", "book", "song", "business", "restaurant", "hotel", "track", "album", "artist", "game", "anime",
		"joke", "recipe", "article", "video", "course", "beer", "wine", "app", "place", "venue", "show", "artikel", "produkt", "producto", "pelicula", "película", "produit"),
		"asin", "parentasin", "isbn", "isbn10", "isbn13", "sku", "iid", "title"),
	{"rating", "ratings", "score", "stars", "overall", "grade", "vote", "rate", "points", "bewertung", "puntuacion", "puntuación", "valoración", "评分"},
}

func withIDs(nouns ...string) (names []string) {
	for _, noun := range nouns {
		names = append(names, noun+"id", noun, "id"+noun, noun+"no", noun+"number", noun+"uid", noun+"key", noun+"code", noun+"idx", noun+"name", noun+"title")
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
	ends := func(name string) bool {
		return strings.HasSuffix(name, "rating") || strings.HasSuffix(name, "stars") || strings.HasSuffix(name, "score")
	}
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
		if ids = []int{0}; r.named[userRole] {
			ids = append(ids, r.column[userRole])
		}
	case r.named[userRole] && r.named[itemRole]:
		ids = r.column[:2]
	default: // The first two tell whether the table is a matrix.
		ids = []int{0, 1, r.column[userRole], r.column[itemRole]}
	}
	return slices.DeleteFunc(ids, func(j int) bool { return j < 0 || j >= len(names) })
}

func rolesNote(names []string, c []int) string {
	return fmt.Sprintf("the user, item and rating are taken from columns %s, %s and %s; to pick others, use --columns", text.Quote(names[c[0]]), text.Quote(names[c[1]]), text.Quote(names[c[2]]))
}

// byContent returns other columns for the roles, or nil, where order alone has made an id of
// the ratings. Then that id is a short scale, and it takes the supposed rating to tell the rows apart.
func (r roles) byContent(d *Data) []int {
	const fewRows, mostLevels, highest = 20, 21, 10
	rows := min(len(d.Lines), rowsToJudge)
	if r.named[ratingRole] || slices.Contains(r.column[:], -1) || rows < fewRows {
		return nil
	}
	supposed := d.Columns[r.column[ratingRole]]
	if slices.ContainsFunc(supposed.Numbers, func(x float64) bool { return x != math.Trunc(x) }) {
		return nil
	}
	distinct := func(a, b Column) int {
		cell := func(c Column, i int) float64 {
			if c.Codes == nil {
				return c.Numbers[i]
			}
			return float64(c.Codes[i])
		}
		pairs := map[[2]float64]bool{}
		for i := range rows {
			pairs[[2]float64{cell(a, i), cell(b, i)}] = true
		}
		return len(pairs)
	}
	// Ratings go in halves, and ids recur and have no gaps. Heights beside weights and incomes do neither.
	isOffScale := func(level string) bool {
		x, ok := table.Value(level)
		return !ok || math.Abs(x) > highest || 2*x != math.Trunc(2*x)
	}
	for role := range ratingRole {
		scale, other := d.Columns[r.column[role]], d.Columns[r.column[1-role]]
		if r.named[role] || scale.Codes == nil || len(scale.Levels) > mostLevels || distinct(supposed, supposed) <= len(scale.Levels) ||
			slices.ContainsFunc(scale.Levels, isOffScale) || slices.Contains(other.Codes, -1) || 10*distinct(supposed, supposed) > 9*rows {
			continue
		}
		if 10*distinct(scale, other) < 9*rows && 100*distinct(supposed, other) > 99*rows {
			columns := []int{r.column[userRole], r.column[itemRole], r.column[role]}
			if columns[role] = r.column[ratingRole]; !r.named[1-role] {
				slices.Sort(columns[:ratingRole])
			}
			return columns
		}
	}
	return nil
}

// likelierColumns returns the Columns with which to read d again, and a note on them, or nil.
// Without a header the order of the columns is a convention, and stands.
func (o *RatingsOptions) likelierColumns(d *Data) (columns []string, note string) {
	if d.Format != Table || !d.Header || len(d.Columns) != 3 || o.Columns != nil || o.Layout == WholeMatrix {
		return nil, ""
	}
	names := d.names()
	places := findRoles(names).byContent(d)
	if places == nil {
		return nil, ""
	}
	return []string{names[places[0]], names[places[1]], names[places[2]]}, rolesNote(names, places)
}
