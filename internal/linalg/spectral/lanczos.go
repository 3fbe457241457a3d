package spectral

import (
	"math"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
)

// A lanczos finds a few leading eigenpairs of a large positive semidefinite matrix G.
// It builds an orthonormal basis Q in which T = QGQᵀ is tridiagonal:
//
//	q₁ = the sum of the last answer's vectors, with a little noise
//	for m = 1 to n/4:
//	    dₘ = <qₘ, Gqₘ>;   eₘqₘ₊₁ = Gqₘ − dₘqₘ − eₘ₋₁qₘ₋₁,  made orthogonal to all of Q again
//	    now and then, find the leading eigenpairs (λ, z) of T, and if every eₘ|zₘ| is
//	    small, return the Ritz pairs (λ, Qᵀz)
//
// It can miss some, such as the copies of a repeated value, so nothing it returns
// is used before nextBound or noneAbove has confirmed it.
//
// Reference: Parlett, The Symmetric Eigenvalue Problem, 1998, chapter 13.
type lanczos struct {
	tridiagonal
	start []float64 // the sum of the last answer's vectors
	steps int       // that the last run took, or 0 if it failed

	basis, entries, small, ritz, weighted buffer
}

// A selector is shown the Ritz values so far. It returns how many pairs it wants,
// 0 if it cannot yet tell, and the residual ‖Gx − λx‖ that they may have.
type selector func(*tridiagonal) (count int, tolerance float64)

// run returns the pairs that choose asks for, or no rows if they would take so many
// steps that the full reduction is cheaper. Their values are in l.values.
func (l *lanczos) run(g kernel.Dense, choose selector) kernel.Dense {
	n := g.Rows
	limit := n / 4
	basis, entries := l.basis.matrix(limit+1, n), l.entries.matrix(3, limit+1)
	d, e, overlaps := entries.Row(0), entries.Row(1), entries.Row(2)

	// The noise gives every eigenvector a share, even one orthogonal to the last answer.
	noise(basis.Row(0), 0)
	if len(l.start) == n {
		kernel.Combine(basis.Row(0), 1e-3/math.Sqrt(float64(n)), basis.Row(0), 1, l.start)
	}
	orthonormalize(basis.Row(0), kernel.Dense{}, nil)

	// A check costs several steps, so the first waits until nearly as many as the last run took.
	check, size := min(limit, max(8, l.steps*7/8)), 0.0
	e[0], l.steps = 0, 0
	for m := 1; m <= limit; m++ {
		q, next := basis.Row(m-1), basis.Row(m)
		kernel.MulRows(next, g, nil, q)
		d[m-1] = kernel.Dot(q, next)
		kernel.Axpy(next, -d[m-1], q)
		kernel.Axpy(next, -e[m-1], basis.Row(max(m-2, 0)))
		e[m] = orthonormalize(next, firstRows(basis, m), overlaps)
		size = max(size, d[m-1])
		exhausted := e[m] <= 16*eps*size // G maps the basis into its own span
		if m < check && !exhausted {
			continue
		}
		check = min(limit, m+max(6, m/8))
		l.set(d[:m], e[:m])
		count, tolerance := choose(&l.tridiagonal)
		if z := l.small.matrix(count, m); count > 0 && l.vectors(z) == nil && converged(z, e[m], tolerance) {
			l.steps = m
			x := l.ritz.matrix(count, n)
			kernel.Gemm(x, 1, z, false, firstRows(basis, m), false, 0)
			return x
		}
		if exhausted {
			break
		}
	}
	return kernel.Dense{}
}

// converged reports whether every Ritz pair is within the tolerance. The residual of one is the
// last entry of its row of z, times the off-diagonal entry that the next step would add to T.
func converged(z kernel.Dense, coupling, tolerance float64) bool {
	for k := range z.Rows {
		if coupling*math.Abs(z.Row(k)[z.Cols-1]) > tolerance {
			return false
		}
	}
	return true
}

// remember makes the next run start from the rows of x.
func (l *lanczos) remember(x kernel.Dense) {
	l.start = append(l.start[:0], x.Row(0)...)
	for k := 1; k < x.Rows; k++ {
		kernel.Axpy(l.start, 1, x.Row(k))
	}
}

// nextBound returns an upper bound on eigenvalue k of G, counted from 0, after a run that
// succeeded. It costs one pass over G, and is tight where the spectrum falls quickly.
//
// G is positive semidefinite, so by Cauchy's interlacing each eigenvalue λᵢ of G is at least the
// Ritz value θᵢ of T in size. Their squares sum to the squared Frobenius norms, and so
//
//	λₖ² ≤ θₖ² + ‖G‖² − ‖T‖².
func (l *lanczos) nextBound(g kernel.Dense, k int) float64 {
	if k >= len(l.d) {
		return math.Inf(1)
	}
	var whole float64
	for i := range g.Rows {
		whole += kernel.Dot(g.Row(i), g.Row(i))
	}
	found := l.unit * l.unit * (kernel.Dot(l.d, l.d) + 2*kernel.Dot(l.e, l.e))
	// Each of T's entries, of which there are fewer than n, is off by about n·eps·‖G‖ at most.
	roundingError := 4 * float64(g.Rows*g.Rows) * eps * whole
	return math.Sqrt(l.value(k)*l.value(k) + whole - found + roundingError)
}

// noneAbove proves that G has at most x.Rows eigenvalues above level, by a Cholesky
// factorisation of level·I − G + Σ λ[k]·x[k]x[k]ᵀ: a term of rank r moves no more
// than r eigenvalues across any level. It overwrites G.
func (l *lanczos) noneAbove(level float64, g, x kernel.Dense) bool {
	n := g.Rows
	weighted := l.weighted.matrix(x.Rows, n)
	for k := range x.Rows {
		kernel.Combine(weighted.Row(k), l.values[k], x.Row(k), 0, x.Row(k))
	}
	kernel.GemmLower(g, 1, weighted, true, x, false, -1)
	for i := range n {
		g.Row(i)[i] += level
	}
	return kernel.Cholesky(g)
}
