package model

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/mopes-opt/mopes/internal/distributed/cluster"
	"github.com/mopes-opt/mopes/internal/distributed/shard"
	"github.com/mopes-opt/mopes/internal/linalg/samples"
	"github.com/mopes-opt/mopes/internal/oracles/polytope"
	"github.com/mopes-opt/mopes/loss"
)

// A training is a set of samples as the solver sees them: scaled by their own
// statistics, and with an objective for each score. The final fit has one, and so
// has each fold.
type training struct {
	objectives []objective
	// plain has each score's loss without gold rows or a worst case, and margins
	// its gold rows' constraints, if there are any.
	plain   []loss.Linear
	margins []polytope.Rows
	// spread has each column's standard deviation, and factor what the column is
	// multiplied by. Both are nil without scaling.
	spread, factor []float64
	// The norm takes no account of a column without spread, so where there is no
	// intercept, a constant column becomes one. carrier is that column or -1, and
	// level its value.
	carrier int
	level   float64
}

func (s *sampleSet) newTraining(a *samples.Matrix, y, weights []float64, gold []int32) (*training, error) {
	m, t := s.m, &training{carrier: -1}
	if m.Scale == Standard {
		if err := t.standardise(s.group, m, a, weights); err != nil {
			return nil, err
		}
		a = a.Scaled(t.factor)
	}
	options := &loss.Options{Weights: weights, Intercept: !m.NoIntercept || t.carrier >= 0}
	for k := range m.scoreCount() {
		targets := y
		if m.Classes != nil {
			targets = make([]float64, len(y))
			for i := range y {
				targets[i] = m.target(k, y[i])
			}
		}
		f, err := s.objective(a, targets, options)
		if err != nil {
			return nil, err
		}
		t.add(m, f, gold)
	}
	return t, nil
}

// target returns what score k aims at for a sample whose number or class is y.
func (m *Linear) target(k int, y float64) float64 {
	switch {
	case m.Classes == nil:
		return y
	case int(y) == m.positive(k):
		return 1
	}
	return -1
}

func (t *training) standardise(g *cluster.Group, m *Linear, a *samples.Matrix, weights []float64) error {
	mean, spread := shard.Moments(g, a, weights)
	// Beyond these sizes the squares overflow or vanish, and a column would pass for constant.
	const least, most = 1e-140, 1e140
	if slices.ContainsFunc(spread, func(s float64) bool { return !(s > least && s < most) }) {
		for j, size := range magnitudes(g, a) {
			if size > most || (size > 0 && size < least) {
				return fmt.Errorf("the values of %q are about %.0e, too extreme for a standard deviation; give them in other units", m.namer()(j), size)
			}
		}
	}
	t.spread, t.factor = spread, make([]float64, len(spread))
	for j := range spread {
		// Below this, a spread is the rounding of the mean.
		if spread[j] > 1e-12*math.Abs(mean[j]) {
			t.factor[j] = 1 / spread[j]
			continue
		}
		spread[j] = 0
		if m.NoIntercept && t.carrier < 0 && mean[j] != 0 {
			t.carrier, t.level = j, mean[j]
		}
	}
	return nil
}

// score returns score k at the point x of the ball, in the data's own units.
func (t *training) score(k int, x []float64) (Score, error) {
	b, err := t.objectives[k].Intercept(x)
	s := Score{Coefficients: slices.Clone(x), Intercept: b}
	if t.factor != nil {
		floats.Mul(s.Coefficients, t.factor)
	}
	if t.carrier >= 0 {
		s.Coefficients[t.carrier], s.Intercept = b/t.level, 0
	}
	for j, c := range s.Coefficients {
		if c == 0 {
			s.Coefficients[j] = 0 // not −0
		}
	}
	return s, err
}
