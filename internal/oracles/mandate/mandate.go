// Package mandate holds the limits under which a portfolio is kept, and the cost of trading:
//
//	minimise f(w) + Cost·‖w − w₀‖₁
//	over     Lower ≤ w ≤ Upper,   Gw ≥ h,   ‖w − w₀‖₁ ≤ MaxTurnover,
//
// where f is a piecewise-linear loss, w₀ is today's holdings, and some rows of G are equations.
//
// Package simplex finds the points, and is not trusted. Take any multipliers λ for the rows, not
// negative but for equations, any τ ≥ 0, and any s with entries from −1 to 1. In the set,
//
//	Cost·‖w − w₀‖₁  ≥  (Cost + τ)<s, w − w₀> − τ·MaxTurnover + <λ, h − Gw>.
//
// With a minorant of f, the least of the right side over the box is the certificate's bound.
// With no f and no cost, a positive least proves that the set is empty.
package mandate

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/mopes-opt/mopes/internal/capability"
	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/oracle"
)

// Tolerance is the most by which a point of the set breaks a row or the turnover. Limits that
// can be met to half of it are not called infeasible.
const Tolerance = 2e-9

// Limits are the data of a set. The bounds are finite, and they and the entries of the rows
// are at most about 1.
type Limits struct {
	Lower, Upper []float64
	Rows         []capability.LinearConstraint
	// Holdings may be nil if trades have neither a limit nor a cost.
	Holdings    []float64
	MaxTurnover float64 // +Inf for no limit
}

// A Set is immutable and safe to share.
type Set struct {
	Limits
	// inside returns a point of the set near the holdings, or an error that wraps [oracle.ErrInfeasible].
	inside func() ([]float64, error)
}

var (
	_ oracle.LinearMinimizer = (*Set)(nil)
	_ oracle.Verifier        = (*Set)(nil)
	_ capability.Enclosed    = (*Set)(nil)
)

// New returns the set, and keeps the slices of l.
func New(l Limits) *Set {
	s := &Set{Limits: l}
	s.inside = sync.OnceValues(func() ([]float64, error) {
		if l.Holdings == nil {
			return s.enter(make([]float64, s.Dim()))
		}
		return s.enter(l.Holdings)
	})
	return s
}

// Dim returns the number of assets.
func (s *Set) Dim() int { return len(s.Lower) }

// Diameter returns an upper bound on the distance between two points of the set.
func (s *Set) Diameter() float64 {
	return min(kernel.Dist(s.Lower, s.Upper), 2*s.MaxTurnover+Tolerance)
}

// Enclosure implements [capability.Enclosed].
func (s *Set) Enclosure() oracle.LinearMinimizer { return box{s.Lower, s.Upper} }

// Violation implements [oracle.Verifier].
func (s *Set) Violation(w []float64) float64 { return s.breach(w) - Tolerance }

// breach returns the most by which w breaks a limit.
func (s *Set) breach(w []float64) (worst float64) {
	for j, v := range w {
		worst = max(worst, s.Lower[j]-v, v-s.Upper[j])
	}
	for _, row := range s.Rows {
		miss := row.Limit - kernel.Dot(row.Row, w)
		if worst = max(worst, miss); row.Equal {
			worst = max(worst, -miss)
		}
	}
	if s.limitsTurnover() {
		worst = max(worst, floats.Distance(w, s.Holdings, 1)-s.MaxTurnover)
	}
	return worst
}

func (s *Set) limitsTurnover() bool { return !math.IsInf(s.MaxTurnover, 1) }

// Empty reports whether the set is proved to have no point.
func (s *Set) Empty() bool {
	_, err := s.inside()
	return errors.Is(err, oracle.ErrInfeasible)
}

// enter returns a point of the set, found from w by minimising the sum of the breaches.
func (s *Set) enter(w []float64) ([]float64, error) {
	w = s.clamped(w)
	if s.breach(w) <= 1e-14 {
		return w, nil
	}
	p := newProgram(s, goal{elastic: true})
	solver := p.solve(w)
	if w = p.point(solver); s.breach(w) <= Tolerance/2 {
		return w, nil
	}
	if p.bound(solver, 0) > 0 {
		return nil, fmt.Errorf("%w: a weighted sum of the limits cannot be met", oracle.ErrInfeasible)
	}
	return nil, fmt.Errorf("found neither a portfolio that meets the limits nor a proof that there is none; the nearest misses by %.2g", s.breach(w))
}

func (s *Set) clamped(w []float64) []float64 {
	w = slices.Clone(w)
	for j, v := range w {
		w[j] = min(max(v, s.Lower[j]), s.Upper[j])
	}
	return w
}

// MinimizeLinear implements [oracle.LinearMinimizer].
func (s *Set) MinimizeLinear(dst, dir []float64) (bound float64, err error) {
	return s.minimize(dst, goal{linear: dir})
}

// LeastTurnover returns the least ‖w − w₀‖₁ of any point of the set.
func (s *Set) LeastTurnover() (float64, error) {
	w := make([]float64, s.Dim())
	_, err := s.minimize(w, goal{cost: 1})
	return floats.Distance(w, s.Holdings, 1), err
}

func (s *Set) minimize(dst []float64, g goal) (bound float64, err error) {
	start, err := s.inside()
	if copy(dst, start); err != nil || g.cost == 0 && kernel.Norm(g.linear) == 0 {
		return 0, err
	}
	p := newProgram(s, g)
	solver := p.solve(start)
	if w := p.point(solver); s.breach(w) <= Tolerance {
		copy(dst, w)
	}
	return p.bound(solver, s.breach(dst)), nil
}

// A box is the bounds alone.
type box struct{ lower, upper []float64 }

func (b box) Dim() int { return len(b.lower) }

func (b box) MinimizeLinear(dst, dir []float64) (float64, error) {
	for j, g := range dir {
		if dst[j] = b.lower[j]; g < 0 {
			dst[j] = b.upper[j]
		}
	}
	return kernel.Dot(dir, dst), nil
}

func (s *Set) leastOnBox(dir []float64) float64 {
	least, _ := s.Enclosure().MinimizeLinear(make([]float64, len(dir)), dir)
	return least
}
