package audit

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/mopes-opt/mopes"
	"github.com/mopes-opt/mopes/internal/testing/laws"
	"github.com/mopes-opt/mopes/loss"
)

// A Domain says where the objective that a solve is shown exists.
type Domain string

// The domains of an objective. With any but the first, it is a black box.
const (
	Everywhere Domain = ""
	// OnTheSet is declared in the settings, and a call outside it is an error.
	OnTheSet Domain = "only on the set"
	// NearTheSet is not declared. The objective is +Inf a little way outside the set.
	NearTheSet Domain = "infinite away from the set"
)

// confine gives the problem the route's domain.
func (in *Instance) confine(p *mopes.Problem, r *Route, u Units) {
	if r.Domain == Everywhere {
		return
	}
	if r.Domain == OnTheSet {
		r.Settings.Domain = in.region.build(u.Length)
	}
	f := p.Objective
	p.Objective = loss.Func(func(grad, x []float64) (float64, error) {
		point := times(1/u.Length, x)
		switch violation := in.region.violation(point); {
		case r.Domain == OnTheSet && !(violation <= rounding*(100+floats.Norm(point, 2))):
			return 0, fmt.Errorf("asked about a point %.3g outside the domain", violation)
		case r.Domain == NearTheSet && violation > 0.05:
			return math.Inf(1), nil
		}
		return f.Subgradient(grad, x)
	})
}

// DrawUnbounded returns an instance on a box with infinite sides, which may be joined to a ball.
// Its function may fall without end.
func DrawUnbounded(seed uint64) *Instance {
	rng := rand.New(rand.NewPCG(seed, 0x94d049bb133111eb*seed))
	lower := laws.Gaussian(rng, drawDim(rng), pick(rng, 0.0, 1))
	upper := slices.Clone(lower)
	floats.AddConst(1, upper)
	kinds := pick(rng, []int{0}, []int{1}, []int{0, 1, 2, 3}) // a line, a half-line up or down, an interval
	for i := range lower {
		switch kind := pick(rng, kinds...); {
		case kind == 0:
			lower[i], upper[i] = math.Inf(-1), math.Inf(1)
		case kind == 1 || i == 0:
			upper[i] = math.Inf(1)
		case kind == 2:
			lower[i] = math.Inf(-1)
		}
	}
	r := box(fmt.Sprintf("Box(%v, %v)", lower, upper), lower, upper)
	if rng.IntN(6) == 0 {
		r = productRegion(r, l1Ball(2, 1))
	}
	r.unbounded = true
	return &Instance{drawFunction(rng, r.dim), r, rng}
}

// checkUnbounded tests what an answer claims in the place of a bound.
func checkUnbounded(a Answer, e evidence, hasOptimum bool) error {
	res := a.Result
	value, tolerance := res.Objective/a.units.Value, a.Route.Settings.Tolerance
	if res.Status == mopes.Unbounded && (hasOptimum || value > -1e6) {
		return fmt.Errorf("status unbounded at the value %.6g, and the simplex method found an optimum: %t", value, hasOptimum)
	}
	allowed := tolerance*max(math.Abs(value), a.scale()/a.units.Value) + e.slack()
	for k, x := range e.points {
		// By convexity, a point beyond the radius may be better in proportion to its distance.
		radii := max(1, floats.Distance(x, a.point(), 2)*a.units.Length/res.Radius)
		if res.Radius > 0 && value-e.values[k] > radii*allowed {
			return fmt.Errorf("a point within %.3g times the radius has the value %.12g, against %.12g", radii, e.values[k], value)
		}
	}
	return nil
}
