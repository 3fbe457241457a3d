package completion

import (
	"github.com/mopes-opt/mopes/internal/linalg/kernel"
)

// Latest returns the latest projection, or else the start.
func (f *Fork) Latest() *Matrix { return f.last }

// Descend takes a projected gradient step from the latest point X = LRᵀ, against the sparse
// matrix S that holds slope. It stores the new point's observed entries in dst, and returns
// the squared distance moved, unobserved entries included.
//
// As in [Fork.Project], one step of subspace iteration stands in for the decomposition:
//
//	Q = X's right singular vectors, and a few more that are orthogonal to them
//	Y = (X − τS)Q = [L√Σ 0] − τSQ
//	X = the projection of YY⁺(X − τS) on the ball
//
// The product SQ also serves [Fork.EstimateLinear], so slope must not change before that is called.
func (f *Fork) Descend(dst, slope []float64, tau float64) (squaredMove float64, err error) {
	if err := f.checkRank(); err != nil {
		return 0, err
	}
	x := f.last
	q, known := f.subspace()
	if known > 0 && known < q.Cols {
		old, added := q.Slice(0, q.Rows, 0, known), q.Slice(0, q.Rows, known, q.Cols)
		kernel.Gemm(added, -1, old, false, kernel.Times(old, true, added, false), false, 1)
	}
	y, image := f.tallMatrix(q.Cols), kernel.NewDense(q.Cols, q.Cols)
	f.Pattern.Product(y, slope, q)
	kernel.GramT(image, y)

	roots := roots(x.Singular)
	kernel.Parallel(y.Rows, 1+entriesPerThread/y.Cols, func(lo, hi int) {
		kernel.Scale(y.Data[lo*y.Cols:hi*y.Cols], -tau)
		for i := lo; i < hi; i++ {
			row, left := y.Row(i)[:len(roots)], x.Left.Row(i)[:len(roots)]
			for k, root := range roots {
				row[k] += root * left[k]
			}
		}
	})

	// C = (X − τS)ᵀY and YᵀY both follow from LᵀY and SᵀY, by products on the short side.
	overlap, c := kernel.Times(x.Left, true, y, false), kernel.NewDense(q.Rows, q.Cols)
	f.Pattern.MulTrans(c, slope, y, &f.sums)
	kernel.Scale(c.Data, -tau)
	gram := kernel.Times(q, true, c, false)
	for k, root := range roots {
		kernel.Axpy(gram.Row(k), root, overlap.Row(k))
	}
	kernel.Gemm(c, 1, x.Right, false, overlap, false, 1)
	mix, err := f.advance(y, c, gram)
	if err != nil {
		return 0, err
	}
	f.entries, f.image.of, f.image.gram = nil, &slope[0], image.Slice(0, known, 0, known)
	f.Pattern.Entries(dst, f.last.Left, f.last.Right)

	common := kernel.Dot(kernel.Times(overlap, false, mix, false).Data, kernel.Times(x.Right, true, f.last.Right, false).Data)
	return max(0, kernel.Dot(x.Singular, x.Singular)-2*common+kernel.Dot(f.last.Singular, f.last.Singular)), nil
}
