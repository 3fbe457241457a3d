package xlsx

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"regexp"
	"slices"

	"github.com/mopes-opt/mopes/internal/format/table"
)

// A merge is a range of cells, merged over several rows, whose value is in its first.
type merge struct {
	column, top, bottom int // the column from 0, and the rows from 1
	cell                []byte
	stored              bool
}

// merges copies the values of merged cells down. They are not copied across, where a
// title would become a header; a group's name is spread by the reader of headers.
type merges struct {
	ahead []merge // by their top rows
	open  []merge
}

var mergeElement = regexp.MustCompile(`^mergeCell\s[^>]*?ref=["']([A-Za-z]+\d+):([A-Za-z]+\d+)`)

// readMerges finds the merged cells, which a sheet lists after its rows. It only searches
// the bytes, at a small part of the cost of parsing them.
func (b *workbook) readMerges(s sheet) (m merges, err error) {
	content, part, err := b.openPart(s.part)
	if err != nil {
		return m, err
	}
	defer func() { err = errors.Join(err, part.Close()) }()
	const block, longestElement = 1 << 16, 256
	r := bufio.NewReaderSize(content, block)
	for {
		window, err := r.Peek(block)
		if err != nil && !errors.Is(err, io.EOF) {
			return m, err
		}
		end := len(window)
		if err == nil {
			end -= longestElement
		}
		for at := 1; ; at++ {
			n := bytes.Index(window[min(at, len(window)):], []byte("mergeCell"))
			if at += n; n < 0 || at > end {
				break
			}
			found := mergeElement.FindSubmatch(window[at:min(at+longestElement, len(window))])
			if found == nil || window[at-1] != '<' && window[at-1] != ':' {
				continue
			}
			column, top := parseReference(string(found[1]))
			if _, bottom := parseReference(string(found[2])); bottom > top && column >= 1 && column <= maxColumns {
				m.ahead = append(m.ahead, merge{column: column - 1, top: top, bottom: bottom})
			}
		}
		if err != nil {
			slices.SortFunc(m.ahead, func(a, b merge) int { return a.top - b.top })
			return m, nil
		}
		_, _ = r.Discard(end) // cannot fail: the bytes are buffered
	}
}

// fill gives a row the values of the merged cells that reach into it.
func (m *merges) fill(row *table.Row) {
	m.open = slices.DeleteFunc(m.open, func(g merge) bool { return g.bottom < row.Line })
	for _, g := range m.open {
		set(row, g.column, g.cell, g.stored)
	}
	for ; len(m.ahead) > 0 && m.ahead[0].top <= row.Line; m.ahead = m.ahead[1:] {
		if g := m.ahead[0]; g.top == row.Line && g.column < len(row.Cells) && len(m.open) < maxColumns {
			g.cell, g.stored = bytes.Clone(row.Cells[g.column]), row.Stored[g.column]
			m.open = append(m.open, g)
		}
	}
}
