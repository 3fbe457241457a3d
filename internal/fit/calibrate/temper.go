package calibrate

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
)

// Tempered returns each sample's log loss under p = softmax(θt), at the θ ≥ 0 that makes their
// weighted mean least. That judges how scores rank the samples and where they put the borders
// between classes, but not how large they are. The arguments are those of [Fit].
func Tempered(scores kernel.Dense, y, weights []float64) []float64 {
	const maxSteps, settled = 30, 1e-5
	n, classes := len(y), max(2, scores.Rows)
	losses, t, p := make([]float64, n), make([]float64, classes), make([]float64, classes)
	// The targets are softened as in Fit, which keeps θ finite.
	soft, total := strays/float64(n+1), floats.Sum(weights)
	// Newton's method, held within a bracket. The margin of the hinge loss makes θ of order 1.
	low, high, theta := 0.0, math.Inf(1), 1.5
	for range maxSteps {
		var value, slope, curvature float64
		for i, w := range weights {
			sum := 0.0
			for k := range scores.Rows {
				t[classes-scores.Rows+k] = scores.Data[k*scores.Stride+i]
			}
			for k, v := range t {
				p[k], sum = theta*v, sum+v
			}
			target := (1-soft)*t[int(y[i])] + soft*sum/float64(classes)
			losses[i] = softmax(p) - theta*target
			var mean, square float64
			for k, v := range t {
				mean, square = mean+p[k]*(v-target), square+p[k]*(v-target)*(v-target)
			}
			value, slope, curvature = value+w*losses[i], slope+w*mean, curvature+w*(square-mean*mean)
		}
		if slope > 0 {
			high = theta
		} else {
			low = theta
		}
		if slope*slope <= settled*value*curvature || math.Abs(slope)*(high-low) <= settled*value || curvature <= 1e-12*total {
			break
		}
		if theta -= slope / curvature; !(low < theta && theta < high) {
			theta = low + (high-low)/4
		}
	}
	return losses
}

// Shifts returns what to add to each of more than two scores, so that the highest is that of the
// likeliest class under p = softmax(θt + c). The arguments are those of [Fit].
func Shifts(scores kernel.Dense, y, weights []float64) []float64 {
	l := newLikelihood(scores, y, weights, scores.Rows)
	shifts, theta := make([]float64, scores.Rows), l.scalarFit()
	if theta[0] > 0 {
		kernel.Combine(shifts, l.unit/theta[0], theta[1:], -1, l.mean)
		floats.AddConst(-floats.Sum(shifts)/float64(len(shifts)), shifts)
	}
	return shifts
}
