package mandate

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/internal/oracles/piecewise"
	"github.com/mopes-opt/mopes/internal/solver/simplex"
)

// A goal is what to minimise: loss(w) + <linear, w> + cost·‖w − w₀‖₁, of which any may be absent.
type goal struct {
	loss   *piecewise.Form
	linear []float64
	cost   float64
	// elastic adds the sum of the breaches, in place of the rows and the turnover as constraints.
	elastic bool
}

// A program is a goal over a set, in the form that package simplex takes. Where trades count,
//
//	w = anchor + bought − sold,   ‖w − w₀‖₁ ≤ forced + Σ(bought + sold),
//
// where the anchor is the point of the box nearest to w₀, and forced its distance from there.
// Otherwise the anchor is 0 and nothing is sold. The variables are what is bought, what is
// sold, and any intercept of the loss. The rows are the loss's, the set's, and any turnover's.
type program struct {
	simplex.Program
	goal
	set     *Set
	anchor  []float64
	forced  float64
	split   bool    // there are variables for what is sold
	samples int     // the number of the loss's rows
	unit    float64 // of the objective, and of the loss's rows and intercept
}

func newProgram(s *Set, g goal) *program {
	p := &program{goal: g, set: s, anchor: make([]float64, s.Dim()), split: g.cost > 0 || s.limitsTurnover()}
	if p.split {
		p.anchor = s.clamped(s.Holdings)
		p.forced = floats.Distance(p.anchor, s.Holdings, 1)
	}
	p.unit = cmp.Or(floats.Norm(g.linear, math.Inf(1)), 1)
	if g.loss != nil {
		p.addLoss()
	}
	p.addLimits()
	p.addVariables()
	p.A = &matrix{program: p, net: make([]float64, s.Dim())}
	return p
}

func (p *program) addLoss() {
	f := p.loss
	p.samples, p.Lengths = len(f.Y), f.A.SquaredNorms()
	p.unit = cmp.Or(math.Sqrt(floats.Sum(p.Lengths)/float64(p.samples*f.Dim())), 1)
	p.Y, p.Lo, p.Hi = make([]float64, p.samples), slices.Clone(f.Lo), slices.Clone(f.Hi)
	if p.split {
		f.A.Mul(p.Y, p.anchor)
	}
	for i, y := range f.Y {
		p.Y[i], p.Lengths[i] = (y-p.Y[i])/p.unit, math.Sqrt(p.Lengths[i])/p.unit+1
	}
}

func (p *program) addLimits() {
	price := math.Inf(1)
	if p.elastic {
		price = 1
	}
	add := func(y float64, equal bool) {
		if p.Y, p.Lo, p.Hi = append(p.Y, y), append(p.Lo, 0), append(p.Hi, price); equal {
			p.Lo[len(p.Lo)-1] = -price
		}
	}
	for _, row := range p.set.Rows {
		add(row.Limit-kernel.Dot(row.Row, p.anchor), row.Equal)
	}
	if p.set.limitsTurnover() {
		add(p.forced-p.set.MaxTurnover, false)
	}
}

func (p *program) addVariables() {
	add := func(cost, lower, upper float64) {
		p.Cost, p.Lower, p.Upper = append(p.Cost, cost), append(p.Lower, lower), append(p.Upper, upper)
	}
	linear := p.linear
	if linear == nil {
		linear = make([]float64, len(p.anchor))
	}
	for j, a := range p.anchor {
		if p.split {
			add((p.cost+linear[j])/p.unit, 0, p.set.Upper[j]-a)
		} else {
			add(linear[j]/p.unit, p.set.Lower[j], p.set.Upper[j])
		}
	}
	for j := 0; p.split && j < len(p.anchor); j++ {
		add((p.cost-linear[j])/p.unit, 0, p.anchor[j]-p.set.Lower[j])
	}
	if p.loss != nil && p.loss.Free {
		add(p.loss.Total, math.Inf(-1), math.Inf(1))
	}
}

// variables returns those of a point of the box, with an intercept of 0.
func (p *program) variables(w []float64) []float64 {
	x := make([]float64, len(p.Cost))
	for j, a := range p.anchor {
		if x[j] = w[j] - a; p.split && x[j] < 0 {
			x[j], x[len(w)+j] = 0, a-w[j]
		}
	}
	return x
}

// weights undoes variables. A weight that rounding has kept from a bound, from the anchor or
// from 0 is put there, so that nobody is told to trade it.
func (p *program) weights(x []float64) []float64 {
	const rounding = 1e-14
	w := slices.Clone(p.anchor)
	for j := range w {
		if w[j] += x[j]; p.split {
			w[j] -= x[len(w)+j]
		}
		for _, round := range [...]float64{p.anchor[j], 0, p.set.Lower[j], p.set.Upper[j]} {
			if math.Abs(w[j]-round) < rounding {
				w[j] = round
			}
		}
	}
	return p.set.clamped(w)
}

// solve runs the simplex method to its end from a point of the box.
func (p *program) solve(w []float64) *simplex.Solver {
	s := simplex.New(p.Program, p.variables(w))
	for !s.Done() {
		s.Round(func() bool { return false })
	}
	return s
}

// point returns the weights at the solver's vertex or, if those keep the limits less well, at its point.
func (p *program) point(s *simplex.Solver) []float64 {
	const rounding = 1e-13
	vertex, near := p.weights(s.Vertex()), p.weights(s.X)
	if p.set.breach(vertex) <= p.set.breach(near)+rounding {
		return vertex
	}
	return near
}

// value returns about the objective at the solver's point, for a goal with no linear term.
func (p *program) value(s *simplex.Solver) float64 { return p.unit*s.Value() + p.cost*p.forced }

// minorant stores the slope of the package comment's minorant of the goal, for the solver's
// multipliers, and returns its offset. It holds too where the limits are broken by breach.
func (p *program) minorant(slope, multipliers []float64, breach float64) (offset float64) {
	clear(slope)
	if p.loss != nil {
		offset = p.loss.Minorant(slope, slices.Clone(multipliers[:p.samples]))
	}
	kernel.Axpy(slope, 1, p.linear)
	// Each term of the bound is about a multiplier times a weight, and has its rounding error.
	breach += 0x1p-50 * max(1, floats.Max(p.set.Upper), -floats.Min(p.set.Lower)) * math.Sqrt(float64(len(slope)))
	for k, row := range p.set.Rows {
		if lambda := p.unit * multipliers[p.samples+k]; lambda > 0 || row.Equal {
			kernel.Axpy(slope, -lambda, row.Row)
			offset += lambda*row.Limit - math.Abs(lambda)*breach
		}
	}
	price := p.cost
	if p.set.limitsTurnover() {
		tau := p.unit * max(multipliers[len(multipliers)-1], 0)
		price, offset = price+tau, offset-tau*(p.set.MaxTurnover+breach)
	}
	for j := 0; price > 0 && j < len(slope); j++ {
		// This is price·sⱼ, for the sⱼ that makes the bound highest.
		held, pull := p.set.Holdings[j], min(max(-slope[j], -price), price)
		if held != p.anchor[j] {
			pull = math.Copysign(price, p.anchor[j]-held)
		}
		slope[j], offset = slope[j]+pull, offset-pull*held
	}
	return offset
}

// bound returns a number that the goal is not below on the set.
func (p *program) bound(s *simplex.Solver, breach float64) float64 {
	slope := make([]float64, p.set.Dim())
	offset := p.minorant(slope, s.Alpha, breach)
	return offset + p.set.leastOnBox(slope)
}
