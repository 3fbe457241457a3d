package kernel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// A trial calls one routine on random operands of size n, and returns all that it may have written.
type trial func(rng *rand.Rand, n int) []float64

func fractions(rng *rand.Rand, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = 2*rng.Float64() - 1
	}
	return x
}

func randomBytes(rng *rand.Rand, n int) []uint8 {
	a, _ := levels(rng, n)
	return a
}

func floatsOf[T int16 | int32 | int64](x []T) (wide []float64) {
	for _, v := range x {
		wide = append(wide, float64(v))
	}
	return wide
}

// Rows of a group start at these odd places, and overlap.
var (
	eightStarts = [group]int{9, 0, 21, 3, 3, 14, 30, 7}
	fourStarts  = [4]int{5, 0, 30, 11}
)

const lastStart = 30

func sparseTrial(routine func(y, b []float64, index []int32, value []float64)) trial {
	return func(rng *rand.Rand, n int) []float64 {
		y, b, index := fractions(rng, 8*n+1), fractions(rng, 6*8*n), []int32{0, 2, 3, 4}[:n%5]
		value := fractions(rng, len(index)+1)
		routine(y[:8*n], b, index, value)
		return slices.Concat(y, b, value)
	}
}

// trials covers every routine that has assembly. Those that write a layout of their own are
// tried together with the routine that reads it.
var trials = map[string]trial{
	"dot, squaredDist, dotBytes": func(rng *rand.Rand, n int) []float64 {
		x, y := fractions(rng, n), fractions(rng, 8*n)
		return []float64{dot(x, y[:n]), squaredDist(x, y[:n]), dotBytes(randomBytes(rng, 8*n), y)}
	},
	"axpy, axpyBytes, combine, scale": func(rng *rand.Rand, n int) []float64 {
		x, y := fractions(rng, n+1), fractions(rng, 8*n+1)
		axpy(y[:n], 0.3, x[:n])
		axpyBytes(y[:8*n], -0.7, randomBytes(rng, 8*n))
		combine(x[:n], 0.1, y[:n], -1.3, x[:n])
		scale(y[:n], 1.7)
		return slices.Concat(x, y)
	},
	"dotGroup, addGroup": func(rng *rand.Rand, n int) []float64 {
		var out [group]float64
		a, y := fractions(rng, n+lastStart), fractions(rng, n+1)
		dotGroup(&out, a, &eightStarts, y[:n])
		addGroup(y[:n], a, &eightStarts, &out)
		return slices.Concat(out[:], y)
	},
	"dotGroupBytes, addGroupBytes": func(rng *rand.Rand, n int) []float64 {
		var out [group]float64
		a, y := randomBytes(rng, 8*n+lastStart), fractions(rng, 8*n+1)
		dotGroupBytes(&out, a, &eightStarts, &eightStarts, y[:8*n])
		addGroupBytes(y[:8*n], a, &eightStarts, &eightStarts, (*[group]float64)(fractions(rng, group)))
		return slices.Concat(out[:], y)
	},
	"exponentRange, splitDigits": func(rng *rand.Rand, n int) []float64 {
		x, digits := fractions(rng, digitRun*(n+1)), make([]int16, 4*digitRun*(n+1)+1)
		x[n], x[n+1] = 0, math.Ldexp(1, -n)
		least, largest := exponentRange(x)
		splitDigits(digits, x, 0x1p29)
		return append(floatsOf(digits), float64(least), float64(largest))
	},
	"dotGroupDigits": func(rng *rand.Rand, n int) []float64 {
		var out [group]float64
		digits := make([]int16, 4*digitRun*n)
		splitDigitsGo(digits, fractions(rng, digitRun*n), 0x1p30)
		dotGroupDigits(&out, randomBytes(rng, digitRun*n+lastStart), &eightStarts, &eightStarts, digits, &[4]float64{1, 0.5, 0.3, 0.1})
		return out[:]
	},
	"pack, tile": func(rng *rand.Rand, n int) []float64 {
		// Each instruction set covers the product with tiles of its own size.
		rows, cols, depth := 1+n%9, 1+n%25, 1+n%7
		a, b, c := fractions(rng, rows*depth), fractions(rng, depth*cols), fractions(rng, (rows+1)*(cols+1))
		size, panel := blockings[level], make([]float64, depth*maxTileCols)
		for j := 0; j < cols; j += size.tileCols {
			width := min(size.tileCols, cols-j)
			pack(panel, b[j:], cols, depth, width)
			for i := 0; i < rows; i += size.tileRows {
				tile(c[i*(cols+1)+j:], cols+1, min(size.tileRows, rows-i), width, a[i*depth:], depth, 1, panel, depth, 0.3, 0.7*float64(n%2))
			}
		}
		return c
	},
	"transposeFour": func(rng *rand.Rand, n int) []float64 {
		dst := fractions(rng, 5*4*n)
		transposeFour(dst, 5, fractions(rng, 4*(4*n+1)), 4*n+1, 4*n)
		return dst
	},
	"tileBytes": func(rng *rand.Rand, n int) []float64 {
		var out, bias [16]int32
		a, b := randomBytes(rng, 64*n+lastStart), randomBytes(rng, 64*n+lastStart)
		tileBytes(&out, a, &fourStarts, b, &fourStarts, 64*n)
		tileBytes(&bias, a, &fourStarts, make([]uint8, len(b)), &fourStarts, 64*n)
		for k := range out {
			out[k] -= bias[k]
		}
		return floatsOf(out[:])
	},
	"packBytes, tilePanels": func(rng *rand.Rand, n int) []float64 {
		var panels [3][panelLength][4]uint64
		depth, c := 64*(n%(panelDepth/64+1)), integers(rng, 5*9)
		for p := range panels {
			packBytes(panels[p][:], randomBytes(rng, depth+lastStart), &fourStarts, &fourStarts, depth)
		}
		tilePanels(c, 9, panels[0][:], panels[1][:], panels[2][:], depth)
		return c
	},
	"updateMul": func(rng *rand.Rand, n int) []float64 {
		rows, cols := n%5, 8*n
		p, a := fractions(rng, cols+1), fractions(rng, (rows+1)*(cols+1))
		updateMul(p[:cols], a, cols+1, fractions(rng, cols), fractions(rng, cols), fractions(rng, rows), fractions(rng, rows), fractions(rng, rows))
		return slices.Concat(p, a)
	},
	"sturm": func(rng *rand.Rand, n int) []float64 {
		var below [Shifts]int64
		sturm(&below, (*[Shifts]float64)(fractions(rng, Shifts)), fractions(rng, n), slices.Repeat([]float64{0.1}, n))
		return floatsOf(below[:])
	},
	"gatherRows":  sparseTrial(gatherRows),
	"scatterRows": sparseTrial(scatterRows),
	"sampleRows":  sparseTrial(sampleRows),
}

func TestAssemblyAgreesWithItsPortableTwin(t *testing.T) {
	everyLevel(t, func(t *testing.T, _ *rand.Rand) {
		tested := level
		if tested == portable {
			return
		}
		for name, try := range trials {
			for n := range 50 {
				level = portable
				want := try(rand.New(rand.NewPCG(3, uint64(n))), n)
				level = tested
				got, size := try(rand.New(rand.NewPCG(3, uint64(n))), n), 1.0
				for _, v := range want {
					size = max(size, math.Abs(v))
				}
				if !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) <= 1e-12*size }) {
					t.Errorf("%s, size %d: got %v, want %v", name, n, got, want)
					break
				}
			}
		}
	})
}
