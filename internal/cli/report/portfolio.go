package report

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"

	"github.com/mopes-opt/mopes"
	"github.com/mopes-opt/mopes/dataset"
	"github.com/mopes-opt/mopes/internal/fit/features"
	"github.com/mopes-opt/mopes/internal/format/text"
	"github.com/mopes-opt/mopes/model"
)

// largestFirst returns the assets for which size is not 0, in falling order of it.
func largestFirst(assets int, size func(j int) float64) (order []int) {
	for j := range assets {
		if size(j) != 0 {
			order = append(order, j)
		}
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(size(b), size(a)) })
	return order
}

// holdings returns the assets that p holds, largest first and shorts last.
func holdings(p *model.Portfolio) []int {
	return largestFirst(len(p.Weights), func(j int) float64 { return p.Weights[j] })
}

func levelName(level float64) string { return strconv.FormatFloat(100*level, 'g', 10, 64) + "%" }

// share returns a weight as a percentage of a fixed width.
func share(weight float64) string {
	switch {
	case weight > 0 && weight < 5e-5:
		return " <0.01%"
	case weight < 0 && weight > -5e-5:
		return ">-0.01%"
	}
	return fmt.Sprintf("%6.2f%%", 100*weight)
}

// returnsHeading writes how many returns there are, and their dates.
func returnsHeading(w io.Writer, r *dataset.Returns) {
	rows, assets := r.Matrix.Dims()
	fmt.Fprintf(w, "%s of %s", features.Count(rows, "return"), features.Count(assets, "asset"))
	if r.From != "" {
		fmt.Fprintf(w, ", from %s to %s", Safe(r.From), Safe(r.To))
	}
	fmt.Fprintln(w)
}

// Portfolio writes the dates used, what was proved and what it cost, the weights or the trades,
// and how each limit stands. cost is the price of a unit of turnover.
func Portfolio(w io.Writer, r *dataset.Returns, p *model.Portfolio, cost float64) {
	returnsHeading(w, r)
	if cost == 0 {
		fmt.Fprintln(w, Verdict(&p.Result, levelName(p.Level)+" CVaR"))
	} else {
		fmt.Fprintln(w, Verdict(&p.Result, levelName(p.Level)+" CVaR plus cost"))
		fmt.Fprintf(w, "that is CVaR %s + cost %g × turnover %s, as if the trades were paid out of one row's return\n", Number(p.CVaR), cost, Number(p.Turnover))
	}
	held := holdings(p)
	count := features.Count(len(held), "asset") + " held"
	if long := slices.IndexFunc(held, func(j int) bool { return p.Weights[j] < 0 }); long >= 0 {
		count += fmt.Sprintf(", %d of them short", len(held)-long)
	}
	fmt.Fprintf(w, "VaR %s and mean return %s, per row; %s; %s\n", Number(p.VaR), Number(p.MeanReturn), count, Cost(&p.Result))
	if p.Holdings != nil {
		trades(w, p)
	} else {
		var rows [][]string
		for _, j := range held {
			rows = append(rows, []string{p.Names[j], share(p.Weights[j])})
		}
		Table(w, rows)
	}
	limits(w, p)
}

// trades writes each asset that is held before or after trading.
func trades(w io.Writer, p *model.Portfolio) {
	rows, count := [][]string{{"", " weight", " before", "trade"}}, 0
	soldOut := largestFirst(len(p.Weights), func(j int) float64 {
		if p.Weights[j] != 0 {
			return 0
		}
		return p.Holdings[j]
	})
	for _, j := range append(holdings(p), soldOut...) {
		trade := ""
		if change := p.Weights[j] - p.Holdings[j]; change > 0 {
			trade, count = "buy "+share(change), count+1
		} else if change < 0 {
			trade, count = "sell"+share(-change), count+1
		}
		rows = append(rows, []string{p.Names[j], share(p.Weights[j]), share(p.Holdings[j]), trade})
	}
	Table(w, rows)
	fmt.Fprintf(w, "%s, with a turnover of %.2f%%\n", features.Count(count, "trade"), 100*p.Turnover)
}

// limits writes the limits that bind, and then the others.
func limits(w io.Writer, p *model.Portfolio) {
	var binding, slack [][]string
	for _, l := range p.Limits {
		if !l.Binds {
			slack = append(slack, []string{l.Name, "has room, at " + Number(l.Value)})
			continue
		}
		state := "binds"
		if strings.HasPrefix(l.Name, "--max-weight ") || strings.HasPrefix(l.Name, "--min-weight ") {
			var names []string
			for j, weight := range p.Weights {
				if math.Abs(weight-l.Value) <= 1e-8+1e-4*math.Abs(l.Value) {
					names = append(names, shorten(p.Names[j], 24))
				}
			}
			state += " on " + text.Abridge(Top(names, 6), len(names))
		}
		binding = append(binding, []string{l.Name, state})
	}
	if p.Limits != nil {
		fmt.Fprintln(w, "limits:")
		Table(w, append(binding, slack...))
	}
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
	if points[0].Holdings != nil {
		rows[0] = slices.Insert(rows[0], 3, "turnover")
		for k, p := range points {
			rows[k+1] = slices.Insert(rows[k+1], 3, Percent(p.Turnover))
		}
	}
	Table(w, rows)
}

// PortfolioPanels shows the first portfolio's weights, trades and losses, and the frontier if there are more.
func PortfolioPanels(points []*model.Portfolio) []*plot.Plot {
	p := points[0]
	panels := []*plot.Plot{largestBars("weights", p.Names, p.Weights)}
	if p.Turnover > 0 {
		panels = append(panels, largestBars("trades", p.Names, floats.SubTo(make([]float64, len(p.Weights)), p.Weights, p.Holdings)))
	}
	panels = append(panels, lossDistribution(p))
	if len(points) > 1 {
		frontier := NewPanel("Frontier", levelName(p.Level)+" CVaR, %", "mean return per row, %")
		var line plotter.XYs
		for _, p := range points {
			line = append(line, plotter.XY{X: 100 * p.CVaR, Y: 100 * p.MeanReturn})
		}
		AddLine(frontier, "", line, Pen(0))
		panels = append(panels, frontier)
	}
	return panels
}

// largestBars draws the shares of the portfolio that are farthest from 0.
func largestBars(what string, names []string, shares []float64) *plot.Plot {
	const bars = 20
	order, title := largestFirst(len(shares), func(j int) float64 { return math.Abs(shares[j]) }), strings.ToUpper(what[:1])+what[1:]
	if len(order) > bars {
		title = fmt.Sprintf("The largest %d of %d %s", bars, len(order), what)
	}
	order = Top(order, bars)
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(shares[b], shares[a]) })
	var labels []string
	var percents []float64
	for _, j := range order {
		labels, percents = append(labels, names[j]), append(percents, 100*shares[j])
	}
	return Bars(title, "share of the portfolio, %", labels, percents)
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
		AddLine(panel, fmt.Sprintf("%s %s %.3g%%", levelName(p.Level), name, 100*loss), plotter.XYs{{X: 100 * loss}, {X: 100 * loss, Y: slices.Max(counts)}}, style)
	}
	mark("VaR", p.VaR, 6)
	mark("CVaR", p.CVaR, 1)
	panel.Y.Max *= 1.17 // room for the legend
	panel.Y.Tick.Marker = wholeTicks
	return panel
}
