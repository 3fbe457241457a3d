package method

import (
	"github.com/mopes-opt/mopes/internal/capability"
	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/internal/run"
	"github.com/mopes-opt/mopes/internal/solver/bundle"
)

// corrective projects with a linear minimiser alone. It keeps the vertices that
// any call has found, projects on their hull, and asks for another vertex until
// the Frank-Wolfe gap is small.
type corrective struct {
	s        *run.Solve
	vertices *bundle.Hull
	dir      []float64
}

func newCorrective(s *run.Solve) *corrective {
	c := &corrective{s: s, vertices: bundle.New(s.Start), dir: s.Vector()}
	if s.Factored == nil {
		c.vertices.AddCopy(s.Start, 0)
	} else {
		c.vertices.Blend = s.Factored.Blend
		c.vertices.Add(s.Factors, 0)
	}
	s.OnVertex = func(v capability.Vertex) {
		if p, ok := v.(*run.Point); ok {
			c.vertices.AddCopy(p.X, 0)
		} else {
			c.vertices.Add(v, 0)
		}
	}
	return c
}

// maxVertices limits the calls of one projection. The next goes on with the same vertices.
const maxVertices = 20

func (c *corrective) project(z, w []float64, tol float64) (err error) {
	c.vertices.Nearest(z, w, 0)
	for range maxVertices {
		kernel.Combine(c.dir, 1, z, -1, w)
		vertex, _, err := c.s.Vertex(c.dir)
		if err != nil {
			return err
		}
		gap := kernel.Dot(c.dir, z) - vertex.Dot(c.dir)
		c.vertices.Nearest(z, w, 0) // the vertex is paid for, so use it even if the gap is small
		if gap <= tol {
			break
		}
	}
	if c.s.Factored != nil {
		c.s.Factors, err = c.vertices.Factors()
	}
	return err
}
