package model

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

// Metrics say how well predictions agree with known targets.
type Metrics struct {
	// Samples counts the rows that have a target, of a class that the model knows.
	Samples int
	// Loss is the mean of the model's own loss, over rows and scores.
	Loss float64

	// Accuracy is the share of rows that a classifier got right, and
	// BalancedAccuracy the mean of that share over the classes present.
	Accuracy, BalancedAccuracy float64
	// Confusion[i][j] counts the rows of class i that were given class j.
	Confusion [][]int

	// MAE and RMSE are a regressor's mean absolute and root mean square errors. R2
	// is the share of the variance that it explains, or NaN if there is none.
	MAE, RMSE, R2 float64
	// Coverage is the share of targets at or below their prediction for the
	// quantile loss, and within ε of it for the epsilon loss.
	Coverage float64
}

// measure compares scores, which has a row for each score and a column for each
// sample, with the targets y. It skips those that are NaN, and returns nil if all are.
func (m *Linear) measure(scores *mat.Dense, y, weights []float64) *Metrics {
	var rows []int32
	for i, v := range y {
		if !math.IsNaN(v) {
			rows = append(rows, int32(i))
		}
	}
	if rows == nil {
		return nil
	}
	y, weights = gather(y, rows), gather(weights, rows)
	// mean returns the weighted mean of term over the rows.
	mean := func(term func(p int) float64) float64 {
		terms := make([]float64, len(rows))
		for p := range terms {
			terms[p] = term(p)
		}
		return stat.Mean(terms, weights)
	}
	r := &Metrics{Samples: len(rows)}
	price := losses[m.Loss].value
	for k := range m.scoreCount() {
		t := scores.RawRowView(k)
		r.Loss += mean(func(p int) float64 { return price(m.target(k, y[p]), t[rows[p]], m) }) / float64(m.scoreCount())
	}
	if m.Classes != nil {
		given := gather(m.decide(scores), rows)
		r.Accuracy = mean(func(p int) float64 { return indicator(given[p] == y[p]) })
		r.confuse(len(m.Classes), y, given)
		return r
	}
	residual := floats.SubTo(make([]float64, len(y)), y, gather(scores.RawRowView(0), rows))
	r.MAE = mean(func(p int) float64 { return math.Abs(residual[p]) })
	r.RMSE = math.Sqrt(mean(func(p int) float64 { return residual[p] * residual[p] }))
	if r.R2 = math.NaN(); floats.Min(y) < floats.Max(y) {
		r.R2 = 1 - r.RMSE*r.RMSE/stat.PopVariance(y, weights)
	}
	switch m.Loss {
	case Quantile:
		r.Coverage = mean(func(p int) float64 { return indicator(residual[p] <= 0) })
	case Epsilon:
		r.Coverage = mean(func(p int) float64 { return indicator(math.Abs(residual[p]) <= m.Epsilon) })
	}
	return r
}

// decide returns the index of the class that each column of scores points to.
func (m *Linear) decide(scores *mat.Dense) []float64 {
	count, n := scores.Dims()
	classes, column := make([]float64, n), make([]float64, count)
	for i := range classes {
		if mat.Col(column, i, scores); count == 1 {
			classes[i] = indicator(column[0] > 0)
		} else {
			classes[i] = float64(floats.MaxIdx(column))
		}
	}
	return classes
}

func (r *Metrics) confuse(classes int, truth, given []float64) {
	r.Confusion = make([][]int, classes)
	for k := range r.Confusion {
		r.Confusion[k] = make([]int, classes)
	}
	sizes := make([]int, classes)
	for p, class := range truth {
		r.Confusion[int(class)][int(given[p])]++
		sizes[int(class)]++
	}
	var recalls []float64
	for k, size := range sizes {
		if size > 0 {
			recalls = append(recalls, float64(r.Confusion[k][k])/float64(size))
		}
	}
	r.BalancedAccuracy = stat.Mean(recalls, nil)
}

func indicator(b bool) float64 {
	if b {
		return 1
	}
	return 0
}
