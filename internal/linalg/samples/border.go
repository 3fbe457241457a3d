package samples

import (
	"gonum.org/v1/gonum/mat"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/matrix"
)

// Bordered returns m with one more column, which it keeps. Only sparse rows are copied.
func (m *Matrix) Bordered(column []float64) *Matrix {
	if !m.Sparse() {
		return wrap(bordered{m, column})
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

// bordered is rows that are stored in full, and one more column.
type bordered struct {
	m    *Matrix
	last []float64
}

func (s bordered) Dims() (rows, cols int) { return s.m.n, s.m.d + 1 }
func (s bordered) T() mat.Matrix          { return mat.Transpose{Matrix: s} }
func (s bordered) entries() int           { return s.m.n * (s.m.d + 1) }

func (s bordered) At(i, j int) float64 {
	if j == s.m.d {
		return s.last[i]
	}
	return s.m.At(i, j)
}

func (s bordered) dot(i int, x []float64) float64 { return s.m.Dot(i, x[:s.m.d]) + s.last[i]*x[s.m.d] }

func (s bordered) axpy(y []float64, alpha float64, i int) {
	s.m.Axpy(y[:s.m.d], alpha, i)
	y[s.m.d] += alpha * s.last[i]
}

func (s bordered) row(i int, buf []float64) ([]int32, []float64) {
	if len(buf) <= s.m.d {
		buf = make([]float64, s.m.d+1)
	}
	_, value := s.m.Row(i, buf)
	buf[copy(buf, value)] = s.last[i]
	return nil, buf[:s.m.d+1]
}

func (s bordered) part(rows []int32) *Matrix {
	if rows == nil {
		return s.m
	}
	return s.m.Subset(rows)
}

func (s bordered) mul(y []float64, rows []int32, x []float64) {
	s.part(rows).Mul(y, x[:s.m.d])
	for k := range y {
		y[k] += s.last[pick(rows, k)] * x[s.m.d]
	}
}

// addT may overwrite y because Matrix.MulT always starts it at zero.
func (s bordered) addT(y []float64, rows []int32, c []float64) {
	s.part(rows).MulT(y[:s.m.d], c)
	for k, weight := range c {
		y[s.m.d] += weight * s.last[pick(rows, k)]
	}
}

func (s bordered) gram(k kernel.Dense, rows []int32) {
	part, last := s.part(rows), make([]float64, k.Rows)
	part.store.gram(k, part.rows)
	for a := range last {
		last[a] = s.last[pick(rows, a)]
	}
	for a, v := range last {
		kernel.Axpy(k.Row(a), v, last)
	}
}
