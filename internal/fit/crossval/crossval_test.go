package crossval

import (
	"errors"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"
)

func TestSplitIsAStratifiedPartition(t *testing.T) {
	// Classes of 50, 11, 2 and 1.
	y := slices.Concat(slices.Repeat([]float64{0}, 50), slices.Repeat([]float64{1}, 11), []float64{2, 2, 3})
	folds := Split(y, true, 5, 1)
	held := make([]int, len(y))
	for _, f := range folds {
		var train, test [4]int
		for _, i := range f.Train {
			train[int(y[i])]++
		}
		for _, i := range f.Test {
			test[int(y[i])]++
			held[i]++
		}
		if len(f.Train)+len(f.Test) != len(y) || slices.Contains(train[:], 0) || test[0] != 10 || test[1] < 2 || test[1] > 3 {
			t.Errorf("a fold trains on %v and holds out %v", train, test)
		}
	}
	if want := append(slices.Repeat([]int{1}, len(y)-1), 0); len(folds) != 5 || !slices.Equal(held, want) {
		t.Errorf("%d folds held the rows out %v times", len(folds), held)
	}
	if !reflect.DeepEqual(folds, Split(y, true, 5, 1)) || reflect.DeepEqual(folds, Split(y, true, 5, 2)) {
		t.Error("the folds must depend on the seed, and on that alone")
	}
	if Split([]float64{0, 1}, true, 5, 1) != nil {
		t.Error("two classes of one row each cannot be split")
	}
}

func TestSearchFindsTheValleyAtAnyScale(t *testing.T) {
	for _, unit := range []float64{1e-9, 1, 1e7} {
		for _, valley := range []float64{0.1, 2, 500} {
			p, err := SearchFrom(FirstRung(1, 1/unit), 0, 1, func(r float64) (Trial, error) {
				loss := 0.5 + 0.05*math.Abs(math.Log(r/unit/valley))
				return Trial{Train: 0.1 + 0.4/(1+math.Sqrt(r/unit)), Test: []float64{loss - 0.01, loss + 0.01}}, nil
			})
			if err != nil {
				t.Fatal(err)
			}
			best := p.Best()
			if got := p.Trials[best].Radius / unit; math.Abs(got/valley-1) > 1e-9 || p.Warning() != "" || len(p.Trials) > best+3 {
				t.Errorf("unit %g, valley %g: chose %g, trial %d of %d, warning %q", unit, valley, got, best+1, len(p.Trials), p.Warning())
			}
		}
	}
}

func TestSearchWarns(t *testing.T) {
	// curve returns a held-out loss that passes through level at radius 1.
	curve := func(train, level, slope float64) func(float64) (Trial, error) {
		return func(r float64) (Trial, error) {
			return Trial{Train: train, Test: []float64{level + slope*math.Log(r)}}, nil
		}
	}
	for want, try := range map[string]func(float64) (Trial, error){
		"largest":    curve(0.2, 0.5, -0.01),
		"smallest":   curve(0.2, 0.5, 0.01),
		"say little": curve(1, 1, 0),
		"cut short":  func(float64) (Trial, error) { return Trial{}, ErrStop },
	} {
		if p, err := SearchFrom(FirstRung(1, 1), 0, 1, try); err != nil || !strings.Contains(p.Warning(), want) {
			t.Errorf("got %+v and %v, want a warning with %q", p, err, want)
		}
	}
}

func TestEachReturnsTheError(t *testing.T) {
	failure := errors.New("job 3")
	if err := Each(9, func(i int) error { return map[int]error{3: failure}[i] }); !errors.Is(err, failure) {
		t.Errorf("got %v", err)
	}
}
