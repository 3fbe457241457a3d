package shard

import (
	"math"
	"slices"

	"github.com/mopes-opt/mopes/internal/capability"
	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/internal/linalg/samples"
	"github.com/mopes-opt/mopes/internal/oracles/piecewise"
	"github.com/mopes-opt/mopes/internal/run"
	"github.com/mopes-opt/mopes/internal/solver/workingset"
)

const (
	// roughGap is the relative gap to which a sample of the rows is solved.
	roughGap = 1e-3
	// Rounds that only approach the solution pay if they leave out all but one row in plenty.
	plenty = 10
)

// Size returns the number of rows, and the mean number of entries in one.
func (l *Loss) Size() (rows, entries int) { return l.rows, l.entries }

// InteriorPoint is [workingset.Solve] on the rows of all shards. It solves a sample of them, and then
// the rows near their kinks with the others pooled. That loss is never above the true
// one, so its minorants hold; the rounds take in the pooled rows that cross their kinks.
func (w *worker) InteriorPoint(s *run.Solve, o capability.Constraints, at *workingset.Point, yield func(run.Step) bool) (more bool, err error) {
	// The prox chooses its rows in another way.
	w.held = nil
	defer func() { w.held, w.anchor, w.lastSolution, at.Alpha = nil, nil, slices.Clone(at.X), nil }()
	columns := w.dim
	if !math.IsInf(o.L1, 1) {
		columns = min(columns, max(100, 2*nonzeros(at.X)))
	}
	count := w.sampleSize(columns)
	if 3*count > 2*w.rows {
		w.gather(uniform, w.rows)
		f, _ := w.form()
		return workingset.Solve(s, &f, o, at, yield)
	}

	w.gather(uniform, count)
	sample, _ := w.form()
	step, err := solve(s, &sample, o, &workingset.Point{X: at.X}, roughGap*s.StartValue)
	if err != nil || step.X == nil {
		return err == nil, err
	}
	if at.X = step.X; !yield(run.Step{X: step.X}) {
		return false, nil
	}
	if err := w.moveTo(step.X); err != nil {
		return false, err
	}
	count = max(count, w.sampleSize(min(w.dim, 2*nonzeros(step.X))))
	for round, placed := 0, false; round < maxRounds; round++ {
		if !placed && count*plenty < w.rows {
			if placed, err = w.approach(s, o, count); err != nil {
				return false, err
			}
			if at.X = w.anchor; !yield(run.Step{X: at.X}) {
				return false, nil
			}
			if !placed {
				count += count / 3
				continue
			}
		}
		f, alpha := w.pooled(w.gather(pooling, count).pools)
		from, goal := workingset.Point{X: at.X, Alpha: alpha, Screened: true}, s.Goal
		if step, err = solve(s, f, o, &from, 0); err != nil || step.X == nil {
			return err == nil, err
		}
		if !yield(step) {
			return false, nil
		}
		switch v, err := w.try(step.X, acceptance{limit: inf, crossings: float64(count / 2), maxHidden: inf}); {
		case err != nil:
			return false, err
		case !v.adopted: // So many rows have crossed that the point cannot be trusted.
			count, placed = count+count/2, false
		case v.crossed == 0 && s.Goal > 0.9*goal:
			at.X = step.X
			return true, nil
		default:
			at.X = step.X
			for k := range min(len(from.Alpha), len(w.held.rows)) {
				w.held.rows[k].alpha = from.Alpha[k]
			}
		}
	}
	return true, nil
}

// sampleSize returns how many rows to gather for so many columns. Where [worker.approach]
// is used, far fewer are needed than a plain sample calls for.
func (w *worker) sampleSize(columns int) int {
	if few := 2*leastRows + 8*columns + int(math.Sqrt(float64(columns)*float64(w.rows))); few*plenty < w.rows {
		return few
	}
	return workingset.SampleSize(w.rows, columns)
}

// approach moves the anchor to the minimiser of the estimate f̃ of [worker.Prox], and
// reports whether so few rows crossed on the way that the others can now be pooled.
func (w *worker) approach(s *run.Solve, o capability.Constraints, count int) (placed bool, err error) {
	f, alpha, linearTerm := w.estimated(w.gather(importance, count).rest)
	// A form has no linear term, so the linear term is one more row, which stays far from its kink.
	const weight = 0.1
	kernel.Scale(linearTerm, 1/weight)
	f.A = samples.Unchecked(samples.Stack(f.A, samples.OfDense(kernel.View(1, w.dim, linearTerm))))
	f.Y = append(f.Y, kernel.Dot(linearTerm, w.anchor)+w.anchored.intercept+w.epsilon+10*s.StartValue)
	if f.Lo, f.Hi, alpha = append(f.Lo, 0), append(f.Hi, weight), append(alpha, weight); f.Free {
		f.Total += weight
	}
	step, err := solve(s, &f, o, &workingset.Point{X: w.anchor, Alpha: alpha, Screened: true}, 0)
	if err != nil || step.X == nil {
		return false, err
	}
	v, err := w.try(step.X, acceptance{limit: w.anchored.value + s.Goal, crossings: inf, maxHidden: s.Goal})
	return v.adopted && v.crossed <= count/3, err
}

func nonzeros(x []float64) (n int) {
	for _, v := range x {
		if v != 0 {
			n++
		}
	}
	return n
}

// pooled returns the loss on the held rows and the pools, and its α.
func (w *worker) pooled(pools []pool) (*piecewise.Form, []float64) {
	f, alpha := w.form()
	means := kernel.NewDense(len(pools), w.dim)
	for k, p := range pools {
		copy(means.Row(k), p.row)
		f.Y, f.Lo, f.Hi, alpha = append(f.Y, p.y), append(f.Lo, p.lo), append(f.Hi, p.hi), append(alpha, p.alpha)
	}
	f.A = samples.Unchecked(samples.Stack(f.A, samples.OfDense(means)))
	return &f, alpha
}

// solve minimises f to half of the solve's goal, or to the gap rough if that
// is more. It returns the best point and the best minorant, and asks the shards nothing.
func solve(s *run.Solve, f *piecewise.Form, o capability.Constraints, from *workingset.Point, rough float64) (best run.Step, failure error) {
	goal, gap := s.Goal, s.Gap
	defer func() { s.Goal, s.Gap = goal, gap }()
	loss, value, bound := piecewise.New(*f), math.Inf(1), f.Floor()
	s.Goal = max(goal/2, rough)
	_, err := workingset.Solve(s, f, o, from, func(step run.Step) bool {
		var now, least float64
		if now, failure = loss.Value(step.X); failure == nil && now < value {
			value, best.X = now, append(best.X[:0], step.X...)
		}
		if failure == nil && step.Slope != nil {
			if least, failure = s.Bound(step.Slope, step.X); failure == nil && step.Offset+least > bound {
				bound, best.Slope, best.Offset = step.Offset+least, append(best.Slope[:0], step.Slope...), step.Offset
			}
		}
		s.Gap = value - bound
		return failure == nil && s.Gap > s.Goal && !s.Stopped()
	})
	if failure != nil {
		return best, failure
	}
	return best, err
}
