package completion

import (
	"math"

	"github.com/mopes-opt/mopes/internal/capability"
	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/internal/linalg/spectral"
)

// krylovBlocks is the number of products with SᵀS in one search for the top pair.
const krylovBlocks = 6

// MinimizeLinear stores the observed entries of [Fork.MinimizeVertex]'s vertex.
func (f *Fork) MinimizeLinear(dst, dir []float64) (float64, error) {
	vertex, bound, err := f.MinimizeVertex(dir)
	if err == nil {
		clear(dst)
		vertex.AddTo(dst, 1)
	}
	return bound, err
}

// MinimizeVertex returns −radius·uvᵀ for the top singular pair of the sparse matrix
// S that holds dir. Its bound is only σ₁ ≤ ‖S‖_F; a tight one is BoundLinear's to give.
func (f *Fork) MinimizeVertex(dir []float64) (capability.Vertex, float64, error) {
	if err := f.checkRank(); err != nil {
		return nil, 0, err
	}
	vertex := rankOne{make([]float64, f.Pattern.Rows), make([]float64, f.Pattern.Cols), f.Pattern}
	sigma, err := f.TopValue(dir)
	if err != nil {
		return nil, 0, err
	}
	if sigma > 0 {
		for j := range vertex.v {
			vertex.v[j] = f.leading.Row(j)[0]
		}
		for i := range vertex.u {
			index, value := f.Pattern.Row(i, dir)
			vertex.u[i] = kernel.DotSparse(index, value, vertex.v)
		}
		kernel.Scale(vertex.u, -math.Sqrt(f.Radius)/kernel.Norm(vertex.u))
		kernel.Scale(vertex.v, math.Sqrt(f.Radius)/kernel.Norm(vertex.v))
	}
	return vertex, f.least(frobenius(dir)), nil
}

// EstimateLinear looks for σ₁ in the subspace of a new projection, if there is one:
// at the optimum, the top singular vectors of the multiplier are those of the point.
func (f *Fork) EstimateLinear(dir []float64) (least float64, err error) {
	switch sigma := &f.Found.Multiplier; {
	case f.image.of == &dir[0] && f.image.gram.Rows > 0:
		*sigma, err = rootOfLargest(f.image.gram)
	case f.basisIsNew:
		*sigma, err = f.withinBasis(dir)
	default:
		*sigma, err = f.TopValue(dir)
	}
	f.basisIsNew = false
	return -f.Radius * f.Found.Multiplier, err
}

// withinBasis returns ‖SQ‖₂ for the basis Q, which is never above σ₁.
func (f *Fork) withinBasis(s []float64) (float64, error) {
	q := kernel.NewDense(f.Pattern.Cols, padded(f.basis.Cols))
	place(q, 0, 1, f.basis)
	y, gram := f.tallMatrix(q.Cols), kernel.NewDense(q.Cols, q.Cols)
	f.Pattern.Product(y, s, q)
	kernel.GramT(gram, y)
	return rootOfLargest(gram)
}

// rootOfLargest returns ‖A‖₂, given AᵀA.
func rootOfLargest(gram kernel.Dense) (float64, error) {
	squares, _, err := spectral.EigenLeading(gram, func([]float64) int { return 0 })
	if len(squares) == 0 {
		return 0, err
	}
	return math.Sqrt(max(squares[0], 0)), err
}

// TopValue estimates from below σ₁ of the sparse matrix S, and leaves its vector first in f.leading.
// It is the block Lanczos method, with full reorthogonalisation:
//
//	Q₁ = the vectors of the last search, and a random one
//	Qₖ₊₁ = SᵀS·Qₖ, orthonormalised against Q₁ … Qₖ
//	return the top Ritz pair of SᵀS on [Q₁ … Q₆]
//
// A block is used because the top singular values of a multiplier cluster.
//
// Reference: Golub and Van Loan, "Matrix Computations", 4th edition, section 10.3.
func (f *Fork) TopValue(s []float64) (float64, error) {
	const lanes = kernel.Lanes
	n := f.Pattern.Cols
	block := kernel.NewDense(n, lanes)
	copy(block.Data, f.leading.Data)
	// A random column gives a share to vectors that the last search did not see.
	randomize(f.rng, block, min(f.leading.Cols, lanes-1))
	basis, images := kernel.NewDense(n, krylovBlocks*lanes), kernel.NewDense(n, krylovBlocks*lanes)
	for k := range krylovBlocks {
		q, err := orthonormalize(block, 0)
		for _, floor := range []float64{1e-20, 0.25} {
			if err == nil && k > 0 {
				kernel.Gemm(q, -1, basis, false, kernel.Times(basis, true, q, false), false, 1)
			}
			if err == nil {
				q, err = orthonormalize(q, floor)
			}
		}
		if err != nil {
			return 0, err
		}
		clear(block.Data)
		f.Pattern.MulGram(block, s, q, &f.sums)
		place(basis, k*lanes, 1, q)
		place(images, k*lanes, 1, block)
	}
	squares, vectors, err := spectral.EigenLeading(kernel.Times(basis, true, images, false), func([]float64) int { return lanes })
	if err != nil || !(squares[0] > 0) {
		return 0, err
	}
	kernel.Gemm(block, 1, basis, false, vectors, true, 0)
	f.leading = block
	return math.Sqrt(squares[0]), nil
}
