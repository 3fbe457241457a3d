package model

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
)

// meanAUC returns [Assessment.ROC] and [Metrics.AUC].
func meanAUC(scores kernel.Dense, probabilities *kernel.Dense, y, weights []float64) (curve []CurvePoint, area float64) {
	if scores.Rows == 1 {
		return roc(scores.Row(0), y, weights, 1)
	}
	// A class's lead is over the highest score or, where it has that itself, over the next.
	top, next := slices.Repeat([]float64{math.Inf(-1)}, len(y)), slices.Repeat([]float64{math.Inf(-1)}, len(y))
	for k := 0; k < scores.Rows && probabilities == nil; k++ {
		for i, t := range scores.Row(k) {
			top[i], next[i] = max(top[i], t), max(next[i], min(top[i], t))
		}
	}
	areas, key := make([]float64, scores.Rows), make([]float64, len(y))
	for k := range areas {
		for i, t := range scores.Row(k) {
			switch {
			case probabilities != nil:
				key[i] = probabilities.Row(i)[k]
			case t == top[i]:
				key[i] = t - next[i]
			default:
				key[i] = t - top[i]
			}
		}
		_, areas[k] = roc(key, y, weights, float64(k))
	}
	return nil, meanOfKnown(areas)
}

// roc returns the receiver operating characteristic of a score for one class against the rest,
// thinned to a few hundred points, and the exact area under it. Ties count half. Unless
// both sides have rows, the curve is nil and the area NaN.
func roc(score, y, weights []float64, class float64) (curve []CurvePoint, area float64) {
	// Each row moves the curve by its weight: up if it is of the class, and otherwise right.
	steps, total := make([]CurvePoint, len(score)), CurvePoint{}
	for i := range steps {
		w, ours := weightAt(weights, i), indicator(y[i] == class)
		steps[i] = CurvePoint{w * (1 - ours), w * ours}
		total = CurvePoint{total.X + steps[i].X, total.Y + steps[i].Y}
	}
	if total.X == 0 || total.Y == 0 {
		return nil, math.NaN()
	}
	const resolution = 0.01
	order := kernel.Order(score)
	sum, at, curve := CurvePoint{}, CurvePoint{}, []CurvePoint{{}}
	for k, i := range slices.Backward(order) {
		if sum = (CurvePoint{sum.X + steps[i].X, sum.Y + steps[i].Y}); k > 0 && score[order[k-1]] == score[i] {
			continue
		}
		next, last := CurvePoint{sum.X / total.X, sum.Y / total.Y}, curve[len(curve)-1]
		if area += (next.X - at.X) * (at.Y + next.Y) / 2; next.X-last.X+next.Y-last.Y > resolution && at != last {
			curve = append(curve, at)
		}
		at = next
	}
	return append(curve, CurvePoint{1, 1}), min(area, 1)
}

// reliability is [Assessment.Reliability], for probabilities with a row for each sample.
func reliability(probabilities kernel.Dense, y, weights []float64) (curve []CurvePoint) {
	const maxBins, leastPerBin = 10, 25
	claim := func(i int) (class int, p float64) {
		if class = 1; probabilities.Cols > 2 {
			class = floats.MaxIdx(probabilities.Row(i))
		}
		return class, probabilities.Row(i)[class]
	}
	claims := make([]float64, len(y))
	for i := range claims {
		_, claims[i] = claim(i)
	}
	// The bins hold equal numbers of rows.
	edges := make([]float64, min(maxBins, max(2, len(y)/leastPerBin))-1)
	for k := range edges {
		edges[k] = kernel.Select(claims, (k+1)*len(y)/(len(edges)+1))
	}
	sums, totals := make([]CurvePoint, len(edges)+1), make([]float64, len(edges)+1)
	for i := range y {
		class, p := claim(i)
		k, _ := slices.BinarySearch(edges, p)
		w := weightAt(weights, i)
		sums[k], totals[k] = CurvePoint{sums[k].X + w*p, sums[k].Y + w*indicator(int(y[i]) == class)}, totals[k]+w
	}
	for k, total := range totals {
		if total > 0 {
			curve = append(curve, CurvePoint{sums[k].X / total, sums[k].Y / total})
		}
	}
	return curve
}
