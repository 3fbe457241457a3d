package rival

import (
	"errors"
	"math"
	"slices"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/internal/run"
)

func needsSaddle(s *run.Solve) error {
	if FormOf(s.Objective) == nil {
		return errors.New("it needs the saddle form of a plain loss on samples")
	}
	return nil
}

// mirrorProx is the variance-reduced mirror-prox of Carmon, Jin, Sidford and Tian
// (arXiv 1907.02056), in its Euclidean form, on the [saddle] with gradient field F.
// With L = ‖A‖_F/n, a = L√((d+n)/dn) and η = a/10L², a step from w = z is
//
//	⌈4/ηa⌉ times:  w = P((w + (ηa/2)z − ηF̃(w))/(1 + ηa/2))
//	z = P(z − F(w̄)/a),   w̄ the mean of those w
//
// and the output is the mean of the w̄. Its error after K steps is aΘ/K, for Θ half the
// squared diameter of the saddle's set; Frank-Wolfe projections have that tolerance.
// Scale divides L. Each F, and each estimate of it, counts as one subgradient.
func (s *solver) mirrorProx() error {
	g := newSaddle(FormOf(s.Objective), s.Rand)
	n, d := float64(len(g.Y)), float64(s.Dim)
	smoothness := g.norm / s.Scale
	if smoothness == 0 {
		return nil // f is constant
	}
	a := smoothness * math.Sqrt((d+n)/(d*n))
	eta := a / (10 * smoothness * smoothness)
	pull := eta * a / 2
	tol := a * (s.Diameter()*s.Diameter() + g.squaredDiameter()) / 2 / float64(s.Horizon)

	z := slices.Concat(s.Start, make([]float64, len(g.Y)))
	w, mean, fixed, target, output := slices.Clone(z), slices.Clone(z), slices.Clone(z), slices.Clone(z), s.Vector()
	project := func(w []float64, step float64) error {
		g.projectDual(w[s.Dim:], target[s.Dim:], step)
		return s.project(w[:s.Dim], target[:s.Dim], step*tol)
	}
	for k := 1; k <= s.Horizon; k++ {
		g.field(fixed, z)
		kernel.Combine(fixed, pull/(1+pull), z, -eta/(1+pull), fixed)
		copy(w, z)
		for t := 1.0; t <= math.Ceil(2/pull); t++ {
			if err := s.spend(1); err != nil {
				return err
			}
			kernel.Combine(target, 1/(1+pull), w, 1, fixed)
			g.addChange(target, -eta/(1+pull), w, z)
			if err := project(w, eta/(1+pull)); err != nil {
				return err
			}
			kernel.Mix(mean, w, 1/t)
		}
		g.field(target, mean)
		kernel.Combine(target, 1, z, -1/a, target)
		s.Calls.Subgradient += 2
		if err := project(z, 1/a); err != nil {
			return err
		}
		kernel.Mix(output, mean[:s.Dim], 1/float64(k))
		if !s.offer(output, mean[:s.Dim]) {
			break
		}
	}
	return nil
}
