package dataset

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/mat"

	"github.com/mopes-opt/mopes/internal/format/number"
	"github.com/mopes-opt/mopes/internal/format/table"
	"github.com/mopes-opt/mopes/internal/format/text"
	"github.com/mopes-opt/mopes/internal/linalg/samples"
	"github.com/mopes-opt/mopes/matrix"
)

// join makes one Data of the pieces, which follow the earlier ones. There may be none.
func (whole *outline) join(ctx context.Context, pieces []piece, earlier []outline, o *Options) (*Data, error) {
	d := &Data{
		Source: whole.Source, Format: whole.Format, Height: whole.Height, Width: whole.Width, Cropped: whole.Cropped,
		IndexBase: whole.IndexBase, Header: whole.Header, Notes: whole.Notes, Spans: []Span{},
	}
	var matrices []mat.Matrix
	parts, rows := make([][]Column, len(whole.Columns)), 0
	for _, p := range pieces {
		if p.data == nil {
			continue
		}
		columns, err := whole.conform(ctx, &p, *o)
		if err != nil {
			return nil, err
		}
		for j, c := range columns {
			parts[j] = append(parts[j], c)
		}
		before := slices.DeleteFunc(slices.Clone(earlier), func(o outline) bool { return o.Source != p.data.Source })
		d.Spans, rows = append(d.Spans, Span{p.data.Source, rows, countRows(before)}), rows+p.data.rows()
		matrices, d.Lines, d.Names = append(matrices, p.data.Matrix), append(d.Lines, p.data.Lines...), append(d.Names, p.data.Names...)
	}
	for j, c := range whole.Columns {
		d.Columns = append(d.Columns, c.join(parts[j], o.ExactCase))
	}
	if d.Format == Table {
		return d, nil
	}
	if d.Columns != nil {
		d.Labels, d.Columns = &d.Columns[0], nil
	}
	switch len(matrices) {
	case 0:
		d.Matrix = &matrix.CSR{Cols: whole.Cols, Start: []int{0}}
	case 1:
		d.Matrix = matrices[0]
	default:
		var stored []*samples.Matrix
		for _, a := range matrices {
			stored = append(stored, samples.Unchecked(a))
		}
		d.Matrix = samples.Stack(stored...)
	}
	return d, nil
}

// conform gives a piece the whole's features, and returns its columns in the whole's order and types.
func (whole *outline) conform(ctx context.Context, p *piece, o Options) (columns []Column, err error) {
	if a, ok := p.data.Matrix.(*matrix.CSR); ok {
		if a.Cols = whole.Cols; p.data.IndexBase > whole.IndexBase {
			for k := range a.Index {
				a.Index[k]++
			}
		}
	}
	own, asked := p.outline(), len(o.Text)
	order := own.order(whole)
	for j, k := range order {
		if whole.Columns[j].Text && !own.Columns[k].Text {
			o.Text = append(slices.Clip(o.Text), own.Columns[k].Name)
		}
	}
	if len(o.Text) > asked && whole.Format == Table {
		// Only the file still has the words that were taken for faults among numbers.
		if p.data, err = readSamples(text.WithPart(ctx, p.part), p.path, &o); err != nil {
			return nil, err
		}
	}
	for j, k := range order {
		switch c := p.data.columns()[k]; {
		case whole.Columns[j].Text == (c.Numbers == nil):
			columns = append(columns, c)
		case whole.Format != Table:
			return nil, fmt.Errorf("%s: some files have numbers for labels, and others names; give all of them one kind", whole.Source)
		default:
			columns = append(columns, p.data.asNumbers(c, k, table.NewMissing(o.Missing)))
		}
	}
	return columns, nil
}

// asNumbers turns column k, in which one small piece saw text, into numbers with a fault.
func (d *Data) asNumbers(c Column, k int, missing *table.Missing) Column {
	numeric := Column{Name: c.Name, Numbers: slices.Repeat([]float64{math.NaN()}, len(c.Codes))}
	for i, code := range c.Codes {
		if code < 0 {
			continue
		}
		if v, ok := missing.Value(c.Levels[code]); ok {
			numeric.Numbers[i] = v
		} else if numeric.Err == nil {
			fault := fmt.Sprintf("%s, line %d, column %s: %s; correct it", d.Source, d.Lines[i], text.Quote(c.Name), number.NotFinite(c.Levels[code]))
			numeric.Err = table.StrayCell{Fault: fault, Drop: strconv.Itoa(k + 1)}
		}
	}
	return numeric
}

// join returns the column whose cells are those of the parts. Of levels that differ only
// in case, the first spelling stays.
func (n census) join(parts []Column, exactCase bool) Column {
	if len(parts) == 1 {
		parts[0].Name = n.Name
		return parts[0]
	}
	c, spelling := Column{Name: n.Name}, map[string]string{}
	if !n.Text {
		c.Numbers = []float64{}
	}
	for _, p := range parts {
		c.Numbers, c.Err, c.Sign = append(c.Numbers, p.Numbers...), cmp.Or(c.Err, p.Err), cmp.Or(c.Sign, p.Sign)
		for _, level := range p.Levels {
			if _, seen := spelling[text.Spelling(level, exactCase)]; !seen {
				spelling[text.Spelling(level, exactCase)], c.Levels = level, append(c.Levels, level)
			}
		}
	}
	slices.Sort(c.Levels)
	for _, p := range parts {
		codes := []int32{-1}
		for _, level := range p.Levels {
			code, _ := slices.BinarySearch(c.Levels, spelling[text.Spelling(level, exactCase)])
			codes = append(codes, int32(code))
		}
		for _, code := range p.Codes {
			c.Codes = append(c.Codes, codes[code+1])
		}
	}
	return c
}
