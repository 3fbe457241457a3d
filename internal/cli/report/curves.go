package report

import (
	"image/color"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/mopes-opt/mopes/internal/cli/compare"
	"github.com/mopes-opt/mopes/internal/store/atomicfile"
)

// SaveComparison draws a panel for each cost that some method has: the mean error of
// each method, within the range of its runs. One legend stands beside them, where it
// can hide no curve.
func SaveComparison(path string, r *compare.Result, costs ...compare.Cost) error {
	if err := CheckFigureName(path); err != nil {
		return err
	}
	var panels []*plot.Plot
	for _, cost := range costs {
		if p := errorAgainst(r, cost); p != nil {
			panels = append(panels, p)
		}
	}
	if panels == nil {
		return SaveFigure(path)
	}
	legend := NewPanel("", "", "").Legend
	legend.Left, legend.Padding, legend.TextStyle.Font.Size = true, 3, 9
	for i, s := range r.Series {
		if slices.ContainsFunc(costs, func(cost compare.Cost) bool { return curve(s, cost) != nil }) {
			legend.Add(shorten(seriesLabel(s), 40), &plotter.Line{LineStyle: Pen(i)})
		}
	}

	const pad = 4 * vg.Millimeter
	cols := min(len(panels), 2)
	rows, width := (len(panels)+cols-1)/cols, vg.Length(cols)*panelWidth
	margin := legend.Rectangle(draw.Canvas{}).Size().X + pad
	page := canvases[strings.ToLower(filepath.Ext(path))](width+margin, vg.Length(rows)*panelHeight)
	whole := draw.New(page)
	whole.SetColor(color.White)
	whole.Fill(whole.Path())
	tiles := draw.Tiles{Rows: rows, Cols: cols, PadX: pad, PadY: pad, PadLeft: pad, PadRight: pad, PadTop: pad, PadBottom: pad}
	for i, p := range panels {
		p.Draw(tiles.At(draw.Crop(whole, 0, -margin, 0, 0), i%cols, i/cols))
	}
	legend.Draw(draw.Crop(whole, width, 0, 0, -3*pad))
	return atomicfile.Write(path, func(w io.Writer) error {
		_, err := page.WriteTo(w)
		return err
	})
}

// curve leaves out the subgradients of a method that does their work by other calls.
func curve(s compare.Series, cost compare.Cost) []compare.Band {
	if end := s.End(); cost.Key == compare.Subgradients.Key && end.Prox+end.Newton > 0 {
		return nil
	}
	return s.Curve(cost)
}

// errorAgainst is nil if no method has the cost.
func errorAgainst(r *compare.Result, cost compare.Cost) *plot.Plot {
	p := NewPanel("Error against "+cost.Name, cost.Name, "error")
	floor := r.Target / 2 // where an error of zero is drawn
	for i, s := range r.Series {
		var mean, low, high plotter.XYs
		for _, b := range curve(s, cost) {
			mean = append(mean, plotter.XY{X: b.Cost, Y: max(b.Mean, floor)})
			low = append(low, plotter.XY{X: b.Cost, Y: max(b.Low, floor)})
			high = append(high, plotter.XY{X: b.Cost, Y: max(b.High, floor)})
		}
		if len(s.Runs) > 1 && len(mean) > 1 {
			slices.Reverse(high)
			tint := color.NRGBAModel.Convert(Pen(i).Color).(color.NRGBA)
			tint.A = 0x30
			p.Add(&plotter.Polygon{XYs: []plotter.XYs{append(low, high...)}, Color: tint})
		}
		AddLine(p, "", mean, Pen(i))
	}
	if p.X.Min > p.X.Max {
		return nil
	}
	LogAxis(&p.X)
	LogAxis(&p.Y)
	return p
}
