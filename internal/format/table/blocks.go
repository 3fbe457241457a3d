package table

import (
	"bytes"
	"regexp"

	"github.com/mopes-opt/mopes/internal/format/text"
)

// blockHeading matches a line that has an id and a colon, and nothing else.
var blockHeading = regexp.MustCompile(`^[^\s,;:]+:$`)

// inBlocks reports whether head has ratings as the Netflix Prize gave them: the id of
// an item on a line of its own, above rows that start with a user.
//
//	17:
//	1488844,3,2005-09-06
func inBlocks(head []byte) bool {
	lines, headings := text.LinesOf(head), 0
	for line, ok := lines.Next(); ok && headings < 2; line, ok = lines.Next() {
		switch line = bytes.Trim(line, "\", ;\t\r"); {
		case bytes.HasSuffix(line, []byte(":")) && blockHeading.Match(line):
			if headings++; kindOf(line[:len(line)-1]) == numeral {
				next, _ := lines.Next()
				next = bytes.TrimPrefix(next, []byte{'"'})
				return len(next) > 0 && next[0]-'0' <= 9
			}
		case headings == 0 && len(line) > 0:
			return false
		}
	}
	return headings == 2
}

// blockRows gives a header, and then each row of a block after the id of the block.
type blockRows struct {
	Rows
	item    []byte
	cells   [][]byte
	started bool
	first   *Row // the first row of data, while the header is given
}

func (b *blockRows) Next() (Row, bool) {
	if first := b.first; first != nil {
		b.first = nil
		return *first, true
	}
	for {
		row, ok := b.Rows.Next()
		switch {
		case !ok:
			return row, false
		case row.extent() == 0:
		case row.extent() == 1 && bytes.HasSuffix(row.Cells[0], []byte(":")):
			b.item = append(b.item[:0], bytes.TrimSuffix(row.Cells[0], []byte(":"))...)
		default:
			b.cells = append(append(b.cells[:0], b.item), row.Cells...)
			if row.Cells = b.cells; b.started {
				return row, true
			}
			b.started, b.first = true, &row
			header := Row{Line: row.Line - 1, Cells: make([][]byte, len(row.Cells))}
			header.Cells[0], header.Cells[1] = []byte("item"), []byte("user")
			for j := 2; j < len(row.Cells); j++ {
				if header.Cells[j] = []byte("date"); j == 2 && kindOf(row.Cells[j]) != word {
					header.Cells[j] = []byte("rating")
				}
			}
			return header, true
		}
	}
}
