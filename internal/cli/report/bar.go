package report

import (
	"fmt"
	"io"
	"math"
	"strings"
	"time"

	"github.com/mopes-opt/mopes"
)

const (
	barCells = 20
	// redrawEvery spares the terminal, and the solve that waits for it.
	redrawEvery = 80 * time.Millisecond
)

// A Bar redraws one line of a terminal. A nil Bar draws nothing. Use it from one
// goroutine at a time.
type Bar struct {
	w       io.Writer
	columns func() int
	start   time.Time
	drawn   time.Time
	length  int // of the longest line since the last Clear
}

// NewBar returns a bar on a terminal whose width columns returns.
func NewBar(w io.Writer, columns func() int) *Bar {
	return &Bar{w: w, columns: columns, start: time.Now()}
}

// Say shows text alone, at once.
func (b *Bar) Say(text string) {
	if b != nil {
		b.draw(text)
		b.drawn = time.Time{}
	}
}

// Show shows a bar that is filled to the share done, between two pieces of text.
func (b *Bar) Show(label string, done float64, detail string) {
	if b == nil || time.Since(b.drawn) < redrawEvery {
		return
	}
	full := 0
	if done > 0 {
		full = int(min(done, 1) * barCells)
	}
	b.draw(fmt.Sprintf("%s %s%s %s, %.1f s", label, strings.Repeat("█", full), strings.Repeat("░", barCells-full), detail, time.Since(b.start).Seconds()))
	b.drawn = time.Now()
}

// ShowGap shows a solve's gap closing from 1 to tolerance. The scale is
// logarithmic, on which a linear rate moves evenly.
func (b *Bar) ShowGap(label string, p mopes.Progress, tolerance float64) {
	if b == nil {
		return
	}
	if math.IsInf(p.Gap, 0) || math.IsNaN(p.Gap) {
		b.Show(label, 0, fmt.Sprintf("objective %s, step %d", Number(p.Objective), p.Step))
		return
	}
	b.Show(label, math.Log(p.Gap)/math.Log(min(tolerance, 0.5)), fmt.Sprintf("gap %.1e of %.2g, step %d", p.Gap, tolerance, p.Step))
}

// Clear erases the line.
func (b *Bar) Clear() {
	if b != nil && b.length > 0 {
		// The terminal may have echoed ^C after the text.
		fmt.Fprint(b.w, "\r", strings.Repeat(" ", max(0, min(b.length+2, b.columns()-1))), "\r")
		b.length = 0
	}
}

// draw overwrites with spaces rather than escape codes, which not every console has.
func (b *Bar) draw(text string) {
	text = shorten(text, max(2, b.columns()-1))
	length := len([]rune(text))
	fmt.Fprint(b.w, "\r", text, strings.Repeat(" ", max(0, b.length-length)))
	b.length = max(b.length, length)
}
