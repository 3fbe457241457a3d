package piecewise

import (
	"fmt"
	"math/rand/v2"

	"github.com/mopes-opt/mopes/internal/capability"
	"github.com/mopes-opt/mopes/internal/linalg/kernel"
)

// A worker is a loss with the buffers and the memory of one solve.
type worker struct {
	*Form
	geometry func() *geometry
	env      capability.Env
	residual []float64
	alpha    []float64
	kinks    []kink
	ascent   *ascent   // made by the first Prox
	resumed  []float64 // the α that the next Prox starts from, if not its own
}

func (l *Loss) newWorker(env capability.Env) *worker {
	n := len(l.Y)
	return &worker{Form: &l.Form, geometry: l.geometry, env: env, residual: make([]float64, n), alpha: make([]float64, n)}
}

// evaluate returns f(x) and the best b, and leaves Y − Ax in w.residual.
func (w *worker) evaluate(x []float64) (value, b float64, err error) {
	if err := w.checkLength(x); err != nil {
		return 0, 0, err
	}
	w.A.Mul(w.residual, x)
	kernel.Combine(w.residual, 1, w.Y, -1, w.residual)
	b = w.intercept(w.residual)
	for i, r := range w.residual {
		value += w.term(i, r-b)
	}
	return value + w.Total*b, b, nil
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
	if w.ascent == nil {
		w.ascent = newAscent(w)
	}
	c := w.ascent
	if w.resumed != nil {
		copy(c.alpha, w.resumed)
		c.minorant()
		w.resumed = nil
	}
	c.solve(x, rho, tol)
	offset := c.minorant()
	copy(slope, c.gradient)
	kernel.Combine(dst, 1, x, -1/rho, slope)
	return offset, nil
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
