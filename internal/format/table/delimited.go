package table

import (
	"bytes"
	"cmp"
	"fmt"
	"strconv"

	"github.com/mopes-opt/mopes/internal/format/source"
	"github.com/mopes-opt/mopes/internal/format/text"
)

// ReadDelimited reads a part of a delimited text.
//
// Every part takes the layout from the top of the file, and has true line
// numbers. A column can still be numeric in one part and text in another; read
// again with it in [Options.Text] to agree. A part can be empty.
func ReadDelimited(in *text.Input, part text.Part, o Options) (*Table, error) {
	span, err := in.Select(part)
	if err != nil {
		return nil, err
	}
	if kind := otherLanguage(in.Peek()); kind != "" {
		return nil, fmt.Errorf("%s looks like %s, not a table; save the data as CSV", in.Name, kind)
	}
	delimiter := declaredDelimiter(in.Peek())
	if delimiter != "" {
		in.Next()
	} else {
		delimiter = detectDelimiter(in.Peek())
	}
	rows := &stream{Rows: &splitter{lines: in.Lines, delimiter: delimiter}, area: o.Area}
	blocks := o.IDs != nil && inBlocks(in.Peek())
	if blocks {
		rows.Rows, o.Header = &blockRows{Rows: rows.Rows}, HeaderYes
	}
	if err := skipTables(in.Name, rows, delimiter, o, part); err != nil {
		return nil, err
	}
	b, err := newBuilder(in.Name, rows, delimiter, o)
	if err != nil {
		return nil, err
	}
	if blocks {
		b.notef("each line such as 1: is taken for the item of the rows below it; if it is the user, add --columns 1,2,3")
	}
	if span != nil {
		count := span.Lines()
		count.Count("")
		// A cell takes a byte or more, however many blank lines there are.
		if err := b.reserve(min(count.Number, int(span.Size())/b.least+1), source.Afford); err != nil {
			return nil, err
		}
	}
	if part.Count <= 1 {
		return b.build(b.body)
	}
	lines := span.Lines()
	if lines.Number, err = span.LinesBefore(); err != nil {
		return nil, err
	}
	for ok := true; ok && lines.Number+1 < b.body[0].Line; {
		_, ok = lines.Next()
	}
	b.rows = &stream{Rows: &splitter{lines: lines, delimiter: delimiter, oneLine: true}}
	b.inParts, b.open = true, part.Index < part.Count-1
	return b.build(nil)
}

// skipTables reads past the tables before the one that o.Sheet numbers.
func skipTables(name string, rows *stream, delimiter string, o Options, part text.Part) error {
	wanted, err := strconv.Atoi(cmp.Or(o.Sheet, "1"))
	switch {
	case err != nil || wanted < 1:
		return fmt.Errorf("%s is not a workbook, so it has no sheet %s; leave out --sheet, or give the number of a table in it, or a range such as A3:F62", name, text.Quote(o.Sheet))
	case (wanted > 1 || o.Area != Area{}) && part.Count > 1:
		return text.NoParts(name)
	}
	for k := 1; k < wanted; k++ {
		b, err := newBuilder(name, rows, delimiter, o)
		if err == nil {
			_, err = b.build(b.body)
		}
		if err != nil {
			return err
		}
		if b.another == 0 {
			return fmt.Errorf("%s has %s, so --sheet cannot be %d", name, text.Plural(k, "table"), wanted)
		}
	}
	return nil
}

// otherLanguage names the kinds of text that would pass for a table of nonsense.
func otherLanguage(head []byte) string {
	start := bytes.ToLower(bytes.Join(bytes.Fields(head[:min(len(head), 256)]), nil))
	for _, l := range []struct{ prefix, name string }{
		{`{"`, "JSON"}, {`[{`, "JSON"}, {`[[`, "JSON"},
		{"<!doctype", "a web page"}, {"<html", "a web page"}, {"<?xml", "XML"}, {"%pdf", "a PDF"},
		{"versionhttps://git-lfs", "a Git LFS pointer"},
	} {
		if bytes.HasPrefix(start, []byte(l.prefix)) {
			return l.name
		}
	}
	return ""
}

// declaredDelimiter returns the delimiter that a first line such as "sep=;" gives to Excel.
func declaredDelimiter(head []byte) string {
	line, _ := text.LinesOf(head).Next()
	line = bytes.TrimPrefix(line, []byte{'"'})
	const key = "sep="
	if len(line) <= len(key) || !bytes.EqualFold(line[:len(key)], []byte(key)) {
		return ""
	}
	delimiter := string(line[len(key)])
	if len(bytes.Trim(line[len(key):], delimiter+"\" ")) > 0 {
		return ""
	}
	return delimiter
}

// detectDelimiter returns the delimiter that makes the best table of head. The
// earlier of two wins a tie, since it is the less likely to occur inside a cell.
func detectDelimiter(head []byte) string {
	best, bestScore := "\n", 0.0 // a single column
	for _, delimiter := range []string{"\t", "::", ";", "|", ",", blanks} {
		if score := scoreDelimiter(head, delimiter); score > bestScore {
			best, bestScore = delimiter, score
		}
	}
	return best
}

// scoreDelimiter is high where most rows get the same number of cells, and those
// cells are numbers rather than text with other delimiters left in it.
func scoreDelimiter(head []byte, delimiter string) float64 {
	const enoughRows, enoughCells = 200, 100
	var widths []int
	quality := map[int]float64{}
	s := splitter{lines: text.LinesOf(head), delimiter: delimiter}
	for s.lines.Number < 10*enoughRows && len(widths) < enoughRows {
		before := s.lines.Number
		row, ok := s.Next()
		if s.lines.Number == before {
			break
		}
		// A row that fails still counts, so that the true delimiter reports the fault.
		if n := len(row.Cells); !ok && n > 0 || row.filled() > 0 && (n > 1 || !row.isComment()) {
			widths = append(widths, n)
			cells := row.Cells[:min(n, enoughCells)]
			for _, cell := range cells {
				if kindOf(cell) != word {
					quality[n] += 1 / float64(len(cells))
				} else if bytes.ContainsAny(cell, ",;|\t") || bytes.Contains(cell, []byte("::")) {
					quality[n] -= 1 / float64(len(cells))
				}
			}
		} else if !ok {
			widths = append(widths, 1)
		}
		s.err = nil
	}
	width, count := commonest(widths, 2)
	if 4*count < len(widths) || count == 0 || delimiter == blanks && count < len(widths) && quality[width] <= 0 {
		return 0
	}
	score := (3*float64(count) + quality[width]) / float64(len(widths))
	if delimiter == blanks { // text is full of spaces
		score *= 0.95
	}
	return score
}

// commonest returns the most frequent width of those not below least; of two, the one that gets there first.
func commonest(widths []int, least int) (width, count int) {
	counts := map[int]int{}
	for _, w := range widths {
		if counts[w]++; w >= least && (counts[w] > count || counts[w] == count && count == 1 && w > width) {
			width, count = w, counts[w]
		}
	}
	return width, count
}
