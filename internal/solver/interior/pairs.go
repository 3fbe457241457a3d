package interior

import "github.com/mopes-opt/mopes/internal/linalg/kernel"

// pairs are primal slacks s > 0 and their multipliers z > 0. On the central path
// s·z = μ·weight, and a Newton step solves z·ds + s·dz = c. A pair that is absent
// has s = 0, z = 1 and no weight, and never moves.
type pairs struct {
	s, z, ds, dz, c, weight []float64
	lastC                   []float64 // c before the last amendment
}

func newPairs(n int) pairs {
	var p pairs
	for _, v := range []*[]float64{&p.s, &p.z, &p.ds, &p.dz, &p.c, &p.weight} {
		*v = make([]float64, n)
	}
	return p
}

func (p *pairs) totalWeight() (total float64) {
	for _, w := range p.weight {
		total += w
	}
	return total
}

// initialise sets pair i to a guess that has been moved by the share centring towards a central point.
func (p *pairs) initialise(i int, s, z, centring, coldS, coldMu float64) {
	product := coldMu * p.weight[i]
	p.s[i] = (1-centring)*max(s, 0) + centring*coldS
	p.z[i] = max((1-centring)*z+centring*product/coldS, centring*product/(10*p.s[i]))
}

// setTarget sets c.
func (p *pairs) setTarget(a newtonTarget) {
	if a.amend {
		return
	}
	s, z, ds, dz, weight := p.s[:len(p.c)], p.z[:len(p.c)], p.ds[:len(p.c)], p.dz[:len(p.c)], p.weight[:len(p.c)]
	if !a.correct {
		for i := range p.c {
			p.c[i] = a.mu*weight[i] - s[i]*z[i]
		}
		return
	}
	for i := range p.c {
		p.c[i] = a.mu*weight[i] - s[i]*z[i] - ds[i]*dz[i]
	}
}

// products returns Σ s·z after steps of the given lengths.
func (p *pairs) products(primal, dual float64) (sum float64) {
	z, ds, dz := p.z[:len(p.s)], p.ds[:len(p.s)], p.dz[:len(p.s)]
	for i, s := range p.s {
		sum += (s + primal*ds[i]) * (z[i] + dual*dz[i])
	}
	return sum
}

func (p *pairs) limits() (primal, dual float64) { return limit(p.s, p.ds), limit(p.z, p.dz) }

// unlimitedStep stands for a step that nothing limits.
const unlimitedStep = 1e3

// limit returns the largest t with v + t·dv ≥ 0.
func limit(v, dv []float64) float64 {
	t := unlimitedStep
	for i, d := range dv[:len(v)] {
		if v[i]+t*d < 0 {
			t = -v[i] / d
		}
	}
	return t
}

func (p *pairs) move(primal, dual float64) {
	kernel.Axpy(p.s, primal, p.ds)
	kernel.Axpy(p.z, dual, p.dz)
}

// vanishing reports whether the last step shrank pair i's slack faster than its
// multiplier. This is Tapia's indicator, which no scaling affects.
func (p *pairs) vanishing(i int) bool { return p.ds[i]*p.z[i] < p.dz[i]*p.s[i] }
