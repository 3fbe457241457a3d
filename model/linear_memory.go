package model

import (
	"context"
	"fmt"
	"runtime"
	"slices"

	"github.com/mopes-opt/mopes/internal/distributed/cluster"
	"github.com/mopes-opt/mopes/internal/fit/checkpoint"
	"github.com/mopes-opt/mopes/internal/fit/features"
	"github.com/mopes-opt/mopes/internal/linalg/samples"
	"github.com/mopes-opt/mopes/internal/memory"
	"github.com/mopes-opt/mopes/matrix"
)

// A solve keeps dozens of vectors as long as its point, so with hashed features its memory
// would follow the largest index. A column without entries gets the coefficient 0 under
// the l1 and l2 norms, so the fit leaves those out, and puts them back at the end.

// narrow leaves out the columns that have no entry, if they are most of many.
func (s *sampleSet) narrow(ctx context.Context) {
	const many = 1 << 12
	if s.m.schema != nil || s.m.Height > 0 || s.width < many || s.group.Any(len(s.y) > 0 && !s.a.Sparse()) {
		return
	}
	most := (s.width + 1) / 2
	used := slices.Concat(cluster.Share(s.group, usedColumns(s.a, most))...)
	if s.group == nil && len(used) >= most {
		return
	}
	slices.Sort(used)
	if used = slices.Compact(used); len(used) == 0 {
		used = []int32{0}
	}
	if len(used) < most {
		checkpoint.Of(ctx).Narrow(s.width, used)
		s.a, s.columns, s.width = keepColumns(s.a, used), used, len(used)
	}
}

// usedColumns returns the columns in which sparse rows have entries, but stops once it has enough.
func usedColumns(a *samples.Matrix, enough int) (used []int32) {
	n, d := a.Dims()
	seen := make([]uint64, d/64+1)
	for i := 0; i < n && len(used) < enough; i++ {
		index, _ := a.Row(i, nil)
		for _, j := range index {
			if word, bit := &seen[uint32(j)/64], uint64(1)<<(uint32(j)%64); *word&bit == 0 {
				*word |= bit
				used = append(used, j)
			}
		}
	}
	return used
}

// keepColumns returns sparse rows in the given columns, which must hold all their entries.
func keepColumns(a *samples.Matrix, columns []int32) *samples.Matrix {
	n, _ := a.Dims()
	if n == 0 {
		return samples.Empty(len(columns))
	}
	place := make(map[int32]int32, len(columns))
	for k, j := range columns {
		place[j] = int32(k)
	}
	kept := &matrix.CSR{Rows: n, Cols: len(columns), Start: make([]int, 1, n+1)}
	for i := range n {
		index, value := a.Row(i, nil)
		for _, j := range index {
			kept.Index = append(kept.Index, place[j])
		}
		kept.Value = append(kept.Value, value...)
		kept.Start = append(kept.Start, len(kept.Value))
	}
	return samples.Unchecked(kept)
}

// columnName returns the name of the feature in column j of the samples.
func (s *sampleSet) columnName(j int) string {
	if s.columns != nil {
		j = int(s.columns[j])
	}
	return s.m.namer()(j)
}

// widen gives the model a coefficient for every feature. All the scores share one array,
// which [Linear.Save] then need not copy.
func (s *sampleSet) widen() {
	m := s.m
	if s.columns == nil {
		return
	}
	spread := func(dst, narrow []float64) []float64 {
		for k, j := range s.columns {
			dst[j] = narrow[k]
		}
		return dst
	}
	m.coefficients = make([]float64, len(m.Scores)*m.Features)
	all := m.coefficients
	for k, score := range m.Scores {
		m.Scores[k].Coefficients = spread(take(&all, m.Features), score.Coefficients)
	}
	if m.spread != nil {
		m.spread = spread(make([]float64, m.Features), m.spread)
	}
}

// checkMemory refuses a fit that cannot be held, before the work starts.
func (s *sampleSet) checkMemory(v variant, o *Options) error {
	m := s.m
	if v.isJoint() && s.group != nil && s.entries > maxGathered {
		return fmt.Errorf("%s: --multiclass %s gathers all the rows at rank 0, and is limited to %d entries under mpirun; use --multiclass rest, or run without mpirun",
			s.data.Source, v.Multiclass, maxGathered)
	}
	job, advice := "fitting "+features.Count(m.Features, "feature"), "use fewer rows or features"
	if m.Features > 2*s.width {
		advice = "the model has a coefficient for every index up to the largest, so hash the features into fewer"
	}
	if m.scoreCount() > 1 {
		job, advice = fmt.Sprintf("%s for each of %d classes", job, m.scoreCount()), advice+", or keep fewer classes with --classes"
	}
	if v.isJoint() {
		advice += ", or use --multiclass rest"
	}
	return memory.Check(s.bytesNeeded(v, o.choosesRadius() || o.Probabilities), s.data.Source+": "+job, advice)
}

// bytesNeeded estimates the least heap in which this rank can finish the fit.
func (s *sampleSet) bytesNeeded(v variant, validated bool) int64 {
	// A solve keeps about so many numbers for each term of its loss, and for each variable.
	const perTerm, perVariable = 10, 12
	m := s.m
	rows, scores, folds, solves := float64(len(s.y)), float64(m.scoreCount()), 0.0, 1.0
	if validated {
		folds, solves = fewFolds, float64(min(fewFolds, runtime.GOMAXPROCS(0)))
	}
	data, bytesPerEntry := 0.0, 1.0
	if s.a.Sparse() {
		bytesPerEntry = 12
	} else if s.a.Float() {
		bytesPerEntry = 8
	}
	if rows > 0 {
		data = rows * float64(s.a.RowCost())
	}
	model, copies := scores*float64(m.Features), 0.0
	if m.Scale == Standard {
		// Every fold has a scaled copy of the rows that it does not hold out.
		model, copies = model+float64(m.Features), max(1, folds)
	}
	solve := perTerm*rows + perVariable*float64(s.width)
	if v.isJoint() {
		solve *= scores
	}
	return int64(data*bytesPerEntry + 8*(copies*data+solves*solve+model))
}
