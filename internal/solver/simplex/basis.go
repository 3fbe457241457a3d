package simplex

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
)

// A basis is the rows that are held at their kinks, and as many variables that hold them there.
type basis struct {
	active, basic     []int32
	isActive, isBasic []bool
	// inverse is −B⁻ᵀ, for B = A[active, basic]. Its row a says how the basic variables move
	// as the residual of the row active[a] rises.
	inverse kernel.Dense

	inverseStore, blockStore []float64
}

// view returns a matrix in the memory of store, which grows as needed. Its entries are stale.
func view(store *[]float64, rows, cols int) kernel.Dense {
	if cap(*store) < rows*cols {
		*store = make([]float64, rows*cols*3/2)
	}
	return kernel.View(rows, cols, (*store)[:rows*cols])
}

// block returns A[rows, cols], which is valid until the next call.
func (s *Solver) block(rows, cols []int32) kernel.Dense {
	b := view(&s.blockStore, len(rows), len(cols))
	s.A.Gather(b, rows, cols)
	return b
}

// refresh computes the iterate from the data, so that the errors of the pivots do not add up.
func (s *Solver) refresh() {
	s.repairInverse()
	s.settle(s.X, s.kink)
	s.A.MulRows(s.residual, nil, s.X)
	s.value = kernel.Dot(s.Cost, s.X)
	for i, product := range s.residual {
		r := s.Y[i] - product - s.kink[i]
		if s.residual[i] = r; s.isActive[i] {
			continue
		}
		slope := s.slopeAt(i, r)
		if i < len(s.surprises) && slope != s.Alpha[i] && s.Pivots > 0 {
			s.surprise(i)
		}
		s.Alpha[i] = slope
		s.value += slope * r
	}
	s.solveMultipliers()
	s.flat = flat * (floats.Norm(s.Cost, math.Inf(1)) + floats.Norm(s.Alpha, 1))
}

// slopeAt returns the multiplier of a row that is not active. At its kink it keeps its side.
func (s *Solver) slopeAt(i int, r float64) float64 {
	lo, hi := s.Lo[i], s.Hi[i]
	switch {
	case math.IsInf(hi, 1) || math.IsInf(lo, -1):
		return min(max(0, lo), hi)
	case r > atKink || r >= -atKink && s.Alpha[i] == hi:
		return hi
	}
	return lo
}

// settle moves the basic variables of x so that each active row's residual is at its kink.
func (s *Solver) settle(x, kink []float64) {
	k := len(s.active)
	if k == 0 {
		return
	}
	miss, move := make([]float64, k), make([]float64, k)
	s.A.MulRows(miss, s.active, x)
	for a, i := range s.active {
		miss[a] += kink[i] - s.Y[i]
	}
	kernel.AddRows(move, s.inverse, nil, miss)
	for b, j := range s.basic {
		x[j] += move[b]
	}
}

// solveMultipliers corrects the active rows' multipliers until the basic variables have no reduced cost.
func (s *Solver) solveMultipliers() {
	const corrections = 2
	left, change := make([]float64, len(s.basic)), make([]float64, len(s.basic))
	for pass := 0; ; pass++ {
		s.A.MulT(s.reduced, s.Alpha)
		kernel.Combine(s.reduced, 1, s.Cost, -1, s.reduced)
		for b, j := range s.basic {
			left[b] = s.reduced[j]
		}
		if pass == corrections || floats.Norm(left, math.Inf(1)) <= s.flat/100 {
			return
		}
		kernel.MulRows(change, s.inverse, nil, left)
		for a, i := range s.active {
			s.Alpha[i] -= change[a]
		}
	}
}

// repairInverse tests the inverse on a random vector. A Newton-Schulz step, M ← M + (I + MBᵀ)M,
// squares a small error. After a large one the basis is emptied, and the pivots find another.
func (s *Solver) repairInverse() {
	const negligible, hopeless = 1e-10, 1e-4
	k := len(s.active)
	if k == 0 {
		return
	}
	probe, move, back := make([]float64, k), make([]float64, k), make([]float64, k)
	for a := range probe {
		probe[a] = s.rng.NormFloat64()
	}
	b := s.block(s.active, s.basic)
	kernel.AddRows(move, s.inverse, nil, probe)
	kernel.MulRows(back, b, nil, move)
	kernel.Axpy(back, 1, probe)
	switch miss := kernel.Norm(back) / kernel.Norm(probe); {
	case miss <= negligible:
	case miss <= hopeless:
		product, repaired := kernel.NewDense(k, k), kernel.NewDense(k, k)
		copy(repaired.Data, s.inverse.Data)
		kernel.Gemm(product, 1, s.inverse, false, b, true, 0)
		kernel.Gemm(repaired, 1, product, false, s.inverse, false, 2)
		s.inverse = repaired
	default:
		s.emptyBasis()
	}
}

func (b *basis) emptyBasis() {
	b.active, b.basic = b.active[:0], b.basic[:0]
	clear(b.isActive)
	clear(b.isBasic)
}
