// Package mopes minimises a nonsmooth convex function over a convex set on which
// projection is costly or impossible. There is nothing to tune, and every answer
// is a feasible point with a proved lower bound on the optimum.
//
// Package oracle says what a function and a set must offer, and packages loss and
// set have ready-made ones. Package model fits whole models to data.
package mopes

import (
	"fmt"
	"time"

	"github.com/mopes-opt/mopes/internal/run"
	"github.com/mopes-opt/mopes/method"
	"github.com/mopes-opt/mopes/oracle"
)

// A Problem asks for the minimum of Objective over Set.
type Problem struct {
	Objective oracle.Objective
	Set       oracle.Set
	// Start is where to begin, and may lie outside the set. Nil means zero.
	Start []float64
}

// Settings control a solve. The zero value of each field is a good default.
type Settings struct {
	// Tolerance is the error, relative to the optimum, at which the solve is optimal.
	// Zero means 1e-4.
	Tolerance float64
	// Scale is the size of an ordinary value of the objective. It matters only where the
	// optimum is near 0: a solve is also optimal once the objective and the bound are
	// within Tolerance·Scale of each other and of 0. Zero means min(1, |f(start)|/1000).
	Scale float64
	// Domain, if not nil, is a set outside which the objective is never asked about. It must
	// hold the problem's set, and may be that set itself. MOPES and MOLES project each
	// step of a slide on it, as the paper does on X′, so they need it to be an
	// [oracle.Projector] whose projection is cheap; those calls are not counted.
	Domain oracle.Set
	// MaxSteps limits the method's outer steps. With zero, the solve goes on for as
	// long as the gap keeps closing.
	MaxSteps int
	// MaxTime limits the time. Zero means no limit.
	MaxTime time.Duration
	// Method is the method to use. Nil means [method.Multiplier] or, for an
	// [oracle.Stochastic] objective, MOPES or MOLES.
	Method method.Method
	// Seed fixes every random choice. The same seed and GOMAXPROCS give the same result.
	Seed uint64
	// Warm is the result of a similar problem of the same dimension, such as one
	// with another radius, to begin from. Its bound is not trusted.
	Warm *Result
	// Progress, if not nil, is called at the start and after each step.
	Progress func(Progress)
}

// A Result is the best point found, and what is proved about it.
type Result struct {
	Status Status
	// X is a point of the set, and Objective the value there. For an infeasible
	// problem they are nil and +Inf.
	X         []float64
	Objective float64
	// The optimum lies between LowerBound and UpperBound. One is Objective, and the other
	// is infinite where the oracles give none. For an [oracle.Stochastic] both are infinite.
	LowerBound, UpperBound float64
	// Gap is the least tolerance at which this result is optimal. Away from 0 it is
	// (Objective − LowerBound) / min(|Objective|, |LowerBound|), and 0 where the two meet.
	// Package model divides by max(|Objective|, |f(start)|/1000) instead.
	Gap float64
	// Absolute says that the result is optimal by its absolute error and not its relative
	// one, since the optimum is near 0; see [Settings.Scale].
	Absolute bool
	// Radius is what is proved on a set that gave no bound: no point of the set within this
	// distance of X is better by more than the tolerance. It is 0 for an optimal result.
	Radius float64
	// StandardError is that of Objective, which for an [oracle.Stochastic] is an estimate.
	StandardError float64
	// Primal is, for an [oracle.Lagrangian], the mean of its subproblem's solutions under the
	// weights of the cuts that gave the bound or the radius. MOPES and MOLES leave it nil.
	Primal []float64

	// Method is the name of the method that ran. Route is that of the solver which it
	// picked, such as "interior-point", or of several that took turns, joined by "+".
	Method, Route string
	Steps         int
	Calls         Calls
	Elapsed       time.Duration

	state run.State
}

// Progress is the state of a solve that is under way, with the meanings of [Result].
type Progress struct {
	Step                       int
	Objective, LowerBound, Gap float64
	UpperBound                 float64
	Calls                      Calls
	Elapsed                    time.Duration
}

// Calls counts every call of each oracle, the certificate's too.
type Calls struct {
	Projection  int
	Linear      int
	Subgradient int // sampled ones too
	Prox        int
	Value       int // values without a subgradient
	Newton      int // linear systems solved by the interior-point method
}

// Status says why a solve ended.
type Status int

// Only Optimal says that the gap is within the tolerance. With the others, but for
// Infeasible, the result still holds the best point and its true gap.
const (
	Optimal     Status = iota + 1
	Limit              // the steps or the time ran out, or the gap stopped closing
	Interrupted        // the context ended
	Uncertified        // progress ended, and these oracles gave no bound; see Result.Radius
	Infeasible         // the set is proved to be empty
	Failed             // an oracle failed; Minimize returns its error beside the result
	Unbounded          // the objective was still falling 1e15 times the problem's own lengths from the start
)

// String returns the status in lower case.
func (s Status) String() string {
	if s < Optimal || s > Unbounded {
		return fmt.Sprintf("Status(%d)", int(s))
	}
	return [...]string{"optimal", "limit", "interrupted", "uncertified", "infeasible", "failed", "unbounded"}[s-Optimal]
}
