package interest

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
)

// ratingsIn takes the entries that are not 0.
func ratingsIn(a *mat.Dense) Ratings {
	rows, cols := a.Dims()
	start, index, values := []int{0}, []int32{}, []float64{}
	for i := range rows {
		for j, v := range a.RawRowView(i) {
			if v != 0 {
				index, values = append(index, int32(j)), append(values, v)
			}
		}
		start = append(start, len(index))
	}
	return Ratings{Pattern: kernel.NewPattern(cols, start, index), Value: values}
}

func TestScoresAreAProjectionOnANuclearBall(t *testing.T) {
	// Every row has four equal ratings, so the weights are a multiple of the matrix.
	rng, a := rand.New(rand.NewPCG(1, 2)), mat.NewDense(30, 12, nil)
	for i := range 30 {
		for _, j := range rng.Perm(12)[:4] {
			a.Set(i, j, 1)
		}
	}
	r := ratingsIn(a)
	m, _, err := Fit(r, r, ratingsIn(mat.NewDense(30, 12, nil)), Options{MaxRank: 8, Stopped: func() bool { return false }})
	if err != nil {
		t.Fatal(err)
	}
	var svd mat.SVD
	var u, v, want, got mat.Dense
	svd.Factorize(a, mat.SVDThin)
	svd.UTo(&u)
	svd.VTo(&v)
	rank, values := m.Items.Cols, svd.Values(nil)
	for k, threshold := 0, values[rank]; k < len(values); k++ {
		values[k] = m.Quantiles.weights([]float64{1})[0] * max(values[k]-threshold, 0)
	}
	want.Product(&u, mat.NewDiagDense(len(values), values), v.T())
	if got.Mul(mat.NewDense(30, rank, m.Users.Data), mat.NewDense(12, rank, m.Items.Data).T()); !mat.EqualApprox(&got, &want, 1e-8) {
		t.Errorf("the scores are\n%.3f\nwant\n%.3f", mat.Formatted(&got), mat.Formatted(&want))
	}
}

func TestNDCGOfPopularity(t *testing.T) {
	train := mat.NewDense(3, 4, []float64{3, 0, 0, 0, 3, 3, 0, 0, 3, 3, 3, 0})
	// The first user is shown the items 1, 2 and 3, and likes the last two. The second likes nothing.
	held := mat.NewDense(3, 4, []float64{0, 1, 5, 3, 0, 0, 2, 0, 0, 0, 0, 4})
	first := (1/math.Log2(3) + 1/math.Log2(4)) / (1 + 1/math.Log2(3))
	if got, want := newJudge(ratingsIn(train), ratingsIn(held), Quantiles{3}).popularity(), (first+1)/2; math.Abs(got-want) > 1e-12 {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestHighestMatchesSorting(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for n := 1; n < 60; n++ {
		scores, want := make([]float64, 40), []int{}
		for j := range scores {
			if scores[j] = math.Log(float64(rng.IntN(9))); scores[j] >= 0 {
				want = append(want, j)
			}
		}
		slices.SortStableFunc(want, func(a, b int) int { return int(1e3 * (scores[b] - scores[a])) })
		if got := Highest(scores, n); !slices.Equal(got, want[:min(n, len(want))]) {
			t.Fatalf("the highest %d of %v are %v, want %v", n, scores, got, want)
		}
	}
}
