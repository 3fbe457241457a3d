package method_test

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/mopes-opt/mopes"
	"github.com/mopes-opt/mopes/internal/oracles/penalised"
	"github.com/mopes-opt/mopes/loss"
	"github.com/mopes-opt/mopes/matrix"
	"github.com/mopes-opt/mopes/oracle"
	"github.com/mopes-opt/mopes/set"
)

func penalisedOptimum(t *testing.T, f oracle.Objective, dim int, norm penalised.Norm, lambda float64) *mopes.Result {
	t.Helper()
	sum, ball, err := penalised.New(f, dim, norm, lambda)
	if err != nil {
		t.Fatal(err)
	}
	return certified(t, sum, ball.(set.Convex), nil)
}

// words returns rows like documents: a few columns are common, and some rows nearly repeat.
func words(n, d int) (*matrix.CSR, []float64) {
	rng := rand.New(rand.NewPCG(5, 6))
	a, y, row := &matrix.CSR{Rows: n, Cols: d, Start: []int{0}}, make([]float64, n), make([]float64, d)
	for i := range n {
		draws := 1
		if rng.IntN(10) > 0 {
			clear(row)
			draws = 20
		}
		for range draws {
			row[int(math.Pow(float64(d), rng.Float64()))] = 0.1 + 0.2*rng.Float64()
		}
		for j, v := range row {
			if v != 0 {
				a.Index, a.Value = append(a.Index, int32(j)), append(a.Value, v)
				y[i] += v * math.Sin(float64(j*j))
			}
		}
		a.Start, y[i] = append(a.Start, len(a.Index)), y[i]+0.1*rng.NormFloat64()
	}
	return a, y
}

// The minimiser under a penalty is also the one on the ball of its own norm.
func TestCoordinateAscentAloneSolvesWideL2Problems(t *testing.T) {
	const n, d = 2100, 4200
	a, y := words(n, d)
	labels := make([]float64, n)
	for i := range y {
		labels[i] = math.Copysign(1, y[i]-0.3)
	}
	for k, lambda := range []float64{1e-2, 1e-3, 5e-5} {
		o := &loss.Options{Intercept: k%2 == 1}
		hinge, _ := loss.Hinge(a, labels, o)
		tube, _ := loss.EpsilonInsensitive(a, y, 0.1, o)
		for _, f := range []loss.Linear{hinge, tube} {
			free := penalisedOptimum(t, f, d, penalised.SquaredL2{}, lambda)
			radius := floats.Norm(free.X, 2)
			held := certified(t, f, set.L2Ball(d, radius), nil)
			if sum := held.Objective + lambda*radius*radius/2; math.Abs(sum-free.Objective) > 3e-6*sum {
				t.Errorf("λ = %g: %.10g on the ball, and %.10g under the penalty", lambda, sum, free.Objective)
			}
			if held.Route != "coordinate-ascent" || held.Steps > 40 {
				t.Errorf("λ = %g: %d steps by %s", lambda, held.Steps, held.Route)
			}
		}
	}
}

// blurred returns pictures whose neighbouring pixels are nearly equal, and whose last are nearly always black.
func blurred(n, height, width int) (*matrix.Bytes, []float64) {
	rng := rand.New(rand.NewPCG(7, 8))
	a, labels := &matrix.Bytes{Rows: n, Cols: height * width}, make([]float64, n)
	for i := range n {
		level, score := rng.Float64(), 0.5*rng.NormFloat64()
		for j := range a.Cols {
			level = min(max(level+0.05*rng.NormFloat64(), 0), 1)
			if a.Data = append(a.Data, uint8(255*level)); j >= a.Cols-width && rng.IntN(200) > 0 {
				a.Data[len(a.Data)-1] = 0
			}
			score += level * math.Sin(float64(j)/5) / 4
		}
		labels[i] = math.Copysign(1, score)
	}
	return a, labels
}

func TestTheWorkOnANuclearBallDoesNotGrowWithItsRadius(t *testing.T) {
	if testing.Short() {
		t.Skip("takes seconds")
	}
	const height, width = 18, 22
	a, labels := blurred(5000, height, width)
	f, _ := loss.Hinge(a, labels, &loss.Options{Intercept: true})
	last := math.Inf(1)
	for _, radius := range []float64{300, 1e7} {
		res, err := mopes.Minimize(t.Context(), mopes.Problem{Objective: f, Set: set.NuclearBall(height, width, radius)}, nil)
		if err != nil || res.Status != mopes.Optimal || res.Calls.Prox > 60 || res.Calls.Newton > 60 || res.LowerBound > last {
			t.Fatalf("radius %g: %v by %s with %+v (%v)", radius, res.Status, res.Route, res.Calls, err)
		}
		last = res.Objective
	}
}

func TestTheInteriorPointMethodKeepsTheRankLow(t *testing.T) {
	const height, width = 5, 7
	p := newTable(1, 300, height*width, "absolute", false, 0.1)
	p.changeColumn(3, func(_ int, v float64) float64 { return 1e4 * v })
	res := penalisedOptimum(t, p.objective(t), height*width, penalised.Nuclear{Rows: height, Cols: width}, 0.3)
	var svd mat.SVD
	svd.Factorize(mat.NewDense(height, width, res.X), mat.SVDNone)
	if rank := svd.Rank(1e-12); !strings.HasSuffix(res.Route, "interior-point") || rank < 1 || rank >= height {
		t.Errorf("singular values %v by %s", svd.Values(nil), res.Route)
	}
}

// Shares that were rounded to 8 digits sum to 1, and so repeat the intercept, but for that rounding.
func TestNearlyDependentColumnsAndAVastBall(t *testing.T) {
	p := newTable(2, 40, 6, "absolute", false, 1)
	for i := range p.y {
		row := p.a.RawRowView(i)
		for j, v := range row {
			row[j] = v * v
		}
		total := floats.Sum(row)
		for j, v := range row {
			row[j] = math.Round(1e8*v/total) / 1e8
		}
	}
	for _, radius := range []float64{1e7, 1e9, 1e12} {
		res, err := mopes.Minimize(t.Context(), mopes.Problem{Objective: p.objective(t), Set: set.L1Ball(6, radius)}, &mopes.Settings{MaxSteps: 100})
		if err != nil || res.Status != mopes.Optimal || res.Calls.Prox > 0 {
			t.Errorf("radius %g: %v at a gap of %g, with %+v (%v)", radius, res.Status, res.Gap, res.Calls, err)
		}
	}
}

// A free intercept adds one column to the problem, and should add little to the work.
func TestAnInterceptDoesNotSlowTheAscentOnManyRows(t *testing.T) {
	if testing.Short() {
		t.Skip("takes a second")
	}
	const n, d = 40000, 9000
	a, y := words(n, d)
	for i := range y {
		y[i] = math.Copysign(1, y[i])
	}
	var steps [2]int
	for k, intercept := range []bool{false, true} {
		hinge, _ := loss.Hinge(a, y, &loss.Options{Intercept: intercept})
		res, err := mopes.Minimize(t.Context(), mopes.Problem{Objective: hinge, Set: set.L2Ball(d, 60)}, &mopes.Settings{MaxSteps: 40})
		if err != nil || res.Status != mopes.Optimal {
			t.Fatalf("intercept %v: %v at a gap of %g (%v)", intercept, res.Status, res.Gap, err)
		}
		steps[k] = res.Steps
	}
	if steps[1] > 2*steps[0]+2 {
		t.Errorf("%d steps with an intercept, and %d without", steps[1], steps[0])
	}
}
