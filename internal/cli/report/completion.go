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
	centre := "user and item biases"
	if m.Center == model.Median {
		centre = "their median, " + Number(m.Offset)
	}
	fmt.Fprintf(w, "%s from %s to %s, by %s of %s; centred on %s\n", features.Count(m.Ratings, "rating"), Number(m.Low), Number(m.High),
		features.Count(len(m.Users), "user"), features.Count(len(m.Items), "item"), centre)
	if s := m.Selection; s != nil {
		fmt.Fprintf(w, "chose radius %g, of %d tried on held-out ratings: held-out loss %s\n", m.Radius, len(s.Trials), Number(s.Trials[s.Best].Loss))
	}
	fmt.Fprintln(w, Verdict(&m.Result, "mean "+completionLoss(m)))
	fmt.Fprintf(w, "rank %d at nuclear radius %g; %s\n", len(m.Singular), m.Radius, Cost(&m.Result))
}

// CompletionParts writes the top largest singular values and item biases, or all if top is 0.
func CompletionParts(w io.Writer, m *model.Completion, top int) {
	biases := " + the user's bias + the item's bias"
	if m.Center == model.Median {
		biases = ""
	}
	fmt.Fprintf(w, "\nscore = %s%s + X[user, item]\n", Number(m.Offset), biases)
	var values []string
	for _, v := range Top(m.Singular, top) {
		values = append(values, fmt.Sprintf("%.3g", v))
	}
	if values != nil {
		fmt.Fprintln(w, "  largest singular values of X:", strings.Join(values, ", "))
	}
	if m.Center == model.Median {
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
	fmt.Fprintf(w, "mean absolute error %s on %s; root mean square error %s\n", Number(r.MAE), features.Count(r.Samples, "rating"), Number(r.RMSE))
	if m.Loss == model.Quantile {
		fmt.Fprintf(w, "mean %s %s; %s of ratings are at or below their prediction\n", completionLoss(m), Number(r.Loss), Percent(r.Coverage))
	}
}

// CompletionPanels returns the panels that show a model: its singular values and how
// its radius was chosen, as far as it has them.
func CompletionPanels(m *model.Completion) []*plot.Plot {
	panels := []*plot.Plot{SingularValues(m.Singular)}
	if m.Selection != nil {
		p := Validation(m.Selection, completionLoss(m))
		p.Title.Text = fmt.Sprintf("Held-out ratings chose radius %g", m.Radius)
		panels = append(panels, p)
	}
	return panels
}
