package joint_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/mopes-opt/mopes"
	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/internal/linalg/samples"
	"github.com/mopes-opt/mopes/internal/oracles/joint"
	"github.com/mopes-opt/mopes/internal/testing/laws"
	"github.com/mopes-opt/mopes/loss/losstest"
	"github.com/mopes-opt/mopes/oracle"
	"github.com/mopes-opt/mopes/set"
	"github.com/mopes-opt/mopes/set/settest"
)

// draw returns the loss on n samples of d features around a centre for each class. Rounded
// samples make many kinks coincide.
func draw(rng *rand.Rand, n, d, classes int, form joint.Form, rounded bool) *joint.Loss {
	centres, a := laws.Gaussian(rng, classes*d, 1), kernel.View(n, d, laws.Gaussian(rng, n*d, 1))
	y, weights := make([]float64, n), make([]float64, n)
	for i := range y {
		k := min(rng.IntN(classes), rng.IntN(classes+2))
		y[i], weights[i] = float64(k), 0.1+rng.Float64()
		for j := range d {
			if a.Row(i)[j] += 2 + centres[k*d+j]; rounded {
				a.Row(i)[j] = math.Round(a.Row(i)[j])
			}
		}
	}
	return joint.New(samples.OfDense(a), y, weights, classes, form)
}

// definition is the loss at given intercepts.
func definition(l *joint.Loss, x, b []float64) (sum float64) {
	d := len(x) / l.Classes
	for i, y := range l.Class {
		own := l.A.Dot(i, x[int(y)*d:][:d]) + b[y]
		terms := make([]float64, l.Classes)
		for k := range terms {
			if k != int(y) {
				terms[k] = max(0, 1+l.A.Dot(i, x[k*d:][:d])+b[k]-own)
			}
		}
		if l.WorstOnly {
			sum += l.Weight[i] * floats.Max(terms)
		} else {
			sum += l.Weight[i] * floats.Sum(terms)
		}
	}
	return sum
}

func TestLaws(t *testing.T) {
	for _, form := range []joint.Form{{}, {Free: true}, {WorstOnly: true}, {Free: true, WorstOnly: true}} {
		l := draw(rand.New(rand.NewPCG(1, 1)), 25, 3, 4, form, false)
		losstest.Check(t, l, l.Dim())
	}
}

// In the intercepts the loss is L-convex, in Murota's sense, and so is
// least where no set of intercepts gains by rising together.
func TestInterceptsAreTheBest(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for trial := range 180 {
		classes, rounded := 2+trial%7, trial%2 == 0
		l := draw(rng, []int{3, 40, 900}[trial%3], 2, classes, joint.Form{Free: true, WorstOnly: trial >= 90}, rounded)
		x := laws.Gaussian(rng, l.Dim(), []float64{0, 1e-9, 0.3, 1, 50}[rng.IntN(5)])
		if rounded {
			for j := range x {
				x[j] = math.Round(x[j])
			}
		}
		b, err := l.Intercepts(x)
		value, valueErr := l.Value(x)
		if err != nil || valueErr != nil || math.Abs(value-definition(l, x, b)) > 1e-11*(1+value) {
			t.Fatalf("trial %d: the value is %v (%v), but %v at the intercepts (%v)", trial, value, valueErr, definition(l, x, b), err)
		}
		for risers := 1; risers < 1<<classes-1; risers++ {
			moved := make([]float64, classes)
			for k := range moved {
				moved[k] = b[k] + 1e-5*float64(risers>>k&1)
			}
			if lower := definition(l, x, moved); lower < value-1e-12*(1+value) {
				t.Fatalf("trial %d: the intercepts %v give %v, and %v give less, %v", trial, b, value, moved, lower)
			}
		}
	}
}

func TestAnyMultipliersGiveAMinorant(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	for trial := range 40 {
		l := draw(rng, 30, 2, 2+trial%6, joint.Form{Free: true, WorstOnly: trial >= 20}, false)
		alpha, slope := laws.Gaussian(rng, l.Pairs(), 0.05), make([]float64, l.Dim())
		offset := l.Minorant(slope, alpha)
		// Only a circulation stays below the loss when the intercepts make up for a shift of every sample.
		for _, scale := range []float64{0, 1, 1e3} {
			x := laws.Gaussian(rng, l.Dim(), scale)
			if value, _ := l.Value(x); offset+floats.Dot(slope, x) > value+1e-12*(1+scale) {
				t.Fatalf("trial %d: the minorant is %v where the loss is %v", trial, offset+floats.Dot(slope, x), value)
			}
		}
		excess := make([]float64, l.Classes)
		for q, a := range alpha {
			excess[q/30] += a
			excess[l.Class[q%30]] -= a
		}
		if floats.Norm(excess, 1) > 1e-14 {
			t.Fatalf("trial %d: the multipliers have the excess %v", trial, excess)
		}
	}
}

// The problems are large enough for working sets of both pairs and coefficients.
func TestInteriorPointAndSplittingAgree(t *testing.T) {
	for _, free := range []bool{false, true} {
		l := draw(rand.New(rand.NewPCG(4, 4)), 2500, 24, 8, joint.Form{Free: free}, false)
		for _, ball := range []set.Convex{set.L1Ball(l.Dim(), 6), set.L2Ball(l.Dim(), 1)} {
			t.Run(fmt.Sprintf("%T free %t", ball, free), func(t *testing.T) {
				fast, err := mopes.Minimize(t.Context(), mopes.Problem{Objective: l, Set: ball}, nil)
				if err != nil || fast.Status != mopes.Optimal || fast.Calls.Prox > 0 {
					t.Fatalf("interior point: %+v, %v", fast, err)
				}
				hidden := struct{ set.Convex }{ball}
				slow, err := mopes.Minimize(t.Context(), mopes.Problem{Objective: l, Set: hidden}, &mopes.Settings{Tolerance: 1e-3})
				if err != nil || slow.Status != mopes.Optimal || slow.Calls.Newton > 0 {
					t.Fatalf("splitting: %+v, %v", slow, err)
				}
				if fast.LowerBound > slow.Objective || slow.LowerBound > fast.Objective {
					t.Errorf("the optimum is in both [%v, %v] and [%v, %v]", fast.LowerBound, fast.Objective, slow.LowerBound, slow.Objective)
				}
			})
		}
	}
}

func TestNuclearBall(t *testing.T) {
	settest.Check(t, func(radius float64) oracle.Set { return joint.NuclearBall{Count: 3, Rows: 4, Cols: 2, Radius: radius} })
}
