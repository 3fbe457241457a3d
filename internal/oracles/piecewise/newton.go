package piecewise

import (
	"math"
	"slices"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
)

// newton is the workspace of a projected Newton step on the free α: those strictly inside
// their boxes. Coordinate ascent soon finds out which those are, but on correlated rows it
// then needs thousands more sweeps to converge on them.
//
// Reference: Bertsekas, "Projected Newton methods for optimization problems with simple
// constraints", 1982.
type newton struct {
	free                 []int32 // places in the block
	hessian              []float64
	residual, step, ones []float64
	trial, moved         []float64
	sweepTime            float64 // nanoseconds of sweeping since the last step
}

// newtonDue reports whether the sweeps since the last step have cost as much as a new one.
func (c *ascent) newtonDue() bool {
	w, m := &c.newton, float64(len(c.active))
	w.sweepTime += m * gramVisitNanos(m)
	w.free = w.free[:0]
	for k, i := range c.active {
		if c.inside(int(i), c.alpha[i]) {
			w.free = append(w.free, int32(k))
		}
	}
	f := float64(len(w.free))
	return f > 0 && w.sweepTime >= newtonStepNanos(f, m)
}

// newtonStepNanos estimates the time of a Newton step on so many free rows among so many
// active ones: updating the scores, copying the Hessian, and factoring it.
func newtonStepNanos(free, active float64) float64 {
	return 500 + free*(active+3*free+free*free/factorRate)
}

// factorRate is k³ over the nanoseconds that a Cholesky factorisation of order k takes.
const factorRate = 150

// newtonStep solves H·s + Δb = r and Σs = −excess, where H is the Gram matrix of the free
// rows and r their residuals, and moves α by as much of ρs as helps.
func (c *ascent) newtonStep() {
	w := &c.newton
	w.sweepTime = 0
	c.nanos += newtonStepNanos(float64(len(w.free)), float64(len(c.active)))
	h, ok := c.factorFree()
	if !ok {
		return
	}
	w.residual, w.ones = w.residual[:0], w.ones[:0]
	for _, k := range w.free {
		w.residual = append(w.residual, c.dualSlope(int(k)))
		w.ones = append(w.ones, 1)
	}
	w.step = append(w.step[:0], w.residual...)
	kernel.CholeskySolve(h, w.step)
	if c.Free {
		kernel.CholeskySolve(h, w.ones)
		shift := c.shiftIntercept((sum(w.step) + c.excess) / sum(w.ones))
		kernel.Axpy(w.step, -shift, w.ones)
		for a := range w.residual {
			w.residual[a] -= shift
		}
	}
	for length := 1.0; length > 1e-3 && !c.tryNewtonStep(length); {
		length /= 4
	}
}

func sum(x []float64) (total float64) {
	for _, v := range x {
		total += v
	}
	return total
}

// gramRidge is the share of itself that is added to a diagonal entry, since the free rows may be linearly dependent.
const gramRidge = 1e-9

func (c *ascent) factorFree() (h kernel.Dense, ok bool) {
	w, f := &c.newton, len(c.newton.free)
	w.hessian = slices.Grow(w.hessian[:0], f*f)[:f*f]
	h = kernel.View(f, f, w.hessian)
	for a, k := range w.free {
		to, from := h.Row(a), c.block.gram.Row(int(k))
		for b, l := range w.free[:a+1] {
			to[b] = c.centred(from[l], c.active[k], c.active[l])
		}
		to[a] += gramRidge * (to[a] + from[k])
	}
	return h, kernel.Cholesky(h)
}

// tryNewtonStep takes the step of this length, cut off at the boxes, if it raises the dual.
func (c *ascent) tryNewtonStep(length float64) bool {
	w, b := &c.newton, &c.block
	w.trial = w.trial[:0]
	for a, k := range w.free {
		i := int(c.active[k])
		w.trial = append(w.trial, (c.clippedStep(i, length*w.step[a])-c.alpha[i])/c.rho)
	}
	w.moved = slices.Grow(w.moved[:0], len(c.active))[:len(c.active)]
	clear(w.moved)
	kernel.AddRows(w.moved, b.gram, w.free, w.trial)

	var curvature, alongMean float64 // sᵀHs and Σ sᵢ<aᵢ, μ>
	for a, k := range w.free {
		curvature += w.trial[a] * w.moved[k]
		if c.Free {
			alongMean += w.trial[a] * c.meanDot[c.active[k]]
		}
	}
	total := sum(w.trial)
	curvature += total * (total*(c.meanNorm+c.kappa) - 2*alongMean)
	if !(kernel.Dot(w.trial, w.residual) > curvature/2) {
		return false
	}
	for a, k := range w.free {
		i := int(c.active[k])
		b.steps[k] += c.move(i, c.clippedStep(i, length*w.step[a]))
	}
	kernel.Axpy(b.scores, 1, w.moved)
	return true
}

// clippedStep returns αᵢ + ρ·step, held within the segment that αᵢ lies in.
func (c *ascent) clippedStep(i int, step float64) float64 {
	lo, hi := c.segment(i)
	return clamp(c.alpha[i]+c.rho*step, lo, hi)
}

// segment returns the ends of the interval around αᵢ on which the dual has no kink.
func (c *ascent) segment(i int) (lo, hi float64) {
	switch a := c.alpha[i]; {
	case c.Epsilon == 0:
		return c.Lo[i], c.Hi[i]
	case a > 0:
		return 0, c.Hi[i]
	case a < 0:
		return c.Lo[i], 0
	}
	return 0, 0
}

// dualSlope returns the derivative of the dual by the α of the k-th active row, which must be free.
func (c *ascent) dualSlope(k int) float64 {
	i := int(c.active[k])
	var score float64
	if c.inBlock {
		score = c.block.scores[k]
	} else {
		score = c.A.Dot(i, c.u)
	}
	return c.residualAt(i, score) - math.Copysign(c.Epsilon, c.alpha[i])
}

// centred turns the inner product of rows i and j into that of the rows that [geometry] describes.
func (c *ascent) centred(product float64, i, j int32) float64 {
	if c.Free {
		product += c.meanNorm + c.kappa - c.meanDot[i] - c.meanDot[j]
	}
	return product
}
