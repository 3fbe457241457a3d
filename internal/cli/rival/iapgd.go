package rival

import (
	"math"
	"slices"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
)

// inexactProximal is the paper's "failed attempt": the outer step of MOPES, with z'
// both the start and the mean of subgradient steps that solve the prox to ε.
//
// With ε = 4GD/K and λ = ε/G², the proof of its Theorem 3 gives an error of 2ε after
// K steps of T = (2GD/ε)² subgradients each. Scale multiplies λ. A name that ends in
// 2 is the paper's primed one.
func (s *solver) inexactProximal() error {
	steps := float64(s.Horizon)
	lambda := s.Scale * 4 * s.Diameter() / (s.Lipschitz * steps)
	x, z, x2, z2 := slices.Clone(s.Start), slices.Clone(s.Start), slices.Clone(s.Start), slices.Clone(s.Start)
	pull, target := s.Vector(), s.Vector()
	for k := 1.0; k <= steps; k++ {
		beta, gamma := 4/(lambda*k), 2/(k+1)
		kernel.Combine(pull, 1-gamma, x, gamma-1, x2)
		kernel.Combine(target, gamma, z, -gamma, z2)
		kernel.Axpy(pull, 1, target) // y − y'

		kernel.Combine(target, 1, z, -k/4, pull)
		if err := s.Project(z, target); err != nil {
			return err
		}
		kernel.Combine(target, 1, z2, k/4, pull)
		if err := s.proxMean(z2, target, beta, math.Ceil(steps*steps/4)); err != nil {
			return err
		}
		kernel.Mix(x, z, gamma)
		kernel.Mix(x2, z2, gamma)
		if !s.offer(x, z) {
			break
		}
	}
	return nil
}

// proxMean is the paper's Lemma 3. It replaces mean with that of T steps from there,
//
//	u = u − η/(1 + ηβ)·(FO(u) + β(u − centre)),   η = D/2G√T.
func (s *solver) proxMean(mean, centre []float64, beta, length float64) error {
	eta := s.Diameter() / (2 * s.Lipschitz * math.Sqrt(length))
	step := eta / (1 + eta*beta)
	u, grad := slices.Clone(mean), s.Vector()
	for t := 1.0; t <= length; t++ {
		if err := s.gradient(grad, u); err != nil {
			return err
		}
		kernel.Mix(u, centre, step*beta)
		kernel.Axpy(u, -step, grad)
		kernel.Mix(mean, u, 1/t)
	}
	return nil
}
