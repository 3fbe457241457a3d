package set_test

import (
	"errors"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/mopes-opt/mopes/internal/capability"
	"github.com/mopes-opt/mopes/internal/testing/laws"
	"github.com/mopes-opt/mopes/oracle"
	"github.com/mopes-opt/mopes/set"
)

func TestProjectionsOfHugeValues(t *testing.T) {
	const big = 1e16 // its neighbours are 2 away
	for k, c := range []struct {
		set     oracle.Set
		x, want []float64
	}{
		{set.Simplex(3, 1), []float64{big, big, big - 2}, []float64{0.5, 0.5, 0}},
		{set.Simplex(3, 3), []float64{big + 2, big, 0}, []float64{2.5, 0.5, 0}},
		{set.Simplex(3, 3), []float64{-big - 2, -big, -3 * big}, []float64{0.5, 2.5, 0}},
		{set.Simplex(3, 1), []float64{1.7e308, -1.7e308, 1.7e308}, []float64{0.5, 0, 0.5}},
		{set.L1Ball(3, 3), []float64{-big - 2, big, 1}, []float64{-2.5, 0.5, 0}},
		{set.L1Ball(2, 1), []float64{1.7e308, -1.7e308}, []float64{0.5, -0.5}},
		{set.CappedSimplex(4, 1, 0.5), []float64{big, 0.25, 0, -big}, []float64{0.5, 0.375, 0.125, 0}},
		{set.CappedSimplex(3, 4, 2.5), []float64{big + 2, big, big}, []float64{2.5, 0.75, 0.75}},
		{set.CappedSimplex(3, 1, 0.75), []float64{1.7e308, -1.7e308, -1.7e308}, []float64{0.75, 0.125, 0.125}},
		{set.GroupL1Ball([]int{0, 1, 1}, 3), []float64{big + 2, 0, -big}, []float64{2.5, 0, -0.5}},
		{set.GroupL1Ball([]int{0, 1, 1}, 5), []float64{1, 3e200, 4e200}, []float64{0, 3, 4}},
		{set.L2Ball(2, 5), []float64{1.2e308, 1.6e308}, []float64{3, 4}},
		{set.Spectrahedron(2, 3), []float64{big + 2, 0, 0, big}, []float64{2.5, 0, 0, 0.5}},
	} {
		if got := project(t, c.set, c.x); !floats.EqualApprox(got, c.want, 1e-14) {
			t.Errorf("case %d: %v projects to %v, want %v", k, c.x, got, c.want)
		}
	}
}

func TestTheLengthOfADirectionDoesNotMatter(t *testing.T) {
	for name, build := range everySet {
		s, ok := build(1).(oracle.LinearMinimizer)
		if !ok {
			continue
		}
		dir := laws.Gaussian(seeded(2), s.Dim(), 1)
		want, wantBound := minimize(t, s, dir)
		for _, length := range []float64{1e-250, 1e250} {
			got, bound := minimize(t, s, times(length, dir...))
			if !floats.EqualApprox(got, want, 1e-6) || !(math.Abs(bound/length-wantBound) <= 1e-6) {
				t.Errorf("%s, length %g: bound %v at %v, want %v at %v", name, length, bound/length, got, wantBound, want)
			}
		}
	}
}

func TestAZeroDirectionGivesTheCentreOfABall(t *testing.T) {
	zero := make([]float64, 4)
	for _, s := range []oracle.Set{
		set.L1Ball(4, 2), set.L2Ball(4, 2), set.GroupL1Ball(runs(4, 2), 2), set.NuclearBall(2, 2, 2),
		set.Box(times(-2, 1, 1, 1, 1), times(2, 1, 1, 1, 1)),
	} {
		if x, bound := minimize(t, s, zero); !slices.Equal(x, zero) || bound != 0 {
			t.Errorf("%T: got %v and bound %v", s, x, bound)
		}
	}
}

func TestAnInteriorPointDoesNotMove(t *testing.T) {
	x := []float64{0.4, 0.1, 0.1, 0.3}
	total := floats.Sum(x)
	for _, s := range []oracle.Set{
		set.L1Ball(4, 1), set.L2Ball(4, 1), set.GroupL1Ball(runs(4, 2), 1), set.NuclearBall(2, 2, 1), set.NuclearBall(1, 4, 1),
		set.Box(make([]float64, 4), times(2, x...)), set.Simplex(4, total), set.CappedSimplex(4, total, 0.5), set.Spectrahedron(2, 0.7),
	} {
		if got := project(t, s, x); !slices.Equal(got, x) {
			t.Errorf("%T moved %v to %v", s, x, got)
		}
	}
}

func TestAWarmStartOrthogonalToTheNewTopVector(t *testing.T) {
	const n = 40
	for _, s := range []oracle.Set{set.NuclearBall(n, n, 1), set.Spectrahedron(n, 1)} {
		if forker, ok := s.(capability.SetForker); ok {
			s = forker.Fork(capability.Env{})
		}
		// The top vector jumps from one axis to another that no earlier matrix touched.
		for _, axis := range []int{0, n - 1, n / 2} {
			x, want := make([]float64, n*n), make([]float64, n*n)
			x[n+1] = 1
			x[axis*n+axis], want[axis*n+axis] = 3, 1
			if got := project(t, s, x); !floats.EqualApprox(got, want, 1e-8) {
				t.Errorf("%T: the projection missed axis %d", s, axis)
			}
			if got, bound := minimize(t, s, times(-1, x...)); !floats.EqualApprox(got, want, 1e-4) || bound > -3 {
				t.Errorf("%T: the linear minimiser missed axis %d, with bound %v", s, axis, bound)
			}
		}
	}
}

func TestLongProjectionsAreFeasibleToRounding(t *testing.T) {
	const dim = 50_000
	rng := seeded(4)
	for _, offset := range []float64{0, 1.9, 1e16} {
		for _, spread := range []float64{1e-6, 1e-3, 10} {
			x := laws.Gaussian(rng, dim, spread)
			floats.AddConst(offset, x)
			for _, s := range []oracle.Set{set.L1Ball(dim, 1), set.Simplex(dim, 1), set.CappedSimplex(dim, 1, 0.3)} {
				p := project(t, s, x)
				want := 1.0
				if !s.(capability.Explicit).Constraints().HasSum {
					want = min(1, floats.Norm(x, 1))
					for i := range p {
						p[i] = math.Abs(p[i])
					}
				}
				if sum := floats.SumCompensated(p); floats.Min(p) < 0 || math.Abs(sum-want) > 1e-11 || sum > 1+1e-15 {
					t.Errorf("%T, offset %g, spread %g: the entries sum to %v", s, offset, spread, sum)
				}
			}
		}
	}
}

func TestL1ProjectionGivesExactZeros(t *testing.T) {
	if got, want := project(t, set.L1Ball(4, 2), []float64{0.1, -3, 1.5, 2}), []float64{0, -1.5, 0, 0.5}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func vectorSets(dim int) map[string]set.Convex {
	ones := slices.Repeat([]float64{1}, dim)
	return map[string]set.Convex{
		"l1": set.L1Ball(dim, 100), "l1 dense": set.L1Ball(dim, float64(dim)/4), "l2": set.L2Ball(dim, 1),
		"group": set.GroupL1Ball(runs(dim, 10), 100), "box": set.Box(times(-1, ones...), ones),
		"simplex": set.Simplex(dim, 100), "capped": set.CappedSimplex(dim, 100, 0.1),
	}
}

func TestVectorSetsAllocateNothing(t *testing.T) {
	const dim = 2000
	x, dst := laws.Gaussian(seeded(1), dim, 1), make([]float64, dim)
	sets := vectorSets(dim)
	sets["product"] = set.Product(set.L1Ball(dim/2, 1), set.Simplex(dim/2, 1)).(set.Convex)
	for name, s := range sets {
		allocations := testing.AllocsPerRun(3, func() {
			_, err := s.MinimizeLinear(dst, x)
			if err = errors.Join(err, s.Project(dst, x)); err != nil {
				t.Fatal(err)
			}
		})
		if allocations > 0 {
			t.Errorf("%s: %v allocations", name, allocations)
		}
	}
}

func BenchmarkMillionCoordinates(b *testing.B) {
	const dim = 1_000_000
	x, dst := laws.Gaussian(seeded(1), dim, 1), make([]float64, dim)
	for name, s := range vectorSets(dim) {
		b.Run(name+"/project", func(b *testing.B) {
			for b.Loop() {
				if err := s.Project(dst, x); err != nil {
					b.Fatal(err)
				}
			}
		})
		b.Run(name+"/minimize", func(b *testing.B) {
			for b.Loop() {
				if _, err := s.MinimizeLinear(dst, x); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
