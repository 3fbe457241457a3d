package capi

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/mopes-opt/mopes/matrix"
)

// An Array is sparse rows or, if Start is nil, a dense matrix stored row by row.
type Array matrix.CSR

// matrix returns the named array, without a copy.
func (c *call) matrix(name string) (mat.Matrix, error) {
	a, ok := c.Arrays[name]
	switch {
	case !ok:
		return nil, fmt.Errorf("%s needs the array %q", c.Job, name)
	case a.Rows < 1 || a.Cols < 1:
		return nil, fmt.Errorf("%s is %d×%d; it needs at least one row and one column", name, a.Rows, a.Cols)
	case a.Start == nil:
		return mat.NewDense(a.Rows, a.Cols, a.Value), nil
	}
	sparse := (*matrix.CSR)(&a)
	if err := sparse.Check(); err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return sparse, nil
}

// dense is matrix for an array that may not be sparse.
func (c *call) dense(name string) (*mat.Dense, error) {
	a, err := c.matrix(name)
	if dense, ok := a.(*mat.Dense); ok || err != nil {
		return dense, err
	}
	return nil, fmt.Errorf("%s must be dense", name)
}

// vector returns the entries of the named array, whatever its shape.
func (c *call) vector(name string) ([]float64, error) {
	_, err := c.dense(name)
	return c.Arrays[name].Value, err
}

// optional is vector, but returns nil if there is no such array.
func (c *call) optional(name string) ([]float64, error) {
	if _, ok := c.Arrays[name]; !ok {
		return nil, nil
	}
	return c.vector(name)
}

// give adds the rows, which have one length, to the response. It leaves out an empty array.
func (c *call) give(name string, rows ...[]float64) {
	if len(rows) > 0 && len(rows[0]) > 0 {
		c.out[name] = Array{Rows: len(rows), Cols: len(rows[0]), Value: slices.Concat(rows...)}
	}
}

// giveMatrix is give for a matrix, which may be nil.
func (c *call) giveMatrix(name string, m *mat.Dense) {
	if m == nil {
		return
	}
	raw := m.RawMatrix()
	if raw.Stride != raw.Cols {
		raw = mat.DenseCopyOf(m).RawMatrix()
	}
	c.out[name] = Array{Rows: raw.Rows, Cols: raw.Cols, Value: raw.Data[:raw.Rows*raw.Cols]}
}
