package audit

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/mopes-opt/mopes/internal/testing/laws"
)

func pick[T any](rng *rand.Rand, choices ...T) T { return choices[rng.IntN(len(choices))] }

func times(factor float64, x []float64) []float64 {
	return floats.ScaleTo(make([]float64, len(x)), factor, x)
}

func timesRows(factor float64, rows [][]float64) [][]float64 {
	scaled := make([][]float64, len(rows))
	for i, row := range rows {
		scaled[i] = times(factor, row)
	}
	return scaled
}

// spoilers each make a matrix degenerate in one way, a row at a time.
var spoilers = []func(rng *rand.Rand, row, first []float64){
	func(_ *rand.Rand, row, _ []float64) { // many ties
		for j := range row {
			row[j] = math.Round(row[j])
		}
	},
	func(rng *rand.Rand, row, _ []float64) { // mostly zeros
		for j := range row {
			row[j] *= pick(rng, 0.0, 0, 1)
		}
	},
	func(rng *rand.Rand, row, first []float64) { // repeated and zero rows
		if factor := pick(rng, -1.0, -1, 0, 1); factor >= 0 {
			floats.ScaleTo(row, factor, first)
		}
	},
	func(_ *rand.Rand, row, _ []float64) { row[0] = row[len(row)-1] }, // a repeated column
	func(_ *rand.Rand, row, _ []float64) { row[0] = 1 },               // a constant column
	func(_ *rand.Rand, row, _ []float64) { row[0] *= 1e-3 },           // a faint column
	func(_ *rand.Rand, row, _ []float64) { floats.AddConst(3, row) },  // far from the origin
}

// drawRows returns a random matrix, which half the time is degenerate.
func drawRows(rng *rand.Rand, n, dim int) [][]float64 {
	rows := make([][]float64, n)
	kind := rng.IntN(2 * len(spoilers))
	for i := range rows {
		rows[i] = laws.Gaussian(rng, dim, 1)
		if kind < len(spoilers) {
			spoilers[kind](rng, rows[i], rows[0])
		}
	}
	return rows
}
