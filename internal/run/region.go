package run

import (
	"errors"
	"fmt"
	"math"

	"github.com/mopes-opt/mopes/internal/capability"
	"github.com/mopes-opt/mopes/oracle"
)

// A Region is the set of one solve. It counts each call, and checks each answer.
type Region struct {
	*Workspace
	// Set is this solve's fork. Ask it for optional interfaces, but call it through the Region.
	Set oracle.Set
	// OnVertex, if not nil, is given every vertex, whoever asked for it.
	OnVertex func(capability.Vertex)

	// Factored is the set, if it keeps its points as factors, and Factors are then
	// those of the latest projection, or else of the start.
	Factored capability.Factored
	Factors  capability.Vertex

	projector oracle.Projector
	minimizer oracle.LinearMinimizer
	compact   capability.VertexMinimizer
	estimator capability.Estimator
	enclosure oracle.LinearMinimizer
	verifier  oracle.Verifier
	diameter  float64
	unbounded bool
	progress  *Progress // tells how tight a bound is worth finding

	// projections has the fingerprints of the projections, where the set is no verifier.
	projections map[uint64]bool
	far         []float64
	point       Point
}

func newRegion(w *Workspace, set oracle.Set, progress *Progress) *Region {
	if forker, ok := set.(capability.SetForker); ok {
		set = forker.Fork(w.Env)
	}
	r := &Region{Workspace: w, Set: set, diameter: math.Inf(1), progress: progress}
	r.projector, _ = set.(oracle.Projector)
	r.minimizer, _ = set.(oracle.LinearMinimizer)
	r.compact, _ = set.(capability.VertexMinimizer)
	r.estimator, _ = set.(capability.Estimator)
	r.Factored, _ = set.(capability.Factored)
	if r.verifier, _ = set.(oracle.Verifier); r.verifier == nil && r.Factored == nil {
		r.projections = map[uint64]bool{}
	}
	if u, ok := set.(capability.Unbounded); ok {
		r.unbounded = u.IsUnbounded()
	}
	if enclosed, ok := set.(capability.Enclosed); ok {
		r.enclosure = enclosed.Enclosure()
	}
	if bounded, ok := set.(oracle.Bounded); ok && bounded.Diameter() >= 0 {
		r.diameter = bounded.Diameter()
	}
	return r
}

// CanProject reports whether the set has a projection.
func (r *Region) CanProject() bool { return r.projector != nil }

// CanMinimize reports whether the set has a linear minimiser.
func (r *Region) CanMinimize() bool { return r.minimizer != nil }

// IsUnbounded reports whether the set is known to go on for ever.
func (r *Region) IsUnbounded() bool { return r.unbounded }

// Diameter returns the set's diameter, or +Inf if it does not say.
func (r *Region) Diameter() float64 { return r.diameter }

// Project calls the set's.
func (r *Region) Project(dst, x []float64) error {
	r.Calls.Projection++
	if err := r.projector.Project(dst, x); err != nil {
		return fmt.Errorf("projection: %w", err)
	}
	if !finiteVector(dst) {
		return errors.New("the set's projection gave a point that is not finite")
	}
	if r.projections != nil {
		r.projections[fingerprint(dst)] = true
	}
	if r.Factored != nil {
		r.Factors = r.Factored.Factors()
	}
	return nil
}

// Vertex calls the set's linear minimiser.
func (r *Region) Vertex(dir []float64) (v capability.Vertex, bound float64, err error) {
	if r.Stopped() {
		return nil, 0, capability.ErrStopped
	}
	return r.vertex(dir, true)
}

// vertex asks for the compact form, which has to be allocated, only if it will be used.
func (r *Region) vertex(dir []float64, used bool) (v capability.Vertex, bound float64, err error) {
	r.Calls.Linear++
	if r.compact != nil && (used || r.OnVertex != nil) {
		v, bound, err = r.compact.MinimizeVertex(dir)
	} else if bound, err = r.minimizer.MinimizeLinear(r.spare(), dir); err == nil {
		if !finiteVector(r.scratch) {
			err = errors.New("the set gave a point that is not finite")
		}
		r.point.X = r.scratch
		v = &r.point
	}
	if err == nil && !(bound < math.Inf(1)) {
		err = fmt.Errorf("the set gave the bound %v", bound)
	}
	if err != nil {
		return nil, 0, fmt.Errorf("linear minimisation: %w", err)
	}
	if r.OnVertex != nil {
		r.OnVertex(v)
	}
	return v, bound, nil
}
