package table

import (
	"math"
	"slices"
)

// A stream gives the rows that have a value, remembers where the others were, and lets
// rows be put back.
type stream struct {
	Rows
	isSheet bool
	area    Area
	queue   []Row
	last    int // the line last read
	blanks  []blank
}

// A blank is a line without a value. A sheet's has as many cells as any row.
type blank struct{ line, cells int32 }

func (s *stream) next() (Row, bool) {
	if len(s.queue) > 0 {
		row := s.queue[0]
		s.queue = s.queue[1:]
		return row, true
	}
	for before := len(s.blanks); ; {
		row, ok := s.Next()
		if !ok || s.area.isAbove(row.Line) {
			return row, false
		}
		if row.Line < s.area.top {
			continue
		}
		if s.area.left+s.area.right > 0 {
			row = s.area.crop(row)
		}
		if row.extent() == 0 {
			if !s.isSheet {
				s.blanks = append(s.blanks, blank{int32(row.Line), int32(len(row.Cells))})
			}
			continue
		}
		for line := s.last + 1; s.isSheet && line < row.Line; line++ {
			s.blanks = append(s.blanks, blank{int32(line), MaxColumns})
		}
		s.last, row.afterBlank = row.Line, len(s.blanks) > before
		return row, true
	}
}

// putBack makes rows, which must be copies, the next to be read.
func (s *stream) putBack(rows ...Row) { s.queue = slices.Concat(rows, s.queue) }

// head copies the first rows, up to where the first table seems to end.
func (s *stream) head() []Row {
	const fewest, most, enoughCells, enoughBytes = 8, 1000, 100_000, 4 << 20
	var head []Row
	for cells, size := 0, 0; len(head) < fewest || len(head) < most && cells < enoughCells && size < enoughBytes; {
		row, ok := s.next()
		if !ok {
			break
		}
		head = append(head, row.clone())
		cells += len(row.Cells)
		for _, cell := range row.Cells {
			size += len(cell)
		}
	}
	if s.area.HasBottom() {
		return head
	}
	end := firstTableEnd(head)
	s.putBack(head[end:]...)
	return head[:end:end]
}

// firstTableEnd returns the place of the first prose that follows a run of data and a blank
// line, or len(head). A short run, or one of names and values above a wider table, is a preamble.
func firstTableEnd(head []Row) int {
	const enough = 8
	extents := make([]int, len(head))
	for i, row := range head {
		extents[i] = row.extent()
	}
	usual, _ := commonest(extents, 1)
	run := 0
	for i, row := range head {
		switch {
		case !row.isProse():
			run++
		case row.afterBlank && run >= enough && (extents[i-1] > 2 || extents[i-1] == usual):
			return i
		case row.afterBlank:
			run = 0
		}
	}
	return len(head)
}

// emptyRows returns the lines of the rows that have every cell of the table, and no value in any.
func (b *builder) emptyRows() (lines []int32) {
	if len(b.lines) == 0 {
		return nil
	}
	first, last := b.lines[0], b.lines[len(b.lines)-1]
	// In a table of one column an empty row is a blank line, which counts only between rows.
	if b.least > 1 && b.top >= 0 {
		first = int32(b.top)
	}
	if b.least > 1 && !b.ended {
		last = math.MaxInt32
	}
	for _, l := range b.rows.blanks {
		if l.line > first && l.line < last && int(l.cells) >= b.least {
			lines = append(lines, l.line)
		}
	}
	if (b.least == 1 || b.isSheet) && len(lines) > 2 && len(lines) >= len(b.lines)-1 { // double spacing
		return nil
	}
	return lines
}
