package method

import (
	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/internal/run"
)

// Each inner problem is solved to its share of the outer gap.
const (
	proxShare       = 0.02
	cutShare        = 0.2
	projectionShare = 0.02
)

// split takes the steps of [Multiplier].
func split(s *run.Solve, yield func(run.Step) bool) error {
	project := exactProjector(s)
	if !s.CanProject() {
		project = newCorrective(s).project
	}
	prox, share := s.Prox, proxShare
	if !s.CanProx() {
		prox, share = newCuttingPlanes(s).prox, cutShare
	}

	w, z, v, u, g := s.Vector(), s.Vector(), s.Vector(), s.Vector(), s.Vector()
	e := newEpoch(s, w)
	estimate := kernel.Norm(s.StartSlope) * s.Reach
	for k := 1; ; k++ {
		gap := measuredGap(s, estimate)
		if k == 1 && s.Warm == nil {
			copy(z, s.Start)
		} else if err := project(z, w, projectionShare*gap/s.Rho); err != nil {
			return err
		}
		kernel.Combine(v, 2, z, -1, w)
		offset, err := prox(u, g, v, s.Rho, share*gap)
		if err != nil {
			return err
		}
		if !yield(run.Step{X: z, Factors: s.Factors, Slope: g, Offset: offset}) {
			return nil
		}
		residual := kernel.Dist(u, z)
		estimate = residual * (kernel.Norm(g) + s.Rho*residual)
		e.advance(w, z, u, g, residual, k)
	}
}
