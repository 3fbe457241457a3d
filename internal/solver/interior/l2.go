package interior

import (
	"math"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
)

// An L2Ball is ‖x‖₂ ≤ Radius.
type L2Ball struct{ Radius float64 }

// l2Barrier keeps s = (Radius, x) and its multiplier z in the second-order cone,
// with the scaling of Nesterov and Todd: the W for which Wz = W⁻¹s = λ. With the
// cone's product a∘b = (<a, b>, a₀b₁ + b₀a₁), a Newton step solves
//
//	λ∘(W·dz + W⁻¹ds) = μ·weight·(1, 0) − λ∘λ.
type l2Barrier struct {
	s, z, ds, dz cone
	w, lambda, h cone // W is β times the hyperbolic rotation that takes (1, 0) to w
	beta, weight float64
}

// A cone is a vector (v₀, v₁), which is inside the cone if v₀ > ‖v₁‖.
type cone []float64

// size returns √(v₀² − ‖v₁‖²).
func (v cone) size() float64 {
	norm := kernel.Norm(v[1:])
	return math.Sqrt(v[0]-norm) * math.Sqrt(v[0]+norm)
}

// rotated returns scale times v under the rotation that takes (1, 0) to (w₀, sign·w₁).
func (v cone) rotated(w cone, sign, scale float64) cone {
	out := make(cone, len(v))
	inner := sign * kernel.Dot(w[1:], v[1:])
	kernel.Combine(out, scale, v, scale*sign*(v[0]+inner/(1+w[0])), w)
	out[0] = scale * (w[0]*v[0] + inner)
	return out
}

// limit returns the largest t for which v + t·dv is in the cone.
func (v cone) limit(dv cone) float64 {
	size := v.size()
	unit := make(cone, len(v))
	kernel.Axpy(unit, 1/size, v)
	d := dv.rotated(unit, -1, 1/size)
	return 1 / max(kernel.Norm(d[1:])-d[0], 1/unlimitedStep)
}

func (r L2Ball) begin(x, slope []float64, centring, mu, weight float64) barrier {
	b := &l2Barrier{weight: weight}
	for _, v := range []*cone{&b.s, &b.z, &b.ds, &b.dz, &b.w} {
		*v = make(cone, len(x)+1)
	}
	norm := kernel.Norm(x)
	kernel.Scale(x, (1-centring)*min(1, r.Radius/norm))
	b.s[0] = r.Radius
	copy(b.s[1:], x)
	if length := kernel.Norm(slope); length > 0 {
		// The multiplier is zero unless x is on the surface.
		b.z[0] = (1 - centring) * min(length, mu*weight/max(r.Radius-norm, 0))
		kernel.Axpy(b.z[1:], -b.z[0]/length, slope)
	}
	b.z[0] += centring * mu * weight / r.Radius
	return b
}

func (b *l2Barrier) hessian(diagonal, v []float64) float64 {
	sSize, zSize := b.s.size(), b.z.size()
	twoGamma := math.Sqrt(2 + 2*kernel.Dot(b.s, b.z)/(sSize*zSize))
	kernel.Combine(b.w, 1/(sSize*twoGamma), b.s, -1/(zSize*twoGamma), b.z)
	b.w[0] = (b.s[0]/sSize + b.z[0]/zSize) / twoGamma
	b.beta = math.Sqrt(sSize / zSize)
	b.lambda = b.z.rotated(b.w, 1, b.beta)
	for j := range diagonal {
		diagonal[j] = zSize / sSize
	}
	copy(v, b.w[1:])
	return 2 * zSize / sSize
}

func (b *l2Barrier) addRightSide(rhs []float64, a newtonTarget) {
	if !a.amend {
		b.setTarget(a)
	}
	kernel.Axpy(rhs, 1, b.h[1:])
	kernel.Axpy(rhs, a.reduction, b.z[1:])
}

// setTarget sets h.
func (b *l2Barrier) setTarget(a newtonTarget) {
	c := make(cone, len(b.s))
	if a.correct {
		p, q := b.ds.rotated(b.w, -1, 1/b.beta), b.dz.rotated(b.w, 1, b.beta)
		kernel.Combine(c, -p[0], q, -q[0], p)
		c[0] = -kernel.Dot(p, q)
	}
	c[0] += a.mu * b.weight
	// Divide c by λ. The term −λ∘λ becomes −z.
	l, size := b.lambda, b.lambda.size()
	first := (l[0]*c[0] - kernel.Dot(l[1:], c[1:])) / (size * size)
	kernel.Combine(c, 1/l[0], c, -first/l[0], l)
	c[0] = first
	b.h = c.rotated(b.w, -1, 1/b.beta)
	kernel.Axpy(b.h, -1, b.z)
}

func (b *l2Barrier) backSubstitute(dx []float64) {
	copy(b.ds[1:], dx)
	scale, inner := 1/(b.beta*b.beta), 2*kernel.Dot(b.w[1:], dx)
	kernel.Combine(b.dz, 1, b.h, -scale, b.ds)
	kernel.Axpy(b.dz[1:], -scale*inner, b.w[1:])
	b.dz[0] += scale * inner * b.w[0]
}

func (b *l2Barrier) limits() (primal, dual float64) { return b.s.limit(b.ds), b.z.limit(b.dz) }

func (b *l2Barrier) products(primal, dual float64) float64 {
	return (&pairs{s: b.s, z: b.z, ds: b.ds, dz: b.dz}).products(primal, dual)
}

func (b *l2Barrier) move(primal, dual float64) {
	kernel.Axpy(b.s, primal, b.ds)
	kernel.Axpy(b.z, dual, b.dz)
}

func (b *l2Barrier) totalWeight() float64 { return b.weight }

func (b *l2Barrier) round([]float64) {}

func (b *l2Barrier) dualTarget(target, _ []float64) { kernel.Axpy(target, -1, b.z[1:]) }
