package method

import (
	"math"
	"slices"

	"github.com/mopes-opt/mopes/internal/capability"
	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/internal/run"
)

const (
	// relaxation lengthens the plain step. At 2 it would no longer contract.
	relaxation = 1.8
	// patience is the number of plain steps within which the residual must halve.
	// On curved sets it does so every few steps; on polyhedra the iterates spiral,
	// and anchoring, which averages the spiral out, is many times faster.
	patience = 20
	// firstStride is the length of the first step along the subgradient, as a multiple of
	// the guessed distance to a minimiser.
	// It is long because ρ recovers sooner from too small a value than from too large.
	firstStride = 10.0
)

// An epoch is a run of splitting steps between two restarts. It moves w on:
//
//	at first            w = w + 1.8(u − z)
//	once that is slow   w = anchor/(j+1) + j/(j+1)·(w + 2(u − z)), at step j of the epoch
//	restart, when ‖u − z‖ has fallen fivefold or the epoch is 30% of all the steps:
//	    ρ = √(ρ·‖Δg‖/‖Δz‖),   w = anchor = z − g/ρ
//
// References:
//   - Halpern, "Fixed points of nonexpanding maps", 1967, for the anchored step.
//   - Applegate and others, "Practical large-scale linear programming using primal-dual
//     hybrid gradient", 2021, for the restarts and the update of ρ.
type epoch struct {
	s            *run.Solve
	anchor, z, g []float64         // at the restart
	factors      capability.Vertex // of z
	steps        int
	residual     float64 // ‖u − z‖ at the first step
	firstRho     float64

	anchored bool
	least    float64 // the residual, times √ρ, when it last halved
	leastAt  int
}

// newEpoch sets the first ρ and w.
func newEpoch(s *run.Solve, w []float64) *epoch {
	e := &epoch{s: s, z: slices.Clone(s.Start), factors: s.Factors, g: s.Vector(), least: math.Inf(1)}
	e.firstRho = kernel.Norm(s.StartSlope) / (firstStride * s.Reach)
	s.Rho = e.firstRho
	if warm := s.Warm; warm != nil {
		copy(e.z, warm.X)
		if warm.Rho > 0 {
			s.Rho = warm.Rho * warm.Reach / s.Reach
			copy(e.g, warm.Slope)
		}
	}
	kernel.Combine(w, 1, e.z, -1/s.Rho, e.g)
	if s.Factored != nil {
		e.z = nil // A factored set measures distances from the factors alone.
	}
	return e
}

// advance moves w on from step k.
func (e *epoch) advance(w, z, u, g []float64, residual float64, k int) {
	if e.steps++; e.steps == 1 {
		e.residual = residual
	}
	if scaled := residual * math.Sqrt(e.s.Rho); scaled <= e.least/2 {
		e.least, e.leastAt = scaled, k
	}
	j := float64(e.steps)
	switch {
	case !e.anchored && k-e.leastAt > patience:
		e.anchored = true
		e.restart(w, z, g)
	case e.steps >= 2 && (residual <= e.residual/5 || j >= 0.3*float64(k)):
		e.restart(w, z, g)
	case e.anchored: // w = anchor/(j+1) + j/(j+1)·(w + 2(u − z))
		kernel.Axpy(w, 2, u)
		kernel.Axpy(w, -2, z)
		kernel.Mix(w, e.anchor, 1/(j+1))
	default:
		kernel.Axpy(w, relaxation, u)
		kernel.Axpy(w, -relaxation, z)
	}
}

// restart moves ρ halfway, in the logarithm, to the value at which the point and
// the multiplier would have travelled equally far.
func (e *epoch) restart(w, z, g []float64) {
	rho := e.s.Rho
	moved := e.s.Distance(run.Member{X: z, Factors: e.s.Factors}, run.Member{X: e.z, Factors: e.factors})
	if balance := kernel.Dist(g, e.g) / moved; !math.IsNaN(balance) {
		// The ratio is 0 or +Inf while only one of z and g moves, so it is kept within 100 times ρ.
		rho = math.Sqrt(rho * min(max(balance, rho/100), rho*100))
	}
	// A tiny ρ would put w so far from the set that its projection lost all its digits.
	farthest := 1e4 * max(e.s.Reach, kernel.Dist(z, e.s.Start))
	e.s.Rho = min(max(rho, kernel.Norm(g)/farthest, e.firstRho*1e-10), e.firstRho*1e10)
	kernel.Combine(w, 1, z, -1/e.s.Rho, g)
	if e.anchored {
		e.anchor = append(e.anchor[:0], w...)
	}
	copy(e.z, z)
	copy(e.g, g)
	e.steps, e.factors = 0, e.s.Factors
}
