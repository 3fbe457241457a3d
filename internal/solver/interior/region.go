package interior

import (
	"math"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
)

// A Region is an [L1Ball], an [L2Ball], a [NuclearBall] or a [Box], which must have an
// interior, or else the whole space with an [L1Penalty], an [L2Penalty] or a [NuclearPenalty].
type Region interface {
	// begin moves x inside, by the share centring towards the centre, and returns the barrier there.
	// slope is a guess at Aᵀα − Cost, or nil. The products share the given weight,
	// and at the centre each is mu times its own.
	begin(x, slope []float64, centring, mu, weight float64) barrier
}

// A barrier is a region's part of the iterate. Its multipliers push on x with a
// force z that balances the loss, Aᵀα − Cost + z = 0, and a Newton step has dz = h − H·dx.
type barrier interface {
	// hessian gives H, as diag(diagonal) + γvvᵀ.
	hessian(diagonal, v []float64) (gamma float64)
	// addRightSide adds h + reduction·z to rhs.
	addRightSide(rhs []float64, a newtonTarget)
	// backSubstitute completes the direction from dx.
	backSubstitute(dx []float64)
	limits() (primal, dual float64)
	products(primal, dual float64) float64
	move(primal, dual float64)
	totalWeight() float64
	// round and dualTarget serve [Solver.Rounded] and [Solver.DualTarget].
	round(x []float64)
	dualTarget(target, room []float64)
}

// A denseBarrier has one more term H₀ in its H, which is a full matrix.
type denseBarrier interface {
	// addHessian adds the lower triangle of H₀ to dst, and addProduct adds H₀·dx.
	addHessian(dst kernel.Dense)
	addProduct(dst, dx []float64)
}

// A Box is Lower ≤ x ≤ Upper, with finite bounds and Lower < Upper.
type Box struct {
	Lower, Upper []float64
	// Centre, if not nil, is a point strictly inside to start from in place of the middle.
	Centre []float64
}

// boxBarrier's pairs 2j and 2j+1 have the slacks xⱼ − Lowerⱼ and Upperⱼ − xⱼ.
type boxBarrier struct {
	Box
	pairs
}

func (r Box) begin(x, slope []float64, centring, mu, weight float64) barrier {
	b := &boxBarrier{r, newPairs(2 * len(x))}
	for j := range x {
		lo, hi := r.Lower[j], r.Upper[j]
		centre, g := lo/2+hi/2, 0.0
		if r.Centre != nil {
			centre = r.Centre[j]
		}
		if slope != nil {
			g = slope[j]
		}
		x[j] = min(max(x[j], lo), hi)
		b.weight[2*j], b.weight[2*j+1] = weight/float64(2*len(x)), weight/float64(2*len(x))
		b.initialise(2*j, x[j]-lo, max(-g, 0), centring, centre-lo, mu)
		b.initialise(2*j+1, hi-x[j], max(g, 0), centring, hi-centre, mu)
		x[j] = (1-centring)*x[j] + centring*centre
	}
	return b
}

func (b *boxBarrier) hessian(diagonal, _ []float64) float64 {
	for j := range diagonal {
		diagonal[j] = b.z[2*j]/b.s[2*j] + b.z[2*j+1]/b.s[2*j+1]
	}
	return 0
}

func (b *boxBarrier) addRightSide(rhs []float64, a newtonTarget) {
	b.setTarget(a)
	for j := range rhs {
		rhs[j] += b.c[2*j]/b.s[2*j] - b.c[2*j+1]/b.s[2*j+1] + a.reduction*(b.z[2*j]-b.z[2*j+1])
	}
}

func (b *boxBarrier) backSubstitute(dx []float64) {
	for j, d := range dx {
		b.ds[2*j], b.ds[2*j+1] = d, -d
	}
	for i, ds := range b.ds {
		b.dz[i] = (b.c[i] - b.z[i]*ds) / b.s[i]
	}
}

func (b *boxBarrier) round(x []float64) {
	for j := range x {
		switch low := b.s[2*j] < b.s[2*j+1]; {
		case low && b.vanishing(2*j):
			x[j] = b.Lower[j]
		case !low && b.vanishing(2*j+1):
			x[j] = b.Upper[j]
		}
	}
}

func (b *boxBarrier) dualTarget(target, room []float64) {
	for j := range target {
		target[j] = b.z[2*j+1] - b.z[2*j]
		room[j] = math.Abs(target[j])
	}
}
