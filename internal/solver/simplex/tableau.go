package simplex

import (
	"math"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
)

// A quantity is a variable or the residual of a row.
type quantity struct {
	index int32
	isRow bool
	// bounded says that lower or upper may be finite.
	bounded bool
	value   float64
	// The value may move between lower and upper. A residual's kink is at 0, with the slope lo
	// below it and hi above. A variable has no kink, and both are 0.
	lower, upper, lo, hi float64
	// slope is lo or hi, as a residual that follows is below or above its kink.
	slope float64
}

// A tableau says how some quantities follow as others lead. The active rows and the variables
// that are not basic lead, and the basic variables and the other rows follow.
type tableau struct {
	solver             *Solver
	leading, followers []quantity
	// Row e of edges has the rate of each follower as leading[e] rises. gradient[e] is that of
	// the objective, without the term of leading[e] if that is a residual.
	edges    kernel.Dense
	gradient []float64
	// The steepest edge is that of leading[entering], or entering is -1. steepness is its slope
	// squared over length2, the square of its length.
	entering           int
	steepness, length2 float64

	edgeStore []float64
	kinks     []kink
	masses    []kernel.Mass
	crossed   []crossing
	blocking  []int
}

func (s *Solver) variable(j int32) quantity {
	return quantity{index: j, bounded: true, value: s.X[j], lower: s.Lower[j], upper: s.Upper[j]}
}

func (s *Solver) row(i int32) quantity {
	q := quantity{index: i, isRow: true, lower: math.Inf(-1), upper: math.Inf(1), lo: s.Lo[i], hi: s.Hi[i]}
	if !s.isActive[i] {
		q.value, q.slope = s.residual[i], s.Alpha[i]
	}
	if math.IsInf(q.hi, 1) || math.IsInf(q.lo, -1) {
		if math.IsInf(q.hi, 1) {
			q.upper = 0
		}
		if math.IsInf(q.lo, -1) {
			q.lower = 0
		}
		q.lo = min(max(0, q.lo), q.hi)
		q.hi, q.bounded = q.lo, true
	}
	return q
}

// build forms the tableau of the basis, with the given rows and variables from outside it.
func (t *tableau) build(s *Solver, rows, cols []int32) {
	t.solver, t.leading, t.followers, t.gradient = s, t.leading[:0], t.followers[:0], t.gradient[:0]
	for a, i := range s.active {
		t.leading, t.gradient = append(t.leading, s.row(i)), append(t.gradient, -s.Alpha[i])
		t.followers = append(t.followers, s.variable(s.basic[a]))
	}
	for _, j := range cols {
		t.leading, t.gradient = append(t.leading, s.variable(j)), append(t.gradient, s.reduced[j])
	}
	for _, i := range rows {
		t.followers = append(t.followers, s.row(i))
	}

	k, edges, width := len(s.active), len(t.leading), len(t.followers)
	t.edges = view(&t.edgeStore, edges, width)
	for a := range k {
		copy(t.edges.Row(a), s.inverse.Row(a))
		clear(t.edges.Row(a)[k:])
	}
	// With M for the inverse, a variable j moves the basic ones by A[active, j]ᵀM. Any edge
	// moves the residuals by −A times the moves of the variables.
	if k > 0 && len(cols) > 0 {
		kernel.Gemm(t.edges.Slice(k, edges, 0, k), 1, s.block(s.active, cols), true, s.inverse, false, 0)
	}
	if len(rows) > 0 && len(cols) > 0 {
		direct := s.block(rows, cols)
		kernel.Scale(direct.Data, -1)
		kernel.Transpose(t.edges.Slice(k, edges, k, width), direct)
	}
	if len(rows) > 0 && k > 0 {
		kernel.Gemm(t.edges.Slice(0, edges, k, width), -1, t.edges.Slice(0, edges, 0, k), false, s.block(rows, s.basic), true, 1)
	}
	t.entering, t.steepness = -1, 0
	for e := range t.leading {
		t.price(e)
	}
}

// store hands the point, the basis and its inverse back to the solver.
func (t *tableau) store() {
	s := t.solver
	s.emptyBasis()
	var places []int
	for p, q := range t.followers {
		if q.isRow {
			s.Alpha[q.index] = q.slope
			continue
		}
		s.X[q.index], s.isBasic[q.index] = q.value, true
		s.basic, places = append(s.basic, q.index), append(places, p)
	}
	s.inverse = view(&s.inverseStore, len(places), len(places))
	for e, q := range t.leading {
		if !q.isRow {
			s.X[q.index] = q.value
			continue
		}
		to, from := s.inverse.Row(len(s.active)), t.edges.Row(e)
		for b, p := range places {
			to[b] = from[p]
		}
		s.Alpha[q.index], s.isActive[q.index] = -t.gradient[e], true
		s.active = append(s.active, q.index)
	}
}

// descent returns the way, 1 or −1, in which leading[e] lowers the objective, and how fast.
// If there is none, fall is 0.
func (t *tableau) descent(e int) (way, fall float64) {
	q, g := &t.leading[e], t.gradient[e]
	switch {
	case g+q.hi < 0 && q.value < q.upper:
		return 1, -(g + q.hi)
	case g+q.lo > 0 && q.value > q.lower:
		return -1, g + q.lo
	}
	return 0, 0
}

// price makes e the entering edge if it is the steepest so far.
func (t *tableau) price(e int) {
	// Half the solver's threshold, so that whatever keeps it from being done does get a pivot.
	_, fall := t.descent(e)
	if fall <= t.solver.flat/2 || fall*fall <= t.steepness {
		return
	}
	edge := t.edges.Row(e)
	if length2 := 1 + kernel.Dot(edge, edge); fall*fall > t.steepness*length2 {
		t.entering, t.steepness, t.length2 = e, fall*fall/length2, length2
	}
}
