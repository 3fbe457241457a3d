package model

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
)

// Metrics say how well predictions agree with known targets.
type Metrics struct {
	// Samples counts the rows that have a target, of a class that the model knows.
	Samples int
	// Loss is the mean of the model's own loss, without class weights or a penalty. Against
	// the rest, it is the mean over the scores too.
	Loss float64

	// Accuracy is the share of rows that a classifier got right. Recall has that share
	// for each class, or NaN for one that is absent, and BalancedAccuracy is its mean.
	Accuracy, BalancedAccuracy float64
	Recall                     []float64
	// AUC is the chance that a row of the second class scores above a row of the first. For more
	// classes it is the mean over those present, each against the rest: by its probability, or
	// without probabilities by its lead over the best other score. It is NaN if only one class is present.
	AUC float64
	// LogLoss is the mean of −log(probability of the true class), or 0 without probabilities.
	LogLoss float64
	// Confusion[i][j] counts the rows of class i that were given class j.
	Confusion [][]int

	// MAE and RMSE are a regressor's mean absolute and root mean square errors. R2
	// is the share of the variance that it explains, or NaN if there is none.
	MAE, RMSE, R2 float64
	// Coverage is the share of targets at or below their prediction for the
	// quantile loss, and within ε of it for the epsilon loss.
	Coverage float64
}

// measure compares scores, which has a row for each score and a column for each sample,
// with the targets y. probabilities, if not nil, has a row for each sample.
func (m *Linear) measure(scores kernel.Dense, probabilities *kernel.Dense, y, weights []float64) *Metrics {
	r, _ := m.measureWithROC(scores, probabilities, y, weights)
	return r
}

// measureWithROC also returns the curve of two classes, which comes of the same sorting as its area.
func (m *Linear) measureWithROC(scores kernel.Dense, probabilities *kernel.Dense, y, weights []float64) (r *Metrics, curve []CurvePoint) {
	r = &Metrics{Samples: len(y), Loss: m.meanLoss(m.Multiclass, scores, y, weights)}
	if m.Classes != nil {
		given := decide(scores)
		r.Accuracy = accuracy(given, y, weights)
		r.confuse(len(m.Classes), y, given, weights)
		if curve, r.AUC = meanAUC(scores, probabilities, y, weights); probabilities != nil {
			r.LogLoss = logLoss(*probabilities, y, weights)
		}
		return r, curve
	}
	residual := floats.SubTo(make([]float64, len(y)), y, scores.Row(0))
	r.MAE = mean(len(y), weights, func(i int) float64 { return math.Abs(residual[i]) })
	r.RMSE = math.Sqrt(mean(len(y), weights, func(i int) float64 { return residual[i] * residual[i] }))
	if r.R2 = math.NaN(); floats.Min(y) < floats.Max(y) {
		r.R2 = 1 - r.RMSE*r.RMSE/stat.PopVariance(y, weights)
	}
	switch m.Loss {
	case Quantile:
		r.Coverage = mean(len(y), weights, func(i int) float64 { return indicator(residual[i] <= 0) })
	case Epsilon:
		r.Coverage = mean(len(y), weights, func(i int) float64 { return indicator(math.Abs(residual[i]) <= m.Epsilon) })
	}
	return r, nil
}

func logLoss(probabilities kernel.Dense, y, weights []float64) float64 {
	// The floor keeps a probability that has underflowed from making the mean infinite.
	return mean(len(y), weights, func(i int) float64 { return -math.Log(max(probabilities.Row(i)[int(y[i])], 1e-300)) })
}

// mean returns the weighted mean of n terms. Nil weights are all 1.
func mean(n int, weights []float64, term func(i int) float64) float64 {
	terms := make([]float64, n)
	for i := range terms {
		terms[i] = term(i)
	}
	return stat.Mean(terms, weights)
}

// meanLoss returns the mean of the model's loss, with more than two classes fitted in the given way.
func (m *Linear) meanLoss(way Multiclass, scores kernel.Dense, y, weights []float64) float64 {
	price, terms := losses[m.Loss].value, make([]float64, len(y))
	for k := range scores.Rows {
		for i, t := range scores.Row(k) {
			switch {
			case !way.isJoint():
				terms[i] += price(m.target(k, y[i]), t, m) / float64(scores.Rows)
			case int(y[i]) == k:
			case way == Joint:
				terms[i] += max(0, 1+t-scores.Row(int(y[i]))[i])
			default:
				terms[i] = max(terms[i], 1+t-scores.Row(int(y[i]))[i])
			}
		}
	}
	return stat.Mean(terms, weights)
}

// decide returns the index of the class that each column of scores points to.
func decide(scores kernel.Dense) []float64 {
	classes, top := make([]float64, scores.Cols), make([]float64, scores.Cols)
	second := 0 // the row of the second class
	if scores.Rows > 1 {
		second = 1
		copy(top, scores.Row(0))
	}
	for k := second; k < scores.Rows; k++ {
		for i, t := range scores.Row(k) {
			if t > top[i] {
				classes[i], top[i] = float64(k+1-second), t
			}
		}
	}
	return classes
}

func accuracy(given, y, weights []float64) float64 {
	return mean(len(y), weights, func(i int) float64 { return indicator(given[i] == y[i]) })
}

func (r *Metrics) confuse(classes int, truth, given, weights []float64) {
	r.Confusion, r.Recall = make([][]int, classes), make([]float64, classes)
	for k := range r.Confusion {
		r.Confusion[k] = make([]int, classes)
	}
	totals := make([]float64, classes)
	for i, class := range truth {
		r.Confusion[int(class)][int(given[i])]++
		totals[int(class)] += weightAt(weights, i)
		r.Recall[int(class)] += weightAt(weights, i) * indicator(given[i] == class)
	}
	floats.Div(r.Recall, totals)
	r.BalancedAccuracy = meanOfKnown(r.Recall)
}

// meanOfKnown returns the mean of the values that are not NaN.
func meanOfKnown(v []float64) float64 {
	return stat.Mean(slices.DeleteFunc(slices.Clone(v), math.IsNaN), nil)
}

func weightAt(weights []float64, i int) float64 {
	if weights == nil {
		return 1
	}
	return weights[i]
}

func indicator(b bool) float64 {
	if b {
		return 1
	}
	return 0
}
