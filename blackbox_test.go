package mopes_test

import (
	"context"
	"errors"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/mopes-opt/mopes"
	"github.com/mopes-opt/mopes/internal/testing/nonsmooth"
	"github.com/mopes-opt/mopes/internal/testing/testenv"
	"github.com/mopes-opt/mopes/loss"
	"github.com/mopes-opt/mopes/oracle"
	"github.com/mopes-opt/mopes/set"
)

func certify(t *testing.T, p nonsmooth.Problem, s *mopes.Settings) *mopes.Result {
	t.Helper()
	res := solve(t, p.Posed(), s)
	if res.Status != mopes.Optimal || p.Error(res.Objective) > 1e-4 || p.Error(res.LowerBound) > 1e-12 {
		t.Errorf("%s: %v, with %v between %v and %v", p.Name, res.Status, p.Optimum, res.LowerBound, res.Objective)
	}
	return res
}

func TestTheClassicsTakeFewerCallsThanPBUN(t *testing.T) {
	// Lukšan and Vlček's counts for their proximal bundle code, which proves nothing.
	pbun := []int{33, 16, 19, 15, 12, 68, 46, 45, 29, 75, 151, 40}
	ours, theirs := 0, 0
	for k, calls := range pbun {
		ours, theirs = ours+certify(t, nonsmooth.Small()[k], nil).Calls.Subgradient, theirs+calls
	}
	if ours > theirs {
		t.Errorf("%d calls, against PBUN's %d", ours, theirs)
	}
}

func TestTheSmallProblemsTakeFewCalls(t *testing.T) {
	folder := testenv.Shared(t, "data/nonsmooth")
	tr48, errTR48 := nonsmooth.TR48(folder)
	traffic, err := nonsmooth.SiouxFalls(folder)
	if err := errors.Join(errTR48, err); err != nil {
		t.Fatal(err)
	}
	calls := 0
	for _, p := range slices.Concat(nonsmooth.Small(), traffic, []nonsmooth.Problem{tr48}) {
		calls += certify(t, p, nil).Calls.Subgradient
	}
	if calls > 1500 {
		t.Errorf("%d calls in all", calls)
	}
}

func TestLargerProblemsAreCertified(t *testing.T) {
	for _, p := range append(nonsmooth.Large(200), nonsmooth.Iwata(200)) {
		certify(t, p, nil)
	}
}

func TestEveryPointEvaluatedIsOffered(t *testing.T) {
	p := nonsmooth.Small()[9]
	for budget := 2; budget < 25; budget++ {
		ctx, cancel := context.WithCancel(t.Context())
		calls, least, posed := 0, math.Inf(1), p.Posed()
		posed.Objective = loss.Func(func(grad, x []float64) (float64, error) {
			value, err := p.F(grad, x)
			if calls, least = calls+1, min(least, value); calls == budget {
				cancel()
			}
			return value, err
		})
		res, err := mopes.Minimize(ctx, posed, nil)
		if cancel(); err != nil || res.Objective != least || res.Calls.Subgradient != budget {
			t.Errorf("after %d calls, of which the least was %v: %+v, error %v", budget, least, res, err)
		}
	}
}

func TestAWarmStartSavesCalls(t *testing.T) {
	p := nonsmooth.Small()[10]
	cold := certify(t, p, nil)
	if warm := certify(t, p, &mopes.Settings{Warm: cold}); 2*warm.Calls.Subgradient > cold.Calls.Subgradient {
		t.Errorf("%d calls warm, and %d cold", warm.Calls.Subgradient, cold.Calls.Subgradient)
	}
}

func covering(c *nonsmooth.Covering) oracle.Lagrangian {
	return loss.Lagrangian(len(c.Costs), func(grad, chosen, x []float64) (float64, error) { return c.Lagrangian(grad, chosen, x), nil })
}

// checkCover tests a recovered primal against the rows, and against the relaxation's optimum.
func checkCover(t *testing.T, c *nonsmooth.Covering, s oracle.Set, optimum float64) {
	t.Helper()
	res, err := mopes.Maximize(t.Context(), mopes.Problem{Objective: covering(c), Set: s}, nil)
	if err != nil || res.Status != mopes.Optimal || res.Objective != res.LowerBound || res.LowerBound > optimum+1e-6 || res.UpperBound < optimum-1e-6 {
		t.Fatalf("want the optimum %v: %+v, error %v", optimum, res, err)
	}
	covered := make([]float64, c.Rows)
	for j, rows := range c.Columns {
		for _, i := range rows {
			covered[i] += res.Primal[j]
		}
	}
	if cost := floats.Dot(c.Costs, res.Primal); floats.Min(covered) < 1-1e-3 || math.Abs(cost/optimum-1) > 1e-3 || floats.Min(res.Primal) < 0 {
		t.Errorf("a cover of cost %v, not %v, whose worst row has %v", cost, optimum, floats.Min(covered))
	}
}

func TestACoverIsRecovered(t *testing.T) {
	for file, optimum := range map[string]float64{"scp41.txt": 429, "scpa1.txt": 246.836842} {
		c, err := nonsmooth.ReadCovering(testenv.Shared(t, "data/nonsmooth/"+file))
		if err != nil {
			t.Fatal(err)
		}
		checkCover(t, c, nonsmooth.Cube(c.Rows, 0, floats.Max(c.Costs)), optimum)
		checkCover(t, c, set.Orthant(c.Rows), optimum)
	}
}

// The edges of an odd cycle are covered most cheaply by half of every vertex.
func TestAFractionalCoverIsRecoveredOnEveryKindOfSet(t *testing.T) {
	const n = 7
	c := &nonsmooth.Covering{Rows: n, Costs: slices.Repeat([]float64{2}, n)}
	for j := range n {
		c.Columns = append(c.Columns, []int{j, (j + 1) % n})
	}
	box := nonsmooth.Cube(n, 0, 5)
	for _, s := range []oracle.Set{box, set.Orthant(n), minimizerOnly{box}, set.Product(nonsmooth.Cube(3, 0, 5), nonsmooth.Cube(n-3, 0, 5))} {
		checkCover(t, c, s, n)
	}
}

// The function is 0 at the start, which is its minimum, so the tolerance has no scale.
func TestAMinimumOfZeroAtTheStartIsProved(t *testing.T) {
	f := loss.MaxAffine([][]float64{{0.3, 1.1, -0.7, 0}, {-1.3, 0.2, 0.1, 0.6}, {0.9, -0.4, 0.3, 0.1}, {0.1, -0.9, 0.3, -0.7}}, make([]float64, 4))
	for _, s := range []oracle.Set{set.NuclearBall(2, 2, 3), set.GroupL1Ball([]int{0, 0, 1, 1}, 3), set.L2Ball(4, 3)} {
		if res := solve(t, mopes.Problem{Objective: f, Set: s}, nil); res.Status != mopes.Optimal || math.Abs(res.Objective) > 1e-15 || res.Steps > 100 {
			t.Errorf("%T: %+v", s, res)
		}
	}
}
