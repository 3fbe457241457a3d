package capi

import (
	"errors"
	"fmt"
	"math"

	"github.com/mopes-opt/mopes/dataset"
	"github.com/mopes-opt/mopes/internal/fit/features"
)

// tableOptions describe the array "columns", which has a row for each column of a table.
type tableOptions struct {
	Columns []columnOptions `json:"columns"`
}

type columnOptions struct {
	Name string `json:"name"`
	// With Levels the column is text, and its numbers are places among them.
	Levels []string `json:"levels"`
	// Keep uses the column even if it looks like an identifier or free text.
	Keep bool `json:"keep"`
}

// samples returns the matrix "X", or the table "columns".
func (c *call) samples(o tableOptions) (*dataset.Data, error) {
	_, hasX := c.Arrays["X"]
	if _, isTable := c.Arrays["columns"]; !isTable && o.Columns == nil {
		a, err := c.matrix("X")
		return &dataset.Data{Source: "X", Matrix: a}, err
	} else if hasX {
		return nil, errors.New("give either X or columns, not both")
	}
	cells, err := c.dense("columns")
	if err != nil {
		return nil, err
	}
	if rows, _ := cells.Dims(); rows != len(o.Columns) {
		return nil, fmt.Errorf("the options describe %d columns, but the array has %d", len(o.Columns), rows)
	}
	d := &dataset.Data{Source: "X", Format: dataset.Table, Header: true, Columns: make([]dataset.Column, len(o.Columns))}
	named := map[string]bool{}
	for j, column := range o.Columns {
		if named[column.Name] {
			return nil, fmt.Errorf("two columns are named %q; rename one", column.Name)
		}
		if d.Columns[j], err = newColumn(column.Name, column.Levels, cells.RawRowView(j)); err != nil {
			return nil, err
		}
		d.Columns[j].Keep = column.Keep
		named[column.Name], d.ExactCase = true, d.ExactCase || alike(column.Levels)
	}
	return d, nil
}

// newColumn returns the cells as numbers or, with levels, as text.
func newColumn(name string, levels []string, cells []float64) (dataset.Column, error) {
	if levels == nil {
		return dataset.Column{Name: name, Numbers: cells}, nil
	}
	codes := make([]int32, len(cells))
	for i, place := range cells {
		switch {
		case math.IsNaN(place):
			codes[i] = -1
		case place < 0 || place >= float64(len(levels)) || place != math.Trunc(place):
			return dataset.Column{}, fmt.Errorf("%q has %v in row %d, which is no place among its %d levels", name, place, i+1, len(levels))
		default:
			codes[i] = int32(place)
		}
	}
	return dataset.Column{Name: name, Levels: levels, Codes: codes}, nil
}

// alike reports whether a fit would take two of the names for spellings of one.
func alike(names []string) bool {
	keys := make(map[string]bool, len(names))
	for _, name := range names {
		keys[features.Key(name)] = true
	}
	return len(keys) < len(names)
}
