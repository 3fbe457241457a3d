// Package interior is a primal-dual interior-point method, with Mehrotra's
// predictor and corrector, for
//
//	minimise <Cost, x> + Σᵢ max over αᵢ in [Loᵢ, Hiᵢ] of αᵢ(Yᵢ − <aᵢ, x>)
//
// over a ball or a box, or with a penalty on a norm. Each iteration solves two systems in AᵀWA + H, which has a
// row for each column of A. The package has no stopping rule and proves nothing: its
// caller judges the iterates.
//
//	μ = the mean complementary product
//	predictor:  solve the Newton system for products of 0
//	σ = (the gap after that step / the gap)³
//	corrector:  solve it for products of σμ, less the predictor's second-order term,
//	            and for 1 − σ of the infeasibility
//	if the step is short and the factor was costly, correct it again; see [Solver.recentre]
//	go most of the way to the boundary, with one length for x and another for α
//
// References:
//   - Mehrotra, "On the implementation of a primal-dual interior point method", 1992.
//   - Ferris and Munson, "Interior-point methods for massive support vector machines", 2002,
//     for the elimination of the rows.
//   - Nesterov and Todd, "Self-scaled barriers and interior-point methods for convex
//     programming", 1997.
package interior

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
)

const (
	// regionShare is the weight of the region's products beside the rows'. With one
	// weight for every product, a tall program would hug the region's boundary.
	regionShare = 0.05
	// stepShare is how much of the way to the boundary a step goes.
	stepShare = 0.99
	// A step under shortStep is a sign of an iterate near the boundary, so it goes only shortStepShare of the way.
	shortStep, shortStepShare = 0.7, 0.9
	// The errors allowed in the two systems of an iteration, as shares of the gap.
	predictorTolerance, correctorTolerance = 1e-2, 1e-3
	// entryShare loosens that for the largest entry of the residual, which few come near.
	entryShare = 300
	// maxUnsolved is how many systems conjugate gradients may fail on.
	maxUnsolved = 8
)

// A Matrix is all that an iteration needs of A. Unless it is a [samples.Matrix], its
// systems are always factored, so it must have at most [MaxFactored] columns.
type Matrix interface {
	Dims() (rows, cols int)
	// Mul stores Ax in y, and MulT stores Aᵀc.
	Mul(y, x []float64)
	MulT(y, c []float64)
	// Normal stores the lower triangle of AᵀWA in dst.
	Normal(dst kernel.Dense, weights []float64)
}

// A Program is the data of the problem in the package comment.
type Program struct {
	A Matrix
	// Loᵢ < Hiᵢ. An infinite Hiᵢ makes row i the constraint <aᵢ, x> ≥ Yᵢ, an infinite
	// Loᵢ makes it <aᵢ, x> ≤ Yᵢ, and both make it an equation. Such rows should be
	// scaled to entries as large as the others'.
	Y, Lo, Hi []float64
	Cost      []float64
	// Free is the number of leading coordinates that the region does not bound.
	Free   int
	Region Region
	// Careful has the systems factored by [FactorByRotations], where A and the region allow.
	Careful bool
	// Compact says that the region is so small that x may as well go to its analytic centre
	// along a direction in which the loss is flat. The iterations are then fewer.
	Compact bool
}

// A Guess is where to begin. It need not be feasible.
type Guess struct {
	X, Alpha []float64 // Alpha may be nil
	// Centring, in (0, 1], is how far to move from the guess towards the centre.
	Centring float64
}

// A Solver holds the iterate. Its caller must not change the exported fields.
type Solver struct {
	Program
	// X is inside the region, and Alpha inside its box, but for rounding.
	X, Alpha []float64
	// Gap is the sum of the complementary products: the duality gap, once the
	// iterate has become feasible.
	Gap float64

	rows        *rows
	barrier     barrier
	weight      float64 // the sum of the weights of all complementary products
	system      *system
	rhs, dx     []float64
	sensitivity []float64 // how far the loss can move for a unit of each coordinate
	unsolved    int       // how many systems conjugate gradients have failed on
}

// A newtonTarget is the right-hand side of one Newton system.
type newtonTarget struct {
	mu        float64 // each product is to be mu times its weight
	reduction float64 // the share of the infeasibility to remove
	tolerance float64 // the error allowed in the system, as a share of the gap
	correct   bool    // take off the second-order term of the last direction
	// amend keeps the last target, but for the changes that [pairs.amend] has made to it.
	amend bool
}

// New returns a solver at its first iterate.
func New(p Program, guess Guess) *Solver {
	_, k := p.A.Dims()
	s := &Solver{Program: p, X: make([]float64, k), rhs: make([]float64, k), dx: make([]float64, k)}
	if guess.Alpha == nil {
		guess.Centring = 1
	}
	copy(s.X, guess.X)
	s.rows = newRows(&s.Program, guess.X)

	var slope []float64
	if guess.Alpha != nil {
		slope = make([]float64, k)
		p.A.MulT(slope, guess.Alpha)
		kernel.Axpy(slope, -1, p.Cost)
		slope = slope[p.Free:]
	}
	s.barrier = p.Region.begin(s.X[p.Free:], slope, guess.Centring, s.rows.coldMu, regionShare*s.rows.totalWeight())
	s.system = newSystem(p, s.barrier)
	s.rows.begin(s.X, guess)
	s.Alpha = s.rows.alpha
	s.weight = s.rows.totalWeight() + s.barrier.totalWeight()
	s.Gap = s.products(0, 0)
	return s
}

func (s *Solver) products(primal, dual float64) float64 {
	return s.rows.products(primal, dual) + s.barrier.products(primal, dual)
}

// Step takes one iteration, and reports whether it could.
func (s *Solver) Step() bool {
	mu := s.Gap / s.weight
	m := s.system
	m.w, m.gamma = s.rows.scaling(mu), s.barrier.hessian(m.h[s.Free:], m.v[s.Free:])
	m.prepare()

	clear(s.dx)
	primal, dual := s.direction(newtonTarget{reduction: 1, tolerance: predictorTolerance})
	sigma := min(1, s.products(min(1, primal), min(1, dual))/s.Gap)
	sigma *= sigma * sigma
	// Unless the region is compact, infeasibility falls no faster than the products. If it
	// did, x would run off along any direction in which the loss is flat.
	reduction := 1 - sigma
	if s.Compact {
		reduction = 1
	}
	target := newtonTarget{mu: sigma * mu, reduction: reduction, correct: true, tolerance: correctorTolerance}
	primal, dual = s.direction(target)
	primal, dual = s.recentre(target, primal, dual)
	share := stepShare
	if s.system.spareSolves() > 0 && min(primal, dual) < shortStep {
		share = shortStepShare
	}
	primal, dual = min(1, share*primal), min(1, share*dual)

	gap := s.products(primal, dual)
	if !(gap > 0 && gap < math.Inf(1) && primal+dual > 1e-8 && s.unsolved <= maxUnsolved && kernel.Norm(s.dx) < math.Inf(1)) {
		return false
	}
	kernel.Axpy(s.X, primal, s.dx)
	s.rows.move(primal, dual)
	s.barrier.move(primal, dual)
	s.Gap = gap
	return true
}

// direction solves one Newton system, and returns the longest steps that stay inside.
func (s *Solver) direction(a newtonTarget) (primal, dual float64) {
	s.A.MulT(s.rhs, s.rows.rightSide(a))
	kernel.Axpy(s.rhs, -a.reduction, s.Cost)
	s.barrier.addRightSide(s.rhs[s.Free:], a)
	// The residual stays behind as dual infeasibility, for which a bound pays ‖x‖₁ times its largest entry.
	if !s.system.solve(s.dx, s.rhs, accuracy{a.tolerance * s.Gap, entryShare * a.tolerance * s.Gap / floats.Norm(s.X, 1)}) {
		s.unsolved++
	}
	s.rows.backSubstitute(s.dx)
	s.barrier.backSubstitute(s.dx[s.Free:])
	primal, dual = s.rows.limits()
	p, d := s.barrier.limits()
	return min(primal, p), min(dual, d)
}

// Rounded stores X in dst, with each coordinate that is heading for a bound, or for
// zero under the l1 norm, put exactly there. Under the nuclear norm singular values are.
func (s *Solver) Rounded(dst []float64) {
	copy(dst, s.X)
	s.barrier.round(dst[s.Free:])
	if b, ok := s.barrier.(*nuclearBarrier); ok {
		// A singular value that is small but not zero can look like zero for long. So it is
		// dropped only if that adds little to the loss.
		limit := s.rows.lossAt(s.X) + 2*s.Gap
		b.truncate(dst[s.Free:], func() bool { return s.rows.lossAt(dst) <= limit })
		return
	}
	if _, box := s.Region.(Box); !box && slices.Equal(dst, s.X) {
		return
	}
	// The coordinate of a huge column is tiny, and can look like zero long after the
	// others have settled. What a true zero costs falls as the gap, and so ends up far
	// under the gap's square root.
	if s.sensitivity == nil {
		s.sensitivity = s.rows.sensitivity()
	}
	allowed := math.Sqrt(s.Gap * s.rows.coldMu * s.weight)
	for j, x := range s.X {
		if math.Abs(dst[j]-x)*s.sensitivity[j] > allowed {
			dst[j] = x
		}
	}
	// A last step that mostly centred says little of where a coordinate is heading. But
	// near the end, one that can reach its bound for a part of the gap may as well.
	if box, ok := s.Region.(Box); ok && s.Gap < 1e-4*s.rows.coldMu*s.weight {
		for k, lower := range box.Lower {
			if j := s.Free + k; (s.X[j]-lower)*s.sensitivity[j] < s.Gap/4 && s.X[j]-lower < 1e-5*(box.Upper[k]-lower) {
				dst[j] = lower
			}
		}
	}
}

// DualTarget stores the value that Aᵀα must take for the iterate to be dual feasible,
// and how far each entry may be from that at no cost.
func (s *Solver) DualTarget(target, room []float64) {
	clear(target)
	clear(room)
	s.barrier.dualTarget(target[s.Free:], room[s.Free:])
	kernel.Axpy(target, 1, s.Cost)
}
