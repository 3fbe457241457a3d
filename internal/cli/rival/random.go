package rival

import (
	"math"
	"slices"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
)

// randomFrankWolfe is Lan's randomised conditional gradient method (arXiv 1309.5550):
//
//	g = the mean of k subgradients drawn within d^¼·D/√k of x
//	x = (1−γ)x + γ·LMO(g),   γ = 2/(k+1)
//
// It has no step size, so Scale multiplies that radius.
func (s *solver) randomFrankWolfe() error {
	blurred, err := s.newBlur()
	if err != nil {
		return err
	}
	x, grad := slices.Clone(s.Start), s.Vector()
	for k := 1; k <= s.Horizon; k++ {
		if err := blurred(grad, x, s.Scale*s.widestBlur()/math.Sqrt(float64(k)), k); err != nil {
			return err
		}
		vertex, _, err := s.Vertex(grad)
		if err != nil {
			return err
		}
		gamma := 2 / float64(k+1)
		kernel.Scale(x, 1-gamma)
		vertex.AddTo(x, gamma)
		if !s.offer(x, nil) {
			break
		}
	}
	return nil
}

// smooth is the accelerated randomised smoothing of Duchi, Bartlett and Wainwright
// (arXiv 1103.4296). From θ = 1, with u = θ·d^¼·D:
//
//	y = (1−θ)x + θz;   sum += (the mean of m subgradients drawn within u of y)/θ
//	z = P(x₀ − sum/(G√d/u + G√(k+1)/θD√m)), with the next θ = 2/(1 + √(1 + 4/θ²))
//	x = (1−θ)x + θz
//
// m = ⌈K/√d⌉ makes the two terms of its error, d^¼·GD/K and GD/√(Km), alike.
func (s *solver) smooth() error {
	blurred, err := s.newBlur()
	if err != nil {
		return err
	}
	root := math.Sqrt(float64(s.Dim))
	m := math.Ceil(float64(s.Horizon) / root)
	x, z := slices.Clone(s.Start), slices.Clone(s.Start)
	y, sum, grad := s.Vector(), s.Vector(), s.Vector()
	for k, theta := 1, 1.0; k <= s.Horizon; k++ {
		kernel.Combine(y, 1-theta, x, theta, z)
		if err := blurred(grad, y, theta*s.widestBlur(), int(m)); err != nil {
			return err
		}
		kernel.Axpy(sum, 1/theta, grad)

		next := 2 / (1 + math.Sqrt(1+4/(theta*theta)))
		damping := s.Lipschitz / next * (root/s.widestBlur() + math.Sqrt(float64(k+1)/m)/s.Diameter())
		kernel.Combine(y, 1, s.Start, -s.Scale/damping, sum)
		if err := s.Project(z, y); err != nil {
			return err
		}
		kernel.Mix(x, z, theta)
		if theta = next; !s.offer(x, z) {
			break
		}
	}
	return nil
}

// widestBlur returns d^¼·D.
func (s *solver) widestBlur() float64 { return math.Pow(float64(s.Dim), 0.25) * s.Diameter() }
