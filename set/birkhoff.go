package set

import (
	"math"

	"github.com/mopes-opt/mopes/internal/capability"
	"github.com/mopes-opt/mopes/oracle"
)

// Birkhoff returns the n×n matrices, stored row by row, whose entries are not
// negative and whose rows and columns each sum to 1. Its vertices are the
// permutation matrices.
//
// It has no projection. Its linear minimiser solves an assignment problem, in
// O(n³) time.
func Birkhoff(n int) oracle.LinearMinimizer { return &birkhoff{newSquareSpace("Birkhoff", n), n} }

type birkhoff struct {
	space
	n int
}

func (b *birkhoff) Diameter() float64 { return simplexDiameter(math.Sqrt(float64(b.n))) }

func (b *birkhoff) MinimizeLinear(dst, dir []float64) (float64, error) {
	return b.minimizeByVertex(b, dst, dir)
}

func (b *birkhoff) MinimizeVertex(dir []float64) (capability.Vertex, float64, error) {
	if err := b.acceptFinite(dir, dir); err != nil {
		return nil, 0, err
	}
	if _, top := largestMagnitude(dir); top > math.MaxFloat64/float64(4*b.dim) {
		return nil, 0, b.errorf("sums of the direction's entries overflow; scale the problem down")
	}
	rowOf, prices := assign(dir, b.n)

	// For any column prices p, no assignment costs less than Σⱼ pⱼ + Σᵢ minⱼ(cᵢⱼ − pⱼ).
	// The bound therefore does not rest on the solver's being right.
	v := make(sparse, b.n)
	var value accumulator
	magnitude := 0.0
	for k := range b.n {
		v[k] = oneHot{rowOf[k]*b.n + k, 1}
		least := math.Inf(1)
		for j, cost := range dir[k*b.n : (k+1)*b.n] {
			least = min(least, cost-prices[j])
		}
		value = value.plus(least)
		value = value.plus(prices[k])
		magnitude += math.Abs(least) + math.Abs(prices[k])
	}
	return v, roundedDown(value.sum(), magnitude, 3), nil
}

// assign gives each column of the n×n costs a row of its own, at the least total
// cost, and returns the column prices that prove it.
//
// Rows enter one at a time, each by the shortest path to a free column. A matched
// row holds a column of least cost less price, so that no step of a path is
// negative and Dijkstra's rule applies.
func assign(costs []float64, n int) (rowOf []int, prices []float64) {
	const free = -1
	rowOf, prices = make([]int, n), make([]float64, n)
	for j := range rowOf {
		rowOf[j] = free
	}
	distance := make([]float64, n)
	previous := make([]int, n) // the column before each column on its path
	columns := make([]int, n)  // the first `open` are not yet reached

	for entering := range n {
		for j := range columns {
			columns[j], distance[j] = j, math.Inf(1)
		}
		row, column, base, open := entering, free, 0.0, n
		for {
			nearest, least := 0, math.Inf(1)
			rowCosts := costs[row*n : (row+1)*n]
			for k, j := range columns[:open] {
				if d := base + rowCosts[j] - prices[j]; d < distance[j] {
					distance[j], previous[j] = d, column
				}
				// On a tie, a free column ends the search sooner.
				if d := distance[j]; d < least || d == least && rowOf[j] == free {
					nearest, least = k, d
				}
			}
			open--
			columns[nearest], columns[open] = columns[open], columns[nearest]
			column = columns[open]
			if row = rowOf[column]; row == free {
				break
			}
			base = least - (costs[row*n+column] - prices[column])
		}
		for _, j := range columns[open:] {
			prices[j] += distance[j] - distance[column]
		}
		for ; previous[column] != free; column = previous[column] {
			rowOf[column] = rowOf[previous[column]]
		}
		rowOf[column] = entering
	}
	return rowOf, prices
}
