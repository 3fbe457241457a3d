package kernel

const (
	// group is how many rows share one sweep over the vector.
	group = 8
	// passGrain is the fewest entries for which a pass over rows wakes a thread.
	passGrain = 1 << 18
	// splitColumns is the fewest columns that AddRows gives a thread; narrower
	// matrices are split by rows.
	splitColumns = 4096
)

// MulRows sets y[k] = <a[rows[k]], x>. Nil rows stands for the first len(y).
func MulRows(y []float64, a Dense, rows []int32, x []float64) {
	selection{floats: a.Data, stride: a.Stride, rows: rows}.mul(y, x[:a.Cols])
}

// AddRows adds Σ c[k]·a[rows[k]] to y, and does not read rows whose c is 0. Nil
// rows stands for the first len(c).
func AddRows(y []float64, a Dense, rows []int32, c []float64) {
	selection{floats: a.Data, stride: a.Stride, rows: rows}.add(y[:a.Cols], c)
}

// MulRowsBytes is [MulRows] for a matrix of levels from 0 to 255.
func MulRowsBytes(y []float64, a []uint8, cols int, rows []int32, x []float64) {
	selection{bytes: a, stride: cols, rows: rows}.mul(y, x[:cols])
}

// AddRowsBytes is [AddRows] for a matrix of levels from 0 to 255.
func AddRowsBytes(y []float64, a []uint8, cols int, rows []int32, c []float64) {
	selection{bytes: a, stride: cols, rows: rows}.add(y[:cols], c)
}

// A selection is some rows of a matrix of either floats or bytes.
type selection struct {
	floats []float64
	bytes  []uint8
	stride int
	rows   []int32
}

// start returns where column col of the kth row is, and checks that width entries follow.
func (s *selection) start(k, col, width int) int {
	if s.rows != nil {
		k = int(s.rows[k])
	}
	at := k*s.stride + col
	if at < 0 || at+width > len(s.floats)+len(s.bytes) {
		panic("kernel: row out of range")
	}
	return at
}

// starts fills at with the starts of the rows from k on. It repeats row end−1 in place of later ones.
func (s *selection) starts(at []int, k, end, col, width int) {
	for r := range at {
		at[r] = s.start(min(k+r, end-1), col, width)
	}
}

// mul sets y[k] = <row k, x>, and gives each thread some of the rows.
func (s selection) mul(y, x []float64) {
	if s.rows != nil {
		y = y[:len(s.rows)]
	}
	if len(x) == 0 {
		clear(y)
	} else if parts := threadsFor(len(y)*len(x), passGrain); parts == 1 {
		s.mulRange(y, x, 0, len(y))
	} else {
		shared := s // only this copy moves to the heap
		spread(parts, func(p int) { shared.mulRange(y, x, share(len(y), p, parts), share(len(y), p+1, parts)) })
	}
}

// mulRange sets y[k] = <row k, x> for k from lo to hi−1.
func (s *selection) mulRange(y, x []float64, lo, hi int) {
	if level == avx2 && s.bytes != nil && hi-lo >= minDigitRows && len(x) >= minDigitCols {
		s.mulRangeByDigits(y, x, lo, hi)
		return
	}
	var next [group]int
	if lo+group <= hi {
		s.starts(next[:], lo, hi, 0, len(x))
	}
	whole := len(x) &^ 7
	for ; lo+group <= hi; lo += group {
		at := next
		s.starts(next[:], lo+group, hi, 0, len(x))
		out := (*[group]float64)(y[lo:])
		if s.bytes == nil {
			dotGroup(out, s.floats, &at, x)
			continue
		}
		ahead := lookAhead(&at, &next, len(x))
		dotGroupBytes(out, s.bytes, &at, &ahead, x[:whole])
		for r := 0; r < group && whole < len(x); r++ {
			out[r] += dotGo(s.bytes[at[r]+whole:at[r]+len(x)], x[whole:])
		}
	}
	for ; lo < hi; lo++ {
		if start := s.start(lo, 0, len(x)); s.bytes == nil {
			y[lo] = Dot(x, s.floats[start:])
		} else {
			y[lo] = DotBytes(s.bytes[start:][:len(x)], x)
		}
	}
}

// add adds Σ c[k]·row k to y. Only rows with a weight count towards waking a thread.
func (s selection) add(y, c []float64) {
	if s.rows != nil {
		c = c[:len(s.rows)]
	}
	parts := threadsFor(len(y)*len(c), passGrain)
	if parts > 1 {
		nonzeros := 0
		for _, v := range c {
			if v != 0 {
				nonzeros++
			}
		}
		parts = threadsFor(len(y)*nonzeros, passGrain)
	}
	if parts > 1 {
		shared := s // only this copy moves to the heap
		shared.addThreaded(y, c, parts)
	} else if len(y) > 0 {
		s.addRange(y, 0, c, 0, len(c))
	}
}

// addThreaded gives each thread some columns of a wide matrix. Of a narrow one, each gets some
// rows and a sum of its own.
func (s *selection) addThreaded(y, c []float64, parts int) {
	if len(y) >= parts*splitColumns {
		edge := func(p int) int { return min(len(y), 64*share((len(y)+63)/64, p, parts)) }
		spread(parts, func(p int) { s.addRange(y[edge(p):edge(p+1)], edge(p), c, 0, len(c)) })
		return
	}
	sums := make([][]float64, parts)
	sums[0] = y
	spread(parts, func(p int) {
		if p > 0 {
			sums[p] = make([]float64, len(y))
		}
		s.addRange(sums[p], 0, c, share(len(c), p, parts), share(len(c), p+1, parts))
	})
	for _, sum := range sums[1:] {
		Axpy(y, 1, sum)
	}
}

// A batch is up to a group of rows and their weights.
type batch struct {
	at      [group]int
	weights [group]float64
	count   int
}

// addRange adds rows lo to hi−1, from column col on, to y. It adds each group once
// it knows the next, which can then be fetched meanwhile.
func (s *selection) addRange(y []float64, col int, c []float64, lo, hi int) {
	var batches [2]batch
	ready, next := &batches[0], &batches[1]
	for k := lo; k < hi; k++ {
		if c[k] == 0 {
			continue
		}
		next.at[next.count], next.weights[next.count] = s.start(k, col, len(y)), c[k]
		if next.count++; next.count == group {
			s.addBatch(y, ready, next)
			ready, next = next, ready
		}
	}
	s.addBatch(y, ready, next)
	s.addBatch(y, next, next)
}

// addBatch adds the rows of b to y, and empties b.
func (s *selection) addBatch(y []float64, b, next *batch) {
	done := 0 // columns
	switch {
	case b.count < group: // too few for the grouped loop, so they are added one by one below
	case s.bytes == nil:
		addGroup(y, s.floats, &b.at, &b.weights)
		done = len(y)
	default:
		done = len(y) &^ 7
		ahead := lookAhead(&b.at, &next.at, len(y))
		addGroupBytes(y[:done], s.bytes, &b.at, &ahead, &b.weights)
	}
	for r := 0; r < b.count && done < len(y); r++ {
		if lo, hi := b.at[r]+done, b.at[r]+len(y); s.bytes == nil {
			Axpy(y[done:], b.weights[r], s.floats[lo:hi])
		} else {
			AxpyBytes(y[done:], b.weights[r], s.bytes[lo:hi])
		}
	}
	b.count = 0
}

// lookAhead returns what to fetch while a group of byte rows is read: the next group,
// or, where that would not stay in the nearest cache, the same rows further on.
func lookAhead(at, next *[group]int, width int) (ahead [group]int) {
	const short, distance = 2048, 1024
	if width <= short {
		return *next
	}
	for r, start := range at {
		ahead[r] = start + distance
	}
	return ahead
}
