package piecewise

import (
	"math"
	"math/rand/v2"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
)

// ascent solves the prox of f at v through its dual,
//
//	maximise Σᵢ (αᵢ(Yᵢ − <aᵢ, v>) − ε|αᵢ|) − ‖Aᵀα‖²/2ρ,   u = v + Aᵀα/ρ,
//
// one αᵢ at a time. The duality gap is Σᵢ ℓᵢ(rᵢ) − αᵢrᵢ + ε|αᵢ| at the residuals r of
// u. A free intercept is the multiplier of Σα = Total, in an augmented Lagrangian.
//
//	repeat:
//	    score all rows, and stop if the duality gap is within the tolerance
//	    active = the rows whose α is free or can improve, and those near their kinks
//	    until the active rows' gap is a tenth to a hundredth of that:
//	        for each active row, in a random order:  αᵢ = clip(αᵢ + ρ·rᵢ/‖aᵢ‖²), and update u
//	        drop the rows that rest far from their kinks, solve for the fastest [movers], and add [momentum]
//	        once sweeps have cost as much, work on the active rows' Gram matrix,
//	        and take Newton steps on the free α between sweeps
//
// References:
//   - Hsieh, Chang, Lin, Keerthi and Sundararajan, "A dual coordinate descent method for
//     large-scale linear SVM", 2008.
//   - Mangasarian and Musicant, "Successive overrelaxation for support vector machines", 1999.
type ascent struct {
	*worker
	*geometry
	rng *rand.Rand

	alpha    []float64 // kept from one prox to the next
	gradient []float64 // −Aᵀ·summed
	summed   []float64 // the α of the last minorant
	updates  int       // of gradient, since it was summed afresh

	rho    float64
	u      []float64 // v + Aᵀα/ρ; not kept up to date beside a whole Gram matrix
	scores []float64 // Au, as of the last selectActive
	nanos  float64   // the estimated time of all the work so far

	active      []int32
	lastGap     float64 // on all rows, when the active ones were chosen
	margin      float64 // no row outside active was nearer its kink then
	leeway      float64 // how far the scores may move before many of those rows pass their kinks
	scoresMoved float64 // how far the changes of ρ have moved the scores since then
	dropBeyond  float64 // the distance from its kink at which a resting row leaves active
	// Σ (Hiᵢ − Loᵢ) and Σ (Hiᵢ − Loᵢ)·|scoreᵢ| over the rows that the last sweep found not resting.
	freeWeight, freeScores float64

	prefetched float64 // keeps the reads of prefetch from being optimised away

	inBlock  bool // the sweeps work on block, and not on u
	block    block
	momentum momentum
	newton   newton
	movers   movers
	screen   screen

	excess         float64 // (Σα − Total)/ρ
	activeWeight   float64 // Σ(Hi − Lo) over the active rows
	interceptMoved float64 // the change of b since the active rows were chosen
	meanPart       float64 // <μ, u>
	b              float64 // the intercept of the centred rows when excess is 0
}

func newAscent(w *worker) *ascent {
	n, d := w.A.Dims()
	return &ascent{
		worker: w, geometry: w.geometry(), rng: rand.New(rand.NewPCG(w.env.Seed, 1)),
		active: make([]int32, 0, n), alpha: make([]float64, n), summed: make([]float64, n), block: block{whole: w.geometry().gram},
		screen:   screen{distance: make([]float64, n), drift: make([]float64, n), fresh: make([]float64, n)},
		gradient: make([]float64, d), u: make([]float64, d), scores: make([]float64, n),
	}
}

// maxPasses bounds the work of one prox, in passes over all the rows. A prox that
// is cut short still gives a true minorant, and the next one goes on from it.
const maxPasses = 1000

// passOverheadNanos is added to the time of a pass, so that a prox on very few rows gets more of them.
const passOverheadNanos = 5000

func (c *ascent) solve(v []float64, rho, tol float64) {
	c.begin(v, rho)
	deadline := c.nanos + maxPasses*(2*c.passNanos()+passOverheadNanos)
	for round := 0; ; round++ {
		gap, roundingError := c.selectActive()
		goal := max(tol, roundingError)
		if (gap+c.equalityGap() <= goal && round > 0) || c.nanos >= deadline || c.env.Stopped() {
			return
		}
		c.sweepActive(max(goal/2, c.roundGoal(gap+c.equalityGap())), deadline, nil)
		c.rescoreAfterSweeps()
	}
}

// roundGoal returns the gap of the active rows at which a round that begins at the given gap
// should end. Rows that leave the active set may have to come back, so it aims only a
// little beyond what the last round achieved on all rows.
func (c *ascent) roundGoal(gap float64) float64 {
	share := clamp(gap/c.lastGap/2, 0.003, 0.05)
	c.lastGap = gap
	return share * gap
}

func (c *ascent) begin(v []float64, rho float64) {
	c.lastGap = math.Inf(1)
	c.rho = rho
	kernel.Combine(c.u, 1, v, -1/rho, c.gradient)
	c.rescore(c.screen.proxes%fullEvery == 0)
	c.screen.proxes++
	c.restartIntercept()
}

// restartIntercept sets the intercept to the best one for the current scores.
func (c *ascent) restartIntercept() {
	if !c.Free {
		return
	}
	c.meanPart = kernel.Dot(c.centroid, c.u)
	c.excess = -c.Total / c.rho
	for _, a := range c.alpha {
		c.excess += a / c.rho
	}
	kernel.Combine(c.residual, 1, c.Y, -1, c.scores)
	c.b = c.intercept(c.residual) + c.meanPart
}

// residualAt returns row i's residual from its score <aᵢ, u>.
func (c *ascent) residualAt(i int, score float64) float64 {
	if c.Free {
		score += c.b - c.meanPart + c.excess*(c.meanNorm+c.kappa-c.meanDot[i])
	}
	return c.Y[i] - score
}

// rowGap returns row i's part of the duality gap.
func (c *ascent) rowGap(i int, r float64) float64 {
	return c.term(i, r) - c.alpha[i]*r + c.Epsilon*math.Abs(c.alpha[i])
}

// equalityGap returns about what it would add to the duality gap to make Σα = Total:
// that moves each residual by about excess·spread, and the rows at their kinks pay.
func (c *ascent) equalityGap() float64 {
	excess := math.Abs(c.excess)
	return excess * c.spread * (c.rho*excess + c.activeWeight)
}

// selectActive makes active the rows whose α can improve or lies inside its box, and
// those within a margin of their kinks. It returns the duality gap, and the size of
// the rounding error in it.
func (c *ascent) selectActive() (gap, roundingError float64) {
	c.activeWeight = 0
	for i, score := range c.scores {
		r := c.residualAt(i, score)
		c.screen.distance[i] = c.distance(r)
		if !c.resting(i, r) {
			gap += c.rowGap(i, r)
			c.activeWeight += c.Hi[i] - c.Lo[i]
			roundingError += (c.Hi[i] - c.Lo[i]) * (math.Abs(score) + math.Abs(c.Y[i]))
			c.screen.distance[i] = 0
		}
	}
	c.margin, c.interceptMoved = math.Abs(c.kappa*c.excess), 0
	if gap > 0 {
		c.margin += gap / c.activeWeight / 2 // half of the mean distance by which an active row is on the wrong side of its kink
	}
	c.dropBeyond, c.scoresMoved = c.margin, 0
	c.activateWithin(c.margin)
	c.leeway = max(c.margin, c.nearestRows(len(c.active)*13/10+1))
	return gap, 1e-15 * roundingError
}

// reactivate makes active again the rows that were within reach of their kinks when last scored.
func (c *ascent) reactivate(reach float64) {
	for _, i := range c.active {
		c.screen.distance[i] = 0
	}
	c.nanos += 2 * float64(len(c.Y))
	c.margin, c.dropBeyond = max(c.margin, reach), max(c.dropBeyond, reach)
	c.activateWithin(reach)
}

func (c *ascent) activateWithin(reach float64) {
	c.active = c.active[:0]
	for i, distance := range c.screen.distance {
		if distance <= reach && c.Lo[i] < c.Hi[i] {
			c.active = append(c.active, int32(i))
		}
	}
}

// nearestRows returns about the distance from their kinks within which so many rows lie.
func (c *ascent) nearestRows(count int) float64 {
	stride := count/256 | 1
	some := c.residual[:0]
	for i := 0; i < len(c.Y); i += stride {
		some = append(some, c.screen.distance[i])
	}
	return kernel.Select(some, min(count/stride, len(some)-1))
}

// resting reports whether αᵢ is at the slope that the residual r calls for, and so has no reason to move.
func (c *ascent) resting(i int, r float64) bool {
	return c.alpha[i] == c.slope(i, r) && r != 0
}

// distance returns how far the residual r is from a kink.
func (c *ascent) distance(r float64) float64 { return math.Abs(math.Abs(r) - c.Epsilon) }

// shiftIntercept moves the intercept by as much of by as the leeway allows, and returns that.
// Moved further for the active rows alone, it could swing from class to class for ever.
func (c *ascent) shiftIntercept(by float64) float64 {
	by = clamp(by, -c.leeway-c.interceptMoved, c.leeway-c.interceptMoved)
	c.b += by
	c.interceptMoved += by
	return by
}

// visit moves αᵢ to its best value at the residual r. It returns the row's part of
// the duality gap before that, and the multiple of aᵢ that the caller must add to u.
func (c *ascent) visit(i int, r float64) (gap, step float64) {
	gap = c.rowGap(i, r)
	c.freeWeight += c.Hi[i] - c.Lo[i]
	c.freeScores += (c.Hi[i] - c.Lo[i]) * math.Abs(c.Y[i]-r-c.b)
	return gap, c.move(i, c.best(i, r))
}

func (c *ascent) move(i int, to float64) (step float64) {
	step = (to - c.alpha[i]) / c.rho
	c.alpha[i] = to
	if c.Free {
		c.excess += step
		c.meanPart += step * c.meanDot[i]
	}
	return step
}

// best returns the αᵢ that maximises the dual while the others stay.
func (c *ascent) best(i int, r float64) float64 {
	if c.curvature[i] == 0 {
		return c.slope(i, r)
	}
	reach := c.rho / c.curvature[i]
	a := c.alpha[i] + reach*r
	if shrink := reach * c.Epsilon; shrink != 0 {
		a -= clamp(a, -shrink, shrink)
	}
	return clamp(a, c.Lo[i], c.Hi[i])
}

// minorant stores −Aᵀα in c.gradient and returns the offset. Late in a solve few α
// change, so it mostly adds just their rows, and starts afresh before rounding can
// outgrow that of the whole sum.
func (c *ascent) minorant() float64 {
	const refresh = 16
	offset := c.makeFeasible(c.alpha)
	kernel.Combine(c.residual, 1, c.summed, -1, c.alpha)
	changed, used := kernel.CountNonzero(c.residual), kernel.CountNonzero(c.alpha)
	if c.updates++; 2*changed < used && c.updates < refresh {
		c.A.MulT(c.u, c.residual)
		kernel.Axpy(c.gradient, 1, c.u)
	} else {
		c.A.MulT(c.gradient, c.alpha)
		kernel.Scale(c.gradient, -1)
		c.updates = 0
	}
	copy(c.summed, c.alpha)
	return offset
}
