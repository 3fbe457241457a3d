package dataset

import (
	"bytes"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/mopes-opt/mopes/internal/format/idx"
	"github.com/mopes-opt/mopes/internal/format/npy"
	"github.com/mopes-opt/mopes/internal/format/number"
	"github.com/mopes-opt/mopes/internal/format/source"
	"github.com/mopes-opt/mopes/internal/format/table"
	"github.com/mopes-opt/mopes/internal/format/text"
)

const labelName = "label"

// addLabels reads a label for each row from the file at path.
func (d *Data) addLabels(ctx context.Context, path string) error {
	if d.Matrix == nil {
		return fmt.Errorf("%s: a table holds its own labels; name their column with --target, and leave out --labels", d.Source)
	}
	src, err := source.Open(ctx, path)
	if err != nil {
		return err
	}
	defer src.Close()

	rows, _ := d.Matrix.Dims()
	var labels *Column
	switch head := src.Peek(len(npy.Magic)); {
	case isNPY(head):
		labels, err = readArrayLabels(src, NumPy)
	case idx.Match(head):
		labels, err = readArrayLabels(src, IDX)
	default:
		labels, err = d.readTextLabels(ctx, src, rows)
	}
	if err != nil {
		return err
	}
	if labels.Err != nil {
		return table.Needed(labels.Err)
	}
	if n := max(len(labels.Numbers), len(labels.Codes)); n != rows {
		return fmt.Errorf("%s: there are %d labels for the %d samples of %s; each sample needs one", src.Name, n, rows, d.Source)
	}
	if d.Labels != nil {
		d.notef("the labels of %s replace those of %s", src.Name, d.Source)
	}
	d.Labels = labels
	return nil
}

func readArrayLabels(src *source.Source, format Format) (*Column, error) {
	a, err := arrayReaders[format](src, src.Limit(), text.Part{})
	if err != nil {
		return nil, source.PathError(src.Name, err)
	}
	labels, err := arrayLabels(a)
	if err != nil {
		return nil, source.PathError(src.Name, err)
	}
	return labels, nil
}

// arrayLabels takes a vector, a row or a column. NaN and "" are missing labels.
func arrayLabels(a *npy.Array) (*Column, error) {
	if a.Len() > 1 && !slices.Contains(a.Shape, a.Len()) {
		return nil, fmt.Errorf("the labels are %s, not one for each sample; if they are one-hot, save their argmax(axis=1)", npy.FormatShape(a.Shape))
	}
	if a.IsText() {
		return classes(a.Strings()), nil
	}
	numbers, err := a.Float64s()
	if i := slices.IndexFunc(numbers, func(v float64) bool { return math.IsInf(v, 0) }); i >= 0 {
		return nil, fmt.Errorf("label %d is infinite; correct it, or make it NaN to leave the sample out", i+1)
	}
	return &Column{Name: labelName, Numbers: numbers}, err
}

// classes makes a column of names. Those that differ only in case or outer spaces
// are one class, under the spelling that comes first.
func classes(names []string) *Column {
	c := &Column{Name: labelName, Codes: make([]int32, len(names))}
	level, spelling := map[string]string{}, map[string]string{}
	for _, name := range names {
		if _, seen := level[name]; seen {
			continue
		}
		key := text.Fold(name)
		if _, seen := spelling[key]; !seen && key != "" {
			spelling[key] = text.Clean(name)
			c.Levels = append(c.Levels, spelling[key])
		}
		level[name] = spelling[key]
	}
	slices.Sort(c.Levels)
	for i, name := range names {
		c.Codes[i] = -1
		if code, ok := slices.BinarySearch(c.Levels, level[name]); ok {
			c.Codes[i] = int32(code)
		}
	}
	return c
}

// readTextLabels reads a label from each line that is not blank. The number of
// samples tells whether the first of them is a heading.
func (d *Data) readTextLabels(ctx context.Context, src *source.Source, samples int) (*Column, error) {
	in, err := text.Open(ctx, src.Name, src, nil, 0)
	if err != nil {
		return nil, err
	}
	var rows labelRows
	delimited := 0
	for line, ok := in.Next(); ok; line, ok = in.Next() {
		cell := bytes.Trim(line, " \t,;")
		if n := len(cell); n >= 2 && cell[0] == '"' && bytes.IndexByte(cell[1:], '"') == n-2 {
			cell = bytes.TrimSpace(cell[1 : n-1])
		} else if bytes.ContainsAny(cell, ",;\t") {
			if _, decimalComma := number.Plain(cell, ','); !decimalComma || isCount(cell, len(rows)) {
				delimited++
			}
		}
		if len(cell) > 0 {
			rows = append(rows, table.Row{Line: in.Number, Cells: [][]byte{bytes.Clone(cell)}})
		}
	}
	if err := in.Err(); err != nil {
		return nil, err
	}
	if delimited > 0 && delimited >= len(rows)-1 {
		return nil, fmt.Errorf("%s: its lines have several cells; keep the label alone on each line (in pandas, to_csv(index=False))", src.Name)
	}
	name := labelName
	if len(rows) == samples+1 {
		first := rows[0].Cells[0]
		repeated := slices.ContainsFunc(rows[1:], func(r table.Row) bool { return bytes.EqualFold(r.Cells[0], first) })
		if _, numeric := number.Plain(first, '.'); !numeric && !repeated {
			name, rows = text.Clean(string(first)), rows[1:]
			d.notef("the first line of %s, %s, is taken for a heading", src.Name, text.Quote(name))
		}
	}
	t, err := table.ReadSheet(src.Name, &rows, table.Options{Header: table.HeaderNo})
	if err != nil {
		return nil, err
	}
	labels := Column(t.Columns[0])
	labels.Name = name
	d.Notes = append(d.Notes, t.Notes...)
	return &labels, nil
}

// isCount reports whether cell starts with a row index: "7,1" in row 7 is not 7.1.
func isCount(cell []byte, row int) bool {
	index, n := number.ScanIndex(cell)
	return n > 0 && int64(row)-1 <= index && index <= int64(row)+1
}

// labelRows is a table of one column.
type labelRows []table.Row

func (r *labelRows) Next() (row table.Row, ok bool) {
	if len(*r) == 0 {
		return row, false
	}
	row, *r = (*r)[0], (*r)[1:]
	return row, true
}

func (*labelRows) Err() error { return nil }
