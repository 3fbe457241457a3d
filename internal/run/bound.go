package run

import (
	"fmt"
	"math"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
)

// CanBound reports whether every minorant can be turned into a lower bound.
func (r *Region) CanBound() bool {
	return r.minimizer != nil && !r.unbounded || !math.IsInf(r.diameter, 1)
}

// Bound returns a number that <dir, x> is not below for any x in the set, or -Inf
// if the oracles give none. It works even once the solve has been stopped. near is
// a point of the set, best one close to the minimiser.
func (r *Region) Bound(dir, near []float64) (float64, error) {
	if r.estimator != nil {
		return r.BoundWithin(dir, r.progress.Gap/10)
	}
	if r.minimizer != nil {
		_, bound, err := r.vertex(dir, false)
		return bound, err
	}
	norm := kernel.Norm(dir)
	switch {
	case norm == 0:
		return 0, nil
	case !r.CanBound():
		return math.Inf(-1), nil
	case r.diameter == 0:
		return kernel.Dot(dir, near), nil
	}
	// With z = P(near − t·dir), every x in the set has <near − t·dir − z, x − z> ≤ 0,
	// and so <dir, x> ≥ <dir, z> − ‖near − z‖·D/t. A long step makes the last term
	// small, and costs the projection as many digits, which are taken off too.
	length := r.diameter * min(max(10*norm*r.diameter/r.progress.Gap, 10), 1e6)
	z, err := r.projectAgainst(dir, near, length/norm)
	if err != nil {
		return 0, err
	}
	return kernel.Dot(dir, z) - norm*(kernel.Dist(near, z)*r.diameter/length+1e-15*length), nil
}

// LooseBound is [Region.Bound] over the simpler set that encloses the solve's, if there is one.
func (r *Region) LooseBound(dir, near []float64) (float64, error) {
	if r.enclosure == nil {
		return r.Bound(dir, near)
	}
	r.Calls.Linear++
	return checkedLeast(r.enclosure.MinimizeLinear(r.spare(), dir))
}

// CanEstimate reports whether the set's bounds are costly, and it can guess at them.
func (r *Region) CanEstimate() bool { return r.estimator != nil }

// Estimate returns the set's guess at the minimum of <dir, ·>.
func (r *Region) Estimate(dir []float64) (float64, error) {
	r.Calls.Linear++
	return checkedLeast(r.estimator.EstimateLinear(dir))
}

// BoundWithin is [Region.Bound] for a set that can estimate, to about slack.
func (r *Region) BoundWithin(dir []float64, slack float64) (float64, error) {
	r.Calls.Linear++
	return checkedLeast(r.estimator.BoundLinear(dir, slack))
}

func checkedLeast(least float64, err error) (float64, error) {
	if err == nil && !(least < math.Inf(1)) {
		err = fmt.Errorf("the bound is %v", least)
	}
	if err != nil {
		return 0, fmt.Errorf("linear minimisation: %w", err)
	}
	return least, nil
}

// LocalBound returns numbers with <dir, x> ≥ least − rate·‖x − near‖ for every x in the set. It
// takes one projection, of the point at the given distance from near against dir.
//
// With z = P(near − t·dir) and r = (near − z)/t, the vector r − dir is normal to the set at z.
// So <dir, x> ≥ <dir, z> + <r, x − z> = <dir, z> + t‖r‖² + <r, x − near>.
func (r *Region) LocalBound(dir, near []float64, distance float64) (least, rate float64, err error) {
	norm := kernel.Norm(dir)
	z, err := r.projectAgainst(dir, near, distance/norm)
	if err != nil {
		return 0, 0, err
	}
	moved := kernel.Dist(near, z)
	rounding := 1e-15 * norm * (distance + kernel.Norm(near))
	rate = (norm*moved + rounding) / distance
	return kernel.Dot(dir, z) + norm*moved*moved/distance - rounding, rate, nil
}

// projectAgainst returns P(near − t·dir), which is valid until the next call of an oracle.
func (r *Region) projectAgainst(dir, near []float64, t float64) ([]float64, error) {
	if r.far == nil {
		r.far = r.Vector()
	}
	kernel.Combine(r.far, 1, near, -t, dir)
	return r.spare(), r.Project(r.spare(), r.far)
}
