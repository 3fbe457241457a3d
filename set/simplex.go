package set

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/mopes-opt/mopes/internal/capability"
)

// Simplex returns {x : xᵢ ≥ 0, Σxᵢ = total} in dim dimensions. With a total of 1
// its points are probability distributions.
//
// Both oracles take O(dim) time and allocate nothing.
func Simplex(dim int, total float64) Convex {
	s := &simplex{newSpace("Simplex", dim), total}
	s.requireSize("total", total)
	return s
}

type simplex struct {
	space
	total float64
}

func (s *simplex) Diameter() float64 { return simplexDiameter(s.total) }

// simplexDiameter returns √2·total, rounded up.
func simplexDiameter(total float64) float64 { return math.Sqrt2 * total * (1 + 2*ulpOfOne) }

func (s *simplex) Constraints() capability.Constraints {
	return capability.Constraints{L1: math.Inf(1), L2: math.Inf(1), Lower: make([]float64, s.dim), Sum: s.total, HasSum: true}
}

func (s *simplex) Project(dst, x []float64) error {
	if err := s.acceptFinite(dst, x); err != nil {
		return err
	}
	projectOnSimplex(dst, x, s.total)
	return nil
}

// projectOnSimplex stores max(x − θ, 0) in dst, for the θ that makes it sum to total.
func projectOnSimplex(dst, x []float64, total float64) {
	if onSimplex(x, total, total) {
		copy(dst, x)
		return
	}
	if total == 0 {
		clear(dst)
		return
	}
	t := findThreshold(dst, x, false, floats.Max(x), total)
	var sum accumulator
	for i, v := range x {
		dst[i] = 0
		if excess := t.excess(v); excess > 0 {
			dst[i] = excess
			sum = sum.plus(excess)
		}
	}
	// The rounding of θ enters the sum once for every entry that is not zero.
	if sum.sum() != total && sum.sum() > 0 {
		floats.Scale(total/sum.sum(), dst)
	}
}

// onSimplex reports whether x is within [0, limit] and sums to total, as nearly as
// rounded entries can.
func onSimplex(x []float64, total, limit float64) bool {
	sum := accumulator{high: -total}
	for _, v := range x {
		if v < 0 || v > limit {
			return false
		}
		sum = sum.plus(v)
	}
	return math.Abs(sum.sum()) <= 2*ulpOfOne*total
}

func (s *simplex) MinimizeLinear(dst, dir []float64) (float64, error) {
	if err := s.accept(dst); err != nil {
		return 0, err
	}
	v, bound, err := s.lowest(dir)
	v.store(dst)
	return bound, err
}

func (s *simplex) MinimizeVertex(dir []float64) (capability.Vertex, float64, error) {
	return s.lowest(dir)
}

// lowest puts the whole total on the least entry of dir.
func (s *simplex) lowest(dir []float64) (oneHot, float64, error) {
	if err := s.acceptFinite(dir, dir); err != nil {
		return oneHot{}, 0, err
	}
	v := oneHot{floats.MinIdx(dir), s.total}
	value := v.Dot(dir)
	return v, roundedDown(value, math.Abs(value), 1), nil
}
