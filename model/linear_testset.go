package model

import (
	"slices"

	"github.com/mopes-opt/mopes/internal/distributed/cluster"
	"github.com/mopes-opt/mopes/internal/linalg/samples"
)

// A model is measured on at most about maxMeasured rows, and on fewer if their scores would
// number more than maxScores. That is enough to tell apart any two models that differ.
const maxMeasured, maxScores = 200_000, 2_000_000

// A testSet is rows on which scores are measured. The root has the targets and the weights
// of all ranks' rows, and the rows themselves stay where they are.
type testSet struct {
	y, weights []float64
	// score returns a score's value on each row.
	score func(Score) []float64
}

// newTestSet returns the given rows of a, or a sample of them. All ranks call it in step.
func (s *sampleSet) newTestSet(a *samples.Matrix, rows []int32) *testSet {
	g := s.group
	rows, weights := s.thin(rows)
	a = a.Subset(rows)
	collect := func(v []float64) (all []float64) {
		if g == nil {
			return v
		}
		for _, part := range g.Gather(cluster.Put(nil, v...)) {
			all = append(all, cluster.Take[float64](&part)...)
		}
		return all
	}
	t := &testSet{y: collect(gather(s.y, rows)), weights: collect(weights)}
	call := cluster.Offer(g, func(request cluster.Message) []float64 {
		score, values := Score{Coefficients: cluster.Take[float64](&request), Intercept: cluster.Take[float64](&request)[0]}, make([]float64, len(rows))
		score.apply(values, a)
		return collect(values)
	})
	t.score = func(score Score) []float64 {
		return call(cluster.Put(cluster.Put(nil, score.Coefficients...), score.Intercept))
	}
	return t
}

// thin returns the rows to measure on, with their weights. Where there are too many, each
// class keeps a share of its rows, and a rare class keeps them all. The choice of a row
// follows its place in the whole data, so it is the same on any number of ranks.
func (s *sampleSet) thin(rows []int32) (kept []int32, weights []float64) {
	const leastPerClass = 20
	m := s.m
	limit := float64(min(maxMeasured, max(maxScores/m.scoreCount(), leastPerClass*m.scoreCount())))
	first := s.group.Before(len(s.y))
	kept, weights = slices.Grow(kept, min(len(rows), maxMeasured)), []float64{}
	for _, i := range rows {
		rate, weight := limit/float64(m.Samples), 1.0
		if m.Classes != nil {
			rate = max(rate, limit/float64(len(m.Classes)*m.Classes[int(s.y[i])].Samples))
		}
		if s.weights != nil {
			weight = s.weights[i]
		}
		// Multiples of the golden ratio spread evenly over [0, 1), along any stride.
		const golden = 0x9e3779b97f4a7c15
		if rate >= 1 || float64(uint64(first+int(i))*golden)/(1<<64) < rate {
			kept, weights = append(kept, i), append(weights, weight/min(rate, 1))
		}
	}
	return kept, weights
}
