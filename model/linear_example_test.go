package model_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"os"
	"path/filepath"

	"gonum.org/v1/gonum/mat"

	"github.com/mopes-opt/mopes/dataset"
	"github.com/mopes-opt/mopes/matrix"
	"github.com/mopes-opt/mopes/model"
)

// With no options, cross-validation chooses the radius. The absolute loss shrugs
// off the outlier.
func ExampleFit() {
	a, y := mat.NewDense(60, 3, nil), make([]float64, 60)
	for i := range y {
		t := float64(i)
		a.SetRow(i, []float64{math.Sin(t), math.Cos(2 * t), math.Sin(5 * t)})
		y[i] = 10 + 3*a.At(i, 0) - 2*a.At(i, 1)
	}
	y[7] = 100

	m, err := model.Fit(context.Background(), a, y, nil)
	if err != nil {
		log.Fatal(err)
	}
	p, err := m.Predict(mat.NewDense(1, 3, []float64{1, 1, 0}))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v; %.1f\n", m.Result.Status, p.Values)
	// Output: optimal; [11.0]
}

// A sparse classifier: only the third feature tells the classes apart.
func ExampleFit_sparse() {
	a := &matrix.CSR{
		Rows: 4, Cols: 1000,
		Start: []int{0, 2, 4, 5, 6},
		Index: []int32{2, 40, 2, 999, 40, 999},
		Value: []float64{1, 1, 1, 1, 1, 1},
	}
	m, err := model.Fit(context.Background(), a, []float64{1, 1, 0, 0}, &model.Options{Radius: new(1.5)})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("loss %.2f\n", m.Result.Objective)
	for _, term := range m.Terms(0) {
		fmt.Printf("%s: %.1f\n", term.Feature, term.Coefficient)
	}
	// Output:
	// loss 0.25
	// feature 3: 1.5
}

// From a file to a saved model, and back to predictions.
func ExampleFitData() {
	check := func(err error) {
		if err != nil {
			log.Fatal(err)
		}
	}
	folder, err := os.MkdirTemp("", "")
	check(err)
	defer func() { check(os.RemoveAll(folder)) }()
	table, saved := filepath.Join(folder, "fruit.csv"), filepath.Join(folder, "fruit.mopes")
	check(os.WriteFile(table, []byte("fruit,grams,skin\nplum,60,smooth\nplum,70,smooth\nkiwi,75,furry\nkiwi,65,furry\n"), 0o666))

	ctx := context.Background()
	d, err := dataset.Read(ctx, table, nil)
	check(err)
	m, err := model.FitData(ctx, d, &model.Options{Target: "fruit"})
	check(err)
	check(m.Save(saved))

	m, err = model.LoadLinear(saved)
	check(err)
	d, err = dataset.Read(ctx, table, m.ReadOptions())
	check(err)
	p, err := m.PredictData(d)
	check(err)
	fmt.Println(m.FeatureNames(), p.Classes, p.Metrics.Accuracy)
	// Output: [grams skin=furry skin=smooth] [plum plum kiwi kiwi] 1
}
