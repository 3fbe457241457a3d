package bundle

import (
	"math"
	"slices"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
)

// A program is min ½λᵀQλ − <linear, λ> over the simplex, for a positive
// semidefinite Q. It is solved by an active-set method, from the last weights.
type program struct {
	q      kernel.Dense
	linear []float64
	weight []float64 // λ

	support              []int
	grad, step, factored []float64
}

func (p *program) solve() {
	n := len(p.weight)
	p.grad = slices.Grow(p.grad[:0], n)[:n]
	p.support = p.support[:0]
	for i, w := range p.weight {
		if w > 0 {
			p.support = append(p.support, i)
		}
	}
	settled := false // the weights are the best on the support
	for range 10 + 4*n {
		entering, spread, noise := p.price()
		if settled || spread <= noise {
			if entering < 0 {
				break
			}
			p.support = append(p.support, entering)
		}
		var moved bool
		if moved, settled = p.descend(); !moved && (entering < 0 || p.weight[entering] == 0 && !settled) {
			break
		}
	}
	total := 0.0
	for _, w := range p.weight {
		total += w
	}
	kernel.Scale(p.weight, 1/total)
}

// price computes the gradient. It returns the atom outside the support that would
// help most, or -1; the gradient's spread on the support; and its rounding error.
func (p *program) price() (entering int, spread, noise float64) {
	n := len(p.weight)
	kernel.Combine(p.grad, -1, p.linear, 0, p.linear)
	for _, i := range p.support {
		kernel.Axpy(p.grad, p.weight[i], p.q.Row(i)[:n])
		noise += 1e-15 * p.weight[i] * (p.q.Row(i)[i] + math.Abs(p.linear[i]))
	}
	low, high := math.Inf(1), math.Inf(-1)
	for _, i := range p.support {
		low, high = min(low, p.grad[i]), max(high, p.grad[i])
	}
	entering = -1
	least := low - noise
	for i, g := range p.grad {
		if g < least {
			entering, least = i, g
		}
	}
	return entering, high - low, noise
}

// descend takes the Newton step within the support, as far as the weights stay
// positive. It reports whether it moved, and whether it took the whole step.
func (p *program) descend() (moved, whole bool) {
	// The heaviest atom is the pivot, whose weight makes up the sum.
	heaviest := 0
	for k, i := range p.support {
		if p.weight[i] > p.weight[p.support[heaviest]] {
			heaviest = k
		}
	}
	p.support[0], p.support[heaviest] = p.support[heaviest], p.support[0]
	pivot, rest := p.support[0], p.support[1:]
	if len(rest) == 0 || !p.newton(pivot, rest) {
		return false, true
	}

	pivotStep, slope := 0.0, 0.0
	for k, i := range rest {
		pivotStep -= p.step[k]
		slope += p.step[k] * (p.grad[i] - p.grad[pivot])
	}
	if !(slope < 0) {
		return false, true
	}
	p.step = slices.Insert(p.step, 0, pivotStep)
	length, blocking := 1.0, -1
	for k, i := range p.support {
		if p.step[k] < 0 && p.weight[i] < -length*p.step[k] {
			length, blocking = -p.weight[i]/p.step[k], i
		}
	}
	for k, i := range p.support {
		p.weight[i] = max(0, p.weight[i]+length*p.step[k])
	}
	if blocking >= 0 {
		p.weight[blocking] = 0
	}
	p.support = slices.DeleteFunc(p.support, func(i int) bool { return p.weight[i] == 0 })
	return length > 0, blocking < 0
}

// newton solves for the step of the weights in rest. Where the atoms are affinely
// dependent a ridge makes the step very long, so that it ends by dropping one.
func (p *program) newton(pivot int, rest []int) bool {
	m := len(rest)
	p.factored = slices.Grow(p.factored[:0], m*m)[:m*m]
	p.step = slices.Grow(p.step[:0], m+1)[:m]
	h := kernel.View(m, m, p.factored)
	base := p.q.Row(pivot)
	for ridge := 1e-14; ridge < 1e-3; ridge *= 100 {
		for a, i := range rest {
			dst, src := h.Row(a), p.q.Row(i)
			for b, j := range rest[:a+1] {
				dst[b] = src[j] - src[pivot] - base[j] + base[pivot]
			}
			dst[a] += ridge*(src[i]+base[pivot]) + 0x1p-1000
			p.step[a] = p.grad[pivot] - p.grad[i]
		}
		if kernel.Cholesky(h) {
			kernel.CholeskySolve(h, p.step)
			return true
		}
	}
	return false
}
