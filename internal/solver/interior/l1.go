package interior

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
)

// An L1Ball is ‖x‖₁ ≤ Radius.
type L1Ball struct{ Radius float64 }

// l1Barrier writes the ball as −t ≤ x ≤ t, Σt ≤ Radius. Pairs 2j and 2j+1 have the
// slacks tⱼ + xⱼ and tⱼ − xⱼ, and their multipliers must sum to that of the last pair,
// (Radius − Σt, λ). x is never recovered from the slacks, which may dwarf it.
//
// With d = z/s for the two pairs of a coordinate, S = d₀ + d₁ and v = (d₀ − d₁)/S,
//
//	H = diag(4d₀d₁/S) + γvvᵀ,   dλ = γ(φ − <v, dx>),   S·dt = e − dλ − (d₀ − d₁)dx.
type l1Barrier struct {
	pairs
	d, v, e    []float64
	gamma, phi float64
	even       float64 // tⱼ at the centre
	fixed      bool    // λ is a given penalty, so γ = 0
}

func (r L1Ball) begin(x, slope []float64, centring, mu, weight float64) barrier {
	k := len(x)
	b := newL1Barrier(k)
	for i := range b.weight {
		b.weight[i] = weight / float64(2*k+2)
	}
	b.weight[2*k] *= 2
	norm := floats.Norm(x, 1)
	if norm > r.Radius {
		kernel.Scale(x, r.Radius/norm)
		norm = r.Radius
	}
	// At a solution λ‖x‖₁ = <slope, x>, and λ = 0 unless x is on the surface.
	lambda := 0.0
	if slope != nil {
		lambda = max(0, kernel.Dot(slope, x)/r.Radius)
	}
	lambda = min(lambda, 10*mu*weight/(r.Radius-norm))
	b.even = r.Radius / float64(k+1)
	b.initialiseCoordinates(x, slope, lambda, centring, mu)
	b.initialise(2*k, r.Radius-norm, lambda, centring, b.even, mu)
	return b
}

func newL1Barrier(k int) *l1Barrier {
	return &l1Barrier{pairs: newPairs(2*k + 1), d: make([]float64, 2*k), v: make([]float64, k), e: make([]float64, k)}
}

// initialiseCoordinates sets all pairs but the last, and moves x towards the centre with them.
func (b *l1Barrier) initialiseCoordinates(x, slope []float64, lambda, centring, mu float64) {
	for j := range x {
		g := 0.0
		if slope != nil {
			g = min(max(slope[j], -lambda), lambda)
		}
		b.initialise(2*j, math.Abs(x[j])+x[j], (lambda-g)/2, centring, b.even, mu)
		b.initialise(2*j+1, math.Abs(x[j])-x[j], (lambda+g)/2, centring, b.even, mu)
		x[j] *= 1 - centring
	}
}

func (b *l1Barrier) hessian(diagonal, v []float64) float64 {
	last := len(b.d)
	inverse := b.s[last] / b.z[last]
	for j := range b.v {
		d0, d1 := b.z[2*j]/b.s[2*j], b.z[2*j+1]/b.s[2*j+1]
		b.d[2*j], b.d[2*j+1], b.v[j] = d0, d1, (d0-d1)/(d0+d1)
		diagonal[j] = 4 * d0 * (d1 / (d0 + d1))
		inverse += 1 / (d0 + d1)
	}
	if !b.fixed {
		b.gamma = 1 / inverse
	}
	copy(v, b.v)
	return b.gamma
}

func (b *l1Barrier) addRightSide(rhs []float64, a newtonTarget) {
	b.setTarget(a)
	last := len(b.d)
	b.phi = b.c[last] / b.z[last]
	for j := range rhs {
		h0, h1 := b.c[2*j]/b.s[2*j], b.c[2*j+1]/b.s[2*j+1]
		b.e[j] = h0 + h1 - a.reduction*(b.z[last]-b.z[2*j]-b.z[2*j+1])
		b.phi += b.e[j] / (b.d[2*j] + b.d[2*j+1])
		rhs[j] += h0 - h1 - b.v[j]*b.e[j] + a.reduction*(b.z[2*j]-b.z[2*j+1])
	}
	kernel.Axpy(rhs, b.gamma*b.phi, b.v)
}

func (b *l1Barrier) backSubstitute(dx []float64) {
	last := len(b.d)
	dLambda := b.gamma * (b.phi - kernel.Dot(b.v, dx))
	b.ds[last], b.dz[last] = (b.c[last]-b.s[last]*dLambda)/b.z[last], dLambda
	for j, d := range dx {
		d0, d1 := b.d[2*j], b.d[2*j+1]
		b.ds[2*j] = (b.e[j] - dLambda + 2*d1*d) / (d0 + d1)
		b.ds[2*j+1] = (b.e[j] - dLambda - 2*d0*d) / (d0 + d1)
	}
	for i := range last {
		b.dz[i] = (b.c[i] - b.z[i]*b.ds[i]) / b.s[i]
	}
}

// round takes a coordinate for unused if tⱼ, beside its even share of the radius, is far
// smaller than its lesser multiplier beside λ. At a solution one of the two is zero.
func (b *l1Barrier) round(x []float64) {
	lambda := b.z[len(b.d)]
	for j := range x {
		share, room := (b.s[2*j]+b.s[2*j+1])/b.even, min(b.z[2*j], b.z[2*j+1])/lambda
		if share < room/10 || b.vanishing(2*j) && b.vanishing(2*j+1) {
			x[j] = 0
		}
	}
}

func (b *l1Barrier) dualTarget(target, room []float64) {
	for j := range target {
		target[j] = b.z[2*j+1] - b.z[2*j]
		room[j] = 2 * min(b.z[2*j], b.z[2*j+1])
	}
}
