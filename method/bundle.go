package method

import (
	"github.com/mopes-opt/mopes/internal/run"
	"github.com/mopes-opt/mopes/internal/solver/bundle"
)

// bundleFirst runs the bundle method. If that gives up, the splitting steps go on from its point.
func bundleFirst(s *run.Solve, p *structure, yield func(run.Step) bool) error {
	set := bundleSet(s, p)
	set.MayGiveUp = s.Dim > narrow
	unfinished, err := bundle.Solve(s.Function, set, s.Origin, s.Progress, yield)
	if unfinished == nil {
		return err
	}
	s.Enter(routeCuttingPlanes)
	s.Warm = &run.State{X: unfinished}
	return splitting(s, p, yield)
}

// bundleOnly runs the bundle method, which never asks about a point outside the set.
func bundleOnly(s *run.Solve, p *structure, yield func(run.Step) bool) error {
	_, err := bundle.Solve(s.Function, bundleSet(s, p), s.Origin, s.Progress, yield)
	return err
}

// bundleSet gives the bundle method a box whole, and any other set as a projection.
func bundleSet(s *run.Solve, p *structure) bundle.Set {
	set := bundle.Set{Bounded: s.CanBound()}
	switch c := p.constraints; {
	case p.explicit && c.Upper != nil && !c.HasSum && c.Linear == nil:
		set.Lower, set.Upper = c.Lower, c.Upper
	case p.projects:
		set.Project = func(z, u []float64) (limit float64, err error) {
			err = s.Project(z, u)
			for j, v := range z {
				limit += (u[j] - v) * v
			}
			return limit, err
		}
	default:
		set.Project = newCorrective(s.Region, s.Start).separate
	}
	return set
}
