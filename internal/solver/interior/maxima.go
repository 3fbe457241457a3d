package interior

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
)

// Groups turn a program's loss into a sum of maxima,
//
//	Σ over groups g of  Weight[g] · max(0, Yᵢ − <aᵢ, x> for the rows i of g),
//
// so that the α of a group are not negative and sum to at most its weight. Lo, Hi and Cost are not used.
type Groups struct {
	// Group g has the rows Rows[Start[g]:Start[g+1]].
	Start, Rows []int32
	Weight      []float64
	// Differences has an entry for every two rows of one group.
	Differences []Difference
}

// A Difference says that a row of A, which is in no group, is plus or minus row A less row B.
type Difference struct{ Row, A, B, Group int32 }

// A Maxima is the iterate of the package's method on a program with [Groups]. Each term of a
// maximum, the zero too, has a slack s below the maximum ξ and a multiplier α. With d = α/s,
// eliminating them and ξ leaves the group's part of the Newton matrix,
//
//	Σ over every two terms i, j of  dᵢdⱼ/Σd · (aᵢ − aⱼ)(aᵢ − aⱼ)ᵀ.
//
// That is AᵀWA for a diagonal W, since A holds those differences as rows.
type Maxima struct {
	// X, Alpha and Gap are as in a [Solver]. The caller must not change them.
	X, Alpha []float64
	Gap      float64

	program Program
	groups  Groups
	// terms has a pair for each row in Rows, and then one for each group's zero.
	terms   pairs
	barrier barrier
	system  *system
	weight  float64 // of all complementary products
	// d has α/s for each row, and total Σd for each group.
	d, total, rhs, dx, scratch []float64
}

// NewMaxima returns the first iterate. Its slacks are feasible, and stay so.
func NewMaxima(p Program, g Groups, guess Guess) *Maxima {
	n, k := p.A.Dims()
	m := &Maxima{
		program: p, groups: g, terms: newPairs(len(g.Rows) + len(g.Weight)), X: make([]float64, k), Alpha: make([]float64, n),
		d: make([]float64, n), scratch: make([]float64, n), total: make([]float64, len(g.Weight)), rhs: make([]float64, k), dx: make([]float64, k),
	}
	var slope []float64
	if guess.Alpha == nil {
		guess.Centring, guess.Alpha = 1, m.Alpha
	} else {
		slope = make([]float64, k)
		p.A.MulT(slope, guess.Alpha)
		slope = slope[p.Free:]
	}
	copy(m.X, guess.X)
	for i := range m.terms.weight {
		m.terms.weight[i] = 1
	}
	// Residuals are margins, and so of order 1.
	coldMu := floats.Sum(g.Weight) / m.terms.totalWeight()
	m.barrier = p.Region.begin(m.X[p.Free:], slope, guess.Centring, coldMu, regionShare*m.terms.totalWeight())
	m.system = newSystem(p, m.barrier)
	m.system.w = make([]float64, n)
	m.begin(guess)
	m.weight = m.terms.totalWeight() + m.barrier.totalWeight()
	m.Gap = m.products(0, 0)
	return m
}

// group returns the rows of group g, the place of their first term, and that of its zero.
func (m *Maxima) group(g int) (rows []int32, first, zero int) {
	return m.groups.Rows[m.groups.Start[g]:m.groups.Start[g+1]], int(m.groups.Start[g]), len(m.groups.Rows) + g
}

func (m *Maxima) begin(guess Guess) {
	residual, t := m.scratch, &m.terms
	m.program.A.Mul(residual, m.X)
	kernel.Combine(residual, 1, m.program.Y, -1, residual)
	for g, w := range m.groups.Weight {
		rows, first, zero := m.group(g)
		top, used := 0.0, 0.0
		for _, i := range rows {
			top, used = max(top, residual[i]), used+guess.Alpha[i]
		}
		even, kept := guess.Centring*w/float64(len(rows)+1), (1-guess.Centring)*w/max(w, used)
		t.s[zero], t.z[zero] = top+guess.Centring, even+kept*max(0, w-used)
		for at, i := range rows {
			t.s[first+at], t.z[first+at] = top+guess.Centring-residual[i], even+kept*guess.Alpha[i]
			m.Alpha[i] = t.z[first+at]
		}
	}
}

func (m *Maxima) products(primal, dual float64) float64 {
	return m.terms.products(primal, dual) + m.barrier.products(primal, dual)
}

// Step is [Solver.Step].
func (m *Maxima) Step() bool {
	m.prepare()
	primal, dual := m.direction(newtonTarget{reduction: 1})
	sigma := math.Pow(min(1, m.products(min(1, primal), min(1, dual))/m.Gap), 3)
	primal, dual = m.direction(newtonTarget{mu: sigma * m.Gap / m.weight, reduction: 1 - sigma, correct: true})
	primal, dual = min(1, stepShare*primal), min(1, stepShare*dual)
	gap := m.products(primal, dual)
	if !(gap > 0 && gap < math.Inf(1) && primal+dual > 1e-8 && kernel.Norm(m.dx) < math.Inf(1)) {
		return false
	}
	kernel.Axpy(m.X, primal, m.dx)
	m.terms.move(primal, dual)
	m.barrier.move(primal, dual)
	for at, i := range m.groups.Rows {
		m.Alpha[i] = m.terms.z[at]
	}
	m.Gap = gap
	return true
}

// prepare forms and factors the Newton matrix.
func (m *Maxima) prepare() {
	s, t, free := m.system, &m.terms, m.program.Free
	for g := range m.total {
		rows, first, zero := m.group(g)
		own := t.z[zero] / t.s[zero]
		m.total[g] = own
		for at, i := range rows {
			m.d[i] = t.z[first+at] / t.s[first+at]
			m.total[g] += m.d[i]
		}
		for _, i := range rows {
			s.w[i] = m.d[i] * own / m.total[g]
		}
	}
	for _, e := range m.groups.Differences {
		s.w[e.Row] = m.d[e.A] * m.d[e.B] / m.total[e.Group]
	}
	s.gamma = m.barrier.hessian(s.h[free:], s.v[free:])
	s.prepare()
}

// direction solves one Newton system, and returns the longest steps that stay inside.
func (m *Maxima) direction(a newtonTarget) (primal, dual float64) {
	free := m.program.Free
	m.terms.setTarget(a)
	clear(m.scratch)
	m.follow()
	for at, i := range m.groups.Rows {
		m.scratch[i] = m.terms.dz[at] + a.reduction*m.Alpha[i]
	}
	m.program.A.MulT(m.rhs, m.scratch)
	m.barrier.addRightSide(m.rhs[free:], a)
	m.system.solve(m.dx, m.rhs, accuracy{})
	m.program.A.Mul(m.scratch, m.dx)
	m.follow()
	m.barrier.backSubstitute(m.dx[free:])
	primal, dual = m.terms.limits()
	p, d := m.barrier.limits()
	return min(primal, p), min(dual, d)
}

// follow sets the terms' direction from A·dx, which is in scratch:
//
//	ds = dξ + <a, dx>,   dα = (c − α·ds)/s,   with the dξ for which Σdα = 0.
func (m *Maxima) follow() {
	t := &m.terms
	for g, total := range m.total {
		rows, first, zero := m.group(g)
		rise := t.c[zero] / t.s[zero]
		for at, i := range rows {
			rise += t.c[first+at]/t.s[first+at] - m.d[i]*m.scratch[i]
		}
		rise /= total
		t.ds[zero], t.dz[zero] = rise, (t.c[zero]-t.z[zero]*rise)/t.s[zero]
		for at, i := range rows {
			at += first
			t.ds[at] = rise + m.scratch[i]
			t.dz[at] = (t.c[at] - t.z[at]*t.ds[at]) / t.s[at]
		}
	}
}

// Rounded stores X in dst, with each coordinate that is heading for zero under the l1 norm put exactly there.
func (m *Maxima) Rounded(dst []float64) {
	copy(dst, m.X)
	m.barrier.round(dst[m.program.Free:])
}
