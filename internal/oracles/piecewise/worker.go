package piecewise

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/mopes-opt/mopes/internal/capability"
	"github.com/mopes-opt/mopes/internal/linalg/kernel"
)

// A worker is a loss with the buffers and the memory of one solve.
type worker struct {
	*Form
	geometry       func() *geometry
	env            capability.Env
	residual       []float64
	alpha          []float64
	scored, scores []float64 // the last point that scoresAt was given, and A times it
	kinks          []kink
	ascent         *ascent   // made by the first Prox
	resumed        []float64 // the α that the next Prox starts from, if not its own
}

func (l *Loss) newWorker(env capability.Env) *worker {
	n := len(l.Y)
	return &worker{Form: &l.Form, geometry: l.geometry, env: env, residual: make([]float64, n), alpha: make([]float64, n)}
}

// scoresAt returns Ax, which is valid until the next call. The last product is remembered,
// since a solver and the certificate often ask about the same point in turn.
func (w *worker) scoresAt(x []float64) []float64 {
	if w.scores == nil {
		w.scored, w.scores = make([]float64, len(x)), make([]float64, len(w.Y))
	}
	if !slices.Equal(x, w.scored) {
		copy(w.scored, x)
		w.A.Mul(w.scores, x)
	}
	return w.scores
}

// evaluate returns f(x) and the best b, and leaves Y − Ax in w.residual.
func (w *worker) evaluate(x []float64) (value, b float64, err error) {
	if err := w.checkLength(x); err != nil {
		return 0, 0, err
	}
	value, b = w.valueOf(w.scoresAt(x))
	return value, b, nil
}

// valueOf is evaluate for a point whose scores are known.
func (w *worker) valueOf(scores []float64) (value, b float64) {
	kernel.Combine(w.residual, 1, w.Y, -1, scores)
	b = w.intercept(w.residual)
	for i, r := range w.residual {
		value += w.slope(i, r-b) * (r - b - math.Copysign(w.Epsilon, r-b)) // term, which does not inline
	}
	return value + w.Total*b, b
}

func (w *worker) Value(x []float64) (float64, error) {
	value, _, err := w.evaluate(x)
	return value, err
}

func (w *worker) Subgradient(grad, x []float64) (float64, error) {
	if err := w.checkLength(grad); err != nil {
		return 0, err
	}
	value, b, err := w.evaluate(x)
	if err != nil {
		return 0, err
	}
	w.slopes(w.alpha, w.residual, b)
	w.A.MulT(grad, w.alpha)
	kernel.Scale(grad, -1)
	return value, nil
}

// SampleSubgradient is unbiased. A free intercept depends on every row, so it then
// costs a pass over the samples; the slide in sample.go avoids that.
func (w *worker) SampleSubgradient(grad, x []float64, batch int, rng *rand.Rand) error {
	if err := w.checkLength(grad, x); err != nil {
		return err
	}
	if batch < 1 || rng == nil {
		return fmt.Errorf("a sampled subgradient needs a source of random numbers and a batch of at least 1, not %d", batch)
	}
	if w.Free {
		_, b, _ := w.evaluate(x)
		w.slopes(w.alpha, w.residual, b)
	}
	clear(grad)
	n := len(w.Y)
	for range batch {
		i := rng.IntN(n)
		alpha := w.alpha[i]
		if !w.Free {
			alpha = w.slope(i, w.Y[i]-w.A.Dot(i, x))
		}
		if alpha != 0 {
			w.A.Axpy(grad, -alpha*float64(n)/float64(batch), i)
		}
	}
	return nil
}

func (w *worker) Prox(dst, slope, x []float64, rho, tol float64) (float64, error) {
	if err := w.checkLength(dst, slope, x); err != nil {
		return 0, err
	}
	if !(rho > 0) {
		return 0, fmt.Errorf("the prox needs a positive rho, not %v", rho)
	}
	c := w.resumedAscent()
	c.solve(x, rho, tol)
	c.nanos += 3 * c.passNanos() // for the first scores, the minorant, and the value that the caller will ask for
	offset := c.minorant()
	copy(slope, c.gradient)
	kernel.Combine(dst, 1, x, -1/rho, slope)
	return offset, nil
}

// resumedAscent returns the worker's ascent, at the multipliers given to Resume if there are any.
func (w *worker) resumedAscent() *ascent {
	if w.ascent == nil {
		w.ascent = newAscent(w)
	}
	if w.resumed != nil {
		copy(w.ascent.alpha, w.resumed)
		w.ascent.minorant()
		w.resumed = nil
	}
	return w.ascent
}

// Nanos estimates the time that the fork's coordinate ascent has taken. It comes from counts
// alone, so that a choice which rests on it is the same in every run.
func (w *worker) Nanos() float64 {
	if w.ascent == nil {
		return 0
	}
	return w.ascent.nanos
}

// Duals implements [capability.Resumer].
func (w *worker) Duals() []float64 {
	if w.resumed != nil || w.ascent == nil {
		return w.resumed
	}
	return w.ascent.alpha
}

// Resume implements [capability.Resumer].
func (w *worker) Resume(duals []float64) {
	if len(duals) == len(w.Y) {
		w.resumed = append(w.resumed[:0], duals...)
	}
}
