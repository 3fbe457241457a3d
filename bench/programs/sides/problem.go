package main

import (
	"math"
	"math/rand/v2"
	"time"

	"github.com/mopes-opt/mopes/internal/capability"
	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/internal/linalg/spectral"
	"github.com/mopes-opt/mopes/matrix"
	"github.com/mopes-opt/mopes/oracle"
	"github.com/mopes-opt/mopes/set"
)

// pictures returns the same n scenes at any side: random cosines whose strength falls
// with their frequency, a faint pattern of rank 3 for the class, and noise in each pixel.
func pictures(n, side int) (*matrix.Bytes, []float64) {
	const waves = 12
	basis := kernel.NewDense(waves, side)
	for k := range waves {
		for j := range side {
			basis.Row(k)[j] = math.Cos(math.Pi * float64(k) * (float64(j) + 0.5) / float64(side))
		}
	}
	samples, labels := &matrix.Bytes{Rows: n, Cols: side * side, Data: make([]uint8, n*side*side)}, make([]float64, n)
	scenes, noise := rand.New(rand.NewPCG(1, 1)), rand.NewPCG(1, 2)
	strength, half, picture := kernel.NewDense(waves, waves), kernel.NewDense(waves, side), kernel.NewDense(side, side)
	for i := range n {
		labels[i] = float64(i%2*2 - 1)
		for k := range waves {
			for l := range waves {
				strength.Row(k)[l] = 50 * scenes.NormFloat64() / float64(2+k+l)
			}
		}
		for k := 1; k <= 3; k++ {
			strength.Row(k)[k] += 4 * labels[i]
		}
		kernel.Gemm(half, 1, strength, false, basis, false, 0)
		kernel.Gemm(picture, 1, basis, true, half, false, 0)
		for r := range side {
			for c, v := range picture.Row(r) {
				samples.Data[(i*side+r)*side+c] = uint8(min(max(112+v+float64(noise.Uint64()%32), 0), 255))
			}
		}
	}
	return samples, labels
}

// A ball is all that the nuclear ball offers.
type ball interface {
	set.Convex
	oracle.Bounded
	capability.SetForker
	capability.VertexMinimizer
	capability.NuclearBall
}

// A timedBall adds up the time of its projections, but for the first: that is of the start.
type timedBall struct {
	ball
	full    bool
	spent   *time.Duration
	started bool
}

func (b *timedBall) Fork(env capability.Env) oracle.Set {
	return &timedBall{ball: b.ball.Fork(env).(ball), full: b.full, spent: b.spent}
}

func (b *timedBall) Project(dst, x []float64) error {
	began, project := time.Now(), b.ball.Project
	if b.full && b.started {
		project = b.projectInFull
	}
	err := project(dst, x)
	if b.started {
		*b.spent += time.Since(began)
	}
	b.started = true
	return err
}

func (b *timedBall) projectInFull(dst, x []float64) error {
	rows, cols, radius := b.NuclearShape()
	u, values, v, err := spectral.SVD(kernel.View(rows, cols, x), 0)
	if err != nil {
		return err
	}
	kept := make([]float64, len(values))
	if err := set.L1Ball(len(values), radius).Project(kept, values); err != nil {
		return err
	}
	rank := 0
	for ; rank < len(kept) && kept[rank] > 0; rank++ {
		kernel.Scale(u.Row(rank), kept[rank])
	}
	kernel.Gemm(kernel.View(rows, cols, dst), 1, u.Slice(0, rank, 0, rows), true, v.Slice(0, rank, 0, cols), false, 0)
	return nil
}
