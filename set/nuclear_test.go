package set_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/mopes-opt/mopes/internal/capability"
	"github.com/mopes-opt/mopes/set"
)

func singularValues(t *testing.T, rows, cols int, x []float64) []float64 {
	t.Helper()
	var svd mat.SVD
	if !svd.Factorize(mat.NewDense(rows, cols, x), mat.SVDNone) {
		t.Fatal("the reference SVD failed")
	}
	return svd.Values(nil)
}

// spikedMatrix returns a few strong rank-one terms in noise.
func spikedMatrix(rng *rand.Rand, rows, cols int) []float64 {
	x := make([]float64, rows*cols)
	for i := range x {
		x[i] = rng.NormFloat64()
		for k := 1; k <= 4; k++ {
			x[i] += math.Sin(float64(k*(i/cols)+1)) * math.Cos(float64(k*k*(i%cols)))
		}
	}
	return x
}

// P is the projection of X if and only if ‖P‖_nuclear = r and <X − P, P> = r·‖X − P‖₂.
func TestNuclearBallAgainstFullSVD(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, shape := range [][2]int{{1, 30}, {30, 1}, {2, 3000}, {28, 28}, {140, 131}} {
		rows, cols := shape[0], shape[1]
		if testing.Short() && rows > 100 {
			continue
		}
		x, p := spikedMatrix(rng, rows, cols), make([]float64, rows*cols)
		values := singularValues(t, rows, cols, x)
		for _, fraction := range []float64{1e-9, 0.001, 0.1, 0.9, 0.9999} {
			radius := fraction * floats.Sum(values)
			ball := set.NuclearBall(rows, cols, radius).(capability.SetForker).Fork(capability.Env{}).(set.Convex)
			if err := ball.Project(p, x); err != nil {
				t.Fatal(err)
			}
			normal := floats.SubTo(make([]float64, len(x)), x, p)
			norm, support := floats.Sum(singularValues(t, rows, cols, p)), radius*singularValues(t, rows, cols, normal)[0]
			if math.Abs(norm/radius-1) > 1e-13 || math.Abs(support-floats.Dot(normal, p)) > 1e-12*radius*values[0] {
				t.Errorf("%v at radius %g: norm %g, support %g against %g", shape, radius, norm, support, floats.Dot(normal, p))
			}
			bound, err := ball.MinimizeLinear(p, x)
			least := -radius * values[0]
			if err != nil || bound > least || bound < least*(1+1e-10) || math.Abs(floats.Dot(p, x)/least-1) > 1e-11 {
				t.Errorf("%v: bound %v and value %v, want %v (%v)", shape, bound, floats.Dot(p, x), least, err)
			}
		}
	}
}

func TestNuclearBallAtAnyScale(t *testing.T) {
	x := spikedMatrix(rand.New(rand.NewPCG(3, 4)), 6, 9)
	answers := func(unit, radius float64) (p, vertex []float64, bound float64) {
		p, vertex = make([]float64, len(x)), make([]float64, len(x))
		scaled, ball := floats.ScaleTo(make([]float64, len(x)), unit, x), set.NuclearBall(6, 9, radius)
		bound, err := ball.MinimizeLinear(vertex, scaled)
		if projectErr := ball.Project(p, scaled); err != nil || projectErr != nil {
			t.Fatal(err, projectErr)
		}
		floats.Scale(1/radius, p)
		floats.Scale(1/radius, vertex)
		return p, vertex, bound
	}
	wantP, wantVertex, wantBound := answers(1, 5)
	for _, unit := range []float64{1e-300, 1e-150, 1e-39, 1e39, 1e150, 1e300} {
		if p, _, _ := answers(unit, 5*unit); !floats.EqualApprox(p, wantP, 1e-13) {
			t.Errorf("the projection changes at scale %g", unit)
		}
		_, vertex, bound := answers(unit, 5/unit)
		if !floats.EqualApprox(vertex, wantVertex, 1e-13) || math.Abs(bound/wantBound-1) > 1e-13 {
			t.Errorf("the vertex or its bound changes at scale %g", unit)
		}
	}
	// From far enough away, the nearest point is the vertex that lies furthest that way.
	p, _, _ := answers(1e300, 1e-300)
	if floats.Scale(-1, p); !floats.EqualApprox(p, wantVertex, 1e-13) {
		t.Errorf("a distant point projects to %v", p)
	}
}

func TestNuclearBallCopiesInteriorPoints(t *testing.T) {
	x, p := spikedMatrix(rand.New(rand.NewPCG(5, 6)), 40, 50), make([]float64, 40*50)
	norm := floats.Sum(singularValues(t, 40, 50, x))
	for _, radius := range []float64{norm * (1 + 1e-12), norm * 1.1, math.MaxFloat64} {
		if err := set.NuclearBall(40, 50, radius).Project(p, x); err != nil || !slices.Equal(p, x) {
			t.Errorf("radius %g moved an interior point (%v)", radius, err)
		}
	}
}

func TestNuclearBallAtZero(t *testing.T) {
	for radius, x := range map[float64][]float64{0: {1, 2, 3, 4}, 1: {0, 0, 0, 0}} {
		ball, p, vertex := set.NuclearBall(2, 2, radius), []float64{9, 9, 9, 9}, []float64{9, 9, 9, 9}
		bound, err := ball.MinimizeLinear(vertex, x)
		if err != nil || ball.Project(p, x) != nil || bound != 0 || floats.Norm(p, 1)+floats.Norm(vertex, 1) != 0 {
			t.Errorf("radius %g: projection %v, vertex %v, bound %g (%v)", radius, p, vertex, bound, err)
		}
	}
}

func TestNuclearBallErrors(t *testing.T) {
	fine := []float64{1, 2, 3, 4}
	for _, c := range []struct {
		ball set.Convex
		x    []float64
		want string
	}{
		{set.NuclearBall(-2, -2, 1), fine, "-2×-2"},
		{set.NuclearBall(math.MaxInt, 2, 1), fine, "more entries"},
		{set.NuclearBall(2, 2, -1), fine, "radius is -1"},
		{set.NuclearBall(2, 2, math.NaN()), fine, "radius is NaN"},
		{set.NuclearBall(2, 2, math.Inf(1)), fine, "radius is +Inf"},
		{set.NuclearBall(2, 2, 1), fine[:3], "length 3"},
		{set.NuclearBall(2, 2, 1), []float64{1, math.NaN(), 3, 4}, "entry 1"},
		{set.NuclearBall(2, 2, 0), []float64{1, 2, math.Inf(1), 4}, "entry 2"},
	} {
		_, linearErr := c.ball.MinimizeLinear(make([]float64, 4), c.x)
		for _, err := range []error{linearErr, c.ball.Project(make([]float64, 4), c.x)} {
			if err == nil || !strings.Contains(err.Error(), c.want) {
				t.Errorf("got %v, want an error about %q", err, c.want)
			}
		}
	}
}

func TestNuclearBallIsSafeToShare(t *testing.T) {
	x, ball := spikedMatrix(rand.New(rand.NewPCG(7, 8)), 20, 30), set.NuclearBall(20, 30, 10)
	var results [4][600]float64
	var wg sync.WaitGroup
	for i := range results {
		wg.Go(func() {
			if err := ball.Project(results[i][:], x); err != nil {
				t.Error(err)
			}
		})
	}
	wg.Wait()
	if len(slices.Compact(results[:])) != 1 {
		t.Error("concurrent projections differ")
	}
}

func TestNuclearVertexOutlivesTheNextCall(t *testing.T) {
	rng := rand.New(rand.NewPCG(9, 10))
	ball := set.NuclearBall(5, 3, 2).(capability.SetForker).Fork(capability.Env{}).(capability.VertexMinimizer)
	x, y, full := spikedMatrix(rng, 5, 3), spikedMatrix(rng, 5, 3), make([]float64, 15)
	vertex, bound, err := ball.MinimizeVertex(x)
	if _, nextErr := ball.MinimizeLinear(full, y); err != nil || nextErr != nil {
		t.Fatal(err, nextErr)
	}
	clear(full)
	vertex.AddTo(full, 3)
	if math.Abs(vertex.Dot(x)-bound) > 1e-12 || math.Abs(3*vertex.Dot(y)-floats.Dot(full, y)) > 1e-12 {
		t.Errorf("the vertex has the value %g, and the bound is %g", vertex.Dot(x), bound)
	}
}
