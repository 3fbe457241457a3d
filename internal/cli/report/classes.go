package report

import (
	"fmt"
	"image/color"
	"strconv"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/mopes-opt/mopes/model"
)

// measuredOn says which rows an assessment is of.
func measuredOn(a *model.Assessment) string {
	if a.Folds > 0 {
		return "held-out rows"
	}
	return "the rows fitted"
}

// unitSquare returns a panel with a curve over the diagonal of the unit square, or nil if there is no curve.
func unitSquare(title, x, y, diagonal string, curve []model.CurvePoint) *plot.Plot {
	if len(curve) == 0 {
		return nil
	}
	p, points := NewPanel(title, x, y), make(plotter.XYs, len(curve))
	for k, q := range curve {
		points[k] = plotter.XY(q)
	}
	AddLine(p, diagonal, plotter.XYs{{X: 0, Y: 0}, {X: 1, Y: 1}}, guide)
	AddLine(p, "", points, Pen(0))
	p.Legend.Top = false
	return p
}

// rocCurve plots the ROC of two classes, and marks the model's own threshold.
func rocCurve(m *model.Linear) *plot.Plot {
	a, first, second := m.Assessment, shorten(m.Classes[0].Name, 20), shorten(m.Classes[1].Name, 20)
	p := unitSquare(fmt.Sprintf("ROC on %s: AUC %.3f", measuredOn(a), a.AUC), "share of "+first+" taken for "+second, "share of "+second+" found", "chance", a.ROC)
	if at := (plotter.XY{X: 1 - a.Recall[0], Y: a.Recall[1]}); p != nil && plotter.CheckFloats(at.X, at.Y) == nil {
		mark := &plotter.Scatter{XYs: plotter.XYs{at}, GlyphStyle: draw.GlyphStyle{Color: palette[1], Radius: 3.5, Shape: draw.CircleGlyph{}}}
		p.Add(mark)
		p.Legend.Add("the model's predictions", mark)
	}
	return p
}

// reliability plots how often what was given each probability came true.
func reliability(m *model.Linear) *plot.Plot {
	claim := "probability of the likeliest class"
	if len(m.Classes) == 2 {
		claim = "probability of " + shorten(m.Classes[1].Name, 20)
	}
	return unitSquare("Calibration on held-out rows", claim, "share that came true", "perfect", m.Assessment.Reliability)
}

// confusions plots the confusion matrix of more than two classes.
func confusions(m *model.Linear) *plot.Plot {
	a := m.Assessment
	if len(a.Confusion) <= 2 {
		return nil
	}
	p := NewPanel(fmt.Sprintf("Confusions on %s: accuracy %s", measuredOn(a), Percent(a.Accuracy)), "predicted", "true")
	classes := float64(len(m.Classes))
	var across, down plot.ConstantTicks
	for k, c := range m.Classes {
		across = append(across, plot.Tick{Value: float64(k), Label: shorten(c.Name, max(3, 48/len(m.Classes)))})
		down = append(down, plot.Tick{Value: -float64(k), Label: shorten(c.Name, 16)})
	}
	size := vg.Length(min(8, 150/classes))
	p.X.Tick.Marker, p.X.Tick.Label.Font.Size, p.X.Tick.Length, p.X.Width, p.X.Min, p.X.Max = across, size, 0, 0, -0.5, classes-0.5
	p.Y.Tick.Marker, p.Y.Tick.Label.Font.Size, p.Y.Tick.Length, p.Y.Width, p.Y.Min, p.Y.Max = down, size, 0, 0, 0.5-classes, 0.5
	p.Add(confusionGrid(a.Confusion))
	return p
}

// A confusionGrid shades each cell by its share of its row, and gives its count where there is room.
type confusionGrid [][]int

func (g confusionGrid) Plot(c draw.Canvas, p *plot.Plot) {
	toX, toY := p.Transforms(&c)
	style := p.X.Tick.Label
	style.XAlign, style.YAlign = draw.XCenter, draw.YCenter
	for i, row := range g {
		total := 1e-9
		for _, n := range row {
			total += float64(n)
		}
		for j, n := range row {
			x, y, share := float64(j), -float64(i), float64(n)/total
			full := palette[1]
			if i == j {
				full = palette[0]
			}
			left, right, bottom, top := toX(x-0.48), toX(x+0.48), toY(y-0.48), toY(y+0.48)
			c.FillPolygon(tint(full, share), []vg.Point{{X: left, Y: bottom}, {X: right, Y: bottom}, {X: right, Y: top}, {X: left, Y: top}})
			if style.Color = color.Black; share > 0.6 {
				style.Color = color.White
			}
			if n > 0 && len(g) <= maxListed {
				c.FillText(style, vg.Point{X: toX(x), Y: toY(y)}, strconv.Itoa(n))
			}
		}
	}
}
