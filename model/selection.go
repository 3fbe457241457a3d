package model

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/mopes-opt/mopes"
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

// A Trial is how one radius did, as a mean over the folds. A classifier with many rows
// compares radii on only some of its folds; its [Assessment] is of them all.
type Trial struct {
	Radius float64 `json:"radius"`
	// TrainingLoss is the loss on the rows fitted. Loss is the
	// loss on the rows held out, and StdErr its standard error.
	TrainingLoss float64 `json:"training_loss"`
	Loss         float64 `json:"loss"`
	StdErr       float64 `json:"std_err"`
	// Accuracy is the share of held-out rows that a classifier got right.
	Accuracy float64 `json:"accuracy,omitempty"`
	// LogLoss, where it is not 0, decides in place of Loss. It is that of softmax(θ·scores) on the
	// rows held out, at the best θ and with the class weights of the fit.
	LogLoss float64 `json:"log_loss,omitempty"`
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

func (c *candidate) selection() (s *Selection, err error) {
	s = &Selection{Folds: len(c.folds) + len(c.reserve), Best: c.path.Best(), Calls: c.searchCalls}
	var findings []*finding
	for _, t := range c.path.Trials {
		findings = append(findings, c.found[t.Radius])
		trial := Trial{Radius: t.Radius, TrainingLoss: t.Train, Loss: t.Loss(), StdErr: t.StdErr(), Accuracy: c.found[t.Radius].accuracy}
		if t.Judged != nil {
			trial.LogLoss = t.Criterion()
		}
		s.Trials = append(s.Trials, trial)
	}
	if c.m.Norm == Nuclear {
		s.Curves, err = c.m.singularCurves(findings, c.whole.dim)
	} else {
		s.Curves = c.coefficientCurves(findings, s.Best)
	}
	return s, err
}

func (m *Linear) singularCurves(findings []*finding, dim int) ([]Curve, error) {
	var curves []Curve
	for i, found := range findings {
		var s Score
		if err := m.factor(&s, found.points[0].dense(dim)[:m.Features]); err != nil {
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
func (s *sampleSet) coefficientCurves(findings []*finding, best int) []Curve {
	type entry struct {
		problem int
		place   int32
		size    float64
	}
	var entries []entry
	for k, x := range findings[best].points {
		for p, j := range x.index {
			entries = append(entries, entry{k, j, math.Abs(float64(x.value[p]))})
		}
	}
	slices.SortStableFunc(entries, func(a, b entry) int { return cmp.Compare(b.size, a.size) })
	var curves []Curve
	for _, e := range entries[:min(maxCurves, len(entries))] {
		c := Curve{Name: s.columnName(int(e.place) % s.width)}
		if s.m.scoreCount() > 1 {
			c.Name += " for " + s.m.Classes[e.problem+int(e.place)/s.width].Name
		}
		for _, found := range findings {
			c.Values = append(c.Values, found.points[e.problem].at(e.place))
		}
		curves = append(curves, c)
	}
	return curves
}

// A sketch holds the nonzeros of a vector in single precision, since a path keeps
// one for every problem at every radius.
type sketch struct {
	index []int32
	value []float32
}

func newSketch(x []float64) (s sketch) {
	for j, v := range x {
		if v != 0 && isSize(float64(float32(max(v, -v)))) {
			s.index, s.value = append(s.index, int32(j)), append(s.value, float32(v))
		}
	}
	return s
}

func (s sketch) at(j int32) float64 {
	if k, ok := slices.BinarySearch(s.index, j); ok {
		return float64(s.value[k])
	}
	return 0
}

// norm returns the p-norm, for p = 1 or 2.
func (s sketch) norm(p float64) float64 {
	var sum, squares float64
	for _, v := range s.value {
		sum, squares = sum+math.Abs(float64(v)), squares+float64(v)*float64(v)
	}
	if p == 2 {
		return math.Sqrt(squares)
	}
	return sum
}

func (s sketch) addTo(x []float64) {
	for k, j := range s.index {
		x[j] += float64(s.value[k])
	}
}

func (s sketch) dense(dim int) []float64 {
	x := make([]float64, dim)
	s.addTo(x)
	return x
}
