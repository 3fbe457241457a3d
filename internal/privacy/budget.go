package privacy

import (
	"fmt"
	"math"
)

// Between these limits the accounting keeps its digits, and the noise fits in 64 bits.
const (
	minEpsilon = 1e-6
	minDelta   = 1e-100
	maxMu      = 1e4
)

// A Budget is the (ε, δ) of differential privacy: with or without any one user, the
// chances p and q of any set of outputs obey p ≤ e^ε·q + δ.
type Budget struct{ Epsilon, Delta float64 }

// Check reports a budget that cannot be kept.
func (b Budget) Check() error {
	switch {
	case !(b.Epsilon >= minEpsilon) || math.IsInf(b.Epsilon, 0):
		return fmt.Errorf("the privacy budget ε is %v; it must be finite and at least %g, such as 1", b.Epsilon, minEpsilon)
	case !(b.Delta >= minDelta && b.Delta < 1):
		return fmt.Errorf("δ is %v; it must be at least %g and below 1, and should be well below 1/users, such as 1e-6", b.Delta, minDelta)
	}
	return nil
}

// mu returns the largest μ, less a margin for rounding, for which telling N(0, 1) from
// N(μ, 1) is within the budget.
func (b Budget) mu() float64 {
	const margin = 1e-6
	low, high := 0.0, maxMu
	for range 100 {
		if middle := (low + high) / 2; gaussianDelta(middle, b.Epsilon) <= b.Delta {
			low = middle
		} else {
			high = middle
		}
	}
	return low * (1 - margin)
}

// gaussianDelta returns the least δ that goes with ε, by Balle and Wang's Theorem 8:
//
//	δ = Φ(μ/2 − ε/μ) − e^ε·Φ(−μ/2 − ε/μ).
//
// If the second term underflows, δ is overstated, which is safe.
func gaussianDelta(mu, epsilon float64) float64 {
	phi := func(x float64) float64 { return math.Erfc(-x/math.Sqrt2) / 2 }
	const leastNormal = 0x1p-1022
	tail := phi(-mu/2 - epsilon/mu)
	if tail < leastNormal {
		return phi(mu/2 - epsilon/mu)
	}
	return phi(mu/2-epsilon/mu) - math.Exp(epsilon+math.Log(tail))
}
