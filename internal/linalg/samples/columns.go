package samples

import (
	"math"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/matrix"
)

// Mean returns the weighted mean of the rows. Nil weights are all 1.
func (m *Matrix) Mean(weights []float64) []float64 {
	mean := make([]float64, m.d)
	m.MulT(mean, shares(weights, m.n))
	return mean
}

// shares returns the n weights scaled to sum to 1.
func shares(weights []float64, n int) []float64 {
	share := make([]float64, n)
	total := 0.0
	for i := range share {
		share[i] = 1
		if weights != nil {
			share[i] = weights[i]
		}
		total += share[i]
	}
	kernel.Scale(share, 1/total)
	return share
}

// Moments returns each column's weighted mean and population standard deviation.
// Nil weights are all 1. A constant column's deviation is exactly 0.
func (m *Matrix) Moments(weights []float64) (mean, std []float64) {
	share := shares(weights, m.n)
	mean, std = m.Mean(weights), make([]float64, m.d)

	// The sums are of distances from the first row that counts, so that equal
	// entries add exactly nothing, and a large mean does not cancel digits.
	first, counted := -1, 0
	total := 0.0
	for i, w := range share {
		if w > 0 {
			if counted++; first < 0 {
				first = i
			}
			total += w
		}
	}
	if first < 0 {
		return mean, std
	}
	origin := make([]float64, m.d)
	m.Axpy(origin, 1, first)
	shift, seen, count := make([]float64, m.d), make([]float64, m.d), make([]int32, m.d)
	buf := make([]float64, m.d)
	for i, w := range share {
		if w <= 0 {
			continue
		}
		index, value := m.Row(i, buf)
		for k, v := range value {
			j := pick(index, k)
			delta := v - origin[j]
			shift[j] += w * delta
			std[j] += w * delta * delta
			seen[j] += w
			count[j]++
		}
	}
	for j := range std {
		if int(count[j]) < counted { // the zeros that a sparse row leaves out
			shift[j] -= (total - seen[j]) * origin[j]
			std[j] += (total - seen[j]) * origin[j] * origin[j]
		}
		std[j] = math.Sqrt(max(0, std[j]-shift[j]*shift[j]))
	}
	return mean, std
}

// Scaled returns a copy of m with column j multiplied by factor[j]. Sparse rows stay sparse.
func (m *Matrix) Scaled(factor []float64) *Matrix {
	if !m.Sparse() {
		return m.mapDense(func(row []float64) {
			for j, f := range factor {
				row[j] *= f
			}
		})
	}
	from := m.store.(sparse)
	to := &matrix.CSR{Rows: m.n, Cols: m.d, Start: from.Start, Index: from.Index}
	if m.rows != nil {
		to.Start = make([]int, m.n+1)
		for k, i := range m.rows {
			to.Start[k+1] = to.Start[k] + from.Start[i+1] - from.Start[i]
		}
		to.Index = make([]int32, 0, to.Start[m.n])
	}
	to.Value = make([]float64, 0, to.Start[m.n])
	for i := range m.n {
		index, value := m.Row(i, nil)
		if m.rows != nil {
			to.Index = append(to.Index, index...)
		}
		for k, j := range index {
			to.Value = append(to.Value, value[k]*factor[j])
		}
	}
	return wrap(sparse{to})
}

// Shifted returns a dense copy of m with origin taken from every row.
func (m *Matrix) Shifted(origin []float64) *Matrix {
	return m.mapDense(func(row []float64) { kernel.Axpy(row, -1, origin) })
}

func (m *Matrix) mapDense(change func(row []float64)) *Matrix {
	to := kernel.NewDense(m.n, m.d)
	kernel.Parallel(m.n, 1+sparseGrain/m.d, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			m.Axpy(to.Row(i), 1, i)
			change(to.Row(i))
		}
	})
	return wrap(dense{to})
}

// SquaredNorms returns ‖aᵢ‖² for every row.
func (m *Matrix) SquaredNorms() []float64 {
	norms := make([]float64, m.n)
	kernel.Parallel(m.n, 1+sparseGrain/m.RowCost(), func(lo, hi int) {
		var buf []float64
		if !m.Sparse() {
			buf = make([]float64, m.d)
		}
		for i := lo; i < hi; i++ {
			_, value := m.Row(i, buf)
			norms[i] = kernel.Dot(value, value)
		}
	})
	return norms
}
