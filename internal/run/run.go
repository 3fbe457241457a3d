// Package run is the contract between Minimize and a method: the method gets a
// problem's oracles, counted and checked, and yields steps to be certified.
package run

import (
	"iter"

	"github.com/mopes-opt/mopes/internal/capability"
)

// A Method is a loop that yields steps until it is stopped or has no more.
type Method interface {
	// Name returns the name that results and the command line use.
	Name() string
	// Steps is called before the Solve has a start, and its sequence is run after.
	Steps(*Solve) iter.Seq2[Step, error]
}

// A Step is a method's latest offer. Its slices are valid until the next step.
type Step struct {
	// X is a point of the set, or nil.
	X []float64
	// f(x) ≥ Offset + <Slope, x> for every x in the set. Slope is nil if there is no new minorant.
	Slope  []float64
	Offset float64
	// Priced says that the minorant already has the set's linear constraints in it, with
	// their multipliers, so that the simpler set around it gives as good a bound.
	Priced bool
	// Factors are those of X, where the set is [capability.Factored].
	Factors capability.Vertex
	// Primal, if not nil, stores the mean of a Lagrangian's solutions under the minorant's weights.
	Primal func(dst []float64)
	// Inner marks an offer from within a step. It is certified like any other, and may end the
	// solve, but is otherwise neither counted nor reported.
	Inner bool
}

// Loop turns a function that passes steps to yield, and returns when yield gives
// false or something fails, into the sequence that a [Method] returns.
func Loop(body func(yield func(Step) bool) error) iter.Seq2[Step, error] {
	return func(yield func(Step, error) bool) {
		if err := body(func(s Step) bool { return yield(s, nil) }); err != nil {
			yield(Step{}, err)
		}
	}
}
