package method

import (
	"slices"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/internal/run"
)

const (
	smoothing = 3.0 // λ, in units of R/Gk
	// The shares of the outer gap to which the slide and the projection are solved.
	slideShare  = 0.3
	vertexShare = 0.02
	// Step k slides for between k and maxSlide·k exact subgradients, or for
	// sampledSlide·k sampled ones, whose error cannot be measured cheaply.
	maxSlide     = 100
	sampledSlide = 16
	// Smoothing is harmless while it accounts for less than this share of the gap.
	harmless = 0.05
)

// adapt runs MOPES or MOLES with no parameters. It needs no ε, because the
// smoothing falls with every step, λ = 3R/Gk, and no T, because each slide goes on
// until its own duality gap is small beside the outer one.
//
// G is the length of the first subgradient, and R a guess at the distance to travel.
//
//	for k = 1, 2, …:
//	    take the paper's step with λ = 3R/Gk
//	    offer the mean of the projections z, with weights of about k⁵
//	    if R has proved far off, revise it, and restart from that mean at k = 0
//
// These rules are ours. The paper's are in [Parameters].
func adapt(e *envelope, yield func(run.Step) bool) error {
	lipschitz, reach := e.s.Lipschitz, e.s.Reach
	offer := run.Member{X: e.s.Vector(), Factors: e.s.Factors}
	iterates := [][]float64{offer.X, e.x, e.z, e.x2, e.z2, e.slope}
	k, review := 0, 16 // review is the next k at which to ask whether R is too small or too large
	if p := e.s.Pace; p != nil && len(p.Iterates) == len(iterates) {
		for i, v := range iterates {
			copy(v, p.Iterates[i])
		}
		k, review, reach, e.slider.length, e.offset = p.Step, p.Review, p.Reach, p.Slide, p.Offset
	}
	for k++; ; k++ {
		e.slider.guard(10 * reach)
		gap := measuredGap(e.s, lipschitz*reach/float64(k*k))
		next := stage{
			k: float64(k), lambda: smoothing * reach / (lipschitz * float64(k)), eta: vertexShare * gap,
			least: max(k, e.slider.length*3/4), most: maxSlide * k, measure: e.slider.gap, tol: slideShare * gap,
		}
		if e.slider.batch > 0 {
			next.least, next.most = sampledSlide*k, sampledSlide*k
		}
		if err := e.step(next); err != nil {
			return err
		}
		if err := e.s.Mix(&offer, run.Member{X: e.z, Factors: e.s.Factors}, next.recent()); err != nil {
			return err
		}
		if err := e.slider.plain.confine(offer.X); err != nil {
			return err
		}
		better, err := revise(e, offer.X, reach, k == review)
		if err != nil {
			return err
		}
		if k == review {
			review *= 2
		}
		if better != reach {
			reach, k = better, 0
			copy(e.x, offer.X)
			e.restart()
		}
		if p := e.s.Pace; p != nil {
			*p = run.Pace{Step: k, Review: review, Slide: e.slider.length, Reach: reach, Offset: e.offset}
			for _, v := range iterates {
				p.Iterates = append(p.Iterates, slices.Clone(v))
			}
		}
		if !yield(run.Step{X: offer.X, Factors: offer.Factors, Slope: e.slope, Offset: e.offset}) {
			return nil
		}
	}
}

// revise returns a better guess at the distance to travel, or reach itself. It raises
// the guess as soon as x has gone far beyond it. At a review, each time that k doubles,
// it asks what holds the method back: if the minorant all but touches f at x, it is not
// the smoothing but the short steps, as when the set stands across the subgradient.
func revise(e *envelope, x []float64, reach float64, review bool) (float64, error) {
	travelled := kernel.Dist(x, e.s.Start)
	if travelled > 4*reach {
		return 2 * travelled, nil
	}
	if !review || travelled == 0 {
		return reach, nil
	}
	if e.s.IsStochastic() {
		// There is no minorant to tell the error by.
		return min(reach, 8*travelled), nil
	}
	value, err := e.s.Value(x)
	switch smoothingError := value - e.offset - kernel.Dot(e.slope, x); {
	case err != nil:
		return 0, err
	case smoothingError < harmless*measuredGap(e.s, 0):
		return 4 * reach, nil
	case travelled < reach/8:
		return 2 * travelled, nil
	}
	return reach, nil
}
