package multiclass

import (
	"slices"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/internal/linalg/samples"
	"github.com/mopes-opt/mopes/internal/memory"
	"github.com/mopes-opt/mopes/internal/oracles/joint"
	"github.com/mopes-opt/mopes/internal/solver/interior"
	"github.com/mopes-opt/mopes/matrix"
)

// A program is the joint loss on the working sets, as package interior takes it. Its
// variables are the intercepts of all classes but the first, whose own is 0, and then the
// working coefficients. Dense samples are centred, which changes only the intercepts.
type program struct {
	interior.Program
	loss    *joint.Loss
	pairs   *listing
	working []int
	// row has the row of each pair, or of its pool, or is -1.
	row    []int32
	origin []float64 // what was taken from every sample, or nil
	scores []float64

	// These are nil unless only the worst rival counts. grouped has the sample of each group, and
	// between[u·K+v] the groups that have both u and v for rivals.
	groups  *interior.Groups
	grouped []int32
	between [][]int32

	// Workspace for building blocks.
	members  [][]int32 // each class's samples
	features [][]int32 // each class's working features
	first    []int     // each class's first coefficient among the variables
	place    []int32   // each feature's column in the block, or -1
	buf, sum []float64
}

// newProgram returns nil if the program is too large to factor or to hold.
func newProgram(l *joint.Loss, pairs *listing, working []int) *program {
	d := len(l.Mean)
	p := &program{
		loss: l, pairs: pairs, working: working, row: slices.Repeat([]int32{-1}, l.Pairs()), place: slices.Repeat([]int32{-1}, d),
		members: make([][]int32, l.Classes), features: make([][]int32, l.Classes), first: make([]int, l.Classes),
		buf: make([]float64, d), sum: make([]float64, d),
	}
	if l.Free {
		if p.Free = l.Classes - 1; !l.A.Sparse() {
			p.origin = l.Mean
		}
	}
	rows := 0
	if l.WorstOnly {
		rows = p.findDifferences()
	}
	for _, s := range pairs.side {
		if s == listed {
			rows++
		}
	}
	const bytesPerRow = 200 // in package interior
	length := min(l.A.RowCost(), 2*len(working)/l.Classes+1)
	if size := int64(rows) * int64(bytesPerRow+12*length); p.Free+len(working) > interior.MaxFactored || size > 1<<26 && size > memory.Budget()/4 {
		return nil
	}
	for i, y := range l.Class {
		if l.Weight[i] > 0 {
			p.members[y] = append(p.members[y], int32(i))
		}
	}
	for at, j := range slices.Backward(working) {
		p.first[j/d] = p.Free + at
	}
	for _, j := range working {
		p.features[j/d] = append(p.features[j/d], int32(j%d))
	}
	a := &blockMatrix{cols: p.Free + len(working)}
	p.Hi = make([]float64, 0, rows)
	for v := range l.Classes {
		for u := range v {
			if b := p.newBlock(u, v); b != nil {
				a.blocks = append(a.blocks, b)
			}
		}
	}
	if a.rows = len(p.Hi); a.rows == 0 {
		return nil
	}
	p.A, p.Y, p.Lo, p.Cost, p.scores = a, slices.Repeat([]float64{1}, a.rows), make([]float64, a.rows), make([]float64, a.cols), make([]float64, a.rows)
	if p.groups != nil {
		p.finishGroups()
	}
	return p
}

// newBlock returns the rows in which classes u and v are rivals, or nil if there are none.
// Its columns are the intercept, if there is one, and the features that either class uses.
func (p *program) newBlock(u, v int) *block {
	features := slices.Concat(p.features[u], p.features[v])
	slices.Sort(features)
	features = slices.Compact(features)
	lead := min(1, p.Free)
	// A block with no column would still have rows, so it gets one that stands for nothing.
	width := max(1, lead+len(features))
	for at, j := range features {
		p.place[j] = int32(lead + at)
	}
	b := &block{first: len(p.Hi), plus: p.variables(u, width), minus: p.variables(v, width)}
	rows := &rowList{CSR: matrix.CSR{Cols: width, Start: []int{0}}, features: features}
	p.addRows(rows, u, v, 1)
	p.addRows(rows, v, u, -1)
	if p.groups != nil {
		p.addDifferences(rows, u, v)
	}
	for _, j := range features {
		p.place[j] = -1
	}
	switch {
	case rows.Rows == 0:
		return nil
	case p.loss.A.Sparse():
		b.a = samples.OfEntries(&rows.CSR)
	default:
		b.a = samples.OfDense(kernel.View(rows.Rows, width, rows.Value))
	}
	return b
}

// variables returns the variable of class k behind each column of the block, or -1.
func (p *program) variables(k, width int) []int32 {
	variables := slices.Repeat([]int32{-1}, width)
	if p.Free > 0 {
		variables[0] = int32(k - 1)
	}
	for at, j := range p.features[k] {
		variables[p.place[j]] = int32(p.first[k] + at)
	}
	return variables
}

// A rowList holds the rows of a block as it is built. Dense rows use Value alone.
type rowList struct {
	matrix.CSR
	features []int32
}

// addRows adds, times sign, the listed samples of class y against the rival k, and their pool.
func (p *program) addRows(rows *rowList, y, k int, sign float64) {
	l, n := p.loss, len(p.loss.Class)
	sides, row := p.pairs.side[k*n:][:n], p.row[k*n:][:n]
	for _, j := range rows.features {
		p.sum[j] = 0
	}
	poolWeight := 0.0
	for _, i := range p.members[y] {
		switch w := l.Weight[i]; sides[i] {
		case listed:
			row[i], p.Hi = int32(len(p.Hi)), append(p.Hi, w*p.pairs.boost)
			index, value := l.A.Row(int(i), p.buf)
			p.addRow(rows, sign, index, value)
		case pooled:
			poolWeight += w
			l.A.Axpy(p.sum, w, int(i))
		case satisfied:
		}
	}
	if poolWeight == 0 {
		return
	}
	for _, i := range p.members[y] {
		if sides[i] == pooled {
			row[i] = int32(len(p.Hi))
		}
	}
	for _, j := range rows.features {
		p.sum[j] /= poolWeight
	}
	p.Hi = append(p.Hi, poolWeight)
	p.addRow(rows, sign, nil, p.sum)
}

// addRow adds a sample, times sign. A nil index means that value has every feature.
func (p *program) addRow(rows *rowList, sign float64, index []int32, value []float64) {
	rows.Rows++
	if !p.loss.A.Sparse() {
		rows.Value = slices.Grow(rows.Value, rows.Cols)[:rows.Rows*rows.Cols]
		to := rows.Value[(rows.Rows-1)*rows.Cols:]
		to[0], to = sign, to[rows.Cols-len(rows.features):]
		for at, j := range rows.features {
			if to[at] = sign * value[j]; p.origin != nil {
				to[at] -= sign * p.origin[j]
			}
		}
		return
	}
	add := func(column int32, v float64) {
		if column >= 0 && v != 0 {
			rows.Index, rows.Value = append(rows.Index, column), append(rows.Value, sign*v)
		}
	}
	if p.Free > 0 {
		add(0, 1)
	}
	if index == nil {
		for _, j := range rows.features {
			add(p.place[j], value[j])
		}
	}
	for e, j := range index {
		add(p.place[j], value[e])
	}
	rows.Start = append(rows.Start, len(rows.Value))
}

// value returns the program's loss at z.
func (p *program) value(z []float64) (sum float64) {
	if p.A.Mul(p.scores, z); p.groups != nil {
		return p.worstValue()
	}
	for r, margin := range p.scores {
		if margin < 1 {
			sum += p.Hi[r] * (1 - margin)
		}
	}
	return sum
}

// level returns the score that class k's coefficients in x give to the origin.
func (p *program) level(x []float64, k int) float64 {
	return kernel.Dot(p.origin, x[k*len(p.origin):])
}

// An iterate is the state of either solver of package interior.
type iterate struct {
	x, alpha []float64
	gap      *float64
	step     func() bool
	round    func(dst []float64)
	// dualTarget is nil if only the worst rival counts.
	dualTarget func(target, room []float64)
}

// begin returns the first iterate.
func (p *program) begin(guess interior.Guess) iterate {
	if p.groups != nil {
		m := interior.NewMaxima(p.Program, *p.groups, guess)
		return iterate{m.X, m.Alpha, &m.Gap, m.Step, m.Rounded, nil}
	}
	s := interior.New(p.Program, guess)
	return iterate{s.X, s.Alpha, &s.Gap, s.Step, s.Rounded, s.DualTarget}
}

// restrict returns the guess that stands for a point, its intercepts and its multipliers, if any.
func (p *program) restrict(x, b, alpha []float64, centring float64) interior.Guess {
	guess := interior.Guess{X: make([]float64, len(p.Cost)), Centring: centring}
	for k := 1; k <= p.Free; k++ {
		guess.X[k-1] = b[k] + p.level(x, k) - b[0] - p.level(x, 0)
	}
	for at, j := range p.working {
		guess.X[p.Free+at] = x[j]
	}
	if alpha != nil {
		guess.Alpha = make([]float64, len(p.Hi))
		for q, r := range p.row {
			if r >= 0 {
				guess.Alpha[r] += alpha[q]
			}
		}
	}
	return guess
}

// extend stores in x, b and alpha what the program's point z and multipliers stand for.
func (p *program) extend(x, b, alpha, z, multipliers []float64) {
	clear(x)
	for at, j := range p.working {
		x[j] = z[p.Free+at]
	}
	copy(b[1:], z[:p.Free])
	b[0] = 0
	for k := range b {
		b[k] -= p.level(x, k)
	}
	share := p.scores
	for r, a := range multipliers {
		share[r] = a / p.Hi[r]
	}
	n := len(p.loss.Weight)
	for k := range b {
		alpha, rows := alpha[k*n:][:n], p.row[k*n:][:n]
		for i, w := range p.loss.Weight {
			if alpha[i] = 0; rows[i] >= 0 {
				alpha[i] = w * share[rows[i]]
			}
		}
	}
}
