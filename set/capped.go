package set

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/mopes-opt/mopes/internal/capability"
	"github.com/mopes-opt/mopes/internal/linalg/kernel"
)

// CappedSimplex returns {x : 0 ≤ xᵢ ≤ limit, Σxᵢ = total} in dim dimensions. With a
// limit of 1 and a whole total k, its vertices choose k of the dim coordinates.
//
// Both oracles take expected O(dim) time and allocate nothing.
func CappedSimplex(dim int, total, limit float64) Convex {
	s := &cappedSimplex{space: newSpace("CappedSimplex", dim), total: total, limit: min(limit, total)}
	s.requireSize("total", total)
	s.require(limit >= 0, "the limit is %v; it must not be negative", limit)
	// The allowance lets a limit of total/dim through, however it was rounded.
	s.require(float64(dim)*limit >= total*(1-2*ulpOfOne),
		"%d entries of at most %v cannot sum to %v; raise the limit or lower the total", dim, limit, total)
	s.support = 1
	if s.err == nil && total > 0 {
		s.support = min(int(math.Ceil(total/s.limit)), dim)
	}
	return s
}

type cappedSimplex struct {
	space
	total, limit float64
	support      int // the fewest entries that can hold the total
}

// Diameter uses ‖x − y‖² ≤ ‖x‖² + ‖y‖² ≤ 2·limit·total.
func (s *cappedSimplex) Diameter() float64 {
	return simplexDiameter(math.Sqrt(s.limit) * math.Sqrt(s.total))
}

func (s *cappedSimplex) Constraints() capability.Constraints {
	return capability.Constraints{
		L1: math.Inf(1), L2: math.Inf(1),
		Lower: make([]float64, s.dim), Upper: slices.Repeat([]float64{s.limit}, s.dim),
		Sum: s.total, HasSum: true,
	}
}

func (s *cappedSimplex) clip(v float64) float64 { return min(max(v, 0), s.limit) }

// Project stores clip(x − θ) in dst, for the θ that makes it sum to the total.
func (s *cappedSimplex) Project(dst, x []float64) error {
	if err := s.acceptFinite(dst, x); err != nil {
		return err
	}
	copy(dst, x)
	if onSimplex(x, s.total, s.limit) {
		return nil
	}
	// θ is less than one limit below the support-th largest entry. Measured from that
	// entry, the values that matter are small however large x is.
	t := threshold{shift: kernel.Select(dst, s.dim-s.support)}
	for i, v := range x {
		dst[i] = v - t.shift
	}
	t.level = s.level(dst)

	residual, free := accumulator{high: s.total}, 0
	for i, v := range x {
		dst[i] = s.clip(t.excess(v))
		residual = residual.plus(-dst[i])
		if 0 < dst[i] && dst[i] < s.limit {
			free++
		}
	}
	// The rounding of θ enters the sum once for every free entry.
	share := residual.sum() / float64(max(free, 1))
	for i, v := range dst {
		if 0 < v && v < s.limit {
			dst[i] = s.clip(v + share)
		}
	}
	return nil
}

// level returns the τ in [−limit, 0] with Σ clip(yᵢ − τ) = total, and overwrites y.
// On that interval each term has at most one kink. The interval is split at a
// random kink until none is left inside it.
func (s *cappedSimplex) level(y []float64) float64 {
	kink := func(v float64) float64 {
		if v >= 0 {
			return v - s.limit
		}
		return v
	}
	// The terms with no kink in (low, high), less the total, are settled − free·τ.
	low, high := -s.limit, 0.0
	settled, free := accumulator{high: -s.total}, 0.0
	var random rand.PCG
	for {
		n := 0
		for _, v := range y {
			switch at := kink(v); {
			case low < at && at < high:
				y[n] = v
				n++
			case v >= 0 && at >= high:
				settled = settled.plus(s.limit)
			case v >= 0 || at >= high:
				settled = settled.plus(v)
				free++
			}
		}
		if y = y[:n]; n == 0 {
			break
		}
		at := kink(y[random.Uint64()%uint64(n)])
		surplus := settled
		surplus = surplus.plus(-free * at)
		for _, v := range y {
			surplus = surplus.plus(s.clip(v - at))
		}
		if surplus.sum() > 0 {
			low = at
		} else {
			high = at
		}
	}
	if free == 0 {
		return (low + high) / 2
	}
	return min(max(settled.sum()/free, low), high)
}

// MinimizeLinear fills the least entries of dir to the limit, in order.
func (s *cappedSimplex) MinimizeLinear(dst, dir []float64) (float64, error) {
	if err := s.acceptFinite(dst, dir); err != nil {
		return 0, err
	}
	copy(dst, dir)
	price := kernel.Select(dst, s.support-1)

	// For any price p, the minimum is at least total·p − limit·Σ max(p − dirᵢ, 0).
	var savings accumulator
	full := 0.0
	for _, d := range dir {
		if d < price {
			savings = savings.plus(price - d)
			full++
		}
	}
	for i, d := range dir {
		switch {
		case d < price:
			dst[i] = s.limit
		case d == price:
			dst[i] = s.clip(s.total - full*s.limit)
			full++
		default:
			dst[i] = 0
		}
	}
	cost, saved := s.total*price, s.limit*savings.sum()
	return roundedDown(cost-saved, math.Abs(cost)+saved, 4), nil
}

func (s *cappedSimplex) MinimizeVertex(dir []float64) (capability.Vertex, float64, error) {
	x := make([]float64, len(dir))
	bound, err := s.MinimizeLinear(x, dir)
	if err != nil || 2*s.support >= s.dim {
		return dense(x), bound, err
	}
	v := make(sparse, 0, s.support)
	for i, value := range x {
		if value != 0 {
			v = append(v, oneHot{i, value})
		}
	}
	return v, bound, nil
}
