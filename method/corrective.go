package method

import (
	"github.com/mopes-opt/mopes/internal/capability"
	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/internal/run"
	"github.com/mopes-opt/mopes/internal/solver/bundle"
)

// corrective projects w on a set that has only a linear minimiser, by fully corrective
// Frank-Wolfe steps. It keeps every vertex that any call has found.
//
//	repeat:
//	    z = the point nearest to w in the hull of the vertices
//	    v = the vertex that minimises <z − w, ·>;  keep it
//	until the Frank-Wolfe gap <z − w, z − v> is within the tolerance
//
// References:
//   - Wolfe, "Finding the nearest point in a polytope", 1976.
//   - Lacoste-Julien and Jaggi, "On the global linear convergence of Frank-Wolfe
//     optimization variants", 2015.
type corrective struct {
	set      *run.Region
	vertices *bundle.Hull
	dir      []float64
}

func newCorrective(set *run.Region, start []float64) *corrective {
	c := &corrective{set: set, vertices: bundle.New(set.Dim, start), dir: set.Vector()}
	if set.Factored == nil {
		c.vertices.AddCopy(start, 0)
	} else {
		c.vertices.Blend = set.Factored.Blend
		c.vertices.Add(set.Factors, 0)
	}
	set.OnVertex = func(v capability.Vertex) {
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
		vertex, _, err := c.set.Vertex(c.dir)
		if err != nil {
			return err
		}
		gap := kernel.Dot(c.dir, z) - vertex.Dot(c.dir)
		c.vertices.Nearest(z, w, 0) // the vertex is paid for, so use it even if the gap is small
		if gap <= tol {
			break
		}
	}
	if c.set.Factored != nil {
		c.set.Factors, err = c.vertices.Factors()
	}
	return err
}

// separate is project for the bundle method; see [bundle.Set]. It is content with a plane
// that cuts off most of the distance from w to the set.
func (c *corrective) separate(z, w []float64) (limit float64, err error) {
	for range maxVertices {
		c.vertices.Nearest(z, w, 0)
		kernel.Combine(c.dir, 1, z, -1, w)
		vertex, least, err := c.set.Vertex(c.dir)
		if limit = -least; err != nil || kernel.Dot(c.dir, z)-vertex.Dot(c.dir) <= 0.1*kernel.Dot(c.dir, c.dir) {
			return limit, err
		}
	}
	return limit, nil
}
