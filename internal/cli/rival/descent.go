package rival

import (
	"math"
	"slices"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
)

// descend is projected subgradient descent,
//
//	x = P(x − α·FO(x)),   α = D/G√k, or D/G√K if fixed,
//
// and with Frank-Wolfe projections to a tolerance of αG²/2 the paper's Algorithm 3,
// whose output is the mean of the x weighted by α.
func (s *solver) descend() error {
	x, mean, grad := slices.Clone(s.Start), s.Vector(), s.Vector()
	total := 0.0
	for k := 1; k <= s.Horizon; k++ {
		horizon := k
		if s.fixed {
			horizon = s.Horizon
		}
		alpha := s.Scale * s.Diameter() / (s.Lipschitz * math.Sqrt(float64(horizon)))
		total += alpha
		kernel.Mix(mean, x, alpha/total)

		if err := s.gradient(grad, x); err != nil {
			return err
		}
		kernel.Combine(grad, 1, x, -alpha, grad)
		eta := alpha * s.Lipschitz * s.Lipschitz / 2
		if err := s.project(x, grad, alpha*eta); err != nil {
			return err
		}
		output, other := x, mean
		if s.frankWolfe {
			output, other = mean, x
		}
		if !s.offer(output, other) {
			break
		}
	}
	return nil
}

// project moves x, a point of the set, to the projection of w. A Frank-Wolfe rival
// takes steps with an exact line search until <x − w, x − v> ≤ tol for every v in the set.
func (s *solver) project(x, w []float64, tol float64) error {
	if !s.frankWolfe {
		return s.Project(x, w)
	}
	for d := s.direction; ; {
		kernel.Combine(d, 1, x, -1, w)
		vertex, _, err := s.Vertex(d)
		if err != nil {
			return err
		}
		gap := kernel.Dot(d, x) - vertex.Dot(d)
		if gap <= max(tol, 1e-14*kernel.Norm(d)*s.Diameter()) { // the second is its rounding error
			return nil
		}
		copy(d, x)
		vertex.AddTo(d, -1)
		kernel.Axpy(x, -min(1, gap/kernel.Dot(d, d)), d)
	}
}
