package loss

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/oracle"
	"github.com/mopes-opt/mopes/set"
)

// L1Norm returns Σ|xᵢ − centreᵢ|. A nil centre is the origin, in any dimension.
func L1Norm(centre []float64) oracle.Proximal { return newNorm("L1Norm", l1Norm{}, centre) }

// L2Norm returns ‖x − centre‖₂, not squared. A nil centre is the origin, in any dimension.
func L2Norm(centre []float64) oracle.Proximal { return newNorm("L2Norm", l2Norm{}, centre) }

// MaxNorm returns the largest |xᵢ − centreᵢ|. A nil centre is the origin, in any dimension.
func MaxNorm(centre []float64) oracle.Proximal {
	return newNorm("MaxNorm", maxNorm{set.L1Ball(len(centre), 1)}, centre)
}

// A dualBall B defines the norm ‖r‖ = max over s in B of <s, r>.
type dualBall interface {
	norm(r []float64) float64
	// support replaces r, whose norm is given, by an s that reaches the maximum.
	support(r []float64, norm float64)
	// project stores in s the point of B nearest to r.
	project(s, r []float64) error
}

// A distance is a norm of x − centre.
type distance struct {
	domain
	ball    dualBall
	centre  []float64
	scratch vectorPool
}

func newNorm(name string, ball dualBall, centre []float64) *distance {
	d := &distance{domain: domain{name: name, dim: len(centre)}, ball: ball, centre: slices.Clone(centre)}
	if i := slices.IndexFunc(centre, unbounded); i >= 0 {
		d.err = d.errorf("entry %d of the centre is %v; every entry must be finite", i, centre[i])
	}
	return d
}

func (d *distance) Floor() float64 { return 0 }

// residual stores x − centre in r.
func (d *distance) residual(r, x []float64) {
	if d.dim == 0 {
		copy(r, x)
		return
	}
	kernel.Combine(r, 1, x, -1, d.centre)
}

func (d *distance) Value(x []float64) (float64, error) {
	if err := d.accept(x); err != nil {
		return 0, err
	}
	r := d.scratch.get(len(x))
	defer d.scratch.put(r)
	d.residual(*r, x)
	return d.finite(d.ball.norm(*r))
}

func (d *distance) Subgradient(grad, x []float64) (float64, error) {
	if err := d.accept(x, grad); err != nil {
		return 0, err
	}
	d.residual(grad, x)
	norm := d.ball.norm(grad)
	if norm > 0 {
		d.ball.support(grad, norm)
	}
	return d.finite(norm)
}

// Prox is exact, by Moreau's identity: the slope s is the projection of
// ρ(x − centre) on the dual ball, and dst = x − s/ρ. The minorant is <s, y − centre>.
func (d *distance) Prox(dst, slope, x []float64, rho, _ float64) (float64, error) {
	if err := d.acceptProx(dst, slope, x, rho); err != nil {
		return 0, err
	}
	d.residual(dst, x)
	kernel.Scale(dst, rho)
	if _, err := d.finite(d.ball.norm(dst)); err != nil {
		return 0, err
	}
	if err := d.ball.project(slope, dst); err != nil {
		return 0, d.errorf("%w", err)
	}
	// Written so, dst equals the centre exactly wherever the projection moved nothing.
	for i, s := range slope {
		dst[i] = (dst[i] - s) / rho
	}
	var offset, magnitude float64
	for i, c := range d.centre {
		dst[i] += c
		offset -= slope[i] * c
		magnitude += math.Abs(slope[i] * c)
	}
	return offset - float64(d.dim+2)*0x1p-53*magnitude, nil
}

type l1Norm struct{}

func (l1Norm) norm(r []float64) float64 { return floats.Norm(r, 1) }

func (l1Norm) support(r []float64, _ float64) {
	for i, v := range r {
		if v != 0 {
			r[i] = math.Copysign(1, v)
		}
	}
}

func (l1Norm) project(s, r []float64) error {
	for i, v := range r {
		s[i] = min(max(v, -1), 1)
	}
	return nil
}

type l2Norm struct{}

func (l2Norm) norm(r []float64) float64 {
	if norm := kernel.Norm(r); 1e-100 < norm && norm < 1e100 {
		return norm
	}
	return floats.Norm(r, 2) // slower, but its squares neither overflow nor underflow
}

func (l2Norm) support(r []float64, norm float64) {
	for i := range r {
		r[i] /= norm
	}
}

func (b l2Norm) project(s, r []float64) error {
	copy(s, r)
	b.support(s, max(b.norm(r), 1))
	return nil
}

type maxNorm struct{ unitBall set.Convex }

func (maxNorm) norm(r []float64) (norm float64) {
	for _, v := range r {
		norm = max(norm, math.Abs(v))
	}
	return norm
}

func (maxNorm) support(r []float64, norm float64) {
	if i := slices.IndexFunc(r, func(v float64) bool { return math.Abs(v) == norm }); i >= 0 {
		sign := math.Copysign(1, r[i])
		clear(r)
		r[i] = sign
	}
}

func (b maxNorm) project(s, r []float64) error {
	if b.unitBall.Dim() != len(r) {
		return set.L1Ball(len(r), 1).Project(s, r)
	}
	return b.unitBall.Project(s, r)
}
