package run

import (
	"errors"
	"fmt"
	"math"

	"github.com/mopes-opt/mopes/internal/capability"
	"github.com/mopes-opt/mopes/internal/linalg/kernel"
)

// A Member is a point of the set, with its body if the set is an [capability.Factored].
type Member struct {
	X       []float64
	Factors capability.Vertex
}

// Distance returns the distance between two points, with their hidden parts.
func (s *Solve) Distance(a, b Member) float64 {
	if s.Factored == nil {
		return kernel.Dist(a.X, b.X)
	}
	return s.Factored.Distance(a.Factors, b.Factors)
}

// Mix sets p = (1−t)p + t·q.
func (s *Solve) Mix(p *Member, q Member, t float64) (err error) {
	if s.Factored == nil {
		kernel.Mix(p.X, q.X, t)
		return nil
	}
	// A blend may drop what is negligible, so the visible part is taken from it.
	if p.Factors, err = s.Factored.Blend([]capability.Vertex{p.Factors, q.Factors}, []float64{1 - t, t}); err == nil {
		clear(p.X)
		p.Factors.AddTo(p.X, 1)
	}
	return err
}

// Keep tells a shadow set the body of the best point.
func (s *Solve) Keep(body capability.Vertex) error {
	switch {
	case s.Factored == nil:
	case body == nil:
		return errors.New("this method does not keep the factors of its points; use one that sets its own parameters")
	default:
		s.Factored.Keep(body)
	}
	return nil
}

// CanEstimate reports whether the set's bounds are costly, and it can guess at them.
func (s *Solve) CanEstimate() bool { return s.estimator != nil }

// Estimate returns the set's guess at the minimum of <dir, ·>.
func (s *Solve) Estimate(dir []float64) (float64, error) {
	s.Calls.Linear++
	return checkedLeast(s.estimator.EstimateLinear(dir))
}

// BoundWithin is [Solve.Bound] for a set that can estimate, to about slack.
func (s *Solve) BoundWithin(dir []float64, slack float64) (float64, error) {
	s.Calls.Linear++
	return checkedLeast(s.estimator.BoundLinear(dir, slack))
}

func checkedLeast(least float64, err error) (float64, error) {
	if err == nil && !(least < math.Inf(1)) {
		err = fmt.Errorf("the bound is %v", least)
	}
	if err != nil {
		return 0, fmt.Errorf("linear minimisation: %w", err)
	}
	return least, nil
}
