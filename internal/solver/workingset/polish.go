package workingset

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/internal/linalg/samples"
	"github.com/mopes-opt/mopes/internal/run"
	"github.com/mopes-opt/mopes/internal/solver/interior"
)

// A polisher makes α dual feasible. Over a set of l1 radius R the bound pays R times any
// error in Aᵀα, so a set far too large to bind needs that error to be nearly nothing,
// and at last smaller than float64 can hold α.
//
// Each correction is the least δ, in the norm Σδᵢ²/slackᵢ, that removes the error.
// Rows near their kinks have most of the slack, and cost the bound least.
type polisher struct {
	*subproblem
	target, room []float64
	slack        []float64 // how far each group's α is from the nearer end of its box
	normal       kernel.Dense
	u, delta     []float64
}

const (
	// snap is the share of its box within which an α is put at its bound.
	snap = 1e-10
	// maxRefits and refinements bound the corrections in single and in double length.
	maxRefits   = 8
	refinements = 4
)

// polish returns the minorant of the solver's corrected multipliers. If exact is set
// it holds them, and sums the slope, in twice the precision of float64.
func polish(job Job, b *subproblem, solver *interior.Solver, exact bool) run.Step {
	k, n := len(b.Cost), len(b.Y)
	p := &polisher{
		subproblem: b, target: make([]float64, k), room: make([]float64, k), u: make([]float64, k),
		slack: make([]float64, n), delta: make([]float64, n), normal: kernel.NewDense(k, k),
	}
	solver.DualTarget(p.target, p.room)
	if b.domain.l1Radius*floats.Norm(p.target[b.Free:], math.Inf(1)) < job.Goal {
		// The set does not bind. Repeated columns can meet a target of zero, and maybe no other.
		clear(p.target[b.Free:])
	}
	alpha := slices.Clone(solver.Alpha)
	p.snapToBounds(alpha)
	for range maxRefits {
		job.Calls.Newton++
		p.factor()
		p.A.MulT(p.u, alpha)
		kernel.Combine(p.u, 1, p.target, -1, p.u)
		kernel.Axpy(alpha, 1, p.correction())
		if !p.snapToBounds(alpha) || job.Stopped() {
			break
		}
	}
	whole := make([]float64, len(b.Form.Y))
	b.share(whole, alpha)
	step := run.Step{Slope: job.Vector()}
	if exact {
		step.Offset = p.refine(step.Slope, whole)
	} else {
		step.Offset = b.Form.Minorant(step.Slope, whole)
	}
	return step
}

// snapToBounds puts each α that is outside its box, or barely inside, at its bound, and
// measures the slacks. It reports whether any slack has changed by much.
func (p *polisher) snapToBounds(alpha []float64) (changed bool) {
	for g, a := range alpha {
		lo, hi := p.Lo[g], p.Hi[g]
		switch width := hi - lo; {
		case math.IsInf(width, 1):
			continue
		case a < lo+snap*width:
			alpha[g] = lo
		case a > hi-snap*width:
			alpha[g] = hi
		}
		slack := min(alpha[g]-lo, hi-alpha[g])
		changed = changed || slack < p.slack[g]/2
		p.slack[g] = slack
	}
	return changed
}

func (p *polisher) factor() {
	// A column whose dual constraint is slack needs no correction, so it gets a large diagonal.
	diagonal, total := make([]float64, len(p.room)), max(floats.Sum(p.slack), math.SmallestNonzeroFloat64)
	for j, room := range p.room {
		diagonal[j] = room * room / total
	}
	if a, listed := p.A.(*samples.Matrix); listed && p.Careful {
		interior.FactorByRotations(p.normal, a, p.slack, diagonal, 0, nil)
		return
	}
	p.A.Normal(p.normal, p.slack)
	for j, entry := range diagonal {
		p.normal.Row(j)[j] += entry
	}
	interior.Factor(p.normal)
}

// correction returns the δ with Aᵀδ = u, and overwrites u.
func (p *polisher) correction() []float64 {
	kernel.CholeskySolve(p.normal, p.u)
	p.A.Mul(p.delta, p.u)
	for g, slack := range p.slack {
		p.delta[g] *= slack
	}
	return p.delta
}

// refine adds ever smaller parts to alpha, and returns the minorant of their exact sum.
func (p *polisher) refine(slope, alpha []float64) (offset float64) {
	f := p.Form
	p.factor()
	sum, part := newExactSums(f), make([]float64, len(alpha))
	sum.add(alpha)
	for range refinements {
		for j, column := range sum.columns {
			slope[j] = column.high
		}
		kernel.Combine(p.u, 1, p.target, -1, p.toSubproblem(0, slope))
		if f.Free {
			p.u[0] = -sum.excess.high
		}
		delta := p.correction()
		clear(part)
		for piece, g := range p.group {
			if g >= 0 && delta[g] != 0 {
				c := pieceOf(p.Form, piece)
				part[c.row] += delta[g] * (c.hi - c.lo) / (p.Hi[g] - p.Lo[g])
			}
		}
		for i, a := range alpha {
			// All the parts together stay well inside the box.
			part[i] = min(max(part[i], (f.Lo[i]-a)/(refinements+1)), (f.Hi[i]-a)/(refinements+1))
		}
		sum.add(part)
	}
	return sum.minorant(slope, p.domain.l1Radius)
}
