package model

import (
	"context"
	"math"
	"math/rand/v2"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/mopes-opt/mopes"
	"github.com/mopes-opt/mopes/dataset"
	"github.com/mopes-opt/mopes/matrix"
)

// generate returns n samples of d features, a third of them zero, and a target that
// depends on the first two. With classes, the target is cut into that many.
func generate(n, d, classes int, noise float64) (*mat.Dense, []float64) {
	rng := rand.New(rand.NewPCG(uint64(n), uint64(d)))
	a, y := mat.NewDense(n, d, nil), make([]float64, n)
	for i := range y {
		for j := range d {
			if rng.IntN(3) > 0 {
				a.Set(i, j, rng.NormFloat64())
			}
		}
		u, v := a.At(i, 0)+noise*rng.NormFloat64(), a.At(i, 1)+noise*rng.NormFloat64()
		if y[i] = 3 + 2*u - v; classes > 0 {
			y[i] = math.Mod(math.Floor((math.Atan2(v, u)/math.Pi+1)/2*float64(classes)), float64(classes))
		}
	}
	return a, y
}

func mustFit(t *testing.T, a mat.Matrix, y []float64, o Options) *Linear {
	t.Helper()
	m, err := Fit(t.Context(), a, y, &o)
	if err != nil {
		t.Fatal(err)
	}
	if m.Result.Status != mopes.Optimal {
		t.Fatalf("the fit ended %v, with gap %v", m.Result.Status, m.Result.Gap)
	}
	return m
}

// sameOptimum fails unless the two certified ranges overlap.
func sameOptimum(t *testing.T, a, b mopes.Result) {
	t.Helper()
	if max(a.LowerBound, b.LowerBound) > min(a.Objective, b.Objective)+1e-12 {
		t.Errorf("one optimum is in [%v, %v] and the other in [%v, %v]", a.LowerBound, a.Objective, b.LowerBound, b.Objective)
	}
}

// checkAgainstData recomputes the objective and the norm from the coefficients in
// the data's own units.
func checkAgainstData(t *testing.T, m *Linear, a *mat.Dense, y []float64) {
	t.Helper()
	p, err := m.PredictData(&dataset.Data{Matrix: a, Labels: &dataset.Column{Numbers: y}})
	if err != nil {
		t.Fatal(err)
	}
	if math.Abs(p.Metrics.Loss-m.Result.Objective) > 1e-9 {
		t.Errorf("the objective is %v, but the predictions have the loss %v", m.Result.Objective, p.Metrics.Loss)
	}
	for _, s := range m.Scores {
		x := slices.Clone(s.Coefficients)
		for j := range x {
			if m.Scale == Standard {
				x[j] *= stat.PopStdDev(mat.Col(nil, j, a), nil)
			}
		}
		norm := floats.Norm(x, map[Norm]float64{L1: 1, L2: 2, Nuclear: 2}[m.Norm])
		if m.Norm == Nuclear {
			var svd mat.SVD
			svd.Factorize(mat.NewDense(m.Height, m.Width, x), mat.SVDNone)
			if norm = floats.Sum(svd.Values(nil)); math.Abs(norm-floats.Sum(s.Singular)) > 1e-5*norm {
				t.Errorf("the singular values are %v, not %v", svd.Values(nil), s.Singular)
			}
		}
		if norm > m.Radius*(1+1e-9) || (m.NoIntercept && s.Intercept != 0) {
			t.Errorf("norm %v at radius %v, intercept %v", norm, m.Radius, s.Intercept)
		}
	}
}

func TestEveryKindOfModelMeansWhatItSaysAndSurvivesItsFile(t *testing.T) {
	for name, c := range map[string]struct {
		classes int
		Options
	}{
		"hinge l1":           {2, Options{Radius: new(2.0), Scale: Standard}},
		"three classes":      {3, Options{Radius: new(3.0), Loss: Hinge, Height: 2, Width: 3}},
		"absolute l2":        {0, Options{Radius: new(1.0), Norm: L2, NoIntercept: true, Scale: Standard}},
		"quantile nuclear":   {0, Options{Radius: new(1.0), Loss: Quantile, Tau: 0.8, Height: 3, Width: 2, Scale: Standard}},
		"epsilon, automatic": {0, Options{Loss: Epsilon, Epsilon: 0.3}},
		"radius 0":           {2, Options{Radius: new(0.0), Height: 2, Width: 3}},
	} {
		t.Run(name, func(t *testing.T) {
			a, y := generate(80, 6, c.classes, 0.4)
			if c.Scale == Standard && c.Height == 0 {
				a.Apply(func(_, j int, v float64) float64 { return v * []float64{1e-6, 1e6, 1, 0, 3, 1}[j] }, a)
			}
			before := mat.DenseCopyOf(a)
			m := mustFit(t, a, y, c.Options)
			if !mat.Equal(a, before) {
				t.Error("the fit changed its samples")
			}
			checkAgainstData(t, m, a, y)

			path := filepath.Join(t.TempDir(), "m.mopes")
			if err := m.Save(path); err != nil {
				t.Fatal(err)
			}
			loaded, err := LoadLinear(path)
			if err != nil {
				t.Fatal(err)
			}
			m.Result.Elapsed = 0
			for k := range m.Scores {
				m.Scores[k].Result.Elapsed = 0
			}
			if !reflect.DeepEqual(m, loaded) {
				t.Errorf("saved\n%+v\nloaded\n%+v", m, loaded)
			}
		})
	}
}

func TestWeightTwoIsARepeatedRow(t *testing.T) {
	a, y := generate(40, 4, 0, 1)
	weights := make([]float64, len(y))
	var rows, targets []float64
	for i := range y {
		weights[i] = float64(i % 3)
		for range i % 3 {
			rows, targets = append(rows, a.RawRowView(i)...), append(targets, y[i])
		}
	}
	o := Options{Radius: new(1.0), Scale: Standard, Solver: mopes.Settings{Tolerance: 1e-7}}
	repeated := mustFit(t, mat.NewDense(len(targets), 4, rows), targets, o)
	o.Weights = weights
	sameOptimum(t, repeated.Result, mustFit(t, a, y, o).Result)
}

func TestSparseRowsGiveTheDenseOptimum(t *testing.T) {
	a, y := generate(60, 20, 0, 0.2)
	sparse := &matrix.CSR{Rows: 60, Cols: 20, Start: []int{0}}
	for i := range y {
		for j, v := range a.RawRowView(i) {
			if v != 0 {
				sparse.Index, sparse.Value = append(sparse.Index, int32(j)), append(sparse.Value, v)
			}
		}
		sparse.Start = append(sparse.Start, len(sparse.Value))
	}
	o := Options{Radius: new(1.5), Scale: Standard, Solver: mopes.Settings{Tolerance: 1e-7}}
	m := mustFit(t, sparse, y, o)
	sameOptimum(t, m.Result, mustFit(t, a, y, o).Result)
	if terms := m.Terms(0); len(terms) > 4 || terms[0].Feature != "feature 1" {
		t.Errorf("unused features must be exactly zero: %v", terms)
	}
}

func TestConstantColumnIsFreeUnderStandardScaling(t *testing.T) {
	a, y := generate(50, 3, 0, 0.3)
	a.SetCol(2, slices.Repeat([]float64{4}, 50))
	m := mustFit(t, a, y, Options{Radius: new(1.0), Scale: Standard, NoIntercept: true})
	sameOptimum(t, m.Result, mustFit(t, a, y, Options{Radius: new(1.0), Scale: Standard}).Result)
	checkAgainstData(t, m, a, y)
}

func TestEachClassIsFittedAgainstTheRest(t *testing.T) {
	a, y := generate(90, 4, 3, 0.3)
	o := Options{Radius: new(3.0), Loss: Hinge}
	m := mustFit(t, a, y, o)
	for k, s := range m.Scores {
		binary := make([]float64, len(y))
		for i := range y {
			binary[i] = indicator(y[i] == float64(k))
		}
		sameOptimum(t, s.Result, mustFit(t, a, binary, o).Result)
		if s.Result.Gap > m.Result.Gap {
			t.Errorf("class %d has the gap %v, above the model's %v", k, s.Result.Gap, m.Result.Gap)
		}
	}
	// One unfinished class is enough to forfeit the claim.
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	o.Stage = func(s Stage) {
		if s.Done == 2 {
			cancel()
		}
	}
	m, err := Fit(ctx, a, y, &o)
	if err != nil || m.Scores[0].Result.Status != mopes.Optimal || m.Result.Status != mopes.Interrupted {
		t.Errorf("got %+v and %v", m, err)
	}
}

func TestAutomaticRadiusFollowsTheUnitsAndTheSeed(t *testing.T) {
	a, y := generate(100, 20, 0, 0.5)
	m := mustFit(t, a, y, Options{})
	// The true coefficients have the norm 3.
	if m.Radius < 2 || m.Radius > 5 || len(m.Notes) > 0 {
		t.Errorf("chose %v, with the notes %q", m.Radius, m.Notes)
	}
	if again := mustFit(t, a, y, Options{}); !reflect.DeepEqual(m.Selection, again.Selection) {
		t.Error("the same seed gave another search")
	}
	a.Scale(1e-6, a)
	if small := mustFit(t, a, y, Options{}); math.Abs(small.Radius/m.Radius-1e6) > 1 {
		t.Errorf("features a millionth the size got the radius %v, not a million times %v", small.Radius, m.Radius)
	}
}

func TestSearchCrossesThePlateauBetweenUnequalColumns(t *testing.T) {
	a, y := generate(100, 3, 0, 0.05)
	a.Apply(func(_, j int, v float64) float64 { return v * []float64{1e3, 1e-3, 1}[j] }, a)
	if m := mustFit(t, a, y, Options{}); math.Abs(m.Scores[0].Coefficients[1]+1000) > 100 {
		t.Errorf("at radius %v the coefficients are %v; the second should be near -1000", m.Radius, m.Scores[0].Coefficients)
	}
}

func TestWildTargetIsPointedOut(t *testing.T) {
	a, y := generate(50, 3, 0, 0.1)
	y[6] = 999999
	if m := mustFit(t, a, y, Options{}); len(m.Notes) == 0 || !strings.Contains(m.Notes[0], "row 7") {
		t.Errorf("the notes are %q", m.Notes)
	}
}

func TestSeparableClassesGetASparseModel(t *testing.T) {
	a, y := generate(40, 100, 2, 0)
	for i, class := range y {
		a.Set(i, 1, a.At(i, 1)+2*class-1)
	}
	m := mustFit(t, a, y, Options{})
	checkAgainstData(t, m, a, y)
	if m.Nonzeros() > 40 || m.Terms(0)[0].Feature != "feature 2" {
		t.Errorf("at radius %v the model uses %v", m.Radius, m.Terms(0))
	}
}

func TestInterruptedSearchKeepsItsBestPoint(t *testing.T) {
	a, y := generate(100, 5, 0, 0.3)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	trials := 0
	m, err := Fit(ctx, a, y, &Options{Stage: func(s Stage) {
		if trials += int(indicator(s.Done == 0)); trials == 3 {
			cancel()
		}
	}})
	if err != nil {
		t.Fatal(err)
	}
	if m.Result.Status == mopes.Optimal && m.Result.Gap > 1e-4 || m.Nonzeros() == 0 || len(m.Selection.Trials) != 2 || !strings.Contains(m.Notes[0], "cut short") {
		t.Errorf("got %+v", m)
	}
	checkAgainstData(t, m, a, y)
	sameOptimum(t, m.Result, mustFit(t, a, y, Options{Radius: &m.Radius}).Result)
}

func TestProblemIsTheOneThatFitSolves(t *testing.T) {
	a, y := generate(50, 4, 0, 0.3)
	o := Options{Radius: new(1.0), Scale: Standard}
	p, err := Problem(t.Context(), &dataset.Data{Matrix: a, Labels: &dataset.Column{Numbers: y}}, &o)
	if err != nil {
		t.Fatal(err)
	}
	res, err := mopes.Minimize(t.Context(), p, nil)
	if err != nil {
		t.Fatal(err)
	}
	sameOptimum(t, *res, mustFit(t, a, y, o).Result)
}

func TestBadInputIsAnErrorWithItsCause(t *testing.T) {
	a, y := mat.NewDense(3, 2, []float64{1, 2, 3, 4, 5, 6}), []float64{0, 1, 1}
	for want, c := range map[string]struct {
		a mat.Matrix
		y []float64
		o Options
	}{
		"no samples":             {nil, nil, Options{}},
		"2 labels for 3 rows":    {a, y[:2], Options{}},
		"row 2, column 1 is NaN": {mat.NewDense(2, 1, []float64{1, math.NaN()}), y[:2], Options{}},
		"row 3: +Inf":            {a, []float64{0, 1, math.Inf(1)}, Options{}},
		"only one class":         {a, []float64{1, 1, 1}, Options{}},
		"radius is -1":           {a, y, Options{Radius: new(-1.0)}},
		"radius is NaN":          {a, y, Options{Radius: new(math.NaN())}},
		"row 2: the weight is":   {a, y, Options{Weights: []float64{1, -1, 1}}},
		"no row has both":        {a, y, Options{Weights: make([]float64, 3)}},
		"--shape MxP":            {a, y, Options{Norm: Nuclear}},
		"do not make a 2×2":      {a, y, Options{Height: 2, Width: 2}},
		`no row has the class`:   {a, y, Options{Classes: []string{"0", "7"}}},
		"is not a table":         {a, y, Options{Target: "x"}},
		"too few rows":           {a.Slice(0, 2, 0, 2), y[:2], Options{}},
		"about 3e+200":           {mat.NewDense(3, 1, []float64{1e200, 2e200, 3e200}), y, Options{Scale: Standard}},
		"about 3e-200":           {mat.NewDense(3, 1, []float64{1e-200, 2e-200, 3e-200}), y, Options{Scale: Standard}},
		"row starts":             {&matrix.CSR{Rows: 3, Cols: 2}, y, Options{}},
	} {
		if _, err := Fit(t.Context(), c.a, c.y, &c.o); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	if _, err := new(Linear).Predict(a); err == nil {
		t.Error("a model that was never fitted made a prediction")
	}
}

func TestASearchAmongExtremeColumnsNamesOne(t *testing.T) {
	for _, size := range []float64{1e-200, 1e200} {
		a, y := generate(60, 2, 2, 0.5)
		a.Scale(size, a)
		if _, err := Fit(t.Context(), a, y, &Options{Scale: Unscaled}); err == nil || !strings.Contains(err.Error(), "give them in other units") {
			t.Errorf("values of %g: %v", size, err)
		}
	}
}
