package report

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/mopes-opt/mopes/dataset"
	"github.com/mopes-opt/mopes/internal/fit/features"
	"github.com/mopes-opt/mopes/model"
)

// maxListed is the most classes that a line or a table shows, and maxRecalls the most whose recalls are all listed.
const maxListed, maxRecalls = 12, 30

// Summary writes what was fitted, what was proved and what it cost.
func Summary(w io.Writer, m *model.Linear) {
	fmt.Fprintln(w, describeData(m))
	if m.Warning != "" {
		fmt.Fprintln(w, "warning:", Safe(m.Warning))
	}
	if s := m.Selection; s != nil {
		best := s.Trials[s.Best]
		fmt.Fprintf(w, "chose radius %g, of %d tried by %d-fold cross-validation: held-out loss %s", m.Radius, len(s.Trials), s.Folds, Number(best.Loss))
		if m.Assessment != nil && m.Assessment.Folds > 0 {
			best.Accuracy = m.Assessment.Accuracy // which is of all the folds
		}
		if m.Classes != nil {
			fmt.Fprintf(w, ", accuracy %s", Percent(best.Accuracy))
		}
		fmt.Fprintln(w)
	}
	what := "mean " + lossName(m)
	if m.Robust > 0 {
		what = fmt.Sprintf("mean worst-case hinge loss (features moved by %g)", m.Robust)
	}
	if m.Multiclass == model.OneVsRest {
		what += " of each class against the rest"
	}
	if m.ClassWeight == model.Balanced {
		what += " with balanced class weights"
	}
	bound := fmt.Sprintf("radius %g", m.Radius)
	if m.Penalty > 0 {
		what, bound = what+" plus penalty", fmt.Sprintf("penalty %g", m.Penalty)
	}
	fmt.Fprintln(w, Verdict(&m.Result, what))
	size := fmt.Sprintf("%d of %s used", m.Nonzeros(), features.Count(m.Features, "feature"))
	if m.Norm == model.Nuclear && len(m.Scores) > 1 {
		size = fmt.Sprintf("ranks up to %d", m.Rank())
	} else if m.Norm == model.Nuclear {
		size = fmt.Sprintf("rank %d", m.Rank())
	}
	if m.Gold > 0 {
		size = features.Count(m.Gold, "gold row") + " met; " + size
	}
	fmt.Fprintf(w, "%s at %s %s; %s\n", size, m.Norm, bound, Cost(&m.Result))
	switch a := m.Assessment; {
	case a == nil:
	case a.Folds > 0 && m.Selection != nil:
		fmt.Fprintf(w, "held out: %s\n", describeClasses(m, &a.Metrics))
	case a.Folds > 0:
		fmt.Fprintf(w, "held out in %d folds: accuracy %s, %s\n", a.Folds, Percent(a.Accuracy), describeClasses(m, &a.Metrics))
	default:
		fmt.Fprintf(w, "on the rows fitted: accuracy %s, %s\n", Percent(a.Accuracy), describeClasses(m, &a.Metrics))
	}
}

// describeClasses gives a classifier's AUC, log loss and recalls, as far as they are defined.
// Of many classes it lists those with the lowest recalls.
func describeClasses(m *model.Linear, r *model.Metrics) string {
	var measures, recalls []string
	if !math.IsNaN(r.AUC) {
		measures = append(measures, fmt.Sprintf("AUC %.3f", r.AUC))
	}
	if m.HasProbabilities() {
		measures = append(measures, fmt.Sprintf("log loss %.3f", r.LogLoss))
	}
	var present []int
	for k, recall := range r.Recall {
		if !math.IsNaN(recall) {
			present = append(present, k)
		}
	}
	heading := "recall: "
	if len(present) > maxRecalls {
		slices.SortStableFunc(present, func(a, b int) int { return cmp.Compare(r.Recall[a], r.Recall[b]) })
		heading, present = "lowest recalls: ", present[:maxListed]
	}
	for _, k := range present {
		recalls = append(recalls, shorten(m.Classes[k].Name, 24)+" "+Percent(r.Recall[k]))
	}
	return strings.Join(append(measures, heading+strings.Join(recalls, ", ")), ", ")
}

func describeData(m *model.Linear) string {
	line := fmt.Sprintf("%s of %s", features.Count(m.Samples, "sample"), features.Count(m.Features, "feature"))
	if m.Height > 0 {
		noun := "sample"
		if m.Input == dataset.Pictures || m.Input == dataset.IDX {
			noun = "picture"
		}
		line = fmt.Sprintf("%s of %d×%d", features.Count(m.Samples, noun), m.Height, m.Width)
	}
	if _, err := strconv.Atoi(m.Target); err == nil {
		line += ", target column " + m.Target
	} else if m.Target != "" {
		line += `, target "` + Safe(m.Target) + `"`
	}
	if m.Classes == nil {
		return line
	}
	var classes []string
	for _, c := range m.Classes[:min(maxListed, len(m.Classes))] {
		classes = append(classes, fmt.Sprintf("%s (%d)", Safe(c.Name), c.Samples))
	}
	if len(m.Classes) > maxListed {
		classes = append(classes, "…")
	}
	return fmt.Sprintf("%s, %d classes: %s", line, len(m.Classes), strings.Join(classes, ", "))
}

func lossName(m *model.Linear) string {
	switch {
	case m.Multiclass == model.Joint:
		return "joint hinge loss"
	case m.Multiclass == model.CrammerSinger:
		return "Crammer-Singer hinge loss"
	case m.Loss == model.Quantile:
		return fmt.Sprintf("%g-quantile loss", m.Tau)
	case m.Loss == model.Epsilon:
		return fmt.Sprintf("loss beyond ±%g", m.Epsilon)
	}
	return string(m.Loss) + " loss"
}

// Leaders writes one line with the features that matter most to a model of one score.
func Leaders(w io.Writer, m *model.Linear) {
	if m.Height > 0 || len(m.Scores) > 1 {
		return
	}
	var leaders []string
	terms := m.Terms(0)
	for _, t := range terms[:min(4, len(terms))] {
		leaders = append(leaders, fmt.Sprintf("%s (%+.3g)", shorten(t.Feature, 40), t.Coefficient))
	}
	if leaders != nil {
		fmt.Fprintln(w, "strongest:", strings.Join(leaders, ", "))
	}
}

// Scores writes each score's intercept and its top largest terms, or all if top is 0.
func Scores(w io.Writer, m *model.Linear, top int) {
	for k, s := range m.Scores {
		switch {
		case m.Classes == nil:
			fmt.Fprint(w, "\nprediction")
		case len(m.Scores) == 1:
			fmt.Fprintf(w, "\nscore (above 0 for %s, below for %s)", Safe(s.Class), Safe(m.Classes[0].Name))
		default:
			fmt.Fprintf(w, "\nscore for %s", Safe(s.Class))
		}
		fmt.Fprintf(w, ": intercept %s\n", Number(s.Intercept))
		if len(s.Singular) > 0 {
			var values []string
			for _, v := range Top(s.Singular, top) {
				values = append(values, fmt.Sprintf("%.3g", v))
			}
			fmt.Fprintf(w, "  rank %d, largest singular values: %s\n", len(s.Singular), strings.Join(values, ", "))
		}
		writeTerms(w, m.Terms(k), top, m.Scale == model.Standard)
	}
}

func writeTerms(w io.Writer, terms []model.Term, top int, scaled bool) {
	if len(terms) == 0 {
		fmt.Fprintln(w, "  every coefficient is 0")
		return
	}
	columns := 2
	if scaled {
		columns = 3
	}
	rows := [][]string{[]string{"feature", "coefficient", "per standard deviation"}[:columns]}
	shown := Top(terms, top)
	for _, t := range shown {
		rows = append(rows, []string{t.Feature, fmt.Sprintf("%+.5g", t.Coefficient), fmt.Sprintf("%+.3g", t.Scaled)}[:columns])
	}
	Table(w, rows)
	if more := len(terms) - len(shown); more > 0 {
		fmt.Fprintf(w, "  and %d more; --top 0 lists all\n", more)
	}
}

// Top returns the first n entries of s, or all if n is 0.
func Top[T any](s []T, n int) []T {
	if n <= 0 {
		return s
	}
	return s[:min(n, len(s))]
}

// Metrics writes how well m predicted.
func Metrics(w io.Writer, m *model.Linear, r *model.Metrics) {
	rows := features.Count(r.Samples, "labelled row")
	if m.Classes == nil {
		fmt.Fprintf(w, "mean absolute error %s on %s; root mean square error %s", Number(r.MAE), rows, Number(r.RMSE))
		if !math.IsNaN(r.R2) && m.Loss != model.Quantile {
			fmt.Fprintf(w, ", R² %.3f", r.R2)
		}
		fmt.Fprintln(w)
		switch m.Loss {
		case model.Quantile:
			fmt.Fprintf(w, "mean %s %s; %s of targets are at or below their prediction\n", lossName(m), Number(r.Loss), Percent(r.Coverage))
		case model.Epsilon:
			fmt.Fprintf(w, "mean %s %s; %s of targets are that near their prediction\n", lossName(m), Number(r.Loss), Percent(r.Coverage))
		}
		return
	}
	fmt.Fprintf(w, "accuracy %s on %s (%s with classes weighted equally); mean %s %s\n", Percent(r.Accuracy), rows, Percent(r.BalancedAccuracy), lossName(m), Number(r.Loss))
	fmt.Fprintln(w, describeClasses(m, r))
	if len(m.Classes) > maxListed {
		return
	}
	table := [][]string{{`true \ predicted`}}
	for k, c := range m.Classes {
		table[0] = append(table[0], shorten(c.Name, 16))
		row := []string{shorten(c.Name, 24)}
		for _, n := range r.Confusion[k] {
			row = append(row, strconv.Itoa(n))
		}
		table = append(table, row)
	}
	Table(w, table)
}
