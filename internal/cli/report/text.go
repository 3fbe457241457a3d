// Package report shows results to people: as sentences, tables, a progress bar and
// plots. Every name that came from a file passes through [Safe] or [Cell].
package report

import (
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"
	"text/tabwriter"
	"time"
	"unicode"

	"github.com/mopes-opt/mopes"
	"github.com/mopes-opt/mopes/internal/fit/features"
)

// Safe spells out the characters of s that could drive a terminal, reorder a line
// or break an SVG file, as in \x1b.
func Safe(s string) string {
	var b strings.Builder
	for _, r := range s {
		if unicode.In(r, unicode.Cc, unicode.Bidi_Control, unicode.Zl, unicode.Zp) || r == 0xfffe || r == 0xffff {
			b.WriteString(strings.Trim(strconv.QuoteRuneToASCII(r), "'"))
		} else {
			b.WriteRune(r)
		}
	}
	return b.String()
}

// Cell returns a name as a CSV cell that a spreadsheet will not run as a formula.
// A number such as -1 is left as it is.
func Cell(s string) string {
	s = Safe(s)
	trimmed := strings.TrimSpace(s)
	if _, number := features.ParseNumber(s); !number && trimmed != "" && strings.ContainsRune("=+-@", rune(trimmed[0])) {
		return "'" + s
	}
	return s
}

// Number returns v to five significant digits.
func Number(v float64) string {
	if size := math.Abs(v); size >= 1e5 && size < 1e9 {
		return strconv.FormatFloat(v, 'f', 0, 64)
	}
	return strconv.FormatFloat(v, 'g', 5, 64)
}

// Percent returns a share such as 0.8512 as 85.1%.
func Percent(share float64) string { return fmt.Sprintf("%.1f%%", 100*share) }

// Gap returns a relative gap as a percentage of two digits, rounded up so that it
// never claims more than was proved.
func Gap(gap float64) string { return roundedUp(max(100*gap, 1e-10), 'f') + "%" }

// roundedUp returns a positive number rounded up to two digits, in a format of strconv.
func roundedUp(v float64, format byte) string {
	unit := math.Pow(10, math.Floor(math.Log10(v))-1)
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(math.Ceil(v/unit)*unit, 'g', 2, 64), 64)
	return strconv.FormatFloat(rounded, format, -1, 64)
}

// Seconds returns a duration as people read one.
func Seconds(d time.Duration) string {
	if s := d.Seconds(); s < 9.95 {
		return strconv.FormatFloat(max(s, 1e-4), 'g', 2, 64) + " s"
	}
	return fmt.Sprintf("%.0f s", d.Seconds())
}

// Verdict returns the line that gives a solve's status, its objective under the
// name what, and what was proved.
func Verdict(r *mopes.Result, what string) string {
	line := fmt.Sprintf("%s: %s %s, ", r.Status, what, Number(r.Objective))
	switch {
	case r.Status == mopes.Infeasible:
		return r.Status.String() + ": no point meets every constraint"
	case math.IsInf(r.Gap, 0) || math.IsNaN(r.Gap):
		return line + "with no proof yet of how near it is to the best possible"
	case r.Gap <= 0:
		return line + "proved the best possible"
	case r.Status == mopes.Optimal && r.Absolute:
		return line + "proved within " + roundedUp(r.Objective-r.LowerBound, 'g') + " of the best possible (an absolute error, as that is near 0)"
	case r.Status == mopes.Optimal:
		return line + "proved within " + Gap(r.Gap) + " of the best possible"
	}
	return line + "proved only within " + Gap(r.Gap) + " of the best possible"
}

// Cost returns a solve's calls to the costly oracle, and its route and time where they are known.
func Cost(r *mopes.Result) string {
	cost := features.Count(r.Calls.Projection, "projection")
	if r.Calls.Projection == 0 && r.Calls.Linear > 0 {
		cost = features.Count(r.Calls.Linear, "linear minimisation")
	}
	if r.Calls.Newton > 0 {
		cost += ", " + features.Count(r.Calls.Newton, "Newton step")
	}
	if r.Route != "" {
		cost += " (" + Safe(r.Route) + ")"
	}
	if r.Elapsed > 0 {
		cost += ", " + Seconds(r.Elapsed)
	}
	return cost
}

// Table writes rows of cells in aligned, indented columns.
func Table(w io.Writer, rows [][]string) {
	var aligned strings.Builder
	t := tabwriter.NewWriter(&aligned, 0, 0, 2, ' ', 0)
	for _, row := range rows {
		for _, cell := range row {
			fmt.Fprint(t, "\t", Safe(cell))
		}
		fmt.Fprintln(t)
	}
	_ = t.Flush() // A Builder takes everything.
	for line := range strings.Lines(aligned.String()) {
		fmt.Fprintln(w, strings.TrimRight(line, " \n"))
	}
}

// shorten returns s, made safe, in at most n characters.
func shorten(s string, n int) string {
	if runes := []rune(Safe(s)); len(runes) > n {
		return string(runes[:n-1]) + "…"
	}
	return Safe(s)
}
