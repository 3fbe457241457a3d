package compare

import (
	"errors"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/mopes-opt/mopes/internal/capability"
	"github.com/mopes-opt/mopes/internal/cli/rival"
	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/internal/linalg/spectral"
	"github.com/mopes-opt/mopes/oracle"
)

// drawStart returns a random point on the surface of a ball: uniform on the l1 and l2
// balls, and a scaled Gaussian matrix on the nuclear ball. For another set, it projects
// a Gaussian point.
func drawStart(set oracle.Set, seed uint64) ([]float64, error) {
	rng := rand.New(rand.NewPCG(seed, 7))
	x := make([]float64, set.Dim())
	for j := range x {
		x[j] = rng.NormFloat64()
	}
	l1, l2 := rival.BallOf(set)
	ball, nuclear := set.(capability.NuclearBall)
	projector, projects := set.(oracle.Projector)
	switch {
	case nuclear:
		rows, cols, radius := ball.NuclearShape()
		_, values, _, err := spectral.SVD(kernel.View(rows, cols, x), 0)
		kernel.Scale(x, radius/floats.Sum(values))
		return x, err
	case !math.IsInf(l1, 1):
		for j := range x {
			x[j] = math.Copysign(rng.ExpFloat64(), x[j])
		}
		kernel.Scale(x, l1/floats.Norm(x, 1))
	case !math.IsInf(l2, 1):
		kernel.Scale(x, l2/kernel.Norm(x))
	case projects:
		if bounded, ok := set.(oracle.Bounded); ok && !math.IsInf(bounded.Diameter(), 1) {
			kernel.Scale(x, bounded.Diameter()/2/kernel.Norm(x))
		}
		start := make([]float64, len(x))
		return start, projector.Project(start, x)
	default:
		return nil, errors.New("a shared start needs a set with a projection")
	}
	return x, nil
}
