package shard

import (
	"cmp"
	"fmt"
	"math"

	"github.com/mopes-opt/mopes/internal/capability"
	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/internal/oracles/piecewise"
	"github.com/mopes-opt/mopes/oracle"
)

const (
	// maxRounds bounds one prox. One that is cut short still gives a true minorant.
	maxRounds = 30
	// leastRows is the fewest rows that are worth a round.
	leastRows = 1500
	// The rounds end just inside their tolerance, where ascent on all the rows ends far
	// inside it. Asked for this share of it, they cost the method no further steps.
	toleranceShare = 0.25
)

// budget returns how many rows to gather for a prox.
func (w *worker) budget() int {
	k := float64(min(w.dim, cmp.Or(w.freeRows, 1000)))
	return int(min(w.growth*(leastRows+4*k+math.Sqrt(k*float64(w.rows))/2), float64(w.rows)))
}

// Prox implements [oracle.Proximal]. A round solves, at the root, the prox of
//
//	f̃(u) = the tangent of f at the anchor + Σ over gathered rows of (ℓᵢ(u) − its tangent)/probabilityᵢ,
//
// which is an unbiased estimate of f, and equals f until an uncertain row crosses its
// kink. The solution is the next anchor. The rounds end when the duality gap of the true
// prox is within tol: its value is taken on every row, and its bound comes from the α of
// the certain rows, with the anchor's α for all the others.
//
//	repeat:
//	    gather the rows near their kinks at the anchor, and a sample of the rest
//	    u = the prox of f̃
//	    evaluate u on all rows; it, or a point on the way, is the new anchor if it is no worse
//	    stop if the gap is within tol; gather more rows next time if it fell too little
//
// The tangent as a control variate is from Johnson and Zhang, "Accelerating stochastic
// gradient descent using predictive variance reduction", 2013.
func (w *worker) Prox(dst, slope, x []float64, rho, tol float64) (offset float64, err error) {
	if _, err := w.point(x, dst, slope); err != nil {
		return 0, err
	}
	if !(rho > 0) {
		return 0, fmt.Errorf("the prox needs a positive rho, not %v", rho)
	}
	if err := w.begin(x); err != nil {
		return 0, err
	}
	if w.whole == nil && w.budget() == w.rows {
		w.gather(importance, w.rows)
		f, alpha := w.form()
		w.whole = w.solver(f, alpha)
	}
	if w.whole != nil {
		return w.whole.Prox(dst, slope, x, rho, tol)
	}
	tol *= toleranceShare
	proximalTerm := func(u []float64) float64 { return rho / 2 * math.Pow(kernel.Dist(u, x), 2) }
	u, g := make([]float64, w.dim), make([]float64, w.dim)
	bound, before := math.Inf(-1), math.Inf(1)
	for round := 1; ; round++ {
		rest := w.gather(importance, w.budget()).rest
		sampleMoved, err := w.estimate(u, x, rest, rho, tol/2)
		if err != nil {
			return 0, err
		}
		c := w.minorant(g, rest)
		if dual := c + kernel.Dot(g, x) - kernel.Dot(g, g)/(2*rho); dual > bound || round == 1 {
			bound, offset = dual, c
			copy(slope, g)
		}
		square := rho / 2 * math.Pow(kernel.Dist(u, w.anchor), 2)
		v, err := w.try(u, acceptance{w.anchored.value + tol, inf, tol, proximalTerm(u) - proximalTerm(w.anchor) - square, square})
		if err != nil {
			return 0, err
		}
		value := w.anchored.value + proximalTerm(w.anchor)
		gap, goal := value-bound, max(tol, 1e-14*(value+math.Abs(offset)))
		// Where the rows left out have no part in the gap, more rounds cannot close it.
		if gap <= goal || (!sampleMoved && v.hidden <= goal/4) || round == maxRounds || w.env.Stopped() {
			if round == 1 {
				w.growth = max(1, 0.9*w.growth)
			}
			break
		}
		if !v.adopted || gap > 0.7*before {
			w.growth *= 1.5
		}
		before = gap
	}
	w.lastSolution = w.anchor
	kernel.Combine(dst, 1, x, -1/rho, slope)
	return offset, nil
}

// begin gives the first prox an anchor: the best guess at its solution.
func (w *worker) begin(x []float64) error {
	w.growth = max(w.growth, 1)
	if w.anchor != nil {
		return nil
	}
	for _, guess := range [][]float64{w.lastSolution, w.latest} {
		if guess != nil {
			return w.moveTo(guess)
		}
	}
	return w.moveTo(x)
}

// solver returns the prox of f, to start from alpha.
func (w *worker) solver(f piecewise.Form, alpha []float64) oracle.Proximal {
	solver := piecewise.New(f).Fork(w.env)
	solver.(capability.Resumer).Resume(alpha)
	return solver.(oracle.Proximal)
}

// estimated returns f̃(u) as a form, less <linearTerm, u> and a constant, and the form's α. The
// linearTerm is the rest's tangent, less the part that the uncertain rows bring themselves.
func (w *worker) estimated(rest []float64) (f piecewise.Form, alpha, linearTerm []float64) {
	f, alpha = w.form()
	counted, total := make([]float64, len(alpha)), -rest[w.dim]
	for k, r := range w.held.rows {
		if r.probability < 1 {
			counted[k] = alpha[k]
			total += alpha[k]
		}
	}
	if f.Free {
		f.Total = total
	}
	linearTerm = make([]float64, w.dim)
	f.A.MulT(linearTerm, counted)
	kernel.Combine(linearTerm, 1, rest[:w.dim], -1, linearTerm)
	return f, alpha, linearTerm
}

// estimate stores the prox of f̃ in u, and keeps the α of the certain rows. It reports
// whether any uncertain row has left its α.
func (w *worker) estimate(u, x, rest []float64, rho, tol float64) (sampleMoved bool, err error) {
	f, alpha, centre := w.estimated(rest)
	kernel.Combine(centre, 1, x, 1/rho, centre)
	solver := w.solver(f, alpha)
	if _, err := solver.Prox(u, make([]float64, w.dim), centre, rho, tol); err != nil {
		return false, err
	}
	w.freeRows = 1
	for k, a := range solver.(capability.Resumer).Duals() {
		if r := &w.held.rows[k]; r.probability == 1 {
			r.alpha = a
		} else if a != alpha[k] {
			sampleMoved = true
		}
		if f.Lo[k] < a && a < f.Hi[k] && a != 0 {
			w.freeRows++
		}
	}
	return sampleMoved, nil
}

// minorant stores the slope, and returns the offset, of the true minorant that has the
// certain rows' α and the rest. The anchor's subgradient shows that they can balance.
func (w *worker) minorant(slope, rest []float64) (offset float64) {
	f, alpha := w.form()
	for k, r := range w.held.rows {
		if r.probability < 1 {
			f.Lo[k], f.Hi[k] = 0, 0
		}
	}
	if f.Free {
		f.Total = -rest[w.dim]
	}
	offset = f.Minorant(slope, alpha)
	kernel.Axpy(slope, -1, rest[:w.dim])
	return offset + rest[w.dim+1]
}
