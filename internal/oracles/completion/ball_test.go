package completion

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/mopes-opt/mopes/internal/capability"
	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/set"
)

// sparse returns the entries of a that are not zero.
func sparse(a *mat.Dense) (*kernel.Pattern, []float64) {
	rows, cols := a.Dims()
	start := []int{0}
	var index []int32
	var values []float64
	for i := range rows {
		for j, v := range a.RawRowView(i) {
			if v != 0 {
				index, values = append(index, int32(j)), append(values, v)
			}
		}
		start = append(start, len(index))
	}
	return kernel.NewPattern(cols, start, index), values
}

func random(rng *rand.Rand, rows, cols int, density float64) *mat.Dense {
	a := mat.NewDense(rows, cols, nil)
	a.Apply(func(i, j int, _ float64) float64 {
		if i+j > 0 && rng.Float64() > density {
			return 0
		}
		return rng.NormFloat64()
	}, a)
	return a
}

// headAndTail has five full rows, and otherwise entries only in every seventh column.
func headAndTail(rng *rand.Rand) *mat.Dense {
	a := random(rng, 90, 60, 0.8)
	a.Apply(func(i, j int, v float64) float64 {
		if i%20 != 3 && j%7 != 0 {
			return 0
		}
		return v
	}, a)
	return a
}

func diagonal(n int, entry func(k int) float64) *mat.Dense {
	a := mat.NewDense(n, n, nil)
	for k := range n {
		a.Set(k, k, entry(k))
	}
	return a
}

func singularValues(t *testing.T, a mat.Matrix) []float64 {
	var svd mat.SVD
	if !svd.Factorize(a, mat.SVDNone) {
		t.Fatal("the SVD failed")
	}
	return svd.Values(nil)
}

func whole(v capability.Vertex) *mat.Dense {
	left, right := v.(factored).factors()
	x := kernel.NewDense(left.Rows, right.Rows)
	kernel.Gemm(x, 1, left, false, right, true, 0)
	return mat.NewDense(x.Rows, x.Cols, x.Data)
}

func newFork(p *kernel.Pattern, radius float64, seed uint64) *Fork {
	return Ball{Pattern: p, Radius: radius, MaxRank: p.Cols, Found: new(Found)}.NewFork(capability.Env{Seed: seed})
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestBoundsAreTrueAndTight(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for name, a := range map[string]*mat.Dense{
		"one entry":       random(rng, 1, 1, 1),
		"one column":      random(rng, 9, 1, 1),
		"narrow":          random(rng, 30, 5, 0.5),
		"sparse":          random(rng, 120, 90, 0.05),
		"a few full rows": headAndTail(rng),
		"all equal":       diagonal(40, func(int) float64 { return 2 }),
		"crowded":         diagonal(150, func(k int) float64 { return 1 - 1e-6*float64(k*k) }),
		// An estimate is content with the cluster, and misses the value just above it.
		"one above a crowd": diagonal(200, func(k int) float64 { return math.Cos(float64(k)/150) + 2e-3*float64(1/(k+1)) }),
	} {
		p, s := sparse(a)
		top, norm := singularValues(t, a)[0], frobenius(s)
		for seed, slack := range []float64{1e-1, 1e-2, 1e-3, 1e-4, 1e-6} {
			f := newFork(p, 1, uint64(seed))
			verified, err := f.verifiedBound(s, norm, slack*top)
			must(t, err)
			for route, upper := range map[string]float64{"verified": verified, "random": f.randomBound(s, norm, slack*top)} {
				if upper < top || upper > top*(1+slack) {
					t.Errorf("%s, slack %g: the %s bound is %v times σ₁", name, slack, route, upper/top)
				}
			}
		}
	}
}

func TestASmallCoverIsDefiniteJustAboveTheNorm(t *testing.T) {
	a := headAndTail(rand.New(rand.NewPCG(9, 10)))
	p, s := sparse(a)
	c, top := newCover(p), singularValues(t, a)[0]
	if c.size() != 5+9 {
		t.Errorf("the cover has %d members, want 5 rows and 9 columns", c.size())
	}
	for _, ratio := range []float64{0.5, 1 - 1e-9, 1 + 1e-9, 2} {
		m := kernel.NewDense(c.size(), c.size())
		if c.form(m, s, ratio*top); kernel.Cholesky(m) != (ratio > 1) {
			t.Errorf("at %v times σ₁ the factorisation gives the wrong verdict", ratio)
		}
	}
}

func TestViolationSeesPointsAndFactorsOutside(t *testing.T) {
	p, s := sparse(random(rand.New(rand.NewPCG(11, 12)), 20, 10, 0.5))
	f, x := newFork(p, 3, 0), make([]float64, len(s))
	must(t, f.Project(x, s))
	f.Keep(f.Factors())
	if v := f.Violation(x); v > 1e-12 {
		t.Errorf("a projection is %v outside", v)
	}
	if f.Radius = 2; math.Abs(f.Violation(x)-1) > 1e-9 {
		t.Errorf("a matrix of norm 3 is %v outside the ball of radius 2", f.Violation(x))
	}
	if f.Radius, x[0] = 3, x[0]+0.5; math.Abs(f.Violation(x)-0.5) > 1e-9 {
		t.Errorf("a point that is 0.5 from its factors is %v outside", f.Violation(x))
	}
}

func TestTruncatedSVDFindsTheLeadingValues(t *testing.T) {
	rng := rand.New(rand.NewPCG(13, 14))
	for _, shape := range [][2]int{{60, 25}, {25, 60}, {4, 3}} {
		a := random(rng, shape[0], shape[1], 0.5)
		a.Apply(func(_, j int, v float64) float64 { return v * math.Pow(0.7, float64(j)) }, a)
		p, s := sparse(a)
		svd, want := NewTruncatedSVD(0), singularValues(t, a)[:2]
		for range 3 {
			must(t, svd.Refine(p, s, 2))
		}
		var image mat.Dense
		image.Mul(a, mat.NewDense(p.Cols, 2, svd.Right([]float64{1, 1}).Data))
		if !floats.EqualApprox(svd.Values[:2], want, 1e-6) || !floats.EqualApprox(singularValues(t, &image), want, 1e-6) {
			t.Errorf("%v: got the values %v, and vectors that give %v; want %v", shape, svd.Values[:2], singularValues(t, &image), want)
		}
	}
}

func TestVertexIsTheTopPair(t *testing.T) {
	a := random(rand.New(rand.NewPCG(3, 4)), 80, 60, 0.1)
	p, s := sparse(a)
	f, want := newFork(p, 3, 0), -3*singularValues(t, a)[0]
	vertex, bound, err := f.MinimizeVertex(s)
	must(t, err)
	if got, norm := vertex.Dot(s), floats.Sum(singularValues(t, whole(vertex))); math.Abs(got/want-1) > 1e-4 || bound > want || math.Abs(norm-3) > 1e-12 {
		t.Errorf("a vertex of norm %v gives %v and the bound %v; the minimum is %v", norm, got, bound, want)
	}
	zero := make([]float64, len(s))
	if bound, err := f.MinimizeLinear(s, zero); err != nil || bound != 0 || kernel.Norm(s) != 0 {
		t.Errorf("the zero direction gives the bound %v, a point of length %v and the error %v", bound, kernel.Norm(s), err)
	}
}

func TestProjectionsAreFeasibleAndSettleOnTheNearestPoint(t *testing.T) {
	const rows, cols = 40, 25
	p, x := sparse(random(rand.New(rand.NewPCG(5, 6)), rows, cols, 1))
	for _, radius := range []float64{0, 1e-9, 5, 60, 1e6} {
		f, got, want := newFork(p, radius, 0), make([]float64, len(x)), make([]float64, len(x))
		for range 40 {
			must(t, f.Project(got, x))
			matrix := whole(f.Factors())
			if norm := floats.Sum(singularValues(t, matrix)); norm > radius || !floats.EqualApprox(matrix.RawMatrix().Data, got, 1e-12) {
				t.Fatalf("at radius %g the factors have the norm %v, or are not those of the point", radius, norm)
			}
		}
		must(t, set.NuclearBall(rows, cols, radius).Project(want, x))
		if miss := kernel.Dist(got, want); miss > 1e-6*kernel.Norm(want) {
			t.Errorf("at radius %g the projections end %v from the nearest point", radius, miss)
		}
	}
}

func TestBlendAndDistanceSeeTheWholeMatrix(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 8))
	p, s := sparse(random(rng, 30, 12, 0.3))
	f, want := newFork(p, 4, 0), mat.NewDense(30, 12, nil)
	must(t, f.Project(make([]float64, len(s)), s))
	matrices, weights := []capability.Vertex{f.Factors()}, []float64{0.25}
	for k := range 30 {
		rng.Shuffle(len(s), func(a, b int) { s[a], s[b] = s[b], s[a] })
		vertex, _, err := f.MinimizeVertex(s)
		must(t, err)
		matrices, weights = append(matrices, vertex), append(weights, 0.05*float64(k%2))
	}
	for k, v := range matrices {
		floats.AddScaled(want.RawMatrix().Data, weights[k], whole(v).RawMatrix().Data)
	}
	mix, err := f.Blend(matrices, weights)
	must(t, err)
	if !mat.EqualApprox(whole(mix), want, 1e-9) || !floats.EqualApprox(f.matrix(mix).Singular, singularValues(t, want), 1e-9) {
		t.Error("the blend is not the decomposition of the weighted sum")
	}
	want.Sub(want, whole(matrices[1]))
	if got := f.Distance(mix, matrices[1]); math.Abs(got-mat.Norm(want, 2)) > 1e-9 {
		t.Errorf("the distance is %v, want %v", got, mat.Norm(want, 2))
	}
}
