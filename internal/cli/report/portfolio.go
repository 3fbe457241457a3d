package report

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"

	"github.com/mopes-opt/mopes"
	"github.com/mopes-opt/mopes/dataset"
	"github.com/mopes-opt/mopes/internal/fit/features"
	"github.com/mopes-opt/mopes/model"
)

// holdings returns the assets that p holds, largest first.
func holdings(p *model.Portfolio) (held []int) {
	for j, w := range p.Weights {
		if w > 0 {
			held = append(held, j)
		}
	}
	slices.SortStableFunc(held, func(a, b int) int { return cmp.Compare(p.Weights[b], p.Weights[a]) })
	return held
}

func levelName(p *model.Portfolio) string { return strconv.FormatFloat(100*p.Level, 'g', 10, 64) + "%" }

// Portfolio writes the dates used, what was proved and what it cost, and the weights.
func Portfolio(w io.Writer, r *dataset.Returns, p *model.Portfolio) {
	fmt.Fprintf(w, "%s of %s", features.Count(len(p.Losses), "return"), features.Count(len(p.Weights), "asset"))
	if r.From != "" {
		fmt.Fprintf(w, ", from %s to %s", Safe(r.From), Safe(r.To))
	}
	held := holdings(p)
	fmt.Fprintf(w, "\n%s\n", Verdict(&p.Result, levelName(p)+" CVaR"))
	fmt.Fprintf(w, "VaR %s and mean return %s, per row; %s held; %s\n", Number(p.VaR), Number(p.MeanReturn), features.Count(len(held), "asset"), Cost(&p.Result))
	var rows [][]string
	for _, j := range held {
		weight := fmt.Sprintf("%6.2f%%", 100*p.Weights[j])
		if p.Weights[j] < 5e-5 {
			weight = " <0.01%"
		}
		rows = append(rows, []string{p.Names[j], weight})
	}
	Table(w, rows)
}

// Frontier writes a line for each portfolio, and the cost of all.
func Frontier(w io.Writer, points []*model.Portfolio, all *mopes.Result) {
	fmt.Fprintf(w, "\nfrontier of %s; %s\n", features.Count(len(points), "portfolio"), Cost(all))
	rows := [][]string{{"mean return", "CVaR", "VaR", "held", "largest", "status"}}
	for _, p := range points {
		held := holdings(p)
		largest := shorten(p.Names[held[0]], 24) + " " + Percent(p.Weights[held[0]])
		rows = append(rows, []string{Number(p.MeanReturn), Number(p.CVaR), Number(p.VaR), strconv.Itoa(len(held)), largest, p.Result.Status.String()})
	}
	Table(w, rows)
}

// PortfolioPanels shows the first portfolio's weights and losses, and the frontier if there are more.
func PortfolioPanels(points []*model.Portfolio) []*plot.Plot {
	const bars = 20
	p := points[0]
	held, title := holdings(p), "Weights"
	if len(held) > bars {
		title = fmt.Sprintf("The largest %d of %d weights", bars, len(held))
	}
	var names []string
	var weights []float64
	for _, j := range Top(held, bars) {
		names, weights = append(names, p.Names[j]), append(weights, 100*p.Weights[j])
	}
	panels := []*plot.Plot{Bars(title, "share of the portfolio, %", names, weights), lossDistribution(p)}
	if len(points) > 1 {
		frontier := NewPanel("Frontier", levelName(p)+" CVaR, %", "mean return per row, %")
		var line plotter.XYs
		for _, p := range points {
			line = append(line, plotter.XY{X: 100 * p.CVaR, Y: 100 * p.MeanReturn})
		}
		AddLine(frontier, "", line, Pen(0))
		panels = append(panels, frontier)
	}
	return panels
}

// lossDistribution is a histogram whose bins meet at the VaR, with the tail in a colour of its own.
func lossDistribution(p *model.Portfolio) *plot.Plot {
	panel := NewPanel("Losses", "loss per row, %", "rows")
	bins := min(80, 2*math.Sqrt(float64(len(p.Losses))))
	width := cmp.Or((slices.Max(p.Losses)-slices.Min(p.Losses))/bins, 1e-4)
	bin := func(loss float64) int { return int(math.Ceil((loss - p.VaR) / width)) }
	first := bin(slices.Min(p.Losses))
	counts := make([]float64, bin(slices.Max(p.Losses))-first+1)
	for _, loss := range p.Losses {
		counts[bin(loss)-first]++
	}
	for k, count := range counts {
		right := 100 * (p.VaR + float64(first+k)*width)
		left := right - 100*width
		panel.Add(&plotter.Polygon{XYs: []plotter.XYs{{{X: left}, {X: right}, {X: right, Y: count}, {X: left, Y: count}}}, Color: signColour(float64(first + k))})
	}
	mark := func(name string, loss float64, pen int) {
		style := Pen(pen)
		style.Width, style.Dashes = guide.Width, guide.Dashes
		AddLine(panel, fmt.Sprintf("%s %s %.3g%%", levelName(p), name, 100*loss), plotter.XYs{{X: 100 * loss}, {X: 100 * loss, Y: slices.Max(counts)}}, style)
	}
	mark("VaR", p.VaR, 6)
	mark("CVaR", p.CVaR, 1)
	panel.Y.Max *= 1.17 // room for the legend
	panel.Y.Tick.Marker = wholeTicks
	return panel
}
