package shard_test

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/mopes-opt/mopes"
	"github.com/mopes-opt/mopes/internal/distributed/cluster"
	"github.com/mopes-opt/mopes/internal/distributed/shard"
	"github.com/mopes-opt/mopes/internal/linalg/samples"
	"github.com/mopes-opt/mopes/internal/oracles/penalised"
	"github.com/mopes-opt/mopes/internal/oracles/piecewise"
	"github.com/mopes-opt/mopes/loss"
	"github.com/mopes-opt/mopes/matrix"
	"github.com/mopes-opt/mopes/oracle"
	"github.com/mopes-opt/mopes/set"
)

const dim = 12

// A sample is a generated problem. Its rows are sorted by target, the worst order for shards.
type sample struct {
	kind, storage string
	free          bool
	a             *samples.Matrix
	y, weights    []float64
}

func draw(seed uint64, n int) *sample {
	rng := rand.New(rand.NewPCG(seed, 1))
	s := &sample{
		kind:    []string{"hinge", "quantile", "epsilon"}[seed%3],
		storage: []string{"dense", "sparse", "pixels", "far"}[seed/3%4],
		free:    seed%2 == 1 || seed/3%4 == 3,
	}
	type row struct {
		levels []uint8
		y      float64
	}
	rows := make([]row, n)
	for i := range rows {
		r := row{make([]uint8, dim), 0.3 * rng.NormFloat64()}
		for j := range r.levels {
			if s.storage != "sparse" || rng.IntN(3) == 0 {
				r.levels[j] = uint8(rng.IntN(256))
			}
			r.y += math.Sin(float64(j*j)) * float64(r.levels[j]) / 255
		}
		rows[i] = r
	}
	slices.SortFunc(rows, func(a, b row) int { return cmp.Compare(a.y, b.y) })
	pixels, sparse := &matrix.Bytes{Rows: n, Cols: dim}, &matrix.CSR{Rows: n, Cols: dim, Start: []int{0}}
	for i, r := range rows {
		if s.kind == "hinge" {
			r.y = math.Copysign(1, float64(i-n*7/10))
		}
		s.y, s.weights, pixels.Data = append(s.y, r.y), append(s.weights, float64(1+rng.IntN(3))), append(pixels.Data, r.levels...)
		for j, level := range r.levels {
			if level != 0 {
				sparse.Index, sparse.Value = append(sparse.Index, int32(j)), append(sparse.Value, float64(level)/255)
			}
		}
		sparse.Start = append(sparse.Start, len(sparse.Value))
	}
	s.a = samples.Unchecked(map[string]mat.Matrix{"pixels": pixels, "sparse": sparse, "dense": mat.DenseCopyOf(pixels), "far": pixels}[s.storage])
	if s.storage == "far" {
		s.a = s.a.Shifted(slices.Repeat([]float64{1e6}, dim))
	}
	return s
}

func (s *sample) String() string { return fmt.Sprintf("%s,%s,free=%v", s.kind, s.storage, s.free) }

func (s *sample) loss(t *testing.T, lo, hi int, free bool) (f loss.Linear) {
	var rows []int32
	for i := lo; i < hi; i++ {
		rows = append(rows, int32(i))
	}
	a, y, o := s.a.Subset(rows), s.y[lo:hi], &loss.Options{Weights: s.weights[lo:hi], Intercept: free}
	var err error
	switch s.kind {
	case "hinge":
		f, err = loss.Hinge(a, y, o)
	case "quantile":
		f, err = loss.Quantile(a, y, 0.8, o)
	default:
		f, err = loss.EpsilonInsensitive(a, y, 0.2, o)
	}
	if err != nil {
		t.Error(err)
	}
	return f
}

// spread runs test at the root of four ranks, which itself has no rows, beside the loss in one piece.
func (s *sample) spread(t *testing.T, test func(g *cluster.Group, sharded, whole loss.Linear)) {
	n := len(s.y)
	cuts := []int{0, 0, n / 2, n/2 + 1, n}
	_ = cluster.Run(4, func(g *cluster.Group) error {
		lo, hi := cuts[g.Rank()], cuts[g.Rank()+1]
		var own *piecewise.Form
		if lo < hi {
			own = s.loss(t, lo, hi, false).(*piecewise.Loss).Structure()
		}
		sharded := shard.NewSite(g).Loss(own, floats.Sum(s.weights[lo:hi]), dim, s.free)
		if !g.Root() {
			return g.Serve()
		}
		defer g.Dismiss()
		test(g, sharded, s.loss(t, 0, n, s.free))
		return nil
	})
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func eachSample(t *testing.T, n int, test func(t *testing.T, g *cluster.Group, sharded, whole loss.Linear)) {
	for seed := range uint64(12) {
		if !testing.Short() || seed%7 == 3 {
			s := draw(seed, n)
			t.Run(s.String(), func(t *testing.T) {
				s.spread(t, func(g *cluster.Group, sharded, whole loss.Linear) { test(t, g, sharded, whole) })
			})
		}
	}
}

func point(rng *rand.Rand, size float64) []float64 {
	x := make([]float64, dim)
	for j := range x {
		x[j] = size * rng.NormFloat64()
	}
	return x
}

func TestOraclesAgreeWithOnePiece(t *testing.T) {
	eachSample(t, 8000, func(t *testing.T, _ *cluster.Group, sharded, whole loss.Linear) {
		rng := rand.New(rand.NewPCG(1, 2))
		for _, size := range []float64{0, 0.1, 3} {
			x, got, want := point(rng, size), make([]float64, dim), make([]float64, dim)
			value, truth := must(sharded.Subgradient(got, x)), must(whole.Subgradient(want, x))
			b, trueB := must(sharded.Intercept(x)), must(whole.Intercept(x))
			if math.Abs(value-truth) > 1e-9 || floats.Distance(got, want, 2) > 1e-9 || math.Abs(b-trueB) > 1e-9*(1+math.Abs(b)) {
				t.Errorf("size %v: value %v, intercept %v and subgradient %v; want %v, %v and %v", size, value, b, got, truth, trueB, want)
			}

			// The prox's bound is within tol of its least value, and its minorant lies under the loss.
			const rho, tol = 0.05, 1e-6
			u, exact := make([]float64, dim), make([]float64, dim)
			offset := must(sharded.Prox(u, got, x, rho, tol))
			must(whole.Prox(exact, want, x, rho, tol/100))
			least := must(whole.Value(exact)) + rho/2*math.Pow(floats.Distance(exact, x, 2), 2)
			if bound := offset + floats.Dot(got, x) - floats.Dot(got, got)/(2*rho); bound < least-2*tol {
				t.Errorf("size %v: the prox proves %v of %v", size, bound, least)
			}
			for _, y := range [][]float64{u, exact, x, point(rng, 1)} {
				if excess := offset + floats.Dot(got, y) - must(whole.Value(y)); excess > 1e-9 {
					t.Errorf("size %v: the minorant is %v above the loss", size, excess)
				}
			}
		}
	})
}

func TestSolvesMatchOnePieceOnFewRows(t *testing.T) {
	const n = 40_000
	eachSample(t, n, func(t *testing.T, g *cluster.Group, sharded, whole loss.Linear) {
		for _, ball := range []oracle.Set{set.L1Ball(dim, 5), set.NuclearBall(3, 4, 2)} {
			before := g.Traffic().Gathered
			got := must(mopes.Minimize(t.Context(), mopes.Problem{Objective: sharded, Set: ball}, nil))
			gathered := g.Traffic().Gathered - before
			want := must(mopes.Minimize(t.Context(), mopes.Problem{Objective: whole, Set: ball}, nil))
			if got.Status != mopes.Optimal || got.LowerBound > want.Objective+1e-9 || math.Abs(got.Objective-must(whole.Value(got.X))) > 1e-9 {
				t.Errorf("%T: %v in [%v, %v]; one piece has [%v, %v]", ball, got.Status, got.LowerBound, got.Objective, want.LowerBound, want.Objective)
			}
			if got.Calls.Projection > 3*want.Calls.Projection {
				t.Errorf("%T: %d projections, for %d in one piece", ball, got.Calls.Projection, want.Calls.Projection)
			}
			if perStep := gathered / int64(got.Calls.Projection); perStep > n*dim*8/4 {
				t.Errorf("%T: a step gathers %d bytes, over a quarter of the samples", ball, perStep)
			}
		}
	})
}

func TestPenalisedSolvesMatchOnePiece(t *testing.T) {
	for k, norm := range []penalised.Norm{penalised.L1{}, penalised.SquaredL2{}, penalised.Nuclear{Rows: 3, Cols: 4}} {
		draw(uint64(4*k+1), 40_000).spread(t, func(_ *cluster.Group, sharded, whole loss.Linear) {
			solve := func(f loss.Linear) *mopes.Result {
				sum, ball, _ := penalised.New(f, dim, norm, 0.003)
				return must(mopes.Minimize(t.Context(), mopes.Problem{Objective: sum, Set: ball}, nil))
			}
			if got, want := solve(sharded), solve(whole); got.Status != mopes.Optimal || got.LowerBound > want.Objective || got.Objective < want.LowerBound {
				t.Errorf("%T: %v in [%v, %v]; one piece has [%v, %v]", norm, got.Status, got.LowerBound, got.Objective, want.LowerBound, want.Objective)
			}
		})
	}
}

func TestSampledSubgradientIsUnbiased(t *testing.T) {
	draw(0, 300).spread(t, func(_ *cluster.Group, sharded, whole loss.Linear) {
		const draws = 1000
		rng := rand.New(rand.NewPCG(3, 4))
		x, grad, mean := point(rng, 0.5), make([]float64, dim), make([]float64, dim)
		for range draws {
			if err := sharded.SampleSubgradient(grad, x, 100, rng); err != nil {
				t.Error(err)
			}
			floats.AddScaled(mean, 1.0/draws, grad)
		}
		if must(whole.Subgradient(grad, x)); floats.Distance(mean, grad, math.Inf(1)) > 0.01 {
			t.Errorf("the mean is %v, and the subgradient %v", mean, grad)
		}
	})
}
