package samples

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/matrix"
)

// OfDense wraps a, unchecked and without a copy.
func OfDense(a kernel.Dense) *Matrix { return wrap(dense{a}) }

// OfEntries wraps a, unchecked. Where products would be faster in full, it makes a dense copy.
func OfEntries(a *matrix.CSR) *Matrix {
	m := wrap(sparse{a})
	if 4*len(a.Value) < a.Rows*a.Cols {
		return m
	}
	return m.mapDense(func([]float64) {})
}

// Normal stores the lower triangle of AᵀWA in dst, for the diagonal W of weights,
// which must not be negative. It may leave anything above the diagonal.
func (m *Matrix) Normal(dst kernel.Dense, weights []float64) {
	for j := range dst.Rows {
		clear(dst.Row(j)[:j+1])
	}
	// Each thread sums its share of the rows in a matrix of its own, if that is small beside its work.
	cost := m.normalRowCost()
	sums := make([]kernel.Dense, 1+m.n/normalChunk)
	kernel.Parallel(len(sums), 1+(8*sparseGrain+8*m.d*m.d)/(cost*normalChunk), func(lo, hi int) {
		if sums[lo] = dst; lo > 0 {
			sums[lo] = kernel.NewDense(m.d, m.d)
		}
		if m.Sparse() {
			m.addSparseNormal(sums[lo], weights, lo*normalChunk, min(hi*normalChunk, m.n))
		} else {
			m.addDenseNormal(sums[lo], weights, lo*normalChunk, min(hi*normalChunk, m.n))
		}
	})
	for _, sum := range sums[1:] {
		for j := range sum.Rows {
			kernel.Axpy(dst.Row(j), 1, sum.Row(j)[:j+1])
		}
	}
}

// AddSquares adds the diagonal of AᵀWA to dst.
func (m *Matrix) AddSquares(dst, weights []float64) {
	buf := make([]float64, m.d)
	for i, w := range weights {
		index, value := m.Row(i, buf)
		if index == nil {
			kernel.Axpy(dst, w, floats.MulTo(buf, value, value))
		}
		for k, j := range index {
			dst[j] += w * value[k] * value[k]
		}
	}
}

// normalRowCost estimates what one row adds to the time of [Matrix.Normal], in units of one
// sparse multiplication and addition.
func (m *Matrix) normalRowCost() int {
	if m.Sparse() {
		return m.RowCost() * m.RowCost()
	}
	return m.d * (4 + m.d/16)
}

// normalChunk is the number of rows that are taken at a time. A place among them fits a byte.
const normalChunk = 256

func (m *Matrix) addSparseNormal(dst kernel.Dense, weights []float64, lo, hi int) {
	for i := lo; i < hi; i++ {
		if weights[i] == 0 {
			continue
		}
		index, value := m.Row(i, nil)
		// Two rows of the sum at a time share the loads of the entries.
		k := len(index) - 1
		for ; k > 0; k -= 2 {
			upper, lower := dst.Row(int(index[k-1])), dst.Row(int(index[k]))
			u, l := weights[i]*value[k-1], weights[i]*value[k]
			for e, j := range index[:k] {
				v := value[e]
				upper[j] += u * v
				lower[j] += l * v
			}
			lower[index[k]] += l * value[k]
		}
		if k == 0 {
			dst.Row(int(index[0]))[index[0]] += weights[i] * value[0] * value[0]
		}
	}
}

func (m *Matrix) addDenseNormal(dst kernel.Dense, weights []float64, lo, hi int) {
	chunk := kernel.NewDense(min(normalChunk, hi-lo), m.d)
	filled := 0
	for i := lo; i < hi; i++ {
		if weights[i] != 0 {
			_, row := m.Row(i, chunk.Row(filled))
			kernel.Combine(chunk.Row(filled), math.Sqrt(weights[i]), row, 0, row)
			filled++
		}
		if filled == chunk.Rows || (i == hi-1 && filled > 0) {
			part := chunk.Slice(0, filled, 0, m.d)
			kernel.GemmLower(dst, 1, part, true, part, false, 1)
			filled = 0
		}
	}
}

// A NormalProduct multiplies by AᵀWA without forming it.
type NormalProduct struct {
	m      *Matrix
	sums   [][]float64 // one for each thread, kept at its first chunk
	scores []float64
	// If the rows are short and sparse, places has the place of each entry's row in its chunk.
	places []uint8
}

// NormalProduct returns a workspace for products, which one goroutine may use at a time.
func (m *Matrix) NormalProduct() *NormalProduct {
	p := &NormalProduct{m: m, sums: make([][]float64, 1+m.n/normalChunk)}
	if s, ok := m.store.(sparse); ok && m.rows == nil && m.RowCost() <= shortRow {
		p.places = make([]uint8, len(s.Value))
		for i := range m.n {
			for e := s.Start[i]; e < s.Start[i+1]; e++ {
				p.places[e] = uint8(i % normalChunk)
			}
		}
	}
	return p
}

// Mul stores AᵀWAx in dst.
func (p *NormalProduct) Mul(dst, weights, x []float64) {
	m := p.m
	if !m.Sparse() && !m.Float() {
		// Pixels are small enough to read twice, by kernels that take several rows at a time.
		p.scores = slices.Grow(p.scores[:0], m.n)[:m.n]
		m.Mul(p.scores, x)
		floats.Mul(p.scores, weights)
		m.MulT(dst, p.scores)
		return
	}
	kernel.Parallel(len(p.sums), 1+(sparseGrain+4*m.d)/(m.RowCost()*normalChunk), func(lo, hi int) {
		if p.sums[lo] == nil {
			p.sums[lo] = make([]float64, m.d)
		}
		sum, from, to := p.sums[lo], lo*normalChunk, min(hi*normalChunk, m.n)
		if p.places != nil {
			for ; from < to; from += normalChunk {
				p.addChunk(sum, weights, x, from, min(from+normalChunk, to))
			}
			return
		}
		for i := from; i < to; i++ {
			m.Axpy(sum, weights[i]*m.Dot(i, x), i)
		}
	})
	clear(dst)
	for _, sum := range p.sums {
		if sum != nil {
			kernel.Axpy(dst, 1, sum)
			clear(sum)
		}
	}
}

// shortRow is about the mean length up to which a call and a loop for each row cost
// more than one loop over the entries of many.
const shortRow = 16

// addChunk adds the part of AᵀWAx that comes from rows lo to hi−1, which are one chunk.
func (p *NormalProduct) addChunk(dst, weights, x []float64, lo, hi int) {
	s := p.m.store.(sparse)
	index := s.Index[s.Start[lo]:s.Start[hi]]
	value, place := s.Value[s.Start[lo]:][:len(index)], p.places[s.Start[lo]:][:len(index)]
	var scores [normalChunk]float64
	for e, j := range index {
		scores[place[e]] += value[e] * x[j]
	}
	for i, w := range weights[lo:hi] {
		scores[i] *= w
	}
	for e, j := range index {
		dst[j] += scores[place[e]] * value[e]
	}
}
