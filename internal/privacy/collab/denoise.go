package collab

import (
	"math"
	"slices"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/internal/privacy"
)

// tiny keeps a divisor above 0 when there is no noise and no user.
const tiny = 1e-9

// denoiseCounts returns the expected true value of each noisy count, by empirical Bayes:
// the distribution of the small counts is fitted on a grid, by EM. In a long tail of
// rare items, most counts that look sizeable are noise, and so come out near 0.
func denoiseCounts(noisy []float64, noise float64) []float64 {
	const (
		small  = 8               // deviations of the noise; a larger count is left as it is
		points = 2 * (small + 3) // half a deviation apart
		sweeps = 60
	)
	counts := slices.Clone(noisy)
	var places []int
	var likelihoods []float64
	for j, count := range noisy {
		if noise > 0 && count < small*noise {
			places = append(places, j)
			for p := range points {
				z := max(count/noise, -small) - float64(p)/2
				likelihoods = append(likelihoods, math.Exp(-z*z/2))
			}
		}
	}
	var prior [points]float64
	for p := range prior {
		prior[p] = 1
	}
	for range sweeps {
		var next [points]float64
		for k, j := range places {
			likelihood := likelihoods[k*points:][:points]
			total := kernel.Dot(likelihood, prior[:])
			counts[j] = 0
			for p, l := range likelihood {
				chance := l * prior[p] / total
				next[p] += chance
				counts[j] += chance * noise * float64(p) / 2
			}
		}
		prior = next
	}
	return counts
}

// variance returns that of an entry in row j of a release: the noise's, plus that of
// the parts, whose squares add up to about 1 for each user.
func (f *fit) variance(noise float64, cols, j int) float64 {
	return noise*noise + f.Users/float64(cols)*f.popularity[j]/f.totalPopularity + tiny
}

// meanSquare estimates the mean of θ² over the items, with its standard error, where
// item j has shown the value popularity·θ plus an error of some variance.
func (f *fit) meanSquare(shown func(j int) (value, variance float64)) (estimate, deviation float64) {
	excess, information := 0.0, tiny
	for j, d := range f.popularity {
		value, variance := shown(j)
		weight := d * d / (variance * variance)
		excess, information = excess+weight*(value*value-variance), information+weight*d*d
	}
	return excess / information, math.Sqrt(2 / information)
}

// learn moves column c of x a step of the way to the truth θ, from a release whose column
// c is about slope·popularity·(θ − x). It shrinks each θ as a normal prior would, so that
// a rare item, whose row is mostly noise, stays near 0. A step of 1/n is taken to end a
// mean of n releases, which needs less shrinking.
//
// The prior's variance is the mean of θ² as far as the release shows it, and otherwise
// usual. learn returns the mean that is shown, in standard errors.
func (f *fit) learn(x kernel.Dense, r privacy.Release, c int, slope, step, usual float64) (evidence float64) {
	shown := func(j int) (value, variance float64) {
		return r.Row(j)[c]/slope + f.popularity[j]*x.Row(j)[c], f.variance(r.Noise, r.Cols, j) / (slope * slope)
	}
	square, deviation := f.meanSquare(shown)
	trust := usual * usual / (usual*usual + deviation*deviation)
	prior := trust*max(square, deviation) + (1-trust)*usual
	for j, d := range f.popularity {
		value, variance := shown(j)
		x.Row(j)[c] += step * (d*value/(d*d+step*variance/prior) - x.Row(j)[c])
	}
	return square / deviation
}
