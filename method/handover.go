package method

import (
	"math"

	"github.com/mopes-opt/mopes/internal/run"
	"github.com/mopes-opt/mopes/internal/solver/interior"
	"github.com/mopes-opt/mopes/internal/solver/workingset"
)

// A handover decides when a first-order solver should give way to the interior-point method.
// It compares estimates that come from counts, so it decides alike in every run.
type handover struct {
	loss  ascentLoss
	began float64 // the loss's time when the solver began
	rival float64 // the time of an interior-point solve
}

const (
	// leastTrial is the share of an interior-point solve's time that a first-order solver always gets.
	leastTrial = 0.05
	// The time of a first-order solver grows as these powers of the digits that it gains.
	// Splitting slows down more, since its proxes must become ever more exact.
	ascentGrowth, splittingGrowth = 1.5, 2.5
)

func newHandover(p *structure) handover {
	if p.ascent == nil {
		return handover{}
	}
	return handover{p.ascent, p.ascent.Nanos(), interiorPointNanos(p)}
}

func (h handover) spent() float64 { return h.loss.Nanos() - h.began }

// untilNextLook returns how long the solver may run before it should ask again.
func (h handover) untilNextLook() float64 { return max(2*leastTrial*h.rival, h.spent()) }

// overdue reports whether the solver has already taken as long as an interior-point solve.
func (h handover) overdue() bool { return h.spent() > h.rival }

// due reports whether the rest of the solve would take longer than an interior-point solve,
// to judge by the share of the goal's digits that it has gained so far.
func (h handover) due(p *run.Progress, growth float64) bool {
	spent, size := h.spent(), math.Abs(p.Proved)+p.Gap
	if spent < leastTrial*h.rival || h.overdue() {
		return h.overdue()
	}
	gained := math.Log(size/p.Gap) / math.Log(size/p.Goal)
	return !(spent/math.Pow(gained, growth)-spent < h.rival)
}

// interiorPointNanos estimates the time of an interior-point solve.
func interiorPointNanos(p *structure) float64 {
	const iterations = 25
	rows, entries := p.samples.Size()
	columns, extra := p.dim, 0.0
	set, _ := p.exactSet()
	if r, c, nuclear := set.NuclearShape(); nuclear && p.dim < interior.MaxFactored {
		extra = interior.NuclearNanos(r, c)
	} else if 2*rows < columns {
		columns, entries = rows, rows // a wide problem on an l2 ball is rotated into the span of its rows
	}
	return iterations * (extra + interior.IterationNanos(min(rows, 3*workingset.SampleSize(rows, columns)), columns, entries))
}

// splittingIsSlow reports whether so many splitting steps have had their chance, where the time
// of their proxes is not known or the set may bind. Small systems are tried sooner, and at once
// if the set dwarfs the likely distance to a solution.
func splittingIsSlow(s *run.Solve, p *structure, steps int) bool {
	if s.Dim <= narrow {
		return steps%(splitSteps/4) == 0 || steps == 1 && 100*s.Reach < s.Diameter()
	}
	const passesPerStep = 10 // over the samples, at one entry a nanosecond
	rows, entries := p.samples.Size()
	return steps%splitSteps == 0 && float64(steps)*passesPerStep*float64(rows)*float64(entries) >= interiorPointNanos(p)
}
