package table

import (
	"math"
	"slices"
)

// A margin is what lies beside a table, where people write remarks.
type margin struct {
	// edge is the first column outside the table, or 0 if nothing tells where that is.
	edge int
	// left counts the columns before the table, from line top down, if an empty one sets them apart.
	left, top int
	isSheet   bool
	// count is the number of rows that had a remark, and line and remark give the first.
	count, line int
	remark      string
	extent      int // of the widest row that had one
}

// findMargin puts the edge after the named columns, unless one beyond them is well filled.
func findMargin(head []Row, isSheet bool) margin {
	const fewRows, fewNames = 4, 3
	var filled []int
	for _, row := range head {
		filled = append(filled, make([]int, max(0, row.extent()-len(filled)))...)
		for j, cell := range row.Cells[:row.extent()] {
			filled[j] += min(len(cell), 1)
		}
	}
	var dense []int
	for j, n := range filled {
		if 3*n > len(head) {
			dense = append(dense, j)
		}
	}
	// The header is the first row that has a cell in most of those columns.
	at := slices.IndexFunc(head, func(row Row) bool {
		n := 0
		for _, j := range dense {
			n += min(len(row.cell(j)), 1)
		}
		return 3*n > 2*len(dense)
	})
	if at < 0 || len(head) < fewRows {
		return margin{}
	}
	edge := dense[len(dense)-1] + 1
	if !(Row{Cells: head[at].Cells[:min(edge, len(head[at].Cells))]}).isProse() {
		return margin{}
	}
	// A title or a row of groups may stand above the names, which are then in a later row.
	names := head[at:min(at+3, len(head))]
	names = names[:1+len(slices.DeleteFunc(slices.Clone(names[1:]), func(row Row) bool { return !row.isProse() }))]
	for slices.ContainsFunc(names, func(row Row) bool { return len(row.cell(edge)) > 0 }) {
		edge++
	}
	for _, row := range names {
		if edge < len(row.Cells) && (filled[min(edge, len(filled)-1)] > 0 && row.extent() > edge || Row{Cells: row.Cells[edge:]}.filled() > fewNames) {
			return margin{} // sparse columns, of which one lacks its name
		}
	}
	if slices.ContainsFunc(head[at+len(names):], func(row Row) bool {
		return row.extent() > edge+1 && row.filled() > edge && row.isProse() && len(row.cell(edge)) > 0
	}) {
		return margin{} // the header of a wider table, below a preamble
	}
	m := margin{edge: edge, isSheet: isSheet, top: head[at].Line}
	if first := dense[0]; first > 1 && !slices.ContainsFunc(head[at:], func(row Row) bool { return len(row.cell(first-1)) > 0 }) &&
		!slices.ContainsFunc(names, func(row Row) bool { return Row{Cells: between(row.Cells, 1, first)}.filled() > 0 }) {
		m.left = first - 1
	}
	return m
}

// trim empties the cells of row that are in the margin. In delimited text an extra cell may be a
// fault that shifts the others, so a remark must follow an empty cell or be a word in a padded row.
func (m *margin) trim(row Row, padded bool) Row {
	extent := row.extent()
	if before := (Row{Cells: row.Cells[:min(m.left, extent)]}); before.extent() > 0 && row.Line >= m.top {
		m.add(row, before.Cells[before.extent()-1])
		clear(before.Cells)
	}
	if m.edge == 0 || extent <= m.edge {
		return row
	}
	first := row.Cells[m.edge+slices.IndexFunc(row.Cells[m.edge:], func(cell []byte) bool { return len(cell) > 0 })]
	apart, isWord := len(row.Cells[m.edge]) == 0, kindOf(first) == word
	if isRemark := m.isSheet || apart && (padded || isWord) || padded && isWord; !isRemark {
		return row
	}
	m.add(row, first)
	if clear(row.Cells[m.edge:]); !padded {
		row.Cells = row.Cells[:m.edge]
	}
	return row
}

func (m *margin) add(row Row, remark []byte) {
	if m.count++; m.count == 1 {
		m.line, m.remark = row.Line, string(remark)
	}
	m.extent = max(m.extent, row.extent())
}

// noteNeighbour points out an empty column that seems to part two tables, as they end on different lines.
func (b *builder) noteNeighbour() {
	end := func(columns []*column) (rows int) {
		for _, c := range columns {
			for row := len(b.lines); !c.spare && row > rows; row-- {
				if code := c.code(row - 1); code < 0 || c.words[code].text != "" {
					rows = row
				}
			}
		}
		return rows
	}
	first := slices.IndexFunc(b.columns, func(c *column) bool { return !c.spare })
	gap := slices.IndexFunc(b.columns[first+1:], func(c *column) bool { return c.spare })
	if gap < 0 || b.options.Area.right > 0 {
		return
	}
	gap += first + 1
	if left, right := end(b.columns[:gap]), end(b.columns[gap:]); min(left, right) > 0 && math.Abs(float64(left-right)) > 1 {
		b.notef("the columns before and after the empty column %s end on lines %d and %d, and are read as one table; if they are two, pick one with a range such as --sheet %s:%s",
			columnLetters(b.place(b.columns[gap])+1), b.lines[left-1], b.lines[right-1], columnLetters(b.place(b.columns[first])+1), columnLetters(b.place(b.columns[gap])))
	}
}
