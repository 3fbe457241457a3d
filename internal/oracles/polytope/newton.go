package polytope

import (
	"cmp"
	"math"
	"slices"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
)

// newton projects v on the set through the dual, a smooth concave function of λ:
//
//	x = P_B(w),   w = v + Aᵀλ,   gradient h − Ax − b,   Hessian −A·P_B′(w)·Aᵀ.
//
// Each step maximises a damped quadratic model over the rows that have a multiplier
// or are the most broken, and then searches along the line. The damping is what lets
// rows repeat or depend on each other. A free b is the multiplier of Σλ = 0, in an
// augmented Lagrangian with the weight κ.
type newton struct {
	*Fork
	lambda  []float64
	b       float64
	damping float64
	kappa   float64
	worst   float64  // the error at which the last solve ended
	origin  float64  // the length of its v
	pairs   []secant // what is known of the Hessian if the base has no outline

	place
	trial place
	push  []float64 // Aᵀδ
}

// A place is w, its projection x on the base, and Ax.
type place struct{ w, x, values []float64 }

const (
	maxSteps = 500
	// maxIdle is how many steps may fail to halve an error that is already small.
	maxIdle = 8
	// leastNew is how many broken rows may always join a step.
	leastNew = 50
	// The damping is relative to each row's squared length.
	firstDamping, leastDamping, mostDamping = 1e-3, 1e-14, 1.0
	// offsetWeight is κ over the rows' mean squared length.
	offsetWeight = 10
	// farAway is a distance in diameters.
	farAway = 100
)

func newNewton(f *Fork) *newton {
	m, d := f.set.rows.A.Dims()
	n := &newton{Fork: f, lambda: make([]float64, m), push: make([]float64, d), damping: firstDamping}
	for _, p := range []*place{&n.place, &n.trial} {
		*p = place{make([]float64, d), make([]float64, d), make([]float64, m)}
	}
	if f.set.rows.Free {
		n.kappa = offsetWeight * cmp.Or(kernel.Dot(f.set.norms, f.set.norms)/float64(m), 1)
	}
	return n
}

// rescale prepares for a point that is factor times as far from the set as the last.
func (n *newton) rescale(factor float64) {
	kernel.Scale(n.lambda, factor)
	if factor != 1 {
		for _, p := range n.pairs {
			kernel.Scale(p.step, factor)
		}
	}
}

func (n *newton) evaluate(p *place) error {
	if err := n.base.Project(p.x, p.w); err != nil {
		return err
	}
	n.set.rows.A.Mul(p.values, p.x)
	return nil
}

// size is the length of x, or that of the rounding error in it.
func (n *newton) size() float64 { return max(kernel.Norm(n.x), 1e-3*kernel.Norm(n.w), 1e-6*n.origin) }

// breach returns the worst error of a row at x.
func (n *newton) breach() float64 {
	return n.set.breachOf(n.values, n.set.rows.Offset(n.values), kernel.Norm(n.x))
}

// snap makes x zero if it is only rounding error, which no relative test could pass.
func (n *newton) snap() error {
	if kernel.Norm(n.x) > 1e-12*max(n.origin, kernel.Norm(n.w)) || n.breach() <= Tolerance {
		return nil
	}
	clear(n.w)
	return n.evaluate(&n.place)
}

// approach is solve for a point that may be very far away. The dual is then nearly
// piecewise linear, and Newton's steps are short. So it projects points on the way from
// the last one of the set, each ten times as far as the one before.
func (n *newton) approach(v []float64) error {
	if n.known == nil {
		if err := n.base.Project(n.trial.x, v); err != nil {
			return err
		}
		if kernel.Dist(n.trial.x, v) <= farAway*n.set.diameter {
			return n.solve(v)
		}
		if err := n.solve(slices.Clone(n.trial.x)); err != nil {
			return err
		}
	} else if copy(n.x, n.known); kernel.Dist(n.x, v) <= farAway*n.set.diameter {
		return n.solve(v)
	}
	from, next := slices.Clone(n.x), make([]float64, len(v))
	clear(n.lambda)
	stages := min(math.Ceil(math.Log10(kernel.Dist(from, v)/n.set.diameter)), 16)
	for ; stages > 0; stages-- {
		share := math.Pow(10, -stages)
		kernel.Combine(next, 1-share, from, share, v)
		if err := n.solve(next); err != nil {
			return err
		}
		n.rescale(10)
	}
	return n.solve(v)
}

// solve leaves in n.x the projection of v, or the nearest to it that it could get.
func (n *newton) solve(v []float64) error {
	n.worst, n.origin = 0, kernel.Norm(v)
	copy(n.w, v)
	if err := n.evaluate(&n.place); err != nil {
		return err
	}
	if n.breach() <= n.aim {
		clear(n.lambda)
		return nil
	}
	if err := n.resume(v); err != nil {
		return err
	}
	best, idle := math.Inf(1), 0
	for range maxSteps {
		work, worst := n.choose()
		n.worst = worst
		if idle++; worst < best/2 {
			best, idle = worst, 0
		}
		if worst <= n.aim || worst <= Tolerance/2 && idle > maxIdle || n.env.Stopped() {
			break
		}
		delta := n.direction(work)
		if n.known == nil {
			// On an empty set λ runs off along a ray that proves it.
			if err := cmp.Or(n.refute(n.lambda, kernel.Norm(n.x)), n.refute(delta, kernel.Norm(n.x))); err != nil {
				return err
			}
		}
		moved, err := n.search(work, delta)
		if err != nil {
			return err
		}
		if !moved {
			break
		}
	}
	return n.snap()
}

// resume moves to the last call's multipliers, if the dual is higher there than at zero.
func (n *newton) resume(v []float64) error {
	n.damping = min(max(n.damping, 1e-6), firstDamping)
	t := &n.trial
	clear(t.w)
	dual := n.set.rows.Price(t.w, n.lambda)
	if kernel.Norm(n.lambda) > 0 {
		kernel.Combine(t.w, 1, v, -1, t.w)
		if err := n.evaluate(t); err != nil {
			return err
		}
		cold, warm := kernel.Dist(n.x, v), kernel.Dist(t.x, v)
		if dual-kernel.Dot(n.lambda, t.values) > (cold-warm)*(cold+warm)/2 {
			n.place, n.trial = n.trial, n.place
			return nil
		}
	}
	clear(n.lambda)
	n.b = n.set.rows.Offset(n.values)
	return nil
}

// A candidate is a row that takes part in a step.
type candidate struct {
	row   int32
	side  float64 // the sign that its multiplier may have
	miss  float64 // h − Ax − b
	error float64 // the same, relative
}

// choose returns the rows of the next step, and the worst error in the conditions for a projection.
func (n *newton) choose() (work []candidate, worst float64) {
	rows, size := &n.set.rows, n.size()
	var broken []candidate
	for i, v := range n.values {
		c := candidate{row: int32(i), side: math.Copysign(1, n.lambda[i])}
		switch v += n.b; {
		case n.lambda[i] != 0:
		case v < rows.Lower[i]:
			c.side = 1
		case v > rows.Upper[i]:
			c.side = -1
		default:
			continue
		}
		limit := rows.Limit(i, c.side)
		if c.miss = limit - v; c.miss != 0 {
			c.error = math.Abs(c.miss) / (n.set.norms[i]*size + math.Abs(limit) + math.Abs(n.b))
		}
		if worst = max(worst, c.error); n.lambda[i] != 0 {
			work = append(work, c)
		} else {
			broken = append(broken, c)
		}
	}
	slices.SortStableFunc(broken, func(a, b candidate) int { return cmp.Compare(b.error, a.error) })
	work = append(work, broken[:min(len(broken), max(leastNew, len(work)))]...)
	if excess := math.Abs(sum(n.lambda)); rows.Free && excess > 0 {
		// An excess moves the point but breaks no row, so it may be larger.
		worst = max(worst, 1e-4*excess*math.Sqrt(n.kappa)/cmp.Or(size, 1))
	}
	return work, worst
}

func sum(x []float64) (total float64) {
	for _, v := range x {
		total += v
	}
	return total
}

// direction returns the δ that maximises the model of the dual.
func (n *newton) direction(work []candidate) []float64 {
	rows, h := &n.set.rows, n.curvature(work)
	gain, floor := make([]float64, len(work)), make([]float64, len(work))
	excess := n.kappa * sum(n.lambda)
	for a, c := range work {
		row, norm := h.Row(a), n.set.norms[c.row]
		row[a] += n.damping * (norm*norm + n.kappa/offsetWeight)
		for b, other := range work {
			row[b] = c.side * other.side * (row[b] + n.kappa)
		}
		gain[a], floor[a] = c.side*(c.miss-excess), -math.Abs(n.lambda[c.row])
		if rows.Lower[c.row] == rows.Upper[c.row] {
			floor[a] = math.Inf(-1)
		}
	}
	delta := make([]float64, len(n.lambda))
	for a, step := range maximise(h, gain, floor) {
		delta[work[a].row] = work[a].side * step
	}
	return delta
}

// search moves λ along delta to about the top of the dual, at most a whole step,
// and reports whether it could. It carries w along, since v + Aᵀλ computed afresh
// would bring new rounding errors each time.
func (n *newton) search(work []candidate, delta []float64) (moved bool, err error) {
	n.set.rows.A.MulT(n.push, delta)
	shift := sum(delta)
	first, bend := -n.kappa*sum(n.lambda)*shift, n.kappa*shift*shift
	for _, c := range work {
		first += delta[c.row] * c.miss
	}
	if !(first > 0 && first < math.Inf(1)) {
		// Only b may be left to move.
		before := n.b
		n.b += n.kappa * sum(n.lambda)
		return n.b != before, nil
	}
	t, low, high, lowSlope, highSlope := 1.0, 0.0, 1.0, first, 0.0
	for tries := 0; ; tries++ {
		kernel.Combine(n.trial.w, 1, n.w, t, n.push)
		if err := n.evaluate(&n.trial); err != nil {
			return false, err
		}
		slope := first - t*bend
		for _, c := range work {
			slope -= delta[c.row] * (n.trial.values[c.row] - n.values[c.row])
		}
		if slope >= 0 && (tries == 0 || slope <= first/2) || slope < 0 && slope >= -first/2 && n.rises(t*first-t*t*bend/2) || tries == 30 {
			n.adapt(t, slope/first)
			break
		}
		if slope > 0 {
			low, lowSlope = t, slope
		} else {
			high, highSlope = t, slope
		}
		t = low + (high-low)*min(max(lowSlope/(lowSlope-highSlope), 0.1), 0.7)
	}
	n.learn(delta, t)
	kernel.Axpy(n.lambda, t, delta)
	n.b += n.kappa * sum(n.lambda)
	n.place, n.trial = n.trial, n.place
	return true, nil
}

// rises reports whether the dual is higher at the trial, but for rounding. linear is
// what it would have gained if x had stayed.
func (n *newton) rises(linear float64) bool {
	change := linear
	for j, x := range n.x {
		moved := n.trial.x[j] - x
		change += moved * (moved/2 + x - n.trial.w[j])
	}
	return change >= -1e-14*kernel.Norm(n.w)*n.size()
}

// adapt sets the damping from the length of the step taken, and the share of the slope that was left.
func (n *newton) adapt(t, left float64) {
	switch {
	case t < 0.5:
		n.damping *= min(0.7/t, 100)
	case t == 1 && left > -0.1:
		n.damping /= 10
	}
	n.damping = min(max(n.damping, leastDamping), mostDamping)
}
