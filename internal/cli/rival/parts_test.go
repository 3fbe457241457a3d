package rival

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/mopes-opt/mopes/internal/capability"
	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/internal/run"
	"github.com/mopes-opt/mopes/loss"
	"github.com/mopes-opt/mopes/matrix"
	"github.com/mopes-opt/mopes/oracle"
	"github.com/mopes-opt/mopes/set"
)

func solverOf(f oracle.Objective, s oracle.Set) *solver {
	return &solver{Solve: run.New(capability.Env{}, f, s)}
}

func TestBlurOfAKinkHasItsClosedForm(t *testing.T) {
	// In the unit ball of three dimensions, the mean sign of c + ξ₁ is (3c − c³)/2.
	const c, draws = 0.4, 40000
	f := must(loss.Absolute(mat.NewDense(1, 3, []float64{1, 0, 0}), []float64{0}, nil))
	s := solverOf(f, set.L1Ball(3, 1))
	for name, blurred := range map[string]blur{"plain": s.plainBlur(), "Gram": must(s.gramBlur(FormOf(f)))} {
		mean := s.Vector()
		if err := blurred(mean, []float64{2 * c, 5, 7}, 2, draws); err != nil {
			t.Fatal(err)
		}
		if want := (3*c - c*c*c) / 2; math.Abs(mean[0]-want) > 4/math.Sqrt(draws) {
			t.Errorf("the %s blur gives %v, want %v", name, mean[0], want)
		}
	}
}

func TestGramBlurAgreesWithThePlainOne(t *testing.T) {
	const draws = 20000
	a, y := regression(5, 12)
	f := must(loss.Quantile(a, y, 0.3, &loss.Options{Intercept: true}))
	s := solverOf(f, set.L1Ball(12, 1))
	x, plain, gram, sharp := s.Vector(), s.Vector(), s.Vector(), s.Vector()
	x[0] = 0.8
	must(f.Subgradient(sharp, x))
	if s.plainBlur()(plain, x, 1, draws) != nil || must(s.gramBlur(FormOf(f)))(gram, x, 1, draws) != nil {
		t.Fatal("a blur failed")
	}
	noise := 3 * 0.5 / math.Sqrt(draws)
	if apart, moved := kernel.Dist(plain, gram), kernel.Dist(plain, sharp); apart > noise || moved < 5*noise {
		t.Errorf("the blurs are %g apart, and %g from the subgradient", apart, moved)
	}
}

func TestSaddleEstimateIsUnbiasedAndBounded(t *testing.T) {
	const draws = 40000
	sparse := &matrix.CSR{Rows: 3, Cols: 3, Start: []int{0, 2, 2, 3}, Index: []int32{0, 2, 2}, Value: []float64{1, -2, 3}}
	w, z := []float64{1, 2, -1, 0.5, 1, -1}, []float64{0, 1, 1, 0, 0, 1}
	for _, a := range []mat.Matrix{sparse, mat.DenseCopyOf(sparse)} {
		g := newSaddle(FormOf(must(loss.Absolute(a, []float64{1, 2, 3}, nil))), rand.New(rand.NewPCG(1, 1)))
		want, mean, one, square := make([]float64, 6), make([]float64, 6), make([]float64, 6), 0.0
		g.field(want, w)
		g.field(one, z)
		kernel.Axpy(want, -1, one)
		for range draws {
			clear(one)
			g.addChange(one, 1, w, z)
			kernel.Axpy(mean, 1.0/draws, one)
			square += kernel.Dot(one, one) / draws
		}
		limit := math.Sqrt(14) / 3 * kernel.Dist(w, z)
		if kernel.Dist(mean, want) > 3*limit/math.Sqrt(draws) || square > limit*limit {
			t.Errorf("mean %v, want %v; mean square %g, want at most %g", mean, want, square, limit*limit)
		}
	}
}

func TestMirrorMapsReturnToTheStart(t *testing.T) {
	x := []float64{0.3, -0.2, 0, 0.1, 0, -0.4}
	for _, ball := range []oracle.Set{set.L1Ball(6, 1), set.L1Ball(6, 9), set.NuclearBall(2, 3, 1), set.NuclearBall(3, 2, 5)} {
		e := solverOf(loss.L1Norm(x), ball).newEntropy()
		theta, back := make([]float64, 6), make([]float64, 6)
		if e.apply(theta, x, e.toDual) != nil || e.apply(back, theta, e.toPrimal) != nil {
			t.Fatal("a map failed")
		}
		if kernel.Scale(back, 1/(1-inset)); kernel.Dist(back, x) > 1e-10 {
			t.Errorf("%v came back as %v", x, back)
		}
	}
}

func TestMatrixMirrorMapIsTheExponentialOfTheDilation(t *testing.T) {
	theta := []float64{0.5, -1, 2, 0.3, 0.7, -0.2}
	dilation := mat.NewDense(5, 5, nil)
	for k, v := range theta {
		dilation.Set(k/3, 2+k%3, v)
		dilation.Set(2+k%3, k/3, v)
	}
	var weights mat.Dense
	weights.Exp(dilation)
	weights.Scale(2/weights.Trace(), &weights)
	e, x := solverOf(loss.L1Norm(theta), set.NuclearBall(2, 3, 1)).newEntropy(), make([]float64, 6)
	if err := e.apply(x, theta, e.toPrimal); err != nil || !mat.EqualApprox(mat.NewDense(2, 3, x), weights.Slice(0, 2, 2, 5), 1e-10) {
		t.Errorf("got %v, %v; want %v", x, err, mat.Formatted(weights.Slice(0, 2, 2, 5)))
	}
}
