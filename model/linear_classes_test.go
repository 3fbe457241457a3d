package model

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/mopes-opt/mopes"
	"github.com/mopes-opt/mopes/dataset"
)

// logistic draws Gaussian samples, and classes with the probabilities softmax(logits(sample)).
// It also returns the log loss of those probabilities, which no model beats but by luck.
func logistic(seed uint64, n, d int, logits func(row []float64) []float64) (a *mat.Dense, y []float64, best float64) {
	rng := rand.New(rand.NewPCG(seed, 1))
	a = mat.NewDense(n, d, nil)
	for i := range n {
		for j := range d {
			a.Set(i, j, rng.NormFloat64())
		}
		z := logits(a.RawRowView(i))
		total, k := floats.LogSumExp(z), 0
		for u := rng.Float64() - math.Exp(z[0]-total); u > 0 && k < len(z)-1; u -= math.Exp(z[k] - total) {
			k++
		}
		y, best = append(y, float64(k)), best+(total-z[k])/float64(n)
	}
	return a, y, best
}

func mustPredict(t *testing.T, m *Linear, a mat.Matrix, y []float64) *Prediction {
	t.Helper()
	p, err := m.PredictData(&dataset.Data{Matrix: a, Labels: &dataset.Column{Numbers: y}})
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func rare(row []float64) []float64 { return []float64{0, row[0] + row[1] - 3.7} }

// bands has five classes in a row along the first feature.
func bands(row []float64) []float64 {
	return []float64{-12*row[0] - 6, -6*row[0] - 1.5, 0, 6*row[0] - 1.5, 12*row[0] - 6}
}

func TestProbabilitiesComeNearTheTrueOnes(t *testing.T) {
	for name, c := range map[string]struct {
		features int
		logits   func([]float64) []float64
		norm     Norm
	}{
		"a rare class":              {4, rare, ""},
		"classes in a row":          {3, bands, ""},
		"many columns of noise":     {70, bands, L1},
		"many columns that all say": {120, func(row []float64) []float64 { return []float64{0, floats.Sum(row[:60]) / 3, floats.Sum(row[60:]) / 3} }, L2},
	} {
		t.Run(name, func(t *testing.T) {
			a, y, _ := logistic(1, 2000, c.features, c.logits)
			m := mustFit(t, a, y, Options{Loss: Hinge, Scale: Standard})
			b, truth, best := logistic(2, 5000, c.features, c.logits)
			p := mustPredict(t, m, b, truth)
			slack := 1.1
			if c.norm == L2 {
				slack = 1.25 // There are only eight rows for each coefficient.
			}
			if r := p.Metrics; r.LogLoss > slack*best || slices.Min(r.Recall) < 0.5 || m.Warning != "" || c.norm != "" && m.Norm != c.norm {
				t.Errorf("log loss %v, where the least is %v; recalls %v; norm %s; warning %q", r.LogLoss, best, r.Recall, m.Norm, m.Warning)
			}
			for k, class := range m.Classes {
				if mean, share := stat.Mean(mat.Col(nil, k, p.Probabilities), nil), float64(class.Samples)/2000; math.Abs(mean-share) > 0.03 {
					t.Errorf("class %d has the share %v, and the mean probability %v", k, share, mean)
				}
			}
			for i := range truth {
				row := p.Probabilities.RawRowView(i)
				if math.Abs(floats.Sum(row)-1) > 1e-12 || m.ClassWeight == Unweighted && floats.MaxIdx(row) != int(p.Values[i]) {
					t.Fatalf("row %d is given class %v, with the probabilities %v", i, p.Values[i], row)
				}
			}
		})
	}
}

func TestBalancedClassesAreWeightedRows(t *testing.T) {
	a, y, _ := logistic(1, 300, 3, func(row []float64) []float64 { return []float64{0, 2*row[0] - 2, 2*row[1] - 3} })
	weights := make([]float64, len(y))
	for i, class := range y {
		weights[i] = 1 / float64(floats.Count(func(v float64) bool { return v == class }, y))
	}
	for _, scheme := range []Multiclass{OneVsRest, Joint, CrammerSinger} {
		o := Options{Loss: Hinge, Radius: new(2.0), Multiclass: scheme, ClassWeight: Balanced, Solver: mopes.Settings{Tolerance: 1e-7}}
		balanced := mustFit(t, a, y, o)
		o.ClassWeight, o.Weights = "", weights
		sameOptimum(t, balanced.Result, mustFit(t, a, y, o).Result)
	}
}

// The minimiser under a penalty is also one in the ball of its own norm, so the two forms check each other.
func TestAPenaltyGivesTheOptimumOfItsOwnBall(t *testing.T) {
	for _, o := range []Options{
		{Loss: Quantile, Tau: 0.8}, {Loss: Epsilon, Epsilon: 0.2}, {Loss: Absolute, NoIntercept: true},
		{Loss: Hinge, Classes: []string{"0", "1"}}, {Loss: Hinge, Multiclass: Joint}, {Loss: Hinge, Multiclass: CrammerSinger},
	} {
		for _, o.Norm = range []Norm{L1, L2, Nuclear} {
			t.Run(fmt.Sprint(o.Loss, o.Multiclass, o.Norm), func(t *testing.T) {
				a, y := generate(90, 6, 3, 0.4)
				o := o
				o.Height, o.Width, o.Penalty = 2, 3, 0.02
				m := mustFit(t, a, y, o)
				loss := m.Result.Objective - m.penaltyTerm()
				if got := mustPredict(t, m, a, y).Metrics.Loss; math.Abs(got-loss) > 1e-6 {
					t.Errorf("the objective less the penalty is %v, but the predictions have the loss %v", loss, got)
				}
				o.Penalty, o.Radius = 0, &m.Radius
				if ball := mustFit(t, a, y, o).Result; ball.LowerBound > loss+1e-9 || ball.Objective < m.Result.LowerBound-m.penaltyTerm()-1e-6 {
					t.Errorf("the loss is %v under the penalty, and in [%v, %v] in its ball", loss, ball.LowerBound, ball.Objective)
				}
			})
		}
	}
}

func TestAModelThatLearnsNothingGivesTheCause(t *testing.T) {
	a, y, _ := logistic(1, 600, 3, rare)
	for cause, o := range map[string]Options{
		"--class-weight balanced": {Radius: new(1.0)},
		"smaller --penalty":       {Penalty: 10, ClassWeight: Balanced},
		"larger --radius":         {Radius: new(1e-9), Loss: Quantile},
	} {
		if m := mustFit(t, a, y, o); !strings.Contains(m.Warning, cause) || m.Notes[0] != m.Warning {
			t.Errorf("the warning is %q, and does not say %q", m.Warning, cause)
		}
	}
}

// A loss that rests on one yes-or-no column is flat along the others, which then only tend to zero.
func TestUnusedFeaturesAreExactlyZero(t *testing.T) {
	for seed := range uint64(6) {
		a, y, _ := logistic(seed, 200, 6, func(row []float64) []float64 { return []float64{0, math.Copysign(1.5, row[0])} })
		for i := range y {
			a.Set(i, 0, indicator(a.At(i, 0) > 0))
		}
		if m := mustFit(t, a, y, Options{Radius: new(3.0), Scale: Standard}); m.Nonzeros() != 1 {
			t.Errorf("seed %d: the coefficients are %v", seed, m.Scores[0].Coefficients)
		}
	}
}

func TestSmallWideAndBadlyScaledTablesAreFitted(t *testing.T) {
	for _, size := range [][2]int{{6, 2}, {12, 1}, {20, 5}, {15, 60}} {
		for _, classes := range []int{2, 3, 5} {
			for _, scale := range []Scale{Standard, Unscaled} {
				a, y := generate(size[0], max(2, size[1]), classes, 0.3)
				a.Apply(func(_, j int, v float64) float64 { return (v + 1000*float64(j%2)) * math.Pow(100, float64(j%5-2)) }, a)
				samples := a.Slice(0, size[0], 0, size[1])
				m, err := Fit(t.Context(), samples, y, &Options{Loss: Hinge, Scale: scale})
				if err != nil {
					t.Errorf("%v, %d classes, scale %s: %v", size, classes, scale, err)
				} else if r := m.Result; r.Status != mopes.Optimal {
					t.Errorf("%v, %d classes, scale %s: %v at radius %v and gap %v, by %s", size, classes, scale, r.Status, m.Radius, r.Gap, r.Route)
				} else if loss := mustPredict(t, m, samples, y).Metrics.LogLoss; !(loss < 1.2*math.Log(float64(classes))) {
					t.Errorf("%v, %d classes, scale %s: the log loss is %v", size, classes, scale, loss)
				}
			}
		}
	}
}

func TestAModelThatLosesToTheCommonestClassSaysSo(t *testing.T) {
	// Most rows are of a class that lies between the others, and the features are weak.
	a, y, _ := logistic(1, 3000, 2, func(row []float64) []float64 {
		return []float64{-2*row[0] - 3, -row[0] - 0.5, 0.2, row[0] - 0.5, 2*row[0] - 3}
	})
	m := mustFit(t, a, y, Options{Loss: Hinge, Radius: new(5.0)})
	commonest := float64(m.Classes[2].Samples) / 3000
	if m.Assessment.Accuracy > commonest-0.02 || !strings.Contains(m.Warning, "--multiclass joint") {
		t.Errorf("accuracy %v against %v, and the warning %q", m.Assessment.Accuracy, commonest, m.Warning)
	}
}

func TestAFitInterruptedAfterItsSearchKeepsWhatTheFoldsFound(t *testing.T) {
	for name, logits := range map[string]func([]float64) []float64{"two classes": rare, "the joint loss": bands} {
		a, y, _ := logistic(1, 1000, 3, logits)
		whole := mustFit(t, a, y, Options{Loss: Hinge})
		ctx, cancel := context.WithCancel(t.Context())
		m, err := Fit(ctx, a, y, &Options{Loss: Hinge, Stage: func(s Stage) {
			if !s.Trial {
				cancel()
			}
		}})
		if cancel(); err != nil {
			t.Fatal(err)
		}
		if r := m.Result; r.Status != mopes.Interrupted || r.Objective > 1.05*whole.Result.Objective || r.Objective < whole.Result.LowerBound {
			t.Errorf("%s: %v at %v, where a whole fit has %v", name, r.Status, r.Objective, whole.Result.Objective)
		}
	}
}
