package kernel

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
)

// rate reports billions of the given unit a second.
func rate(b *testing.B, name, unit string, amount int, f func()) {
	b.Run(name, func(b *testing.B) {
		for b.Loop() {
			f()
		}
		b.ReportMetric(float64(amount)*float64(b.N)/float64(b.Elapsed()), unit)
	})
}

func BenchmarkVectors(b *testing.B) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, n := range []int{13, 400, 784} {
		a, x := levels(rng, n)
		y := make([]float64, n)
		rate(b, fmt.Sprint("Dot/", n), "GFLOP/s", 2*n, func() { Dot(x, y) })
		rate(b, fmt.Sprint("Axpy/", n), "GFLOP/s", 2*n, func() { Axpy(y, 1, x) })
		rate(b, fmt.Sprint("DotBytes/", n), "GFLOP/s", 2*n, func() { DotBytes(a, y) })
		rate(b, fmt.Sprint("AxpyBytes/", n), "GFLOP/s", 2*n, func() { AxpyBytes(y, 1, a) })
	}
}

func BenchmarkRows(b *testing.B) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, size := range [][2]int{{400, 50176}, {12000, 784}} {
		n, d := size[0], size[1]
		a, wide := levels(rng, n*d)
		x, y, c := probe(rng, d), make([]float64, n), probe(rng, n)
		rate(b, fmt.Sprint("MulBytes/", n), "GB/s", n*d, func() { MulRowsBytes(y, a, d, nil, x) })
		rate(b, fmt.Sprint("AddBytes/", n), "GB/s", n*d, func() { AddRowsBytes(x, a, d, nil, c) })
		rate(b, fmt.Sprint("Mul/", n), "GB/s", 8*n*d, func() { MulRows(y, View(n, d, wide), nil, x) })
		rate(b, fmt.Sprint("Add/", n), "GB/s", 8*n*d, func() { AddRows(x, View(n, d, wide), nil, c) })
	}
}

// BenchmarkColdRows reads far more than the caches hold, all rows and then a third of them.
func BenchmarkColdRows(b *testing.B) {
	rng := rand.New(rand.NewPCG(1, 2))
	a := slices.Repeat([]uint8{7}, 200<<20)
	for _, d := range []int{784, 50176} {
		n := len(a) / d
		x, y, c := probe(rng, d), make([]float64, n), probe(rng, n)
		var some []int32
		for i := range n {
			if rng.IntN(3) == 0 {
				some = append(some, int32(i))
			}
		}
		for _, rows := range [][]int32{nil, some} {
			count := cmp.Or(len(rows), n)
			rate(b, fmt.Sprint("MulBytes/", count, "x", d), "GB/s", count*d, func() { MulRowsBytes(y, a, d, rows, x) })
			rate(b, fmt.Sprint("AddBytes/", count, "x", d), "GB/s", count*d, func() { AddRowsBytes(x, a, d, rows, c) })
		}
	}
}

func BenchmarkProducts(b *testing.B) {
	rng := rand.New(rand.NewPCG(1, 2))
	bytes, wide := levels(rng, 400*50176)
	gram, small := NewDense(400, 400), NewDense(50, 50)
	rate(b, "GramBytes", "GFLOP/s", 400*len(wide), func() { GramBytes(gram, bytes, 400, 50176) })
	rate(b, "Gram", "GFLOP/s", 400*len(wide), func() { Gram(gram, View(400, 50176, wide)) })
	rate(b, "GramT", "GFLOP/s", 200000*50*50, func() { GramT(small, View(200000, 50, wide)) })
	for _, n := range []int{28, 224, 1000, 2000} {
		a, c, l := View(n, n, wide), NewDense(n, n), NewDense(n, n)
		rate(b, fmt.Sprint("Gemm/", n), "GFLOP/s", 2*n*n*n, func() { Gemm(c, 1, a, false, a, false, 0) })
		rate(b, fmt.Sprint("Gram/", n), "GFLOP/s", n*n*n, func() { Gram(c, a) })
		rate(b, fmt.Sprint("Cholesky/", n), "GFLOP/s", n*n*n/3, func() { copy(l.Data, c.Data); Cholesky(l) })
	}
}
