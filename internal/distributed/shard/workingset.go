package shard

import (
	"math"
	"slices"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/internal/linalg/samples"
	"github.com/mopes-opt/mopes/internal/oracles/piecewise"
	"github.com/mopes-opt/mopes/internal/run"
	"github.com/mopes-opt/mopes/internal/solver/workingset"
)

// Estimates by importance sampling pay if they gather less than one row in so many.
const importanceRatio = 10

// Size returns the number of rows, and the mean number of entries in one.
func (l *Loss) Size() (rows, entries int) { return l.rows, l.entries }

// InteriorPoint is [workingset.Solve] on the rows of all shards.
func (w *worker) InteriorPoint(job workingset.Job, at *workingset.Point, yield func(run.Step) bool) (more bool, err error) {
	// The prox gathers rows by another plan, so the two share none.
	w.held, w.anchor, at.Alpha = nil, nil, nil
	defer func() { w.held, w.anchor, w.lastSolution, at.Alpha = nil, nil, slices.Clone(at.X), nil }()
	return workingset.Solve(job, &spreadRows{worker: w, job: job}, at, yield)
}

// spreadRows is the [workingset.Rows] of all shards. The root gathers, in turn,
//
//	a uniform sample of the rows,
//	the estimate f̃ of [worker.Prox], until few rows cross their kinks on the way to its minimiser,
//	the rows near their kinks, with the means of the others.
//
// The second stage lets the third do with about √(rows·columns) rows.
type spreadRows struct {
	*worker
	job       workingset.Job
	count     int  // of rows to gather
	sampled   bool // the first stage is over
	canScreen bool // and the second
	relaxed   *piecewise.Loss
}

func (*spreadRows) Whole() *piecewise.Form { return nil }

// enough returns how many rows to gather for so many columns.
func (r *spreadRows) enough(columns int) int {
	if few := 2*leastRows + 8*columns + int(math.Sqrt(float64(columns)*float64(r.rows))); few*importanceRatio < r.rows {
		return few
	}
	return workingset.SampleSize(r.rows, columns)
}

func (r *spreadRows) Estimate(_ workingset.Point, columns int) *workingset.Estimate {
	switch r.count = max(r.count, r.enough(columns)); {
	case 3*r.count > 2*r.rows:
		r.count = r.rows
	case !r.sampled:
		r.gather(uniform, r.count)
		f, _ := r.form()
		return &workingset.Estimate{Form: &f, Rough: true}
	case !r.canScreen && r.count*importanceRatio < r.rows:
		f, alpha, linearTerm := r.estimated(r.gather(importance, r.count).rest)
		// A form has no linear term, so that becomes one more row, which stays far from its kink.
		const weight = 0.1
		kernel.Scale(linearTerm, 1/weight)
		f.A = samples.Unchecked(samples.Stack(f.A, samples.OfDense(kernel.View(1, r.dim, linearTerm))))
		f.Y = append(f.Y, kernel.Dot(linearTerm, r.anchor)+r.anchored.intercept+r.epsilon+10*r.job.StartValue)
		if f.Lo, f.Hi, alpha = append(f.Lo, 0), append(f.Hi, weight), append(alpha, weight); f.Free {
			f.Total += weight
		}
		return &workingset.Estimate{Form: &f, Alpha: alpha}
	}
	return nil
}

func (r *spreadRows) Accept(x []float64, enoughRows bool) error {
	if !r.sampled {
		r.sampled = enoughRows
		return r.moveTo(x)
	}
	terms := acceptance{limit: r.anchored.value + r.job.Goal, crossings: inf, maxHidden: r.job.Goal}
	if penalty := r.job.Set.Penalty; penalty != nil {
		// By convexity the penalty on the way to x is at most the line between its two ends.
		from, err := penalty.Term(r.anchor)
		if err != nil {
			return err
		}
		to, err := penalty.Term(x)
		if err != nil {
			return err
		}
		terms.linear = to - from
	}
	v, err := r.try(x, terms)
	if r.canScreen = v.adopted && v.crossed <= r.count/3; !r.canScreen {
		r.count += r.count / 3
	}
	copy(x, r.anchor)
	return err
}

func (r *spreadRows) Screen(at workingset.Point, _ []int32) (workingset.Relaxation, error) {
	cold := r.anchor == nil
	if cold {
		if err := r.moveTo(at.X); err != nil {
			return workingset.Relaxation{}, err
		}
	}
	pools := r.gather(pooling, r.count).pools
	f, alpha := r.form()
	means := kernel.NewDense(len(pools), r.dim)
	for k, p := range pools {
		copy(means.Row(k), p.row)
		f.Y, f.Lo, f.Hi, alpha = append(f.Y, p.y), append(f.Lo, p.lo), append(f.Hi, p.hi), append(alpha, p.alpha)
	}
	if len(pools) > 0 {
		f.A = samples.Unchecked(samples.Stack(f.A, samples.OfDense(means)))
	}
	if r.relaxed = piecewise.New(f); cold {
		alpha = nil
	}
	return workingset.Relaxation{Form: &f, Alpha: alpha, Pooled: len(pools) > 0}, nil
}

func (r *spreadRows) Hidden(at workingset.Point) (float64, error) {
	if r.count >= r.rows {
		return 0, nil
	}
	v, err := r.try(at.X, acceptance{limit: -inf, maxHidden: inf})
	if err != nil || v.crossed == 0 {
		return 0, err
	}
	value, err := r.relaxed.Value(at.X)
	return max(v.hidden, v.value-value), err
}

func (r *spreadRows) Admit(at workingset.Point, _ float64, _ bool) (trusted bool, err error) {
	v, err := r.try(at.X, acceptance{limit: inf, crossings: float64(r.count / 2), maxHidden: inf})
	if !v.adopted {
		r.count, r.canScreen = r.count+r.count/2, false
		return false, err
	}
	for k := range r.held.rows {
		r.held.rows[k].alpha = at.Alpha[k]
	}
	return true, nil
}
