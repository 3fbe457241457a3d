package samples

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/matrix"
)

// Empty returns a matrix without rows.
func Empty(cols int) *Matrix { return wrap(dense{kernel.Dense{Cols: cols, Stride: cols}}) }

// Unchecked is [New] for stored samples that are known to be well formed, or may hold NaN.
func Unchecked(a mat.Matrix) *Matrix {
	switch a := a.(type) {
	case *matrix.Bytes:
		return wrap(bytes{a})
	case *matrix.CSR:
		return wrap(sparse{a})
	}
	s, _ := storeOf(a)
	return wrap(s)
}

// Stack returns the rows of parts, which have one width and some row among them, in one matrix.
func Stack(parts ...*Matrix) mat.Matrix {
	var p Buffer
	p.Add(parts...)
	return p.Rows()
}

// A Buffer holds copies of rows, and reuses its memory as they come and go.
type Buffer struct {
	rows, cols    int
	pixels, lists bool
	levels        []uint8
	csr           matrix.CSR // dense rows use its Value alone
}

// Rows returns a [matrix.Bytes] if all the first rows added were that, a [matrix.CSR] if any
// was, and otherwise a [mat.Dense]. It is valid until the buffer changes, which must not be empty.
func (p *Buffer) Rows() mat.Matrix {
	switch {
	case p.pixels:
		return &matrix.Bytes{Rows: p.rows, Cols: p.cols, Data: p.levels}
	case p.lists:
		return &matrix.CSR{Rows: p.rows, Cols: p.cols, Start: p.csr.Start, Index: p.csr.Index, Value: p.csr.Value}
	}
	return mat.NewDense(p.rows, p.cols, p.csr.Value)
}

// Add appends the rows of parts.
func (p *Buffer) Add(parts ...*Matrix) {
	parts = slices.DeleteFunc(slices.Clone(parts), func(m *Matrix) bool { return m.n == 0 })
	if len(parts) == 0 {
		return
	}
	if p.rows == 0 {
		p.cols, p.pixels, p.lists = parts[0].d, true, slices.ContainsFunc(parts, (*Matrix).Sparse)
		p.csr.Start = append(p.csr.Start[:0], 0)
	}
	if p.pixels && (p.lists || slices.ContainsFunc(parts, (*Matrix).Float) || slices.ContainsFunc(parts, (*Matrix).Sparse)) {
		if p.rows > 0 {
			parts = slices.Insert(parts, 0, Unchecked(p.Rows()))
		}
		p.rows, p.pixels, p.levels = 0, false, nil
	}
	p.reserve(parts)
	buf := make([]float64, p.cols)
	for _, m := range parts {
		for i := range m.n {
			p.add(m, i, buf)
		}
	}
}

func (p *Buffer) reserve(parts []*Matrix) {
	entries := 0
	for _, m := range parts {
		if !p.lists || !m.Sparse() {
			entries += m.n * m.d
			continue
		}
		for i := range m.n {
			index, _ := m.Row(i, nil)
			entries += len(index)
		}
	}
	if p.pixels {
		p.levels = slices.Grow(p.levels, entries)
	} else if p.csr.Value = slices.Grow(p.csr.Value, entries); p.lists {
		p.csr.Index = slices.Grow(p.csr.Index, entries)
	}
}

func (p *Buffer) add(m *Matrix, i int, buf []float64) {
	if p.rows++; p.pixels {
		p.levels = append(p.levels, m.store.(bytes).Row(m.stored(i))...)
		return
	}
	to := &p.csr
	switch index, value := m.Row(i, buf); {
	case !p.lists && index != nil:
		clear(buf)
		m.Axpy(buf, 1, i)
		to.Value = append(to.Value, buf...)
	case !p.lists || index != nil:
		to.Index, to.Value = append(to.Index, index...), append(to.Value, value...)
	default:
		for j, v := range value {
			if v != 0 {
				to.Index, to.Value = append(to.Index, int32(j)), append(to.Value, v)
			}
		}
	}
	to.Start = append(to.Start, len(to.Value))
}

// Keep drops all rows but the given ones, which must increase.
func (p *Buffer) Keep(rows []int32) {
	to, end := &p.csr, 0
	for k, i := range rows {
		if p.pixels {
			end += copy(p.levels[end:], p.levels[int(i)*p.cols:][:p.cols])
			continue
		}
		lo, hi := to.Start[i], to.Start[i+1]
		if to.Start[k] = end; p.lists {
			copy(to.Index[end:], to.Index[lo:hi])
		}
		end += copy(to.Value[end:], to.Value[lo:hi])
	}
	if p.rows = len(rows); p.pixels {
		p.levels = p.levels[:end]
	} else if to.Start, to.Value = append(to.Start[:p.rows], end), to.Value[:end]; p.lists {
		to.Index = to.Index[:end]
	}
}
