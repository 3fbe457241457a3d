package model_test

import (
	"math"
	"path/filepath"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/mopes-opt/mopes/dataset"
	"github.com/mopes-opt/mopes/model"
)

func TestASavedCompletionKnowsTheRatingsThatItWasFittedTo(t *testing.T) {
	gap := math.NaN()
	table := func(cells ...float64) *dataset.Ratings {
		r, err := dataset.MatrixRatings(mat.NewDense(2, 2, cells))
		if err != nil {
			t.Fatal(err)
		}
		return r
	}
	path := filepath.Join(t.TempDir(), "m.mopes")
	m, err := model.Complete(t.Context(), table(1, 2, 3, gap), &model.CompletionOptions{Radius: new(1.0)})
	if err == nil {
		err = m.Save(path)
	}
	if err == nil {
		m, err = model.LoadCompletion(path)
	}
	if err != nil {
		t.Fatal(err)
	}
	if !m.FittedTo(table(1, 2, 3, gap)) {
		t.Error("the model does not know its own table")
	}
	for _, cells := range [][]float64{{2, 1, 3, gap}, {1, 2, 3, 4}, {1, 2, gap, gap}} {
		if m.FittedTo(table(cells...)) {
			t.Errorf("the model takes %v for its own table", cells)
		}
	}
}

func TestANewRowIsPlacedEvenIfItSharesNoCellWithTheFirstFitted(t *testing.T) {
	// The second column is twice the first, which the first row lacks.
	cells := mat.NewDense(40, 2, nil)
	for i := range 40 {
		cells.SetRow(i, []float64{float64(i), float64(2 * i)})
	}
	cells.Set(0, 0, math.NaN())
	table, _ := dataset.MatrixRatings(cells)
	m, err := model.Complete(t.Context(), table, nil)
	if err != nil {
		t.Fatal(err)
	}
	row, _ := dataset.MatrixRatings(mat.NewDense(1, 2, []float64{30, math.NaN()}))
	if p, err := m.Predict(row); err != nil || math.Abs(p.Values[1]-60) > 10 {
		t.Errorf("want about 60 beside 30, and got %+v (%v)", p, err)
	}
}
