package kernel

import (
	"math"
	"sync"
)

const (
	// hugePivot stands on the diagonal of L for an unknown that was dropped.
	hugePivot = 1e128
	// leafRows is the height at which a panel is factored row by row.
	leafRows = 16
	// panelGrain is the least work on a panel, as its width² times its length, that wakes a thread.
	panelGrain = 1 << 20
)

var panels = sync.Pool{New: func() any { return new([]float64) }}

// Cholesky overwrites the lower triangle of A with L, where A = LLᵀ, and reports
// whether A is positive definite. What is above the diagonal is ignored, and lost.
func Cholesky(a Dense) bool { return factor(a, 0, true) == 0 }

// CholeskyFloor is [Cholesky] for systems that may be singular. A pivot at or under
// floor times its diagonal entry is made huge, so that [CholeskySolve] sets that
// unknown to about 0. It returns how many were.
func CholeskyFloor(a Dense, floor float64) int { return factor(a, floor, false) }

// factor is the blocked, right-looking Cholesky factorisation:
//
//	for each panel of columns, with A₁₁ its square top, A₂₁ the rest and A₂₂ what lies to the right:
//	    L₁₁L₁₁ᵀ = A₁₁,   L₂₁ = A₂₁L₁₁⁻ᵀ      by halves, down to leafRows
//	    A₂₂ = A₂₂ − L₂₁L₂₁ᵀ
//
// A panel is transposed meanwhile, so that the work on it runs along rows. It returns the number
// of pivots at or under the floor; with stopAtDrop it ends after the first panel that has one.
//
// References:
//   - Golub and Van Loan, Matrix Computations, 4th edition, section 4.2.
//   - Wright, "Modified Cholesky factorizations in interior-point algorithms for linear
//     programming", SIAM J. Optim. 9, 1999, for the huge pivots.
func factor(a Dense, floor float64, stopAtDrop bool) (dropped int) {
	n := a.Rows
	width := min(n, 192, max(32, n/8/leafRows*leafRows))
	buffer := panels.Get().(*[]float64)
	defer panels.Put(buffer)
	if size := width*(n+16) + n; len(*buffer) < size {
		*buffer = make([]float64, max(size, 2*len(*buffer), 1<<12)) // a caller's matrices often grow by a row at a time
	}
	floors := (*buffer)[width*(n+16):]
	for i := range n {
		floors[i] = max(0, floor*a.Row(i)[i])
	}
	for lo := 0; lo < n && (dropped == 0 || !stopAtDrop); lo += width {
		hi := min(lo+width, n)
		columns := a.Slice(lo, n, lo, hi)
		panel := Dense{hi - lo, n - lo, PaddedStride(n - lo), *buffer}
		// Once the top of a large panel is factored, threads can share the rest.
		top := n - lo
		if threadsFor((n-hi)*width*width, panelGrain) > 1 {
			top = hi - lo
		}
		head := panel.Slice(0, hi-lo, 0, top)
		Transpose(head, columns.Slice(0, top, 0, hi-lo))
		dropped += factorPanel(head, floors[lo:])
		Transpose(columns.Slice(0, top, 0, hi-lo), head)
		if top < n-lo {
			solveBelow(columns, panel)
		}
		below := a.Slice(hi, n, lo, hi)
		GemmLower(a.Slice(hi, n, hi, n), -1, below, false, panel.Slice(0, hi-lo, hi-lo, n-lo), false, 1)
	}
	return dropped
}

// factorPanel overwrites the first rows of a symmetric matrix with those of Lᵀ.
func factorPanel(p Dense, floors []float64) (dropped int) {
	if p.Rows > leafRows {
		half := (p.Rows/2 + leafRows - 1) / leafRows * leafRows
		dropped = factorPanel(p.Slice(0, half, 0, p.Cols), floors)
		rest := p.Slice(half, p.Rows, half, p.Cols)
		Gemm(rest, -1, p.Slice(0, half, half, p.Rows), true, p.Slice(0, half, half, p.Cols), false, 1)
		return dropped + factorPanel(rest, floors[half:])
	}
	for i := range p.Rows {
		subtractAbove(p, p, i, i)
		row := p.Row(i)[i:]
		if pivot := row[0]; pivot > floors[i] && pivot <= math.MaxFloat64 {
			root := math.Sqrt(pivot)
			Scale(row, 1/root)
			row[0] = root
		} else {
			clear(row)
			row[0] = hugePivot
			dropped++
		}
	}
	return dropped
}

// solveBelow finishes columns, and their transpose panel, whose square top is factored.
func solveBelow(columns, panel Dense) {
	width := panel.Rows
	Parallel(columns.Rows-width, panelGrain/(width*width), func(lo, hi int) {
		rows, part := columns.Slice(width+lo, width+hi, 0, width), panel.Slice(0, width, width+lo, width+hi)
		Transpose(part, rows)
		solvePanel(panel.Slice(0, width, 0, width), part)
		Transpose(rows, part)
	})
}

// solvePanel overwrites P with L⁻¹P, where upper holds Lᵀ.
func solvePanel(upper, p Dense) {
	if n := p.Rows; n > leafRows {
		half := (n/2 + leafRows - 1) / leafRows * leafRows
		first, rest := p.Slice(0, half, 0, p.Cols), p.Slice(half, n, 0, p.Cols)
		solvePanel(upper.Slice(0, half, 0, half), first)
		product{c: rest, a: operand{upper.Slice(0, half, half, n), true}, b: operand{first, false}, alpha: -1, beta: 1}.serial()
		solvePanel(upper.Slice(half, n, half, n), rest)
		return
	}
	for i := range p.Rows {
		subtractAbove(p, upper, i, 0)
		if root := upper.Row(i)[i]; root == hugePivot {
			clear(p.Row(i))
		} else {
			Scale(p.Row(i), 1/root)
		}
	}
}

// subtractAbove takes Σ upper(k, i)·p[k], over k < i, from row i of p, from column col on.
func subtractAbove(p, upper Dense, i, col int) {
	var weights [leafRows]float64
	for k := range i {
		weights[k] = -upper.Data[k*upper.Stride+i]
	}
	above := selection{floats: p.Data, stride: p.Stride}
	above.addRange(p.Row(i)[col:], col, weights[:], 0, i)
}

// CholeskySolve overwrites x with (LLᵀ)⁻¹x.
func CholeskySolve(l Dense, x []float64) {
	for i := range l.Rows {
		row := l.Row(i)
		x[i] = (x[i] - Dot(row[:i], x)) / row[i]
	}
	for i := l.Rows - 1; i >= 0; i-- {
		row := l.Row(i)
		x[i] /= row[i]
		Axpy(x, -x[i], row[:i])
	}
}
