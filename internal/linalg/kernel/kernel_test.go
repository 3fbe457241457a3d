package kernel

import (
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"sync/atomic"
	"testing"
)

// everyLevel runs a test on each instruction set that the machine has, with three
// threads. Most tests use small integers, whose sums are exact in any order.
func everyLevel(t *testing.T, test func(*testing.T, *rand.Rand)) {
	defer func(l, threads int) { level = l; runtime.GOMAXPROCS(threads) }(level, runtime.GOMAXPROCS(3))
	for _, level = range supportedLevels() {
		t.Run(SIMD(), func(t *testing.T) { test(t, rand.New(rand.NewPCG(1, 2))) })
	}
}

func integers(rng *rand.Rand, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = float64(rng.IntN(9) - 4)
	}
	return x
}

func levels(rng *rand.Rand, n int) (a []uint8, wide []float64) {
	a, wide = make([]uint8, n), make([]float64, n)
	for i := range a {
		a[i] = uint8(rng.Uint32())
		wide[i] = float64(a[i])
	}
	return a, wide
}

// framed returns a random matrix with NaN between and after its rows.
func framed(rng *rand.Rand, rows, cols int) Dense {
	a := Dense{rows, cols, cols + 3, slices.Repeat([]float64{math.NaN()}, rows*(cols+3))}
	for i := range rows {
		copy(a.Row(i), integers(rng, cols))
	}
	return a
}

func plainDot(x, y []float64) (sum float64) {
	for i := range x {
		sum += x[i] * y[i]
	}
	return sum
}

func TestVectors(t *testing.T) {
	everyLevel(t, func(t *testing.T, rng *rand.Rand) {
		for n := range 100 {
			// One more entry than is used, to see that it is left alone.
			x, y := integers(rng, n+1), integers(rng, n+1)
			a, wide := levels(rng, n+1)
			xx, xy, yy := plainDot(x[:n], x), plainDot(x[:n], y), plainDot(y[:n], y)
			got := []float64{Dot(x[:n], y), DotBytes(a[:n], y), Norm(x[:n]), Dist(x[:n], y)}
			want := []float64{xy, plainDot(wide[:n], y), math.Sqrt(xx), math.Sqrt(xx - 2*xy + yy)}
			if !slices.Equal(got, want) {
				t.Fatalf("length %d: Dot, DotBytes, Norm, Dist = %v, want %v", n, got, want)
			}
			got, want = slices.Clone(y), slices.Clone(y)
			Axpy(got, 3, x[:n])
			AxpyBytes(got, -2, a[:n])
			Scale(got[:n], 5)
			Combine(got[:n], 7, x, 2, got)
			Mix(got[:n], y, 0.25)
			for i := range n {
				want[i] = 0.75*(7*x[i]+10*(y[i]+3*x[i]-2*wide[i])) + 0.25*y[i]
			}
			if !slices.Equal(got, want) {
				t.Fatalf("length %d: updates gave %v, want %v", n, got, want)
			}
		}
	})
}

func TestNormAtExtremes(t *testing.T) {
	everyLevel(t, func(t *testing.T, _ *rand.Rand) {
		for _, unit := range []float64{0, 0x1p-1070, 0x1p-520, 0x1p600, 0x1p1020, math.Inf(1)} {
			if got := Norm([]float64{3 * unit, -4 * unit}); got != 5*unit {
				t.Errorf("Norm = %g, want %g", got, 5*unit)
			}
			if got := Dist([]float64{3 * unit, 0}, []float64{0, 4 * unit}); got != 5*unit {
				t.Errorf("Dist = %g, want %g", got, 5*unit)
			}
		}
		if got := Norm([]float64{0, math.NaN(), 1}); !math.IsNaN(got) {
			t.Errorf("Norm with NaN = %g", got)
		}
	})
}

func TestRows(t *testing.T) {
	sizes := [][2]int{{0, 4}, {4, 0}, {1, 1}, {7, 9}, {19, 3}, {40, 67}, {2001, 403}, {80, 13001}}
	if testing.Short() {
		sizes = sizes[:7]
	}
	everyLevel(t, func(t *testing.T, rng *rand.Rand) {
		for _, size := range sizes {
			n, d := size[0], size[1]
			bytes, wide := levels(rng, n*d)
			a, chosen := View(n, d, wide), make([]int32, n)
			for k := range chosen {
				chosen[k] = rng.Int32N(int32(n))
			}
			for _, rows := range [][]int32{nil, chosen} {
				x, c := integers(rng, d), integers(rng, n)
				products, sum := make([]float64, n), slices.Clone(x)
				for k := range n {
					row := a.Row(k)
					if rows != nil {
						row = a.Row(int(rows[k]))
					}
					products[k] = plainDot(row, x)
					for j, v := range row {
						sum[j] += c[k] * v
					}
				}
				y, yBytes, z, zBytes := integers(rng, n), integers(rng, n), slices.Clone(x), slices.Clone(x)
				MulRows(y, a, rows, x)
				MulRowsBytes(yBytes, bytes, d, rows, x)
				AddRows(z, a, rows, c)
				AddRowsBytes(zBytes, bytes, d, rows, c)
				if !slices.Equal(y, products) || !slices.Equal(yBytes, products) {
					t.Errorf("%d×%d: wrong products", n, d)
				}
				if !slices.Equal(z, sum) || !slices.Equal(zBytes, sum) {
					t.Errorf("%d×%d: wrong sum of rows", n, d)
				}
			}
		}
	})
}

func TestParallelCoversEachIndexOnce(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(5))
	for n := range 30 {
		visits := make([]atomic.Int32, n*n)
		Parallel(n, n%4, func(lo, hi int) {
			for i := lo; i < hi; i++ {
				Parallel(n, 1, func(lo, hi int) {
					for j := lo; j < hi; j++ {
						visits[i*n+j].Add(1)
					}
				})
			}
		})
		for i := range visits {
			if got := visits[i].Load(); got != 1 {
				t.Fatalf("n = %d: index %d visited %d times", n, i, got)
			}
		}
	}
}

func TestCapOnlyLowersTheLevel(t *testing.T) {
	for name, want := range map[string]int{"": avx2, "avx512": avx2, "AVX2": avx2, "neon": portable, "none": portable} {
		if got := capLevel([]int{portable, avx2}, name); got != want {
			t.Errorf("MOPES_SIMD=%s: level %d, want %d", name, got, want)
		}
	}
}

func TestSelectAgreesWithSorting(t *testing.T) {
	rng := rand.New(rand.NewPCG(4, 4))
	for range 500 {
		x := make([]float64, 1+rng.IntN(40))
		for i := range x {
			x[i] = float64(rng.IntN(15))
		}
		rank := rng.IntN(len(x))
		want := slices.Sorted(slices.Values(x))[rank]
		if got := Select(x, rank); got != want || x[rank] != want || slices.Max(x[:rank+1]) != want || slices.Min(x[rank:]) != want {
			t.Fatalf("rank %d is %v, but Select gave %v and left %v", rank, want, got, x)
		}
	}
}
