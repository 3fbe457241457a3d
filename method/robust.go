package method

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/mopes-opt/mopes/internal/capability"
	"github.com/mopes-opt/mopes/internal/oracles/robust"
	"github.com/mopes-opt/mopes/internal/run"
	"github.com/mopes-opt/mopes/internal/solver/workingset"
)

// lifted minimises a worst-case hinge loss, through the plain hinge loss g(x, σ) that
// it is at σ = −‖x‖₁.
//
//	on an l1 ball, or with few columns:  run the interior-point method on g
//	otherwise, or if that falls short:   take splitting steps, with the l1 norm apart from g,
//	                                     and try the former once the set does not bind
//
// Reference: Xu, Caramanis and Mannor, "Robustness and regularization of support vector
// machines", 2009, for the loss.
type lifted struct {
	*run.Solve
	loss  *robust.Loss
	yield func(run.Step) bool
}

func liftRobust(s *run.Solve, p *structure, yield func(run.Step) bool) error {
	l := lifted{s, p.worstCase, yield}
	constraints, explicit := capability.Constraints{L1: math.Inf(1), L2: l.Diameter()}, p.explicit
	if explicit {
		constraints = p.constraints
	}
	// The lifted program has only an l1 ball, so it solves the problem on another set only
	// where that set does not bind.
	tried := explicit && (!math.IsInf(constraints.L1, 1) || l.Dim <= narrow)
	if tried {
		if more, err := l.interiorPoint(constraints); !more {
			return err
		}
	}
	var failure error
	steps := 0
	err := l.split(explicit, func(step run.Step) bool {
		more := l.yield(step)
		if steps++; more && !tried && steps%splitSteps == 0 && inInterior(l.Region, l.Start, step.X) {
			tried = true
			more, failure = l.interiorPoint(constraints)
		}
		return more
	})
	return cmp.Or(failure, err)
}

// split takes the splitting steps on [robust.Consensus]. If the set's projection is cheap,
// it offers the copy of the point that has met the l1 norm, and so has its zeros.
func (l lifted) split(cheap bool, yield func(run.Step) bool) error {
	l.Enter(routeSplitting)
	apart := robust.NewConsensus(l.loss, l.Env, l.Project)
	in, err := l.Subproblem(apart, apart, apart.Lift(l.Start))
	if err != nil {
		return err
	}
	if l.Warm != nil {
		in.Warm = &run.State{X: apart.Lift(l.Warm.X)}
		apart.Resume(l.Warm.Duals)
	}
	slope, offer := l.Vector(), l.Vector()
	var failure error
	err = split(in, func(step run.Step) bool {
		if copy(offer, step.X); cheap {
			failure = l.Project(offer, step.X[l.Dim:2*l.Dim])
		}
		apart.Minorant(slope, step.Slope)
		in.Calls.Projection = 0 // each went through the solve's own projection, which counted it
		return failure == nil && relay(l.Solve, in, yield, run.Step{X: offer, Slope: slope, Offset: step.Offset})
	})
	l.loss.Resume(apart.Duals())
	l.Rho = 0 // ρ belongs to the lifted problem, so a warm start cannot use it
	return cmp.Or(failure, err)
}

// largestMargin is the δ‖x‖₁ beyond which the hinge's 1 would drown in rounding.
const largestMargin = 1e4

// interiorPoint runs the interior-point method on the points (x, σ + S). For any S at which
// ‖x‖₁ ≤ S holds in the set, ‖x‖₁ ≤ −σ says that they lie in the l1 ball of radius S.
func (l lifted) interiorPoint(o capability.Constraints) (more bool, err error) {
	l.Enter(routeInteriorPoint)
	d := l.Dim
	size := min(o.L1, o.L2*math.Sqrt(float64(d)), largestMargin/l.loss.Delta())
	ball := &slackened{l.Solve, size}
	g, at := l.loss.Lifted(1, size), workingset.Point{X: make([]float64, d+1)}
	from := l.Start
	if l.Warm != nil {
		if from = l.Warm.X; len(l.Warm.Duals) == len(g.Y) {
			at.Alpha = l.Warm.Duals
		}
	}
	if err := ball.Project(at.X, append(slices.Clip(from), 0)); err != nil {
		return false, err
	}
	in, err := l.Subproblem(g, ball, slices.Clone(at.X))
	if err != nil {
		return false, err
	}
	slope := l.Vector()
	more, err = inMemory{&g.Form}.InteriorPoint(jobOf(in, workingset.Set{Constraints: capability.Constraints{L1: size, L2: math.Inf(1)}}), &at, func(step run.Step) bool {
		out := run.Step{X: step.X[:d]}
		if step.Slope != nil {
			// f(x) ≥ offset + <g, x> − price·(S − ‖x‖₁), and the price shrinks every entry of g.
			price := max(0, -step.Slope[d])
			for j := range slope {
				slope[j] = robust.Shrink(step.Slope[j], price)
			}
			out.Slope, out.Offset = slope, step.Offset-price*size*(1+0x1p-48)
		}
		in.Calls.Projection = 0
		return relay(l.Solve, in, l.yield, out)
	})
	l.loss.Resume(at.Alpha)
	return more, err
}

// slackened brings x into the solve's set, and sets the last coordinate to S − ‖x‖₁.
type slackened struct {
	s    *run.Solve
	size float64
}

func (b *slackened) Dim() int { return b.s.Dim + 1 }

func (b *slackened) Project(dst, x []float64) error {
	d := b.s.Dim
	err := b.s.Project(dst[:d], x[:d])
	dst[d] = b.size - floats.Norm(dst[:d], 1)
	return err
}

// relay yields a step that a subproblem has led to.
func relay(s, in *run.Solve, yield func(run.Step) bool, step run.Step) bool {
	s.Sync(in)
	more := yield(step)
	s.Sync(in)
	return more
}
