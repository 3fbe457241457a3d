// Sides times methods on one low-rank SVM drawn at several resolutions, and finds the
// share of each time that goes to projections. It prints JSON.
package main

import (
	"context"
	"encoding/json"
	"flag"
	"fmt"
	"log"
	"os"
	"time"

	"gonum.org/v1/plot/plotter"

	"github.com/mopes-opt/mopes"
	"github.com/mopes-opt/mopes/internal/cli/compare"
	"github.com/mopes-opt/mopes/internal/cli/report"
	"github.com/mopes-opt/mopes/loss"
	"github.com/mopes-opt/mopes/set"
)

const (
	target = 1e-2
	// longestFull is the last side for full SVDs, which take minutes beyond it.
	longestFull = 448
)

var sides = []int{28, 56, 112, 224, 448, 1000}

// An entry is a method, and whether it projects by a full SVD, as the paper supposes.
type entry struct {
	method string
	full   bool
}

// A timing is one method's way to the target at one side.
type timing struct {
	Method      string  `json:"method"`
	Side        int     `json:"side"`
	Seconds     float64 `json:"seconds"`
	Projections float64 `json:"projections"`
	// Share is the part of the seconds spent in projections.
	Share float64 `json:"share"`
}

func main() {
	n := flag.Int("samples", 100, "the number of pictures")
	figure := flag.String("plot", "", "draw the result in this file")
	flag.Parse()

	// The problem is the same at every side, so the best step on the smallest serves for all.
	_, step, err := measure(*n, sides[0], entry{"pgd:step=best", false})
	if err != nil {
		log.Fatal(err)
	}
	var lines [][]timing
	pgd := fmt.Sprintf("pgd:step=%g", step)
	for _, e := range []entry{{"multiplier", false}, {"mopes", false}, {pgd, false}, {"mopes", true}, {pgd, true}} {
		var line []timing
		for _, side := range sides {
			if e.full && side > longestFull {
				break
			}
			t, _, err := measure(*n, side, e)
			if err != nil {
				log.Fatal(err)
			}
			line = append(line, t)
		}
		lines = append(lines, line)
	}
	if err := json.NewEncoder(os.Stdout).Encode(map[string]any{"lines": lines}); err != nil {
		log.Fatal(err)
	}
	if *figure != "" {
		if err := draw(*figure, lines); err != nil {
			log.Fatal(err)
		}
	}
}

// measure also returns a rival's step size.
func measure(n, side int, e entry) (timing, float64, error) {
	entrants, err := compare.Parse([]string{e.method}, false)
	if err != nil {
		return timing{}, 0, err
	}
	samples, labels := pictures(n, side)
	radius, spent := 20/float64(side), new(time.Duration)
	r, err := compare.Experiment{Entrants: entrants, Runs: 1, Target: target, Problem: func() (mopes.Problem, error) {
		f, err := loss.Hinge(samples, labels, nil)
		spent = new(time.Duration)
		return mopes.Problem{Objective: f, Set: &timedBall{ball: set.NuclearBall(side, side, radius).(ball), full: e.full, spent: spent}}, err
	}}.Run(context.Background())
	if err != nil {
		return timing{}, 0, err
	}
	end, method := r.Series[0].End(), e.method
	if e.full {
		method += ", full SVD"
	}
	if end.Error > target {
		return timing{}, 0, fmt.Errorf("%s ended at an error of %g for side %d", method, end.Error, side)
	}
	return timing{method, side, end.Seconds, end.Projection, spent.Seconds() / end.Seconds}, r.Series[0].Scale, nil
}

func draw(path string, lines [][]timing) error {
	seconds := report.NewPanel(fmt.Sprintf("Time to an error of %g", target), "matrix side", "seconds")
	shares := report.NewPanel("Share of that time in projections", "matrix side", "per cent")
	for i, line := range lines {
		var times, parts plotter.XYs
		for _, t := range line {
			times = append(times, plotter.XY{X: float64(t.Side), Y: t.Seconds})
			parts = append(parts, plotter.XY{X: float64(t.Side), Y: 100 * t.Share})
		}
		report.AddLine(seconds, line[0].Method, times, report.Pen(i))
		report.AddLine(shares, "", parts, report.Pen(i))
	}
	seconds.Legend.Left, shares.Y.Min, shares.Y.Max = true, 0, 100
	report.LogAxis(&seconds.X)
	report.LogAxis(&seconds.Y)
	report.LogAxis(&shares.X)
	return report.SaveFigure(path, seconds, shares)
}
