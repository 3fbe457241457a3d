package method

import (
	"math"
	"slices"

	"github.com/mopes-opt/mopes/internal/capability"
	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/internal/oracles/polytope"
	"github.com/mopes-opt/mopes/internal/run"
	"github.com/mopes-opt/mopes/oracle"
)

const (
	// firstPenalty is the weight that the hard rows first share. The others weigh 1 together.
	firstPenalty = 10
	// Each round's weight is penaltyGrowth times the last.
	penaltyGrowth, penaltyRounds = 30, 6
	// shrinkShare is the part of the final gap that is spent on a smaller ball.
	shrinkShare = 0.3
	// lastSteps is how many points that would end the solve may miss the set, before one is projected on it.
	lastSteps = 8
	// Within nearGoal times the goal a projected point may become the answer, which
	// would then have lost its zeros or its rank. So a projection waits longer.
	nearGoal = 30
	// enoughMargin is 1, but for rounding.
	enoughMargin = 1 - 1e-9
)

// A penalty moves hard margins from the set to the hinge loss, as rows of great weight,
// and minimises that over the ball alone. Its minorants hold on the set at any weight,
// and once the weight is above the rows' multipliers its minimisers lie in the set.
//
//	repeat:
//	    minimise loss + weight·Σ max(0, 1 − margin) over a slightly smaller ball
//	    offer each point, scaled up until its least margin is 1, or now and then projected
//	    if the penalty stays above the gap, the weight is too small: multiply it by 30
//
// Reference: Han and Mangasarian, "Exact penalty functions in nonlinear programming", 1979.
type penalty struct {
	*run.Solve
	yield  func(run.Step) bool
	ball   *shrunken
	rows   *polytope.Rows
	weight float64

	in                   *run.Solve
	values, offer, spare []float64
	// missed counts the steps since a point of the set was offered, and patience is how many may be.
	missed, patience int
	wasted           int  // of those steps, the ones that would have ended the solve
	tooLight         bool // the weight has proved too small
	err              error
}

func exactPenalty(s *run.Solve, problem *structure, yield func(run.Step) bool) error {
	base, rows := s.Set.(*polytope.Fork).Parts()
	m := len(rows.Lower)
	p := &penalty{
		Solve: s, yield: yield, ball: &shrunken{Base: base, factor: 1, used: 1, wide: s.Vector()}, rows: rows, weight: firstPenalty / float64(m),
		values: make([]float64, m), offer: s.Vector(), spare: s.Vector(), patience: splitSteps,
	}
	return p.run(problem.hardMargins)
}

func (p *penalty) run(f capability.Penalisable) error {
	var set oracle.Set = p.ball
	if _, ok := p.ball.Base.(capability.Explicit); ok {
		// The interior-point method ends so near the margins that it needs no room to scale up,
		// and a projection on this ball is cheap enough to repair a point with.
		set = p.ball.Base
	}
	warm := p.Warm
	for range penaltyRounds {
		var err error
		if p.in, err = p.Subproblem(f.Penalised(p.weight), set, p.Vector()); err != nil {
			return err
		}
		duals := p.in.Objective.(capability.Resumer)
		if p.in.Warm = warm; warm != nil {
			duals.Resume(warm.Duals)
		}
		p.tooLight = false
		err = chooseRoute(p.in)(p.translate)
		p.Sync(p.in)
		p.Objective.(capability.Resumer).Resume(duals.Duals())
		if err != nil {
			return err
		}
		if p.err != nil || !p.tooLight {
			return p.err
		}
		warm = &run.State{X: slices.Clone(p.offer), Duals: duals.Duals()}
		p.weight *= penaltyGrowth
	}
	p.Enter(routeSplitting)
	return split(p.Solve, p.yield)
}

// translate yields the step that one of the penalised problem gives.
func (p *penalty) translate(step run.Step) bool {
	if step.X == nil { // nothing to repair, and nothing new about the penalised gap
		gap := p.in.Gap
		step.Priced = true
		more := relay(p.Solve, p.in, p.yield, step)
		p.in.Gap = gap
		return more
	}
	x, value := step.X, math.Inf(1)
	margin, shortfall := p.measure(x)
	if margin < enoughMargin {
		if value, p.err = p.in.Value(x); p.err == nil {
			step.X, p.err = p.repair(x, margin, value-p.Proved)
		}
	}
	if step.Priced = true; p.err != nil || !relay(p.Solve, p.in, p.yield, step) {
		return false
	}
	if step.Slope != nil {
		p.ball.factor = 1 - min(shrinkShare*p.Goal/math.Abs(kernel.Dot(step.Slope, x)), 0.01)
	}
	gap, paid := value-p.Proved, p.weight*shortfall
	p.in.Gap = max(min(p.Gap, gap), p.Goal/10)
	// If the weight were twice the largest multiplier or more, the penalised gap at x would be
	// at least half of the penalty paid there. A smaller gap shows that it is not.
	if p.tooLight = gap-shrinkShare*p.Goal < paid/2 && paid > p.Goal; p.tooLight {
		copy(p.offer, x)
	}
	return !p.tooLight
}

// repair returns a point of the set near x, whose penalised loss has the given gap. It
// returns nil if that needs a projection, and one is not yet worth its cost.
func (p *penalty) repair(x []float64, margin, gap float64) ([]float64, error) {
	stretched := p.stretch(x, margin)
	if gap < p.Goal/2 {
		p.wasted++
	} else if stretched != nil {
		p.missed = 0
	}
	patience := p.patience
	if gap < nearGoal*p.Goal {
		patience *= 3
	}
	if p.missed++; p.missed < patience && p.wasted < lastSteps {
		return stretched, nil
	}
	p.missed, p.wasted, p.patience = 0, 0, min(2*p.patience, 1<<20)
	return p.offer, p.Project(p.offer, x)
}

// measure returns the least margin of a hard row at x, and about how much all fall short of 1.
func (p *penalty) measure(x []float64) (least, shortfall float64) {
	p.rows.A.Mul(p.values, x)
	b := p.rows.Offset(p.values)
	least = math.Inf(1)
	var sides [2]float64
	for i, v := range p.values {
		margin, side := v+b, 0
		if math.IsInf(p.rows.Lower[i], -1) {
			margin, side = -margin, 1
		}
		least = min(least, margin)
		sides[side] += max(0, 1-margin)
	}
	if p.rows.Free {
		// No other intercept leaves less than this.
		return least, max(min(sides[0], sides[1]), 2*(1-least))
	}
	return least, sides[0] + sides[1]
}

// stretch returns x, lengthened until its least margin is 1, or nil if that leaves the ball.
// Unlike a projection, this keeps the zeros and the rank of x.
func (p *penalty) stretch(x []float64, margin float64) []float64 {
	if !(margin > 0) {
		return nil
	}
	kernel.Combine(p.spare, 1/margin, x, 0, x)
	if _, ok := p.ball.Base.(capability.Explicit); !ok {
		if margin < p.ball.used {
			return nil
		}
		return p.spare
	}
	if p.ball.Base.Project(p.offer, p.spare) != nil || kernel.Dist(p.offer, p.spare) > 0 {
		return nil
	}
	return p.offer
}

// shrunken is a ball about zero, times a factor that may change between calls. Its
// points leave room to be stretched.
type shrunken struct {
	polytope.Base
	factor, used float64 // for the next projection, and of the last
	wide         []float64
}

func (b *shrunken) Project(dst, x []float64) error {
	b.used = b.factor
	kernel.Combine(b.wide, 1/b.used, x, 0, x)
	err := b.Base.Project(dst, b.wide)
	kernel.Scale(dst, b.used)
	return err
}
