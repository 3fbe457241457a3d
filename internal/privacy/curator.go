// Package privacy releases sums over users with differential privacy. It is all that the
// guarantee rests on: a [Curator] holds the users, and code that learns of them only
// through [Curator.Sum] is private whatever else it does.
//
//	Sum(share):
//	    choose a grid on which the noise has the deviation 2^bits, and L ≤ √share·μ·2^bits
//	    each user: shorten their part to the length L, and cut it to integers
//	    return Σ parts + ⌊2^bits·Z⌋, with an exactly normal Z in each entry
//
// The parts are integers, so the result is ⌊Σ parts + 2^bits·Z⌋: a rounding of the
// Gaussian mechanism over the reals, in which a user moves the mean by at most √share·μ
// deviations. Such releases compose as one whose μ² is the sum of theirs, even if each
// part and share is chosen in the light of the earlier results. The shares add up to at
// most 1, and μ is the largest that the [Budget] allows.
//
// References:
//   - Balle and Wang, "Improving the Gaussian mechanism for differential privacy", ICML 2018.
//   - Dong, Roth and Su, "Gaussian differential privacy", JRSS B 84, 2022.
//   - Smith and Thakurta, "Fully adaptive composition for Gaussian differential privacy", arXiv 2210.17520.
package privacy

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
)

const (
	// A part is at most 2^partBits long on the grid, so 2³⁹ users cannot overflow a sum.
	partBits = 24
	// A smaller share would need more than 64 bits for its noise.
	minShare = 1e-4
)

// A Curator holds a record of type U for each user, and what is left of a budget.
type Curator[U any] struct {
	users []U
	mu    float64
	left  float64
	noise rand.Source
}

// NewCurator takes over users. Only the noise of [SecretSource] gives privacy; tests and
// benchmarks may give another source, or nil for no noise.
func NewCurator[U any](users []U, b Budget, noise rand.Source) (*Curator[U], error) {
	if err := b.Check(); err != nil {
		return nil, err
	}
	return &Curator[U]{users: users, mu: b.mu(), left: 1, noise: noise}, nil
}

// Left returns the share of the budget that has not been spent.
func (c *Curator[U]) Left() float64 { return c.left }

// A Query asks for the sum of a Rows × Cols matrix from each user.
type Query[U any] struct {
	Rows, Cols int
	// Share is the fraction of the budget, in terms of μ², to spend.
	Share float64
	// NewWorker is called once for each thread. The function that it returns gives a
	// user's part, and may keep what it likes in that user's record. Nothing of one user
	// may reach the part of another, or leave in any other way.
	NewWorker func() func(user *U) Part
}

// A Part is one user's term of a sum: the rows that are not zero, rising, and their
// entries, row by row. It is shortened to a Frobenius norm of 1 if it is longer. One that
// is malformed or not finite counts as zero, since an error would tell of the user.
type Part struct {
	Rows    []int32
	Entries []float64
}

// A Release is a noisy sum, which may be published.
type Release struct {
	kernel.Dense
	// Noise is the standard deviation of the noise in each entry.
	Noise float64
}

// Sum answers q. Its errors do not depend on the users.
func (c *Curator[U]) Sum(ctx context.Context, q Query[U]) (Release, error) {
	if !(q.Share >= minShare && q.Share <= c.left) {
		return Release{}, fmt.Errorf("cannot spend %g of the privacy budget, of which %g is left", q.Share, c.left)
	}
	c.left -= q.Share
	mu := c.mu * math.Sqrt(q.Share)
	_, exponent := math.Frexp(mu)
	bits := partBits - exponent
	length := math.Floor(math.Ldexp(mu, bits))

	total := c.add(ctx, q, length)
	if err := ctx.Err(); err != nil {
		return Release{}, err
	}
	r := Release{Dense: kernel.View(q.Rows, q.Cols, make([]float64, len(total)))}
	if c.noise == nil {
		for k, sum := range total {
			r.Data[k] = float64(sum) / length
		}
		return r, nil
	}
	s := sampler{rand.New(c.noise)}
	for k, sum := range total {
		r.Data[k] = (float64(sum+s.normal(bits)) + 0.5) / length // The floor took a half, on average.
	}
	r.Noise = math.Ldexp(1, bits) / length
	return r, nil
}

// add returns the sum of the parts on the grid. Integers add up exactly, so it keeps no
// trace of the order of the users, or of how the threads shared them.
func (c *Curator[U]) add(ctx context.Context, q Query[U], length float64) []int64 {
	const batch = 256
	var next atomic.Int64
	var wg sync.WaitGroup
	sums := make([]gridSum, min(runtime.GOMAXPROCS(0), 1+len(c.users)/batch))
	for w := range sums {
		partOf := q.NewWorker()
		wg.Go(func() {
			sum := gridSum{rows: q.Rows, cols: q.Cols, length: length, total: make([]int64, q.Rows*q.Cols)}
			for ctx.Err() == nil {
				lo := int(next.Add(batch)) - batch
				if lo >= len(c.users) {
					break
				}
				for i := lo; i < min(lo+batch, len(c.users)); i++ {
					sum.add(partOf(&c.users[i]))
				}
			}
			sums[w] = sum
		})
	}
	wg.Wait()
	for _, sum := range sums[1:] {
		for k, v := range sum.total {
			sums[0].total[k] += v
		}
	}
	return sums[0].total
}

// A gridSum adds up parts as integers, in units of 1/length.
type gridSum struct {
	rows, cols int
	length     float64
	total, cut []int64
}

func (s *gridSum) add(p Part) {
	last := int32(-1)
	for _, row := range p.Rows {
		if row <= last {
			return
		}
		last = row
	}
	square := kernel.Dot(p.Entries, p.Entries)
	if int(last) >= s.rows || len(p.Entries) != len(p.Rows)*s.cols || !(square <= math.MaxFloat64) {
		return
	}
	// Cutting towards zero only shortens, and the margin covers the rounding of the norm.
	// The length is checked in integers all the same, so that nothing rests on that.
	const margin = 1e-9
	scale := s.length / max(1, math.Sqrt(square)*(1+margin))
	s.cut = slices.Grow(s.cut[:0], len(p.Entries))[:len(p.Entries)]
	cut, room := s.cut, int64(s.length)*int64(s.length)
	for k, v := range p.Entries {
		cut[k] = int64(v * scale)
		room -= cut[k] * cut[k]
	}
	if room < 0 {
		return
	}
	for i, row := range p.Rows {
		total := s.total[int(row)*s.cols:][:s.cols]
		for k, v := range cut[i*s.cols:][:s.cols] {
			total[k] += v
		}
	}
}
