package interior

import (
	"math"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
)

// An L1Penalty leaves x free, and adds Lambda·‖x‖₁ to the objective.
type L1Penalty struct{ Lambda float64 }

// begin returns the barrier of an l1 ball whose multiplier is fixed: its last pair is
// absent, with z = Lambda.
func (r L1Penalty) begin(x, slope []float64, centring, mu, weight float64) barrier {
	k := len(x)
	b := newL1Barrier(k)
	b.fixed, b.z[2*k], b.even = true, r.Lambda, mu*weight/(float64(k)*r.Lambda)
	for j := range x {
		b.weight[2*j], b.weight[2*j+1] = weight/float64(2*k), weight/float64(2*k)
	}
	b.initialiseCoordinates(x, slope, r.Lambda, centring, mu)
	return b
}

// An L2Penalty leaves x free, and adds Lambda/2·‖x‖₂² to the objective.
type L2Penalty struct{ Lambda float64 }

// quadratic is the [barrier] of an [L2Penalty], though it bars nothing. The force z is a
// variable of its own, since x and α take steps of different lengths. At a solution
// z + λx = 0, and until then ‖z + λx‖²/2λ is the penalty's part of the duality gap.
type quadratic struct {
	lambda       float64
	x, z, dx, dz []float64
}

func (r L2Penalty) begin(x, _ []float64, centring, _, _ float64) barrier {
	b := &quadratic{lambda: r.Lambda}
	for _, v := range []*[]float64{&b.x, &b.z, &b.dx, &b.dz} {
		*v = make([]float64, len(x))
	}
	kernel.Scale(x, 1-centring)
	copy(b.x, x)
	kernel.Axpy(b.z, -r.Lambda, x)
	return b
}

func (b *quadratic) hessian(diagonal, _ []float64) float64 {
	for j := range diagonal {
		diagonal[j] = b.lambda
	}
	return 0
}

func (b *quadratic) addRightSide(rhs []float64, a newtonTarget) {
	kernel.Axpy(rhs, a.reduction-1, b.z)
	kernel.Axpy(rhs, -b.lambda, b.x)
}

func (b *quadratic) backSubstitute(dx []float64) {
	copy(b.dx, dx)
	kernel.Combine(b.dz, -b.lambda, b.x, -b.lambda, dx)
	kernel.Axpy(b.dz, -1, b.z)
}

func (b *quadratic) limits() (primal, dual float64) { return math.Inf(1), math.Inf(1) }

func (b *quadratic) products(primal, dual float64) (sum float64) {
	for j, z := range b.z {
		miss := z + dual*b.dz[j] + b.lambda*(b.x[j]+primal*b.dx[j])
		sum += miss * (miss / (2 * b.lambda))
	}
	return sum
}

func (b *quadratic) move(primal, dual float64) {
	kernel.Axpy(b.x, primal, b.dx)
	kernel.Axpy(b.z, dual, b.dz)
}

func (b *quadratic) totalWeight() float64 { return 0 }

func (b *quadratic) round([]float64) {}

func (b *quadratic) dualTarget(target, _ []float64) { kernel.Axpy(target, -1, b.z) }
