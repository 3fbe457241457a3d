package interior

import (
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
)

// A blockBasis is the block-diagonal B = diag(P, Q) that takes a positive definite Y to
//
//	BᵀYB = [I C; Cᵀ I],   C = diag(c),   0 ≤ cᵢ < 1:
//
// the canonical correlations of Y's two blocks. In that basis the map dS → Y·dS·Y joins entry
// (i, j) of a block only with entries (i, j) and (j, i) of the others, so the diagonal blocks
// of dS can be eliminated entry by entry.
type blockBasis struct {
	p, q               int
	matrix             kernel.Dense // B
	pInverse, qInverse kernel.Dense
	c                  []float64 // padded with zeros to the longer side
	factors            []float64 // the first factor of [blockBasis.curvature], for each entry
}

// set finds the basis of y, whose first block has p rows, and reports whether it could.
func (b *blockBasis) set(y kernel.Dense, p int) bool {
	n := y.Rows
	b.p, b.q = p, n-p
	l1, ok1 := choleskyOf(y.Slice(0, p, 0, p))
	l2, ok2 := choleskyOf(y.Slice(p, n, p, n))
	if !ok1 || !ok2 {
		return false
	}
	// With L₁⁻¹·Y₁₂·L₂⁻ᵀ = UCVᵀ, the blocks are P = L₁⁻ᵀU and Q = L₂⁻ᵀV.
	inverse1, inverse2 := lowerInverse(l1), lowerInverse(l2)
	whitened := kernel.Times(kernel.Times(inverse1, plain, y.Slice(0, p, p, n), plain), plain, inverse2, transposed)
	var svd mat.SVD
	if !(kernel.Norm(whitened.Data) <= float64(n)) || !svd.Factorize(mat.NewDense(b.p, b.q, whitened.Data), mat.SVDFull) {
		return false
	}
	u, v := kernel.NewDense(b.p, b.p), kernel.NewDense(b.q, b.q)
	svd.UTo(mat.NewDense(b.p, b.p, u.Data))
	svd.VTo(mat.NewDense(b.q, b.q, v.Data))
	b.c = make([]float64, max(b.p, b.q))
	copy(b.c, svd.Values(nil))
	b.factors = b.factors[:0]
	for _, ci := range b.c[:b.p] {
		for _, cj := range b.c[:b.q] {
			b.factors = append(b.factors, (1-ci*ci)*(1-cj*cj)/(1-ci*cj*ci*cj))
		}
	}
	b.matrix = kernel.NewDense(n, n)
	kernel.Gemm(b.matrix.Slice(0, p, 0, p), 1, inverse1, transposed, u, plain, 0)
	kernel.Gemm(b.matrix.Slice(p, n, p, n), 1, inverse2, transposed, v, plain, 0)
	b.pInverse, b.qInverse = kernel.Times(u, transposed, l1, transposed), kernel.Times(v, transposed, l2, transposed)
	return b.c[0] < 1
}

// coordinates returns P⁻¹·X·Q⁻ᵀ, the corner block of a primal matrix in this basis.
func (b *blockBasis) coordinates(x []float64) kernel.Dense {
	return kernel.Times(kernel.Times(b.pInverse, plain, kernel.View(b.p, b.q, x), plain), plain, b.qInverse, transposed)
}

// force stores in dst scale times the z of a dual matrix that has the given corner in this basis.
func (b *blockBasis) force(dst []float64, corner kernel.Dense, scale float64) {
	kernel.Gemm(kernel.View(b.p, b.q, dst), 2*scale, kernel.Times(b.pInverse, transposed, corner, plain), plain, b.qInverse, plain, 0)
}

// solveDiagonalBlocks returns the E = diag(E₁, E₂) for which Y·E·Y has the diagonal blocks of rhs.
func (b *blockBasis) solveDiagonalBlocks(rhs kernel.Dense) kernel.Dense {
	e, shared := kernel.NewDense(rhs.Rows, rhs.Rows), min(b.p, b.q)
	for i := range b.p {
		copy(e.Row(i), rhs.Row(i)[:b.p])
	}
	for i := b.p; i < rhs.Rows; i++ {
		copy(e.Row(i)[b.p:], rhs.Row(i)[b.p:])
	}
	for i := range shared {
		first, second := e.Row(i), e.Row(b.p + i)[b.p:]
		for j := range shared {
			cc := b.c[i] * b.c[j]
			sum, difference := (first[j]+second[j])/(2*(1+cc)), (first[j]-second[j])/(2*(1-cc))
			first[j], second[j] = sum+difference, sum-difference
		}
	}
	return e
}

// coupling returns the corner block E₁C + CE₂ of Y·E·Y.
func (b *blockBasis) coupling(e kernel.Dense) kernel.Dense {
	corner := kernel.NewDense(b.p, b.q)
	for i := range b.p {
		for j := range min(b.p, b.q) {
			corner.Row(i)[j] = e.Row(i)[j] * b.c[j]
		}
		if i < b.q {
			kernel.Axpy(corner.Row(i), b.c[i], e.Row(b.p + i)[b.p:])
		}
	}
	return corner
}

// subtractCorner takes from the diagonal blocks of rhs those of Y·[0 Ξ; Ξᵀ 0]·Y.
func (b *blockBasis) subtractCorner(rhs, xi kernel.Dense) {
	for i := range b.p {
		for j, entry := range xi.Row(i) {
			if j < b.p {
				rhs.Row(i)[j] -= entry * b.c[j]
				rhs.Row(j)[i] -= entry * b.c[j]
			}
			if i < b.q {
				rhs.Row(b.p + i)[b.p+j] -= entry * b.c[i]
				rhs.Row(b.p + j)[b.p+i] -= entry * b.c[i]
			}
		}
	}
}

// curvature returns the corner of Y·dS·Y for the dS with the corner Ξ whose product has zero
// diagonal blocks. The closed form avoids a difference that would cancel nearly all digits:
//
//	(1 − cᵢ²)(1 − cⱼ²)/(1 − cᵢ²cⱼ²) · (Ξᵢⱼ − cᵢcⱼΞⱼᵢ).
func (b *blockBasis) curvature(xi kernel.Dense) kernel.Dense {
	out := kernel.NewDense(b.p, b.q)
	for i := range b.p {
		for j, entry := range xi.Row(i) {
			if cc := b.c[i] * b.c[j]; cc != 0 {
				entry -= cc * xi.Data[j*b.q+i]
			}
			out.Data[i*b.q+j] = b.factors[i*b.q+j] * entry
		}
	}
	return out
}

// addHessian adds to dst the lower triangle of H₀, the matrix of dx → force(curvature(coordinates(dx))).
// With L and R for the inverses of P and Q, and F for the factors of curvature, its entry for the
// places (r, s) and (u, v) of the matrix is
//
//	2Σⱼ Rⱼₛ·(Tᵤⱼ·Rⱼᵥ − Lⱼᵤ·Uⱼᵥ),   Tᵤⱼ = Σᵢ LᵢᵣLᵢᵤFᵢⱼ,   Uⱼᵥ = Σᵢ LᵢᵣRᵢᵥFᵢⱼcᵢcⱼ,
//
// so all the entries for one r are a single product of matrices.
func (b *blockBasis) addHessian(dst kernel.Dense) {
	p, q, m := b.p, b.q, min(b.p, b.q)
	left, right := kernel.NewDense(p, p), kernel.NewDense(q, q)
	kernel.Transpose(left, b.pInverse)
	kernel.Transpose(right, b.qInverse)
	scaled, stacked := kernel.NewDense(p, q), kernel.NewDense(q+m, q) // LᵢᵣFᵢⱼ, and R above −U
	copy(stacked.Data, b.qInverse.Data)
	terms, entries := kernel.NewDense(p*q, q+m), kernel.NewDense(p*q, q)
	for r := range p {
		for i, l := range left.Row(r) {
			kernel.Combine(scaled.Row(i), l, b.factors[i*q:][:q], 0, b.factors[i*q:][:q])
		}
		t := kernel.Times(left.Slice(0, r+1, 0, p), plain, scaled, plain)
		for i := range m {
			floats.Mul(scaled.Row(i)[:m], b.c[:m])
			kernel.Scale(scaled.Row(i), b.c[i])
		}
		kernel.Gemm(stacked.Slice(q, q+m, 0, q), -1, scaled.Slice(0, m, 0, m), transposed, b.qInverse.Slice(0, m, 0, q), plain, 0)
		for s := range q {
			for u := range r + 1 {
				row := terms.Row(s*(r+1) + u)
				floats.MulTo(row[:q], right.Row(s), t.Row(u))
				floats.MulTo(row[q:], right.Row(s)[:m], left.Row(u)[:m])
			}
		}
		count := q * (r + 1)
		kernel.Gemm(entries.Slice(0, count, 0, q), 2, terms.Slice(0, count, 0, q+m), plain, stacked, plain, 0)
		for s := range q {
			kernel.Axpy(dst.Row(r*q+s), 1, entries.Data[s*count:][:r*q+s+1])
		}
	}
}

// Whether a factor of a product is to be transposed.
const plain, transposed = false, true

// congruence returns A·S·Aᵀ, or Aᵀ·S·A, made exactly symmetric.
func congruence(a kernel.Dense, transA bool, s kernel.Dense) kernel.Dense {
	c := kernel.Times(kernel.Times(a, transA, s, plain), plain, a, !transA)
	kernel.Mirror(c)
	return c
}

func addOuter(dst kernel.Dense, scale float64, u, v []float64) {
	for i, entry := range u {
		kernel.Axpy(dst.Row(i), scale*entry, v)
	}
}

func trace(a kernel.Dense) (sum float64) {
	for i := range a.Rows {
		sum += a.Row(i)[i]
	}
	return sum
}

// choleskyOf returns the lower triangular L with LLᵀ = A, if A is positive definite.
func choleskyOf(a kernel.Dense) (l kernel.Dense, ok bool) {
	l = kernel.NewDense(a.Rows, a.Rows)
	for i := range a.Rows {
		copy(l.Row(i), a.Row(i))
	}
	ok = kernel.Cholesky(l)
	for i := range a.Rows {
		clear(l.Row(i)[i+1:])
	}
	return l, ok
}

// lowerInverse returns L⁻¹, by forward substitution.
func lowerInverse(l kernel.Dense) kernel.Dense {
	inverse := kernel.NewDense(l.Rows, l.Rows)
	for i := range l.Rows {
		row := inverse.Row(i)
		for j, entry := range l.Row(i)[:i] {
			kernel.Axpy(row, -entry, inverse.Row(j))
		}
		row[i] = 1
		kernel.Scale(row, 1/l.Row(i)[i])
	}
	return inverse
}
