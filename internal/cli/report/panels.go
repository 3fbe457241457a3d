package report

import (
	"fmt"
	"image"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/mopes-opt/mopes"
	"github.com/mopes-opt/mopes/model"
)

// guide is the style of a line that marks a level.
var guide = draw.LineStyle{Color: color.Gray{0x80}, Width: 0.75, Dashes: []vg.Length{3, 3}}

// AddLine draws the finite points on p, with an entry in the legend unless name is empty.
func AddLine(p *plot.Plot, name string, points plotter.XYs, style draw.LineStyle) {
	points = slices.DeleteFunc(slices.Clone(points), func(q plotter.XY) bool { return plotter.CheckFloats(q.X, q.Y) != nil })
	if len(points) == 0 {
		return
	}
	line := &plotter.Line{XYs: points, LineStyle: style}
	p.Add(line)
	if len(points) <= 30 && style.Width > guide.Width {
		p.Add(&plotter.Scatter{XYs: points, GlyphStyle: draw.GlyphStyle{Color: style.Color, Radius: 1.8, Shape: draw.CircleGlyph{}}})
	}
	if name != "" {
		p.Legend.Add(shorten(name, 40), line)
	}
}

// Convergence plots the proved gap of each solve against its steps.
func Convergence(solves [][]mopes.Progress, tolerance float64) *plot.Plot {
	p := NewPanel("Convergence", "step", "proved gap")
	for i, steps := range solves {
		var points plotter.XYs
		for _, s := range steps {
			// A gap that has closed is drawn just below the tolerance.
			points = append(points, plotter.XY{X: float64(s.Step), Y: max(s.Gap, tolerance/100)})
		}
		AddLine(p, "", points, Pen(i))
	}
	if p.X.Min > p.X.Max {
		return nil
	}
	AddLine(p, "tolerance", plotter.XYs{{X: 0, Y: tolerance}, {X: max(1, p.X.Max), Y: tolerance}}, guide)
	p.X.Tick.Marker = wholeTicks
	LogAxis(&p.Y)
	return p
}

// SingularValues plots each list of singular values, and is nil if all are empty.
func SingularValues(lists ...[]float64) *plot.Plot {
	p := NewPanel("Singular values", "index", "")
	for i, values := range lists {
		points := make(plotter.XYs, len(values))
		for k, v := range values {
			points[k] = plotter.XY{X: float64(k + 1), Y: v}
		}
		AddLine(p, "", points, Pen(i))
	}
	if p.X.Min > p.X.Max {
		return nil
	}
	p.X.Min, p.X.Max, p.Y.Min = 0.5, p.X.Max+0.5, 0
	p.X.Tick.Marker = wholeTicks
	return p
}

// Bars plots a named bar for each value, the first at the top.
func Bars(title, axis string, names []string, values []float64) *plot.Plot {
	p := NewPanel(title, axis, "")
	ticks := make(plot.ConstantTicks, len(values))
	for k, v := range values {
		y := -float64(k)
		bar := &plotter.Polygon{XYs: []plotter.XYs{{{X: 0, Y: y - 0.38}, {X: v, Y: y - 0.38}, {X: v, Y: y + 0.38}, {X: 0, Y: y + 0.38}}}, Color: signColour(v)}
		p.Add(bar)
		ticks[k] = plot.Tick{Value: y, Label: shorten(names[k], 34)}
	}
	// A few bars stay slim.
	p.Y.Min, p.Y.Max = -max(float64(len(values)), 6)+0.5, 0.5
	p.Y.Tick.Marker, p.Y.Tick.Length, p.Y.Width, p.Y.Tick.Label.Font.Size = ticks, 0, 0, 8
	return p
}

func signColour(v float64) color.NRGBA {
	if v > 0 {
		return palette[1]
	}
	return palette[0]
}

// Picture shows matrices of height×width side by side, each under its name: orange
// where positive, blue where negative, and on its own scale.
func Picture(title string, height, width int, names []string, matrices [][]float64) *plot.Plot {
	p := NewPanel(title, "", "")
	p.HideAxes()
	g := &gallery{names: names, style: p.X.Tick.Label, aspect: vg.Length(height) / vg.Length(width)}
	g.style.XAlign, g.style.YAlign = draw.XCenter, draw.YBottom
	for _, x := range matrices {
		g.images = append(g.images, shade(height, width, x, 480/int(math.Ceil(math.Sqrt(float64(len(matrices)))))))
	}
	p.Add(g)
	return p
}

// shade enlarges x to about side pixels by repeating them, which a viewer would blur.
func shade(height, width int, x []float64, side int) image.Image {
	zoom, largest := max(1, side/max(height, width)), floats.Norm(x, math.Inf(1))
	img := image.NewNRGBA(image.Rect(0, 0, width*zoom, height*zoom))
	for i := range height * zoom {
		for j := range width * zoom {
			v := x[i/zoom*width+j/zoom]
			img.SetNRGBA(j, i, tint(signColour(v), math.Abs(v)/max(largest, math.SmallestNonzeroFloat64)))
		}
	}
	return img
}

// tint returns a colour from near white, at the share 0, to full at 1. Small shares are made easier to see.
func tint(full color.NRGBA, share float64) color.NRGBA {
	depth := math.Pow(share, 0.75)
	mix := func(level uint8) uint8 { return uint8(247 + depth*(float64(level)-247)) }
	return color.NRGBA{mix(full.R), mix(full.G), mix(full.B), 0xff}
}

// A gallery draws images in a grid, without stretching them.
type gallery struct {
	images []image.Image
	names  []string
	style  draw.TextStyle
	aspect vg.Length // height over width
}

func (g *gallery) Plot(c draw.Canvas, _ *plot.Plot) {
	cols := int(math.Ceil(math.Sqrt(float64(len(g.images)))))
	tiles := draw.Tiles{Cols: cols, Rows: (len(g.images) + cols - 1) / cols, PadX: 4, PadY: 4}
	for k, img := range g.images {
		tile := tiles.At(c, k%cols, k/cols)
		if g.names != nil {
			tile.Max.Y -= 12
		}
		width := min(tile.Size().X, tile.Size().Y/g.aspect)
		middle := tile.Center().X
		c.DrawImage(vg.Rectangle{Min: vg.Point{X: middle - width/2, Y: tile.Max.Y - width*g.aspect}, Max: vg.Point{X: middle + width/2, Y: tile.Max.Y}}, img)
		if g.names != nil {
			c.FillText(g.style, vg.Point{X: middle, Y: tile.Max.Y + 1}, shorten(g.names[k], 60/cols))
		}
	}
}

// LinearPanels returns the panels that show a model: its weights, its singular
// values, how its radius was chosen and how well it classifies, as far as it has them.
func LinearPanels(m *model.Linear) []*plot.Plot {
	panels := []*plot.Plot{weights(m)}
	var singular [][]float64
	for _, s := range m.Scores {
		singular = append(singular, s.Singular)
	}
	panels = append(panels, SingularValues(singular...))
	if m.Selection != nil {
		panels = append(panels, Validation(m.Selection, lossName(m), "fitted"), paths(m))
	}
	if m.Assessment != nil {
		panels = append(panels, rocCurve(m), confusions(m), reliability(m))
	}
	return panels
}

func weights(m *model.Linear) *plot.Plot {
	if m.Height == 0 {
		return coefficientBars(m)
	}
	if len(m.Scores) == 1 {
		title := "Weights: orange raises the prediction, blue lowers it"
		if m.Classes != nil {
			title = fmt.Sprintf("Weights: orange for %s, blue for %s", shorten(m.Classes[1].Name, 14), shorten(m.Classes[0].Name, 14))
		}
		return Picture(title, m.Height, m.Width, nil, [][]float64{m.Scores[0].Coefficients})
	}
	var names []string
	var matrices [][]float64
	for _, s := range Top(m.Scores, 36) {
		names, matrices = append(names, s.Class), append(matrices, s.Coefficients)
	}
	return Picture("Weights: orange for the class, blue against", m.Height, m.Width, names, matrices)
}

func coefficientBars(m *model.Linear) *plot.Plot {
	const bars = 18
	var names []string
	var values []float64
	for k, s := range Top(m.Scores, bars) {
		for _, t := range Top(m.Terms(k), max(1, bars/len(m.Scores))) {
			if len(m.Scores) > 1 {
				t.Feature = shorten(s.Class, 10) + ": " + t.Feature
			}
			names, values = append(names, t.Feature), append(values, t.Scaled)
		}
	}
	title := "Largest coefficients"
	switch {
	case values == nil:
		title = "Every coefficient is 0"
	case len(m.Classes) == 2:
		title += ", positive for " + shorten(m.Classes[1].Name, 16)
	}
	return Bars(title, coefficientUnit(m), names, values)
}

func coefficientUnit(m *model.Linear) string {
	if m.Scale == model.Standard {
		return "coefficient per standard deviation"
	}
	return "coefficient"
}

// Validation plots the loss on rows held out, and that on rows fitted under the given name, against the radius.
func Validation(s *model.Selection, loss, fitted string) *plot.Plot {
	p := NewPanel(fmt.Sprintf("Cross-validation chose radius %g", s.Trials[s.Best].Radius), "radius", "mean "+loss)
	var training, heldOut, logLoss plotter.XYs
	for _, t := range s.Trials {
		training, heldOut = append(training, plotter.XY{X: t.Radius, Y: t.TrainingLoss}), append(heldOut, plotter.XY{X: t.Radius, Y: t.Loss})
		AddLine(p, "", plotter.XYs{{X: t.Radius, Y: t.Loss - t.StdErr}, {X: t.Radius, Y: t.Loss + t.StdErr}}, draw.LineStyle{Color: palette[1], Width: guide.Width})
		logLoss = append(logLoss, plotter.XY{X: t.Radius, Y: t.LogLoss})
	}
	AddLine(p, "held out, ± one standard error", heldOut, Pen(1))
	AddLine(p, fitted, training, Pen(0))
	lines := 2
	if s.Trials[s.Best].LogLoss > 0 {
		AddLine(p, "held-out log loss, which decides", logLoss, Pen(2))
		lines++
	}
	markRadius(p, s, lines)
	return p
}

func paths(m *model.Linear) *plot.Plot {
	s := m.Selection
	if len(s.Curves) == 0 {
		return nil
	}
	p := NewPanel("Coefficient paths", "radius", coefficientUnit(m))
	if m.Norm == model.Nuclear {
		p = NewPanel("Singular values along the path", "radius", "")
		if len(m.Scores) > 1 {
			p.Title.Text += ", for class " + shorten(m.Scores[0].Class, 14)
		}
	}
	named := 0
	for i, c := range s.Curves {
		points := make(plotter.XYs, len(c.Values))
		for k, v := range c.Values {
			points[k] = plotter.XY{X: s.Trials[k].Radius, Y: v}
		}
		if named++; m.Norm == model.Nuclear {
			c.Name, named = "", 0
		}
		AddLine(p, c.Name, points, Pen(i))
	}
	p.Legend.Left = true
	markRadius(p, s, named)
	return p
}

// markRadius marks the radius chosen, and makes room above for a legend of so many lines.
func markRadius(p *plot.Plot, s *model.Selection, legendLines int) {
	radius := s.Trials[s.Best].Radius
	AddLine(p, "", plotter.XYs{{X: radius, Y: p.Y.Min}, {X: radius, Y: p.Y.Max}}, guide)
	p.Y.Max += (p.Y.Max - p.Y.Min) * 0.085 * float64(legendLines)
	LogAxis(&p.X)
}
