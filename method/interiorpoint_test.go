package method_test

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/mopes-opt/mopes"
	"github.com/mopes-opt/mopes/loss"
	"github.com/mopes-opt/mopes/matrix"
	"github.com/mopes-opt/mopes/oracle"
	"github.com/mopes-opt/mopes/set"
)

// A table is a seeded regression or classification problem.
type table struct {
	a       *mat.Dense
	y       []float64
	loss    string
	options loss.Options
	sparse  bool
}

var tableLosses = []string{"hinge", "absolute", "quantile", "epsilon"}

// newTable plants a signal in the first columns. Coarse entries are 0 or 1, so that
// rows repeat and many lie at their kinks together.
func newTable(seed uint64, n, d int, lossName string, coarse bool, noise float64) *table {
	rng := rand.New(rand.NewPCG(seed, 4))
	p := &table{a: mat.NewDense(n, d, nil), y: make([]float64, n), loss: lossName, sparse: coarse}
	p.options.Intercept = seed%3 != 0
	for i := range n {
		for j := range d {
			v := rng.NormFloat64()
			if coarse {
				v = max(0, math.Copysign(1, v-float64(j)/float64(d)*2))
			}
			p.a.Set(i, j, v)
			if j < 6 {
				p.y[i] += v * float64(1-j%2*2) * (1 + float64(j)/4)
			}
		}
		p.y[i] += noise * rng.NormFloat64()
		if lossName == "hinge" {
			p.y[i] = math.Copysign(1, p.y[i])
		} else if coarse {
			p.y[i] = math.Round(p.y[i])
		}
	}
	return p
}

func (p *table) objective(t *testing.T) loss.Linear {
	t.Helper()
	var a mat.Matrix = p.a
	if n, d := p.a.Dims(); p.sparse {
		m := &matrix.CSR{Rows: n, Cols: d, Start: []int{0}}
		for i := range n {
			for j, v := range p.a.RawRowView(i) {
				if v != 0 {
					m.Index, m.Value = append(m.Index, int32(j)), append(m.Value, v)
				}
			}
			m.Start = append(m.Start, len(m.Index))
		}
		a = m
	}
	var f loss.Linear
	var err error
	switch p.loss {
	case "hinge":
		f, err = loss.Hinge(a, p.y, &p.options)
	case "absolute":
		f, err = loss.Absolute(a, p.y, &p.options)
	case "quantile":
		f, err = loss.Quantile(a, p.y, 0.8, &p.options)
	default:
		f, err = loss.EpsilonInsensitive(a, p.y, 0.5, &p.options)
	}
	if err != nil {
		t.Fatal(err)
	}
	return f
}

func (p *table) changeColumn(j int, change func(i int, v float64) float64) {
	for i := range p.y {
		p.a.Set(i, j, change(i, p.a.At(i, j)))
	}
}

// certified solves to 1e-6, and requires a certified point of the set.
func certified(t *testing.T, f oracle.Objective, s set.Convex, warm *mopes.Result) *mopes.Result {
	t.Helper()
	res, err := mopes.Minimize(context.Background(), mopes.Problem{Objective: f, Set: s}, &mopes.Settings{Tolerance: 1e-6, MaxSteps: 150, Warm: warm})
	if err != nil {
		t.Fatal(err)
	}
	if res.Status != mopes.Optimal {
		t.Fatalf("%v at value %g with gap %g, after %+v", res.Status, res.Objective, res.Gap, res.Calls)
	}
	inside := make([]float64, len(res.X))
	if err := s.Project(inside, res.X); err != nil || floats.Distance(inside, res.X, 2) > 1e-12*floats.Norm(res.X, 2) {
		t.Errorf("the point is %g outside the set (%v)", floats.Distance(inside, res.X, 2), err)
	}
	return res
}

// sameOptimum requires each result's bound to lie under the other's value.
func sameOptimum(t *testing.T, a, b *mopes.Result) {
	t.Helper()
	if slack := 1e-12 * (1 + a.Objective); a.LowerBound > b.Objective+slack || b.LowerBound > a.Objective+slack {
		t.Errorf("the optimum is in [%.12g, %.12g], and in [%.12g, %.12g]", a.LowerBound, a.Objective, b.LowerBound, b.Objective)
	}
}

func eachTable(t *testing.T, n, d int, noise float64, test func(t *testing.T, p *table)) {
	seeds := uint64(8)
	if testing.Short() {
		seeds = 2
	}
	for seed := range seeds {
		name, coarse := tableLosses[seed%4], (seed+seed/4)%2 == 1
		t.Run(fmt.Sprintf("%dx%d,%s,coarse=%v,seed=%d", n, d, name, coarse, seed), func(t *testing.T) {
			test(t, newTable(seed, n, d, name, coarse, noise))
		})
	}
}

var balls = []func(dim int, radius float64) set.Convex{set.L1Ball, set.L2Ball}

// splitOnly hides a loss's structure, and so leaves it to the splitting steps.
type splitOnly struct{ oracle.Proximal }

func TestInteriorPointAgreesWithSplitting(t *testing.T) {
	const d = 8
	lower, upper := slices.Repeat([]float64{-0.5}, d), slices.Repeat([]float64{1}, d)
	lower[2] = upper[2]
	eachTable(t, 40, d, 1, func(t *testing.T, p *table) {
		f := p.objective(t)
		for _, s := range []set.Convex{set.L1Ball(d, 2), set.L2Ball(d, 1), set.Box(lower, upper), set.Simplex(d, 2), set.CappedSimplex(d, 2, 0.4)} {
			res := certified(t, f, s, nil)
			if res.Calls.Prox > 0 {
				t.Errorf("%T needed %d splitting steps", s, res.Calls.Prox)
			}
			other, err := mopes.Minimize(context.Background(), mopes.Problem{Objective: splitOnly{f}, Set: s}, &mopes.Settings{MaxSteps: 100})
			if err != nil || other.Calls.Newton > 0 {
				t.Fatal(other, err)
			}
			sameOptimum(t, res, other)
		}
	})
}

func TestInteriorPointCertifiesRadiiFarTooLarge(t *testing.T) {
	for _, size := range [][2]int{{300, 10}, {6000, 8}} {
		eachTable(t, size[0], size[1], 2, func(t *testing.T, p *table) {
			f := p.objective(t)
			for _, ball := range balls {
				want := certified(t, f, ball(size[1], 1e3), nil)
				for _, radius := range []float64{1e6, 1e9, 1e12} {
					sameOptimum(t, want, certified(t, f, ball(size[1], radius), nil))
				}
			}
		})
	}
}

func TestInteriorPointCertifiesBadlyScaledColumns(t *testing.T) {
	const d = 10
	eachTable(t, 300, d, 2, func(t *testing.T, p *table) {
		want := certified(t, p.objective(t), set.L1Ball(d, 1e3), nil)
		for j := range d {
			p.changeColumn(j, func(_ int, v float64) float64 { return v * []float64{1e6, 1e-6, 1}[j%3] })
		}
		for _, ball := range balls {
			for _, radius := range []float64{1e-6, 1, 1e3, 1e6} {
				certified(t, p.objective(t), ball(d, radius), nil)
			}
			sameOptimum(t, want, certified(t, p.objective(t), ball(d, 1e12), nil))
		}
	})
}

func TestInteriorPointIgnoresColumnsThatAddNothing(t *testing.T) {
	const d = 12
	eachTable(t, 200, d, 2, func(t *testing.T, p *table) {
		p.options.Intercept = true
		p.changeColumn(8, func(int, float64) float64 { return 0 })
		p.changeColumn(9, func(int, float64) float64 { return 3 })
		p.changeColumn(10, func(i int, _ float64) float64 { return p.a.At(i, 0) })
		p.changeColumn(11, func(i int, _ float64) float64 { return -p.a.At(i, 1) })
		plain := *p
		plain.a = mat.DenseCopyOf(p.a.Slice(0, 200, 0, 8))
		for _, radius := range []float64{0, 1e-9, 0.1, 3, 1e4, 1e12} {
			res := certified(t, p.objective(t), set.L1Ball(d, radius), nil)
			sameOptimum(t, res, certified(t, plain.objective(t), set.L1Ball(8, radius), nil))
			if res.X[8] != 0 || res.X[9] != 0 {
				t.Errorf("radius %g: the constant columns have coefficients %v", radius, res.X[8:10])
			}
			certified(t, p.objective(t), set.L2Ball(d, radius), nil)
		}
	})
}

func TestInteriorPointFitsSeparableAndWideData(t *testing.T) {
	for _, size := range [][2]int{{200, 8}, {30, 60}, {30, 500}} {
		eachTable(t, size[0], size[1], 0, func(t *testing.T, p *table) {
			for _, ball := range balls {
				for _, radius := range []float64{1, 30, 1e6, 1e12} {
					certified(t, p.objective(t), ball(size[1], radius), nil)
				}
			}
		})
	}
}

func TestInteriorPointCertifiesWideBadlyScaledColumnsInAnL2Ball(t *testing.T) {
	const d = 5000
	eachTable(t, 20, d, 1, func(t *testing.T, p *table) {
		for j := range 3 {
			p.changeColumn(j, func(_ int, v float64) float64 { return v * 1e6 })
		}
		certified(t, p.objective(t), set.L2Ball(d, 0.02), nil)
	})
}

func TestInteriorPointCountsAWeightAsRepeatedRows(t *testing.T) {
	const n, d = 90, 7
	eachTable(t, n, d, 1, func(t *testing.T, p *table) {
		repeated := *p
		repeated.a, repeated.y = mat.NewDense(n, d, nil), nil
		for i := range n {
			p.options.Weights = append(p.options.Weights, float64(i%3))
			for range i % 3 {
				repeated.a.SetRow(len(repeated.y), p.a.RawRowView(i))
				repeated.y = append(repeated.y, p.y[i])
			}
		}
		for _, radius := range []float64{2, 1e9} {
			sameOptimum(t, certified(t, p.objective(t), set.L1Ball(d, radius), nil), certified(t, repeated.objective(t), set.L1Ball(d, radius), nil))
		}
	})
}

// A vertex of the l1 ball's program has fewer coordinates than there are rows, and
// random data has no other solution.
func TestInteriorPointLeavesUnusedFeaturesAtZero(t *testing.T) {
	const n, d = 25, 600
	for seed := range uint64(8) {
		p := newTable(seed, n, d, tableLosses[seed%4], false, 1)
		for j := 0; j < d && p.options.Intercept; j++ {
			p.changeColumn(j, func(_ int, v float64) float64 { return v + 300 })
		}
		f := p.objective(t)
		for _, s := range []set.Convex{set.L1Ball(d, 0.7), set.Simplex(d, 0.7)} {
			used := floats.Count(func(v float64) bool { return v != 0 }, certified(t, f, s, nil).X)
			if used > n+1 {
				t.Errorf("seed %d, %T: %d features are used on %d rows", seed, s, used, n)
			}
		}
	}
}

func TestInteriorPointSolvesANuclearBallThatDoesNotBind(t *testing.T) {
	eachTable(t, 300, 12, 2, func(t *testing.T, p *table) {
		want := certified(t, p.objective(t), set.L1Ball(12, 1e3), nil)
		for _, radius := range []float64{200, 1e6, 1e12} {
			sameOptimum(t, want, certified(t, p.objective(t), set.NuclearBall(3, 4, radius), nil))
		}
	})
}

func TestInteriorPointFollowsAWarmPath(t *testing.T) {
	const d = 300
	p := newTable(1, 400, d, "hinge", true, 1)
	f := p.objective(t)
	var warm *mopes.Result
	var warmCalls, coldCalls int
	for _, radius := range []float64{1, 2, 4, 8, 16, 32, 24} {
		warm = certified(t, f, set.L1Ball(d, radius), warm)
		cold := certified(t, f, set.L1Ball(d, radius), nil)
		sameOptimum(t, warm, cold)
		warmCalls, coldCalls = warmCalls+warm.Calls.Newton, coldCalls+cold.Calls.Newton
	}
	if warmCalls >= coldCalls {
		t.Errorf("the path took %d systems warm, and %d cold", warmCalls, coldCalls)
	}
}

func TestInteriorPointKeepsToBudgetsAndRepeatsItself(t *testing.T) {
	problem := mopes.Problem{Objective: newTable(2, 6000, 8, "quantile", false, 1).objective(t), Set: set.L1Ball(8, 5)}
	first, err := mopes.Minimize(context.Background(), problem, &mopes.Settings{MaxSteps: 1})
	if err != nil || first.Status != mopes.Limit || first.Calls.Newton == 0 || first.Calls.Newton > 5 {
		t.Errorf("one step gave %+v, %v", first, err)
	}
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	stopped, err := mopes.Minimize(ctx, problem, &mopes.Settings{Progress: func(p mopes.Progress) {
		if p.Step == 1 {
			cancel()
		}
	}})
	if err != nil || stopped.Status != mopes.Interrupted || !slices.Equal(stopped.X, first.X) {
		t.Errorf("a solve cancelled after one step gave %+v, %v", stopped, err)
	}
}

func TestInteriorPointFindsTheSameZerosAtAnyTolerance(t *testing.T) {
	const d = 250
	for seed := range uint64(4) {
		problem := mopes.Problem{Objective: newTable(seed, 600, d, tableLosses[seed], false, 1).objective(t), Set: set.L1Ball(d, 1.5)}
		want := certified(t, problem.Objective, set.L1Ball(d, 1.5), nil)
		got, err := mopes.Minimize(context.Background(), problem, nil)
		if err != nil {
			t.Fatal(err)
		}
		for j, x := range got.X {
			if x != 0 && want.X[j] == 0 {
				t.Errorf("seed %d: the unused feature %d has coefficient %g", seed, j, x)
			}
		}
	}
}
