package interior

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/internal/linalg/spectral"
)

// A NuclearBall is the Rows×Cols matrices, stored row by row, whose singular values sum to at most Radius.
type NuclearBall struct {
	Rows, Cols int
	Radius     float64
}

// A NuclearPenalty leaves such a matrix free, and adds Lambda times that sum to the objective.
type NuclearPenalty struct {
	Rows, Cols int
	Lambda     float64
}

// nuclearBarrier writes the norm as a semidefinite program. With the force z as a matrix,
//
//	S = [T₁ X; Xᵀ T₂] ⪰ 0,   Z = ½[λI z; zᵀ λI] ⪰ 0,
//
// and ‖X‖ is the least tr(S)/2. On a ball, Radius − tr(S)/2 and λ are one more pair. Under a
// penalty λ is fixed, and that pair is absent. The scaling is Nesterov and Todd's: the R with
// R⁻¹SR⁻ᵀ = RᵀZR = Λ, a diagonal matrix. With Y = (RRᵀ)⁻¹, a Newton step solves
//
//	dZ + Y·dS·Y = R⁻ᵀDR⁻¹,   Λ∘D = μ·weight·I − Λ²,
//
// from which [blockBasis] eliminates dT₁ and dT₂.
//
// References:
//   - Fazel, Hindi and Boyd, "A rank minimization heuristic with application to minimum
//     order system approximation", 2001.
//   - Todd, Toh and Tütüncü, "On the Nesterov-Todd direction in semidefinite programming", 1998.
type nuclearBarrier struct {
	p, q         int
	s, z, ds, dz kernel.Dense
	ball         pairs   // the one pair
	weight       float64 // of each eigenvalue of SZ
	even         float64 // a diagonal entry of S at the centre

	r, rInverse kernel.Dense
	lambda      []float64 // the diagonal of Λ
	basis       blockBasis
	failed      bool // rounding has made S or Z indefinite

	// dλ = γ(φ + <v, dx>), and dz = h − H₀·dx − dλ·v.
	v, h       []float64
	gamma, phi float64
	rightSide  kernel.Dense // R⁻ᵀDR⁻¹ in the block basis

	scaledDS, scaledDZ kernel.Dense // R⁻¹·dS·R⁻ᵀ and Rᵀ·dZ·R
}

func (r NuclearBall) begin(x, slope []float64, centring, mu, weight float64) barrier {
	b := newNuclearBarrier(r.Rows, r.Cols, weight/float64(r.Rows+r.Cols+2))
	norm := floats.Sum(b.setPrimal(x))
	if norm > r.Radius {
		kernel.Scale(x, r.Radius/norm)
		kernel.Scale(b.s.Data, r.Radius/norm)
		norm = r.Radius
	}
	// At a solution λ‖X‖ = <slope, X>, and λ = 0 unless X is on the surface.
	lambda := 0.0
	if slope != nil {
		lambda = min(max(0, kernel.Dot(slope, x)/r.Radius), 10*mu*weight/(r.Radius-norm))
	}
	b.even = 2 * r.Radius / float64(b.p+b.q+2)
	b.ball.weight[0] = 2 * b.weight
	b.ball.initialise(0, r.Radius-norm, lambda, centring, b.even, mu)
	b.centre(x, slope, (1-centring)*lambda, centring)
	return b
}

func (r NuclearPenalty) begin(x, slope []float64, centring, mu, weight float64) barrier {
	b := newNuclearBarrier(r.Rows, r.Cols, weight/float64(r.Rows+r.Cols))
	b.setPrimal(x)
	b.ball.z[0], b.even = r.Lambda, 2*mu*b.weight/r.Lambda
	b.centre(x, slope, (1-centring)*r.Lambda, centring)
	return b
}

func newNuclearBarrier(p, q int, weight float64) *nuclearBarrier {
	b := &nuclearBarrier{p: p, q: q, ball: newPairs(1), weight: weight, v: make([]float64, p*q), h: make([]float64, p*q)}
	for _, m := range []*kernel.Dense{&b.s, &b.z, &b.ds, &b.dz} {
		*m = kernel.NewDense(p+q, p+q)
	}
	return b
}

// setPrimal makes S the matrix of least trace for x, and returns the singular values of x.
func (b *nuclearBarrier) setPrimal(x []float64) []float64 {
	u, sigma, v, err := spectral.SVD(kernel.View(b.p, b.q, x), 0)
	b.failed = err != nil
	for k, value := range sigma {
		joined := append(append([]float64(nil), u.Row(k)...), v.Row(k)...)
		for i, entry := range joined {
			kernel.Axpy(b.s.Row(i), value*entry, joined)
		}
	}
	return sigma
}

// centre moves x and S by the share centring towards the centre, and sets Z. Its force is
// −slope, with the singular values cut off at limit.
func (b *nuclearBarrier) centre(x, slope []float64, limit, centring float64) {
	kernel.Scale(x, 1-centring)
	kernel.Scale(b.s.Data, 1-centring)
	for i := range b.s.Rows {
		b.s.Row(i)[i] += centring * b.even
	}
	force := kernel.NewDense(b.p, b.q)
	if slope != nil {
		u, sigma, v, err := spectral.SVD(kernel.View(b.p, b.q, slope), 0)
		b.failed = b.failed || err != nil
		for k, value := range sigma {
			addOuter(force, -min((1-centring)*value, limit), u.Row(k), v.Row(k))
		}
	}
	b.setDual(b.z, b.ball.z[0], force.Data)
}

// setDual stores ½[λI z; zᵀ λI] in dst.
func (b *nuclearBarrier) setDual(dst kernel.Dense, lambda float64, z []float64) {
	for i := range dst.Rows {
		dst.Row(i)[i] = lambda / 2
	}
	for e, entry := range z {
		i, j := e/b.q, b.p+e%b.q
		dst.Row(i)[j], dst.Row(j)[i] = entry/2, entry/2
	}
}

// force returns the z of Z.
func (b *nuclearBarrier) force() []float64 {
	z := make([]float64, len(b.v))
	for i := range b.p {
		kernel.Axpy(z[i*b.q:], 2, b.z.Row(i)[b.p:])
	}
	return z
}

func (b *nuclearBarrier) hessian(_, v []float64) float64 {
	if b.failed = b.failed || !b.scale(); b.failed {
		return 0
	}
	// The part of a step that is due to dλ alone gives v, and the curvature in λ.
	identity := kernel.Times(b.basis.matrix, transposed, b.basis.matrix, plain)
	kernel.Scale(identity.Data, 0.5)
	t := b.basis.solveDiagonalBlocks(identity)
	b.basis.force(b.v, b.basis.coupling(t), -1)
	if b.gamma = 0; b.ball.weight[0] > 0 {
		b.gamma = 1 / (b.ball.s[0]/b.ball.z[0] + kernel.Dot(identity.Data, t.Data))
	}
	copy(v, b.v)
	return b.gamma
}

// scale computes R, Λ and the block basis, and reports whether it could.
func (b *nuclearBarrier) scale() bool {
	l, ok := choleskyOf(b.s)
	if !ok {
		return false
	}
	squares, vectors, err := spectral.Eigen(congruence(l, transposed, b.z))
	if err != nil || !(floats.Min(squares) > 0) {
		return false
	}
	// R = L·V·Λ^(−½), and R⁻¹ = Λ⁻¹RᵀZ.
	b.lambda = squares
	for k, square := range squares {
		b.lambda[k] = math.Sqrt(square)
		kernel.Scale(vectors.Row(k), 1/math.Sqrt(b.lambda[k]))
	}
	b.r = kernel.Times(l, plain, vectors, transposed)
	b.rInverse = kernel.Times(b.r, transposed, b.z, plain)
	for k, lambda := range b.lambda {
		kernel.Scale(b.rInverse.Row(k), 1/lambda)
	}
	return b.basis.set(kernel.Times(b.rInverse, transposed, b.rInverse, plain), b.p)
}

// addHessian implements [denseBarrier].
func (b *nuclearBarrier) addHessian(dst kernel.Dense) {
	if !b.failed {
		b.basis.addHessian(dst)
	}
}

// addProduct implements [denseBarrier].
func (b *nuclearBarrier) addProduct(dst, dx []float64) {
	if !b.failed {
		product := make([]float64, len(dx))
		b.basis.force(product, b.basis.curvature(b.basis.coordinates(dx)), 1)
		kernel.Axpy(dst, 1, product)
	}
}

func (b *nuclearBarrier) addRightSide(rhs []float64, a newtonTarget) {
	if b.failed {
		return
	}
	if !a.amend {
		b.setTarget(a)
	}
	kernel.Axpy(rhs, 1, b.h)
	kernel.Axpy(rhs, -b.gamma*b.phi, b.v)
	kernel.Axpy(rhs, a.reduction, b.force())
}

// setTarget sets rightSide, h and φ.
func (b *nuclearBarrier) setTarget(a newtonTarget) {
	n := b.p + b.q
	d := kernel.NewDense(n, n)
	if a.correct {
		second := kernel.Times(b.scaledDS, plain, b.scaledDZ, plain)
		for i := range n {
			for j := range n {
				d.Row(i)[j] = -(second.Row(i)[j] + second.Row(j)[i]) / (b.lambda[i] + b.lambda[j])
			}
		}
	}
	for i, lambda := range b.lambda {
		d.Row(i)[i] += a.mu*b.weight/lambda - lambda
	}
	b.rightSide = congruence(kernel.Times(b.rInverse, plain, b.basis.matrix, plain), transposed, d)

	// h and φ are the step that dx = 0 and dλ = 0 would give.
	t := b.basis.solveDiagonalBlocks(b.rightSide)
	corner := b.basis.coupling(t)
	for i := range b.p {
		kernel.Combine(corner.Row(i), 1, b.rightSide.Row(i)[b.p:], -1, corner.Row(i))
	}
	b.basis.force(b.h, corner, 1)
	b.ball.setTarget(a)
	b.phi = b.ball.c[0]/b.ball.z[0] + trace(congruence(b.basis.matrix, plain, t))/2
}

func (b *nuclearBarrier) backSubstitute(dx []float64) {
	if b.failed {
		return
	}
	dLambda := b.gamma * (b.phi + kernel.Dot(b.v, dx))
	dz := make([]float64, len(dx))
	b.addProduct(dz, dx)
	kernel.Combine(dz, 1, b.h, -1, dz)
	kernel.Axpy(dz, -dLambda, b.v)
	b.setDual(b.dz, dLambda, dz)

	rest := kernel.Times(b.basis.matrix, transposed, b.basis.matrix, plain)
	kernel.Combine(rest.Data, 1, b.rightSide.Data, -dLambda/2, rest.Data)
	b.basis.subtractCorner(rest, b.basis.coordinates(dx))
	b.ds = congruence(b.basis.matrix, plain, b.basis.solveDiagonalBlocks(rest))
	for e, entry := range dx {
		i, j := e/b.q, b.p+e%b.q
		b.ds.Row(i)[j], b.ds.Row(j)[i] = entry, entry
	}
	if b.ball.weight[0] > 0 {
		b.ball.ds[0], b.ball.dz[0] = -trace(b.ds)/2, dLambda
	}
	b.scaledDS, b.scaledDZ = congruence(b.rInverse, plain, b.ds), congruence(b.r, transposed, b.dz)
}

func (b *nuclearBarrier) limits() (primal, dual float64) {
	if b.failed {
		return 0, 0
	}
	primal, dual = b.ball.limits()
	return min(primal, b.limit(b.scaledDS)), min(dual, b.limit(b.scaledDZ))
}

// limit returns the largest t with Λ + t·d ⪰ 0.
func (b *nuclearBarrier) limit(d kernel.Dense) float64 {
	relative := kernel.NewDense(d.Rows, d.Rows)
	for i := range d.Rows {
		for j, entry := range d.Row(i)[:i+1] {
			relative.Row(i)[j] = entry / math.Sqrt(b.lambda[i]*b.lambda[j])
		}
	}
	values, _, err := spectral.EigenLeading(relative, func([]float64) int { return 0 })
	if err != nil {
		return 0
	}
	return 1 / max(-floats.Min(values), 1/unlimitedStep)
}

func (b *nuclearBarrier) products(primal, dual float64) float64 {
	entries := pairs{s: b.s.Data, z: b.z.Data, ds: b.ds.Data, dz: b.dz.Data}
	return entries.products(primal, dual) + b.ball.products(primal, dual)
}

func (b *nuclearBarrier) move(primal, dual float64) {
	kernel.Axpy(b.s.Data, primal, b.ds.Data)
	kernel.Axpy(b.z.Data, dual, b.dz.Data)
	b.ball.move(primal, dual)
}

func (b *nuclearBarrier) totalWeight() float64 { return float64(b.p+b.q)*b.weight + b.ball.weight[0] }

func (b *nuclearBarrier) round([]float64) {}

// truncate drops from x as many as accept allows of its trailing singular values that look like
// zero. One does if, beside its even share of the radius, it is far smaller than the slack of the
// force along its vectors is beside λ. At a solution one of the two is zero.
func (b *nuclearBarrier) truncate(x []float64, accept func() bool) {
	matrix, force := kernel.View(b.p, b.q, x), kernel.View(b.p, b.q, b.force())
	u, sigma, v, err := spectral.SVD(matrix, 0)
	if err != nil {
		return
	}
	clear(x)
	along := make([]float64, b.p)
	for k, value := range sigma {
		kernel.MulRows(along, force, nil, v.Row(k))
		slack := 1 - math.Abs(kernel.Dot(u.Row(k), along))/b.ball.z[0]
		if value/b.even < slack/10 && accept() {
			return
		}
		addOuter(matrix, value, u.Row(k), v.Row(k))
	}
}

func (b *nuclearBarrier) dualTarget(target, _ []float64) { kernel.Axpy(target, -1, b.force()) }
