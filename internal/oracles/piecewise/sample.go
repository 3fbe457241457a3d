package piecewise

import (
	"math/rand/v2"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
)

// sampledSlide runs a slide on a batch of rows a step. Its minorant comes from
// each row's mean α, and costs one pass over the rows when the slide ends.
//
// The best intercept depends on every row. So a slide starts from the exact one,
// and carries it as one more coordinate of the centred rows.
//
// The steps are those of [capability.Slide], with a stochastic subgradient for g.
type sampledSlide struct {
	*worker
	*geometry
	rng   *rand.Rand
	batch int

	centre        []float64
	u, mean, grad []float64
	beta, t       float64
	b, firstB     float64
	sum, weight   []float64 // of each row's α in this slide
}

func newSampledSlide(w *worker, batch int) *sampledSlide {
	n, d := w.A.Dims()
	s := &sampledSlide{
		worker: w, rng: rand.New(rand.NewPCG(w.env.Seed, 2)), batch: batch,
		u: make([]float64, d), mean: make([]float64, d), grad: make([]float64, d),
		sum: make([]float64, n), weight: make([]float64, n),
	}
	if w.Free {
		s.geometry = w.geometry()
	}
	return s
}

func (s *sampledSlide) Begin(u, centre []float64, beta float64) {
	copy(s.u, u)
	s.centre, s.beta, s.t = centre, beta, 0
	clear(s.sum)
	clear(s.weight)
	if s.Free {
		_, b, _ := s.evaluate(u)
		s.b = b + kernel.Dot(s.centroid, u)
		s.firstB = s.b
	}
}

func (s *sampledSlide) Advance(steps int) error {
	n := len(s.Y)
	scale := float64(n) / float64(s.batch)
	for range steps {
		s.t++
		b, excess := 0.0, -s.Total
		if s.Free {
			b = s.b - kernel.Dot(s.centroid, s.u)
		}
		clear(s.grad)
		for range s.batch {
			i := s.rng.IntN(n)
			alpha := s.slope(i, s.Y[i]-s.A.Dot(i, s.u)-b)
			s.sum[i] += (s.t + 1) * alpha
			s.weight[i] += s.t + 1
			if alpha != 0 {
				s.A.Axpy(s.grad, -scale*alpha, i)
				excess += scale * alpha
			}
		}
		step := 1 / (1 + s.t/2)
		if s.Free {
			kernel.Axpy(s.grad, excess, s.centroid)
			s.b += step * (s.firstB - s.b + s.kappa*excess/s.beta)
		}
		kernel.Mix(s.u, s.centre, step)
		kernel.Axpy(s.u, -step/s.beta, s.grad)
		kernel.Mix(s.mean, s.u, 2*(s.t+1)/(s.t*(s.t+3)))
	}
	return nil
}

func (s *sampledSlide) State(u, mean, slope []float64) (offset float64, err error) {
	copy(u, s.u)
	copy(mean, s.mean)
	_, b, err := s.evaluate(s.mean)
	if err != nil {
		return 0, err
	}
	s.slopes(s.alpha, s.residual, b) // for the rows that were never drawn
	for i, weight := range s.weight {
		if weight > 0 {
			s.alpha[i] = s.sum[i] / weight
		}
	}
	return s.Minorant(slope, s.alpha), nil
}
