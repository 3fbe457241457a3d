package features

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/mopes-opt/mopes/dataset"
	"github.com/mopes-opt/mopes/internal/distributed/cluster"
	"github.com/mopes-opt/mopes/internal/format/number"
	"github.com/mopes-opt/mopes/internal/format/table"
	"github.com/mopes-opt/mopes/internal/format/text"
	"github.com/mopes-opt/mopes/matrix"
)

// Match returns the column of d for each field, or nil for one that d lacks and
// the model does not need. Columns are matched by name or, if either table has
// no header, by position.
func (s *Schema) Match(d *dataset.Data) (columns []*dataset.Column, notes []string, err error) {
	if !s.Header || !d.Header {
		return s.matchByPosition(d)
	}
	columns = make([]*dataset.Column, len(s.Fields))
	find := byName(d.Columns)
	var lacking []string
	for j, f := range s.Fields {
		if k := find(f.Name); k >= 0 {
			columns[j] = &d.Columns[k]
		} else if len(d.Columns) >= len(s.Fields)-1 && j < len(d.Columns) && wasNamed(&d.Columns[j], j, f.Name) {
			columns[j] = &d.Columns[j]
		} else if f.width() > 0 {
			lacking = append(lacking, f.Name)
		}
	}
	if lacking != nil {
		advice := "add what is missing, or fit again with --drop"
		if !slices.ContainsFunc(columns, func(c *dataset.Column) bool { return c != nil }) {
			advice = "if it has the same columns without a header, add --header no"
		}
		return nil, nil, fmt.Errorf("%s lacks %s that the model was fitted on: %s; %s", d.Source, Count(len(lacking), "column"), List(lacking, 10), advice)
	}
	return columns, nil, nil
}

// wasNamed reports whether name is what column j is called by one row alone of a header of
// several, as in older models: its cell, perhaps with a suffix for a repeat, or its number.
func wasNamed(c *dataset.Column, j int, name string) bool {
	return slices.ContainsFunc(c.Headings, func(heading string) bool {
		return name == heading || strings.HasPrefix(name, heading+"_") || name == strconv.Itoa(j+1)
	})
}

// asFeature is [AsNumbers], but reads True and False too, where the fit saw 1 and 0.
func asFeature(d *dataset.Data, c *dataset.Column) ([]float64, error) {
	if c.Numbers != nil || c.Err != nil {
		return AsNumbers(d, c)
	}
	spelt := *c
	spelt.Levels = slices.Clone(c.Levels)
	for l, level := range c.Levels {
		if x, ok := number.Truth(level); ok {
			spelt.Levels[l] = FormatNumber(x)
		}
	}
	return AsNumbers(d, &spelt)
}

// matchByPosition takes the table as it was at the fit, or without its target.
func (s *Schema) matchByPosition(d *dataset.Data) (columns []*dataset.Column, notes []string, err error) {
	absent := -1
	switch len(d.Columns) {
	case len(s.Fields):
		if s.Header != d.Header {
			notes = append(notes, "only one of this table and the one fitted has a header, so columns are matched by position")
		}
	case len(s.Fields) - 1:
		absent = s.Index(Target)
		notes = append(notes, fmt.Sprintf("this table has one column fewer than the one fitted; the target, column %d, is taken to be the one absent", absent+1))
	default:
		return nil, nil, fmt.Errorf("%s has %s, but the model was fitted on %d; without a header in both tables, give the same columns in the same order, with or without the target",
			d.Source, Count(len(d.Columns), "column"), len(s.Fields))
	}
	columns = make([]*dataset.Column, len(s.Fields))
	next := 0
	for j := range columns {
		if j != absent {
			columns[j] = &d.Columns[next]
			next++
		}
	}
	return columns, notes, nil
}

// A source gives the one entry that a column adds to each row.
type source struct {
	field   *Field
	offset  int // of the field's first feature
	numbers []float64
	codes   []int32
	recoded []int // the field's level for each of the column's
	// Counts of the cells filled in, and of those that add nothing.
	filled, unseen int
}

// entry returns the feature that row i sets, and its value.
func (s *source) entry(i int32) (feature int, value float64) {
	switch {
	case s.field.Role == Number && math.IsNaN(s.numbers[i]):
		s.filled++
		return s.offset, s.field.Median
	case s.field.Role == Number:
		return s.offset, s.numbers[i]
	case s.codes[i] < 0 && s.field.MissingLevel:
		s.filled++
		return s.offset + len(s.field.Levels), 1
	case s.codes[i] < 0 || s.recoded[s.codes[i]] < 0:
		s.unseen++
		return s.offset, 0
	}
	return s.offset + s.recoded[s.codes[i]], 1
}

// Encode returns the features of the given rows of d.
// The matrix is sparse if text columns make it mostly zeros. The notes count the
// cells that were missing or unseen.
func (s *Schema) Encode(g *cluster.Group, d *dataset.Data, columns []*dataset.Column, rows []int32) (mat.Matrix, []string, error) {
	var sources []source
	width := 0
	for j := range s.Fields {
		src := source{field: &s.Fields[j], offset: width}
		switch {
		case src.field.width() == 0:
			continue
		case src.field.Role == Number:
			var err error
			if src.numbers, err = asFeature(d, columns[j]); err != nil {
				return nil, nil, err
			}
		default:
			if err := table.Needed(columns[j].Err); err != nil {
				return nil, nil, err
			}
			var levels []string
			levels, src.codes = AsText(columns[j])
			src.recoded = s.Recode(levels, src.field.Levels)
		}
		sources, width = append(sources, src), width+src.field.width()
	}
	var a mat.Matrix
	if width > 3*len(sources) || len(rows) == 0 {
		a = sparse(sources, rows, width)
	} else {
		a = dense(sources, rows, width)
	}
	filled := make([]float64, len(sources))
	for k, src := range sources {
		filled[k] = float64(src.filled)
	}
	for k, total := range g.Sum(filled...) {
		sources[k].filled = int(total)
	}
	return a, tally(sources), nil
}

func dense(sources []source, rows []int32, width int) *mat.Dense {
	a := mat.NewDense(len(rows), width, nil)
	// A few columns at a time stay in the cache, however wide the table.
	for some := range slices.Chunk(sources, 64) {
		for k, i := range rows {
			row := a.RawRowView(k)
			for s := range some {
				j, v := some[s].entry(i)
				row[j] = v
			}
		}
	}
	return a
}

func sparse(sources []source, rows []int32, width int) *matrix.CSR {
	most := len(rows) * len(sources)
	a := &matrix.CSR{
		Rows: len(rows), Cols: width,
		Start: make([]int, 1, len(rows)+1), Index: make([]int32, 0, most), Value: make([]float64, 0, most),
	}
	for _, i := range rows {
		for s := range sources {
			if j, v := sources[s].entry(i); v != 0 {
				a.Index, a.Value = append(a.Index, int32(j)), append(a.Value, v)
			}
		}
		a.Start = append(a.Start, len(a.Value))
	}
	return a
}

func tally(sources []source) (notes []string) {
	note := func(format string, role Role, count func(source) int) {
		var where []string
		total := 0
		for _, s := range sources {
			if n := count(s); s.field.Role == role && n > 0 {
				where, total = append(where, fmt.Sprintf("%d in %q", n, s.field.Name)), total+n
			}
		}
		if total > 0 {
			notes = append(notes, fmt.Sprintf(format, Count(total, "cell"))+": "+text.Abridge(where[:min(5, len(where))], len(where)))
		}
	}
	filled := func(s source) int { return s.filled }
	note("used the median for %s with a missing number", Number, filled)
	note("used the level (missing) for %s with missing text", Text, filled)
	note("added nothing to the score for %s with a level unseen in the fit", Text, func(s source) int { return s.unseen })
	return notes
}
