package report

import (
	"fmt"
	"io"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"

	"github.com/mopes-opt/mopes/internal/fit/features"
	"github.com/mopes-opt/mopes/model"
)

// PrivateSummary writes what a private model holds and guarantees.
func PrivateSummary(w io.Writer, m *model.Completion) {
	p := m.Privacy
	fmt.Fprintf(w, "%s rated from %s to %s, by about %.0f users (a noisy count, ±%.0f)\n",
		features.Count(len(m.Items), "item"), Number(m.Low), Number(m.High), p.NoisyUsers, p.UsersNoise)
	fmt.Fprintf(w, "private: ε = %g and δ = %g for all the ratings of any one user; no gap is proved\n", p.Epsilon, p.Delta)
	fmt.Fprintf(w, "rank %d; the model holds no user, so predict needs --ratings\n", len(m.Singular))
}

// PrivatePanels returns the panels that show a private model: its singular values and its items' means.
func PrivatePanels(m *model.Completion) []*plot.Plot {
	biases := slices.Sorted(slices.Values(m.ItemBias))
	slices.Reverse(biases)
	points := make(plotter.XYs, len(biases))
	for k, bias := range biases {
		points[k] = plotter.XY{X: float64(k + 1), Y: min(max(m.Offset+bias, m.Low), m.High)}
	}
	means := NewPanel(fmt.Sprintf("Item means at ε = %g", m.Privacy.Epsilon), "items, best liked first", "rating")
	AddLine(means, "", points, Pen(0))
	means.Y.Min, means.Y.Max, means.X.Tick.Marker = m.Low, m.High, wholeTicks
	return []*plot.Plot{SingularValues(m.Singular), means}
}
