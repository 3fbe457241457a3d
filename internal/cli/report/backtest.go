package report

import (
	"fmt"
	"image/color"
	"io"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"

	"github.com/mopes-opt/mopes"
	"github.com/mopes-opt/mopes/dataset"
	"github.com/mopes-opt/mopes/internal/fit/features"
	"github.com/mopes-opt/mopes/internal/format/date"
	"github.com/mopes-opt/mopes/model"
)

// Backtest writes how the refits ended, and how the portfolio fared beside equal weights.
func Backtest(w io.Writer, r *dataset.Returns, o *model.BacktestOptions, b *model.Backtest) {
	returnsHeading(w, r)
	fmt.Fprintf(w, "%s: %s, every %s on the last %d; %s\n", b.Result.Status, features.Count(len(b.Refits), "refit"), features.Count(o.Step, "row"), o.Window, refitOutcomes(b))
	fitted := levelName(b.Level) + " CVaR"
	if o.Cost > 0 {
		fitted += fmt.Sprintf(" + cost %g × turnover", o.Cost)
	}
	fmt.Fprintf(w, "each minimised %s, which was %s on average on the rows that it saw\n", fitted, Number(b.Result.Objective))

	first, tested := b.Refits[0].Row, len(b.Portfolio.Returns)
	fmt.Fprintf(w, "on the %s that followed", features.Count(tested, "row"))
	if r.Dates != nil {
		fmt.Fprintf(w, ", from %s to %s", Safe(r.Dates[first]), Safe(r.Dates[first+tested-1]))
	}
	if o.Cost > 0 {
		fmt.Fprint(w, ", after costs")
	}
	fmt.Fprintln(w, ":")
	rows := [][]string{{"", "portfolio", "equal weights"}}
	add := func(name string, figure func(p *model.Performance) string) {
		rows = append(rows, []string{name, figure(&b.Portfolio), figure(&b.EqualWeights)})
	}
	add("total return", func(p *model.Performance) string { return Percent(p.TotalReturn) })
	if b.Portfolio.AnnualReturn != nil {
		add("return a year", func(p *model.Performance) string { return Percent(*p.AnnualReturn) })
	}
	add("mean return per row", func(p *model.Performance) string { return Number(p.MeanReturn) })
	add(levelName(b.Level)+" CVaR per row", func(p *model.Performance) string { return Number(p.CVaR) })
	add("largest drawdown", func(p *model.Performance) string { return Percent(p.MaxDrawdown) })
	// Without holdings the first refit trades nothing.
	trades := len(b.Refits)
	if o.Holdings == nil {
		trades = max(trades-1, 1)
	}
	add("turnover per refit", func(p *model.Performance) string { return Percent(p.Turnover / float64(trades)) })
	Table(w, rows)
}

// refitOutcomes says what was proved of the refits, and how long they took.
func refitOutcomes(b *model.Backtest) string {
	counts := map[mopes.Status]int{}
	for _, refit := range b.Refits {
		counts[refit.Result.Status]++
	}
	if counts[mopes.Optimal] == len(b.Refits) {
		return fmt.Sprintf("each proved within %s of the best possible; %s", Gap(b.Result.Gap), Seconds(b.Result.Elapsed))
	}
	var parts []string
	for status := mopes.Optimal; status <= mopes.Failed; status++ {
		if counts[status] > 0 {
			parts = append(parts, fmt.Sprintf("%d %s", counts[status], status))
		}
	}
	return strings.Join(parts, ", ") + "; " + Seconds(b.Result.Elapsed)
}

// BacktestPanels shows wealth, its drawdowns and the weights, over time.
func BacktestPanels(r *dataset.Returns, b *model.Backtest) []*plot.Plot {
	clock := newTimeline(r, b)
	wealth, drawdown := clock.panel("Wealth, out of sample", "multiple of the first"), clock.panel("Drawdown", "fall from the highest so far, %")
	for i, name := range []string{"equal weights", "portfolio"} {
		returns, pen := b.EqualWeights.Returns, Pen(7)
		if i == 1 {
			returns, pen = b.Portfolio.Returns, Pen(0)
		}
		values, falls := plotter.XYs{{X: clock.at[0], Y: 1}}, plotter.XYs{{X: clock.at[0]}}
		value, peak := 1.0, 1.0
		for k, r := range returns {
			value *= 1 + r
			peak = max(peak, value)
			values, falls = append(values, plotter.XY{X: clock.at[k+1], Y: value}), append(falls, plotter.XY{X: clock.at[k+1], Y: 100 * (value/peak - 1)})
		}
		pen.Width = 1
		AddLine(wealth, name, values, pen)
		AddLine(drawdown, "", falls, pen)
	}
	const room = 0.15 // of the axis, above the curves, for the legend
	wealth.Legend.Left = true
	if y := &wealth.Y; y.Min > 0 && y.Max > 5*y.Min {
		y.Max *= math.Pow(y.Max/y.Min, room)
		LogAxis(y)
	} else {
		y.Max += room * (y.Max - y.Min)
	}
	return []*plot.Plot{wealth, drawdown, weightsOverTime(clock, b)}
}

// A timeline places the start of a backtest, and the end of each of its rows.
type timeline struct {
	at   []float64
	unit string
}

// newTimeline counts in years if the rows have dates that span a few, and otherwise in rows.
func newTimeline(r *dataset.Returns, b *model.Backtest) timeline {
	first := b.Refits[0].Row
	years, rows := timeline{unit: "year"}, timeline{unit: "rows tested"}
	for k := range len(b.Portfolio.Returns) + 1 {
		if rows.at = append(rows.at, float64(k)); r.Dates != nil {
			years.at = append(years.at, date.Year(r.Dates[first-1+k]))
		}
	}
	if r.Dates == nil {
		return rows
	}
	if slices.Max(years.at)-years.at[0] >= 3 {
		return years
	}
	rows.unit = "rows after " + b.Refits[0].Date
	return rows
}

func (t timeline) panel(title, y string) *plot.Plot {
	p := NewPanel(title, t.unit, y)
	p.X.Tick.Marker = wholeTicks
	return p
}

// weightsOverTime stacks the weights of each refit, with shorts below the axis. The assets that
// weigh least share the last colour.
func weightsOverTime(clock timeline, b *model.Backtest) *plot.Plot {
	panel := clock.panel("Weights at each refit", "share of the portfolio, %")
	totals := make([]float64, len(b.Names))
	for _, refit := range b.Refits {
		for j, weight := range refit.Weights {
			totals[j] += math.Abs(weight)
		}
	}
	order := largestFirst(len(totals), func(j int) float64 { return totals[j] })
	// The tops of the long stack and the bottoms of the short one, so far.
	edges := [2][]float64{make([]float64, len(b.Refits)), make([]float64, len(b.Refits))}
	var legend []func()
	for band := range min(len(order), len(palette)) {
		assets, name, fill := order[band:band+1], b.Names[order[band]], color.Color(palette[band])
		if band == len(palette)-1 && len(order) > len(palette) {
			assets, name, fill = order[band:], fmt.Sprintf("%d others", len(order)-band), color.Gray{0xcc}
		}
		for side, sign := range []float64{1, -1} {
			inner := clock.staircase(b, edges[side])
			for k, refit := range b.Refits {
				for _, j := range assets {
					edges[side][k] += 100 * sign * max(sign*refit.Weights[j], 0)
				}
			}
			slices.Reverse(inner)
			panel.Add(&plotter.Polygon{XYs: []plotter.XYs{append(clock.staircase(b, edges[side]), inner...)}, Color: fill})
		}
		legend = append(legend, func() { panel.Legend.Add(shorten(name, 10), &plotter.Polygon{Color: fill}) })
	}
	for _, add := range slices.Backward(legend) {
		add()
	}
	// The legend stands to the right of the last date, where no tick is drawn.
	end := panel.X.Max
	panel.X.Max += 0.3 * (end - panel.X.Min)
	panel.X.Tick.Marker = plot.ConstantTicks(wholeTicks.Ticks(panel.X.Min, end))
	return panel
}

// staircase returns the line that keeps each refit's level until the next refit.
func (t timeline) staircase(b *model.Backtest, levels []float64) (line plotter.XYs) {
	for k, refit := range b.Refits {
		until := len(t.at) - 1
		if k+1 < len(b.Refits) {
			until = b.Refits[k+1].Row - b.Refits[0].Row
		}
		line = append(line, plotter.XY{X: t.at[refit.Row-b.Refits[0].Row], Y: levels[k]}, plotter.XY{X: t.at[until], Y: levels[k]})
	}
	return line
}
