package kernel

// UpdateMul sets A = A − vwᵀ − wvᵀ and then p = Ax, in one pass over the symmetric
// matrix A: the step of a reduction to tridiagonal form.
//
// It works on whole vectors. The rows of A, and p, v and w, must have room up to
// the next multiple of 8 columns, and it overwrites that room in A and p.
func UpdateMul(p []float64, a Dense, v, w, x []float64) {
	const block = 32 // rows, few enough for the prefetcher to follow
	cols := (a.Cols + 7) &^ 7
	p, v, w = p[:cols], v[:cols], w[:cols]
	clear(p)
	for lo := 0; lo < a.Rows; lo += block {
		hi := min(lo+block, a.Rows)
		updateMul(p, a.Data[lo*a.Stride:(hi-1)*a.Stride+cols], a.Stride, v, w, v[lo:hi], w[lo:hi], x[lo:hi])
	}
}

// Shifts is how many shifts [CountBelow] takes.
const Shifts = 32

// CountBelow counts the eigenvalues of a symmetric tridiagonal matrix under each
// shift, by the signs of its pivots. The diagonal is d, and e2[i] is the square of
// the entry that joins rows i−1 and i. It must be positive, but for e2[0] = 0.
//
//	q = 1;   for each i:  q = d[i] − shift − e2[i]/q,  and count q if its sign is negative
//
// A pivot of 0 needs no care: it makes the next one infinite, and the count stays right.
//
// Reference: Demmel, Dhillon and Ren, "On the correctness of some bisection-like parallel
// eigenvalue algorithms in floating point arithmetic", ETNA 3, 1995.
func CountBelow(below *[Shifts]int64, shifts *[Shifts]float64, d, e2 []float64) {
	sturm(below, shifts, d, e2[:len(d)])
}
