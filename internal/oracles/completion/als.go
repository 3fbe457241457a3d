package completion

import (
	"math"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
)

// Entries are the observed entries of a matrix.
type Entries struct {
	*kernel.Pattern
	Value []float64
}

// FitRank fits LRᵀ to some entries by alternating least squares, from the first rank singular
// vectors of start. It is given the entries both by rows and by columns, and returns the sum of
// the squared residuals too. The problem is not convex, so only a sum near 0 proves anything.
//
//	until the residual stops falling, or stopped returns true:
//		each row of L = its ridge regression on R;  then each row of R, on L
//		the penalty = a tenth of the root mean square residual
//
// The penalty steadies rows with few entries, and vanishes as the fit becomes exact.
//
// Reference: Jain, Netrapalli and Sanghavi, "Low-rank matrix completion using alternating
// minimization", STOC 2013.
func FitRank(byRow, byColumn Entries, start *Matrix, rank int, stopped func() bool) (left, right kernel.Dense, squares float64) {
	const maxSweeps, slowestFall = 500, 0.98
	left, right = kernel.NewDense(byRow.Rows, rank), kernel.NewDense(byRow.Cols, rank)
	place(right, 0, 1, start.Right.Slice(0, right.Rows, 0, rank))
	floor := 1e-13 * start.Singular[0]
	penalty, squares := floor+0.01*start.Singular[rank-1]*float64(byRow.Len())/float64(byRow.Rows)/float64(byRow.Cols), math.Inf(1)
	for range maxSweeps {
		before := squares
		regress(left, byRow, right, penalty)
		if squares = regress(right, byColumn, left, penalty); !(squares < slowestFall*before) || stopped() {
			break
		}
		penalty = max(floor, 0.1*math.Sqrt(squares/float64(byRow.Len())))
	}
	return left, right, squares
}

// regress stores in each row of dst the ridge regression of that row's entries on the rows of
// other at their columns. It returns the sum of the squared residuals.
func regress(dst kernel.Dense, e Entries, other kernel.Dense, penalty float64) (total float64) {
	rank, squares := dst.Cols, make([]float64, dst.Rows)
	kernel.Parallel(dst.Rows, 64, func(lo, hi int) {
		system, rows, fitted := kernel.NewDense(rank, rank), []float64{}, []float64{}
		for i := lo; i < hi; i++ {
			index, value := e.Row(i, e.Value)
			if clear(dst.Row(i)); len(index) == 0 {
				continue
			}
			rows, fitted = rows[:0], append(fitted[:0], value...)
			for _, j := range index {
				rows = append(rows, other.Row(int(j))...)
			}
			a := kernel.View(len(index), rank, rows)
			kernel.GramT(system, a)
			for k := range rank {
				system.Row(k)[k] += penalty
			}
			if kernel.Cholesky(system) {
				kernel.AddRows(dst.Row(i), a, nil, value)
				kernel.CholeskySolve(system, dst.Row(i))
			}
			kernel.MulRows(fitted, a, nil, dst.Row(i))
			squares[i] = math.Pow(kernel.Dist(fitted, value), 2)
		}
	})
	for _, s := range squares {
		total += s
	}
	return total
}
