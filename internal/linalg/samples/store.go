package samples

import (
	"gonum.org/v1/gonum/mat"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/matrix"
)

type dense struct{ kernel.Dense }

func (s dense) Dims() (rows, cols int)                      { return s.Rows, s.Cols }
func (s dense) At(i, j int) float64                         { return s.Row(i)[j] }
func (s dense) T() mat.Matrix                               { return mat.Transpose{Matrix: s} }
func (s dense) entries() int                                { return s.Rows * s.Cols }
func (s dense) dot(i int, x []float64) float64              { return kernel.Dot(s.Row(i), x) }
func (s dense) axpy(y []float64, alpha float64, i int)      { kernel.Axpy(y, alpha, s.Row(i)) }
func (s dense) row(i int, _ []float64) ([]int32, []float64) { return nil, s.Row(i) }
func (s dense) mul(y []float64, rows []int32, x []float64)  { kernel.MulRows(y, s.Dense, rows, x) }
func (s dense) addT(y []float64, rows []int32, c []float64) { kernel.AddRows(y, s.Dense, rows, c) }

func (s dense) gram(k kernel.Dense, rows []int32) {
	a := s.Dense
	if rows != nil {
		a = kernel.NewDense(len(rows), s.Cols)
		for to, from := range rows {
			copy(a.Row(to), s.Row(int(from)))
		}
	}
	kernel.Gram(k, a)
}

// level is the value of one step of an 8-bit entry.
const level = 1.0 / 255

type bytes struct{ *matrix.Bytes }

func (s bytes) entries() int                   { return len(s.Data) }
func (s bytes) dot(i int, x []float64) float64 { return level * kernel.DotBytes(s.Row(i), x) }

func (s bytes) axpy(y []float64, alpha float64, i int) { kernel.AxpyBytes(y, level*alpha, s.Row(i)) }

func (s bytes) row(i int, buf []float64) ([]int32, []float64) {
	if len(buf) < s.Cols {
		buf = make([]float64, s.Cols)
	}
	buf = buf[:s.Cols]
	clear(buf)
	s.axpy(buf, 1, i)
	return nil, buf
}

func (s bytes) mul(y []float64, rows []int32, x []float64) {
	kernel.MulRowsBytes(y, s.Data, s.Cols, rows, x)
	kernel.Scale(y, level)
}

// addT may scale y because Matrix.MulT always starts it at zero.
func (s bytes) addT(y []float64, rows []int32, c []float64) {
	kernel.AddRowsBytes(y, s.Data, s.Cols, rows, c)
	kernel.Scale(y, level)
}

func (s bytes) gram(k kernel.Dense, rows []int32) {
	kernel.GramBytesOf(k, s.Data, s.Cols, rows)
	kernel.Scale(k.Data, level*level)
}

type sparse struct{ *matrix.CSR }

// sparseGrain is the number of entries that is worth a thread.
const sparseGrain = 1 << 16

func (s sparse) entries() int { return len(s.Value) }

func (s sparse) dot(i int, x []float64) float64 {
	index, value := s.Row(i)
	return kernel.DotSparse(index, value, x)
}

func (s sparse) axpy(y []float64, alpha float64, i int) {
	index, value := s.Row(i)
	kernel.AxpySparse(y, alpha, index, value)
}

func (s sparse) row(i int, _ []float64) ([]int32, []float64) {
	index, value := s.Row(i)
	if index == nil {
		index = []int32{}
	}
	return index, value
}

func pick(rows []int32, k int) int {
	if rows == nil {
		return k
	}
	return int(rows[k])
}

func (s sparse) mul(y []float64, rows []int32, x []float64) {
	kernel.Parallel(len(y), 1+sparseGrain*s.Rows/(1+s.entries()), func(lo, hi int) {
		m := *s.CSR
		for k := lo; k < hi; k++ {
			index, value := m.Row(pick(rows, k))
			y[k] = kernel.DotSparse(index, value, x)
		}
	})
}

func (s sparse) addT(y []float64, rows []int32, c []float64) {
	// Each thread but the first sums its rows in a vector of its own, if that is short beside its work.
	const chunk = 1024
	sums, used := make([][]float64, 1+len(c)/chunk), 1+kernel.CountNonzero(c)
	perChunk := 1 + used*(s.entries()/s.Rows)/len(sums)
	kernel.Parallel(len(sums), 1+(sparseGrain+4*len(y))/perChunk, func(lo, hi int) {
		if sums[lo] = y; lo > 0 {
			sums[lo] = make([]float64, len(y))
		}
		for k := lo * chunk; k < min(hi*chunk, len(c)); k++ {
			if c[k] != 0 {
				s.axpy(sums[lo], c[k], pick(rows, k))
			}
		}
	})
	for _, sum := range sums[1:] {
		kernel.Axpy(y, 1, sum)
	}
}

func (s sparse) gram(k kernel.Dense, rows []int32) {
	spread := make([]float64, s.Cols)
	for a := range k.Rows {
		s.axpy(spread, 1, pick(rows, a))
		for b := range a + 1 {
			k.Row(a)[b] = s.dot(pick(rows, b), spread)
			k.Row(b)[a] = k.Row(a)[b]
		}
		s.axpy(spread, -1, pick(rows, a))
	}
}
