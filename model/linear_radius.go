package model

import (
	"context"
	"fmt"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/mopes-opt/mopes"
	"github.com/mopes-opt/mopes/internal/fit/checkpoint"
	"github.com/mopes-opt/mopes/internal/fit/crossval"
	"github.com/mopes-opt/mopes/internal/store/modelfile"
)

const (
	// Five folds, or three where each of those holds out thousands of rows.
	fewFolds, usualFolds, manyRows = 3, 5, 20000
	// A fold's objective is proved within this share of the held-out loss. The
	// point is usually far better than its proof, and radii differ by more.
	foldTolerance = 0.01
)

// chooseRadius sets the model's radius. If the search is cut short, it returns
// for each score the best point so far, from which the final solve should start.
func (s *sampleSet) chooseRadius(ctx context.Context, t *training, o *Options, clock budget) (starts [][]float64, err error) {
	if o.Radius != nil {
		s.m.Radius = *o.Radius
		return nil, s.serve()
	}
	if clock.limit > 0 {
		// The final solves need their share.
		var cancel context.CancelFunc
		ctx, cancel = context.WithDeadline(ctx, clock.start.Add(clock.limit/4*3))
		defer cancel()
	}
	v := &validation{sampleSet: s, options: o, found: map[float64]*finding{}}
	if err := v.split(); err != nil {
		return nil, err
	}
	s.noteOutliers()
	faintest := s.faintest()
	if err := s.serve(); err != nil {
		return nil, err
	}
	null, slope, err := v.origin(t)
	if err != nil {
		return nil, err
	}
	least, err := s.leastGoldRadius(ctx, t, o, clock)
	if err != nil {
		return nil, err
	}
	path, err := crossval.SearchFrom(least, null, slope, func(radius float64) (crossval.Trial, error) {
		trial, err := v.try(ctx, radius)
		trial.Faint = radius*faintest < null
		return trial, err
	})
	if err != nil {
		return nil, err
	}
	if warning := path.Warning(); warning != "" {
		s.m.note("%s", warning)
	}
	if len(path.Trials) == 0 {
		s.m.Radius = max(least, crossval.Radius(crossval.FirstRung(null, slope)))
		return nil, nil
	}
	s.m.Radius = path.Trials[path.Best()].Radius
	if s.m.Selection, err = v.selection(path); path.Stopped {
		for _, x := range v.found[s.m.Radius].points {
			starts = append(starts, x.dense(s.m.Features))
		}
	}
	return starts, err
}

// A validation tries radii on folds of the samples.
type validation struct {
	*sampleSet
	options *Options
	folds   []fold
	way     int // of dealing them
	found   map[float64]*finding
	// last is the trial before this one.
	last  crossval.Trial
	calls mopes.Calls
}

// A fold has all that was learnt from its training rows alone, and the rows that
// it holds out.
type fold struct {
	*training
	// warm has each score's result at the radius tried last.
	warm   []*mopes.Result
	scores []Score
	assess func([]Score) (loss, accuracy float64)
}

// A finding is what a trial leaves beside its losses.
type finding struct {
	accuracy float64
	// points has each score's point in the ball, averaged over the folds.
	points []sketch
}

func (v *validation) split() error {
	k := usualFolds
	if v.m.Samples >= manyRows {
		k = fewFolds
	}
	splits, way := v.deal(k, v.options.Solver.Seed)
	if v.way = way; splits == nil {
		return fmt.Errorf("%s has too few rows to choose a radius by cross-validation; give one, such as --radius 1", v.data.Source)
	}
	v.folds = make([]fold, len(splits))
	return v.each(len(splits), func(f int) (err error) {
		train, test := splits[f].Train, splits[f].Test
		a, weights := v.a, gather(v.weights, train)
		if schema := v.m.schema; schema != nil {
			rows := make([]int32, len(train))
			for k, i := range train {
				rows[k] = v.rows[i]
			}
			// Levels need no such care: one that training lacks is a column of zeros.
			if own := schema.Refill(v.group, v.data, rows, weights); own != schema {
				if a, _, err = v.encode(own); err != nil {
					return err
				}
			}
		}
		t, err := v.newTraining(a.Subset(train), gather(v.y, train), weights, v.goldAmong(train))
		scores := v.m.scoreCount()
		v.folds[f] = fold{t, make([]*mopes.Result, scores), make([]Score, scores), v.assessor(a.Subset(test), gather(v.y, test), gather(v.weights, test))}
		return err
	})
}

// origin returns the objective at radius 0, and the dual norm of a subgradient
// there, as means over the scores.
func (v *validation) origin(t *training) (null, slope float64, err error) {
	zero, grad, vertex := make([]float64, v.m.Features), make([]float64, v.m.Features), make([]float64, v.m.Features)
	ball, scores := balls[v.m.Norm](v.m, 1), float64(len(t.objectives))
	for _, f := range t.plain {
		value, err := f.Subgradient(grad, zero)
		if err != nil {
			return 0, 0, err
		}
		least, err := ball.MinimizeLinear(vertex, grad)
		if err != nil {
			return 0, 0, err
		}
		null, slope = null+value/scores, slope-least/scores
		v.calls.Subgradient++
		v.calls.Linear++
	}
	return null, slope, nil
}

// try fits every fold at one radius, and measures it on the rows held out.
func (v *validation) try(ctx context.Context, radius float64) (crossval.Trial, error) {
	m, scores := v.m, v.m.scoreCount()
	settings := v.options.Solver
	settings.Progress, settings.MaxTime = nil, 0
	settings.Tolerance = max(settings.Tolerance, v.tolerance())

	var mu sync.Mutex
	stage := Stage{Radius: radius, Trial: true, Total: len(v.folds) * scores}
	v.options.announce(stage)
	err := crossval.Each(stage.Total, func(job int) error {
		f, k := job/scores, job%scores
		fold, settings := &v.folds[f], settings
		if ctx.Err() != nil {
			return crossval.ErrStop
		}
		settings.Warm = fold.warm[k]
		key := checkpoint.Key{Lane: checkpoint.Lane{Fold: f + 1, Deal: v.way, Score: k}, Radius: radius}
		res, err := m.fitFold(checkpoint.Solve(ctx, key), fold.training, k, radius, &settings)
		if err != nil {
			return err
		}
		fold.warm[k] = res
		if fold.scores[k], err = fold.score(k, res.X); err != nil {
			return err
		}

		mu.Lock()
		defer mu.Unlock()
		v.calls = modelfile.AddCalls(v.calls, res.Calls)
		if res.Status == mopes.Interrupted {
			return crossval.ErrStop
		}
		stage.Done++
		v.options.announce(stage)
		return nil
	})
	if err != nil {
		return crossval.Trial{}, err
	}
	v.record(radius)
	return v.last, nil
}

// tolerance returns the gap to ask of a fold. A gap is relative to the training
// loss, which on separable data falls far below the held-out loss that matters.
func (v *validation) tolerance() float64 {
	if !(v.last.Train > 0) {
		return foldTolerance
	}
	return foldTolerance * min(10, max(1, v.last.Loss()/v.last.Train))
}

// record sums up the solves at one radius, in a fixed order.
func (v *validation) record(radius float64) {
	folds, scores := float64(len(v.folds)), v.m.scoreCount()
	v.last = crossval.Trial{}
	found := &finding{}
	for _, fold := range v.folds {
		loss, accuracy := fold.assess(fold.scores)
		v.last.Test = append(v.last.Test, loss)
		found.accuracy += accuracy / folds
	}
	for k := range scores {
		mean := make([]float64, v.m.Features)
		for _, fold := range v.folds {
			floats.AddScaled(mean, 1/folds, fold.warm[k].X)
			v.last.Train += fold.warm[k].Objective / folds / float64(scores)
		}
		found.points = append(found.points, newSketch(mean))
	}
	v.found[radius] = found
}

// A sketch holds the nonzeros of a vector in single precision, since a path keeps
// one for every score at every radius.
type sketch struct {
	index []int32
	value []float32
}

func newSketch(x []float64) (s sketch) {
	for j, v := range x {
		if v != 0 && isSize(float64(float32(max(v, -v)))) {
			s.index, s.value = append(s.index, int32(j)), append(s.value, float32(v))
		}
	}
	return s
}

func (s sketch) at(j int32) float64 {
	if k, ok := slices.BinarySearch(s.index, j); ok {
		return float64(s.value[k])
	}
	return 0
}

func (s sketch) dense(dim int) []float64 {
	x := make([]float64, dim)
	for k, j := range s.index {
		x[j] = float64(s.value[k])
	}
	return x
}
