package model

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"runtime/debug"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/mopes-opt/mopes"
	"github.com/mopes-opt/mopes/dataset"
	"github.com/mopes-opt/mopes/internal/testing/testenv"
	"github.com/mopes-opt/mopes/loss"
	"github.com/mopes-opt/mopes/method"
	"github.com/mopes-opt/mopes/set"
)

// stars returns ratings from 1 to 5 of about rank 2. Every user and item has one.
func stars(seed uint64, users, items int, density float64) *dataset.Ratings {
	rng := rand.New(rand.NewPCG(seed, 1))
	a, phase := mat.NewDense(users, items, nil), 9*rng.Float64()
	a.Apply(func(i, j int, _ float64) float64 {
		if i%items != j%users && rng.Float64() > density {
			return math.NaN()
		}
		return min(max(math.Round(3+1.7*math.Sin(phase*float64(i)+float64(j*j))+0.4*rng.NormFloat64()), 1), 5)
	}, a)
	r, _ := dataset.MatrixRatings(a)
	return r
}

// ratingsOf takes triplets that are set apart by commas.
func ratingsOf(t *testing.T, triplets string) *dataset.Ratings {
	path := filepath.Join(t.TempDir(), "ratings.txt")
	if err := os.WriteFile(path, []byte(strings.ReplaceAll(triplets, ",", "\n")), 0o600); err != nil {
		t.Fatal(err)
	}
	r, err := dataset.ReadRatings(t.Context(), path, &dataset.RatingsOptions{Header: dataset.HeaderNo})
	if err != nil {
		t.Fatal(err)
	}
	return r
}

// completeAndReload returns the model as its file has it.
func completeAndReload(ctx context.Context, t *testing.T, r *dataset.Ratings, o CompletionOptions) *Completion {
	t.Helper()
	path := filepath.Join(t.TempDir(), "model")
	m, err := Complete(ctx, r, &o)
	if err == nil {
		err = m.Save(path)
	}
	if err == nil {
		m, err = LoadCompletion(path)
	}
	if err != nil {
		t.Fatal(err)
	}
	return m
}

// denseLoss is m's problem on the whole matrix, from the formulas. The ids must count from 1.
func denseLoss(m *Completion, r *dataset.Ratings) func(grad, x []float64) (float64, error) {
	return func(grad, x []float64) (sum float64, _ error) {
		clear(grad)
		for k, y := range r.Value {
			i, j := int(r.User[k]), int(r.Item[k])
			at := i*len(m.Items) + j
			score := m.Offset + m.UserBias[i] + m.ItemBias[j] + x[at]
			hinge := func(slope, knot float64) {
				if excess := slope * (score - knot); excess > 0 {
					sum, grad[at] = sum+excess/float64(m.Ratings), grad[at]+slope/float64(m.Ratings)
				}
			}
			switch {
			case math.IsNaN(y):
			case m.Loss == Absolute:
				hinge(1, y)
				hinge(-1, y)
			case m.Loss == Quantile:
				hinge(1-m.Tau, y)
				hinge(-m.Tau, y)
			default:
				for l, above := range m.Levels[1:] {
					threshold, half := (m.Levels[l]+above)/2, (above-m.Levels[l])/2
					side := math.Copysign(1, y-threshold)
					hinge(-side/half, threshold+side*half)
				}
			}
		}
		return sum, nil
	}
}

// checkFactors forms X, and holds it to the radius and to the objective reported.
func checkFactors(t *testing.T, m *Completion, r *dataset.Ratings) {
	t.Helper()
	x := mat.NewDense(len(m.Users), len(m.Items), nil)
	if u, v := m.Factors(); u != nil {
		x.Product(u, mat.NewDiagDense(len(m.Singular), m.Singular), v.T())
	}
	x.Apply(func(_, j int, v float64) float64 { return v / (m.Gain * m.spread(j)) }, x)
	var svd mat.SVD
	if !svd.Factorize(x, mat.SVDNone) {
		t.Fatal("the SVD failed")
	}
	if values := svd.Values(nil); floats.Sum(values) > m.Radius || !floats.EqualApprox(values[:len(m.Singular)], m.Singular, 1e-6) {
		t.Errorf("X has the singular values %v, of sum %v; the model has %v, and the radius %v", values, floats.Sum(values), m.Singular, m.Radius)
	}
	data := x.RawMatrix().Data
	if value, _ := denseLoss(m, r)(make([]float64, len(data)), data); math.Abs(value-m.Result.Objective) > 1e-12 {
		t.Errorf("the factors give %v, but the objective is reported as %v", value, m.Result.Objective)
	}
}

func TestCompletionAgreesWithADenseBlackBox(t *testing.T) {
	for k, o := range []CompletionOptions{{Loss: Ordinal}, {Loss: Absolute, Center: Median}, {Loss: Quantile, Tau: 0.8}} {
		users, items := 5+2*k, 8-k
		r := stars(uint64(k), users, items, 0.6)
		o.Radius = new(4.0)
		m := completeAndReload(t.Context(), t, r, o)
		problem := mopes.Problem{Objective: loss.Func(denseLoss(m, r)), Set: set.NuclearBall(users, items, m.Radius)}
		dense, err := mopes.Minimize(t.Context(), problem, nil)
		if err != nil || dense.Status != mopes.Optimal {
			t.Fatalf("the dense solve gave %+v, %v", dense, err)
		}
		for how, tolerance := range map[method.Method]float64{method.Multiplier{}: 1e-6, method.MOPES{}: 1e-2, method.MOLES{}: 1e-2} {
			o.Solver = mopes.Settings{Method: how, Tolerance: tolerance}
			m := completeAndReload(t.Context(), t, r, o)
			checkFactors(t, m, r)
			got := m.Result
			if got.Status != mopes.Optimal || got.LowerBound > dense.Objective || got.Objective < dense.LowerBound || (got.Calls.Projection == 0) != (how.Name() == "moles") {
				t.Errorf("%s, %s: got %+v, but the optimum is from %v to %v", o.Loss, how.Name(), got, dense.LowerBound, dense.Objective)
			}
		}
	}
}

func TestRandomCompletionsAreCertified(t *testing.T) {
	count := uint64(150)
	if testing.Short() {
		count = 10
	}
	for seed := range count {
		rng := rand.New(rand.NewPCG(seed, 2))
		r := stars(seed, 1+rng.IntN(40), 1+rng.IntN(40), rng.Float64())
		o := CompletionOptions{Loss: []Loss{Absolute, Quantile, Ordinal}[seed%3], Center: []Center{Biases, Median}[seed%2], Radius: new(math.Pow(10, 4*rng.Float64()-1))}
		m := completeAndReload(t.Context(), t, r, o)
		if checkFactors(t, m, r); m.Result.Status != mopes.Optimal {
			t.Errorf("seed %d, %d×%d at radius %g: %+v", seed, len(m.Users), len(m.Items), m.Radius, m.Result)
		}
	}
}

func TestUnfinishedCompletionsKeepTheirFactors(t *testing.T) {
	r := stars(1, 60, 50, 0.5)
	best := completeAndReload(t.Context(), t, r, CompletionOptions{Radius: new(100.0)}).Result
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	check := func(ctx context.Context, settings mopes.Settings, want mopes.Status) {
		m := completeAndReload(ctx, t, r, CompletionOptions{Radius: new(100.0), Solver: settings})
		if checkFactors(t, m, r); m.Result.Status != want || m.Result.LowerBound > best.Objective || m.Result.LowerBound <= 0 {
			t.Errorf("got %+v, want the status %v and a bound from 0 to %v", m.Result, want, best.Objective)
		}
	}
	check(ctx, mopes.Settings{MaxSteps: 12}, mopes.Limit)
	if !testing.Short() {
		// So many vertices make the hull merge some.
		check(ctx, mopes.Settings{MaxSteps: 30, Method: method.MOLES{}}, mopes.Limit)
	}
	check(ctx, mopes.Settings{Progress: func(p mopes.Progress) {
		if p.Step == 12 {
			cancel()
		}
	}}, mopes.Interrupted)
}

func TestRankBeyondMemoryStopsWithTheBestModel(t *testing.T) {
	r := stars(1, 40, 40, 0.5)
	for _, how := range []method.Method{nil, method.MOLES{}} {
		limit := debug.SetMemoryLimit(1 << 17)
		// The solve has made its plan by its first report, and the collector may rest.
		settings := mopes.Settings{Method: how, Progress: func(mopes.Progress) { debug.SetMemoryLimit(limit) }}
		m := completeAndReload(t.Context(), t, r, CompletionOptions{Radius: new(500.0), Solver: settings})
		checkFactors(t, m, r)
		if m.Result.Status != mopes.Limit || len(m.Singular) == 0 || m.Result.Steps > 50 || !strings.Contains(fmt.Sprint(m.Notes), "smaller --radius") {
			t.Errorf("got %+v at rank %d, with the notes %q", m.Result, len(m.Singular), m.Notes)
		}
	}
}

// With one rating of ±1 in each row and column, the nuclear norm is at least the sum
// of the rated entries' sizes, so the optimum is 1 − radius/n.
func TestLargeCompletionSaysWhatItsBoundRestsOn(t *testing.T) {
	const n, radius = 2100, 3.0
	r := &dataset.Ratings{}
	for k := range int32(n) {
		r.Users, r.User, r.Value = append(r.Users, fmt.Sprint(k)), append(r.User, k), append(r.Value, float64(2*(k%2)-1))
	}
	r.Items, r.Item = r.Users, r.User
	m := completeAndReload(t.Context(), t, r, CompletionOptions{Center: Median, Radius: new(radius)})
	if got, want := m.Result, 1-radius/n; got.Status != mopes.Optimal || got.LowerBound > want || got.Objective < want-n*0x1p-53 || !strings.Contains(fmt.Sprint(m.Notes), "random starts") {
		t.Errorf("got %+v and the notes %q; the optimum is %v", got, m.Notes, want)
	}
}

func TestCancelledSearchIsNotOptimal(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if m := completeAndReload(ctx, t, stars(1, 20, 20, 0.5), CompletionOptions{}); m.Result.Status != mopes.Interrupted {
		t.Errorf("got %+v", m.Result)
	}
}

func TestPathsAreRepeatableAndBeatTheCentre(t *testing.T) {
	r := stars(2, 40, 30, 0.6)
	centre := completeAndReload(t.Context(), t, r, CompletionOptions{Radius: new(0.0)})
	for _, how := range []method.Method{nil, method.MOPES{}} {
		o := CompletionOptions{Solver: mopes.Settings{Method: how, MaxSteps: 25}}
		m := completeAndReload(t.Context(), t, r, o)
		checkFactors(t, m, r)
		if m.Selection.Trials[m.Selection.Best].Loss > 0.8*centre.Result.Objective || !reflect.DeepEqual(m, completeAndReload(t.Context(), t, r, o)) {
			t.Errorf("the search gave %+v, or a second gave another model", m.Selection)
		}
	}
}

func TestOddRatings(t *testing.T) {
	const pairs = "a x,a 1000000000000,new x,a new"
	for name, c := range map[string]struct {
		ratings, note string
		radius        *float64
		want          []float64
	}{
		"repeated pair": {"a x 1,a 1000000000000 2,a x 5,b x 2", "1 rating replaced", new(50.0), []float64{5, 2, 2, 2}},
		"one user":      {"a x 1,a 1000000000000 4,a z 2", "", new(50.0), []float64{1, 4, 2, 2}},
		"one rating":    {"a x 3", "every rating is 3", nil, []float64{3, 3, 3, 3}},
		"all equal":     {"a x 3,b x 3,a 1000000000000 3", "", new(1.0), []float64{3, 3, 3, 3}},
		"too few":       {"a x 1,b x 2,a 1000000000000 4,b z NA", "too few", nil, []float64{2, 2, 2, 2}},
		"vast radius":   {"a x 1,b x 2,a 1000000000000 4", "", new(1e300), []float64{1, 4, 2, 2}},
		"tiny radius":   {"a x 1,b x 2,a 1000000000000 4", "", new(1e-300), []float64{2, 2, 2, 2}},
	} {
		for _, kind := range []Loss{Absolute, Ordinal} {
			m := completeAndReload(t.Context(), t, ratingsOf(t, c.ratings), CompletionOptions{Loss: kind, Center: Median, Radius: c.radius})
			p, err := m.Predict(ratingsOf(t, pairs))
			if err != nil || !floats.EqualApprox(p.Values, c.want, 1e-5) || p.UnseenUsers != 1 || p.UnseenItems < 1 ||
				m.Result.Status != mopes.Optimal || !strings.Contains(fmt.Sprint(m.Notes), c.note) {
				t.Errorf("%s, %s: predicted %+v, %v after %+v and the notes %q; want %v", name, kind, p, err, m.Result, m.Notes, c.want)
			}
		}
	}
}

func TestCompleteRefuses(t *testing.T) {
	many := &dataset.Ratings{Users: []string{"a"}}
	for j := range 200 {
		many.Items, many.User, many.Item, many.Value = append(many.Items, strconv.Itoa(j)), append(many.User, 0), append(many.Item, int32(j)), append(many.Value, float64(j))
	}
	for want, c := range map[string]struct {
		r *dataset.Ratings
		o CompletionOptions
	}{
		"there are no ratings":  {},
		"has no ratings":        {r: ratingsOf(t, "a x,b y")},
		"there are ids for 0":   {r: &dataset.Ratings{User: []int32{0}, Item: []int32{0}, Value: []float64{1}}},
		"rescale the ratings":   {r: ratingsOf(t, "a x 1e200")},
		"too many for the ordi": {many, CompletionOptions{Loss: Ordinal}},
		`no loss "hinge"`:       {many, CompletionOptions{Loss: Hinge}},
		"the radius is -1":      {many, CompletionOptions{Radius: new(-1.0)}},
		"keep the factors":      {many, CompletionOptions{Radius: new(9.0), Solver: mopes.Settings{Method: method.MOPES{Paper: &method.Parameters{Lipschitz: 1, Epsilon: 1}}}}},
	} {
		if _, err := Complete(t.Context(), c.r, &c.o); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got the error %v, want one with %q", err, want)
		}
	}
}

func TestTopListsTheBestUnratedItems(t *testing.T) {
	r := stars(3, 12, 40, 0.5)
	m := completeAndReload(t.Context(), t, r, CompletionOptions{Radius: new(40.0)})
	p, err := m.Predict(r)
	if err != nil || slices.Min(p.Values) < 1 || slices.Max(p.Values) > 5 {
		t.Fatalf("the predictions leave the range of the ratings, or fail with %v", err)
	}
	for _, n := range []int{1, 3, 100} {
		lists, err := m.Top(m.Users, n)
		if err != nil {
			t.Fatal(err)
		}
		for i, list := range lists {
			var unrated, got []float64
			for j := range m.Items {
				if k := i*len(m.Items) + j; math.IsNaN(r.Value[k]) {
					unrated = append(unrated, p.Values[k])
				}
			}
			slices.Sort(unrated)
			slices.Reverse(unrated)
			for _, best := range list {
				got = append(got, p.Values[i*len(m.Items)+slices.Index(m.Items, best.Item)])
			}
			if want := unrated[:min(n, len(unrated))]; !slices.Equal(got, want) {
				t.Errorf("user %d's top %d have %v, want %v", i, n, got, want)
			}
		}
	}
}

func TestOneWildRatingHardlyMovesTheBiases(t *testing.T) {
	r, o := stars(4, 20, 20, 1), CompletionOptions{Radius: new(0.0)}
	before := completeAndReload(t.Context(), t, r, o)
	r.Value[0] = 1e9
	if after := completeAndReload(t.Context(), t, r, o); !floats.EqualApprox(before.UserBias, after.UserBias, 0.3) {
		t.Errorf("the biases went from %v to %v", before.UserBias, after.UserBias)
	}
}

func TestOrderStatisticMatchesSorting(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for n := 1; n < 200; n++ {
		x, level := make([]float64, n), rng.Float64()
		for k := range x {
			x[k] = float64(rng.IntN(1 + n/(1+n%7)))
		}
		sorted, at := slices.Sorted(slices.Values(x)), level*float64(n-1)
		low, high := sorted[int(at)], sorted[int(math.Ceil(at))]
		if got, want := orderStatistic(x, level), low+(at-math.Floor(at))*(high-low); got != want {
			t.Fatalf("the %v quantile of %v is %v, want %v", level, sorted, got, want)
		}
	}
}

func TestHeldOutErrorOnRealRatings(t *testing.T) {
	if testing.Short() {
		t.Skip("two searches for a radius take seconds")
	}
	for file, most := range map[string]float64{"filmtrust.txt": 0.615, "movielens-small.csv": 0.650} {
		r, err := dataset.ReadRatings(t.Context(), testenv.Shared(t, "data/ratings/"+file), nil)
		if err != nil {
			t.Fatal(err)
		}
		test := *r
		test.Value = slices.Repeat([]float64{math.NaN()}, len(r.Value))
		for k := 4; k < len(r.Value); k += 5 {
			r.Value[k], test.Value[k] = test.Value[k], r.Value[k]
		}
		p, err := completeAndReload(t.Context(), t, r, CompletionOptions{}).Predict(&test)
		if err != nil || p.Metrics.MAE > most {
			t.Errorf("%s: the held-out error is %+v, %v; want at most %v", file, p.Metrics, err, most)
		}
	}
}
