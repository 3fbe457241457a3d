package model

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/mopes-opt/mopes"
	"github.com/mopes-opt/mopes/internal/distributed/shard"
	"github.com/mopes-opt/mopes/internal/linalg/samples"
	"github.com/mopes-opt/mopes/internal/oracles/joint"
	"github.com/mopes-opt/mopes/internal/oracles/penalised"
	"github.com/mopes-opt/mopes/internal/oracles/polytope"
	"github.com/mopes-opt/mopes/loss"
	"github.com/mopes-opt/mopes/oracle"
	"github.com/mopes-opt/mopes/set"
)

// maxKept is the most rows and features, summed over the classes, for which a training keeps
// every class's loss and a fold every class's solver state.
const maxKept = 1 << 21

// A training is a set of samples as the solver sees them: weighted, scaled by their own
// statistics, and posed as problems. The final fit has one, and so has each fold.
type training struct {
	variant
	set *sampleSet
	// There is a problem for each score, or one for them all under the joint loss. Each has dim variables.
	problems, dim int

	a       *samples.Matrix
	y       []float64
	options loss.Options
	// objectives has each problem's loss, unless the training is lean, and then builds each
	// anew when it is wanted. plain has the same without gold rows or a worst case, and
	// margins the gold rows' constraints, if there are any.
	objectives, plain []oracle.Valuer
	lean              bool
	margins           []polytope.Rows

	// spread has each column's standard deviation, and factor what the column is
	// multiplied by. Both are nil without scaling.
	spread, factor []float64
	// The norm takes no account of a column without spread, so where there is no
	// intercept, a constant column becomes one. carrier is that column or -1, and
	// level its value.
	carrier int
	level   float64
}

// newTraining is called by all ranks in step, each with its own rows.
func (s *sampleSet) newTraining(v variant, a *samples.Matrix, y, weights []float64, gold []int32) (*training, error) {
	m := s.m
	t := &training{variant: v, set: s, problems: m.scoreCount(), dim: s.width, a: a, y: y, carrier: -1}
	weights = s.weigh(v, y, weights)
	if m.Scale == Standard {
		if err := t.standardise(weights); err != nil {
			return nil, err
		}
		t.a = a.Scaled(t.factor)
	}
	t.options = loss.Options{Weights: weights, Intercept: !m.NoIntercept || t.carrier >= 0}
	if v.isJoint() {
		t.problems, t.dim = 1, t.problems*t.dim
		if a, y, weights := s.gatherRows(t.a, y, weights); a != nil {
			t.objectives = []oracle.Valuer{joint.New(a, y, weights, len(m.Classes), joint.Form{Free: t.options.Intercept, WorstOnly: v.Multiclass == CrammerSinger})}
		}
		t.plain = t.objectives
		return t, nil
	}
	t.lean = t.problems > 1 && t.problems*(len(y)+t.dim) > maxKept && s.group == nil && m.Gold == 0 && m.Robust == 0
	for k := 0; k < t.problems && !t.lean; k++ {
		f, err := t.scoreLoss(k)
		if err != nil {
			return nil, err
		}
		t.add(m, f, gold)
	}
	return t, nil
}

// scoreLoss builds the plain loss of score k.
func (t *training) scoreLoss(k int) (loss.Linear, error) {
	m, targets := t.set.m, t.y
	if m.Classes != nil {
		targets = make([]float64, len(t.y))
		for i, y := range t.y {
			targets[i] = m.target(k, y)
		}
	}
	return t.set.objective(t.a, targets, &t.options)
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

func (t *training) standardise(weights []float64) error {
	s := t.set
	mean, spread := shard.Moments(s.group, t.a, weights)
	// Such a column would pass for constant.
	if slices.ContainsFunc(spread, func(s float64) bool { return !(s > leastSize && s < mostSize) }) {
		if err := s.checkMagnitudes(magnitudes(s.group, t.a), leastSize); err != nil {
			return err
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
		if s.m.NoIntercept && t.carrier < 0 && mean[j] != 0 {
			t.carrier, t.level = j, mean[j]
		}
	}
	return nil
}

// A task is one of a training's problems.
type task struct {
	*training
	index int
	// loss has the intercepts minimised out, and no penalty.
	loss oracle.Valuer
}

func (t *training) task(k int) (task, error) {
	if !t.lean {
		return task{t, k, t.objectives[k]}, nil
	}
	f, err := t.scoreLoss(k)
	return task{t, k, f}, err
}

// ball returns the ball in which one problem's point lies.
func (t *training) ball(radius float64) set.Convex {
	return norms[t.norm(t.set.m)].ball(t.set.m, t.dim, radius)
}

// withOtherNorm returns the same losses under the other of the l1 and l2 norms.
func (t training) withOtherNorm() *training {
	t.L2 = !t.L2
	return &t
}

// problem returns the task within the radius or, if the model has a penalty, with that.
func (t task) problem(radius float64) (mopes.Problem, error) {
	m := t.set.m
	if m.Penalty == 0 {
		return mopes.Problem{Objective: t.loss, Set: t.feasibleSet(radius)}, nil
	}
	f, ball, err := penalised.New(t.loss, t.dim, norms[m.Norm].penalty(m), m.Penalty)
	return mopes.Problem{Objective: f, Set: ball}, err
}

// scores returns the task's scores at the point x, in the data's own units.
func (t task) scores(x []float64) (scores []Score, err error) {
	intercepts := make([]float64, 1)
	switch f := t.loss.(type) {
	case *joint.Loss:
		intercepts, err = f.Intercepts(x)
	case interface {
		Intercept(x []float64) (float64, error)
	}:
		intercepts[0], err = f.Intercept(x)
	}
	for _, b := range intercepts {
		s := Score{Coefficients: slices.Clone(take(&x, t.set.width)), Intercept: b}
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
		scores = append(scores, s)
	}
	return scores, err
}

// origin returns the plain loss at zero, and the dual norm of a subgradient there, as means
// over the problems. It adds what that cost to calls.
func (t *training) origin(calls *mopes.Calls) (null, slope float64, err error) {
	zero, grad, vertex := make([]float64, t.dim), make([]float64, t.dim), make([]float64, t.dim)
	for k := range t.problems {
		task, err := t.task(k)
		if err != nil {
			return 0, 0, err
		}
		if !t.lean {
			task.loss = t.plain[k]
		}
		value, err := task.loss.Subgradient(grad, zero)
		if err != nil {
			return 0, 0, err
		}
		least, err := t.ball(1).MinimizeLinear(vertex, grad)
		if err != nil {
			return 0, 0, err
		}
		null, slope = null+value/float64(t.problems), slope-least/float64(t.problems)
		calls.Subgradient++
		calls.Linear++
	}
	return null, slope, nil
}
