package interior

// The cost models that choose how a Newton system is solved. Only their ratios matter.

// factorNanos estimates the time of a Cholesky factorisation.
func factorNanos(columns float64) float64 { return columns * columns * (columns/200 + 2) }

// sparseNormalNanos estimates the time to form AᵀWA, for sparse rows of a mean length.
func sparseNormalNanos(rows, length float64) float64 { return rows * length * length / 2 }

// sparseProductNanos estimates the time of one product with AᵀWA, for sparse rows of a mean length.
func sparseProductNanos(rows, length float64) float64 { return rows * (6 + 1.5*length) }

// denseNormalNanos estimates the time to form AᵀWA, for dense rows.
func denseNormalNanos(rows, columns float64) float64 { return rows * columns * (1 + columns/50) }

// denseProductNanos estimates the time of one product with AᵀWA and one solve with a factor.
func denseProductNanos(rows, columns float64) float64 {
	return rows*(20+columns/5) + columns*columns/2
}

// directionNanos estimates the time to find a direction from a factor, but for the products with A.
func directionNanos(rows, columns float64) float64 { return 25*rows + columns*columns/3 }

// IterationNanos estimates the time of one iteration, for rows that have so many entries each.
func IterationNanos(rows, columns, entries int) float64 {
	const perRow, usualProducts = 60, 5
	n, k := float64(rows), float64(columns)
	normal := min(denseNormalNanos(n, k), denseNormalNanos(heavyPerColumn*k, k)+usualProducts*denseProductNanos(n, k))
	if 4*entries < columns {
		normal = sparseNormalNanos(n, float64(entries))
	}
	return perRow*n + normal + factorNanos(k)
}

// NuclearNanos estimates what a nuclear ball or penalty adds to the time of an iteration: its
// scaling, and its Hessian.
func NuclearNanos(rows, cols int) float64 {
	side, entries := float64(rows+cols), float64(rows*cols)
	return 3e5 + 8*side*side*side + entries*entries*(0.5+side/40)
}
