package collab

import (
	"context"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/internal/privacy"
)

// generated returns users who each rate some of the first items, by that many tastes.
func generated(users, items, each, rank int) []User {
	rng := rand.New(rand.NewPCG(1, 1))
	normals := func(n int) []float64 {
		x := make([]float64, n)
		for k := range x {
			x[k] = rng.NormFloat64()
		}
		return x
	}
	factors, all := kernel.View(items, rank, normals(items*rank)), make([]User, users)
	for i := range all {
		row, u := normals(rank), &all[i]
		for _, j := range slices.Sorted(slices.Values(rng.Perm(items)[:each])) {
			rating := 0.4*kernel.Dot(row, factors.Row(j))/math.Sqrt(float64(rank)) + 0.1*rng.NormFloat64()
			u.Items, u.Ratings = append(u.Items, int32(j)), append(u.Ratings, min(max(rating, -1), 1))
		}
	}
	return all
}

func newCurator(t *testing.T, users []User, epsilon float64, noise rand.Source) *privacy.Curator[User] {
	t.Helper()
	c, err := privacy.NewCurator(slices.Clone(users), privacy.Budget{Epsilon: epsilon, Delta: 1e-6}, noise)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

// A spy puts each query to curators of neighbouring data too, who add no noise.
type spy struct {
	*privacy.Curator[User]
	without *privacy.Curator[User]
	with    []*privacy.Curator[User]
	// moved has for each neighbour how far each sum moved.
	moved     [][]float64
	muSquared float64
	// evidence is the log of the ratio of the releases' likelihoods with the first neighbour and without.
	evidence float64
}

func (s *spy) Sum(ctx context.Context, q query) (privacy.Release, error) {
	base, err := s.without.Sum(ctx, q)
	if err != nil {
		return base, err
	}
	r, _ := s.Curator.Sum(ctx, q) // The others fail only as the first does.
	s.muSquared += 1 / (r.Noise * r.Noise)
	for k, c := range s.with {
		with, _ := c.Sum(ctx, q)
		if s.moved[k] = append(s.moved[k], kernel.Dist(with.Data, base.Data)); k == 0 {
			s.evidence += (math.Pow(kernel.Dist(r.Data, base.Data), 2) - math.Pow(kernel.Dist(r.Data, with.Data), 2)) / (2 * r.Noise * r.Noise)
		}
	}
	return r, nil
}

// The strongest attacker sees every release, knows every rating, and takes the ratio of
// likelihoods. The budget lets that tell the two cases apart by μ deviations.
func TestTheBestMembershipTestFindsWhatTheBudgetAllows(t *testing.T) {
	const items, fits, epsilon, mu = 4, 500, 4, 0.838
	others := generated(10, items, 3, 1)
	planted := append([]User{{Items: []int32{0, 1, 2, 3}, Ratings: []float64{1, -1, 1, -1}}}, others...)
	noise := rand.NewPCG(1, 7)
	var mean, variance [2]float64
	for side, users := range [][]User{others, planted} {
		var evidence []float64
		for range fits {
			s := &spy{
				Curator: newCurator(t, users, epsilon, noise), without: newCurator(t, others, epsilon, nil),
				with: []*privacy.Curator[User]{newCurator(t, planted, epsilon, nil)}, moved: make([][]float64, 1),
			}
			if _, err := Fit(t.Context(), s, items); err != nil {
				t.Fatal(err)
			}
			evidence = append(evidence, s.evidence)
		}
		mean[side], variance[side] = stat.MeanVariance(evidence, nil)
	}
	apart, tolerance := (mean[1]-mean[0])/math.Sqrt((variance[0]+variance[1])/2), 3*math.Sqrt(2.0/fits)
	if t.Logf("%.3f deviations apart", apart); !(math.Abs(apart-mu) < tolerance) {
		t.Errorf("want %v ± %.2f", mu, tolerance)
	}
}

func TestEachReleaseHasSensitivityOne(t *testing.T) {
	const items, epsilon = 40, 100
	others := generated(700, items, 25, 10)
	everything := func(rating func(j int) float64) (u User) {
		for j := range items {
			u.Items, u.Ratings = append(u.Items, int32(j)), append(u.Ratings, rating(j))
		}
		return u
	}
	neighbours := []User{
		everything(func(j int) float64 { return float64(j%2*2 - 1) }),
		everything(func(int) float64 { return 1 }),
		{Items: []int32{3}, Ratings: []float64{-1}},
		others[0],
	}
	s := &spy{Curator: newCurator(t, others, epsilon, rand.NewPCG(1, 2)), without: newCurator(t, others, epsilon, nil), moved: make([][]float64, len(neighbours))}
	for _, u := range neighbours {
		// Placed first, a user who left a trace in a worker would move the others' parts.
		s.with = append(s.with, newCurator(t, append([]User{u}, others...), epsilon, nil))
	}
	m, err := Fit(t.Context(), s, items)
	if err != nil || m.Steps < 2 {
		t.Fatalf("the fit must pass through every kind of release: %+v, %v", m, err)
	}
	for k, moved := range s.moved {
		if most := slices.Max(moved); most > 1+1e-12 || most < 0.999 {
			t.Errorf("neighbour %d moved the sums by %v", k, moved)
		}
	}
	// The extreme user is felt in every release, so none of the comparisons was empty.
	if least := slices.Min(s.moved[0]); least < 0.1 {
		t.Errorf("the extreme user moved the sums by %v", s.moved[0])
	}
	whole, _ := newCurator(t, nil, epsilon, rand.NewPCG(1, 3)).Sum(t.Context(), query{Share: 1, NewWorker: func() worker { return nil }})
	if spent := s.muSquared * whole.Noise * whole.Noise; math.Abs(spent-1) > 1e-6 || s.Left() != 0 {
		t.Errorf("the releases spent %v of the budget, and left %v", spent, s.Left())
	}
}

func TestAnyDataGivesAFiniteModel(t *testing.T) {
	alike := slices.Repeat([]User{{Items: []int32{0, 1}, Ratings: []float64{1, 1}}}, 300)
	for name, c := range map[string]struct {
		users []User
		items int
	}{
		"no user":           {nil, 5},
		"one user":          {generated(1, 5, 5, 1), 5},
		"one item":          {generated(300, 1, 1, 1), 1},
		"two items":         {generated(300, 2, 2, 1), 2},
		"one rating each":   {generated(300, 9, 1, 1), 9},
		"all alike":         {alike, 2},
		"most items unseen": {generated(300, 4, 3, 2), 50},
	} {
		for seed, epsilon := range []float64{1e-6, 0.1, 1, 3, 10, 30, 1e3, 1e9, 0} {
			curator := newCurator(t, c.users, 1, nil)
			if epsilon > 0 {
				curator = newCurator(t, c.users, epsilon, rand.NewPCG(uint64(seed), 4))
			}
			m, err := Fit(t.Context(), curator, c.items)
			if err != nil {
				t.Fatalf("%s, ε = %g: %v", name, epsilon, err)
			}
			if size := math.Abs(m.Offset) + kernel.Norm(m.Bias) + kernel.Norm(m.Factors.Data); !(size < 1e4) {
				t.Errorf("%s, ε = %g: the model has size %g", name, epsilon, size)
			}
		}
	}
}

func TestManyItemsNeedNoSquareMatrix(t *testing.T) {
	const items = 10_000
	curator := newCurator(t, generated(1000, 50, 20, 2), 20, rand.NewPCG(1, 5))
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(2))
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	m, err := Fit(t.Context(), curator, items)
	runtime.ReadMemStats(&after)
	if err != nil || m.Found < 2 {
		t.Fatalf("the two tastes were not found: %v", err)
	}
	if bytes := after.TotalAlloc - before.TotalAlloc; bytes > items*items {
		t.Errorf("allocated %d bytes in all, more than one for each pair of items", bytes)
	}
}

func TestPlaceSolvesTheRidgeProblem(t *testing.T) {
	v, centred := []float64{1, 2, -1, 0.5, 3, 0}, []float64{1, -2, 0.3}
	var want mat.VecDense
	if err := want.SolveVec(mat.NewDense(5, 2, append(slices.Clone(v), 1, 0, 0, 1)), mat.NewVecDense(5, append(slices.Clone(centred), 0, 0))); err != nil {
		t.Fatal(err)
	}
	if got := Place(kernel.View(3, 2, v), centred); kernel.Dist(got, want.RawVector().Data) > 1e-12 {
		t.Errorf("got %v, want %v", got, want.RawVector().Data)
	}
}

func TestALongTailOfCountsIsDenoised(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 6))
	counts, noisy := make([]float64, 2000), make([]float64, 2000)
	for j := range counts {
		counts[j] = 3000 / float64(j+1)
		noisy[j] = counts[j] + 20*rng.NormFloat64()
	}
	if before, after := kernel.Dist(noisy, counts), kernel.Dist(denoiseCounts(noisy, 20), counts); after > before/2 {
		t.Errorf("the error went from %g to %g", before, after)
	}
}
