package bundle

import (
	"cmp"
	"errors"
	"math"

	"github.com/mopes-opt/mopes/internal/capability"
	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/internal/run"
)

// A Set is the feasible set, as the bundle method needs it: a box, or else a projection.
type Set struct {
	// Lower and Upper are the sides of a box, and may be infinite.
	Lower, Upper []float64
	// Project stores in z a point of the set that is nearest to u, or nearly so. It returns
	// a number that <u − z, x> is not above for any x in the set.
	Project func(z, u []float64) (limit float64, err error)
	// Bounded says that the set is.
	Bounded bool
	// MayGiveUp lets the method end where half-spaces describe the set poorly, as they do a
	// simplex or an l1 ball of which hundreds of faces bind.
	MayGiveUp bool
}

const (
	// seriousShare is the share of the predicted fall that moves the centre.
	seriousShare = 0.1
	// absurd is the ratio of two cuts' sizes at which the Gram matrix has few digits left for the smaller.
	absurd = 1e6
	// nullsPerStep is how many calls that leave the centre where it is count as one step.
	nullsPerStep = 30
	// maxHalfSpaces limits the projections of one master problem. The next goes on with the same half-spaces.
	maxHalfSpaces = 10
)

// Solve yields the steps of a proximal bundle method. It asks for f only at points of the
// set, and offers each of them. The model is the maximum of the cuts so far.
//
//	repeat:
//	    u = the point of the set that minimises model + ρ/2·‖· − c‖²
//	    offer the aggregate cut, which is a minorant of f
//	    while the predicted fall f(c) − model(u) is below a level, a share of the tolerance:
//	        halve ρ, and solve and offer again
//	    while f(u) is infinite or absurdly high: move u towards c
//	    keep the cut at u, and offer u
//	    if f fell by a tenth of the prediction, c = u (a serious step; otherwise a null step)
//	    revise ρ
//
// The inner loop calls no oracle. It makes the end of a solve a level method: either some
// point brings the model down to the level, and is tried next, or ρ falls until the master
// is the linear program over the cuts, whose aggregate cut proves the gap.
//
// If Solve gives up on the set, it returns its centre.
//
// References:
//   - Kiwiel, "Proximity control in bundle methods for convex nondifferentiable minimization", 1990.
//   - Lemaréchal, Nemirovskii and Nesterov, "New variants of bundle methods", 1995.
//   - de Oliveira and Solodov, "A doubly stabilized bundle method for nonsmooth convex
//     optimization", 2016, for the two together.
func Solve(f *run.Function, set Set, from *run.Origin, progress *run.Progress, yield func(run.Step) bool) (unfinished []float64, err error) {
	s := &solver{
		f: f, set: set, progress: progress, yield: yield, master: newMaster(f.Dim, set.Lower, set.Upper),
		point: f.Vector(), grad: f.Vector(), shrink: 1,
	}
	if primal := f.Primal(); primal != nil {
		s.primal, s.recover = make([]float64, len(primal)), s.recoverPrimal
	}
	for err = s.begin(from); err == nil; {
		err = s.iterate()
	}
	switch {
	case errors.Is(err, errEnough), errors.Is(err, errStuck):
		return nil, nil
	case errors.Is(err, errGivenUp):
		return s.centre, nil
	}
	return nil, err
}

var (
	errEnough  = errors.New("the caller wants no more steps")
	errStuck   = errors.New("rounding, or the edge of the domain, allows no more steps")
	errGivenUp = errors.New("the set needs too many half-spaces")
)

type solver struct {
	*master
	proximity
	schedule
	f        *run.Function
	set      Set
	progress *run.Progress
	yield    func(run.Step) bool
	recover  func(dst []float64) // nil unless f is a Lagrangian

	point, grad []float64 // the trial point, and the subgradient there
	// shrink is the factor, at most 1, by which the level steps have lowered ρ.
	shrink float64

	nulls      int // since the last step was counted
	halfSpaces int // added so far
	// stalls counts the poor iterations since the proof stood at stalled.
	stalls  int
	stalled run.Progress
}

// begin takes the first cuts, and sets ρ so that the first step would lower f by a tenth.
func (s *solver) begin(from *run.Origin) error {
	s.moveCentre(from.Start, from.StartValue)
	s.addCut(from.Start, from.StartSlope, from.StartValue, from.StartPrimal)
	slope := kernel.Norm(from.StartSlope)
	s.rho = slope / min(max(0.1*math.Abs(from.StartValue)/slope, 1e-3*from.Reach), from.Reach)
	if from.Warm == nil {
		return nil
	}
	if s.set.Project == nil {
		for j, v := range from.Warm.X {
			s.point[j] = s.clip(j, v)
		}
	} else if _, err := s.set.Project(s.point, from.Warm.X); err != nil {
		return err
	}
	value, _, err := s.evaluate(math.Inf(1))
	if err == nil && value < s.value {
		s.moveCentre(s.point, value)
	}
	return cmp.Or(err, s.offer(run.Step{X: s.point, Inner: true}))
}

func (s *solver) iterate() error {
	predicted, err := s.propose()
	if err != nil {
		return err
	}
	value, length, err := s.evaluate(predicted)
	if err != nil {
		return err
	}
	// By convexity the model falls at least in proportion along a step that was cut short.
	t, step := trial{predicted: length * predicted}, kernel.Dist(s.point, s.centre)
	s.rho /= length
	t.q, t.proximal = (s.value-value)/t.predicted, s.rho*s.shrink*step*step/t.predicted
	t.linearisation = (s.value - value + kernel.Dot(s.grad, s.point) - kernel.Dot(s.grad, s.centre)) / t.predicted

	s.nulls = (s.nulls + 1) % nullsPerStep
	switch {
	case value < s.value && t.q >= seriousShare:
		if t.q >= 0.5 {
			s.rho *= s.shrink // the level step did well, so ρ was too large
		}
		s.serious(t)
		s.dropSteep(absurd * max(kernel.Norm(s.grad), kernel.Norm(s.slope)))
		s.moveCentre(s.point, value)
		s.shrink, s.nulls = 1, 0
	case predicted > 0 && s.shrink == 1:
		s.null(t)
	}
	return s.offer(run.Step{X: s.point, Inner: s.nulls > 0})
}

// propose finds the next trial point, and returns the fall that the model predicts there.
func (s *solver) propose() (predicted float64, err error) {
	s.age(maxIdle)
	calls := s.f.Calls.Subgradient
	if s.proving && s.turn(calls) {
		s.shrink = 1
	}
	if s.set.MayGiveUp && s.halfSpaces > 100+calls {
		return 0, errGivenUp
	}
	for !s.f.Stopped() {
		rho := s.rho * s.shrink
		if predicted, err = s.solveInSet(rho); err != nil {
			return 0, err
		}
		if !s.proving && s.fall(s.u) < s.leastFall() {
			s.turn(calls)
		}
		least := s.leastFall()
		enough := s.fall(s.u) >= least && predicted > 0
		// On an unbounded set only the last aggregate cut is offered. An earlier one could end the
		// solve with a proof for some radius, where the last gives a true bound.
		if enough || s.set.Bounded {
			if err := s.offerCut(); err != nil {
				return 0, err
			}
		}
		switch {
		case enough && rho*predicted < 100*s.resolution():
			return predicted, s.exhaust() // the prediction may be rounding error
		case enough:
			if predicted > 1.5*least {
				s.shrink = min(1, 2*s.shrink)
			}
			return predicted, nil
		case s.fall(s.u) >= least:
			return predicted, s.stall() // the half-spaces are too few yet
		case rho*least > s.resolution() && s.resolution() > 0:
			s.shrink /= 2
		default:
			return predicted, s.exhaust()
		}
	}
	return 0, capability.ErrStopped
}

// leastFall returns the fall from the centre that takes the model to the level.
func (s *solver) leastFall() float64 { return s.value - s.progress.Best + s.level()*s.progress.Goal }

// exhaust is called where no ρ that the program can resolve takes the model to the level.
// It offers the best bound that the cuts can give.
func (s *solver) exhaust() error {
	s.cancelSlope(s.progress.Goal / 50)
	if err := s.offerCut(); err != nil {
		return err
	}
	s.shrink = 1
	return s.stall()
}

// stall counts an iteration whose point is poor. More cuts may mend that, so the solve goes on
// for as long as it makes progress, and a while longer.
func (s *solver) stall() error {
	if p := s.progress; p.Gap < s.stalled.Gap/2 || p.Best < s.stalled.Best-p.Goal || s.stalls == 0 {
		s.stalls, s.stalled = 0, *p
	}
	if s.stalls++; s.stalls > 20+2*min(len(s.centre), maxAtoms) {
		return errStuck
	}
	return nil
}

// solveInSet solves the master problem, stores its point of the set in point, and returns the
// fall predicted there. Any set but a box enters as the half-spaces that its projections give.
func (s *solver) solveInSet(rho float64) (predicted float64, err error) {
	if s.set.Project == nil {
		s.solve(rho)
		copy(s.point, s.u)
		return s.fall(s.u), nil
	}
	for range maxHalfSpaces {
		s.solve(rho)
		limit, err := s.set.Project(s.point, s.u)
		if err != nil {
			return 0, err
		}
		normal, relaxed := s.grad, s.fall(s.u)
		kernel.Combine(normal, 1, s.u, -1, s.point)
		if kernel.Norm(normal) <= 1e-14*kernel.Norm(s.u) {
			return relaxed, nil
		}
		if predicted = s.modelFall(s.point); predicted >= 0.7*relaxed || kernel.Dot(normal, s.u) <= limit {
			break
		}
		s.addHalfSpace(normal, limit)
		s.halfSpaces++
	}
	return predicted, nil
}

// evaluate asks for f at the trial point, and keeps the cut. Where f is infinite, or
// absurdly high beside the predicted fall, it first moves the point towards the centre. It
// returns the share of the step that was left.
func (s *solver) evaluate(predicted float64) (value, length float64, err error) {
	for length = 1; ; length /= 4 {
		value, err = s.f.Subgradient(s.grad, s.point)
		high := err == nil && value-s.value > absurd*max(predicted, math.Abs(s.value), s.progress.Goal) && length > 1e-12
		if !high && !errors.Is(err, run.ErrOutsideDomain) {
			break
		}
		if length < 1e-30 {
			return 0, 0, errStuck
		}
		for j, c := range s.centre {
			// This stays between the two ends, however it is rounded.
			s.point[j] = c + (s.point[j]-c)/4
		}
	}
	if err == nil {
		s.addCut(s.point, s.grad, value, s.f.Primal())
	}
	return value, length, err
}

func (s *solver) offerCut() error {
	return s.offer(run.Step{Slope: s.slope, Offset: s.offset, Primal: s.recover, Inner: true})
}

func (s *solver) offer(step run.Step) error {
	if !s.yield(step) {
		return errEnough
	}
	return nil
}
