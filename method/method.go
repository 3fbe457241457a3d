// Package method has the methods that mopes.Minimize can run.
//
// [MOPES] and [MOLES] are those of Thekumparampil, Jain, Netrapalli and Oh,
// "Projection Efficient Subgradient Method and Optimal Nonsmooth Frank-Wolfe
// Method", NeurIPS 2020. [Multiplier], the default, is not in the paper.
//
// All three keep two copies of the point, one in the set and one free, so that the
// objective never meets the set and the many cheap steps on it need no projection.
package method

import (
	"math"

	"github.com/mopes-opt/mopes/internal/run"
)

// A Method is one of this package's methods. The zero value of each is ready to use.
type Method interface {
	run.Method
}

// A projector stores in z a point of the set with <z − w, z − s> ≤ tol for every s
// in the set, or the best that it can do in a reasonable time.
type projector func(z, w []float64, tol float64) error

func exactProjector(set *run.Region) projector {
	return func(z, w []float64, _ float64) error { return set.Project(z, w) }
}

// measuredGap returns the proved gap. Where the set gives no bound, it returns the estimate
// if that is less.
func measuredGap(s *run.Solve, estimate float64) float64 {
	if s.CanBound() && !math.IsInf(s.Gap, 1) {
		return s.Gap
	}
	return min(s.Gap, estimate)
}
