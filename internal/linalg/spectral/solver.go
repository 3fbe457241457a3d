package spectral

import (
	"math"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
)

const (
	// lanczosSize is the shortest side at which Lanczos steps are tried first.
	lanczosSize = 128
	// squarable is the smallest threshold, beside σ₁, that the Gram matrix can serve:
	// the error of a projection taken from it is about eps·σ₁²/θ.
	squarable = 1e-4
	// shrinkError is what Lanczos may add to the error of a projection, beside σ₁.
	shrinkError = 1e-13
	// topSlack is how far over the Ritz value the largest eigenvalue is proved to lie.
	topSlack = 1e-11
)

// A Solver finds the leading singular values of one matrix after another. It keeps
// its memory and starts from its last answer, which changes its speed but not its
// accuracy. The zero value is ready; what a call returns is valid until the next.
// Matrices must not be empty.
type Solver struct {
	gram
	full    reduction
	partial lanczos
	// After Lanczos fails, the next calls skip it: about twice as many for each failure in a row.
	failures, skips int
	rank            int // of the last projection

	short, long, shares buffer
}

// Top returns unit vectors with uᵀMv = σ₁, and an upper bound on σ₁. For a zero
// matrix all three are zero.
//
//	G = the smaller of MMᵀ and MᵀM
//	find G's top eigenpair (λ, u) by Lanczos steps, and prove by Cholesky that no eigenvalue is above λ(1 + topSlack)
//	if either fails, take the pair from G's tridiagonal form
//	upper = √(that bound + the rounding error in G)
func (s *Solver) Top(m kernel.Dense) (u, v []float64, upper float64, err error) {
	if err := s.form(m); err != nil {
		return nil, nil, 0, err
	}
	if s.trace == 0 {
		return make([]float64, m.Rows), make([]float64, m.Cols), 0, nil
	}
	n := s.g.Rows
	var short kernel.Dense
	proved := s.tryLanczos(func() bool {
		short = s.partial.run(s.g, func(t *tridiagonal) (int, float64) {
			t.extend(1)
			return 1, topSlack / 2 * t.value(0)
		})
		if short.Rows == 0 {
			return false
		}
		level := s.partial.value(0) * (1 + topSlack)
		// A factorisation that succeeds is exact for a matrix within (n+1)·eps·trace of the one given.
		upper = level * (1 + float64(n+2)*float64(n)*eps)
		return s.confirm(level, firstRows(short, 0))
	})
	if !proved {
		s.full.reduce(s.g)
		s.full.extend(1)
		upper, short = s.full.value(0), s.short.matrix(1, n)
		if err := s.full.eigenvectors(short); err != nil {
			return nil, nil, 0, err
		}
	}
	left, _, right := s.triplets(short)
	upper = math.Ldexp(math.Sqrt(upper+s.margin()), s.exponent)
	return left.Row(0), right.Row(0), math.Nextafter(upper, math.Inf(1)), nil
}

// Shrink projects M on the nuclear ball of a positive radius. Unless M is inside,
// the projection is radius·Σ shares[k]·u[k]·v[k]ᵀ, where the vectors have unit
// length and the shares sum to 1: so it is feasible, whatever its error.
//
//	G = the smaller of MMᵀ and MᵀM, whose eigenvalues are σ²
//	find θ with Σ max(σ − θ, 0) = radius, and the eigenvectors with σ > θ, by the first that works of
//	    Lanczos steps, with a proof that they missed none, from G's norm or else by Cholesky
//	    G's tridiagonal form, unless θ is too small to survive the squaring
//	    the SVD of M
//	shares = (σ − θ)/radius
//
// Reference: Duchi, Shalev-Shwartz, Singer and Chandra, "Efficient projections onto the
// ℓ1-ball for learning in high dimensions", 2008, for the threshold.
func (s *Solver) Shrink(m kernel.Dense, radius float64) (u kernel.Dense, shares []float64, v kernel.Dense, inside bool, err error) {
	if err := s.form(m); err != nil {
		return u, nil, v, false, err
	}
	n := s.g.Rows
	radius = max(math.Ldexp(radius, -s.exponent), 1e-300)
	if s.nuclearBound(nil) <= radius {
		return u, nil, v, true, nil
	}
	var short kernel.Dense
	if !s.tryLanczos(func() bool { return s.shrinkByLanczos(&short, radius) }) {
		s.full.reduce(s.g)
		count, theta := s.threshold(&s.full.tridiagonal, radius, func(k int) bool {
			return s.nuclearBound(s.full.values[:k]) <= radius
		})
		if count == 0 {
			return u, nil, v, true, nil
		}
		if theta < squarable*math.Sqrt(s.full.value(0)) {
			return shrinkBySVD(s.m, radius)
		}
		short = s.short.matrix(count, n)
		if err := s.full.eigenvectors(short); err != nil {
			return u, nil, v, false, err
		}
	}
	u, shares, v = s.triplets(short)
	s.rank = len(share(shares, radius))
	return u, shares, v, false, nil
}

// shrinkByLanczos reports whether it found every eigenvector above the threshold.
func (s *Solver) shrinkByLanczos(short *kernel.Dense, radius float64) bool {
	var theta, tolerance float64
	*short = s.partial.run(s.g, func(t *tridiagonal) (count int, _ float64) {
		count, theta = s.threshold(t, radius, func(int) bool { return false })
		top := math.Sqrt(t.value(0))
		if theta < squarable*top {
			return 0, 0
		}
		tolerance = max(shrinkError*top*theta, 8*eps*top*top)
		return count, tolerance
	})
	level := theta*theta + tolerance
	return short.Rows > 0 && (s.partial.nextBound(s.g, short.Rows) <= level || s.confirm(level, *short))
}

// confirm calls noneAbove, which overwrites G. After a failure, which is rare, it forms G
// again for the route that follows.
func (s *Solver) confirm(level float64, x kernel.Dense) bool {
	proved := s.partial.noneAbove(level, s.g, x)
	if !proved {
		s.multiply()
	}
	return proved
}

// shrinkBySVD is Shrink from all the singular values of M.
func shrinkBySVD(m kernel.Dense, radius float64) (u kernel.Dense, shares []float64, v kernel.Dense, inside bool, err error) {
	u, values, v, err := SVD(m, 0)
	sum := 0.0
	for _, value := range values {
		sum += value
	}
	if err != nil || sum <= radius {
		return u, nil, v, err == nil, err
	}
	shares = share(values, radius)
	return firstRows(u, len(shares)), shares, firstRows(v, len(shares)), false, nil
}

// tryLanczos makes the attempt if it is likely to pay, and reports whether it succeeded.
func (s *Solver) tryLanczos(attempt func() bool) bool {
	if s.g.Rows < lanczosSize {
		return false
	}
	if s.skips > 0 {
		s.skips--
		return false
	}
	if attempt() {
		s.failures = 0
		return true
	}
	s.failures = min(s.failures+1, 6)
	s.skips = 1<<s.failures - 2
	return false
}

// triplets completes the short singular vectors with their values and long vectors.
func (s *Solver) triplets(short kernel.Dense) (u kernel.Dense, values []float64, v kernel.Dense) {
	s.partial.remember(short)
	long, values := s.long.matrix(short.Rows, max(s.m.Rows, s.m.Cols)), s.shares.vector(short.Rows)
	s.across(long, short)
	for k := range values {
		length := orthonormalize(short.Row(k), kernel.Dense{}, nil)
		values[k] = orthonormalize(long.Row(k), kernel.Dense{}, nil) / length
	}
	u, v = s.oriented(short, long)
	return u, values, v
}

// nuclearBound returns an upper bound on ‖M‖_nuclear from some leading eigenvalues.
// The others are bounded through the trace, by Cauchy and Schwarz.
func (s *Solver) nuclearBound(leading []float64) float64 {
	sum, margin := 0.0, s.margin()
	rest := s.trace + margin
	for _, value := range leading {
		sum += math.Sqrt(max(value, 0) + margin)
		rest -= value - margin
	}
	return sum + math.Sqrt(float64(s.g.Rows-len(leading))*max(rest, 0))
}

// threshold returns the θ with Σ max(σ − θ, 0) = radius, where σ² are the eigenvalues
// of t, and how many σ are above it. While θ is negative, the matrix may lie inside the ball.
// It then asks inside, with the number of values known, and returns a count of 0 on a yes.
func (s *Solver) threshold(t *tridiagonal, radius float64, inside func(known int) bool) (count int, theta float64) {
	t.extend(max(4, s.rank+2))
	// A value within rounding of θ is kept, for share to decide on.
	roundingError := 16 * eps * math.Sqrt(t.value(0))
	for sum := 0.0; count < len(t.d); {
		sigma := math.Sqrt(max(t.value(count), 0))
		if count > 0 && sigma <= theta-roundingError {
			break
		}
		count++
		sum += sigma
		theta = (sum - radius) / float64(count)
		if theta < 0 && count == len(t.values) && inside(count) {
			return 0, 0
		}
	}
	return count, theta
}

// share overwrites values, which fall but for rounding, with max(σ − θ, 0)/radius, and
// returns those up to the last that is positive. It works on distances from the
// largest value, which keep their meaning when the radius is far smaller than σ.
func share(values []float64, radius float64) []float64 {
	top := 0.0
	for _, value := range values {
		top = max(top, value)
	}
	// Michelot's method (J. Optim. Theory Appl. 50, 1986) finds depth = top − θ. It solves for
	// the depth as if all the values within the last one were above θ, until that stops falling.
	depth := radius
	for {
		sum, count := radius, 0.0
		for _, value := range values {
			if top-value < depth {
				sum, count = sum+(top-value), count+1
			}
		}
		if sum/count >= depth {
			break
		}
		depth = sum / count
	}
	total, end := 0.0, 0
	for k, value := range values {
		if values[k] = max(depth-(top-value), 0); values[k] > 0 {
			total, end = total+values[k], k+1
		}
	}
	for k := range end {
		values[k] /= total
	}
	return values[:end]
}
