package piecewise

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/mopes-opt/mopes/internal/capability"
	"github.com/mopes-opt/mopes/internal/linalg/samples"
)

// tiedForm has small whole numbers everywhere, so that many kinks coincide.
func tiedForm(t *testing.T, rng *rand.Rand, offset float64) Form {
	n := 1 + rng.IntN(12)
	f := Form{Epsilon: float64(rng.IntN(2)), Free: true}
	var entries []float64
	for range n {
		entries = append(entries, offset+float64(rng.IntN(3)), float64(rng.IntN(3)))
		f.Y, f.Lo, f.Hi = append(f.Y, float64(rng.IntN(5))), append(f.Lo, -float64(rng.IntN(3))), append(f.Hi, float64(rng.IntN(3)))
	}
	if offset == 0 && rng.IntN(2) == 0 {
		f.Total = floats.Sum(f.Hi) / 4
	}
	var err error
	if f.A, err = samples.New(mat.NewDense(n, 2, entries)); err != nil {
		t.Fatal(err)
	}
	return f
}

func TestTheInterceptIsTheBestOfAllKinks(t *testing.T) {
	for seed := range uint64(500) {
		rng := rand.New(rand.NewPCG(seed, 2))
		form := tiedForm(t, rng, float64(seed%2)*1e7)
		x := []float64{float64(rng.IntN(3)), -1}
		at := func(b float64) float64 {
			sum := form.Total * b
			for i, y := range form.Y {
				sum += form.term(i, y-form.A.Dot(i, x)-b)
			}
			return sum
		}
		want := math.Inf(1)
		for i, y := range form.Y {
			r := y - form.A.Dot(i, x)
			want = min(want, at(r-form.Epsilon), at(r+form.Epsilon))
		}
		l := New(form)
		value, _ := l.Value(x)
		if b, _ := l.Intercept(x); math.Abs(value-want) > 1e-9 || math.Abs(at(b)-want) > 1e-6 {
			t.Errorf("seed %d: value %v, and %v at the intercept %v; want %v", seed, value, at(b), b, want)
		}
	}
}

func TestAnyDualsGiveAMinorant(t *testing.T) {
	for seed := range uint64(500) {
		rng := rand.New(rand.NewPCG(seed, 3))
		l := New(tiedForm(t, rng, 0))
		alpha, slope := make([]float64, len(l.Y)), make([]float64, 2)
		for i := range alpha {
			alpha[i] = 2 * rng.NormFloat64()
		}
		offset := l.Minorant(slope, alpha)
		if sum := floats.Sum(alpha); math.Abs(sum-l.Total) > 1e-12 {
			t.Fatalf("seed %d: the duals sum to %v, want %v", seed, sum, l.Total)
		}
		x := []float64{rng.NormFloat64(), rng.NormFloat64()}
		if value, _ := l.Value(x); offset+floats.Dot(slope, x) > value+1e-12 {
			t.Errorf("seed %d: the minorant is %v where f is %v", seed, offset+floats.Dot(slope, x), value)
		}
	}
}

// At x = 0 the whole of the larger class sits on its kink.
func TestTheProxClosesItsGapFromADegenerateStart(t *testing.T) {
	for seed := range uint64(300) {
		rng := rand.New(rand.NewPCG(seed, 4))
		w := New(tiedForm(t, rng, 0)).newWorker(capability.Env{})
		v, u, slope, rho := make([]float64, 2), make([]float64, 2), make([]float64, 2), math.Exp(2*rng.NormFloat64())
		offset, err := w.Prox(u, slope, v, rho, 1e-9)
		value, _ := w.Value(u)
		if gap := value - offset - floats.Dot(slope, u); err != nil || gap > 1e-7 || gap < -1e-12 {
			t.Errorf("seed %d: the duality gap is %g, error %v", seed, gap, err)
		}
	}
}
