// Package polytope intersects a bounded convex set B with linear constraints,
//
//	{x in B : Lower ≤ Ax + b ≤ Upper},
//
// where b is 0, or is any one number if the offset is free.
//
// Everything rests on multipliers λ, positive for a row's lower limit and negative
// for its upper, with Σλ = 0 if b is free. With h for the limits that λ picks, every
// point of the set has <λ, h − Ax> ≤ 0. So for any λ and c,
//
//	min over the set of <c, x>  ≥  <λ, h> + min over B of <c − Aᵀλ, x>.
//
// That is the certificate's bound, and with c = 0 a positive right side proves that
// the set is empty.
package polytope

import (
	"fmt"
	"math"
	"slices"

	"github.com/mopes-opt/mopes/internal/capability"
	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/internal/linalg/samples"
	"github.com/mopes-opt/mopes/oracle"
)

// A Base is the set B.
type Base interface {
	oracle.Projector
	oracle.LinearMinimizer
}

// Rows are the constraints. A limit that is absent is infinite.
type Rows struct {
	A            *samples.Matrix
	Lower, Upper []float64
	Free         bool
}

// Limit returns the limit of row i that a multiplier of the given sign prices.
func (r *Rows) Limit(i int, sign float64) float64 {
	if sign > 0 {
		return r.Lower[i]
	}
	return r.Upper[i]
}

// Price takes Aᵀλ from slope and returns <λ, h>. It first makes λ valid, in place.
func (r *Rows) Price(slope, lambda []float64) (offset float64) {
	var up, down float64
	for i, l := range lambda {
		if math.IsInf(r.Limit(i, l), 0) {
			lambda[i] = 0
		}
		up, down = up+max(lambda[i], 0), down+max(-lambda[i], 0)
	}
	for i, l := range lambda {
		switch {
		case l == 0:
			continue
		case r.Free && l > 0 && up > down:
			lambda[i] *= down / up
		case r.Free && l < 0 && down > up:
			lambda[i] *= up / down
		}
		offset += lambda[i] * r.Limit(i, l)
		r.A.Axpy(slope, -lambda[i], i)
	}
	return offset
}

// A Set is immutable and safe to share. Each call on it starts cold; a fork
// remembers its multipliers.
type Set struct {
	base     Base
	rows     Rows
	norms    []float64 // of the rows
	diameter float64
	// fault is what was wrong with the arguments, and empty a row that no point can meet.
	fault, empty error
	env          capability.Env // of the calls that are not on a fork
}

// New returns the set, and keeps the slices of rows.
func New(base Base, rows Rows) *Set {
	s := &Set{base: base, rows: rows, norms: rows.A.SquaredNorms(), diameter: math.Inf(1)}
	if b, ok := base.(oracle.Bounded); ok {
		s.diameter = b.Diameter()
	}
	for i, square := range s.norms {
		s.norms[i] = math.Sqrt(square)
		lo, hi := rows.Lower[i], rows.Upper[i]
		_, entries := rows.A.Row(i, nil)
		switch zero := square == 0 && kernel.Norm(entries) == 0; {
		case lo > hi || math.IsInf(lo, 1) || math.IsInf(hi, -1):
			s.empty = fmt.Errorf("%w: row %d must lie between %v and %v", oracle.ErrInfeasible, i, lo, hi)
		case zero && !rows.Free && (lo > 0 || hi < 0):
			s.empty = fmt.Errorf("%w: row %d is all zeros, and must lie between %v and %v", oracle.ErrInfeasible, i, lo, hi)
		case !zero && !(square > 1e-200 && square < 1e200):
			s.fault = fmt.Errorf("set.Polytope: row %d has length %.3g; scale it and its limits to between 1e-100 and 1e100", i, kernel.Norm(entries))
		}
	}
	return s
}

// Faulty returns a set whose every call reports err.
func Faulty(err error) *Set { return &Set{fault: err} }

// Until returns the same set, whose calls end soon after done is closed. Their answers are
// then rough, or errors.
func (s *Set) Until(done <-chan struct{}) *Set {
	stoppable := *s
	stoppable.env.Done = done
	return &stoppable
}

// Check implements [capability.Checker].
func (s *Set) Check() error { return s.fault }

// Dim returns the length of the set's points.
func (s *Set) Dim() int {
	if s.base == nil {
		return 0
	}
	return s.base.Dim()
}

// Diameter returns that of the base.
func (s *Set) Diameter() float64 { return s.diameter }

// Fork returns the set with a memory of its own.
func (s *Set) Fork(env capability.Env) oracle.Set { return s.fork(env) }

// Project implements [oracle.Projector].
//
// A fork may settle for a point that is not quite the nearest, since a solve takes its
// bounds from linear minimisation. Other callers may rest theirs on this.
func (s *Set) Project(dst, x []float64) error {
	f := s.fork(s.env)
	err := f.Project(dst, x)
	if err == nil && f.near.worst > 10*Tolerance {
		return fmt.Errorf("set.Polytope: the projection did not converge, and ended with a relative error of %.1e", f.near.worst)
	}
	return err
}

// MinimizeLinear implements [oracle.LinearMinimizer].
func (s *Set) MinimizeLinear(dst, dir []float64) (float64, error) {
	return s.fork(s.env).MinimizeLinear(dst, dir)
}

func (s *Set) accept(dst, x []float64) error {
	switch {
	case s.fault != nil:
		return s.fault
	case len(dst) != s.Dim() || len(x) != s.Dim():
		return fmt.Errorf("set.Polytope: got vectors of length %d and %d; the set's points have length %d", len(dst), len(x), s.Dim())
	}
	if i := slices.IndexFunc(x, func(v float64) bool { return v-v != 0 }); i >= 0 {
		return fmt.Errorf("set.Polytope: entry %d of the vector is %v; every entry must be finite", i, x[i])
	}
	return s.empty
}
