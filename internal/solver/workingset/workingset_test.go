package workingset

import (
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/mopes-opt/mopes/internal/capability"
	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/internal/linalg/samples"
	"github.com/mopes-opt/mopes/internal/oracles/piecewise"
	"github.com/mopes-opt/mopes/internal/run"
	"github.com/mopes-opt/mopes/internal/solver/interior"
	"github.com/mopes-opt/mopes/matrix"
	"github.com/mopes-opt/mopes/set"
)

// certify runs a search to the given relative gap, judging its steps as Minimize does.
func certify(t *testing.T, form piecewise.Form, within set.Convex, tolerance float64) (best []float64, value float64) {
	t.Helper()
	loss := piecewise.New(form)
	s := run.New(capability.Env{}, loss, within)
	bound, err := s.Begin(nil)
	if err != nil {
		t.Fatal(err)
	}
	value = s.StartValue
	s.Gap, s.Goal = value-bound, tolerance*math.Abs(value)
	job := Job{s.Workspace, s.Origin, s.Progress, Set{Constraints: within.(capability.Explicit).Constraints()}, s.Project}
	more, err := Solve(job, InMemory(loss.Structure(), s.Rand), &Point{X: s.Start}, func(step run.Step) bool {
		if v, _ := s.Value(step.X); v < value {
			best, value = slices.Clone(step.X), v
		}
		if step.Slope != nil {
			least, _ := s.Bound(step.Slope, step.X)
			bound = max(bound, step.Offset+least)
		}
		s.Gap, s.Goal = value-bound, tolerance*math.Abs(value)
		return s.Gap > s.Goal
	})
	if more || err != nil || s.Gap < -1e-12 {
		t.Fatalf("value %g and bound %g after %d systems (%v)", value, bound, s.Calls.Newton, err)
	}
	return best, value
}

func TestCVaROnACappedSimplex(t *testing.T) {
	const n, d, tail = 8000, 160, 400
	rng := rand.New(rand.NewPCG(1, 1))
	returns := kernel.NewDense(n, d)
	for i := range n {
		market := rng.NormFloat64()
		for j := range d {
			returns.Row(i)[j] = 0.01 * (market*(0.5+float64(j)/d) + rng.NormFloat64())
		}
	}
	form := piecewise.Form{
		A: samples.OfDense(returns), Y: make([]float64, n), Lo: make([]float64, n), Hi: slices.Repeat([]float64{1.0 / tail}, n), Free: true, Total: 1,
	}
	weights, value := certify(t, form, set.CappedSimplex(d, 1, 0.05), 1e-6)
	earned := make([]float64, n)
	form.A.Mul(earned, weights)
	slices.Sort(earned)
	if want := -floats.Sum(earned[:tail]) / tail; math.Abs(value-want) > 1e-12 || math.Abs(floats.Sum(weights)-1) > 1e-12 || weights[d-1] != 0 {
		t.Errorf("CVaR %g, want %g, with weights %v", value, want, weights)
	}
}

func TestMoreColumnsInUseThanCanBeFactored(t *testing.T) {
	if testing.Short() {
		t.Skip("takes a second")
	}
	const n, d = 20000, 9000
	rng := rand.New(rand.NewPCG(2, 2))
	a := &matrix.CSR{Rows: n, Cols: d, Start: []int{0}}
	form := piecewise.Form{Lo: slices.Repeat([]float64{-1.0 / n}, n), Hi: slices.Repeat([]float64{1.0 / n}, n)}
	for range n {
		y := rng.NormFloat64() / 10
		for part := range 4 {
			j, v := part*d/4+rng.IntN(d/4), rng.NormFloat64()
			a.Index, a.Value = append(a.Index, int32(j)), append(a.Value, v)
			y += v * float64(j%3-1)
		}
		a.Start, form.Y = append(a.Start, len(a.Index)), append(form.Y, y)
	}
	form.A = samples.OfEntries(a)
	x, _ := certify(t, form, set.L1Ball(d, 4500), 1e-2)
	if used := floats.Count(func(v float64) bool { return v != 0 }, x); used <= interior.MaxFactored {
		t.Errorf("only %d columns are in use", used)
	}
}

func TestWideSumsKeepTheirErrorBound(t *testing.T) {
	const n = 2000
	rng := rand.New(rand.NewPCG(3, 3))
	column, alpha := kernel.NewDense(n, 1), make([]float64, n)
	want := new(big.Float).SetPrec(1000)
	for i := range n {
		column.Data[i], alpha[i] = rng.NormFloat64()*math.Pow(10, float64(rng.IntN(13)-6)), rng.NormFloat64()
		term := new(big.Float).SetPrec(1000).SetFloat64(alpha[i])
		want.Add(want, term.Mul(term, big.NewFloat(column.Data[i])))
	}
	sums := newExactSums(&piecewise.Form{A: samples.OfDense(column), Y: make([]float64, n)})
	sums.add(alpha)
	got := sums.columns[0]
	miss, _ := want.Sub(want, big.NewFloat(got.high)).Sub(want, big.NewFloat(got.low)).Float64()
	if bound := doubleDoubleError * sums.errorBound; math.Abs(miss) > bound || bound > 1e-25*math.Abs(got.high) {
		t.Errorf("the sum %g is off by %g, with a bound of %g", got.high, miss, bound)
	}
}
