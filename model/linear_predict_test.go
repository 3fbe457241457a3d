package model

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/mopes-opt/mopes"
	"github.com/mopes-opt/mopes/dataset"
	"github.com/mopes-opt/mopes/internal/linalg/kernel"
)

func read(t *testing.T, content string, o *dataset.Options) *dataset.Data {
	t.Helper()
	path := filepath.Join(t.TempDir(), "data")
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	d, err := dataset.Read(t.Context(), path, o)
	if err != nil {
		t.Fatal(err)
	}
	return d
}

type predictionCase struct {
	content string
	want    []float64 // nil for an error
	says    string    // in a note or the error
}

// checkPredictions fits data that one model fits exactly, and predicts each case.
func checkPredictions(t *testing.T, training string, o Options, cases map[string]predictionCase) {
	t.Helper()
	o.Radius, o.Solver = new(1000.0), mopes.Settings{Tolerance: 1e-6}
	m, err := FitData(t.Context(), read(t, training, nil), &o)
	if err != nil {
		t.Fatal(err)
	}
	for name, c := range cases {
		p, err := m.PredictData(read(t, c.content, m.ReadOptions()))
		switch {
		case err != nil && (c.want != nil || !strings.Contains(err.Error(), c.says)):
			t.Errorf("%s: %v", name, err)
		case err == nil && (!floats.EqualApprox(p.Values, c.want, 1e-4) || !strings.Contains(strings.Join(p.Notes, "\n"), c.says)):
			t.Errorf("%s: got %v with the notes %q, want %v and %q", name, p.Values, p.Notes, c.want, c.says)
		}
	}
}

func TestColumnsAreMatchedByName(t *testing.T) {
	// price = 10·size + 5 for grade x, and the missing size is the median, 3.
	const training = "id,size,grade,price\na,1,x,15\nb,2,7,20\nc,3,X,35\nd,4,7,40\ne,5,y,50\nf,NA,7,30\ng,9,7,\n"
	checkPredictions(t, training, Options{}, map[string]predictionCase{
		"reordered, extra, no target": {"Grade,more,size\n x ,1,6\ny,2,6\n", []float64{65, 60}, ""},
		"text that looks numeric":     {"size,grade\n1,7\n", []float64{10}, ""},
		"missing number":              {"size,grade\n?,x\n", []float64{35}, "median for 1 cell"},
		"missing column":              {"size,price\n1,2\n", nil, `"grade"`},
		"word for a number":           {"size,grade\nbig,x\n", nil, `line 2, column "size"`},
		"not a table":                 {"1 1:2 2:3\n", nil, "libsvm"},
	})
}

func TestUnseenLevelAddsNothing(t *testing.T) {
	m, err := FitData(t.Context(), read(t, "colour,y\nred,1\nred,2\nblue,5\nblue,7\n", nil), &Options{Radius: new(1.0)})
	if err != nil {
		t.Fatal(err)
	}
	p, err := m.PredictData(read(t, "colour,y\ngreen,1\n", m.ReadOptions()))
	if err != nil || p.Values[0] != m.Scores[0].Intercept || !strings.Contains(p.Notes[0], "1 cell with a level unseen") {
		t.Errorf("got %+v and %v", p, err)
	}
}

func TestTablesWithoutAHeaderAreMatchedByPosition(t *testing.T) {
	checkPredictions(t, "1,12,1\n2,21,0.5\n3,30,0\n5,54,2\n", Options{Target: "2"}, map[string]predictionCase{
		"as fitted":      {"7,0,1\n8,0,0\n", []float64{72, 80}, ""},
		"without target": {"7,1\n8,0\n", []float64{72, 80}, "one column fewer"},
		"too wide":       {"7,0,1,1\n8,0,0,1\n", nil, "4 columns"},
	})
}

func TestLIBSVMIndicesNeverShift(t *testing.T) {
	o := Options{NoIntercept: true}
	checkPredictions(t, "10 1:1\n20 2:1\n30 3:1\n", o, map[string]predictionCase{
		"fewer":   {"0 2:1\n", []float64{20}, ""},
		"more":    {"0 3:1 9:1\n", []float64{30}, "1 value at an index unseen"},
		"index 0": {"0 0:1 1:1\n", []float64{10}, "uses the index 0"},
	})
	checkPredictions(t, "10 0:1\n20 1:1\n30 2:1\n", o, map[string]predictionCase{
		"no index 0": {"0 1:1\n0 2:1 3:1\n", []float64{20, 30}, "1 value at an index unseen"},
		"index 0":    {"0 0:1\n", []float64{10}, ""},
	})
}

func TestMetricsByHand(t *testing.T) {
	classifier := &Linear{Loss: Hinge, Classes: make([]Class, 2)}
	r := classifier.measureKnown(kernel.View(1, 5, []float64{2, -0.5, -1, -3, 9}), []float64{1, 1, 0, 1, math.NaN()})
	if got := []float64{r.Accuracy, r.BalancedAccuracy, r.Loss, r.AUC, r.Recall[1]}; !floats.EqualApprox(got, []float64{0.5, 2.0 / 3, 5.5 / 4, 2.0 / 3, 1.0 / 3}, 1e-12) || !slices.Equal(r.Confusion[1], []int{2, 1}) {
		t.Errorf("got %+v", r)
	}
	regressor := &Linear{Loss: Quantile, Tau: 0.75}
	r = regressor.measureKnown(kernel.View(1, 2, []float64{1, 7}), []float64{0, 10})
	if got := []float64{r.MAE, r.RMSE, r.R2, r.Loss, r.Coverage}; !floats.EqualApprox(got, []float64{2, math.Sqrt(5), 0.8, 1.25, 0.5}, 1e-12) {
		t.Errorf("got %+v", r)
	}
}
