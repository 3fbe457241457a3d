package run

import "context"

// A State is what a solve leaves for a later one to start from. Only X is required.
// Checkpoints store the fields of State, Pace and Snapshot by name, so the names must stay.
type State struct {
	X, Slope, Duals []float64
	Rho, Reach      float64
}

// A Pace is all that MOPES or MOLES needs to go on after a step.
type Pace struct {
	Step, Review, Slide int
	Reach, Offset       float64
	Iterates            [][]float64
}

// A Snapshot is a solve under way. Its X is the best point, and Bound the best lower bound.
type Snapshot struct {
	State
	Bound float64
	Pace  Pace
}

// A Keeper stores the progress of one solve, for a later run of the very same problem.
type Keeper interface {
	// Saved returns what an earlier run left, or nil. Its point and bound are trusted.
	Saved() *Snapshot
	// Keep is called after each step, and once more at the end. Of the slices it may retain only the pace's.
	Keep(s Snapshot, ended bool) error
}

type keeperKey struct{}

// WithKeeper returns a context under which Minimize resumes from k, and reports to it.
func WithKeeper(ctx context.Context, k Keeper) context.Context {
	return context.WithValue(ctx, keeperKey{}, k)
}

// KeeperOf returns the keeper set by [WithKeeper], or nil.
func KeeperOf(ctx context.Context) Keeper {
	k, _ := ctx.Value(keeperKey{}).(Keeper)
	return k
}
