package piecewise

import (
	"github.com/mopes-opt/mopes/internal/capability"
	"github.com/mopes-opt/mopes/internal/linalg/kernel"
)

// Slide implements [capability.Slider].
func (w *worker) Slide(batch int) capability.Slide {
	if batch > 0 && batch < len(w.Y) {
		return newSampledSlide(w, batch)
	}
	if !gramPays(w.A) {
		return nil
	}
	s := &gramSlide{worker: w, gram: w.A.Gram(), start: make([]float64, w.Dim())}
	for _, v := range []*[]float64{&s.scores, &s.centreScores, &s.gramCurrent, &s.current, &s.next, &s.c, &s.meanC} {
		*v = make([]float64, len(w.Y))
	}
	return s
}

// gramSlide runs a slide without touching a vector as long as x. Every point is
//
//	u = share·start + (1 − share)·centre + Aᵀc/β,
//
// so it carries c and the scores Au, and a subgradient −Aᵀα costs one row of AAᵀ
// for each α that has changed.
type gramSlide struct {
	*worker
	gram          kernel.Dense
	start, centre []float64
	beta, t       float64

	scores, centreScores []float64
	current, next        []float64 // α
	gramCurrent          []float64 // AAᵀ·current
	c, meanC             []float64
	share, meanShare     float64
}

func (s *gramSlide) Begin(u, centre []float64, beta float64) {
	copy(s.start, u)
	s.centre, s.beta, s.t, s.share = centre, beta, 0, 1
	s.A.Mul(s.scores, u)
	s.A.Mul(s.centreScores, centre)
	clear(s.c)
	kernel.MulRows(s.gramCurrent, s.gram, nil, s.current) // afresh, so that rounding does not pile up
}

func (s *gramSlide) Advance(n int) error {
	for range n {
		s.t++
		kernel.Combine(s.residual, 1, s.Y, -1, s.scores)
		s.slopes(s.next, s.residual, s.intercept(s.residual))
		for i, a := range s.next {
			if a != s.current[i] {
				kernel.Axpy(s.gramCurrent, a-s.current[i], s.gram.Row(i))
			}
		}
		s.current, s.next = s.next, s.current

		step, theta := 1/(1+s.t/2), 2*(s.t+1)/(s.t*(s.t+3))
		kernel.Mix(s.scores, s.centreScores, step)
		kernel.Axpy(s.scores, step/s.beta, s.gramCurrent)
		kernel.Mix(s.c, s.current, step)
		s.share *= 1 - step
		kernel.Mix(s.meanC, s.c, theta)
		s.meanShare += theta * (s.share - s.meanShare)
	}
	return nil
}

func (s *gramSlide) State(u, mean, slope []float64) (offset float64, err error) {
	// c is the mean of the α, weighted by t + 1, times 1 − share.
	kernel.Combine(s.alpha, 1/(1-s.share), s.c, 0, s.c)
	offset = s.Minorant(slope, s.alpha)
	kernel.Combine(u, s.share, s.start, 1-s.share, s.centre)
	kernel.Axpy(u, -(1-s.share)/s.beta, slope)

	s.A.MulT(mean, s.meanC)
	kernel.Combine(mean, 1/s.beta, mean, s.meanShare, s.start)
	kernel.Axpy(mean, 1-s.meanShare, s.centre)
	return offset, nil
}
