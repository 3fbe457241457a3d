package model

import (
	"errors"
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize/convex/lp"

	"github.com/mopes-opt/mopes"
	"github.com/mopes-opt/mopes/dataset"
	"github.com/mopes-opt/mopes/internal/testing/laws"
	"github.com/mopes-opt/mopes/method"
	"github.com/mopes-opt/mopes/oracle"
)

var marginFits = flag.Int("margins", 60, "how many random fits with gold rows or a worst case to check")

// marginProgram solves an l1 fit by gonum's simplex method. The variables are x⁺, x⁻,
// b⁺, b⁻, the hinges, and a slack for each row of the program.
func marginProgram(a *mat.Dense, y []float64, o Options) (float64, error) {
	n, d := a.Dims()
	m, first := n+len(o.Gold)+1, 2*d+2
	lhs, rhs, cost := mat.NewDense(m, first+n+m, nil), slices.Repeat([]float64{1}, m), make([]float64, first+n+m)
	for k, i := range append(everyIndex(n), o.Gold...) {
		row, sign, delta := lhs.RawRowView(k), 2*y[i]-1, 0.0
		if k < n {
			row[first+i], cost[first+i], delta = 1, 1/float64(n), o.Robust
		}
		for j, v := range a.RawRowView(i) {
			row[j], row[d+j] = sign*v-delta, -sign*v-delta
		}
		row[2*d], row[2*d+1], row[first+n+k] = sign, -sign, -1
	}
	for k := range rhs {
		rhs[k] -= 1e-11 * float64(k) // with ties, gonum's method can cycle for ever
	}
	last := lhs.RawRowView(m - 1)
	floats.AddConst(1, last[:2*d])
	last[first+n+m-1], rhs[m-1] = 1, *o.Radius
	if o.NoIntercept {
		cost[2*d], cost[2*d+1] = 1e6, 1e6
	}
	value, x, err := lp.Simplex(cost, lhs, rhs, 1e-9, nil)
	if err == nil && o.NoIntercept && x[2*d]+x[2*d+1] > 1e-9 {
		err = lp.ErrInfeasible
	}
	return value, err
}

func everyIndex(n int) (all []int) {
	for i := range n {
		all = append(all, i)
	}
	return all
}

// checkMargins recomputes the loss, the gold margins and the norm from the coefficients.
func checkMargins(t *testing.T, m *Linear, a *mat.Dense, y []float64, o Options) {
	t.Helper()
	for k, s := range m.Scores {
		x, mean := slices.Clone(s.Coefficients), 0.0
		if m.spread != nil {
			floats.Mul(x, m.spread)
		}
		for i := range y {
			margin := m.target(k, y[i]) * (floats.Dot(a.RawRowView(i), s.Coefficients) + s.Intercept)
			if slices.Contains(o.Gold, i) && margin < 1-1e-7 {
				t.Errorf("gold row %d has the margin %v", i, margin)
			}
			mean += max(0, 1-margin+o.Robust*floats.Norm(x, 1)) / float64(len(y))
		}
		norm := map[Norm]float64{L1: floats.Norm(x, 1), L2: floats.Norm(x, 2), Nuclear: floats.Sum(s.Singular)}[m.Norm]
		if math.Abs(mean-s.Result.Objective) > 1e-7*(1+mean) || norm > m.Radius*(1+1e-9) {
			t.Errorf("the loss is %v, not %v, at the norm %v of %v", mean, s.Result.Objective, norm, m.Radius)
		}
	}
}

// checkAdvice follows what an error says: the radius must do and be tight, and the rows must all be needed to conflict.
func checkAdvice(t *testing.T, e *InfeasibleError, a *mat.Dense, y []float64, o Options) {
	t.Helper()
	feasible := func(radius float64, gold []int) bool {
		o.Radius, o.Gold, o.Solver.MaxSteps = &radius, gold, 1
		m, err := Fit(t.Context(), a, y, &o)
		if err == nil {
			checkMargins(t, m, a, y, o)
		} else if !errors.Is(err, oracle.ErrInfeasible) {
			t.Errorf("at radius %v: %v", radius, err)
		}
		return err == nil
	}
	switch gold := o.Gold; {
	case e.Radius != nil:
		if !feasible(*e.Radius, gold) || feasible(*e.Radius/1.011, gold) {
			t.Errorf("%v is not the smallest radius", *e.Radius)
		}
	case e.Rows == nil || feasible(1e5, e.Rows):
		t.Errorf("the rows %v do not conflict: %v", e.Rows, e)
	case len(e.Rows) > 1 && !feasible(1e6, e.Rows[1:]):
		t.Errorf("the rows %v conflict without the first", e.Rows)
	}
}

func TestGoldAndRobustOnRandomProblems(t *testing.T) {
	seen := map[string]int{}
	for seed := range uint64(*marginFits) {
		if testing.Short() && seed >= 12 {
			return
		}
		rng := rand.New(rand.NewPCG(seed, 3))
		a, y := generate(20+rng.IntN(15), 6, 2, []float64{0.1, 1}[rng.IntN(2)])
		o := Options{
			Norm: []Norm{L1, L1, L2, Nuclear}[seed%4], Height: 2, Width: 3, Radius: new([]float64{1, 4, 20, 1000}[rng.IntN(4)]),
			NoIntercept: rng.IntN(3) == 0, Gold: rng.Perm(len(y))[:[]int{0, 1, 4, 8, 20}[rng.IntN(5)]], Robust: []float64{0, 0, 0.02, 0.2}[rng.IntN(4)],
		}
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			want, lpErr := math.NaN(), lp.ErrSingular
			if o.Norm == L1 {
				want, lpErr = marginProgram(a, y, o)
			}
			m, err := Fit(t.Context(), a, y, &o)
			if e, ok := errors.AsType[*InfeasibleError](err); ok && lpErr != nil {
				seen["infeasible"]++
				checkAdvice(t, e, a, y, o)
				return
			}
			if err != nil || errors.Is(lpErr, lp.ErrInfeasible) || m.Result.Status != mopes.Optimal {
				t.Fatalf("got %+v, %v; the simplex method gave %v, %v", m, err, want, lpErr)
			}
			checkMargins(t, m, a, y, o)
			if lpErr == nil {
				if seen["compared"]++; m.Result.LowerBound > want+1e-8 || m.Result.Objective < want-1e-7 {
					t.Errorf("the optimum %v is outside [%v, %v]", want, m.Result.LowerBound, m.Result.Objective)
				}
			}
			// Cutting planes on the set as it is written share no reformulation with the fit.
			p, err := Problem(t.Context(), &dataset.Data{Matrix: a, Labels: &dataset.Column{Numbers: y}}, &o)
			if err != nil {
				t.Fatal(err)
			}
			p.Objective = struct{ oracle.Objective }{p.Objective}
			other, err := mopes.Minimize(t.Context(), p, &mopes.Settings{Tolerance: 1e-3, MaxSteps: 60})
			if err != nil || other.LowerBound > m.Result.Objective+1e-7 || other.Objective < m.Result.LowerBound-1e-7 {
				t.Errorf("a black box gives %+v, %v, and the fit %+v", other, err, m.Result)
			}
		})
	}
	if seen["infeasible"] < *marginFits/10 || seen["compared"] < *marginFits/10 {
		t.Errorf("too few of a kind: %v", seen)
	}
}

func TestGoldByEveryMethodAndRadius(t *testing.T) {
	a, y := generate(80, 4, 2, 0.5)
	gold := everyIndex(4)
	for _, free := range []bool{false, true} {
		o := Options{Gold: gold, Radius: new(20.0), NoIntercept: !free, Scale: Standard}
		want := mustFit(t, a, y, o)
		for _, by := range []method.Method{method.MOPES{}, method.MOLES{}} {
			o.Solver = mopes.Settings{Method: by, Tolerance: 0.1}
			m := mustFit(t, a, y, o)
			checkMargins(t, m, a, y, o)
			sameOptimum(t, m.Result, want.Result)
		}
	}

	a, y = generate(90, 4, 3, 0.3)
	o := Options{Loss: Hinge, Gold: gold, Robust: 0.01}
	m := mustFit(t, a, y, o)
	checkMargins(t, m, a, y, o)
	for _, trial := range m.Selection.Trials {
		o.Radius = &trial.Radius
		mustFit(t, a, y, o)
	}
	path := filepath.Join(t.TempDir(), "m")
	if err := m.Save(path); err != nil {
		t.Fatal(err)
	}
	if loaded, err := LoadLinear(path); err != nil || loaded.Gold != 4 || loaded.Robust != 0.01 {
		t.Errorf("loaded %+v, %v", loaded, err)
	}
}

// The second row lies between the first and the third, to rounding. The search for a
// radius must give up before the scores have lost all their digits.
func TestGoldRowsThatNearlyConflict(t *testing.T) {
	for seed := range uint64(10) {
		a, _ := generate(4+int(seed), 3, 2, 1)
		a = a.Slice(int(seed), int(seed)+4, 0, 3).(*mat.Dense)
		for j, v := range a.RawRowView(0) {
			a.Set(1, j, v+1e-9*(a.At(2, j)-v))
			a.Set(3, j, v+1e-9*a.At(3, j))
		}
		_, err := Fit(t.Context(), a, []float64{1, 0, 1, 0}, &Options{Gold: everyIndex(4), Radius: new(3.0)})
		if e, ok := errors.AsType[*InfeasibleError](err); !ok || e.Radius != nil {
			t.Errorf("seed %d: got %v", seed, err)
		}
	}
}

// The rank at a tight tolerance is the optimum's, which a looser one must not bury in dust.
func TestGoldKeepsTheRank(t *testing.T) {
	rng := rand.New(rand.NewPCG(4, 4))
	a, y := mat.NewDense(300, 400, laws.Gaussian(rng, 300*400, 1)), make([]float64, 300)
	for i := range y {
		y[i] = math.Copysign(1, a.At(i, 0)+a.At(i, 21)+rng.NormFloat64()/2)
	}
	for _, gold := range []int{10, 20, 30} {
		rank := func(tolerance float64) int {
			o := Options{Norm: Nuclear, Height: 20, Width: 20, Radius: new(1.2), Gold: everyIndex(gold), Solver: mopes.Settings{Tolerance: tolerance}}
			return len(mustFit(t, a, y, o).Scores[0].Singular)
		}
		want := rank(1e-7)
		for _, tolerance := range []float64{1e-3, 1e-4, 1e-5} {
			if got := rank(tolerance); got > want+1 {
				t.Errorf("%d gold rows at %g: rank %d, not %d", gold, tolerance, got, want)
			}
		}
	}
}

func TestGoldColumn(t *testing.T) {
	const table = "x,sure,y\n1,0,a\n2,1,a\n3,,b\n4,0,a\n6,1,b\n"
	// Rows 2 and 5 are 4 apart, and need a slope of 2/4.
	_, err := FitData(t.Context(), read(t, table, nil), &Options{GoldColumn: "sure", Radius: new(0.4), Scale: Unscaled})
	if e, ok := errors.AsType[*InfeasibleError](err); !ok || e.Radius == nil || *e.Radius < 0.5 || *e.Radius > 0.505 {
		t.Errorf("got %v", err)
	}
	for want, o := range map[string]Options{
		"gold rows 2, 3, 4 conflict": {Gold: []int{1, 2, 3}, Drop: []string{"sure"}},
		"gold rows 3, 4, 5 conflict": {Gold: []int{2, 3, 4}, Drop: []string{"sure"}, Radius: new(1e20)},
		"row 6 cannot be gold":       {Gold: []int{5}},
		`line 3, column "x": "2"`:    {GoldColumn: "x"},
		"has weight 0":               {Gold: []int{0}, Weights: []float64{0, 1, 1, 1, 1}},
		"need classes":               {Robust: 1, Target: "x"},
		"robustness is NaN":          {Robust: math.NaN()},
	} {
		if _, err := FitData(t.Context(), read(t, table, nil), &o); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
