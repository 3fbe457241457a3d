package spectral

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
)

// spectra are the hard cases, as value k of n. Tests build matrices from them, so
// the right answers are known.
var spectra = map[string]func(k, n float64) float64{
	"even":      func(k, n float64) float64 { return 1 - k/n },
	"harmonic":  func(k, _ float64) float64 { return 1 / (1 + k) },
	"graded":    func(k, n float64) float64 { return math.Pow(1e-18, k/n) },
	"all equal": func(_, _ float64) float64 { return 1 },
	"repeated":  func(k, _ float64) float64 { return math.Pow(0.5, math.Floor(k/3)) },
	"clustered": func(k, _ float64) float64 { return (1 - 1e-9*k) / (1 + math.Floor(k/4)) },
	"ulps":      func(k, _ float64) float64 { return 1 - 4*eps*k },
	"rank two":  func(k, _ float64) float64 { return max(1-k/2, 0) },
	"faint":     func(k, n float64) float64 { return max(1-k, 1e-9*(1-k/n)) },
}

// A known is a matrix made from its singular value decomposition.
type known struct {
	u, v kernel.Dense
	s    []float64
}

func orthonormal(rng *rand.Rand, rows, cols int) kernel.Dense {
	q := kernel.NewDense(rows, cols)
	for i := range rows {
		for j := range cols {
			q.Row(i)[j] = rng.NormFloat64()
		}
		orthonormalize(q.Row(i), firstRows(q, i), make([]float64, i))
	}
	return q
}

func compose(u kernel.Dense, s []float64, v kernel.Dense) kernel.Dense {
	m := kernel.NewDense(u.Cols, v.Cols)
	for k, value := range s {
		for i, ui := range u.Row(k) {
			kernel.Axpy(m.Row(i), value*ui, v.Row(k))
		}
	}
	return m
}

func everyCase(t *testing.T, test func(t *testing.T, c known)) {
	shapes := [][2]int{{1, 1}, {1, 9}, {9, 1}, {2, 2}, {3, 700}, {41, 17}, {28, 28}, {130, 150}, {260, 200}}
	if testing.Short() {
		shapes = shapes[:7]
	}
	rng := rand.New(rand.NewPCG(3, 4))
	for _, shape := range shapes {
		n := min(shape[0], shape[1])
		u, v := orthonormal(rng, n, shape[0]), orthonormal(rng, n, shape[1])
		for name, spectrum := range spectra {
			s := make([]float64, n)
			for k := range s {
				s[k] = spectrum(float64(k), float64(n))
			}
			t.Run(fmt.Sprint(shape, name), func(t *testing.T) { test(t, known{u, v, s}) })
		}
	}
}

func within(t *testing.T, what string, err, tolerance float64) {
	t.Helper()
	if !(math.Abs(err) <= tolerance) {
		t.Errorf("%s is off by %.3g, over %.3g", what, err, tolerance)
	}
}

func checkOrthonormal(t *testing.T, q kernel.Dense) {
	t.Helper()
	worst := 0.0
	for i := range q.Rows {
		worst = max(worst, math.Abs(kernel.Norm(q.Row(i))-1))
		for j := range i {
			worst = max(worst, math.Abs(kernel.Dot(q.Row(i), q.Row(j))))
		}
	}
	within(t, "orthonormality", worst, 1e-13)
}

func TestEigen(t *testing.T) {
	everyCase(t, func(t *testing.T, c known) {
		for k := range c.s {
			c.s[k] -= 0.25 * float64(len(c.s)%2) // indefinite at odd sizes
		}
		q := orthonormal(rand.New(rand.NewPCG(5, 6)), len(c.s), len(c.s))
		a, lower := compose(q, c.s, q), compose(q, c.s, q)
		for i := range lower.Rows {
			kernel.Scale(lower.Row(i)[i+1:], math.NaN())
		}
		values, vectors, err := Eigen(lower)
		if err != nil {
			t.Fatal(err)
		}
		checkOrthonormal(t, vectors)
		within(t, "the spectrum", kernel.Dist(values, c.s), 1e-13)
		within(t, "the matrix", kernel.Dist(compose(vectors, values, vectors).Data, a.Data), 1e-12)
	})
}

// Wilkinson's matrices, glued together, are the classic trap for inverse iteration.
func TestGluedWilkinson(t *testing.T) {
	const n = 5 * 21
	for _, glue := range []float64{0, 1e-14, 1e-8} {
		d, e, a := make([]float64, n), make([]float64, n), kernel.NewDense(n, n)
		for i := range n {
			if d[i], e[i] = math.Abs(float64(i%21-10)), 1; i%21 == 0 {
				e[i] = glue * float64(min(i, 1))
			}
			a.Row(i)[max(i-1, 0)], a.Row(i)[i] = e[i], d[i]
		}
		kernel.Mirror(a)
		var tri tridiagonal
		tri.set(d, e)
		for _, vectors := range []func(kernel.Dense) error{tri.vectors, tri.vectorsByQL} {
			z := kernel.NewDense(n, n)
			if err := vectors(z); err != nil {
				t.Fatal(err)
			}
			tri.value(n - 1)
			checkOrthonormal(t, z)
			within(t, "the matrix", kernel.Dist(compose(z, tri.values, z).Data, a.Data), 2e-12)
		}
	}
}

func TestSVD(t *testing.T) {
	everyCase(t, func(t *testing.T, c known) {
		a := compose(c.u, c.s, c.v)
		for _, relTol := range []float64{0, 1.1e-6} {
			u, s, v, err := SVD(a, relTol)
			if err != nil {
				t.Fatal(err)
			}
			checkOrthonormal(t, u)
			checkOrthonormal(t, v)
			rank := len(s)
			within(t, "the spectrum", kernel.Dist(s, c.s), 1e-13)
			within(t, "the remainder", kernel.Dist(compose(u, s, v).Data, a.Data)-kernel.Norm(c.s[rank:]), 1e-12)
			if c.s[rank-1] <= relTol || rank < len(c.s) && c.s[rank] > max(relTol, 1e-13) {
				t.Errorf("rank %d at tolerance %g", rank, relTol)
			}
		}
	})
}

// shrunk finds the threshold by bisection.
func shrunk(s []float64, radius float64) []float64 {
	out, low, high := slices.Clone(s), 0.0, s[0]
	for range 100 {
		theta, sum := (low+high)/2, 0.0
		for k := range s {
			out[k] = max(s[k]-theta, 0)
			sum += out[k]
		}
		if sum > radius {
			low = theta
		} else {
			high = theta
		}
	}
	return out
}

func checkShrink(t *testing.T, solver *Solver, c known, radius float64) {
	t.Helper()
	a := compose(c.u, c.s, c.v)
	u, shares, v, inside, err := solver.Shrink(a, radius)
	if err != nil {
		t.Fatal(err)
	}
	if !inside {
		a = compose(u, shares, v)
		kernel.Scale(a.Data, radius)
	}
	want := compose(c.u, shrunk(c.s, radius), c.v)
	within(t, fmt.Sprint("the projection at radius ", radius), kernel.Dist(a.Data, want.Data), 1e-11)
}

func checkTop(t *testing.T, solver *Solver, c known) {
	t.Helper()
	a := compose(c.u, c.s, c.v)
	u, v, upper, err := solver.Top(a)
	if err != nil {
		t.Fatal(err)
	}
	if upper < c.s[0] || upper > c.s[0]*(1+1e-10) {
		t.Errorf("bound %.17g on %.17g", upper, c.s[0])
	}
	av := make([]float64, a.Rows)
	kernel.MulRows(av, a, nil, v)
	within(t, "uᵀAv", kernel.Dot(u, av)-c.s[0], 1e-11)
}

func TestShrinkAndTop(t *testing.T) {
	var warm Solver
	everyCase(t, func(t *testing.T, c known) {
		norm := 0.0
		for _, value := range c.s {
			norm += value
		}
		for _, radius := range []float64{1e-20, 1e-8, 0.3, 1.2, 0.9 * norm, (1 - 1e-3) * norm, (1 - 1e-10) * norm, norm, 1.001 * norm} {
			checkShrink(t, new(Solver), c, radius)
			checkShrink(t, &warm, c, radius)
		}
		checkTop(t, new(Solver), c)
		checkTop(t, &warm, c)
	})
}

// Lanczos sees nothing of an eigenvector that is orthogonal to its start, and only
// the proof can notice.
func TestHiddenTopVectorIsNotMissed(t *testing.T) {
	const n = 2 * lanczosSize
	rng := rand.New(rand.NewPCG(7, 8))
	c := known{orthonormal(rng, n, n), orthonormal(rng, n, n), make([]float64, n)}
	start, scratch := make([]float64, n), make([]float64, n)
	noise(start, 0)
	kernel.Axpy(c.u.Row(0), -kernel.Dot(c.u.Row(0), start)/kernel.Dot(start, start), start)
	for k := range n {
		orthonormalize(c.u.Row(k), firstRows(c.u, k), scratch)
		c.s[k] = 1 / math.Sqrt(float64(k))
	}
	c.s[0] = 1 + 1e-9
	var top, shrink Solver
	checkTop(t, &top, c)
	checkShrink(t, &shrink, c, 0.1)
	if top.failures != 1 || shrink.failures != 1 {
		t.Errorf("the proofs refused %d and %d answers, want 1 each", top.failures, shrink.failures)
	}
}

func TestWarmStartOrthogonalToTheAnswer(t *testing.T) {
	const n = 2 * lanczosSize
	rng := rand.New(rand.NewPCG(9, 10))
	var top, shrink Solver
	u, v := orthonormal(rng, 30, n), orthonormal(rng, 30, n)
	for first := 20; first >= 0; first -= 10 {
		c := known{u.Slice(first, 30, 0, n), v.Slice(first, 30, 0, n), make([]float64, 30-first)}
		for k := range c.s {
			c.s[k] = 1 / float64(1+k)
		}
		checkTop(t, &top, c)
		checkShrink(t, &shrink, c, 1)
		if top.failures+shrink.failures != 0 {
			t.Error("Lanczos failed on an easy matrix")
		}
	}
}

func TestZeroAndNotFinite(t *testing.T) {
	a := kernel.NewDense(3, 3)
	if u, s, v, err := SVD(a, 0); err != nil || len(s)+u.Rows+v.Rows != 0 {
		t.Errorf("SVD of zero: %v, %v", s, err)
	}
	values, vectors, err := Eigen(a)
	if checkOrthonormal(t, vectors); err != nil || kernel.Norm(values) != 0 {
		t.Errorf("Eigen of zero: %v, %v", values, err)
	}
	for _, bad := range []float64{math.NaN(), math.Inf(-1)} {
		a.Row(2)[1] = bad
		_, _, _, svdErr := SVD(a, 0)
		if _, _, eigenErr := Eigen(a); svdErr == nil || eigenErr == nil {
			t.Errorf("%g was accepted", bad)
		}
	}
}

func BenchmarkSpectral(b *testing.B) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, n := range []int{28, 128, 224, 1000} {
		s := make([]float64, n)
		for k := range s {
			s[k] = 1 / math.Sqrt(float64(1+k))
		}
		q := orthonormal(rng, n, n)
		a, symmetric, low := compose(q, s, orthonormal(rng, n, n)), compose(q, s, q), compose(q, s[:5], q)
		// Each call starts cold, or its start would be its answer.
		var solver Solver
		run := func(name string, f func() error) {
			solver = Solver{}
			b.Run(fmt.Sprint(name, "/", n), func(b *testing.B) {
				for b.Loop() {
					solver.partial.start = solver.partial.start[:0]
					if err := f(); err != nil {
						b.Fatal(err)
					}
				}
			})
		}
		for _, rank := range []int{2, 7, 20} {
			radius := 0.0
			for _, value := range s[:rank] {
				radius += value - (s[rank-1]+s[rank])/2
			}
			run(fmt.Sprint("Shrink/rank", rank), func() error { _, _, _, _, err := solver.Shrink(a, radius); return err })
		}
		run("Top", func() error { _, _, _, err := solver.Top(a); return err })
		run("TopDirect", func() error { solver.skips = 1; _, _, _, err := solver.Top(a); return err })
		run("Eigen", func() error { _, _, err := Eigen(symmetric); return err })
		run("SVD", func() error { _, _, _, err := SVD(a, 0); return err })
		run("SVD/rank5", func() error { _, _, _, err := SVD(low, 0); return err })
	}
}
