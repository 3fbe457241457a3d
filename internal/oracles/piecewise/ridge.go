package piecewise

import (
	"math"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
)

// A Ridge minimises the loss plus λ/2·‖x‖², or the loss over the ball ‖x‖ ≤ R, by a single
// run of dual coordinate [ascent]. The first problem is the prox at zero with ρ = λ. So is
// the second, at the ρ for which ‖u‖ = R, and the ascent finds that ρ as it goes:
//
//	after each sweep:
//	    if ‖u‖ ≠ R accounts for most of the duality gap:
//	        take a secant step on log‖u‖ as a function of log ρ
//	        scale the free α towards ρ, as far as that keeps their rows near their kinks
//	        make active the rows that the step may bring to their kinks
//
// A small λ is approached from above in the same way, since α changes little on the way.
//
// Reference: Chu, Chung, Tsai and Lin, "Warm start for parameter selection of linear
// classifiers", 2015, for the scaling of α.
type Ridge struct {
	c              *ascent
	lambda, radius float64 // one of them is 0
	x              []float64
	leastRho       float64

	// elasticity estimates −d log‖u‖ / d log ρ, which lies between 0 and 1.
	elasticity float64
	// logRho and logNorm are those of the last change of ρ, or NaN.
	logRho, logNorm float64
	steps           int       // changes of ρ so far
	norms           []float64 // after each sweep since the last of them
}

const (
	// One step changes log ρ by at most maxRhoStep. One under shortRhoStep can do no harm.
	maxRhoStep, shortRhoStep = 1.5, 0.02
	// The least elasticity keeps a secant step finite where ‖u‖ has stopped growing.
	firstElasticity, leastElasticity = 0.4, 0.005
	// roundNanosPerRow is what a round spends on each row besides its products: its loss, its gap and its distance.
	roundNanosPerRow = 15
	// stalePasses is how long, in passes over all the rows, their old scores may serve to choose the active ones.
	stalePasses = 6
	// hastySteps is how many changes of ρ need not wait for the norm to settle. Easy problems take no more.
	hastySteps = 3
	// rhoRange bounds how far ρ may fall below its first value, as it would for ever in a ball that does not bind.
	rhoRange = 1e-30
)

// Ridge returns the solver for a penalty lambda or, if that is 0, for a ball of the given
// radius. It begins with the multipliers that the fork has, and at rho unless that is 0.
func (w *worker) Ridge(lambda, radius, rho float64) *Ridge {
	r := &Ridge{
		c: w.resumedAscent(), lambda: lambda, radius: radius, x: make([]float64, w.Dim()),
		elasticity: firstElasticity, logRho: math.NaN(),
	}
	if rho == 0 {
		rho = r.c.easyRho()
	}
	r.leastRho = rhoRange * rho
	r.c.begin(r.x, max(rho, lambda))
	return r
}

// easyRho returns the ρ at which a unit residual takes a typical α across its box. A few sweeps solve the prox there.
func (c *ascent) easyRho() (rho float64) {
	for i, curvature := range c.curvature {
		rho += (c.Hi[i] - c.Lo[i]) * curvature
	}
	return rho / float64(len(c.Y))
}

// Rho returns the current ρ.
func (r *Ridge) Rho() float64 { return r.c.rho }

// Round ascends until the gap is within goal or far less than it was, or for about
// the given time. It returns a point, which is in the ball if there is one, and a minorant
// of the loss. The slices are valid until the next round.
func (r *Ridge) Round(goal, nanos float64) (x, slope []float64, offset float64) {
	c := r.c
	gap, _ := c.selectActive()
	gap += c.equalityGap()
	// A sweep overstates the gap that it leaves, so the goal needs little margin until it has been nearly met.
	c.sweepActive(max(clamp(gap/2, goal/2, 0.7*goal), c.roundGoal(gap)), c.nanos+nanos, r)
	offset = c.minorant()

	// Score the point on the sphere, which the caller will evaluate next. The scores
	// of u are a multiple of those.
	kernel.Combine(c.u, -1/c.rho, c.gradient, 0, c.gradient)
	stretch := 1.0
	if norm := kernel.Norm(c.u); r.lambda == 0 && norm > 0 {
		stretch = r.radius / norm * (1 - float64(len(r.x)+4)*0x1p-53)
	}
	kernel.Combine(r.x, stretch, c.u, 0, c.u)
	scores := c.scoresAt(r.x)
	kernel.Combine(c.scores, 1/stretch, scores, 0, scores)
	clear(c.screen.drift)
	c.nanos += 1.3*c.passNanos() + roundNanosPerRow*float64(len(c.Y))
	c.restartIntercept()
	if stretch > 1.001 { // the ball may not bind, and then u itself is the better point
		inside, _ := c.valueOf(c.scores)
		if onSphere, _ := c.valueOf(scores); inside < onSphere {
			copy(r.x, c.u)
		}
	}
	return r.x, c.gradient, offset
}

// rhoGap returns about what the duality gap gains because ρ is not yet the right one.
func (r *Ridge) rhoGap(norm float64) float64 {
	c := r.c
	if r.lambda > 0 {
		return (c.rho - r.lambda) * norm * norm / 10
	}
	// Scaling u onto the sphere moves the free rows off their kinks.
	onSphere := c.freeScores * math.Abs(r.radius/norm-1) / 2
	if norm < r.radius {
		return min(onSphere, c.rho*norm*(r.radius-norm))
	}
	return onSphere
}

// due reports whether to change ρ, at the given gaps of the rows and of ρ.
func (r *Ridge) due(gap, rhoGap, norm float64) bool {
	if r.lambda > 0 {
		return gap <= rhoGap
	}
	r.norms = append(r.norms, norm)
	miss, last := math.Abs(math.Log(norm/r.radius)), len(r.norms)-1
	settled := func(since int) bool { return since < last && math.Abs(math.Log(norm/r.norms[since])) < 0.3*miss }
	// The first ρ is a mere guess, so it is changed as soon as the norm has settled far from the radius.
	if r.steps == 0 && miss > 0.1 && settled(max(0, last-1)) {
		return true
	}
	// A step jolts the norm. Where that dies down slowly, steps that answered it would go to and fro.
	if r.steps > hastySteps && !settled(last/2) {
		return false
	}
	// The relative error of the norm is about gap/ρ‖u‖². A long step needs that to be
	// less than the norm's distance from the radius, or it may go the wrong way.
	return gap <= rhoGap && (miss < shortRhoStep*r.elasticity || gap <= 2*miss*r.c.rho*norm*norm)
}

// step changes ρ, and reports whether the sweeps, which have taken so long, may go on without
// scoring all the rows again.
func (r *Ridge) step(norm, nanos float64) bool {
	c, rho := r.c, r.nextRho(norm)
	if c.freeWeight > 0 {
		// The scores will move by about the same share as the norm.
		c.scoresMoved += r.elasticity * math.Abs(math.Log(rho/c.rho)) * c.freeScores / c.freeWeight
	}
	if !c.inBlock {
		c.reactivate(c.scoresMoved)
	}
	factor := rho / c.rho
	c.setRho(rho)
	c.scaleFree(factor)
	r.steps, r.norms = r.steps+1, r.norms[:0]
	return c.scoresMoved <= c.leeway || !c.inBlock && nanos <= stalePasses*c.passNanos()
}

// nextRho returns a better ρ, given that the current one leads to a point of this norm.
func (r *Ridge) nextRho(norm float64) float64 {
	rho := r.c.rho
	if r.lambda > 0 {
		return max(r.lambda, rho*math.Exp(-maxRhoStep))
	}
	logRho, logNorm := math.Log(rho), math.Log(norm)
	if secant := (r.logNorm - logNorm) / (logRho - r.logRho); !math.IsNaN(secant) {
		// The norms come from inexact solves, so no one secant is trusted far.
		r.elasticity = clamp(secant, max(r.elasticity/2, leastElasticity), min(r.elasticity*2, 1))
	}
	r.logRho, r.logNorm = logRho, logNorm
	return max(r.leastRho, rho*math.Exp(clamp(math.Log(norm/r.radius)/r.elasticity, -maxRhoStep, maxRhoStep)))
}

// norm returns the length of the point that α stands for.
func (c *ascent) norm() float64 {
	square := c.block.squareAtEntry
	if c.inBlock {
		for k, step := range c.block.steps {
			square += step * (c.block.scoresAtEntry[k] + c.block.scores[k])
		}
	} else {
		square = kernel.Dot(c.u, c.u)
	}
	// With a free intercept the point is u − excess·μ.
	return math.Sqrt(max(0, square+c.excess*(c.excess*c.meanNorm-2*c.meanPart)))
}

// square returns the squared length of that point, with the coordinate that holds the intercept.
// But for a constant, the dual is Σ (αᵢ(Yᵢ − b) − ε|αᵢ|) − ρ/2 times this.
func (c *ascent) square() float64 {
	norm := c.norm()
	return norm*norm + c.kappa*c.excess*c.excess
}

// setRho changes ρ in a prox at zero, which stretches u.
func (c *ascent) setRho(rho float64) {
	factor, b := c.rho/rho, &c.block
	c.rho, c.excess, c.meanPart = rho, factor*c.excess, factor*c.meanPart
	kernel.Scale(c.u, factor)
	if c.inBlock {
		for _, v := range [][]float64{b.scores, b.scoresAtEntry, b.steps} {
			kernel.Scale(v, factor)
		}
		b.squareAtEntry *= factor * factor
	}
}

// scaleFree scales the free α as ρ was, which undoes the stretch if they carry u. But if they
// mostly cancel one another, that throws u far away. So they go only the share t of the way that
// raises the dual most.
func (c *ascent) scaleFree(factor float64) {
	c.remember()
	start, linear := c.momentum.square, 0.0
	for k, row := range c.active {
		if i := int(row); c.inside(i, c.alpha[i]) {
			lo, hi := c.segment(i)
			step := c.move(i, clamp(factor*c.alpha[i], lo, hi))
			linear += step * (c.Y[i] - c.b - math.Copysign(c.Epsilon, lo+hi))
			c.addRow(k, step)
		}
	}
	// The dual over ρ is t·linear − ‖u + tw‖²/2, and three values of that norm give <u, w> and ‖w‖².
	end := c.square()
	c.retreat(0.5)
	length := 2 * (start + end - 2*c.square())
	along := (end - start - length) / 2
	t := 0.0
	if length > 0 {
		t = clamp((linear-along)/length, 0, 1)
	}
	c.retreat(2 * t)
	c.momentum.steps = 0
}
