package table

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/mopes-opt/mopes/internal/format/number"
	"github.com/mopes-opt/mopes/internal/format/text"
)

// alignHeader makes the header as wide as the rows.
func (l *layout) alignHeader(name string) error {
	cells := l.header.Cells
	switch {
	case l.fits(l.header):
	case len(cells) == l.least-1 && l.isRowNames(0, false):
		cells, l.headings, l.names = append([][]byte{nil}, cells...), nil, nil
		l.notef("the header is one name short, so the first column is taken for row names, as R writes them")
	default:
		return text.Errorf(name, l.header.Line, "the header has %s, but the rows below it have %s; give each column a name, and quote names that hold the delimiter",
			text.Plural(len(cells), "name"), text.Plural(l.least, "cell"))
	}
	l.header.Cells = cells
	return nil
}

// isRowNames reports whether column j has distinct words or whole numbers; only the latter if numbered.
func (l *layout) isRowNames(j int, numbered bool) bool {
	seen := map[string]bool{"": true}
	for _, row := range l.body {
		cell := row.cell(j)
		_, digits := number.ScanIndex(cell)
		if seen[string(cell)] || digits < len(cell) && (numbered || kindOf(cell) != word) {
			return false
		}
		seen[string(cell)] = true
	}
	return true
}

// isSpare reports whether column j has no name and, in the first rows, no value.
func (l *layout) isSpare(j int) bool {
	if l.header.Cells == nil {
		return j >= l.least
	}
	return l.name(j) == "" && !slices.ContainsFunc(l.body, func(r Row) bool { return len(r.cell(j)) > 0 })
}

// hasIndex reports whether the first column is the row numbers that pandas or R writes.
func (l *layout) hasIndex() bool {
	return l.header.Cells != nil && l.least > 1 && isIndexName(l.name(0)) && l.isRowNames(0, true)
}

func isIndexName(name string) bool { return name == "" || name == "Unnamed: 0" }

func (l *layout) noteIndex() {
	l.notef(IndexNote)
}

// IndexNote is the note on a table that has an Index.
const IndexNote = "the unnamed first column numbers the rows; it is left out, and columns are counted without it"

// name returns what the header calls column j.
func (l *layout) name(j int) string {
	if l.names != nil {
		return l.names[j]
	}
	return text.Clean(string(l.header.cell(j)))
}

// nameColumns gives each column a name of its own: its number if it has none, and a suffix if it is repeated.
func (l *layout) nameColumns(columns []*column) {
	taken := map[string]bool{}
	for _, c := range columns {
		taken[l.name(c.cell)] = false
	}
	var renamed []string
	suffix := map[string]int{}
	position := 0
	for _, c := range columns {
		if !c.spare {
			position++
			c.position = position
		}
		given := l.name(c.cell)
		if c.Name = given; l.headings != nil {
			c.Headings = l.headings[c.cell]
		}
		if given == "" {
			c.Name = strconv.Itoa(max(c.position, c.cell+1-columns[0].cell))
		}
		for base := c.Name; ; {
			if used, reserved := taken[c.Name]; !used && (!reserved || c.Name == given) {
				break
			}
			suffix[base]++
			c.Name = fmt.Sprintf("%s_%d", base, suffix[base]+1)
		}
		taken[c.Name] = true
		if c.Name != given && l.header.Cells != nil && !c.spare {
			renamed = append(renamed, c.Name)
		}
	}
	if len(renamed) > 0 {
		l.notef("empty or repeated names in the header become %s", list(renamed))
	}
}
