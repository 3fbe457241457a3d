package set

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/internal/linalg/spectral"
	"github.com/mopes-opt/mopes/oracle"
)

// This file makes every set an [oracle.Verifier]. Each test follows the set's definition,
// and shares nothing with its other oracles, so that it can catch their faults too.

// measure returns the violation of x, or +Inf if x is not a finite vector of the space.
func (s space) measure(x []float64, violation func() float64) float64 {
	if s.accept(x) != nil || !(kernel.Norm(x) <= math.MaxFloat64) {
		return math.Inf(1)
	}
	return violation()
}

func (b *l1Ball) Violation(x []float64) float64 {
	return b.measure(x, func() float64 { return floats.Norm(x, 1) - b.radius })
}

func (b *l2Ball) Violation(x []float64) float64 {
	return b.measure(x, func() float64 { return kernel.Norm(x) - b.radius })
}

func (b *groupBall) Violation(x []float64) float64 {
	return b.measure(x, func() (sum float64) {
		for _, g := range b.groups {
			sum += g.norm(x)
		}
		return sum - b.radius
	})
}

func (b *box) Violation(x []float64) float64 {
	return b.measure(x, func() (worst float64) {
		for i, v := range x {
			if v < b.lower[i] || v > b.upper[i] {
				worst = max(worst, b.lower[i]-v, v-b.upper[i])
			}
		}
		return worst
	})
}

// offSimplex returns how far x is from having no negative entry, and the sum total.
func offSimplex(x []float64, total float64) float64 {
	return max(-floats.Min(x), math.Abs(floats.Sum(x)-total))
}

func (s *simplex) Violation(x []float64) float64 {
	return s.measure(x, func() float64 { return offSimplex(x, s.total) })
}

func (s *cappedSimplex) Violation(x []float64) float64 {
	return s.measure(x, func() float64 { return max(offSimplex(x, s.total), floats.Max(x)-s.limit) })
}

func (b *birkhoff) Violation(x []float64) float64 {
	return b.measure(x, func() (worst float64) {
		columnSums := make([]float64, b.n)
		for row := range slices.Chunk(x, b.n) {
			worst = max(worst, offSimplex(row, 1))
			floats.Add(columnSums, row)
		}
		return max(worst, floats.Max(columnSums)-1, 1-floats.Min(columnSums))
	})
}

func (b *nuclearBall) Violation(x []float64) float64 {
	return b.measure(x, func() float64 {
		_, singular, _, err := spectral.SVD(b.matrix(x), 1e-12)
		if err != nil {
			return math.Inf(1)
		}
		return floats.Sum(singular) - b.radius
	})
}

func (s *spectrahedron) Violation(x []float64) float64 {
	return s.measure(x, func() (worst float64) {
		a, unit := s.symmetrize(x)
		for k, v := range x {
			worst = max(worst, math.Abs(v-unit*a.Row(k / s.n)[k%s.n]))
		}
		values, _, err := spectral.EigenLeading(a, func([]float64) int { return 0 })
		if err != nil {
			return math.Inf(1)
		}
		return max(worst, unit*offSimplex(values, s.trace/unit))
	})
}

// Violation looks for a plane between x and the points, by Gilbert's method: Frank-Wolfe steps
// from a point of the hull towards x. It may miss an x that is only just outside.
func (h *hull) Violation(x []float64) float64 {
	return h.measure(x, func() (worst float64) {
		const steps = 50
		near, away, vertex := slices.Clone(h.points[0]), make([]float64, h.dim), make([]float64, h.dim)
		for range steps {
			floats.SubTo(away, near, x)
			least, err := h.MinimizeLinear(vertex, away)
			floats.Sub(vertex, near)
			share := -kernel.Dot(away, vertex) / kernel.Dot(vertex, vertex)
			if length := kernel.Norm(away); err == nil && length > 0 {
				worst = max(worst, (least-kernel.Dot(away, x))/length)
			}
			if !(share > 0) {
				break
			}
			kernel.Axpy(near, min(share, 1), vertex)
		}
		return worst
	})
}

// Violation is the worst among the parts that can tell.
func (p *product) Violation(x []float64) float64 {
	return p.measure(x, func() (worst float64) {
		for _, part := range p.parts {
			if v, ok := part.set.(oracle.Verifier); ok {
				worst = max(worst, v.Violation(part.of(x)))
			}
		}
		return worst
	})
}
