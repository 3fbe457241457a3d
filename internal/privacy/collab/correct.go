package collab

import (
	"cmp"
	"context"
	"math"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/internal/linalg/spectral"
	"github.com/mopes-opt/mopes/internal/privacy"
)

// rescale mixes the factors so that the users' rows vary as the [Model] says. With a row
// a, its uncertainty P and the user's spread s, the mean of aaᵀ/s² should be that of I − P.
// So, as in MacKay's update of a prior's variance:
//
//	release A = Σ aaᵀ/s² and B = Σ (I − P), and add a ridge to both for the noise
//	V = V·B^(−1/2)·A^(1/2)
func (f *fit) rescale(ctx context.Context) error {
	rank := f.Factors.Cols
	length := 1.2 * float64(rank+1) // That of aaᵀ/s² is about the rank.
	r, err := f.curator.Sum(ctx, query{Rows: 1, Cols: rank * (rank + 1), Share: rescaleShare, NewWorker: func() worker {
		p, uncertainty := newPlacer(f.Factors), kernel.NewDense(rank, rank)
		var part []float64
		return func(u *User) privacy.Part {
			p.place(&f.Model, u)
			p.uncertainty(uncertainty)
			// The lower triangles of A − B and of B, interleaved. The noise of B then cancels in the ratio.
			part = part[:0]
			for a := range rank {
				uncertainty.Row(a)[a]--
				for b, v := range uncertainty.Row(a)[:a+1] {
					part = append(part, p.row[a]*p.row[b]/(p.spread*p.spread)+v, -v)
				}
			}
			kernel.Scale(part, 1/length)
			return privacy.Part{Rows: onlyRow, Entries: part}
		}
	}})
	if err != nil {
		return err
	}
	// A symmetric matrix of errors has a norm of 2√rank times their size.
	ridge := 2*math.Sqrt(float64(rank))*(r.Noise+math.Sqrt(f.Users)/length) + tiny
	seen, expected, next := kernel.NewDense(rank, rank), kernel.NewDense(rank, rank), r.Data
	for a := range rank {
		for b := range a + 1 {
			seen.Row(a)[b], expected.Row(a)[b], next = next[0]+next[1], next[1], next[2:]
		}
		seen.Row(a)[a] += ridge
		expected.Row(a)[a] += ridge
	}
	grow, errGrow := power(seen, 0.5, ridge/2)
	shrink, errShrink := power(expected, -0.5, ridge/2)
	if err := cmp.Or(errGrow, errShrink); err != nil {
		return err
	}
	return f.keepPrincipal(kernel.Times(f.Factors, false, kernel.Times(shrink, false, grow, false), false))
}

// keepPrincipal makes the factors the principal axes of v, less those too weak for a user's ratings to reveal.
func (f *fit) keepPrincipal(v kernel.Dense) error {
	const leastReliability = 0.05
	gram := kernel.NewDense(v.Cols, v.Cols)
	for j, d := range f.popularity {
		for a, x := range v.Row(j) {
			kernel.Axpy(gram.Row(a), x*d/f.totalPopularity, v.Row(j))
		}
	}
	squares, axes, err := spectral.Eigen(gram)
	if err != nil {
		return err
	}
	// A user with n ratings adds √n to the total popularity.
	ratings := math.Pow(max(1, f.totalPopularity/(f.Users+1)), 2)
	f.reliability = nil
	for c, square := range squares {
		if share := ratings * square / (1 + ratings*square); c == 0 || share > leastReliability {
			f.reliability = append(f.reliability, max(share, leastReliability))
		}
	}
	f.Factors = kernel.Times(v, false, axes.Slice(0, len(f.reliability), 0, v.Cols), true)
	return nil
}

// power raises a symmetric matrix, whose eigenvalues it first lifts to a floor.
func power(a kernel.Dense, exponent, floor float64) (kernel.Dense, error) {
	values, vectors, err := spectral.Eigen(a)
	if err != nil {
		return kernel.Dense{}, err
	}
	for c, value := range values {
		kernel.Scale(vectors.Row(c), math.Pow(max(value, floor), exponent/2))
	}
	return kernel.Times(vectors, true, vectors, false), nil
}

// correctFactors releases the gradient of the users' likelihood in V, and takes that share
// of a Newton step. With the residuals e, a user's term is e·aᵀ/s² − VP on their own
// items, and the curvature in an item's factor is about its popularity times that
// factor's reliability. A search cannot do this work: an error in V shows in C only as its square.
func (f *fit) correctFactors(ctx context.Context, share, step float64) error {
	const (
		// Most parts are shortened a little, which costs less than the noise that it saves.
		tightness = 0.7
		// A weak factor's curvature is overstated, since its estimate is the least sure.
		leastCurvature = 0.3
	)
	rank, total := f.Factors.Cols, 0.0
	for _, reliability := range f.reliability {
		total += reliability
	}
	length := tightness * math.Sqrt(total)
	r, err := f.curator.Sum(ctx, query{Rows: f.items, Cols: rank, Share: share, NewWorker: func() worker {
		p, uncertainty := newPlacer(f.Factors), kernel.NewDense(rank, rank)
		var part kernel.Dense
		return func(u *User) privacy.Part {
			p.place(&f.Model, u)
			p.uncertainty(uncertainty)
			part = kernel.View(len(u.Items), rank, sized(part.Data, len(u.Items)*rank))
			scale := u.weight() / length
			kernel.Gemm(part, -scale, p.own, false, uncertainty, false, 0)
			for k, e := range p.residual {
				kernel.Axpy(part.Row(k), scale*e/(p.spread*p.spread), p.row)
			}
			return privacy.Part{Rows: u.Items, Entries: part.Data}
		}
	}})
	if err != nil {
		return err
	}
	for c, reliability := range f.reliability {
		f.learn(f.Factors, r, c, max(reliability, leastCurvature)/length, step, usualFactor)
	}
	return nil
}
