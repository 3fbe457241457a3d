package samples

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/matrix"
)

// Bordered returns m with one more column, which it keeps. Only sparse rows are copied.
func (m *Matrix) Bordered(column []float64) *Matrix {
	if !m.Sparse() {
		return wrap(bordered{m, column, m.d, 0})
	}
	room := m.n * (m.RowCost() + 2)
	to := &matrix.CSR{Rows: m.n, Cols: m.d + 1, Start: make([]int, 1, m.n+1), Index: make([]int32, 0, room), Value: make([]float64, 0, room)}
	for i, last := range column {
		index, value := m.Row(i, nil)
		to.Index, to.Value = append(append(to.Index, index...), int32(m.d)), append(append(to.Value, value...), last)
		to.Start = append(to.Start, len(to.Value))
	}
	return wrap(sparse{to})
}

// WithOnes returns a view of m, which must not be sparse, after a first column of ones.
func (m *Matrix) WithOnes() *Matrix {
	return wrap(bordered{m, slices.Repeat([]float64{1}, m.n), 0, 1})
}

// bordered is rows that are stored in full, and one more column before or after them.
type bordered struct {
	m      *Matrix
	column []float64
	// at is the place of that column, and from that of m's first.
	at, from int
}

// inner returns the part of x that belongs to m's columns.
func (s bordered) inner(x []float64) []float64 { return x[s.from:][:s.m.d] }

func (s bordered) Dims() (rows, cols int) { return s.m.n, s.m.d + 1 }
func (s bordered) T() mat.Matrix          { return mat.Transpose{Matrix: s} }
func (s bordered) entries() int           { return s.m.n * (s.m.d + 1) }

func (s bordered) At(i, j int) float64 {
	if j == s.at {
		return s.column[i]
	}
	return s.m.At(i, j-s.from)
}

func (s bordered) dot(i int, x []float64) float64 {
	return s.m.Dot(i, s.inner(x)) + s.column[i]*x[s.at]
}

func (s bordered) axpy(y []float64, alpha float64, i int) {
	s.m.Axpy(s.inner(y), alpha, i)
	y[s.at] += alpha * s.column[i]
}

func (s bordered) row(i int, buf []float64) ([]int32, []float64) {
	if len(buf) <= s.m.d {
		buf = make([]float64, s.m.d+1)
	}
	_, value := s.m.Row(i, s.inner(buf))
	copy(s.inner(buf), value)
	buf[s.at] = s.column[i]
	return nil, buf[:s.m.d+1]
}

func (s bordered) part(rows []int32) *Matrix {
	if rows == nil {
		return s.m
	}
	return s.m.Subset(rows)
}

func (s bordered) mul(y []float64, rows []int32, x []float64) {
	s.part(rows).Mul(y, s.inner(x))
	for k := range y {
		y[k] += s.column[pick(rows, k)] * x[s.at]
	}
}

// addT may overwrite y because Matrix.MulT always starts it at zero.
func (s bordered) addT(y []float64, rows []int32, c []float64) {
	s.part(rows).MulT(s.inner(y), c)
	for k, weight := range c {
		y[s.at] += weight * s.column[pick(rows, k)]
	}
}

func (s bordered) gram(k kernel.Dense, rows []int32) {
	part, last := s.part(rows), make([]float64, k.Rows)
	part.store.gram(k, part.rows)
	for a := range last {
		last[a] = s.column[pick(rows, a)]
	}
	for a, v := range last {
		kernel.Axpy(k.Row(a), v, last)
	}
}
