package interior

import (
	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/internal/linalg/samples"
)

// thinned approximates a large, sparse M. Late in a solve conjugate gradients need many products,
// but by then most entries of A count for little: their row is far from its kink, or the region holds
// their column at zero. M̃ keeps only the diagonal part of those, and so is several times cheaper.
//
//	until the residual r is small enough:
//	    solve M̃d = r by conjugate gradients
//	    go to the best point along d, and update r, by one product with M
type thinned struct {
	samples.Thinned
	inUse      bool
	cost       float64 // of a product with M̃, in products with M
	iterations int     // the iterations of conjugate gradients on the last system

	counts, least []float64 // for each column: its entries, and the least term that is kept
}

const (
	// thinShare is the most of a diagonal entry of M that the entries left out may make up.
	thinShare = 0.03
	// Thinning costs a few products. It is tried after a system that took thinAfter of them,
	// and used if a product then costs at most thinCost of one, since the iterations double.
	thinAfter, thinCost = 20, 0.25
)

func (t *thinned) prepare(s *system) {
	tried := t.iterations >= thinAfter && s.listed.Sparse()
	if t.inUse, t.iterations = false, 0; !tried {
		return
	}
	if t.counts == nil {
		t.counts, t.least = make([]float64, len(s.h)), make([]float64, len(s.h))
		for i := range s.w {
			index, _ := s.listed.Row(i, nil)
			for _, j := range index {
				t.counts[j]++
			}
		}
	}
	for j, count := range t.counts {
		t.least[j] = thinShare * s.diagonal[j] / count
	}
	// An iteration also passes over a few vectors, at about the cost of one entry for each column.
	t.cost = s.listed.Thin(&t.Thinned, s.w, t.least) + float64(len(s.h))/float64(len(s.w)*s.listed.RowCost())
	t.inUse = t.cost <= thinCost
	kernel.Axpy(t.Rest, 1, s.h)
}

// refine is [system.iterate], given the residual r of x.
func (t *thinned) refine(s *system, x, r []float64, tol accuracy) (products int) {
	multiply := func(dst, x []float64) {
		t.Mul(dst, x)
		s.addRegion(dst, t.Rest, x)
	}
	precondition, d, q := s.preconditioner(), make([]float64, len(x)), make([]float64, len(x))
	for work := 0.0; ; products = int(work) {
		precondition(q, r)
		energy := kernel.Dot(r, q)
		if products >= s.budget || tol.met(r, energy) {
			return products
		}
		// M̃ is too rough to be worth solving much more exactly than this.
		inner := accuracy{max(tol.energy/2, 1e-3*energy), tol.entry / 2}
		if inner.energy > tol.energy {
			inner.entry = kernel.Norm(r)
		}
		clear(d)
		copy(q, r)
		iterations := conjugateGradients(multiply, precondition, d, q, inner, 1+int(float64(s.budget-products)/t.cost))
		s.multiply(q, d)
		step := kernel.Dot(d, r) / kernel.Dot(d, q)
		kernel.Axpy(x, step, d)
		kernel.Axpy(r, -step, q)
		t.iterations += iterations
		work += 1 + t.cost*float64(iterations)
	}
}
