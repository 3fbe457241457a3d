package model

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/mopes-opt/mopes/dataset"
	"github.com/mopes-opt/mopes/internal/distributed/cluster"
	"github.com/mopes-opt/mopes/internal/fit/features"
	"github.com/mopes-opt/mopes/internal/linalg/samples"
)

// magnitudes returns the largest absolute value in each column of a.
func magnitudes(g *cluster.Group, a *samples.Matrix) []float64 {
	n, d := a.Dims()
	sizes, buf := make([]float64, d), rowBuffer(a)
	for i := range n {
		index, value := a.Row(i, buf)
		for j, v := range value {
			if index != nil {
				j = int(index[j])
			}
			sizes[j] = max(sizes[j], math.Abs(v))
		}
	}
	return g.Max(sizes...)
}

// leastMagnitude returns the least magnitude of any column in use, so that a ball of
// radius r lets that column move a score by at most r times as much. It is +Inf
// where the columns share their units, as pixels and scaled columns do.
func (s *sampleSet) leastMagnitude() float64 {
	least := math.Inf(1)
	if s.m.Scale == Unscaled && s.m.Height == 0 {
		for _, size := range magnitudes(s.group, s.a) {
			if size > 0 {
				least = min(least, size)
			}
		}
	}
	return least
}

// noteOutliers warns if a hundredth of the rows hold nine tenths of the targets'
// distance from their median. They barely move the minimiser, but every gap and
// every comparison of radii is relative to a loss that they swell.
func (s *sampleSet) noteOutliers() {
	g, n := s.group, s.m.Samples
	if s.m.Classes != nil || n < 20 {
		return
	}
	ranked := func(values []float64, rank int) float64 {
		masses := make([]cluster.Mass, len(values))
		for i, v := range values {
			masses[i] = cluster.Mass{At: v, Weight: 1}
		}
		at, _ := g.Quantile(masses, float64(rank))
		return at
	}
	median, few := ranked(s.y, n/2+1), (n+99)/100
	distances := make([]float64, len(s.y))
	for i, y := range s.y {
		distances[i] = math.Abs(y - median)
	}
	cut, beyond := ranked(distances, n-few+1), 0.0
	for _, distance := range distances {
		beyond += max(0, distance-cut)
	}
	if sums := g.Sum(beyond, floats.Sum(distances)); !(sums[0]+float64(few)*cut > 0.9*sums[1]) {
		return
	}
	type outlier struct {
		Distance, Target float64
		Place            string
	}
	var wildest outlier
	if len(distances) > 0 {
		i := floats.MaxIdx(distances)
		wildest = outlier{distances[i], s.y[i], features.Place(s.data, &dataset.Column{Name: s.m.Target}, int(s.rows[i]))}
	}
	wildest = slices.MaxFunc(cluster.Share(g, wildest), func(a, b outlier) int { return cmp.Compare(a.Distance, b.Distance) })
	s.wild = true
	s.m.note("%s: the target %v, with a few others at most, makes up nearly all of the loss; correct it if it stands for a missing value, or else lower --tol",
		wildest.Place, wildest.Target)
}
