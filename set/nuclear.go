package set

import (
	"math"
	"slices"

	"github.com/mopes-opt/mopes/internal/capability"
	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/internal/linalg/spectral"
	"github.com/mopes-opt/mopes/oracle"
)

// NuclearBall returns {X : ‖X‖_nuclear ≤ radius}: the rows×cols matrices, stored
// row by row, whose singular values sum to at most radius.
//
// Both oracles take O(rows·cols·min(rows, cols)) time. They find only the singular
// values that they need, and prove that they missed none.
func NuclearBall(rows, cols int, radius float64) Convex {
	b := &nuclearBall{space: space{name: "NuclearBall"}, rows: rows, cols: cols, radius: radius}
	b.require(rows >= 1 && cols >= 1, "the shape is %d×%d; both sides must be at least 1", rows, cols)
	b.require(rows <= math.MaxInt/max(cols, 1), "the shape %d×%d has more entries than a slice can hold", rows, cols)
	if b.err == nil {
		b.dim = rows * cols
	}
	b.requireSize("radius", radius)
	return b
}

type nuclearBall struct {
	space
	rows, cols int
	radius     float64
	// A fork has a warm start for each oracle, since they see different matrices.
	projector, minimizer *spectral.Solver
}

func (b *nuclearBall) Diameter() float64 { return 2 * b.radius }

func (b *nuclearBall) Fork(capability.Env) oracle.Set {
	fork := *b
	fork.projector, fork.minimizer = new(spectral.Solver), new(spectral.Solver)
	return &fork
}

func warmOrFresh(s *spectral.Solver) *spectral.Solver {
	if s == nil {
		return new(spectral.Solver)
	}
	return s
}

func (b *nuclearBall) matrix(x []float64) kernel.Dense { return kernel.View(b.rows, b.cols, x) }

// explain names the entry of x that made a factorisation fail, if one did.
func (b *nuclearBall) explain(err error, x []float64) error {
	if cause := b.finite(x); cause != nil {
		return cause
	}
	return b.errorf("%w", err)
}

func (b *nuclearBall) Project(dst, x []float64) error {
	if err := b.accept(dst, x); err != nil {
		return err
	}
	if b.radius == 0 {
		clear(dst)
		return b.finite(x)
	}
	u, shares, v, inside, err := warmOrFresh(b.projector).Shrink(b.matrix(x), b.radius)
	switch {
	case err != nil:
		return b.explain(err, x)
	case inside:
		copy(dst, x)
	default:
		for k, share := range shares {
			kernel.Scale(u.Row(k), share)
		}
		kernel.Gemm(b.matrix(dst), b.radius, u, true, v, false, 0)
	}
	return nil
}

func (b *nuclearBall) MinimizeLinear(dst, dir []float64) (float64, error) {
	if err := b.accept(dst); err != nil {
		return 0, err
	}
	vertex, bound, err := b.MinimizeVertex(dir)
	if err != nil {
		return 0, err
	}
	clear(dst)
	vertex.AddTo(dst, 1)
	return bound, nil
}

func (b *nuclearBall) MinimizeVertex(dir []float64) (capability.Vertex, float64, error) {
	if err := b.accept(dir); err != nil {
		return nil, 0, err
	}
	u, v, upper, err := warmOrFresh(b.minimizer).Top(b.matrix(dir))
	if err != nil {
		return nil, 0, b.explain(err, dir)
	}
	vertex := rankOne{-b.radius, slices.Clone(u), slices.Clone(v)}
	if upper == 0 || b.radius == 0 {
		return vertex, 0, nil
	}
	return vertex, math.Nextafter(-b.radius*upper, math.Inf(-1)), nil
}

// A rankOne is the vertex scale·uvᵀ.
type rankOne struct {
	scale float64
	u, v  []float64
}

func (r rankOne) Dot(x []float64) float64 {
	sum := 0.0
	for i, ui := range r.u {
		sum += ui * kernel.Dot(r.v, x[i*len(r.v):])
	}
	return r.scale * sum
}

func (r rankOne) AddTo(dst []float64, weight float64) {
	for i, ui := range r.u {
		kernel.Axpy(dst[i*len(r.v):], weight*r.scale*ui, r.v)
	}
}

func (r rankOne) Floats() int { return len(r.u) + len(r.v) }
