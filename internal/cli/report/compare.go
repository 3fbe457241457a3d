package report

import (
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/mopes-opt/mopes/internal/cli/compare"
)

// Comparison writes what each method spent to reach each error. Where some run fell
// short of the last, a further row says where the runs ended.
func Comparison(w io.Writer, r *compare.Result) {
	rows := [][]string{{"method", "error", "runs", "projections", "LMO calls", "subgradients", "proxes", "Newton steps", "seconds"}}
	levels := r.Levels()
	for _, s := range r.Series {
		label, reached := seriesLabel(s), s.Reached(levels)
		add := func(err string, at compare.Spend) {
			row := []string{label, err, fmt.Sprintf("%d/%d", at.Runs, len(s.Runs))}
			for _, calls := range []float64{at.Projection, at.Linear, at.Subgradient, at.Prox, at.Newton} {
				row = append(row, fmt.Sprintf("%.0f", calls))
			}
			rows, label = append(rows, append(row, fmt.Sprintf("%.3f", at.Seconds))), ""
		}
		for _, at := range reached {
			add(scientific(at.Error, -1), at)
		}
		if end := s.End(); end.Runs > 0 && (len(reached) < len(levels) || reached[len(reached)-1].Runs < end.Runs) {
			add("ended at "+scientific(end.Error, 1), end)
		}
	}
	// Only the multiplier method has the last two kinds of call.
	for _, column := range []int{7, 6} {
		if !slices.ContainsFunc(rows[1:], func(row []string) bool { return row[column] != "0" }) {
			for i := range rows {
				rows[i] = slices.Delete(rows[i], column, column+1)
			}
		}
	}
	Table(w, rows)
}

// scientific spells v as in 1e-3, with so many decimals, or for -1 as many as it needs.
func scientific(v float64, decimals int) string {
	return strings.NewReplacer("e-0", "e-", "e+0", "e", "e+", "e").Replace(strconv.FormatFloat(v, 'e', decimals, 64))
}

// seriesLabel shows the step size that a search found.
func seriesLabel(s compare.Series) string {
	if before, after, searched := strings.Cut(s.Label, "step=best"); searched {
		return fmt.Sprintf("%sstep=%g%s (best)", before, s.Scale, after)
	}
	return s.Label
}
