package completion

import (
	"slices"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
)

// A cover is some rows and columns that between them hold every entry of a sparse matrix S.
// With those first, S has a block of zeros, and the rest can be eliminated exactly:
//
//	S = ⎡A B⎤     σ₁(S) < θ  ⟺  ⎡θI  S ⎤ ≻ 0  ⟺  θ²I − ⎡CᵀC  θAᵀ⎤ ≻ 0
//	    ⎣C 0⎦                   ⎣Sᵀ  θI⎦               ⎣θA   BBᵀ⎦
//
// All the columns make a cover, for which the last matrix is θ²I − SᵀS. Where most columns
// have entries only in a few full rows, as when most users rate only the hits, those rows and
// the other columns make a much smaller one.
type cover struct {
	// outer is the pattern of ⎡C 0 ⎤, whose columns are the members: the columns of the cover,
	//                         ⎣0 Bᵀ⎦
	// and then its rows. source has the place in S of each entry, or is nil if outer is S's own.
	outer  *kernel.Pattern
	source []int
	inner  []coverEntry // those of A
}

// A coverEntry is entry k of S, which lies in the members row and col.
type coverEntry struct{ row, col, k int }

// newCover returns the smallest cover whose rows are the fullest ones, if that is clearly
// smaller than all the columns.
func newCover(p *kernel.Pattern) *cover {
	byLength := make([]int, p.Rows)
	for i := range byLength {
		byLength[i] = i
	}
	slices.SortStableFunc(byLength, func(a, b int) int { return len(p.Columns(a)) - len(p.Columns(b)) })
	// Leave out ever more rows, the shortest first. Their columns must then join.
	var joined []int32
	hasJoined := make([]bool, p.Cols)
	var rows []int
	var cols []int32
	least := p.Cols * 3 / 4
	for n, i := range byLength {
		if size := p.Rows - n + len(joined); size < least {
			least, rows, cols = size, byLength[n:], joined
		}
		for _, j := range p.Columns(i) {
			if !hasJoined[j] {
				hasJoined[j], joined = true, append(joined, j)
			}
		}
	}
	if rows == nil {
		return &cover{outer: p}
	}
	return coverOf(p, slices.Sorted(slices.Values(rows)), slices.Sorted(slices.Values(cols)))
}

// coverOf takes the rows and the columns of a cover, both rising.
func coverOf(p *kernel.Pattern, rows []int, cols []int32) *cover {
	rowMember, colMember := slices.Repeat([]int{-1}, p.Rows), slices.Repeat([]int{-1}, p.Cols)
	for n, j := range cols {
		colMember[j] = n
	}
	for n, i := range rows {
		rowMember[i] = len(cols) + n
	}
	c, outerRows, k := &cover{source: []int{}}, make([][]coverEntry, p.Rows+p.Cols), 0
	for i, row := range rowMember {
		for _, j := range p.Columns(i) {
			switch col := colMember[j]; {
			case row < 0:
				outerRows[i] = append(outerRows[i], coverEntry{col: col, k: k})
			case col < 0:
				outerRows[p.Rows+int(j)] = append(outerRows[p.Rows+int(j)], coverEntry{col: row, k: k})
			default:
				c.inner = append(c.inner, coverEntry{row, col, k})
			}
			k++
		}
	}
	start, index := []int{0}, []int32{}
	for _, entries := range outerRows {
		for _, e := range entries {
			index, c.source = append(index, int32(e.col)), append(c.source, e.k)
		}
		start = append(start, len(index))
	}
	c.outer = kernel.NewPattern(len(cols)+len(rows), start, index)
	return c
}

// size returns the number of members.
func (c *cover) size() int { return c.outer.Cols }

// form stores in m, which must be 0, the lower triangle of the matrix that is positive
// definite just when σ₁(S) < θ.
func (c *cover) form(m kernel.Dense, s []float64, theta float64) {
	values := s
	if c.source != nil {
		values = make([]float64, len(c.source))
		for n, k := range c.source {
			values[n] = s[k]
		}
	}
	c.outer.GramLower(m, values)
	for _, e := range c.inner {
		m.Row(e.row)[e.col] = theta * s[e.k]
	}
	for i := range c.size() {
		kernel.Scale(m.Row(i)[:i+1], -1)
		m.Row(i)[i] += theta * theta
	}
}
