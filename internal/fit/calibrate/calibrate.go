// Package calibrate turns a classifier's scores t into the probabilities of its classes,
//
//	p = softmax(Mt + c),
//
// by maximum likelihood on scores of rows that the classifier was not fitted to. For one
// score this is Platt's sigmoid. For several, M is a multiple of the identity, plus a full
// matrix under a ridge penalty, which matters only where there are rows enough to tell it.
// The intercepts c are free, so the mean probability of each class is its share of the rows.
//
// References: Platt, "Probabilistic outputs for support vector machines", 1999; Guo, Pleiss,
// Sun and Weinberger, "On calibration of modern neural networks", 2017.
package calibrate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
)

// ridge is the precision of the prior on each entry of the full matrix, for standardised scores.
// Where the multiple of the identity is above 1, the entries are measured in units of that.
const ridge = 30

// strays is how many rows' worth of labels are taken to have been drawn at random.
const strays = 0.5

// maxMixed is the most classes for which M is a full matrix.
const maxMixed = 64

// A Map has M, with a row for each class and a column for each score, and c.
type Map struct {
	Matrix, Intercepts []float64
}

// Apply returns the probabilities, with a row for each sample. scores has a column for each.
func (m *Map) Apply(scores kernel.Dense) kernel.Dense {
	classes := len(m.Intercepts)
	p := kernel.NewDense(scores.Cols, classes)
	kernel.Gemm(p, 1, scores, true, kernel.View(classes, scores.Rows, m.Matrix), true, 0)
	for i := range p.Rows {
		kernel.Axpy(p.Row(i), 1, m.Intercepts)
		softmax(p.Row(i))
	}
	return p
}

// softmax replaces z by its softmax, and returns log Σ exp(z).
func softmax(z []float64) float64 {
	top, sum := floats.Max(z), 0.0
	for k, v := range z {
		if z[k] = 1; v < top {
			z[k] = math.Exp(v - top)
		}
		sum += z[k]
	}
	for k := range z {
		z[k] /= sum
	}
	return top + math.Log(sum)
}

// Fit returns the map for scores, which has a column for each sample: one row that is high
// for the second of two classes, or a row for each class. y has the samples' classes, and
// weights may be nil. Scores that say nothing, or point the wrong way, get the classes' shares.
func Fit(scores kernel.Dense, y, weights []float64, classes int) *Map {
	l := newLikelihood(scores, y, weights, classes)
	theta := l.scalarFit()
	if theta[0] > 0 && scores.Rows > 1 && classes <= maxMixed {
		l.ridge = ridge / max(1, theta[0]*theta[0]) / float64(len(y))
		theta = lbfgs(l.evaluate, slices.Concat(theta, make([]float64, classes*classes)))
	}
	return l.asMap(theta, scores.Rows)
}

// scalarFit returns the best θ without the full matrix. Its multiple of the identity is not negative.
func (l *likelihood) scalarFit() []float64 {
	constant := make([]float64, 1+len(l.shares))
	for k, share := range l.shares {
		constant[1+k] = math.Log(share)
	}
	if l.unit == 0 {
		return constant
	}
	if theta := lbfgs(l.evaluate, constant); theta[0] > 0 {
		return theta
	}
	return constant
}

// A likelihood is the mean log loss as a function of θ: the multiple of the identity, then
// c, and then, if θ is that long, the full matrix.
type likelihood struct {
	// t has a row for each sample and a column for each class. Each row and each column
	// has the mean 0, and the entries have the mean square 1.
	t kernel.Dense
	// mean has what was taken from each column, and unit what the rest was divided by.
	mean []float64
	unit float64
	// ridge weighs half the full matrix's squared norm.
	ridge float64

	y               []float64
	weights, shares []float64 // of the samples and of the classes; each sums to 1
	z               kernel.Dense
}

func newLikelihood(scores kernel.Dense, y, weights []float64, classes int) *likelihood {
	n := len(y)
	l := &likelihood{
		t: kernel.NewDense(n, classes), z: kernel.NewDense(n, classes), mean: make([]float64, classes),
		y: y, weights: slices.Repeat([]float64{1}, n), shares: make([]float64, classes),
	}
	copy(l.weights, weights)
	kernel.Scale(l.weights, 1/floats.Sum(l.weights))
	kernel.Transpose(l.t.Slice(0, n, classes-scores.Rows, classes), scores)
	size := 0.0
	for i, w := range l.weights {
		row := l.t.Row(i)
		floats.AddConst(-floats.Sum(row)/float64(classes), row)
		kernel.Axpy(l.mean, w, row)
		l.shares[int(y[i])] += w
		size += w * kernel.Dot(row, row)
	}
	for i, w := range l.weights {
		kernel.Axpy(l.t.Row(i), -1, l.mean)
		l.unit += w * kernel.Dot(l.t.Row(i), l.t.Row(i))
	}
	// Scores that vary by less than this are a constant and the solver's error.
	const noise = 1e-6
	if l.unit = math.Sqrt(l.unit / float64(classes)); l.unit > noise*math.Sqrt(size) {
		kernel.Scale(l.t.Data, 1/l.unit)
	} else {
		l.unit = 0
	}
	// A class of one row is never held out, and still happens.
	for k, share := range l.shares {
		if share == 0 {
			l.shares[k] = 1 / float64(n)
		}
	}
	kernel.Scale(l.shares, 1/floats.Sum(l.shares))
	return l
}

// evaluate returns the log loss at θ, and stores its gradient. As in Platt's method, the
// targets are softened, here as if a few labels were drawn at random.
// Otherwise classes that are separated would get probabilities of 0 and 1.
func (l *likelihood) evaluate(grad, theta []float64) (loss float64) {
	n, classes := l.t.Rows, l.t.Cols
	c, mixed := theta[1:1+classes], theta[1+classes:]
	if kernel.Combine(l.z.Data, theta[0], l.t.Data, 0, l.t.Data); len(mixed) > 0 {
		kernel.Gemm(l.z, 1, l.t, false, kernel.View(classes, classes, mixed), true, 1)
	}
	clear(grad)
	soft := strays / float64(n+1)
	for i, w := range l.weights {
		z, y, expected := l.z.Row(i), int(l.y[i]), 0.0
		for k := range z {
			z[k] += c[k]
			expected += soft * l.shares[k] * z[k]
		}
		expected += (1 - soft) * z[y]
		loss += w * (softmax(z) - expected)
		z[y] -= 1 - soft
		for k := range z {
			z[k] = w * (z[k] - soft*l.shares[k])
			grad[1+k] += z[k]
		}
	}
	if grad[0] = kernel.Dot(l.z.Data, l.t.Data); len(mixed) > 0 {
		kernel.Gemm(kernel.View(classes, classes, grad[1+classes:]), 1, l.z, true, l.t, false, 0)
		kernel.Axpy(grad[1+classes:], l.ridge, mixed)
		loss += l.ridge * kernel.Dot(mixed, mixed) / 2
	}
	return loss
}

// asMap returns the map of θ, for so many scores in their own units.
func (l *likelihood) asMap(theta []float64, scores int) *Map {
	classes := len(l.shares)
	m := &Map{Intercepts: slices.Clone(theta[1 : 1+classes])}
	for k := range classes {
		row := make([]float64, classes)
		if mixed := theta[1+classes:]; len(mixed) > 0 {
			copy(row, mixed[k*classes:])
		}
		if row[k] += theta[0]; l.unit > 0 {
			kernel.Scale(row, 1/l.unit)
		}
		m.Intercepts[k] -= kernel.Dot(row, l.mean)
		// Centring this row has the effect of centring each sample's scores.
		floats.AddConst(-floats.Sum(row)/float64(classes), row)
		m.Matrix = append(m.Matrix, row[classes-scores:]...)
	}
	return m
}
