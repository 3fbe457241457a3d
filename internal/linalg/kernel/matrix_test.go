package kernel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func transposed(a Dense) Dense {
	b := NewDense(a.Cols, a.Rows)
	for i := range a.Rows {
		for j, v := range a.Row(i) {
			b.Row(j)[i] = v
		}
	}
	return b
}

// times returns Ax by plain loops. Products are compared by what they do to a random x.
func times(a Dense, x []float64) []float64 {
	y := make([]float64, a.Rows)
	for i := range y {
		y[i] = plainDot(a.Row(i), x)
	}
	return y
}

func probe(rng *rand.Rand, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = float64(1 + rng.IntN(1000))
	}
	return x
}

func checkFrame(t *testing.T, c Dense) {
	t.Helper()
	for i, v := range c.Data {
		if i%c.Stride >= c.Cols && !math.IsNaN(v) {
			t.Fatalf("%d×%d: wrote outside the result", c.Rows, c.Cols)
		}
	}
}

func productSizes(rng *rand.Rand) [][3]int {
	sizes := [][3]int{{0, 3, 3}, {3, 0, 3}, {3, 3, 0}, {70, 250, 9}, {2, 117, 1100}, {9, 30, 520}}
	for range 60 {
		sizes = append(sizes, [3]int{1 + rng.IntN(30), 1 + rng.IntN(55), 1 + rng.IntN(20)})
	}
	if !testing.Short() {
		sizes = append(sizes, [3]int{301, 515, 290}, [3]int{2003, 21, 330}, [3]int{37, 41, 19001})
	}
	return sizes
}

func TestGemm(t *testing.T) {
	everyLevel(t, func(t *testing.T, rng *rand.Rand) {
		for _, size := range productSizes(rng) {
			m, n, k := size[0], size[1], size[2]
			a, b, x := framed(rng, m, k), framed(rng, k, n), probe(rng, n)
			for form := range 4 {
				c, beta := framed(rng, m, n), float64(rng.IntN(3))
				want := times(a, times(b, x))
				for i, v := range times(c, x) {
					want[i] = -2*want[i] + beta*v
					if beta == 0 {
						scaleGo(c.Row(i), math.NaN())
					}
				}
				left, right := []Dense{a, transposed(a)}[form%2], []Dense{b, transposed(b)}[form/2]
				Gemm(c, -2, left, form%2 == 1, right, form/2 == 1, beta)
				if !slices.Equal(times(c, x), want) {
					t.Fatalf("%v, form %d, beta %g: wrong product", size, form, beta)
				}
				checkFrame(t, c)
			}
		}
	})
}

func TestGram(t *testing.T) {
	everyLevel(t, func(t *testing.T, rng *rand.Rand) {
		for _, size := range productSizes(rng) {
			n, k := size[1], size[2]
			bytes, wide := levels(rng, n*k)
			if n > 0 { // the largest sums
				copy(bytes, slices.Repeat([]uint8{255}, k))
				copy(wide, slices.Repeat([]float64{255}, k))
			}
			a, x := View(n, k, wide), probe(rng, n)
			want := times(a, times(transposed(a), x))
			for name, gram := range map[string]func(c Dense){
				"Gram":      func(c Dense) { Gram(c, a) },
				"GramT":     func(c Dense) { GramT(c, transposed(a)) },
				"GramBytes": func(c Dense) { GramBytes(c, bytes, n, k) },
			} {
				c := framed(rng, n, n)
				if gram(c); !slices.Equal(times(c, x), want) {
					t.Fatalf("%s, %d×%d: wrong product", name, n, k)
				}
				checkFrame(t, c)
			}
		}
	})
}

func TestCholesky(t *testing.T) {
	sizes := []int{1, 2, 5, 16, 17, 33, 100, 701}
	if testing.Short() {
		sizes = sizes[:7]
	}
	everyLevel(t, func(t *testing.T, rng *rand.Rand) {
		for _, n := range sizes {
			b, a, x := framed(rng, n, 2*n+5), NewDense(n, n), integers(rng, n)
			lower := func() Dense {
				Gram(a, b)
				l := framed(rng, n, n)
				for i := range n {
					scaleGo(l.Row(i), math.NaN())
					copy(l.Row(i), a.Row(i)[:i+1])
				}
				return l
			}
			checkSolve := func(l Dense) {
				checkFrame(t, l)
				got := times(a, x)
				if CholeskySolve(l, got); !(Dist(got, x) <= 1e-11*float64(n)) {
					t.Errorf("size %d: solution off by %g", n, Dist(got, x))
				}
			}
			l := lower()
			if !Cholesky(l) {
				t.Fatalf("size %d: refused a positive definite matrix", n)
			}
			checkSolve(l)
			for _, bad := range []float64{-1, math.NaN(), math.Inf(1)} {
				l = lower()
				if l.Row(n - 1)[n-1] = bad; Cholesky(l) {
					t.Errorf("size %d: accepted %g on the diagonal", n, bad)
				}
			}
			if n > 1 {
				copy(b.Row(n/2), b.Row(0))
				l, x[n/2] = lower(), 0
				if got := CholeskyFloor(l, 1e-12); got != 1 {
					t.Errorf("size %d: dropped %d unknowns for one repeated row", n, got)
				}
				checkSolve(l)
			}
		}
	})
}

func TestUpdateMul(t *testing.T) {
	everyLevel(t, func(t *testing.T, rng *rand.Rand) {
		for n := 1; n < 75; n++ {
			stride := PaddedStride(n)
			a, want := Dense{n, n, stride, make([]float64, n*stride)}, NewDense(n, n)
			Gram(a, framed(rng, n, 3))
			p, v, w, x := integers(rng, stride), integers(rng, stride), integers(rng, stride), probe(rng, n)
			for i := range n {
				for j := range n {
					want.Row(i)[j] = a.Row(i)[j] - v[i]*w[j] - w[i]*v[j]
				}
			}
			UpdateMul(p, a, v, w, x)
			if y := times(want, x); !slices.Equal(p[:n], y) || !slices.Equal(times(a, x), y) {
				t.Fatalf("size %d: wrong update or product", n)
			}
		}
	})
}

func TestCountBelow(t *testing.T) {
	everyLevel(t, func(t *testing.T, _ *rand.Rand) {
		// The second-difference matrix has the eigenvalues 2 − 2cos(kπ/(n+1)). The
		// shifts 1, 2 and 3 make pivots that are exactly 0.
		const n = 40
		d, e2 := slices.Repeat([]float64{2}, n), slices.Repeat([]float64{1}, n)
		e2[0] = 0
		var shifts [Shifts]float64
		var got, want [Shifts]int64
		for j := range shifts {
			shifts[j] = float64(j) / 8
			want[j] = int64(math.Acos(1-shifts[j]/2) * (n + 1) / math.Pi)
		}
		if CountBelow(&got, &shifts, d, e2); got != want {
			t.Errorf("counts %v, want %v", got, want)
		}
	})
}
