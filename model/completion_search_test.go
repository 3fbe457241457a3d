package model

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/mopes-opt/mopes"
	"github.com/mopes-opt/mopes/dataset"
	"github.com/mopes-opt/mopes/internal/testing/laws"
	"github.com/mopes-opt/mopes/internal/testing/testenv"
)

// lowRank returns a product of Gaussian factors.
func lowRank(rng *rand.Rand, rows, cols, rank int) *mat.Dense {
	var a mat.Dense
	a.Mul(mat.NewDense(rows, rank, laws.Gaussian(rng, rows*rank, 1)), mat.NewDense(rank, cols, laws.Gaussian(rng, rank*cols, 1)))
	return &a
}

// observe returns about that share of a matrix's cells, with noise.
func observe(rng *rand.Rand, whole mat.Matrix, share, noise float64) *dataset.Ratings {
	var a mat.Dense
	a.Apply(func(_, _ int, v float64) float64 {
		if rng.Float64() > share {
			return math.NaN()
		}
		return v + noise*rng.NormFloat64()
	}, whole)
	r, _ := dataset.MatrixRatings(&a)
	return r
}

// fillError returns the error with which m fills the empty cells of r, as a share of the
// error of each column's mean. Both are root mean squares, in the columns' standard deviations.
func fillError(t *testing.T, m *Completion, r *dataset.Ratings, whole mat.Matrix) float64 {
	t.Helper()
	p, err := m.Predict(r)
	if err != nil {
		t.Fatal(err)
	}
	var ours, means float64
	for j := range r.Items {
		column := mat.Col(nil, j, whole)
		mean, variance := stat.MeanVariance(column, nil)
		for i, want := range column {
			if k := i*len(r.Items) + j; math.IsNaN(r.Value[k]) {
				a, b := p.Values[k]-want, mean-want
				ours, means = ours+a*a/variance, means+b*b/variance
			}
		}
	}
	return math.Sqrt(ours / means)
}

func TestLowRankMatricesAreRecovered(t *testing.T) {
	if testing.Short() {
		t.Skip("five searches take seconds")
	}
	for _, c := range []struct {
		rows, cols, rank   int
		share, noise, most float64
	}{
		{6, 5, 1, 0.85, 0, 1e-6},
		{12, 20, 2, 0.75, 0, 1e-6},
		{300, 80, 3, 0.45, 0, 1e-6},
		{80, 300, 3, 0.45, 1e-6, 1e-4},
		{300, 80, 3, 0.45, 0.01, 0.01},
	} {
		rng := rand.New(rand.NewPCG(uint64(c.rows), 3))
		whole := lowRank(rng, c.rows, c.cols, c.rank)
		r := observe(rng, whole, c.share, c.noise)
		m := completeAndReload(t.Context(), t, r, CompletionOptions{})
		// The centre adds up to 2 to the rank.
		if got := fillError(t, m, r, whole); m.Result.Status != mopes.Optimal || got > c.most || c.noise == 0 && len(m.Singular) > c.rank+2 ||
			!strings.Contains(fmt.Sprint(m.Notes), fmt.Sprint("a matrix of rank ", c.rank)) {
			t.Errorf("%+v: the error is %.3g at rank %d, after %+v and the notes %q", c, got, len(m.Singular), m.Result, m.Notes)
		}
	}
}

// The table is of rank 3, but nothing else in a row tells its last cell.
func TestAnIndependentColumnIsNotTakenForRecovered(t *testing.T) {
	rng := rand.New(rand.NewPCG(4, 5))
	whole := lowRank(rng, 150, 8, 1)
	whole.Apply(func(_, j int, v float64) float64 {
		if j == 7 {
			return 1e4 + 10*rng.NormFloat64()
		}
		return v + 100*float64(j)
	}, whole)
	r := observe(rng, whole, 0.9, 0)
	if got := fillError(t, completeAndReload(t.Context(), t, r, CompletionOptions{}), r, whole); got > 0.6 {
		t.Errorf("the error is %.3g of the means'; the last column alone accounts for about 0.35", got)
	}
}

func TestUnitsDoNotMatterToAScaledTable(t *testing.T) {
	whole := lowRank(rand.New(rand.NewPCG(6, 7)), 600, 7, 2)
	var filled [2]float64
	for k, base := range []float64{1, 30} {
		r, restated := observe(rand.New(rand.NewPCG(8, 9)), whole, 0.9, 0.3), mat.DenseCopyOf(whole)
		restate := func(_, j int, v float64) float64 { return (v + 10*float64(j)) * math.Pow(base, float64(j)) }
		restated.Apply(restate, whole)
		for n, item := range r.Item {
			r.Value[n] = restate(0, int(item), r.Value[n])
		}
		m := completeAndReload(t.Context(), t, r, CompletionOptions{Scale: []Scale{ScaleColumns, ""}[k]})
		if filled[k] = fillError(t, m, r, restated); m.Scale != ScaleColumns || m.Interest != nil || m.Result.Status != mopes.Optimal {
			t.Errorf("units of %v: the scale is %q, after %+v", base, m.Scale, m.Result)
		}
	}
	if filled[0] > 0.6 || math.Abs(filled[1]-filled[0]) > 1e-3 {
		t.Errorf("the errors are %v of the means'", filled)
	}
}

func TestRatingsAndGivenRadiiAreNotScaled(t *testing.T) {
	if m := completeAndReload(t.Context(), t, stars(5, 30, 10, 0.8), CompletionOptions{}); m.Scale != Unscaled || m.Interest == nil {
		t.Errorf("stars have the scale %q, and the interest %v", m.Scale, m.Interest)
	}
	r, _ := dataset.MatrixRatings(mat.NewDense(3, 2, []float64{1.6, 51000, 1.8, 32000, 1.7, math.NaN()}))
	if m := completeAndReload(t.Context(), t, r, CompletionOptions{Radius: new(1.0)}); m.Scale != Unscaled || m.Gain != 1 || m.Interest != nil {
		t.Errorf("a given radius has the scale %q, the gain %v and the interest %v", m.Scale, m.Gain, m.Interest)
	}
}

func TestTheSearchStopsNearTheTrueRank(t *testing.T) {
	rng := rand.New(rand.NewPCG(10, 11))
	whole := lowRank(rng, 600, 200, 4)
	r := observe(rng, whole, 0.2, 1.2)
	m := completeAndReload(t.Context(), t, r, CompletionOptions{Scale: Unscaled})
	if m.Center != Median {
		t.Errorf("the centre is %s, though no user or item has a bias", m.Center)
	}
	if got, steps := fillError(t, m, r, whole), m.Selection.Calls.Projection+m.Result.Calls.Projection; got > 0.45 || len(m.Singular) > 50 || steps > 200 {
		t.Errorf("the error is %.3g of the means', at rank %d after %d steps", got, len(m.Singular), steps)
	}
}

// A radius just short of an exact fit leaves a tiny loss, which the bound must match to four digits.
func TestANearlyExactFitIsCertified(t *testing.T) {
	if testing.Short() {
		t.Skip("it takes thousands of steps")
	}
	rng := rand.New(rand.NewPCG(12, 13))
	whole := lowRank(rng, 40, 40, 2)
	r := observe(rng, whole, 0.5, 0)
	var svd mat.SVD
	svd.Factorize(whole, mat.SVDNone)
	exact := floats.Sum(svd.Values(nil))
	m := completeAndReload(t.Context(), t, r, CompletionOptions{Center: Median, Radius: new(0.998 * exact)})
	if checkFactors(t, m, r); m.Result.Status != mopes.Optimal || m.Result.LowerBound <= 0 {
		t.Errorf("got %+v", m.Result)
	}
}

func TestFilesThatWereFilledWrongly(t *testing.T) {
	if testing.Short() {
		t.Skip("three searches take seconds")
	}
	for name, most := range map[string]float64{"units.csv": 1, "rank2.npy": 1e-6, "five.npy": 1e-6} {
		var read [2]*dataset.Ratings
		for k, file := range []string{name, strings.Replace(name, ".", "-whole.", 1)} {
			var err error
			if read[k], err = dataset.ReadRatings(t.Context(), testenv.Shared(t, "faults/"+file), &dataset.RatingsOptions{Layout: dataset.WholeMatrix}); err != nil {
				t.Fatal(err)
			}
		}
		r, m := read[0], completeAndReload(t.Context(), t, read[0], CompletionOptions{})
		if got := fillError(t, m, r, mat.NewDense(len(r.Users), len(r.Items), read[1].Value)); got > most || m.Result.Status != mopes.Optimal {
			t.Errorf("%s: the error is %.3g of the means', after %+v", name, got, m.Result)
		}
	}
}
