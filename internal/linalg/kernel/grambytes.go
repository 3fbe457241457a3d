package kernel

const (
	// byteDepth columns of byteRows rows stay in the second-level cache, and their
	// sums, at most 255²·byteDepth, fit an int32.
	byteDepth = 4096
	byteRows  = 64
	byteGrain = 1 << 24
)

var zeroBytes [byteDepth]uint8

// GramBytes sets C = AAᵀ, exactly, for a rows×cols matrix of levels from 0 to 255.
func GramBytes(c Dense, a []uint8, rows, cols int) {
	if c.Rows != rows || c.Cols != rows || len(a) < rows*cols {
		panic("kernel: sizes do not match")
	}
	GramBytesOf(c, a, cols, nil)
}

// GramBytesOf is [GramBytes] for the given rows of a. Nil stands for the first c.Rows.
func GramBytesOf(c Dense, a []uint8, cols int, picked []int32) {
	rows := c.Rows
	all := selection{bytes: a, stride: cols, rows: picked}
	// The columns past the last multiple of 64 are padded with zeros.
	whole := cols &^ 63
	rest := selection{bytes: make([]uint8, rows*64), stride: 64}
	for i := range rows {
		copy(rest.bytes[i*64:], a[all.start(i, whole, cols-whole):][:cols-whole])
	}
	addGram := addGramByPanels
	if level == avx512 || level == neon {
		addGram = addGramByRows
	}
	parts := threadsFor(rows*rows/2*cols, byteGrain)
	spread(parts, func(t int) {
		// Each thread takes some columns of the lower triangle, of equal area.
		triangle := product{lower: true}
		j0, j1 := triangle.edge(rows, t, parts), triangle.edge(rows, t+1, parts)
		mine := c.Slice(j0, rows, j0, j1)
		if j0 == j1 {
			return
		}
		scaleOrClear(mine, 0)
		for k := 0; k < whole; k += byteDepth {
			addGram(mine, &all, j0, k, min(byteDepth, whole-k))
		}
		if whole < cols {
			addGram(mine, &rest, j0, 0, 64)
		}
	})
	Mirror(c)
}

// addGramByRows adds <a[i], a[j]>, over depth columns from col on, to C(i, j) for
// j ≤ i, where a is the rows of s from first on. It may leave anything above the diagonal.
// It reads the rows where they lie, which suits a processor that multiplies bytes.
func addGramByRows(c Dense, s *selection, first, col, depth int) {
	a := s.bytes
	fourRows := func(i int) (at [4]int) {
		s.starts(at[:], first+i, first+c.Rows, col, depth)
		return at
	}
	var sums [16]int32
	// Some instruction sets take 128 from each byte on the right (see tileBytesGo). That shifts all
	// the sums of a left row by the same amount, which its product with a row of zeros reveals.
	bias := make([]int32, c.Rows+3)
	for j0 := 0; j0 < c.Cols; j0 += byteRows {
		for i := j0; i < c.Rows; i += 4 {
			left := fourRows(i)
			if j0 == 0 {
				tileBytes(&sums, a, &left, zeroBytes[:], &[4]int{}, depth)
				bias[i], bias[i+1], bias[i+2], bias[i+3] = sums[0], sums[4], sums[8], sums[12]
			}
			for j := j0; j < min(j0+byteRows, c.Cols, i+4); j += 4 {
				right := fourRows(j)
				tileBytes(&sums, a, &left, a, &right, depth)
				for r := range min(4, c.Rows-i) {
					row := c.Data[(i+r)*c.Stride+j:][:min(4, c.Cols-j)]
					for k := range row {
						row[k] += float64(sums[4*r+k] - bias[i+r])
					}
				}
			}
		}
	}
}
