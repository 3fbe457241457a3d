package collab

import (
	"context"
	"math"
	"math/bits"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/internal/linalg/spectral"
	"github.com/mopes-opt/mopes/internal/privacy"
)

const (
	// block is the number of eigenvectors that one search looks for.
	block = 8
	// A factor is kept if its mean square is so many standard errors above 0.
	leastEvidence = 3
	// usualFactor is the mean square of a strong factor.
	usualFactor = 0.5
)

// products returns the number in one search. A random start holds 1/√items of an
// eigenvector, and a product that is worth its noise at least doubles that.
func (f *fit) products() int { return 2 + bits.Len(uint(f.items))/2 }

// promising reports whether a strong factor could stand out in a search with that share.
func (f *fit) promising(share float64) bool {
	noise := f.unitNoise / math.Sqrt(share/float64(f.products()))
	_, deviation := f.meanSquare(func(j int) (float64, float64) { return 0, block * f.variance(noise, block, j) })
	return f.items > 1 && leastEvidence*deviation < usualFactor
}

// search adds new factors by the block power method, and returns how many.
//
//	Q = random
//	repeat:
//	    make Q orthonormal, and orthogonal to V
//	    release Y = CQ, and turn it to the eigenvectors of QᵀY
//	    Q = Y/popularity, shrunk
//
// Row j of C grows with the popularity of item j, which the division takes out again.
func (f *fit) search(ctx context.Context, share float64) (found int, err error) {
	q := kernel.NewDense(f.items, min(block, f.items))
	for k := range q.Data {
		q.Data[k] = f.rng.NormFloat64()
	}
	var kept []int
	for t := range f.products() {
		if q = f.orthonormal(q); q.Cols == 0 {
			return 0, nil
		}
		y, err := f.product(ctx, q, share/float64(f.products()), t == 0)
		if err != nil {
			return 0, err
		}
		ritz := kernel.Times(q, true, y.Dense, false)
		for a := range ritz.Rows {
			for b := range a {
				ritz.Row(a)[b] = (ritz.Row(a)[b] + ritz.Row(b)[a]) / 2
			}
		}
		values, rotation, err := spectral.Eigen(ritz)
		if err != nil {
			return 0, err
		}
		// Without its diagonal C has negative eigenvalues. Unless shifted, they take over the block.
		if shift := -values[len(values)-1] / f.totalPopularity; shift > 0 && t < f.products()-1 {
			for j, d := range f.popularity {
				kernel.Axpy(y.Row(j), shift*d, q.Row(j))
			}
		}
		y.Dense = kernel.Times(y.Dense, false, rotation, true)
		q, kept = kernel.NewDense(f.items, y.Cols), nil
		for c, value := range values {
			// The columns share each part's length of 1.
			if evidence := f.learn(q, y, c, 1/math.Sqrt(float64(y.Cols)), 1, usualFactor); evidence > leastEvidence && value > 0 {
				kept = append(kept, c)
			}
		}
	}
	old := f.Factors
	f.Factors = kernel.NewDense(f.items, old.Cols+len(kept))
	for j := range f.items {
		row := f.Factors.Row(j)
		copy(row, old.Row(j))
		for k, c := range kept {
			row[old.Cols+k] = q.Row(j)[c]
		}
	}
	return len(kept), nil
}

// product releases CQ. Each user's term, (ggᵀ − diag(g²))·Q, is scaled to the length 1, so
// that no bound on g is needed and none of the budget is idle. With refit, g is found anew.
func (f *fit) product(ctx context.Context, q kernel.Dense, share float64, refit bool) (privacy.Release, error) {
	return f.curator.Sum(ctx, query{Rows: f.items, Cols: q.Cols, Share: share, NewWorker: func() worker {
		p, along := newPlacer(f.Factors), make([]float64, q.Cols)
		var part []float64
		return func(u *User) privacy.Part {
			if len(u.Items) < 2 {
				return privacy.Part{}
			}
			if refit {
				p.place(&f.Model, u)
				u.gradient = append(u.gradient[:0], p.residual...)
			}
			clear(along)
			kernel.AddRows(along, q, u.Items, u.gradient)
			part = sized(part, len(u.Items)*q.Cols)
			for k, j := range u.Items {
				g, row := u.gradient[k], part[k*q.Cols:][:q.Cols]
				for c, own := range q.Row(int(j)) {
					row[c] = g * (along[c] - g*own)
				}
			}
			kernel.Scale(part, 1/math.Sqrt(kernel.Dot(part, part)))
			return privacy.Part{Rows: u.Items, Entries: part}
		}
	}})
}

// orthonormal returns a basis of what q adds to the factors, by Gram-Schmidt in the inner
// product that weighs the items by popularity.
func (f *fit) orthonormal(q kernel.Dense) kernel.Dense {
	var basis [][]float64
	weighted := make([]float64, f.items)
	weigh := func(x []float64) []float64 {
		for j, d := range f.popularity {
			weighted[j] = d / f.totalPopularity * x[j]
		}
		return weighted
	}
	extend := func(a kernel.Dense) {
		for c := range a.Cols {
			x := make([]float64, f.items)
			for j := range x {
				x[j] = a.Row(j)[c]
			}
			before := kernel.Dot(weigh(x), x)
			for _, b := range basis {
				kernel.Axpy(x, -kernel.Dot(weigh(x), b), b)
			}
			if after := kernel.Dot(weigh(x), x); after > 1e-12*before {
				kernel.Scale(x, 1/math.Sqrt(after))
				basis = append(basis, x)
			}
		}
	}
	extend(f.Factors)
	known := len(basis)
	extend(q)
	q = kernel.NewDense(f.items, len(basis)-known)
	for c, b := range basis[known:] {
		for j, v := range b {
			q.Row(j)[c] = v
		}
	}
	return q
}
