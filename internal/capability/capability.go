// Package capability holds the optional interfaces that the built-in losses and sets
// offer beyond those of package oracle. They are internal so that they can change.
package capability

import (
	"errors"

	"github.com/mopes-opt/mopes/oracle"
)

// ErrStopped is what an oracle returns once the solve is cancelled or out of time.
var ErrStopped = errors.New("stopped")

// Env is what one solve tells the oracles that it forks.
type Env struct {
	Seed uint64
	// Done is closed when the solve must end. A long call should then return
	// soon, with a rougher answer that still keeps its contract.
	Done <-chan struct{}
}

// Stopped reports whether the solve must end.
func (e Env) Stopped() bool {
	select {
	case <-e.Done:
		return true
	default:
		return false
	}
}

// A SetForker is a set that gains from remembering earlier calls. The set itself
// stays immutable and safe to share; each solve works on a fork of its own, which
// offers the same interfaces.
type SetForker interface {
	Fork(Env) oracle.Set
}

// An ObjectiveForker is to an objective what a [SetForker] is to a set.
type ObjectiveForker interface {
	Fork(Env) oracle.Objective
}

// A Checker is a set or objective whose constructor returns no error. Check
// reports what was wrong with the constructor's arguments.
type Checker interface {
	Check() error
}

// A Vertex is a point of a set in a compact form, such as rank-one or one-hot.
// It is immutable.
type Vertex interface {
	// Dot returns the inner product of the vertex and x.
	Dot(x []float64) float64
	// AddTo adds weight times the vertex to dst.
	AddTo(dst []float64, weight float64)
	// Floats returns about how many numbers the vertex stores.
	Floats() int
}

// A VertexMinimizer is a linear minimiser that can return its answer compactly.
type VertexMinimizer interface {
	oracle.LinearMinimizer
	MinimizeVertex(dir []float64) (v Vertex, bound float64, err error)
}

// A Floored objective knows a number that it is never below, or else gives -Inf.
type Floored interface {
	Floor() float64
}

// A Resumer is a forked objective whose prox can go on where an earlier solve's ended.
type Resumer interface {
	// Duals returns the prox's state, which the caller must not change.
	Duals() []float64
	// Resume starts the prox from duals, or ignores them if they do not fit.
	Resume(duals []float64)
}

// A Slider is a forked objective that has a faster way to run the slide of MOPES.
type Slider interface {
	// Slide returns the slide with subgradients on batch terms, or on all of them if
	// batch is 0. It returns nil where it would be no faster than the plain one.
	Slide(batch int) Slide
}

// A Slide takes subgradient steps on f(u) + β/2·‖u − centre‖²:
//
//	u ← u − (g + β(u − centre)) / ((1 + t/2)β),   t = 1, 2, …
type Slide interface {
	// Begin starts at u. It may keep centre until the next Begin.
	Begin(u, centre []float64, beta float64)
	// Advance takes n more steps.
	Advance(n int) error
	// State stores the last point, the mean of the points weighted by t + 1, and the
	// slope of a minorant of f that mixes the cuts met. It returns that minorant's offset.
	State(u, mean, slope []float64) (offset float64, err error)
}
