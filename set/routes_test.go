package set_test

import (
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize/convex/lp"
	"gonum.org/v1/gonum/stat/combin"

	"github.com/mopes-opt/mopes/internal/capability"
	"github.com/mopes-opt/mopes/internal/testing/laws"
	"github.com/mopes-opt/mopes/oracle"
	"github.com/mopes-opt/mopes/set"
)

// eachVector calls test on awkward and random vectors of several lengths.
func eachVector(dims []int, test func(rng *rand.Rand, x []float64)) {
	rng := seeded(7)
	for _, dim := range dims {
		for _, x := range laws.Vectors(rng, dim, 10) {
			test(rng, x)
		}
	}
}

// bisect returns clip(x − θ, 0, limit), for the θ at which that sums to total.
func bisect(x []float64, total, limit float64) []float64 {
	y := make([]float64, len(x))
	low, high := floats.Min(x)-total, floats.Max(x)
	for range 100 {
		middle := (low + high) / 2
		for i, v := range x {
			y[i] = min(max(v-middle, 0), limit)
		}
		if floats.Sum(y) > total {
			low = middle
		} else {
			high = middle
		}
	}
	return y
}

// shrinkGroups projects on the ball whose groups are runs of `width` coordinates.
func shrinkGroups(x []float64, width int, radius float64) []float64 {
	y := slices.Clone(x)
	var norms []float64
	for group := range slices.Chunk(y, width) {
		norms = append(norms, floats.Norm(group, 2))
	}
	if floats.Sum(norms) > radius {
		shrunk := bisect(norms, radius, radius)
		for i := range y {
			y[i] *= shrunk[i/width] / max(norms[i/width], 1e-300)
		}
	}
	return y
}

func runs(dim, width int) []int {
	groups := make([]int, dim)
	for i := range groups {
		groups[i] = i / width
	}
	return groups
}

func TestProjectionsAgreeWithBisection(t *testing.T) {
	eachVector([]int{1, 2, 3, 8, 50, 300}, func(rng *rand.Rand, x []float64) {
		dim := len(x)
		r := math.Exp(2 * rng.NormFloat64())
		limit := r / (1 + rng.Float64()*float64(dim-1))
		whole := float64(1 + rng.IntN(dim))
		for k, c := range []struct {
			set  oracle.Set
			want []float64
		}{
			{set.Simplex(dim, r), bisect(x, r, r)},
			{set.CappedSimplex(dim, r, limit), bisect(x, r, limit)},
			{set.CappedSimplex(dim, whole, 1), bisect(x, whole, 1)},
			{set.L1Ball(dim, r), shrinkGroups(x, 1, r)},
			{set.GroupL1Ball(runs(dim, 3), r), shrinkGroups(x, 3, r)},
			{set.L2Ball(dim, r), shrinkGroups(x, dim, r)},
		} {
			if got := project(t, c.set, x); !floats.EqualApprox(got, c.want, 1e-11) {
				t.Fatalf("case %d, size %g, at %v:\ngot  %v\nwant %v", k, r, x, got, c.want)
			}
		}
	})
}

// exactDot returns <x, y> with no rounding.
func exactDot(x, y []float64) *big.Rat {
	sum := new(big.Rat)
	for i := range x {
		term := new(big.Rat).SetFloat64(x[i])
		sum.Add(sum, term.Mul(term, new(big.Rat).SetFloat64(y[i])))
	}
	return sum
}

// corners returns the points whose entries each take one of the levels.
func corners(dim int, keep func(x []float64) bool, levels ...float64) (points [][]float64) {
	for _, choice := range combin.Cartesian(slices.Repeat([]int{len(levels)}, dim)) {
		x := make([]float64, dim)
		for i, level := range choice {
			x[i] = levels[level]
		}
		if keep(x) {
			points = append(points, x)
		}
	}
	return points
}

func permutationMatrices(n int) (points [][]float64) {
	for _, permutation := range combin.Permutations(n, n) {
		x := make([]float64, n*n)
		for i, j := range permutation {
			x[i*n+j] = 1
		}
		points = append(points, x)
	}
	return points
}

func TestLinearMinimaAgreeWithEveryVertexInExactArithmetic(t *testing.T) {
	hasNorm := func(want float64) func([]float64) bool {
		return func(x []float64) bool { return floats.Norm(x, 1) == want }
	}
	cloud := laws.Vectors(seeded(3), 4, 9)
	for name, c := range map[string]struct {
		set      oracle.Set
		vertices [][]float64
	}{
		"l1":       {set.L1Ball(4, 0.7), corners(4, hasNorm(0.7), -0.7, 0, 0.7)},
		"group":    {set.GroupL1Ball(runs(4, 1), 0.7), corners(4, hasNorm(0.7), -0.7, 0, 0.7)},
		"simplex":  {set.Simplex(4, 0.7), corners(4, hasNorm(0.7), 0, 0.7)},
		"capped":   {set.CappedSimplex(4, 1.75, 0.75), corners(4, hasNorm(1.75), 0, 0.25, 0.75)},
		"box":      {set.Box(times(0.3, 1, 1, 1), times(0.7, 1, 1, 1)), corners(3, func([]float64) bool { return true }, 0.3, 0.7)},
		"hull":     {set.ConvexHull(cloud), cloud},
		"birkhoff": {set.Birkhoff(4), permutationMatrices(4)},
	} {
		eachVector([]int{c.set.Dim(), c.set.Dim()}, func(_ *rand.Rand, dir []float64) {
			x, bound := minimize(t, c.set, dir)
			least := math.Inf(1)
			for _, v := range c.vertices {
				least = min(least, floats.Dot(dir, v))
				if new(big.Rat).SetFloat64(bound).Cmp(exactDot(dir, v)) > 0 {
					t.Fatalf("%s: the bound %v in direction %v is above the vertex %v", name, bound, dir, v)
				}
			}
			if math.Abs(floats.Dot(dir, x)-least) > 1e-13 || bound < least-1e-13 {
				t.Fatalf("%s, direction %v: value %v and bound %v, want %v", name, dir, floats.Dot(dir, x), bound, least)
			}
		})
	}
}

func TestRoundBallsReachTheDualNorm(t *testing.T) {
	eachVector([]int{2, 6}, func(_ *rand.Rand, dir []float64) {
		half := len(dir) / 2
		for s, norm := range map[oracle.Set]float64{
			set.L2Ball(len(dir), 3):                  floats.Norm(dir, 2),
			set.GroupL1Ball(runs(len(dir), half), 3): max(floats.Norm(dir[:half], 2), floats.Norm(dir[half:], 2)),
		} {
			if x, bound := minimize(t, s, dir); math.Abs(bound+3*norm) > 1e-12 || math.Abs(floats.Dot(x, dir)+3*norm) > 1e-12 {
				t.Fatalf("%T, direction %v: point %v and bound %v, want the value %v", s, dir, x, bound, -3*norm)
			}
		}
	})
}

func TestBirkhoffAgreesWithTheSimplexMethod(t *testing.T) {
	const n = 7
	sums := mat.NewDense(2*n-1, n*n, nil) // the last column's sum follows from the others
	for k := range n * n {
		sums.Set(k/n, k, 1)
		if k%n < n-1 {
			sums.Set(n+k%n, k, 1)
		}
	}
	rng := seeded(5)
	for range 10 {
		costs := laws.Gaussian(rng, n*n, 1)
		want, _, err := lp.Simplex(costs, sums, slices.Repeat([]float64{1}, 2*n-1), 1e-10, nil)
		if err != nil {
			t.Fatal(err)
		}
		if x, bound := minimize(t, set.Birkhoff(n), costs); math.Abs(floats.Dot(x, costs)-want) > 1e-9 || math.Abs(bound-want) > 1e-9 {
			t.Errorf("value %v and bound %v, want %v", floats.Dot(x, costs), bound, want)
		}
	}
}

func TestBirkhoffSortsRankOneCosts(t *testing.T) {
	// With costs i·j, the rearrangement inequality pairs row i with column n−1−i.
	const n = 80
	costs, want := make([]float64, n*n), make([]float64, n*n)
	for k := range costs {
		costs[k] = float64((k / n) * (k % n))
		if k/n+k%n == n-1 {
			want[k] = 1
		}
	}
	if x, bound := minimize(t, set.Birkhoff(n), costs); !slices.Equal(x, want) || math.Abs(bound-floats.Dot(costs, want)) > 1e-8 {
		t.Errorf("value %v and bound %v, want %v", floats.Dot(x, costs), bound, floats.Dot(costs, want))
	}
}

// rotated returns Q·diag(values)·Qᵀ, for a fixed orthogonal Q.
func rotated(values ...float64) []float64 {
	n := len(values)
	var qr mat.QR
	var q, x mat.Dense
	qr.Factorize(mat.NewDense(n, n, laws.Gaussian(seeded(9), n*n, 1)))
	qr.QTo(&q)
	x.Product(&q, mat.NewDiagDense(n, values), q.T())
	return x.RawMatrix().Data
}

func TestMatrixSetsActOnTheSpectrum(t *testing.T) {
	// The awkward vectors give zero matrices and repeated extreme values.
	eachVector([]int{1, 2, 6}, func(_ *rand.Rand, values []float64) {
		n, x := len(values), rotated(values...)
		for _, c := range []struct {
			set      oracle.Set
			spectrum []float64
			least    float64
		}{
			{set.Spectrahedron(n, 1.5), bisect(values, 1.5, 1.5), 1.5 * floats.Min(values)},
			{set.NuclearBall(n, n, 1.5), shrinkGroups(values, 1, 1.5), -1.5 * floats.Norm(values, math.Inf(1))},
		} {
			if got, want := project(t, c.set, x), rotated(c.spectrum...); !floats.EqualApprox(got, want, 1e-9) {
				t.Fatalf("%T, spectrum %v: projected to %v, want %v", c.set, values, got, want)
			}
			v, bound := minimize(t, c.set, x)
			if bound > c.least+1e-14 || bound < c.least-1e-7 || math.Abs(floats.Dot(v, x)-c.least) > 1e-7 {
				t.Fatalf("%T, spectrum %v: value %v and bound %v, want %v", c.set, values, floats.Dot(v, x), bound, c.least)
			}
		}
	})
}

func TestOutlinesDescribeTheirSets(t *testing.T) {
	inside := func(o capability.Constraints, x []float64) bool {
		for i, v := range x {
			if o.Lower != nil && v < o.Lower[i] || o.Upper != nil && v > o.Upper[i] {
				return false
			}
		}
		return floats.Norm(x, 1) <= o.L1 && floats.Norm(x, 2) <= o.L2 && (!o.HasSum || floats.Sum(x) == o.Sum)
	}
	grid := corners(3, func([]float64) bool { return true }, -0.5, 0, 0.25, 0.5, 0.75, 1)
	for _, s := range []oracle.Set{
		set.L1Ball(3, 1), set.L2Ball(3, 0.95), set.Simplex(3, 1), set.CappedSimplex(3, 1, 0.5),
		set.Box([]float64{0, -1, 0.25}, []float64{0.5, 0, 2}),
	} {
		for _, x := range grid {
			if want := slices.Equal(project(t, s, x), x); inside(s.(capability.Explicit).Constraints(), x) != want {
				t.Errorf("%T: the outline and the projection disagree on whether %v is in the set", s, x)
			}
		}
	}
}
