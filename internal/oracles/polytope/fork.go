package polytope

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/mopes-opt/mopes/internal/capability"
	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/oracle"
)

// A row's error is measured against ‖aᵢ‖‖x‖ plus its limit.
const (
	// Tolerance is the most by which a point that the oracles return breaks a row.
	Tolerance = 1e-10
	// exactAim is the error that the oracles aim at where the base's projection has a
	// known derivative, and roughAim where it has not.
	exactAim, roughAim = 1e-13, 2e-11
	// nearAim is the multiple of the aim that is near enough.
	nearAim = 4
)

// A Fork is a set with the memory of one solve.
type Fork struct {
	set     *Set
	env     capability.Env
	base    Base
	outline *capability.Constraints // of the base, if it has one
	aim     float64

	// Projections and linear minimisations each go on from their own last multipliers.
	near, far *newton
	// known is the last point returned. roundingError is the most by which any of those broke a constraint.
	known         []float64
	roundingError float64
	// vertex is the last linear minimiser, and pull the length of the step that found it.
	vertex []float64
	pull   float64
}

func (s *Set) fork(env capability.Env) *Fork {
	f := &Fork{set: s, env: env, base: s.base, aim: roughAim}
	if forker, ok := s.base.(capability.SetForker); ok {
		f.base = forker.Fork(env).(Base)
	}
	if o, ok := s.base.(capability.Explicit); ok {
		f.outline, f.aim = new(o.Constraints()), exactAim
	}
	f.roundingError = nearAim * f.aim
	return f
}

// Dim returns the length of the set's points.
func (f *Fork) Dim() int { return f.set.Dim() }

// Diameter returns that of the base.
func (f *Fork) Diameter() float64 { return f.set.diameter }

// Enclosure implements [capability.Enclosed].
func (f *Fork) Enclosure() oracle.LinearMinimizer { return f.base }

// Parts returns the base and the rows, which the caller must not change.
func (f *Fork) Parts() (Base, *Rows) { return f.base, &f.set.rows }

// AllConstraints returns the base's outline with the rows as its cuts, if they are few enough to hold as dense vectors.
func (f *Fork) AllConstraints() (o capability.Constraints, ok bool) {
	const maxRows, maxEntries = 1000, 1 << 21
	rows := &f.set.rows
	if m := len(rows.Lower); f.outline == nil || rows.Free || m > maxRows || m*f.Dim() > maxEntries {
		return o, false
	}
	o = f.set.base.(capability.Explicit).Constraints()
	for i, lower := range rows.Lower {
		equal := lower == rows.Upper[i]
		for _, sign := range []float64{1, -1} {
			if limit := rows.Limit(i, sign); !math.IsInf(limit, 0) && (sign > 0 || !equal) {
				cut := capability.LinearConstraint{Row: make([]float64, f.Dim()), Limit: sign * limit, Equal: equal}
				rows.A.Axpy(cut.Row, sign, i)
				o.Linear = append(o.Linear, cut)
			}
		}
	}
	return o, true
}

// Project implements [oracle.Projector].
func (f *Fork) Project(dst, x []float64) error {
	if err := f.set.accept(dst, x); err != nil {
		return err
	}
	if f.near == nil {
		f.near = newNewton(f)
	}
	if err := f.near.approach(x); err != nil {
		return err
	}
	return f.deliver(dst, f.near)
}

// deliver stores in dst the point of n, or a point of the set close to it.
func (f *Fork) deliver(dst []float64, n *newton) error {
	// The projection of a far point has lost digits, which that of a near one has not.
	for tries := 0; tries < 3 && n.breach() > nearAim*f.aim && !f.env.Stopped(); tries++ {
		again := newNewton(f)
		if err := again.solve(n.x); err != nil {
			return err
		}
		if again.breach() > n.breach() {
			break
		}
		if n = again; n.breach() <= Tolerance {
			break
		}
	}
	switch breach := n.breach(); {
	case breach <= Tolerance:
		f.known, f.roundingError = append(f.known[:0], n.x...), max(f.roundingError, breach)
	case f.known != nil:
	case f.env.Stopped():
		return fmt.Errorf("%w before any point was found that meets the constraints", capability.ErrStopped)
	default:
		return errors.New("set.Polytope: found neither a point that meets the constraints nor a proof that there is none; they are too near to contradicting each other")
	}
	copy(dst, f.known)
	return nil
}

// A linear minimisation takes steps x ← P(x − t·dir), which on a polytope end at a
// minimiser. They lengthen tenfold from one diameter, up to where the projection
// would lose too many digits.
const (
	maxPulls    = 12
	longestPull = 1e4
	// linearGap is the gap at which they end, in units of the aim times ‖dir‖‖x‖.
	linearGap = 1e4
)

// MinimizeLinear implements [oracle.LinearMinimizer].
func (f *Fork) MinimizeLinear(dst, dir []float64) (float64, error) {
	if err := f.set.accept(dst, dir); err != nil {
		return 0, err
	}
	bound, err := f.base.MinimizeLinear(dst, dir)
	if err != nil {
		return 0, err
	}
	if f.far == nil {
		f.far, f.pull = newNewton(f), 1
	}
	n, norm := f.far, kernel.Norm(dir)
	if f.set.breach(dst) <= f.aim {
		f.known = append(f.known[:0], dst...)
		return bound, nil
	}
	if f.vertex == nil || norm == 0 {
		if err := f.Project(dst, slices.Clone(dst)); err != nil || norm == 0 {
			return bound, err
		}
		f.vertex = slices.Clone(dst)
	}
	size := f.set.diameter
	if math.IsInf(size, 1) {
		size = max(kernel.Norm(f.vertex), kernel.Norm(dst))
	}
	for k, pull := 0, size; k < maxPulls && pull > 0 && !f.env.Stopped(); k, pull = k+1, min(10*pull, longestPull*size) {
		n.rescale(pull / f.pull)
		f.pull = pull
		kernel.Combine(dst, 1, f.vertex, -pull/norm, dir)
		if err := n.solve(dst); err != nil {
			return 0, err
		}
		copy(f.vertex, n.x)
		lambda := slices.Clone(n.lambda)
		kernel.Scale(lambda, norm/pull)
		least, err := f.bound(dir, lambda, kernel.Norm(n.x))
		if err != nil {
			return 0, err
		}
		if bound = max(bound, least); kernel.Dot(dir, n.x)-bound <= linearGap*f.aim*norm*kernel.Norm(n.x) {
			break
		}
	}
	if f.env.Stopped() {
		copy(dst, f.known)
		return bound, nil
	}
	return bound, f.deliver(dst, n)
}

// bound returns the package comment's bound for the direction dir, which may be nil
// for zero. It holds too for points about as long as size that break the rows by as
// much as those returned, which covers its own rounding.
func (f *Fork) bound(dir, lambda []float64, size float64) (float64, error) {
	rows := &f.set.rows
	slope, vertex := make([]float64, f.Dim()), make([]float64, f.Dim())
	copy(slope, dir)
	offset := rows.Price(slope, lambda)
	least, err := f.base.MinimizeLinear(vertex, slope)
	// Rounding may hide the slope's sign, and so a far better vertex anywhere in the base.
	reach := kernel.Norm(vertex)
	if !math.IsInf(f.set.diameter, 1) {
		reach = max(reach, f.set.diameter-reach)
	}
	for i, l := range lambda {
		if l != 0 {
			norm := f.set.norms[i]
			offset -= math.Abs(l) * (f.roundingError*(norm*size+math.Abs(rows.Limit(i, l))) + 0x1p-50*norm*reach)
		}
	}
	return offset + least, err
}

// refute returns an error that wraps [oracle.ErrInfeasible] if lambda proves the set empty.
func (f *Fork) refute(lambda []float64, size float64) error {
	lambda = slices.Clone(lambda)
	least, err := f.bound(nil, lambda, size)
	if err != nil || !(least > 0) {
		return err
	}
	return fmt.Errorf("%w: a weighted sum of the rows cannot be met in the base set", oracle.ErrInfeasible)
}

// breach returns the worst error of a row at x.
func (s *Set) breach(x []float64) float64 {
	values := make([]float64, len(s.norms))
	s.rows.A.Mul(values, x)
	return s.breachOf(values, s.rows.Offset(values), kernel.Norm(x))
}

// breachOf returns the worst error of a row, given Ax, b and ‖x‖.
func (s *Set) breachOf(values []float64, b, size float64) (worst float64) {
	for i, v := range values {
		if miss := s.rows.Lower[i] - v - b; miss > 0 {
			worst = max(worst, miss/(s.norms[i]*size+math.Abs(s.rows.Lower[i])))
		}
		if miss := v + b - s.rows.Upper[i]; miss > 0 {
			worst = max(worst, miss/(s.norms[i]*size+math.Abs(s.rows.Upper[i])))
		}
	}
	return worst
}

// Offset returns the b that suits the values Ax best.
func (r *Rows) Offset(values []float64) float64 {
	if !r.Free {
		return 0
	}
	lo, hi := math.Inf(-1), math.Inf(1)
	for i, v := range values {
		lo, hi = max(lo, r.Lower[i]-v), min(hi, r.Upper[i]-v)
	}
	if math.IsInf(lo, 0) || math.IsInf(hi, 0) {
		return min(max(0, lo), hi)
	}
	return lo/2 + hi/2
}

// Violation implements [oracle.Verifier].
func (s *Set) Violation(x []float64) float64 {
	if s.accept(x, x) != nil {
		return math.Inf(1)
	}
	// A breach is relative to ‖aᵢ‖‖x‖ plus the limit, so at x = 0 it is 0 or 1.
	worst := max(s.breach(x)-Tolerance, 0) * cmp.Or(kernel.Norm(x), 1)
	if base, ok := s.base.(oracle.Verifier); ok {
		worst = max(worst, base.Violation(x))
	}
	return worst
}

// Violation implements [oracle.Verifier].
func (f *Fork) Violation(x []float64) float64 { return f.set.Violation(x) }
