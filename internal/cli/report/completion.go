package report

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"

	"gonum.org/v1/plot"

	"github.com/mopes-opt/mopes/internal/fit/features"
	"github.com/mopes-opt/mopes/model"
)

func completionLoss(m *model.Completion) string {
	return lossName(&model.Linear{Loss: m.Loss, Tau: m.Tau})
}

// CompletionSummary writes what was completed, what was proved and what it cost.
func CompletionSummary(w io.Writer, m *model.Completion) {
	users, items := features.Count(len(m.Users), "user"), features.Count(len(m.Items), "item")
	ratings, loss := fmt.Sprintf("%s from %s to %s, by %s of %s", features.Count(m.Ratings, "rating"), Number(m.Low), Number(m.High), users, items), completionLoss(m)
	switch {
	case m.Scale == model.ScaleColumns:
		fmt.Fprintf(w, "%s known in %s and %s; each column has its own centre and spread (--scale none treats all cells alike)\n",
			features.Count(m.Ratings, "cell"), features.Count(len(m.Users), "row"), features.Count(len(m.Items), "column"))
		loss += " in standard deviations"
	case m.Center == model.Median:
		fmt.Fprintf(w, "%s; centred on their median, %s\n", ratings, Number(m.Offset))
	default:
		fmt.Fprintf(w, "%s; centred on user and item biases\n", ratings)
	}
	if s := m.Selection; s != nil {
		fmt.Fprintf(w, "chose radius %g, of %d tried on held-out ratings: held-out loss %s", m.Radius, len(s.Trials), Number(s.Trials[s.Best].Loss))
		if m.Gain != 1 {
			fmt.Fprintf(w, " with X multiplied by %g", m.Gain)
		}
		fmt.Fprintln(w)
	}
	fmt.Fprintln(w, Verdict(&m.Result, "mean "+loss))
	fmt.Fprintf(w, "rank %d at nuclear radius %g; %s\n", len(m.Singular), m.Radius, Cost(&m.Result))
	if i := m.Interest; i != nil && i.Users > 0 {
		weighed := ""
		if i.TimesRating {
			weighed = ", weighed by the predicted rating"
		}
		fmt.Fprintf(w, "--top ranks by interest, at rank %d%s: held-out NDCG@10 %.3f, where popularity has %.3f\n", i.Rank, weighed, i.NDCG, i.PopularityNDCG)
	}
}

// CompletionParts writes the top largest singular values and item biases, or all if top is 0.
func CompletionParts(w io.Writer, m *model.Completion, top int) {
	biases := " + the user's bias + the item's bias"
	if m.Privacy != nil {
		biases = " + the item's bias" // A user's own level is part of X.
	} else if m.Center == model.Median {
		biases = ""
	}
	gain := ""
	if m.Gain != 1 {
		gain = fmt.Sprintf("%g × ", m.Gain)
	}
	if m.Scale == model.ScaleColumns {
		fmt.Fprintf(w, "\nscore = the column's centre + %sthe column's spread × X[row, column]\n", gain)
	} else {
		fmt.Fprintf(w, "\nscore = %s%s + %sX[user, item]\n", Number(m.Offset), biases, gain)
	}
	var values []string
	for _, v := range Top(m.Singular, top) {
		values = append(values, fmt.Sprintf("%.3g", v))
	}
	if values != nil {
		fmt.Fprintln(w, "  largest singular values of X:", strings.Join(values, ", "))
	}
	if m.Scale == model.ScaleColumns {
		rows := [][]string{{"column", "centre", "spread"}}
		for j, name := range Top(m.Items, top) {
			rows = append(rows, []string{shorten(name, 60), Number(m.ItemBias[j]), Number(m.Spread[j])})
		}
		Table(w, rows)
	}
	if m.Center == model.Median || m.Scale == model.ScaleColumns {
		return
	}
	order := make([]int, len(m.Items))
	for j := range order {
		order[j] = j
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(m.ItemBias[b], m.ItemBias[a]) })
	rows := [][]string{{"best liked item", "bias"}}
	for _, j := range Top(order, top) {
		rows = append(rows, []string{shorten(m.Items[j], 60), fmt.Sprintf("%+.3g", m.ItemBias[j])})
	}
	Table(w, rows)
}

// CompletionMetrics writes how well m predicted.
func CompletionMetrics(w io.Writer, m *model.Completion, r *model.Metrics) {
	measured := features.Count(r.Samples, "rating")
	if m.Scale == model.ScaleColumns {
		measured = features.Count(r.Samples, "known cell") + ", each in its column's units"
	}
	fmt.Fprintf(w, "mean absolute error %s on %s; root mean square error %s\n", Number(r.MAE), measured, Number(r.RMSE))
	if m.Loss == model.Quantile {
		fmt.Fprintf(w, "mean %s %s; %s of ratings are at or below their prediction\n", completionLoss(m), Number(r.Loss), Percent(r.Coverage))
	}
}

// CompletionPanels returns the panels that show a model: its singular values and how
// its radius was chosen, as far as it has them.
func CompletionPanels(m *model.Completion) []*plot.Plot {
	panels := []*plot.Plot{SingularValues(m.Singular)}
	if m.Selection != nil {
		p := Validation(m.Selection, completionLoss(m), "fitted, before the gain")
		p.Title.Text = fmt.Sprintf("Held-out ratings chose radius %g", m.Radius)
		panels = append(panels, p)
	}
	return panels
}
