package loss

import (
	"math/rand/v2"

	"github.com/mopes-opt/mopes/internal/capability"
	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/oracle"
)

// Scale returns factor·f(x), for a factor that is not negative. It is an
// [oracle.Valuer], an [oracle.Proximal] and an [oracle.Sampler] just where f is.
func Scale(factor float64, f oracle.Objective) oracle.Objective {
	s := &scaled{domain{name: "Scale"}, factor, f}
	s.checkPart("the objective", f)
	if factor < 0 || unbounded(factor) {
		s.err = s.errorf("the factor is %v; it must be finite, and not negative if the result is to be convex", factor)
	}
	if s.err != nil {
		return s
	}
	var (
		value  valueFunc
		prox   proxFunc
		sample sampleFunc
	)
	if _, ok := f.(oracle.Valuer); ok {
		value = s.value
	}
	if _, ok := f.(oracle.Proximal); ok {
		prox = s.prox
	}
	if _, ok := f.(oracle.Sampler); ok {
		sample = s.sample
	}
	return offering(s, value, prox, sample)
}

type scaled struct {
	domain
	factor float64
	f      oracle.Objective
}

func (s *scaled) Fork(env capability.Env) oracle.Objective {
	if s.err != nil {
		return s
	}
	return Scale(s.factor, forkOf(s.f, env))
}

func (s *scaled) Floor() float64 {
	if s.factor == 0 {
		return 0
	}
	return s.factor * floorOf(s.f)
}

func (s *scaled) Subgradient(grad, x []float64) (float64, error) {
	if s.err != nil {
		return 0, s.err
	}
	value, err := s.f.Subgradient(grad, x)
	kernel.Scale(grad, s.factor)
	return s.factor * value, err
}

func (s *scaled) value(x []float64) (float64, error) {
	value, err := s.f.(oracle.Valuer).Value(x)
	return s.factor * value, err
}

// prox uses c·f(u) + ρ/2·‖u − x‖² = c·(f(u) + ρ/2c·‖u − x‖²).
func (s *scaled) prox(dst, slope, x []float64, rho, tol float64) (float64, error) {
	if s.factor == 0 {
		copy(dst, x)
		clear(slope)
		return 0, s.acceptProx(dst, slope, x, rho)
	}
	offset, err := s.f.(oracle.Proximal).Prox(dst, slope, x, rho/s.factor, tol/s.factor)
	kernel.Scale(slope, s.factor)
	return s.factor * offset, err
}

func (s *scaled) sample(grad, x []float64, batch int, rng *rand.Rand) error {
	err := s.f.(oracle.Sampler).SampleSubgradient(grad, x, batch, rng)
	kernel.Scale(grad, s.factor)
	return err
}
