// Package samples gives the losses one view of a matrix of samples, a row for
// each, whether it is stored dense, as 8-bit pixels or sparse.
package samples

import (
	"errors"
	"fmt"
	"math"
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/matrix"
)

// A Matrix is an immutable selection of the rows of stored samples.
type Matrix struct {
	store store
	gram  *gramCache // shared by every selection from the store
	rows  []int32    // nil for all
	n, d  int
}

// A store is one way of holding the samples. Rows are counted in the store, and a
// nil list of them means all.
type store interface {
	mat.Matrix
	// entries returns the number of stored entries.
	entries() int
	dot(i int, x []float64) float64
	axpy(y []float64, alpha float64, i int)
	// row returns row i; a nil index means every column. It may use buf.
	row(i int, buf []float64) (index []int32, value []float64)
	mul(y []float64, rows []int32, x []float64)
	addT(y []float64, rows []int32, c []float64)
	// gram stores the inner products of the rows with each other in k.
	gram(k kernel.Dense, rows []int32)
}

// New wraps a, without a copy if it is a dense gonum matrix, a [matrix.Bytes], a
// [matrix.CSR] or a Matrix already. Every entry must be finite.
func New(a mat.Matrix) (*Matrix, error) {
	s, err := storeOf(a)
	if err != nil {
		return nil, err
	}
	if m, ok := a.(*Matrix); ok {
		return m, nil
	}
	m := wrap(s)
	if m.n == 0 || m.d == 0 || m.n > math.MaxInt32 {
		return nil, fmt.Errorf("cannot fit %d samples of %d features", m.n, m.d)
	}
	if _, ok := s.(bytes); ok {
		return m, nil
	}
	return m, m.checkFinite()
}

func storeOf(a mat.Matrix) (store, error) {
	switch a := a.(type) {
	case *Matrix:
		if a != nil {
			return a.store, nil
		}
	case *matrix.Bytes:
		if a != nil {
			return bytes{a}, a.Check()
		}
	case *matrix.CSR:
		if a != nil {
			return sparse{a}, a.Check()
		}
	case *mat.Dense:
		if a != nil {
			raw := a.RawMatrix()
			return dense{kernel.Dense{Rows: raw.Rows, Cols: raw.Cols, Stride: raw.Stride, Data: raw.Data}}, nil
		}
	case nil:
	default:
		if n, d := a.Dims(); n > 0 && d > 0 {
			return storeOf(mat.DenseCopyOf(a))
		}
	}
	return nil, errors.New("there are no samples")
}

func wrap(s store) *Matrix {
	n, d := s.Dims()
	return &Matrix{store: s, gram: new(gramCache), n: n, d: d}
}

func (m *Matrix) checkFinite() error {
	if s, ok := m.store.(sparse); ok && kernel.Dot(s.Value, s.Value) < math.Inf(1) {
		return nil
	}
	// Zero times an entry is NaN just where the entry is not finite.
	probe := make([]float64, m.n)
	m.Mul(probe, make([]float64, m.d))
	for i, p := range probe {
		if p == 0 {
			continue
		}
		index, value := m.Row(i, nil)
		for j, v := range value {
			if math.IsNaN(v) || math.IsInf(v, 0) {
				if index != nil {
					j = int(index[j])
				}
				return fmt.Errorf("row %d, column %d is %v; every value must be a finite number", i+1, j+1, v)
			}
		}
	}
	return nil
}

// Dims returns the numbers of rows and columns.
func (m *Matrix) Dims() (rows, cols int) { return m.n, m.d }

// At returns the entry in row i and column j.
func (m *Matrix) At(i, j int) float64 { return m.store.At(m.stored(i), j) }

// T returns the transpose.
func (m *Matrix) T() mat.Matrix { return mat.Transpose{Matrix: m} }

// Sparse reports whether the rows are stored as lists of entries.
func (m *Matrix) Sparse() bool {
	_, ok := m.store.(sparse)
	return ok
}

// Float reports whether the rows are stored in full, as float64.
func (m *Matrix) Float() bool {
	_, ok := m.store.(dense)
	return ok
}

// Pixels reports whether the rows are stored in full, as 8-bit levels from 0 to 1.
func (m *Matrix) Pixels() bool {
	_, ok := m.store.(bytes)
	return ok
}

// RowCost returns the mean number of stored entries in a row, and at least 1.
func (m *Matrix) RowCost() int {
	n, _ := m.store.Dims()
	return max(1, m.store.entries()/n)
}

// Costs returns rough times, in nanoseconds, for a Dot and an Axpy with one row, and
// for one entry of a Gram matrix. Only their ratios matter.
func (m *Matrix) Costs() (visit, pair float64) {
	entries := float64(m.RowCost())
	switch {
	case m.Sparse():
		return 20 + 2*entries, 4 + entries
	case m.Float():
		return 20 + entries/5, 2 + entries/40
	}
	return 20 + entries/10, 8 + entries/500
}

func (m *Matrix) stored(i int) int {
	if m.rows != nil {
		return int(m.rows[i])
	}
	return i
}

// Subset returns a view of the given rows of m.
func (m *Matrix) Subset(rows []int32) *Matrix {
	sub := *m
	sub.n, sub.rows = len(rows), make([]int32, len(rows))
	for k, i := range rows {
		sub.rows[k] = int32(m.stored(int(i)))
	}
	return &sub
}

// Row returns the entries of row i, which the caller must not change. A nil index
// means that value has every column. Pixels are converted into buf, if it is long enough.
func (m *Matrix) Row(i int, buf []float64) (index []int32, value []float64) {
	return m.store.row(m.stored(i), buf)
}

// Dot returns the inner product of row i and x.
func (m *Matrix) Dot(i int, x []float64) float64 { return m.store.dot(m.stored(i), x) }

// Prefetch reads one entry from each cache line of the given sparse rows. Those reads do not
// wait for one another, so rows that are scattered in memory arrive several times sooner than
// they would one by one. The result means nothing; the caller must keep it, or the reads may be dropped.
func (m *Matrix) Prefetch(rows []int32) (sum float64) {
	s, ok := m.store.(sparse)
	if !ok {
		return 0
	}
	var indices int32
	for _, i := range rows {
		index, value := s.Row(m.stored(int(i)))
		for k := 0; k < len(index); k += 16 {
			indices += index[k]
			sum += value[k] + value[min(k+8, len(value)-1)]
		}
	}
	return sum + float64(indices)
}

// Axpy adds alpha times row i to y.
func (m *Matrix) Axpy(y []float64, alpha float64, i int) { m.store.axpy(y, alpha, m.stored(i)) }

// Mul stores Ax in y.
func (m *Matrix) Mul(y, x []float64) {
	if m.n > 0 {
		m.store.mul(y, m.rows, x)
	}
}

// MulRows stores in y the inner products of the given rows and x.
func (m *Matrix) MulRows(y []float64, rows []int32, x []float64) {
	if m.rows != nil {
		rows = m.Subset(rows).rows
	}
	if len(rows) > 0 {
		m.store.mul(y, rows, x)
	}
}

// MulT stores Aᵀc in y. Rows whose c is zero cost nothing.
func (m *Matrix) MulT(y, c []float64) {
	clear(y)
	if m.n > 0 {
		m.store.addT(y, m.rows, c)
	}
}

type gramCache struct {
	once sync.Once
	k    kernel.Dense
}

// Gram returns AAᵀ, which the caller must not change. Views that hold most of the
// stored rows share one computation.
func (m *Matrix) Gram() kernel.Dense {
	all, _ := m.store.Dims()
	if m.rows != nil && 2*m.n < all {
		k := kernel.NewDense(m.n, m.n)
		m.store.gram(k, m.rows)
		return k
	}
	m.gram.once.Do(func() {
		m.gram.k = kernel.NewDense(all, all)
		m.store.gram(m.gram.k, nil)
	})
	if m.rows == nil {
		return m.gram.k
	}
	k := kernel.NewDense(m.n, m.n)
	Excerpt(k, m.gram.k, m.rows)
	return k
}

// Excerpt stores in dst the given rows, and the same columns, of gram.
func Excerpt(dst, gram kernel.Dense, rows []int32) {
	for a, i := range rows {
		to, from := dst.Row(a), gram.Row(int(i))
		for b, j := range rows {
			to[b] = from[j]
		}
	}
}

// GramOf stores in dst the Gram matrix of the given rows alone.
func (m *Matrix) GramOf(dst kernel.Dense, rows []int32) { m.store.gram(dst, m.Subset(rows).rows) }
