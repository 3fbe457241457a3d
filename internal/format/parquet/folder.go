package parquet

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/url"
	"path/filepath"
	"slices"
	"strings"

	"github.com/mopes-opt/mopes/internal/format/source"
	"github.com/mopes-opt/mopes/internal/format/table"
	"github.com/mopes-opt/mopes/internal/format/text"
)

// ReadFolder reads the parts of one table, given by their paths under root. A sub-folder with
// a name such as year=2024 gives its rows a column, as in Hive's partitions. Those columns
// come first, so that the last one is still the last of the files.
func ReadFolder(ctx context.Context, root string, parts []string, o table.Options) (*table.Table, error) {
	if err := checkSheet(root, o); err != nil {
		return nil, err
	}
	var whole []joined
	total := 0
	for _, part := range parts {
		path := filepath.Join(root, part)
		rows, columns, err := readPart(ctx, path)
		if errors.Is(err, text.ErrNoRows) {
			continue
		} else if err != nil {
			return nil, err
		}
		if columns = append(partitions(part, rows, columns), columns...); whole == nil {
			whole = make([]joined, len(columns))
			for j, c := range columns {
				whole[j].Headings = c.Headings
			}
		}
		if !slices.EqualFunc(whole, columns, func(a joined, b table.Typed) bool { return slices.Equal(a.Headings, b.Headings) }) {
			return nil, fmt.Errorf("%s has other columns than the files before it, so the folder is not one table; give one of its files", path)
		}
		if total += rows; total > text.MaxLines {
			return nil, fmt.Errorf("%s has more than the limit of %d rows", root, text.MaxLines)
		}
		if err := source.AffordFor(cellBytes*int64(total)*int64(len(columns)), "joining its files", "give fewer of them, or allow more memory"); err != nil {
			return nil, fmt.Errorf("%s: %w", root, err)
		}
		for j, c := range columns {
			whole[j].add(c)
		}
	}
	columns := make([]table.Typed, len(whole))
	for j, c := range whole {
		columns[j] = c.Typed
	}
	t, err := table.FromColumns(root, total, columns, o)
	if err == nil && len(parts) > 1 {
		t.Notes = append(t.Notes, fmt.Sprintf("the folder's %d Parquet files are read as one table, in order of name", len(parts)))
	}
	return t, err
}

func readPart(ctx context.Context, path string) (rows int, columns []table.Typed, err error) {
	src, err := source.Open(ctx, path)
	if err != nil {
		return 0, nil, err
	}
	defer src.Close()
	r, size, err := src.ReaderAt()
	if err != nil {
		return 0, nil, source.PathError(path, err)
	}
	return readColumns(ctx, path, r, size)
}

// partitions returns a constant column for each folder in path that is named key=value,
// unless the file has stored that column too.
func partitions(path string, rows int, stored []table.Typed) (columns []table.Typed) {
	for folder := range strings.SplitSeq(filepath.Dir(path), string(filepath.Separator)) {
		key, value, found := strings.Cut(folder, "=")
		if !found || slices.ContainsFunc(stored, func(c table.Typed) bool { return slices.Equal(c.Headings, []string{key}) }) {
			continue
		}
		if value == "__HIVE_DEFAULT_PARTITION__" {
			value = ""
		} else if unescaped, err := url.PathUnescape(value); err == nil {
			value = unescaped
		}
		columns = append(columns, table.Typed{Headings: []string{key}, Words: []string{value}, Codes: make([]int32, rows)})
	}
	return columns
}

// A joined column has the cells of several files.
type joined struct {
	table.Typed
	places map[string]int32
}

// add appends a file's cells. Once any file has words, the numbers of the others are spelt out.
func (c *joined) add(more table.Typed) {
	c.Fault = cmp.Or(c.Fault, more.Fault)
	if c.Codes == nil && more.Numbers != nil {
		c.Numbers = append(c.Numbers, more.Numbers...)
		return
	}
	if c.Codes == nil {
		c.places, c.Stored, c.Times = map[string]int32{}, more.Stored, more.Times
	}
	for _, x := range slices.Concat(c.Numbers, more.Numbers) {
		c.Codes = append(c.Codes, c.place(spellNumber(x)))
	}
	c.Numbers = nil
	codes := make([]int32, len(more.Words))
	for k, word := range more.Words {
		codes[k] = c.place(word)
	}
	for _, code := range more.Codes {
		c.Codes = append(c.Codes, codes[code])
	}
}

func (c *joined) place(word string) int32 {
	code, known := c.places[word]
	if !known {
		code = int32(len(c.Words))
		c.places[word], c.Words = code, append(c.Words, word)
	}
	return code
}
