package model

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/mopes-opt/mopes/dataset"
	"github.com/mopes-opt/mopes/internal/distributed/cluster"
	"github.com/mopes-opt/mopes/internal/distributed/shard"
	"github.com/mopes-opt/mopes/internal/fit/crossval"
	"github.com/mopes-opt/mopes/internal/fit/features"
	"github.com/mopes-opt/mopes/internal/linalg/samples"
	"github.com/mopes-opt/mopes/internal/oracles/piecewise"
	"github.com/mopes-opt/mopes/loss"
)

// Under mpirun each rank has its own samples, and may have none. All ranks prepare them
// in step, and whatever depends on the rows is summed over the group. The root then
// fits as one process would, on objectives whose calls the other ranks serve.

// stored is [samples.New] for a matrix of d, which may be a shard without rows.
func stored(d *dataset.Data, a mat.Matrix) (*samples.Matrix, error) {
	if d.Spans != nil {
		if n, cols := a.Dims(); n == 0 {
			return samples.Empty(cols), nil
		}
	}
	m, err := samples.New(a)
	if err == nil {
		return m, nil
	}
	if err = fmt.Errorf("%s: %w", d.Source, err); m == nil || d.Spans == nil {
		return nil, err
	}
	// The row of the fault is counted again, in its own file.
	n, cols := m.Dims()
	buf := make([]float64, cols)
	for i := range n {
		_, value := m.Row(i, buf)
		if j := slices.IndexFunc(value, func(v float64) bool { return !isSize(math.Abs(v)) }); j >= 0 {
			return nil, fmt.Errorf("%s has the value %v; every value must be a finite number", features.Place(d, &dataset.Column{}, i), value[j])
		}
	}
	return nil, err
}

// objective returns the loss on the rows of all ranks, of which a are this rank's.
func (s *sampleSet) objective(a *samples.Matrix, targets []float64, o *loss.Options) (loss.Linear, error) {
	if s.group == nil {
		return losses[s.m.Loss].objective(a, targets, s.m, o)
	}
	var own *piecewise.Form
	if len(targets) > 0 {
		f, err := losses[s.m.Loss].objective(a, targets, s.m, &loss.Options{Weights: o.Weights})
		if err != nil {
			return nil, err
		}
		own = f.(*piecewise.Loss).Structure()
	}
	return s.site.Loss(own, shard.Weight(o.Weights, len(targets)), s.m.Features, o.Intercept), nil
}

// serve returns at once on the root. Any other rank answers its calls until the fit is over.
func (s *sampleSet) serve() error {
	if s.group.Root() {
		return nil
	}
	return s.group.Serve()
}

// maxDealt is the most rows whose targets every rank learns, to deal the very folds
// that one process would. With more, each rank deals its own rows.
const maxDealt = 200_000

// deal returns this rank's part of at most k folds, and a number for the way they were dealt.
func (s *sampleSet) deal(k int, seed uint64) (folds []crossval.Fold, way int) {
	g, classes, n := s.group, s.m.Classes != nil, len(s.y)
	if g == nil {
		return crossval.Split(s.y, classes, k, seed), 0
	}
	if s.m.Samples > maxDealt {
		folds = crossval.Split(s.y, classes, k, seed)
		for most := g.Max(float64(len(folds)))[0]; float64(len(folds)) < most; {
			folds = append(folds, crossval.Fold{Train: everyRow(n)})
		}
		// The folds then depend on where the shards end.
		for _, rows := range cluster.Share(g, n) {
			way = way*1_000_003 + rows + 1
		}
		return folds, way
	}
	first := int32(g.Before(n))
	own := func(rows []int32) (mine []int32) {
		for _, i := range rows {
			if i -= first; i >= 0 && int(i) < n {
				mine = append(mine, i)
			}
		}
		return mine
	}
	for _, f := range crossval.Split(slices.Concat(cluster.Share(g, s.y)...), classes, k, seed) {
		folds = append(folds, crossval.Fold{Train: own(f.Train), Test: own(f.Test)})
	}
	return folds, 0
}

// each is [crossval.Each] for jobs in which all ranks take part, and which must then keep their order.
func (s *sampleSet) each(n int, job func(i int) error) error {
	if s.group == nil {
		return crossval.Each(n, job)
	}
	for i := range n {
		if err := job(i); err != nil {
			return err
		}
	}
	return nil
}

// assessor returns the function that measures scores on held-out rows, of which test are this rank's.
func (s *sampleSet) assessor(test *samples.Matrix, y, weights []float64) func([]Score) (loss, accuracy float64) {
	call := cluster.Offer(s.group, func(request cluster.Message) []float64 {
		own := new(Metrics)
		if len(y) > 0 {
			scores := mat.NewDense(s.m.scoreCount(), len(y), nil)
			for k := range s.m.scoreCount() {
				score := Score{Coefficients: cluster.Take[float64](&request), Intercept: cluster.Take[float64](&request)[0]}
				score.apply(scores.RawRowView(k), test)
			}
			own = s.m.measure(scores, y, weights)
		}
		weight := shard.Weight(weights, len(y))
		return s.group.Sum(weight, weight*own.Loss, weight*own.Accuracy)
	})
	return func(scores []Score) (loss, accuracy float64) {
		var request cluster.Message
		for _, score := range scores {
			request = cluster.Put(cluster.Put(request, score.Coefficients...), score.Intercept)
		}
		sums := call(request)
		return sums[1] / sums[0], sums[2] / sums[0]
	}
}
