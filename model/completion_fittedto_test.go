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
