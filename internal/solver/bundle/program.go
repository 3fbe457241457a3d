package bundle

import (
	"math"
	"slices"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
)

// A program is min ½λᵀQλ − <linear, λ> over λ ≥ 0 with <e, λ> = 1, for a Gram matrix Q and
// a vector e of ones and zeros. An active-set method solves it, from the last weights:
//
//	repeat:
//	    take the Newton step in the weights of the support; if one reaches 0 first,
//	        drop it from the support, and step again
//	    add to the support the atom whose weight would help most; stop if there is none
//
// The steps use a Cholesky factor of Q + σeeᵀ on the support, which is updated at each
// change. On <e, λ> = 1 the term σeeᵀ is a constant, and it makes the matrix definite
// wherever the atoms are affinely independent. Where they are not, a tiny ridge makes the
// step so long that it ends by dropping one.
//
// Reference: Kiwiel, "A method for solving certain quadratic programming problems arising
// in nonsmooth optimization", 1986.
type program struct {
	q                 kernel.Dense // at least as large as there are atoms
	linear, weight, e []float64
	// length is the square root of the largest that each diagonal entry of Q has been. It
	// gives the rounding error of that row.
	length []float64

	support []int
	factor  factor
	sigma   float64
	changes int  // since the factor was formed
	stale   bool // the factor must be formed again

	// gradient and ones are R⁻ᵀ times the gradient on the support, and times e.
	gradient, ones, step []float64
	// solved has the linear terms of the support as they were in the last solve, if Q and the
	// factor have not changed since.
	solved []float64
	solves int
}

const (
	ridge = 1e-14 // relative to the diagonal
	// noise is the rounding error of a gradient, relative to the size of its terms.
	noise = 0x1p-50
)

// grow adds an atom of the given weight, and returns its row of Q for the caller to fill.
func (p *program) grow(e, weight float64) []float64 {
	n := len(p.weight)
	if n == p.q.Rows {
		p.q = enlarged(p.q, n, n+1)
	}
	p.linear, p.weight, p.e, p.length = append(p.linear, 0), append(p.weight, weight), append(p.e, e), append(p.length, 0)
	p.stale = p.stale || weight > 0
	return p.q.Row(n)[:n+1]
}

// remove puts the last atom in the place of atom i.
func (p *program) remove(i int) {
	last := len(p.weight) - 1
	p.stale = p.stale || p.weight[i] > 0
	if k := slices.Index(p.support, last); k >= 0 {
		p.support[k] = i
	}
	for _, v := range [...]*[]float64{&p.linear, &p.weight, &p.e, &p.length} {
		(*v)[i] = (*v)[last]
		*v = (*v)[:last]
	}
	copy(p.q.Row(i)[:last+1], p.q.Row(last))
	for k := range last {
		row := p.q.Row(k)
		row[i] = row[last]
	}
}

// addSquares adds sign·CᵀC to Q. Each row of C has an entry for each atom.
func (p *program) addSquares(c kernel.Dense, sign float64) {
	n := len(p.weight)
	kernel.Gemm(p.q.Slice(0, n, 0, n), sign, c, true, c, false, 1)
	for i := range n {
		p.length[i] = max(p.length[i], math.Sqrt(max(p.q.Row(i)[i], 0)))
	}
	// A change of rank one costs about a thirtieth of a new factor with a few hundred rows.
	p.solved = p.solved[:0]
	p.stale = p.stale || c.Rows > 4+len(p.support)/16
	for r := 0; r < c.Rows && !p.stale; r++ {
		p.step = p.onSupport(p.step, c.Row(r))
		if p.changes++; sign > 0 {
			p.factor.update(p.step)
		} else {
			p.stale = !p.factor.downdate(p.step)
		}
	}
}

func (p *program) onSupport(dst, x []float64) []float64 {
	dst = dst[:0]
	for _, i := range p.support {
		dst = append(dst, x[i])
	}
	return dst
}

func (p *program) solve() {
	// A large program takes its gradient from the last solve, but for one time in refresh.
	const large, refresh = 64, 16
	p.solves++
	quick, pivots := len(p.support) > large && p.solves%refresh != 0, 20+4*len(p.weight)
	// Each further round starts from a fresh gradient, and so corrects the rounding of the last.
	for range 3 {
		if p.prepare(); quick && len(p.solved) > 0 {
			p.resume()
		} else {
			p.correct(p.slope)
		}
		before := pivots
		for ; pivots > 0 && p.enter() && p.descend(); pivots-- {
		}
		p.normalize()
		if quick || pivots == before || p.balanced() {
			break
		}
	}
	p.solved = p.onSupport(p.solved, p.linear)
}

// resume is correct for weights that were the best on the support until the linear terms changed.
func (p *program) resume() {
	changed := false
	for k, i := range p.support {
		p.gradient[k] = p.solved[k] - p.linear[i]
		changed = changed || p.gradient[k] != 0
	}
	if changed {
		p.factor.forward(p.gradient)
		p.descend()
	}
}

// prepare forms the factor, if it is stale, worn by many updates, or its σ no longer suits.
func (p *program) prepare() {
	size := kernel.Dot(p.weight, p.length)
	if size == 0 {
		size = max(slices.Max(p.length), 0x1p-200)
	}
	if ratio := size * size / p.sigma; !p.stale && 1e-2 < ratio && ratio < 1e2 && p.changes < 200+10*len(p.support) {
		return
	}
	p.support, p.sigma, p.changes, p.stale = p.support[:0], size*size, 0, false
	p.solved = p.solved[:0]
	for i, w := range p.weight {
		if w > 0 {
			p.support = append(p.support, i)
		}
	}
	for share := ridge; share < 1; share *= 30 {
		if p.factor.form(len(p.support), func(a int, row []float64) {
			i := p.support[a]
			p.column(row, i)
			row[a] += share * p.diagonalSize(i)
		}) {
			return
		}
	}
}

// column stores the entries of Q + σeeᵀ between atom i and the first atoms of the support.
func (p *program) column(dst []float64, i int) {
	row, shift := p.q.Row(i), p.sigma*p.e[i]
	for b, j := range p.support[:len(dst)] {
		dst[b] = row[j] + shift*p.e[j]
	}
}

func (p *program) diagonalSize(i int) float64 {
	return p.length[i]*p.length[i] + p.sigma*max(p.e[i], 1e-8)
}

// slope returns the derivative of the objective in weight i.
func (p *program) slope(i int) float64 {
	return kernel.Dot(p.q.Row(i)[:len(p.weight)], p.weight) - p.linear[i]
}

// level returns the multiplier of <e, λ> = 1, which is the slope of any atom of the support
// with e = 1. It takes the heaviest. It also returns that slope's rounding error.
func (p *program) level(slope func(int) float64, size float64) (level, rounding float64) {
	i := p.support[p.heaviest()]
	return slope(i), p.rounding(i, size)
}

// heaviest returns the place in the support of the heaviest atom with e = 1.
func (p *program) heaviest() (place int) {
	most := -1.0
	for k, i := range p.support {
		if w := p.e[i] * p.weight[i]; w > most {
			place, most = k, w
		}
	}
	return place
}

// rounding returns the error of atom i's slope, where size is Σ λⱼ·lengthⱼ.
func (p *program) rounding(i int, size float64) float64 {
	return noise * (p.length[i]*size + math.Abs(p.linear[i]))
}

// balanced reports whether the weights are the best on the support, but for rounding.
func (p *program) balanced() bool {
	size := kernel.Dot(p.weight, p.length)
	level, rounding := p.level(p.slope, size)
	for _, i := range p.support {
		if math.Abs(p.slope(i)-level*p.e[i]) > 1e3*(rounding+p.rounding(i, size)) {
			return false
		}
	}
	return true
}

// correct moves to the best weights on the support, from the given slopes of the objective.
func (p *program) correct(slope func(int) float64) {
	level, _ := p.level(slope, 0)
	p.solved = p.solved[:0]
	p.gradient, p.ones = p.gradient[:0], p.onSupport(p.ones, p.e)
	for _, i := range p.support {
		p.gradient = append(p.gradient, slope(i)-level*p.e[i])
	}
	p.factor.forward(p.gradient)
	p.factor.forward(p.ones)
	p.descend()
}

// enter adds to the support the atom that would help most, and reports whether there is one.
func (p *program) enter() bool {
	size := kernel.Dot(p.weight, p.length)
	level, rounding := p.level(p.slope, size)
	entering, least := -1, 0.0
	for i, w := range p.weight {
		if w > 0 {
			continue
		}
		if gain := p.slope(i) - level*p.e[i]; gain < least && gain < -rounding-p.rounding(i, size) {
			entering, least = i, gain
		}
	}
	if entering < 0 {
		return false
	}
	p.step = slices.Grow(p.step[:0], len(p.support)+1)[:len(p.support)]
	p.column(p.step, entering)
	floor := ridge * p.diagonalSize(entering)
	pivot := p.factor.extend(p.step, p.q.Row(entering)[entering]+p.sigma*p.e[entering]+floor, floor)
	// The weights are the best on the old support, so the gradient is zero there.
	clear(p.gradient)
	p.gradient = append(p.gradient, least/pivot)
	p.ones = append(p.ones, (p.e[entering]-kernel.Dot(p.step, p.ones))/pivot)
	p.support = append(p.support, entering)
	p.changes++
	return true
}

// descend takes Newton steps on the support, dropping each atom whose weight reaches 0,
// until one step is whole. It reports whether the weights moved.
func (p *program) descend() (moved bool) {
	for {
		// Taking e's part out of the gradient makes the step keep <e, λ>.
		kernel.Axpy(p.gradient, -kernel.Dot(p.gradient, p.ones)/kernel.Dot(p.ones, p.ones), p.ones)
		p.step = append(p.step[:0], p.gradient...)
		p.factor.backward(p.step)
		// Rounding spoils that where the gradient dwarfs Q, so the heaviest atom makes up the sum.
		heaviest, others := p.heaviest(), 0.0
		for k, i := range p.support {
			if k != heaviest {
				others += p.e[i] * p.step[k]
			}
		}
		p.step[heaviest] = -others
		length, blocking := 1.0, -1
		for k, i := range p.support {
			if p.weight[i] < length*p.step[k] {
				length, blocking = p.weight[i]/p.step[k], k
			}
		}
		if !(kernel.Norm(p.step) < math.Inf(1)) {
			p.stale = true
			return false
		}
		for k, i := range p.support {
			p.weight[i] = max(0, p.weight[i]-length*p.step[k])
		}
		if blocking >= 0 {
			p.weight[p.support[blocking]] = 0
		}
		kernel.Scale(p.gradient, 1-length)
		moved = moved || length > 0
		for k := len(p.support) - 1; k >= 0; k-- {
			if p.weight[p.support[k]] == 0 {
				p.drop(k)
			}
		}
		if blocking < 0 {
			return moved
		}
	}
}

func (p *program) drop(k int) {
	p.factor.remove(k, p.gradient, p.ones)
	p.support = slices.Delete(p.support, k, k+1)
	p.gradient, p.ones = p.gradient[:len(p.support)], p.ones[:len(p.support)]
	p.changes++
}

// normalize undoes the drift of <e, λ> from 1.
func (p *program) normalize() { kernel.Scale(p.weight, 1/kernel.Dot(p.e, p.weight)) }

// dropNegligible sets to zero the weights that are lost in the rounding of the others.
func (p *program) dropNegligible() {
	size := kernel.Dot(p.weight, p.length)
	for i, w := range p.weight {
		if 0 < w && w < noise && w*p.length[i] < noise*size {
			p.weight[i], p.stale = 0, true
		}
	}
}
