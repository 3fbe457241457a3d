package robust

import (
	"math"
	"slices"

	"github.com/mopes-opt/mopes/internal/capability"
	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/oracle"
)

// Consensus is the problem of minimising f over a set in consensus form: the set and the
// l1 norm each act on their own copy of the point, so that each has an easy projection.
// Its points are (x, y, t). Its set has x in the given set and ‖y‖₁ ≤ κt. Its objective is
// g(x, −κt) where x = y, and is infinite elsewhere.
//
// It serves one solve, as both its objective and its set, and has only the oracles
// that splitting steps use.
//
// Reference: Boyd, Parikh, Chu, Peleato and Eckstein, "Distributed optimization and
// statistical learning via the alternating direction method of multipliers", 2011, §7.
type Consensus struct {
	capability.Resumer
	g       oracle.Proximal // as a function of (x, −t/√2), in which the metric on x = y is Euclidean times √2
	project func(dst, x []float64) error
	kappa   float64

	centre, point, slope []float64
}

// NewConsensus returns the problem for the set with the given projection.
func NewConsensus(l *Loss, env capability.Env, project func(dst, x []float64) error) *Consensus {
	d := l.Dim()
	// With this κ, t is about as large as ‖x‖₂ if a good share of x is not zero.
	a := &Consensus{project: project, kappa: max(1, math.Sqrt(float64(d))/2)}
	g := l.Lifted(a.kappa*math.Sqrt2, 0).Fork(env)
	a.g, a.Resumer = g.(oracle.Proximal), g.(capability.Resumer)
	a.centre, a.point, a.slope = make([]float64, d+1), make([]float64, d+1), make([]float64, d+1)
	return a
}

// Dim returns the length of (x, y, t).
func (a *Consensus) Dim() int { return 2*len(a.centre) - 1 }

// Lift returns the point that stands for x.
func (a *Consensus) Lift(x []float64) []float64 {
	lifted := lift(x)
	lifted[len(x)] /= -a.kappa
	return slices.Concat(x, lifted)
}

// Project implements [oracle.Projector].
func (a *Consensus) Project(dst, p []float64) error {
	d := len(a.centre) - 1
	y, t := p[d:2*d], p[2*d]
	// The threshold θ solves Σ max(|yⱼ| − θ, 0) = κ(t + κθ). The left side is convex and
	// falls, so Newton's steps rise to it, and end once the count stops changing.
	theta := 0.0
	for last := -1; ; {
		total, count := 0.0, 0
		for _, v := range y {
			if v = math.Abs(v); v > theta {
				total, count = total+v, count+1
			}
		}
		next := (total - a.kappa*t) / (float64(count) + a.kappa*a.kappa)
		if count == last || !(next > theta) {
			break
		}
		theta, last = next, count
	}
	for j, v := range y {
		dst[d+j] = Shrink(v, theta)
	}
	dst[2*d] = t + a.kappa*theta
	return a.project(dst[:d], p[:d])
}

// Subgradient gives one of g at the mean of x and y, which is a subgradient of the objective where they agree.
func (a *Consensus) Subgradient(grad, p []float64) (float64, error) {
	d := a.merge(p)
	value, err := a.g.Subgradient(a.slope, a.centre)
	kernel.Scale(a.slope[:d], 0.5)
	copy(grad, a.slope[:d])
	copy(grad[d:], a.slope[:d])
	grad[2*d] = -a.slope[d] / math.Sqrt2
	return value, err
}

// merge stores in centre the nearest point to p at which x = y, and returns the length of x.
func (a *Consensus) merge(p []float64) (d int) {
	d = len(a.centre) - 1
	kernel.Combine(a.centre[:d], 0.5, p[:d], 0.5, p[d:2*d])
	a.centre[d] = -p[2*d] / math.Sqrt2
	return d
}

// Prox implements [oracle.Proximal].
func (a *Consensus) Prox(dst, slope, p []float64, rho, tol float64) (float64, error) {
	d := a.merge(p)
	offset, err := a.g.Prox(a.point, a.slope, a.centre, 2*rho, tol)
	copy(dst, a.point[:d])
	copy(dst[d:], a.point[:d])
	dst[2*d] = -a.point[d] * math.Sqrt2
	kernel.Combine(slope, rho, p, -rho, dst)
	return offset, err
}

// Minorant stores the slope in x of the minorant of f that the last Prox gave, whose
// offset is the same. That Prox proved f(x) ≥ offset + <g, x> + price·‖x‖₁, and the
// last term is at least <h, x> for any ‖h‖∞ ≤ price. The slope in y tells which h.
func (a *Consensus) Minorant(dst, slope []float64) {
	d := len(dst)
	price := max(0, -a.slope[d]/(a.kappa*math.Sqrt2))
	for j, g := range a.slope[:d] {
		dst[j] = g - min(max(slope[d+j], -price), price)
	}
}
