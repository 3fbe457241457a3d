package polytope

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/mopes-opt/mopes/internal/capability"
	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/internal/linalg/samples"
	"github.com/mopes-opt/mopes/matrix"
)

// curvature returns A·P_B′(w)·Aᵀ on the given rows, or an estimate of it.
func (n *newton) curvature(work []candidate) kernel.Dense {
	picked := make([]int32, len(work))
	for k, c := range work {
		picked[k] = c.row
	}
	if len(picked) == 0 {
		return kernel.Dense{}
	}
	if n.outline == nil {
		return n.estimate(picked)
	}
	a := n.set.rows.A.Subset(picked)
	scale, moving, normal := derivative(n.outline, n.w, n.x)
	h := gramOn(a, moving)
	if length := kernel.Norm(normal); length > 0 {
		along := make([]float64, len(picked))
		a.Mul(along, normal)
		kernel.Scale(along, 1/length)
		for k, v := range along {
			kernel.Axpy(h.Row(k), -v, along)
		}
	}
	kernel.Scale(h.Data, scale)
	return h
}

// derivative describes P_B′(w) where P_B(w) = x: it keeps the coordinates that are
// moving (all, if that is nil), removes the part along normal, and scales the rest.
func derivative(o *capability.Constraints, w, x []float64) (scale float64, moving []bool, normal []float64) {
	if norm := kernel.Norm(w); norm > o.L2 {
		return o.L2 / norm, nil, x
	}
	onSurface := floats.Norm(w, 1) > o.L1
	if !onSurface && o.Lower == nil && o.Upper == nil {
		return 1, nil, nil
	}
	moving, normal = make([]bool, len(x)), make([]float64, len(x))
	for j, v := range x {
		moving[j] = !(onSurface && v == 0 || o.Lower != nil && v <= o.Lower[j] || o.Upper != nil && v >= o.Upper[j])
		switch {
		case moving[j] && onSurface:
			normal[j] = math.Copysign(1, v)
		case moving[j] && o.HasSum:
			normal[j] = 1
		}
	}
	return 1, moving, normal
}

// gramOn returns a new matrix with the inner products of a's rows over the kept columns, or all if kept is nil.
func gramOn(a *samples.Matrix, kept []bool) kernel.Dense {
	if kept == nil {
		return a.Gram() // a is a selection, so this is a copy
	}
	m, d := a.Dims()
	place, width := make([]int32, d), int32(0)
	for j, keep := range kept {
		if place[j] = width; keep {
			width++
		}
	}
	if width == 0 {
		return kernel.NewDense(m, m)
	}
	part, buf := &matrix.CSR{Rows: m, Cols: int(width), Start: []int{0}}, make([]float64, d)
	for i := range m {
		index, value := a.Row(i, buf)
		for j, v := range value {
			if index != nil {
				j = int(index[j])
			}
			if kept[j] {
				part.Index, part.Value = append(part.Index, place[j]), append(part.Value, v)
			}
		}
		part.Start = append(part.Start, len(part.Value))
	}
	return samples.OfEntries(part).Gram()
}

// A secant is a step in λ, and the change in Ax that it made.
type secant struct{ step, change []float64 }

// maxSecants is how many steps the estimate of the Hessian remembers.
const maxSecants = 60

// learn records the step to the trial.
func (n *newton) learn(delta []float64, t float64) {
	if n.outline != nil {
		return
	}
	p := secant{slices.Clone(delta), slices.Clone(n.trial.values)}
	kernel.Scale(p.step, t)
	kernel.Axpy(p.change, -1, n.values)
	n.pairs = append(n.pairs[max(0, len(n.pairs)-maxSecants+1):], p)
}

// estimate is BFGS from a multiple of AAᵀ. It runs on the picked rows and on those
// that the remembered steps moved, and returns the part for the first.
func (n *newton) estimate(picked []int32) kernel.Dense {
	all, taken := slices.Clone(picked), make([]bool, len(n.lambda))
	for _, i := range picked {
		taken[i] = true
	}
	for _, p := range n.pairs {
		for i, v := range p.step {
			if v != 0 && !taken[i] {
				all, taken[i] = append(all, int32(i)), true
			}
		}
	}
	h := n.set.rows.A.Subset(all).Gram()
	s, y, hs := make([]float64, len(all)), make([]float64, len(all)), make([]float64, len(all))
	load := func(p secant) (seen, expected float64) {
		for k, i := range all {
			s[k], y[k] = p.step[i], p.change[i]
		}
		kernel.MulRows(hs, h, nil, s)
		return kernel.Dot(s, y), kernel.Dot(s, hs)
	}
	if len(n.pairs) > 0 {
		// A projection never lengthens a step, so the multiple is at most 1.
		if seen, expected := load(n.pairs[len(n.pairs)-1]); expected > 0 {
			kernel.Scale(h.Data, min(max(seen/expected, 1e-8), 1))
		}
	}
	for _, p := range n.pairs {
		seen, expected := load(p)
		if !(expected > 0) {
			continue
		}
		// Powell's damping keeps the estimate positive definite where the dual is flat.
		if least := expected / 20; seen < least {
			kernel.Mix(y, hs, (least-seen)/(expected-seen))
			seen = least
		}
		for k := range all {
			kernel.Axpy(h.Row(k), y[k]/seen, y)
			kernel.Axpy(h.Row(k), -hs[k]/expected, hs)
		}
	}
	return h.Slice(0, len(picked), 0, len(picked))
}
