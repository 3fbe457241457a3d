// Package multiclass minimises the joint loss of package joint by interior-point solves on
// working sets. The loss has a term for each pair of a sample and a rival class, and most
// of those are far from their kinks; under the l1 norm most coefficients are zero too.
//
//	choose pairs and coefficients: by a warm start if there is one, or else by a sample
//	repeat:
//	    iterate on the small program, and whenever its gap has fallen far, measure the
//	    part of the whole problem's gap that is due to what was left out
//	    if that part is the larger, take the offenders in and begin again
//
// This is the scheme of package workingset, on rows that are kept in a block for each two classes.
package multiclass

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/internal/oracles/joint"
	"github.com/mopes-opt/mopes/internal/run"
	"github.com/mopes-opt/mopes/internal/solver/interior"
)

const (
	maxRounds, maxIterations = 40, 100
	// stepIterations is the most Newton iterations between two steps.
	stepIterations = 25
	// A round is reviewed whenever its gap has fallen to reviewShare of what it was, and is
	// expected to end the solve at finalShare of the goal.
	reviewShare, finalShare = 0.1, 0.5
	// A round is polished at most maxPolishes times, once its gap is under polishShare of the goal.
	polishShare, maxPolishes = 0.1, 3
	// A round starts this far from the last point, on the way to the centre.
	leastCentring, warmCentring = 0.05, 0.3
)

// A Constraint is the ball or the penalty on the coefficients.
type Constraint struct {
	Region interior.Region
	// Sparse says that the norm is l1, so that coefficients may be left out at zero.
	Sparse bool
	// Radius is that of the ball, and is 0 for a penalty.
	Radius float64
	// Lambda is the weight of a penalty, and is 0 for a ball.
	Lambda float64
	// Offer yields a point, which may be just outside the ball, with a minorant of the loss
	// unless slope is nil. It reports whether more steps are wanted.
	Offer func(x, slope []float64, offset float64) (more bool, err error)
}

// A search is the sequence of rounds on one problem.
type search struct {
	*run.Solve
	Constraint
	loss *joint.Fork
	// tolerance is the relative gap that will end the solve.
	tolerance float64

	// The latest point, with its intercepts and multipliers. alpha is nil until there are any.
	x, b, alpha []float64
	slope       []float64 // of the minorant that alpha gives
	centring    float64
	unseen      int // iterations since the last offer

	pairs   pairChooser
	columns *columnSet
}

// Solve offers points and minorants of the loss, and leaves its last multipliers with it.
// If it cannot close the gap to the relative tolerance, it returns its last point, and otherwise nil.
func Solve(s *run.Solve, loss *joint.Fork, c Constraint, tolerance float64) (unfinished []float64, err error) {
	w := &search{
		Solve: s, Constraint: c, loss: loss, tolerance: tolerance, centring: warmCentring,
		x: slices.Clone(s.Start), slope: s.Vector(), pairs: newPairChooser(loss.Loss), columns: newColumnSet(loss.Loss, c.Sparse),
	}
	if err := w.begin(); err != nil {
		return nil, err
	}
	for range maxRounds {
		p := newProgram(loss.Loss, w.pairs.state(), w.columns.working)
		if p == nil {
			break
		}
		outcome, err := w.round(p)
		if loss.Resume(w.alpha); outcome == solved || err != nil {
			return nil, err
		}
		if outcome == failed {
			break
		}
	}
	return w.x, nil
}

// begin chooses the first working sets.
func (w *search) begin() error {
	if w.Warm != nil {
		copy(w.x, w.Warm.X)
	}
	if w.alpha = slices.Clone(w.loss.Duals()); w.alpha != nil {
		w.loss.Minorant(w.slope, w.alpha)
	} else if _, err := w.loss.Subgradient(w.slope, w.x); err != nil {
		return err
	}
	w.columns.choose(w.x, w.slope)
	if w.b = make([]float64, w.loss.Classes); kernel.Norm(w.x) == 0 {
		w.pairs.sample(w.Rand, len(w.columns.working))
		return nil
	}
	w.stretch()
	w.b = w.loss.BestIntercepts(w.x)
	w.pairs.screen(w.loss.Margins(w.x), w.b, len(w.columns.working))
	return nil
}

// stretch moves a warm start from another ball towards the surface of this one. Along a
// path of radii the solution grows more than it turns, so that places the kinks far better.
func (w *search) stretch() {
	const most = 3
	norm := kernel.Norm(w.x)
	if w.Sparse {
		norm = floats.Norm(w.x, 1)
	}
	if w.Radius > 0 && w.Radius < most*norm {
		kernel.Scale(w.x, w.Radius/norm)
	}
}

// An outcome is how a round ended.
type outcome int

const (
	solved outcome = iota // no more steps are wanted
	retry                 // another round may do better
	failed
)

// round iterates on the program p until the solve is over, or what p leaves out matters.
func (w *search) round(p *program) (outcome, error) {
	p.Region = w.Constraint.Region
	solver := p.begin(p.restrict(w.x, w.b, w.alpha, w.centring))
	cold := w.alpha == nil || w.centring == 1
	due, polished := math.Inf(1), 0
	for k := 1; ; k++ {
		w.Calls.Newton++
		w.unseen++
		stuck := !solver.step() || k == maxIterations
		scale := max(w.estimate(p, solver), w.StartValue/1000)
		goal := min(w.Goal, w.tolerance*scale)
		stuck = stuck || *solver.gap < 1e-7*goal
		final := stuck || *solver.gap <= finalShare*goal
		partial := w.pairs.state().omitted || w.columns.partial()
		show := final || w.unseen >= stepIterations || w.Stopped()
		if !show && !(partial && *solver.gap <= min(due, reviewShare*scale)) {
			continue
		}
		due = reviewShare * *solver.gap
		offset, outside := w.review(p, solver)
		// A point that hides much is not worth evaluating.
		if show && (outside <= goal || w.unseen >= stepIterations || w.Stopped()) {
			w.unseen = 0
			w.loss.Suggest(w.b)
			if more, err := w.Offer(w.x, w.slope, offset); !more {
				return solved, err
			}
			// The iterate's own gap is no longer what holds the bound back, and α still has room to move.
			if *solver.gap < polishShare*goal && polished < maxPolishes {
				polished++
				if more, err := w.polish(p, solver); !more {
					return solved, err
				}
			}
		}
		switch {
		case outside > max(2**solver.gap, finalShare*goal) || final && outside > (1-finalShare)*goal/2 || stuck && outside > 0:
			w.centring = min(max(outside/scale, leastCentring), warmCentring)
			w.columns.choose(w.x, w.slope)
			w.pairs.admit(w.loss.Margins(w.x), w.b, len(w.columns.working))
			return retry, nil
		case stuck && cold:
			return failed, nil
		case stuck:
			w.centring = 1
			return retry, nil
		}
	}
}

// estimate returns the objective of the small program at the solver's point.
func (w *search) estimate(p *program, solver iterate) float64 {
	x := solver.x[p.Free:]
	if w.Sparse {
		return p.value(solver.x) + w.Lambda*floats.Norm(x, 1)
	}
	return p.value(solver.x) + w.Lambda*kernel.Dot(x, x)/2
}

// review takes the solver's iterate to the whole problem. It returns the offset of its
// minorant, and the part of the gap that is due to the pairs and coefficients left out.
func (w *search) review(p *program, solver iterate) (offset, outside float64) {
	if w.alpha == nil {
		w.alpha = make([]float64, w.loss.Pairs())
	}
	rounded := make([]float64, len(solver.x))
	if solver.round(rounded); p.value(rounded) > p.value(solver.x)+max(*solver.gap, w.Goal) {
		copy(rounded, solver.x) // A coefficient that looked like zero is small because its column is large.
	}
	p.extend(w.x, w.b, w.alpha, rounded, solver.alpha)
	offset = w.loss.Minorant(w.slope, w.alpha)
	inside, all := w.columns.steepness(w.slope)
	if outside = w.Radius * (all - inside); w.Lambda > 0 {
		// The bound scales α until no slope is steeper than λ.
		outside = offset * w.Lambda * (1/max(inside, w.Lambda) - 1/max(all, w.Lambda))
	}
	if w.pairs.state().omitted {
		outside += w.pairs.hiddenLoss(w.loss.Margins(w.x), w.b)
	}
	return offset, outside
}
