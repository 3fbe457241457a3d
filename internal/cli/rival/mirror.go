package rival

import (
	"errors"
	"math"
	"slices"

	"github.com/mopes-opt/mopes/internal/capability"
	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/internal/linalg/spectral"
	"github.com/mopes-opt/mopes/internal/run"
)

// inset is the share by which mirror descent draws its start towards zero. On the
// surface some weights are zero, and a multiplicative step would never revive them.
const inset = 0.01

func needsEntropy(s *run.Solve) error {
	l1, _ := BallOf(s.Set)
	if _, nuclear := s.Set.(capability.NuclearBall); !nuclear && math.IsInf(l1, 1) {
		return errors.New("its entropy needs a plain l1 or nuclear ball; on an l2 ball, mirror descent is pgd")
	}
	return nil
}

// mirror is entropic mirror descent. The l1 ball of radius r is the image of 2d
// weights that sum to 1. They stay proportional to exp(±θ), so that
//
//	θ = θ − √(2Θ/k)·FO(x)/G,   x = r·sinh θ / Σ cosh θ,
//
// where Θ bounds the relative entropy from the first weights. On the nuclear ball the
// functions act on singular values. Each step counts as one projection.
func (s *solver) mirror() error {
	e, lipschitz := s.newEntropy(), s.Lipschitz
	if form := FormOf(s.Objective); form != nil && e.rows == 0 {
		lipschitz = min(lipschitz, largestEntry(form))
	}
	theta, x, mean, grad := s.Vector(), s.Vector(), s.Vector(), s.Vector()
	if err := e.apply(theta, s.Start, e.toDual); err != nil {
		return err
	}
	kernel.Combine(x, 1-inset, s.Start, 0, s.Start)
	total := 0.0
	for k := 1; k <= s.Horizon; k++ {
		alpha := s.Scale * math.Sqrt(2*e.spread/float64(k)) / lipschitz
		total += alpha
		kernel.Mix(mean, x, alpha/total)
		if err := s.gradient(grad, x); err != nil {
			return err
		}
		kernel.Axpy(theta, -alpha, grad)
		s.Calls.Projection++
		if err := e.apply(x, theta, e.toPrimal); err != nil {
			return err
		}
		if !s.offer(x, mean) {
			break
		}
	}
	return nil
}

// An entropy maps between a ball and its mirror image.
type entropy struct {
	rows, cols int // 0 for the l1 ball
	radius     float64
	pairs      float64 // half the number of weights
	spread     float64 // Θ
}

func (s *solver) newEntropy() *entropy {
	if ball, ok := s.Set.(capability.NuclearBall); ok {
		rows, cols, radius := ball.NuclearShape()
		return &entropy{rows: rows, cols: cols, radius: radius, pairs: float64(rows+cols) / 2}
	}
	radius, _ := BallOf(s.Set)
	return &entropy{radius: radius, pairs: float64(s.Dim)}
}

// apply stores in dst what change, an odd function, makes of the entries of a vector
// or the singular values of a matrix.
func (e *entropy) apply(dst, src []float64, change func(values []float64)) error {
	if e.rows == 0 {
		copy(dst, src)
		change(dst)
		return nil
	}
	u, values, v, err := spectral.SVD(kernel.View(e.rows, e.cols, src), 0)
	if err != nil {
		return err
	}
	change(values)
	for k, value := range values {
		kernel.Scale(u.Row(k), value)
	}
	if clear(dst); len(values) > 0 {
		kernel.Gemm(kernel.View(e.rows, e.cols, dst), 1, u, true, v, false, 0)
	}
	return nil
}

// toPrimal turns θ into x. Values that are not listed are zero.
func (e *entropy) toPrimal(values []float64) {
	if len(values) == 0 {
		return
	}
	top := max(slices.Max(values), -slices.Min(values))
	sum := 2 * (e.pairs - float64(len(values))) * math.Exp(-top)
	for j, theta := range values {
		plus, minus := math.Exp(theta-top), math.Exp(-theta-top)
		values[j] = plus - minus
		sum += plus + minus
	}
	kernel.Scale(values, e.radius/sum)
}

// toDual turns the start into the θ whose x is (1 − inset)·start, and sets Θ. It finds
// Z = Σ cosh θ by bisection, since sinh θ = Zx/r.
func (e *entropy) toDual(values []float64) {
	kernel.Scale(values, (1-inset)/e.radius)
	low, high := e.pairs, e.pairs/inset
	for range 60 {
		z, sum := (low+high)/2, e.pairs
		for _, v := range values {
			sum += math.Hypot(1, z*v) - 1
		}
		if sum > z {
			low = z
		} else {
			high = z
		}
	}
	top := 0.0
	for j, v := range values {
		values[j] = math.Asinh(high * v)
		top = max(top, math.Abs(values[j]))
	}
	e.spread = top + math.Log(2*high) // −log of the least weight
}
