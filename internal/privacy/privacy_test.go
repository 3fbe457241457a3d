package privacy

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
)

// excess is δ by its definition: the integral of p − e^ε·q where that is positive, for
// p = N(μ, 1) and q = N(0, 1).
func excess(mu, epsilon float64) float64 {
	from := epsilon/mu + mu/2
	return quad.Fixed(func(x float64) float64 {
		return distuv.UnitNormal.Prob(x-mu) * -math.Expm1(-mu*(x-from))
	}, from, max(from, mu)+12, 400, nil, 0)
}

func TestTheAccountingIsExact(t *testing.T) {
	for _, epsilon := range []float64{minEpsilon, 0.01, 0.25, 1, 8, 100} {
		for _, delta := range []float64{minDelta, 1e-12, 1e-6, 0.1} {
			mu := Budget{epsilon, delta}.mu()
			if spent := excess(mu, epsilon); !(spent <= delta && spent > 0.999*delta) {
				t.Errorf("ε = %g, δ = %g: μ = %g has δ = %g", epsilon, delta, mu, spent)
			}
		}
	}
	for _, epsilon := range []float64{700, 1000, 1e6, 1e300} {
		if mu := (Budget{epsilon, 1e-6}).mu(); !(mu > 30 && mu <= maxMu) || epsilon < 1e7 && !(excess(mu, epsilon) <= 1e-6) {
			t.Errorf("ε = %g: μ = %g", epsilon, mu)
		}
	}
}

func TestBadBudgetsAreRefused(t *testing.T) {
	for _, b := range []Budget{{0, 1e-6}, {-1, 1e-6}, {math.NaN(), 1e-6}, {math.Inf(1), 1e-6}, {1, 0}, {1, 1}, {1, math.NaN()}} {
		if _, err := NewCurator([]Part{}, b, nil); err == nil {
			t.Errorf("%v was accepted", b)
		}
	}
}

func TestTheSamplerIsNormalToItsLastBit(t *testing.T) {
	const draws, bits, perDeviation, reach = 400_000, 40, 8, 4
	s := sampler{rand.New(rand.NewPCG(1, 1))}
	bins, lastBits := make([]float64, 2*reach*perDeviation), make([]float64, 16)
	for range draws {
		z := s.normal(bits)
		bins[min(max(int(z>>(bits-3))+reach*perDeviation, 0), len(bins)-1)]++
		lastBits[z&15]++
	}
	want, below := make([]float64, len(bins)), 0.0
	for k := range want {
		upTo := distuv.UnitNormal.CDF(float64(k+1)/perDeviation - reach)
		if k == len(want)-1 {
			upTo = 1
		}
		want[k], below = draws*(upTo-below), upTo
	}
	for _, c := range [][2][]float64{{bins, want}, {lastBits, slices.Repeat([]float64{draws / 16}, 16)}} {
		if p := (distuv.ChiSquared{K: float64(len(c[0]) - 1)}).Survival(stat.ChiSquare(c[0], c[1])); p < 1e-3 {
			t.Errorf("counts %v, want about %.0f: p = %g", c[0], c[1], p)
		}
	}
}

type script []uint64

func (s *script) Uint64() (next uint64) {
	next, *s = (*s)[0], (*s)[1:]
	return next
}

func TestTiesAreBrokenByFurtherDigitsThatLast(t *testing.T) {
	s := sampler{rand.New(&script{7, 7, 5, 5, 1, 2})}
	a, b := s.uniform(), s.uniform()
	if !s.less(&a, &b) || s.less(&b, &a) {
		t.Errorf("%v is not below %v", a, b)
	}
}

func TestSecretSourcesDiffer(t *testing.T) {
	if a, b := SecretSource(), SecretSource(); a.Uint64() == b.Uint64() {
		t.Error("two sources began alike")
	}
}

// ownParts asks users who are their own parts.
func ownParts(rows int, share float64) Query[Part] {
	return Query[Part]{Rows: rows, Cols: 2, Share: share, NewWorker: func() func(*Part) Part { return func(p *Part) Part { return *p } }}
}

func exactSum(t *testing.T, users []Part) []float64 {
	t.Helper()
	c, _ := NewCurator(users, Budget{1, 1e-6}, nil)
	r, err := c.Sum(t.Context(), ownParts(3, 0.3))
	if err != nil {
		t.Fatal(err)
	}
	return r.Data
}

func TestNoPartMovesASumByMoreThanOne(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	others := make([]Part, 2000)
	for i := range others {
		others[i] = Part{[]int32{rng.Int32N(3)}, []float64{rng.NormFloat64(), rng.NormFloat64()}}
	}
	without := exactSum(t, others)
	for _, c := range []struct {
		part Part
		want float64
	}{
		{Part{[]int32{1}, []float64{0.3, -0.4}}, 0.5},
		{Part{[]int32{1}, []float64{1, 0}}, 1},
		{Part{[]int32{0, 2}, []float64{1e100, -1e100, 1e100, 3}}, 1},
		{Part{[]int32{0}, []float64{1e300, 1e300}}, 0},
		{Part{[]int32{0}, []float64{math.Inf(1), 1}}, 0},
		{Part{[]int32{0}, []float64{math.NaN(), 1}}, 0},
		{Part{[]int32{1, 1}, []float64{1, 0, 1, 0}}, 0},
		{Part{[]int32{-1}, []float64{1, 0}}, 0},
		{Part{[]int32{3}, []float64{1, 0}}, 0},
		{Part{[]int32{0}, []float64{1}}, 0},
	} {
		with := append(slices.Clone(others), c.part)
		rng.Shuffle(len(with), func(a, b int) { with[a], with[b] = with[b], with[a] })
		if moved := kernel.Dist(exactSum(t, with), without); moved > c.want || moved < c.want*(1-1e-6) {
			t.Errorf("%v moved the sum by %v, want %v", c.part, moved, c.want)
		}
	}
}

func TestReleasesHaveTheNoiseThatTheBudgetNeeds(t *testing.T) {
	for _, b := range []Budget{{1, 1e-6}, {minEpsilon, minDelta}, {100, 1e-6}} {
		c, _ := NewCurator([]Part{}, b, rand.NewPCG(1, 3))
		muSquared := 0.0
		for _, share := range []float64{minShare, 0.5, 0} {
			if share == 0 {
				share = c.Left()
			}
			r, err := c.Sum(t.Context(), ownParts(10_000, share))
			if err != nil {
				t.Fatal(err)
			}
			if mean, deviation := stat.MeanStdDev(r.Data, nil); math.Abs(mean/r.Noise) > 0.03 || math.Abs(deviation/r.Noise-1) > 0.02 {
				t.Errorf("%v: the noise has mean %g and deviation %g, and claims %g", b, mean, deviation, r.Noise)
			}
			muSquared += 1 / (r.Noise * r.Noise)
		}
		if spent := excess(math.Sqrt(muSquared), b.Epsilon); !(spent <= b.Delta && spent > 0.99*b.Delta) {
			t.Errorf("%v: the releases together have δ = %g", b, spent)
		}
		for _, share := range []float64{minShare, -1, math.NaN()} {
			if _, err := c.Sum(t.Context(), ownParts(1, share)); err == nil {
				t.Errorf("%v: %v more was spent", b, share)
			}
		}
	}
}

func TestACancelledSumReleasesNothing(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	c, _ := NewCurator([]Part{{}}, Budget{1, 1e-6}, nil)
	if r, err := c.Sum(ctx, ownParts(1, 1)); !errors.Is(err, context.Canceled) || r.Data != nil {
		t.Errorf("got %v and %v", r, err)
	}
}
