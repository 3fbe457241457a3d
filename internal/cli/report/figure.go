package report

import (
	"fmt"
	"image/color"
	"io"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/encoding/charmap"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgpdf"
	"gonum.org/v1/plot/vg/vgsvg"

	"github.com/mopes-opt/mopes/internal/store/atomicfile"
)

const panelWidth, panelHeight = 4.6 * vg.Inch, 3.6 * vg.Inch

// palette is Okabe and Ito's, whose colours the colour-blind can tell apart. Grey
// stands in for its yellow, which is faint on white.
var palette = []color.NRGBA{
	{0x00, 0x72, 0xb2, 0xff}, {0xd5, 0x5e, 0x00, 0xff}, {0x00, 0x9e, 0x73, 0xff}, {0xcc, 0x79, 0xa7, 0xff},
	{0xe6, 0x9f, 0x00, 0xff}, {0x56, 0xb4, 0xe9, 0xff}, {0x00, 0x00, 0x00, 0xff}, {0x88, 0x88, 0x88, 0xff},
}

var canvases = map[string]func(w, h vg.Length) vg.CanvasWriterTo{
	".png": func(w, h vg.Length) vg.CanvasWriterTo {
		return vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(w, h), vgimg.UseDPI(120))}
	},
	".svg": func(w, h vg.Length) vg.CanvasWriterTo { return vgsvg.New(w, h) },
	".pdf": func(w, h vg.Length) vg.CanvasWriterTo { return pdfCanvas{vgpdf.New(w, h)} },
}

// A pdfCanvas writes text in Windows-1252, which is how vgpdf's fonts are encoded.
type pdfCanvas struct{ *vgpdf.Canvas }

func (c pdfCanvas) FillString(face font.Face, at vg.Point, text string) {
	var encoded []byte
	for _, r := range text {
		b, ok := charmap.Windows1252.EncodeRune(r)
		if !ok {
			b = '?'
		}
		encoded = append(encoded, b)
	}
	c.Canvas.FillString(face, at, string(encoded))
}

// CheckFigureName reports a path whose ending is not a format that [SaveFigure] writes.
func CheckFigureName(path string) error {
	if canvases[strings.ToLower(filepath.Ext(path))] == nil {
		return fmt.Errorf("cannot tell the format of the plot %s; end its name in .png, .svg or .pdf", path)
	}
	return nil
}

// SaveFigure draws the panels that are not nil on one page, and writes it to path.
func SaveFigure(path string, panels ...*plot.Plot) error {
	if err := CheckFigureName(path); err != nil {
		return err
	}
	panels = slices.DeleteFunc(slices.Clone(panels), func(p *plot.Plot) bool { return p == nil })
	if len(panels) == 0 {
		panels = append(panels, NewPanel("Nothing to show", "", ""))
	}
	rows := (len(panels) + 2) / 3
	cols := (len(panels) + rows - 1) / rows
	page := canvases[strings.ToLower(filepath.Ext(path))](vg.Length(cols)*panelWidth, vg.Length(rows)*panelHeight)
	const pad = 4 * vg.Millimeter
	tiles := draw.Tiles{Rows: rows, Cols: cols, PadX: 2 * pad, PadY: 2 * pad, PadLeft: pad, PadRight: pad, PadTop: pad, PadBottom: pad}
	whole := draw.New(page)
	whole.SetColor(color.White)
	whole.Fill(whole.Path())
	for i, p := range panels {
		p.Draw(tiles.At(whole, i%cols, i/cols))
	}
	return atomicfile.Write(path, func(w io.Writer) error {
		_, err := page.WriteTo(w)
		return err
	})
}

// NewPanel returns empty axes in the project's style.
func NewPanel(title, x, y string) *plot.Plot {
	p := plot.New()
	p.Title.Text, p.X.Label.Text, p.Y.Label.Text = shorten(title, 60), Safe(x), Safe(y)
	p.Title.Padding = 6
	for _, style := range []*draw.TextStyle{&p.Title.TextStyle, &p.X.Label.TextStyle, &p.Y.Label.TextStyle, &p.X.Tick.Label, &p.Y.Tick.Label, &p.Legend.TextStyle} {
		style.Font.Variant, style.Font.Size = "Sans", 9
	}
	p.Title.TextStyle.Font.Size, p.Legend.TextStyle.Font.Size = 11, 8
	p.Legend.Top, p.Legend.Padding = true, 1.5
	p.X.Tick.Marker, p.Y.Tick.Marker = anyTicks, anyTicks
	return p
}

// Pen returns the i'th of a series of line styles that stay apart.
func Pen(i int) draw.LineStyle {
	style := draw.LineStyle{Color: palette[i%len(palette)], Width: 1.5}
	if i/len(palette)%2 == 1 {
		style.Dashes = []vg.Length{4, 2}
	}
	return style
}

// LogAxis makes a logarithmic an axis whose data, all positive, is in place.
func LogAxis(a *plot.Axis) {
	if !(a.Min > 0 && a.Max >= a.Min) {
		return
	}
	if a.Min == a.Max {
		a.Min, a.Max = a.Min/2, a.Max*2
	}
	a.Scale, a.Tick.Marker = plot.LogScale{}, plot.TickerFunc(logTicks)
}

// logTicks marks the powers of ten and, on a short axis, their doubles and halves.
func logTicks(low, high float64) (ticks []plot.Tick) {
	decades := math.Log10(high) - math.Log10(low)
	if decades < 0.8 { // which may hold only one of those
		return anyTicks.Ticks(low, high)
	}
	every := 1 + int(decades/9)
	for e := int(math.Floor(math.Log10(low))); e <= int(math.Ceil(math.Log10(high))); e++ {
		for _, digit := range []int{1, 2, 5} {
			v, _ := strconv.ParseFloat(fmt.Sprintf("%de%d", digit, e), 64)
			tick := plot.Tick{Value: v}
			if (digit == 1 && e%every == 0) || decades < 3 {
				tick.Label = strconv.FormatFloat(v, 'g', -1, 64)
			}
			if v >= low && v <= high {
				ticks = append(ticks, tick)
			}
		}
	}
	return ticks
}

// roundTicks marks a few multiples of a round number that is no less than itself.
type roundTicks float64

const anyTicks, wholeTicks roundTicks = 0, 1

func (least roundTicks) Ticks(low, high float64) (ticks []plot.Tick) {
	const most = 7
	step := max(float64(least), math.Pow(10, math.Floor(math.Log10((high-low)/most))))
	for i := 0; i < 3 && (high-low)/step > most; i++ {
		step *= []float64{2, 2.5, 2}[i]
	}
	for i := range most + 1 {
		if v := (math.Ceil(low/step) + float64(i)) * step; v <= high {
			ticks = append(ticks, plot.Tick{Value: v, Label: strconv.FormatFloat(v, 'g', 9, 64)})
		}
	}
	return ticks
}
