package run

import (
	"errors"

	"github.com/mopes-opt/mopes/internal/capability"
	"github.com/mopes-opt/mopes/internal/linalg/kernel"
)

// A Member is a point of the set, with its factors if the set is [capability.Factored].
type Member struct {
	X       []float64
	Factors capability.Vertex
}

// Distance returns the distance between two points, unobserved entries included.
func (r *Region) Distance(a, b Member) float64 {
	if r.Factored == nil {
		return kernel.Dist(a.X, b.X)
	}
	return r.Factored.Distance(a.Factors, b.Factors)
}

// Mix sets p = (1−t)p + t·q.
func (r *Region) Mix(p *Member, q Member, t float64) (err error) {
	if r.Factored == nil {
		kernel.Mix(p.X, q.X, t)
		return nil
	}
	// A blend may drop what is negligible, so the observed entries are taken from it.
	if p.Factors, err = r.Factored.Blend([]capability.Vertex{p.Factors, q.Factors}, []float64{1 - t, t}); err == nil {
		clear(p.X)
		p.Factors.AddTo(p.X, 1)
	}
	return err
}

// Keep tells a factored set the factors of the best point.
func (r *Region) Keep(factors capability.Vertex) error {
	switch {
	case r.Factored == nil:
	case factors == nil:
		return errors.New("this method does not keep the factors of its points; use one that sets its own parameters")
	default:
		r.Factored.Keep(factors)
	}
	return nil
}
