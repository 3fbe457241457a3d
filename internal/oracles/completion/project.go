package completion

import (
	"slices"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/set"
)

const (
	// The first projections carry the unobserved entries on by the share earlyMomentum of their
	// last move. Nothing else moves them, and they are the slowest part of most solves. But
	// momentum can keep a nearly exact fit oscillating, so a long solve goes on without it.
	earlyMomentum, earlyProjections = 0.5, 200
	// The subspace has at least oversampling columns beyond the rank, and more for values
	// that lie above nearThreshold times the threshold, since those may cross it.
	oversampling, nearThreshold = 6, 0.9
)

// Project projects on the ball a matrix W that has x at the observed entries. With
// Z₁ and Z₂ the last two projections, W is low rank plus a sparse term S:
//
//	W = Z₁ + momentum·(Z₁ − Z₂) + S,   Y = WQ,   Z = the projection of YY⁺W.
//
// This is one step of subspace iteration from the last right singular vectors Q. So
// Z is in the ball, and is the nearest point once the iterates have settled.
//
// References: Mazumder, Hastie and Tibshirani, "Spectral regularization algorithms for
// learning large incomplete matrices", JMLR 11, 2010, for low rank plus sparse; Halko,
// Martinsson and Tropp, "Finding structure with randomness", SIAM Review 53, 2011.
func (f *Fork) Project(dst, x []float64) error {
	if err := f.checkRank(); err != nil {
		return err
	}
	if f.entries == nil {
		f.entries, f.move = make([]float64, len(x)), make([]float32, len(x))
		f.before = f.last
		f.Pattern.Sample(f.entries, f.last.Left, f.last.Right)
	}
	momentum := earlyMomentum
	if f.projections++; f.projections > earlyProjections {
		momentum = 0
	}
	q, _ := f.subspace()
	sparse, carried := dst, momentum*f.unit
	eachRange(len(x), func(lo, hi int) {
		for k := lo; k < hi; k++ {
			sparse[k] = x[k] - f.entries[k] - carried*float64(f.move[k])
		}
	})
	y, c := f.tallMatrix(q.Cols), kernel.NewDense(q.Rows, q.Cols)
	kernel.Gemm(y, 1+momentum, f.last.Left, false, kernel.Times(f.last.Right, true, q, false), false, 0)
	kernel.Gemm(y, -momentum, f.before.Left, false, kernel.Times(f.before.Right, true, q, false), false, 1)
	f.Pattern.Mul(y, sparse, q)
	f.Pattern.MulTrans(c, sparse, y, &f.sums)
	kernel.Gemm(c, 1+momentum, f.last.Right, false, kernel.Times(f.last.Left, true, y, false), false, 1)
	kernel.Gemm(c, -momentum, f.before.Right, false, kernel.Times(f.before.Left, true, y, false), false, 1)
	// YᵀY is QᵀC, which is a product on the short side.
	if _, err := f.advance(y, c, kernel.Times(q, true, c, false)); err != nil {
		return err
	}
	f.observe(dst)
	return nil
}

// advance makes the projection of YY⁺W the latest point, given C = WᵀY and YᵀY. It
// returns the M for which that point's left factor is YM.
func (f *Fork) advance(y, c, gram kernel.Dense) (mix kernel.Dense, err error) {
	d, err := decompose(y, c, gram)
	if err != nil {
		return mix, err
	}
	values, err := f.shrink(d.values)
	if err != nil {
		return mix, err
	}
	f.width, f.basis, f.basisIsNew = nextWidth(d.values, values), d.right, true
	f.before, f.image.of = f.last, nil
	f.last, mix = d.assemble(values, f.Radius)
	return mix, nil
}

// observe stores the observed entries of the new projection, and how they moved.
func (f *Fork) observe(dst []float64) {
	f.Pattern.Entries(dst, f.last.Left, f.last.Right)
	f.unit = max(f.last.norm(), f.before.norm(), 1e-300)
	eachRange(len(dst), func(lo, hi int) {
		scale := 1 / f.unit
		for k := lo; k < hi; k++ {
			f.move[k], f.entries[k] = float32(scale*(dst[k]-f.entries[k])), dst[k]
		}
	})
}

// entriesPerThread is the shortest pass over a vector that repays starting a thread.
const entriesPerThread = 1 << 16

func eachRange(n int, body func(lo, hi int)) { kernel.Parallel(n, entriesPerThread, body) }

// nextWidth returns how many columns the next subspace needs, after sigma was shrunk to values.
func nextWidth(sigma, values []float64) int {
	rank, cluster := len(values), 0
	for rank > 0 && rank+cluster < len(sigma) && sigma[rank+cluster] > nearThreshold*(sigma[0]-values[0]) {
		cluster++
	}
	return rank + oversampling + max(min(cluster, oversampling+rank/4), rank/8)
}

// subspace returns the last right singular vectors, and their number, with random ones after them.
func (f *Fork) subspace() (q kernel.Dense, count int) {
	known := f.basis
	if known.Cols == 0 {
		_, known = f.last.Vectors()
		f.width = known.Cols + oversampling
	}
	q = kernel.NewDense(f.Pattern.Cols, padded(min(f.width, f.MaxRank+oversampling, f.Pattern.Cols)))
	known = known.Slice(0, known.Rows, 0, min(known.Cols, q.Cols))
	place(q, 0, 1, known)
	randomize(f.rng, q, known.Cols)
	return q, known.Cols
}

// shrink returns the positive values of the projection of σ on the l1 ball.
func (f *Fork) shrink(sigma []float64) ([]float64, error) {
	for limited := false; len(sigma) > 0; sigma, limited = sigma[:f.MaxRank], true {
		values := make([]float64, len(sigma))
		if err := set.L1Ball(len(sigma), f.Radius).Project(values, sigma); err != nil {
			return nil, err
		}
		if rank := slices.Index(values, 0); rank >= 0 {
			values = values[:rank]
		}
		if len(values) <= f.MaxRank {
			if f.cappedProjections++; !limited {
				f.cappedProjections = 0
			}
			return values, nil
		}
	}
	return nil, nil
}
