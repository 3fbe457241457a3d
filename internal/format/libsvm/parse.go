package libsvm

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"slices"
	"sort"

	"github.com/mopes-opt/mopes/internal/format/number"
	"github.com/mopes-opt/mopes/internal/format/source"
	"github.com/mopes-opt/mopes/internal/format/text"
)

// entryBytes is the memory of an index and its value, and rowBytes that of a label and a row's end.
const entryBytes, rowBytes = 12, 16

// rows collects parsed lines, with their indices as the file gives them.
type rows struct {
	labelled bool
	// grows is set where the entries were not counted beforehand.
	grows  bool
	labels []float64
	ends   []int
	index  []int32
	value  []float64

	largest             int32
	hasZero, hasQueries bool
}

func (r *rows) parse(lines *text.Lines) error {
	for line, ok := lines.Next(); ok; line, ok = lines.Next() {
		if line = text.SkipBlanks(line); len(line) == 0 || line[0] == '#' {
			continue
		}
		// An entry takes four bytes or more.
		if most := len(line)/4 + 1; r.grows && len(r.value)+most > cap(r.value) {
			more := max(len(r.value), most)
			if err := source.AffordGrowth(entryBytes * int64(len(r.value)+more)); err != nil {
				return fmt.Errorf("%s: %w", lines.Name, err)
			}
			r.index, r.value = slices.Grow(r.index, more), slices.Grow(r.value, more)
		}
		line, err := r.parseLabel(line)
		if err == nil {
			err = r.parseEntries(line)
		}
		if err != nil {
			return lines.Errorf("%v", err)
		}
	}
	return lines.Err()
}

func endsField(rest []byte) bool { return len(rest) == 0 || text.IsBlank(rest[0]) || rest[0] == '#' }

func (r *rows) parseLabel(line []byte) (rest []byte, err error) {
	label, n := number.Scan(line, '.')
	if r.labelled && n > 0 && endsField(line[n:]) {
		r.labels = append(r.labels, label)
		return line[n:], nil
	}
	field, _ := text.Field(line)
	switch isEntry := bytes.IndexByte(field, ':') >= 0; {
	case isEntry && !r.labelled:
		return line, nil
	case isEntry:
		return nil, errors.New("the row has no label, though the first row has one; add the label, or remove the row")
	case isLabelList(field):
		return nil, fmt.Errorf("%s is a list of labels, and multi-label data is not supported; keep one label in each row", text.Quote(field))
	case !r.labelled:
		return nil, errors.New("the row has a label, though the first row has none; label all rows or none")
	}
	return nil, fmt.Errorf("the label %s; LIBSVM labels are numbers, so correct it", number.NotFinite(string(field)))
}

func (r *rows) parseEntries(line []byte) error {
	index, value := r.index, r.value
	first, last, sorted := len(index), int64(-1), true
	for {
		if line = text.SkipBlanks(line); len(line) == 0 || line[0] == '#' {
			break
		}
		j, n := number.ScanIndex(line)
		if n == 0 || n == len(line) || line[n] != ':' || j > MaxIndex {
			field, rest := text.Field(line)
			if !isQuery(field) {
				return badEntry(field)
			}
			line, r.hasQueries = rest, true
			continue
		}
		x, size := number.Scan(line[n+1:], '.')
		rest := line[n+1+size:]
		if size == 0 || !endsField(rest) || math.Abs(x) > number.Largest {
			field, _ := text.Field(line)
			return badEntry(field)
		}
		if j <= last {
			sorted = false
		}
		index, value = append(index, int32(j)), append(value, x)
		line, last = rest, j
	}
	if row := index[first:]; len(row) > 0 {
		if !sorted {
			sort.Sort(byIndex{row, value[first:]})
			for k := 1; k < len(row); k++ {
				if row[k] == row[k-1] {
					return fmt.Errorf("feature %d occurs twice; keep one of its values", row[k])
				}
			}
		}
		r.hasZero = r.hasZero || row[0] == 0
		r.largest = max(r.largest, row[len(row)-1])
	}
	r.index, r.value, r.ends = index, value, append(r.ends, len(index))
	return nil
}

func badEntry(field []byte) error {
	j, n := number.ScanIndex(field)
	switch {
	case n == 0 || n == len(field) || field[n] != ':':
		return fmt.Errorf("%s is not index:value with a whole index from 0 up; correct it", text.Quote(field))
	case j > MaxIndex:
		return fmt.Errorf("the feature index %s is above the limit of %d; number the features from 1", text.Quote(field[:n]), MaxIndex)
	}
	return fmt.Errorf("feature %d: %s; correct it, or remove the entry", j, number.NotFinite(string(field[n+1:])))
}

type byIndex struct {
	index []int32
	value []float64
}

func (s byIndex) Len() int           { return len(s.index) }
func (s byIndex) Less(a, b int) bool { return s.index[a] < s.index[b] }
func (s byIndex) Swap(a, b int) {
	s.index[a], s.index[b] = s.index[b], s.index[a]
	s.value[a], s.value[b] = s.value[b], s.value[a]
}
