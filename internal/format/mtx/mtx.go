// Package mtx reads real matrices in the Matrix Market exchange format.
package mtx

import (
	"bytes"
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/mopes-opt/mopes/internal/format/number"
	"github.com/mopes-opt/mopes/internal/format/source"
	"github.com/mopes-opt/mopes/internal/format/text"
	"github.com/mopes-opt/mopes/matrix"
)

const (
	// MaxSide is the greatest number of rows or of columns.
	MaxSide = 100_000_000
	// A row costs memory even when it is empty, so beyond freeRows a file must
	// have an entry for every rowsPerEntry rows that it claims.
	freeRows, rowsPerEntry = 4_000_000, 100

	banner = "%%matrixmarket"
)

// Detect reports whether head, the first lines of a text, has the format's banner.
func Detect(head []byte) bool {
	head = bytes.TrimLeft(head, " \t\r\n%")
	return bytes.EqualFold(head[:min(len(head), len(banner)-2)], []byte(banner[2:]))
}

// header is what the banner and the size line declare.
type header struct {
	dense, pattern bool
	// mirror is the factor from entry (i, j) to entry (j, i), or 0 for a general matrix.
	mirror              float64
	rows, cols, entries int
}

// Read returns a coordinate file as a *matrix.CSR, and an array file as a *mat.Dense.
func Read(in *text.Input) (m mat.Matrix, notes []string, err error) {
	var h header
	if err := h.readBanner(in.Lines); err != nil {
		return nil, nil, err
	}
	if err := h.readSize(in); err != nil {
		return nil, nil, err
	}
	if h.dense {
		m, err = h.readArray(in.Lines)
		return m, nil, err
	}
	return h.readCoordinates(in.Lines)
}

func (h *header) readBanner(lines *text.Lines) error {
	var words []string
	for len(words) == 0 {
		line, ok := lines.Next()
		if !ok {
			break
		}
		words = strings.Fields(strings.ToLower(string(line[:min(len(line), 1024)])))
	}
	if len(words) == 5 && (words[3] == "complex" || words[4] == "hermitian") {
		return lines.Errorf("the matrix is complex, and only real numbers can be used; save its real part or its modulus")
	}
	if len(words) != 5 || words[1] != "matrix" ||
		!slices.Contains([]string{"coordinate", "array"}, words[2]) ||
		!slices.Contains([]string{"real", "double", "integer", "unsigned-integer", "pattern"}, words[3]) ||
		!slices.Contains([]string{"general", "symmetric", "skew-symmetric"}, words[4]) ||
		words[2] == "array" && words[3] == "pattern" {
		return lines.Errorf("the banner is not understood; it should read like %q", "%%MatrixMarket matrix coordinate real general")
	}
	h.dense, h.pattern = words[2] == "array", words[3] == "pattern"
	h.mirror = map[string]float64{"symmetric": 1, "skew-symmetric": -1}[words[4]]
	return nil
}

// nextData returns the next line that is neither blank nor a comment.
func nextData(lines *text.Lines) ([]byte, bool) {
	for line, ok := lines.Next(); ok; line, ok = lines.Next() {
		if line = text.SkipBlanks(line); len(line) > 0 && line[0] != '%' {
			return line, true
		}
	}
	return nil, false
}

// cutWhole parses the first field of line as a whole number, or returns -1.
func cutWhole(line []byte) (whole int, rest []byte) {
	field, rest := text.Field(line)
	value, n := number.ScanIndex(field)
	if n == 0 || n < len(field) {
		return -1, rest
	}
	return int(value), rest
}

func (h *header) readSize(in *text.Input) error {
	line, ok := nextData(in.Lines)
	if !ok {
		return cmp.Or(in.Err(), fmt.Errorf("%s ends before its size line; it may have been cut short", in.Name))
	}
	rest, want := line, "rows columns"
	h.rows, rest = cutWhole(rest)
	h.cols, rest = cutWhole(rest)
	if !h.dense {
		h.entries, rest = cutWhole(rest)
		want += " entries"
	}
	switch {
	case min(h.rows, h.cols, h.entries) < 0 || len(text.SkipBlanks(rest)) > 0:
		return in.Errorf("%s is not a size; it should be the whole numbers %q", text.Quote(line), want)
	case h.rows == 0 || h.cols == 0:
		return in.Errorf("the matrix is %d×%d, so it holds no data", h.rows, h.cols)
	case max(h.rows, h.cols) > MaxSide:
		return in.Errorf("the size %s is above the limit of %d rows or columns; correct it", text.Quote(line), MaxSide)
	case h.mirror != 0 && h.rows != h.cols:
		return in.Errorf("a %d×%d matrix cannot be symmetric; correct the size or the banner", h.rows, h.cols)
	case h.dense && h.mirror == 0:
		h.entries = h.rows * h.cols
	case h.dense:
		h.entries = h.rows * (h.rows + int(h.mirror)) / 2
	case (h.rows-freeRows)/rowsPerEntry > h.entries:
		return in.Errorf("%d rows for %d entries is above the limit on empty rows; correct the size, or remove them", h.rows, h.entries)
	}
	if in.File != nil && int64(h.entries) > in.File.Size()/2 {
		return in.Errorf("the size claims %d entries, more than the file's %d bytes can hold; it may have been cut short", h.entries, in.File.Size())
	}
	return nil
}

// eachEntry calls parse on as many lines as the header declares, and allows no more.
func (h *header) eachEntry(lines *text.Lines, parse func(line []byte) error) error {
	for k := range h.entries {
		// An entry takes 16 bytes, and more when it is mirrored and sorted. Room is checked for as many again as have come.
		const interval, entryBytes = 1 << 20, 32
		if k > 0 && k%interval == 0 {
			if err := source.Afford(entryBytes * int64(k)); err != nil {
				return fmt.Errorf("%s: %w", lines.Name, err)
			}
		}
		line, ok := nextData(lines)
		if !ok {
			return cmp.Or(lines.Err(), lines.Errorf("the file ends after %d of its %d entries; it may have been cut short", k, h.entries))
		}
		if err := parse(line); err != nil {
			return lines.Errorf("%v; correct it", err)
		}
	}
	if _, ok := nextData(lines); ok {
		return lines.Errorf("the file goes on after the %d entries that its size line declares; correct that line", h.entries)
	}
	return lines.Err()
}

// parseValue parses the last field of a line.
func parseValue(rest []byte) (float64, error) {
	rest = bytes.TrimSpace(rest)
	x, ok := number.Plain(rest, '.')
	if bytes.EqualFold(bytes.TrimLeft(rest, "+-"), []byte("nan")) { // an unknown entry
		return math.NaN(), nil
	}
	if !ok {
		return 0, fmt.Errorf("the value %s", number.NotFinite(string(rest)))
	}
	return x, nil
}

// readArray reads values that run down the columns; those of a symmetric
// matrix start at the diagonal, and those of a skew-symmetric one below it.
func (h *header) readArray(lines *text.Lines) (mat.Matrix, error) {
	var values []float64 // grows with what is there, not with what is claimed
	err := h.eachEntry(lines, func(line []byte) error {
		x, err := parseValue(line)
		values = append(values, x)
		return err
	})
	if err != nil {
		return nil, err
	}
	m := mat.NewDense(h.rows, h.cols, nil)
	for j := range h.cols {
		top := 0
		if h.mirror > 0 {
			top = j
		} else if h.mirror < 0 {
			top = j + 1
		}
		for i := top; i < h.rows; i++ {
			m.Set(i, j, values[i-top])
			if h.mirror != 0 {
				m.Set(j, i, h.mirror*values[i-top])
			}
		}
		values = values[h.rows-top:]
	}
	return m, nil
}

type entry struct {
	row, col int32
	value    float64
}

func (h *header) readCoordinates(lines *text.Lines) (mat.Matrix, []string, error) {
	var entries []entry
	err := h.eachEntry(lines, func(line []byte) (err error) {
		i, rest := cutWhole(line)
		j, rest := cutWhole(rest)
		x := 1.0
		switch hasValue := len(text.SkipBlanks(rest)) > 0; {
		case i < 0 || j < 0 || hasValue == h.pattern:
			return fmt.Errorf("%s is not a row, a column and, unless the banner says pattern, a value", text.Quote(line))
		case i < 1 || i > h.rows || j < 1 || j > h.cols:
			return fmt.Errorf("entry (%d, %d) is outside the %d×%d matrix, which is counted from 1", i, j, h.rows, h.cols)
		case hasValue:
			x, err = parseValue(rest)
		}
		if h.mirror < 0 && i == j && x != 0 {
			return fmt.Errorf("entry (%d, %d) of a skew-symmetric matrix must be 0", i, j)
		}
		entries = append(entries, entry{int32(i - 1), int32(j - 1), x})
		if h.mirror != 0 && i != j {
			entries = append(entries, entry{int32(j - 1), int32(i - 1), h.mirror * x})
		}
		return err
	})
	if err != nil {
		return nil, nil, err
	}
	m := compress(h.rows, h.cols, entries)
	repeats := len(entries) - len(m.Value)
	if repeats == 0 {
		return m, nil, nil
	}
	if slices.ContainsFunc(m.Value, func(x float64) bool { return math.IsInf(x, 0) }) {
		return nil, nil, fmt.Errorf("%s: repeated entries add up to infinity; correct them", lines.Name)
	}
	return m, []string{"entries at the same place are added up: " + text.Plural(repeats, "repeat")}, nil
}

// compress sorts entries into rows, and adds up those at the same place.
func compress(rows, cols int, entries []entry) *matrix.CSR {
	ends := make([]int, rows+1)
	for _, e := range entries {
		ends[e.row+1]++
	}
	for i := range rows {
		ends[i+1] += ends[i]
	}
	index, value := make([]int32, len(entries)), make([]float64, len(entries))
	for _, e := range entries {
		index[ends[e.row]], value[ends[e.row]] = e.col, e.value
		ends[e.row]++
	}
	// Each row is copied out before the result, which never overtakes it, is written.
	m := &matrix.CSR{Rows: rows, Cols: cols, Start: ends, Index: index[:0], Value: value[:0]}
	lo := 0
	for i := range rows {
		row := entries[:0]
		for ; lo < ends[i]; lo++ {
			row = append(row, entry{col: index[lo], value: value[lo]})
		}
		slices.SortStableFunc(row, func(a, b entry) int { return cmp.Compare(a.col, b.col) })
		m.Start[i] = len(m.Index)
		for k, e := range row {
			if k > 0 && e.col == row[k-1].col {
				m.Value[len(m.Value)-1] += e.value
			} else {
				m.Index, m.Value = append(m.Index, e.col), append(m.Value, e.value)
			}
		}
	}
	m.Start[rows] = len(m.Index)
	return m
}
