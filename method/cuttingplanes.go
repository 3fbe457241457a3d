package method

import (
	"errors"
	"math"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/internal/run"
	"github.com/mopes-opt/mopes/internal/solver/bundle"
)

// cuttingPlanes gives a black box a prox. It stands in for f the maximum of the cuts
// cᵢ + <gᵢ, ·> that any call has found.
//
//	repeat:
//	    λ = the weights on the simplex that minimise ½‖Σλᵢgᵢ − ρv‖² − ρΣλᵢcᵢ
//	    u = v − Σλᵢgᵢ/ρ, which is the prox of that maximum at v
//	    evaluate f at u, and keep the cut
//	until f(u) is within the tolerance of the maximum
//
// Reference: Correa and Lemaréchal, "Convergence of some algorithms for convex
// minimization", 1993.
type cuttingPlanes struct {
	f            *run.Function
	cuts         *bundle.Hull
	target, grad []float64
	// evaluated is told of each point, and reports whether to go on.
	evaluated func(u []float64, value float64) bool
}

func newCuttingPlanes(f *run.Function, from *run.Origin, evaluated func(u []float64, value float64) bool) *cuttingPlanes {
	c := &cuttingPlanes{f: f, evaluated: evaluated, cuts: bundle.New(f.Dim, nil), target: f.Vector(), grad: f.Vector()}
	f.OnCut = func(x, grad []float64, value float64) {
		c.cuts.AddCopy(grad, run.CutOffset(x, grad, value))
	}
	f.OnCut(from.Start, from.StartSlope, from.StartValue)
	return c
}

// errEnough means that the caller wants no more steps.
var errEnough = errors.New("the solve is over")

// offerInside returns a function that offers each point which is the best so far, where the set
// can tell at no cost that it is inside.
func offerInside(s *run.Solve, yield func(run.Step) bool) func(u []float64, value float64) bool {
	return func(u []float64, value float64) bool {
		return value >= s.Best || !s.Contains(u) || yield(run.Step{X: u, Inner: true})
	}
}

// maxCuts limits the calls of one prox. The next goes on with the same cuts.
const maxCuts = 30

func (c *cuttingPlanes) prox(u, slope, v []float64, rho, tol float64) (offset float64, err error) {
	kernel.Combine(c.target, rho, v, 0, v)
	solve := func() {
		offset = c.cuts.Nearest(slope, c.target, rho)
		kernel.Combine(u, 1, v, -1/rho, slope)
	}
	solve()
	for range maxCuts {
		value, err := c.f.Subgradient(c.grad, u)
		if err != nil {
			return 0, err
		}
		if !c.evaluated(u, value) {
			return 0, errEnough
		}
		model := offset + kernel.Dot(slope, u)
		if err := c.f.Under(model, value, math.Abs(offset)+kernel.Norm(slope)*kernel.Norm(u)); err != nil {
			return 0, err
		}
		solve() // the cut is paid for, so use it even if the gap is small
		if value-model <= tol {
			break
		}
	}
	return offset, nil
}
