package multiclass

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/internal/solver/interior"
)

// polish offers the bounds of a few corrections of the solver's α, and reports whether more steps
// are wanted. A bound pays the radius times any error in Aᵀα, and on columns of very different
// sizes the iterations never remove enough of it.
func (w *search) polish(p *program, solver iterate) (more bool, err error) {
	const corrections = 5
	if solver.dualTarget == nil {
		return true, nil
	}
	solver.alpha = slices.Clone(solver.alpha)
	target, room := make([]float64, len(p.Cost)), make([]float64, len(p.Cost))
	solver.dualTarget(target, room)
	p.makeAttainable(target[p.Free:])
	for range corrections {
		w.Calls.Newton++
		p.correct(solver.alpha, target, room)
		offset, _ := w.review(p, solver)
		if more, err := w.Offer(w.x, w.slope, offset); !more {
			return false, err
		}
	}
	return true, nil
}

// correct moves Aᵀα to within room of the target, by the change δ that is least in the norm
// Σδ²/slack. The slack of an α is its distance from the nearer end of its box.
func (p *program) correct(alpha, target, room []float64) {
	const harmless = 1e-6 // an error, as a share of the steepest slope
	k := len(target)
	slack, normal, u := make([]float64, len(alpha)), kernel.NewDense(k, k), make([]float64, k)
	for r, a := range alpha {
		slack[r] = max(0, min(a, p.Hi[r]-a))
	}
	p.A.Normal(normal, slack)
	steepest, total := floats.Norm(target, math.Inf(1)), max(floats.Sum(slack), math.SmallestNonzeroFloat64)
	for j := p.Free; j < k; j++ {
		allowed := room[j] + harmless*steepest
		normal.Row(j)[j] += allowed * allowed / total
	}
	interior.Factor(normal)
	p.A.MulT(u, alpha)
	kernel.Combine(u, 1, target, -1, u)
	kernel.CholeskySolve(normal, u)
	p.A.Mul(p.scores, u)
	for r, change := range p.scores {
		if !math.IsNaN(change) {
			alpha[r] += slack[r] * min(max(change, -1), 1)
		}
	}
}

// makeAttainable has each feature's slopes sum to zero over the classes, as those of any α do,
// without making them steeper. The loss is flat along that sum, so beside a large
// column the iterations cannot see it.
func (p *program) makeAttainable(slope []float64) {
	places := make([][]int, len(p.loss.Mean))
	for at, j := range p.working {
		places[j%len(places)] = append(places[j%len(places)], at)
	}
	for _, own := range places {
		if len(own) < p.loss.Classes {
			continue
		}
		var up, down float64
		for _, at := range own {
			up, down = up+max(slope[at], 0), down+max(-slope[at], 0)
		}
		for _, at := range own {
			if slope[at] > 0 {
				slope[at] *= min(1, down/up)
			} else if slope[at] < 0 {
				slope[at] *= min(1, up/down)
			}
		}
	}
}
