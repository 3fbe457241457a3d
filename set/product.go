package set

import (
	"fmt"
	"math"
	"slices"

	"github.com/mopes-opt/mopes/internal/capability"
	"github.com/mopes-opt/mopes/oracle"
)

// Product returns the set of points made by joining a point of each part, in order.
//
// It is an [oracle.Projector], an [oracle.LinearMinimizer] and an [oracle.Bounded]
// just where every part is. The parts must share one of the first two.
func Product(parts ...oracle.Set) oracle.Set {
	p := &product{space: space{name: "Product"}, given: slices.Clone(parts)}
	p.require(len(parts) > 0, "there are no parts; give at least one")
	projects, minimizes, bounded := true, true, true
	for k, s := range parts {
		p.require(s != nil, "part %d is nil", k)
		if checker, ok := s.(capability.Checker); ok {
			err := checker.Check()
			p.require(err == nil, "part %d: %w", k, err)
		}
		if p.err != nil {
			break
		}
		dim := s.Dim()
		p.require(dim >= 1, "part %d has dimension %d; it must be at least 1", k, dim)
		p.parts = append(p.parts, part{s, p.dim, p.dim + dim})
		p.dim += max(dim, 0)
		projects = projects && is[oracle.Projector](s)
		minimizes = minimizes && is[oracle.LinearMinimizer](s)
		bounded = bounded && is[oracle.Bounded](s)
	}
	p.require(projects || minimizes, "the parts share no oracle; give them all a Project method, or all a MinimizeLinear method")
	if p.err != nil {
		// Either oracle then reports the fault.
		projects, minimizes, bounded = true, true, false
	}

	project, minimize, measure := projecting{p}, minimizing{p}, measuring{p}
	switch {
	case projects && minimizes && bounded:
		return struct {
			*product
			projecting
			minimizing
			measuring
		}{p, project, minimize, measure}
	case projects && minimizes:
		return struct {
			*product
			projecting
			minimizing
		}{p, project, minimize}
	case projects && bounded:
		return struct {
			*product
			projecting
			measuring
		}{p, project, measure}
	case minimizes && bounded:
		return struct {
			*product
			minimizing
			measuring
		}{p, minimize, measure}
	case projects:
		return struct {
			*product
			projecting
		}{p, project}
	default:
		return struct {
			*product
			minimizing
		}{p, minimize}
	}
}

func is[T any](s oracle.Set) bool {
	_, ok := s.(T)
	return ok
}

type product struct {
	space
	given []oracle.Set
	parts []part
}

// A part holds the coordinates from start up to end.
type part struct {
	set        oracle.Set
	start, end int
}

func (p part) of(x []float64) []float64 { return x[p.start:p.end:p.end] }

func (p *product) Fork(env capability.Env) oracle.Set {
	forks := slices.Clone(p.given)
	for k, s := range forks {
		if forker, ok := s.(capability.SetForker); ok && p.err == nil {
			forks[k] = forker.Fork(env)
		}
	}
	return Product(forks...)
}

func (p *product) IsUnbounded() bool { return slices.ContainsFunc(p.given, isUnbounded) }

func isUnbounded(s oracle.Set) bool {
	u, ok := s.(capability.Unbounded)
	return ok && u.IsUnbounded()
}

// each calls do on every part, once the vectors are known to fit.
func (p *product) each(do func(part) error, vectors ...[]float64) error {
	if err := p.accept(vectors...); err != nil {
		return err
	}
	for k, part := range p.parts {
		if err := do(part); err != nil {
			return fmt.Errorf("set.Product: part %d: %w", k, err)
		}
	}
	return nil
}

// A product is put together from those of these three that all its parts support.
type (
	projecting struct{ p *product }
	minimizing struct{ p *product }
	measuring  struct{ p *product }
)

func (s projecting) Project(dst, x []float64) error {
	return s.p.each(func(p part) error {
		return p.set.(oracle.Projector).Project(p.of(dst), p.of(x))
	}, dst, x)
}

func (s minimizing) MinimizeLinear(dst, dir []float64) (float64, error) {
	var sum, magnitude float64
	err := s.p.each(func(p part) error {
		bound, err := p.set.(oracle.LinearMinimizer).MinimizeLinear(p.of(dst), p.of(dir))
		sum, magnitude = sum+bound, magnitude+math.Abs(bound)
		return err
	}, dst, dir)
	return roundedDown(sum, magnitude, len(s.p.parts)), err
}

func (s minimizing) MinimizeVertex(dir []float64) (capability.Vertex, float64, error) {
	var sum, magnitude float64
	v := joined{s.p.parts, make([]capability.Vertex, 0, len(s.p.parts))}
	err := s.p.each(func(p part) error {
		piece, bound, err := vertexOf(p.set.(oracle.LinearMinimizer), p.of(dir))
		v.pieces = append(v.pieces, piece)
		sum, magnitude = sum+bound, magnitude+math.Abs(bound)
		return err
	}, dir)
	return v, roundedDown(sum, magnitude, len(s.p.parts)), err
}

// vertexOf minimises <dir, .> over s, and keeps the answer as compact as s allows.
func vertexOf(s oracle.LinearMinimizer, dir []float64) (capability.Vertex, float64, error) {
	if compact, ok := s.(capability.VertexMinimizer); ok {
		return compact.MinimizeVertex(dir)
	}
	v := make(dense, len(dir))
	bound, err := s.MinimizeLinear(v, dir)
	return v, bound, err
}

func (s measuring) Diameter() float64 {
	diameters := make([]float64, len(s.p.parts))
	for k, p := range s.p.parts {
		if diameters[k] = p.set.(oracle.Bounded).Diameter(); math.IsInf(diameters[k], 1) {
			return diameters[k]
		}
	}
	return normAbove(diameters)
}

// A joined vertex is a vertex of each part.
type joined struct {
	parts  []part
	pieces []capability.Vertex
}

func (v joined) Dot(x []float64) float64 {
	sum := 0.0
	for k, piece := range v.pieces {
		sum += piece.Dot(v.parts[k].of(x))
	}
	return sum
}

func (v joined) AddTo(dst []float64, weight float64) {
	for k, piece := range v.pieces {
		piece.AddTo(v.parts[k].of(dst), weight)
	}
}

func (v joined) Floats() int {
	sum := 0
	for _, piece := range v.pieces {
		sum += piece.Floats()
	}
	return sum
}
