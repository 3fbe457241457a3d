package method

import (
	"math"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/internal/run"
	"github.com/mopes-opt/mopes/internal/solver/bundle"
)

// cuttingPlanes gives a black box a prox. It stands in for f the maximum of the
// cuts cᵢ + <gᵢ, ·> that any call has found, whose prox at v is u = v − Σλᵢgᵢ/ρ for
// the λ on the simplex that minimises ½‖Σλᵢgᵢ − ρv‖² − ρΣλᵢcᵢ.
type cuttingPlanes struct {
	s            *run.Solve
	cuts         *bundle.Hull
	target, grad []float64
}

func newCuttingPlanes(s *run.Solve) *cuttingPlanes {
	c := &cuttingPlanes{s: s, cuts: bundle.New(s.Vector()), target: s.Vector(), grad: s.Vector()}
	s.OnCut = func(x, grad []float64, value float64) {
		c.cuts.AddCopy(grad, run.CutOffset(x, grad, value))
	}
	s.OnCut(s.Start, s.StartSlope, s.StartValue)
	return c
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
		value, err := c.s.Subgradient(c.grad, u)
		if err != nil {
			return 0, err
		}
		model := offset + kernel.Dot(slope, u)
		if err := c.s.Under(model, value, math.Abs(offset)+kernel.Norm(slope)*kernel.Norm(u)); err != nil {
			return 0, err
		}
		solve() // the cut is paid for, so use it even if the gap is small
		if value-model <= tol {
			break
		}
	}
	return offset, nil
}
