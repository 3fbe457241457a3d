package method

import (
	"errors"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/internal/run"
)

// Each inner problem is solved to a tolerance that is this share of the outer gap.
const (
	proxShare       = 0.02
	cutShare        = 0.2
	projectionShare = 0.02
)

// exactAfter is the number of steps after which a gap that must close exactly is left to the bundle method.
const exactAfter = 30

// splitting is [split] as a route. The bundle method takes over in two cases. The free copy of
// the point may stray to where f is infinite, from which only that method can step back. Or a
// black box may be 0 at the start and at best, so that the tolerance has no scale, and only that
// method's linear program cancels the slope of the cuts exactly.
func splitting(s *run.Solve, p *structure, yield func(run.Step) bool) error {
	steps, exact := 0, false
	err := split(s, func(step run.Step) bool {
		if !step.Inner {
			steps++
		}
		if !yield(step) {
			return false
		}
		exact = !p.prox && s.Goal == 0 && steps >= exactAfter
		return !exact
	})
	if handOver := exact && err == nil || errors.Is(err, run.ErrOutsideDomain); !handOver {
		return err
	}
	s.Enter(routeBundle)
	s.OnCut = nil
	return bundleOnly(s, p, yield)
}

// split runs relaxed Douglas-Rachford splitting. It keeps two copies of the point, z in the
// set and u free, and ties them with a Lagrange multiplier g at a penalty ρ:
//
//	z = P(w)
//	u = prox of f/ρ at 2z − w,   g = ρ(2z − w − u)
//	offer z, and the minorant of f with slope g
//	w = w + 1.8(u − z),   or the anchored or restarted step that [epoch] picks
//
// Where the projection or the prox is missing, an inner loop stands in for it.
//
// References:
//   - Lions and Mercier, "Splitting algorithms for the sum of two nonlinear operators", 1979.
//   - Eckstein and Bertsekas, "On the Douglas-Rachford splitting method and the proximal
//     point algorithm for maximal monotone operators", 1992, for relaxed and inexact steps.
func split(s *run.Solve, yield func(run.Step) bool) error {
	project := exactProjector(s.Region)
	if !s.CanProject() {
		project = newCorrective(s.Region, s.Start).project
	}
	prox, share := s.Prox, proxShare
	if !s.CanProx() {
		prox, share = newCuttingPlanes(s.Function, s.Origin, offerInside(s, yield)).prox, cutShare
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
		if errors.Is(err, errEnough) {
			return nil
		} else if err != nil {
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
