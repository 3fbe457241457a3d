package model

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/mopes-opt/mopes"
	"github.com/mopes-opt/mopes/internal/fit/crossval"
)

// maxCurves is as many lines as a plot can tell apart.
const maxCurves = 8

// A Selection says how cross-validation chose a radius.
type Selection struct {
	Folds int `json:"folds"`
	// Trials has the radii that were tried, in increasing order, and Best is the
	// index of the one chosen.
	Trials []Trial `json:"trials"`
	Best   int     `json:"best"`
	// Curves follows the largest coefficients along the trials or, under the
	// nuclear norm, the first score's largest singular values.
	Curves []Curve `json:"curves"`
	// Calls counts the oracle calls of the search, which the model's Result leaves out.
	Calls mopes.Calls `json:"-"`
}

// A Trial is how one radius did, as a mean over the folds.
type Trial struct {
	Radius float64 `json:"radius"`
	// TrainingLoss is the loss on the rows fitted. Loss, which decides, is the
	// loss on the rows held out, and StdErr its standard error.
	TrainingLoss float64 `json:"training_loss"`
	Loss         float64 `json:"loss"`
	StdErr       float64 `json:"std_err"`
	// Accuracy is the share of held-out rows that a classifier got right.
	Accuracy float64 `json:"accuracy,omitempty"`
}

// A Curve has a value for each trial, as the norm sees it, at the mean of the
// folds' points.
type Curve struct {
	Name   string    `json:"name"`
	Values []float64 `json:"values"`
}

func (s *Selection) check() error {
	if s != nil && (s.Best < 0 || s.Best >= len(s.Trials) ||
		slices.ContainsFunc(s.Curves, func(c Curve) bool { return len(c.Values) != len(s.Trials) })) {
		return errors.New("the model's record of its radius does not fit its trials")
	}
	return nil
}

func (v *validation) selection(path *crossval.Path) (s *Selection, err error) {
	s = &Selection{Folds: len(v.folds), Best: path.Best(), Calls: v.calls}
	var findings []*finding
	for _, t := range path.Trials {
		findings = append(findings, v.found[t.Radius])
		s.Trials = append(s.Trials, Trial{t.Radius, t.Train, t.Loss(), t.StdErr(), v.found[t.Radius].accuracy})
	}
	if v.m.Norm == Nuclear {
		s.Curves, err = v.m.singularCurves(findings)
	} else {
		s.Curves = v.m.coefficientCurves(findings, s.Best)
	}
	return s, err
}

func (m *Linear) singularCurves(findings []*finding) ([]Curve, error) {
	var curves []Curve
	for i, found := range findings {
		var s Score
		if err := m.factor(&s, found.points[0].dense(m.Features)); err != nil {
			return nil, err
		}
		for k, value := range s.Singular[:min(maxCurves, len(s.Singular))] {
			if k == len(curves) {
				curves = append(curves, Curve{fmt.Sprintf("singular value %d", k+1), make([]float64, len(findings))})
			}
			curves[k].Values[i] = value
		}
	}
	return curves, nil
}

// coefficientCurves follows the coefficients that are largest at findings[best].
func (m *Linear) coefficientCurves(findings []*finding, best int) []Curve {
	type entry struct {
		score   int
		feature int32
		size    float64
	}
	var entries []entry
	for k, x := range findings[best].points {
		for p, j := range x.index {
			entries = append(entries, entry{k, j, math.Abs(float64(x.value[p]))})
		}
	}
	slices.SortStableFunc(entries, func(a, b entry) int { return cmp.Compare(b.size, a.size) })
	name := m.namer()
	var curves []Curve
	for _, e := range entries[:min(maxCurves, len(entries))] {
		c := Curve{Name: name(int(e.feature))}
		if m.scoreCount() > 1 {
			c.Name += " for " + m.Classes[e.score].Name
		}
		for _, found := range findings {
			c.Values = append(c.Values, found.points[e.score].at(e.feature))
		}
		curves = append(curves, c)
	}
	return curves
}
