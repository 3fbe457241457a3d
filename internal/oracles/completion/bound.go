package completion

import (
	"math"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
)

const (
	eps = 0x1p-53
	// SᵀS is formed and factorised if it has at most maxGramSide columns, and takes
	// at most gramWork products for each entry of S, or fewWork in all.
	maxGramSide, gramWork, fewWork = 2048, 200, 1e8
	// Risk bounds the probability that one bound from random starts is false.
	Risk = 1e-12
	// maxSearches limits the searches for σ₁ between two factorisations.
	maxSearches = 30
	// maxLanczos limits the steps of such a bound, which holds after any number.
	maxLanczos = 20000
)

// Verifiable reports whether the bounds on a pattern are proved by a factorisation,
// and so carry no [Risk].
func Verifiable(p *kernel.Pattern) bool {
	return p.Cols <= maxGramSide && p.Pairs() <= max(gramWork*float64(p.Len()), fewWork)
}

// BoundLinear returns −radius·θ, for a θ that σ₁ of the sparse matrix is proved not to exceed.
func (f *Fork) BoundLinear(dir []float64, slack float64) (bound float64, err error) {
	upper := frobenius(dir)
	if f.Radius*upper > slack && upper > 1e-70 && upper < 1e70 {
		if !Verifiable(f.Pattern) {
			upper = f.randomBound(dir, upper, slack/f.Radius)
		} else if upper, err = f.verifiedBound(dir, upper, slack/f.Radius); err != nil {
			return 0, err
		}
	}
	f.Found.Multiplier = upper
	return f.least(upper), nil
}

// least returns the minimum over the ball of a linear function with σ₁ ≤ upper.
func (f *Fork) least(upper float64) float64 {
	if upper == 0 || f.Radius == 0 {
		return 0
	}
	return math.Nextafter(-f.Radius*upper, math.Inf(-1))
}

// frobenius returns ‖S‖_F, rounded up.
func frobenius(s []float64) float64 { return kernel.Norm(s) * (1 + float64(len(s)+4)*eps) }

// verifiedBound returns a θ ≥ σ₁, proved by a Cholesky factorisation, or else norm = ‖S‖_F:
//
//	lower = an estimate of σ₁ from below
//	until (lower + slack)²I − SᵀS, or its smaller form on a [cover], has a Cholesky factorisation:
//		raise lower by block Lanczos steps; from the second failure on, double slack too
//	return lower + slack, plus the rounding error of the factorisation
//
// Reference: Rump, "Verification of positive definiteness", BIT 46, 2006.
func (f *Fork) verifiedBound(s []float64, norm, slack float64) (float64, error) {
	lower, err := f.withinBasis(s)
	if err != nil {
		return 0, err
	}
	if f.cover == nil {
		f.cover = newCover(f.Pattern)
	}
	n := f.cover.size()
	shifted := kernel.Dense{Rows: n, Cols: n, Stride: kernel.PaddedStride(n)}
	shifted.Data = make([]float64, n*shifted.Stride)
	// The matrix is exact to (rows + columns)·eps·‖S‖_F², and a factorisation that succeeds is exact
	// for a matrix within (n+1)·eps·trace of the one given. Raising θ by δ/θ makes up for an error δ.
	rounding := func(theta float64) float64 {
		return 2 * eps * (float64(f.Pattern.Rows+f.Pattern.Cols)*norm*norm/theta + float64(n+2)*float64(n)*theta)
	}
	slack = max(0.9*slack, 1e-13*norm)
	for attempt := 0; lower+slack < norm; attempt++ {
		// The first attempt seldom fails, so the matrix is formed again rather than kept.
		if attempt > 0 {
			clear(shifted.Data)
		}
		theta := lower + slack
		if f.cover.form(shifted, s, theta); lower > 0 && kernel.Cholesky(shifted) {
			return min(norm, (theta+rounding(theta))*(1+4*eps)), nil
		}
		if attempt > 0 {
			lower, slack = lower+slack, 2*slack
		}
		// Each search goes on from the last, and costs far less than a factorisation.
		for k, before, found := 0, -slack, 0.0; k < maxSearches && found-before > slack/16; k++ {
			before = found
			if found, err = f.TopValue(s); err != nil {
				return 0, err
			}
			lower = max(lower, found)
		}
	}
	return norm, nil
}

// randomBound returns a θ that is below σ₁ with probability at most [Risk].
//
// Lanczos steps on A = SᵀS from a unit vector v give unit vectors p(A)v, for
// polynomials p that rise beyond their largest roots. If v has the share γ of A's
// top eigenvector, |γ·p(σ₁²)| ≤ 1; so either σ₁² is at most the t beyond the roots
// with p(t) = 1/δ, or |γ| < δ. For a random v the latter has probability at most
// δ√(2n/π), and it would have to befall each of eight independent starts. That one
// event covers every step, so the number of steps may depend on what they find.
//
// Reference: Hochstenbach, "Probabilistic upper bounds for the matrix two-norm",
// Journal of Scientific Computing 57, 2013.
func (f *Fork) randomBound(s []float64, norm, slack float64) float64 {
	const lanes = kernel.Lanes
	n := f.Pattern.Cols
	// The factor 2 is for rounding, which moves each γ by a tiny fraction of δ.
	growth := 2 * math.Sqrt(2*float64(n)/math.Pi) / math.Pow(Risk, 1.0/lanes)
	q, next := kernel.NewDense(n, lanes), kernel.NewDense(n, lanes)
	randomize(f.rng, q, 0)
	normalizeColumns(q)
	var runs [lanes]recurrence
	for step, check := 1, 8; ; step++ {
		// next holds −β times the vectors before q.
		f.Pattern.MulGram(next, s, q, &f.sums)
		alpha := columnDots(q, next)
		for i, v := range q.Data {
			next.Data[i] -= alpha[i%lanes] * v
		}
		beta := normalizeColumns(next)
		scaleColumns(q, lanes, func(k int) float64 { return -beta[k] })
		q, next = next, q
		for k := range runs {
			runs[k] = append(runs[k], [2]float64{alpha[k], beta[k]})
		}
		if step < check {
			continue
		}
		check += 2 + step/12
		var lower, upper float64
		for _, r := range runs {
			lower, upper = max(lower, r.crossing(0, norm*norm)), max(upper, r.crossing(growth, norm*norm))
		}
		lower, upper = math.Sqrt(lower), math.Sqrt(upper+float64(f.Pattern.Rows+n+step)*eps*norm*norm)
		if upper-lower <= max(slack, 1e-9*lower) || step >= maxLanczos || (step >= 50 && f.env.Stopped()) {
			return min(upper, norm)
		}
	}
}

// A recurrence has the α and β of βₖ·pₖ(t) = (t − αₖ)·pₖ₋₁(t) − βₖ₋₁·pₖ₋₂(t), with p₀ = 1.
type recurrence [][2]float64

// exceeds reports whether some pₖ is above growth at t and at every larger number. That
// holds if pₖ(t) > growth and p₁(t) … pₖ₋₁(t) are positive, for then t is beyond pₖ's roots.
// With a growth of 0 it reports whether t is beyond the roots of the last polynomial.
func (r recurrence) exceeds(growth, t float64) bool {
	before, p, coupling := 0.0, 1.0, 0.0
	for _, entry := range r {
		alpha, beta := entry[0], entry[1]
		scaled := (t-alpha)*p - coupling*before
		switch {
		case !(scaled > 0):
			return false
		case beta == 0 || (growth > 0 && scaled > growth*beta):
			return true
		}
		if before, p, coupling = p, scaled/beta, beta; growth == 0 {
			before, p = before/p, 1
		}
	}
	return growth == 0
}

// crossing returns the least t at which [recurrence.exceeds] holds, or else limit.
func (r recurrence) crossing(growth, limit float64) float64 {
	low, high := 0.0, limit
	for range 60 {
		if middle := (low + high) / 2; r.exceeds(growth, middle) {
			high = middle
		} else {
			low = middle
		}
	}
	return high
}

func columnDots(a, b kernel.Dense) (dots [kernel.Lanes]float64) {
	for i, v := range a.Data {
		dots[i%kernel.Lanes] += v * b.Data[i]
	}
	return dots
}

// normalizeColumns returns the lengths that the columns had. It leaves one of zeros alone.
func normalizeColumns(a kernel.Dense) [kernel.Lanes]float64 {
	lengths := columnDots(a, a)
	scaleColumns(a, kernel.Lanes, func(k int) float64 {
		if lengths[k] = math.Sqrt(lengths[k]); lengths[k] == 0 {
			return 0
		}
		return 1 / lengths[k]
	})
	return lengths
}
