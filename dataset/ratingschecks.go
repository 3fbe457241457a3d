package dataset

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/mopes-opt/mopes/internal/format/number"
	"github.com/mopes-opt/mopes/internal/format/table"
	"github.com/mopes-opt/mopes/internal/format/text"
)

func (r *Ratings) notef(format string, args ...any) {
	r.Notes = append(r.Notes, fmt.Sprintf(format, args...))
}

// screenCodes looks for a number that stands for "not rated". One such as 99, if it is
// common and far from all the ratings, is taken so. For 0, -1 and a lone 9 there is only a note.
func (r *Ratings) screenCodes(columns []Column) {
	const commonShare, plainShare = 0.02, 0.1
	if codes, count := table.Codes(r.Value); count > 1 && float64(count) >= commonShare*float64(len(r.Value)) {
		table.NewMissing(codes).Blank(r.Value)
		r.notef(`%s, in %s, is far from the other ratings and is taken for missing; if it is a rating, add --missing ""`, strings.Join(codes, " or "), text.Plural(count, "cell"))
		return
	}
	r.Notes = append(r.Notes, suspectCodes(columns, nil)...)
	var zeros, minusOnes, nines int
	highest := 0.0
	for _, v := range r.Value {
		switch {
		case v == 0:
			zeros++
		case v == -1:
			minusOnes++
		case v == 9:
			nines++
		case v < 0 || v > 100 || math.IsNaN(v) && r.Grid != nil || v > 0 && v < 0.5:
			return // not a scale of ratings, or one whose gaps are marked already
		case v > highest:
			highest = v
		}
	}
	code, count := 0, zeros
	if minusOnes > 0 {
		code, count = -1, minusOnes
	} else if nines > 0 && highest <= 7 {
		code, count = 9, nines
	}
	if highest >= 3 && float64(count) >= plainShare*float64(len(r.Value)) {
		r.notef("%d of the %d ratings are %d, which is read as a rating; if it means not rated, add --missing=%[3]d", count, len(r.Value), code)
	}
}

// noteNearIDs counts the ids that are probably other spellings of an earlier one.
func (r *Ratings) noteNearIDs(what string, ids []string) {
	if !slices.ContainsFunc(ids, func(id string) bool { return strings.Trim(id, "0123456789") != "" }) {
		return
	}
	first := make(map[string]string, len(ids))
	count, example := 0, ""
	for _, id := range ids {
		key := number.WithoutZeroFraction(strings.Join(strings.Fields(text.Fold(id)), " "))
		if other, seen := first[key]; !seen {
			first[key] = id
		} else if count++; count == 1 {
			example = text.Quote(other) + " and " + text.Quote(id)
		}
	}
	if count > 0 {
		r.notef("%s only in case, spaces or a final .0 from another, such as %s; they are kept apart, so spell them alike if they are one",
			text.Plural(count, what+" id")+[]string{" differ", " differs"}[oneIf(count == 1)], example)
	}
}
