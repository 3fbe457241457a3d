package model

import (
	"cmp"
	"fmt"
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

// Beyond these sizes, squares vanish or overflow.
const leastSize, mostSize = 1e-140, 1e140

// checkMagnitudes names the first column whose magnitude is above mostSize, or is not 0 but under least.
func (s *sampleSet) checkMagnitudes(sizes []float64, least float64) error {
	for j, size := range sizes {
		if size > mostSize || (size > 0 && size < least) {
			return fmt.Errorf("the values of %q are about %.0e, too extreme to compute with; give them in other units", s.columnName(j), size)
		}
	}
	return nil
}

// leastMagnitude returns the least magnitude of any column in use, so that a ball of
// radius r lets that column move a score by at most r times as much. It is +Inf
// where the columns share their units, as pixels and scaled columns do. Columns
// among which no radius can be searched for are an error.
func (s *sampleSet) leastMagnitude() (float64, error) {
	least := math.Inf(1)
	if s.m.Scale != Unscaled || s.m.Height > 0 {
		return least, nil
	}
	sizes, most := magnitudes(s.group, s.a), 0.0
	for _, size := range sizes {
		if size > 0 {
			least, most = min(least, size), max(most, size)
		}
	}
	// A tiny column does no harm beside a larger one.
	return least, s.checkMagnitudes(sizes, leastSize*indicator(most < leastSize))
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
