package model

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/mopes-opt/mopes"
	"github.com/mopes-opt/mopes/internal/fit/calibrate"
	"github.com/mopes-opt/mopes/internal/fit/checkpoint"
	"github.com/mopes-opt/mopes/internal/fit/crossval"
	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/internal/store/modelfile"
)

const (
	// Five folds, or three where each of those holds out thousands of rows.
	fewFolds, usualFolds, manyRows = 3, 5, 20000
	// A fold's objective is proved within this share of the held-out loss. The
	// point is usually far better than its proof, and radii differ by more.
	foldTolerance = 0.01
	// A classifier's radii and variants are compared on as few folds as hold out enoughRows beside
	// those of the commonest class, and on at least two. The other folds are fitted for the winner alone.
	enoughRows = 250
)

// A validation tries one variant of the problem on folds of the samples, at one radius after another.
type validation struct {
	*fitter
	variant
	// folds are those in use, and reserve the others.
	folds, reserve []fold
	way            int // of dealing them
	// y and weights are those of the rows held out, fold after fold.
	y, weights []float64

	found map[float64]*finding
	// last is the trial before this one.
	last crossval.Trial
}

// A fold has all that was learnt from its training rows alone, and the rows that it holds out.
type fold struct {
	*training
	test *testSet
	// number counts from 1, and first is the place of its first held-out row among those of all folds.
	number, first int
	// warm and points have each problem's result and point at the radius tried last. A lean
	// training keeps no point in the result.
	warm   []*mopes.Result
	points []sketch
}

// A finding is what one radius gave.
type finding struct {
	crossval.Trial
	accuracy float64
	// scores has a row for each score, and a column for each row held out. It is dropped once
	// another radius has done clearly better.
	scores kernel.Dense
	// points has each problem's point, averaged over the folds.
	points []sketch
	// shifts is nil unless the variant is shifted. It has then been added to the scores.
	shifts []float64
	// These are nil until they are wanted.
	metrics     *Metrics
	calibration *calibrate.Map
}

// newValidation deals the folds. It is called by all ranks in step.
func (f *fitter) newValidation(of variant) (*validation, error) {
	k := usualFolds
	if f.m.Samples >= manyRows {
		k = fewFolds
	}
	splits, way := f.deal(k, f.options.Solver.Seed)
	switch {
	case splits == nil && f.options.choosesRadius():
		return nil, fmt.Errorf("%s has too few rows to choose a radius by cross-validation; give one, such as --radius 1", f.data.Source)
	case splits == nil:
		return nil, fmt.Errorf("%s has too few rows to hold any out for --probabilities; leave that out", f.data.Source)
	}
	if !f.options.choosesRadius() {
		// A checkpoint of such a fit may be resumed with another seed, and so with other folds.
		way = way*1_000_003 + int(f.options.Solver.Seed)
	}
	v := &validation{fitter: f, variant: of, way: way, reserve: make([]fold, len(splits)), found: map[float64]*finding{}}
	err := f.each(len(splits), func(k int) (err error) {
		v.reserve[k], err = f.newFold(of, splits[k])
		v.reserve[k].number = k + 1
		return err
	})
	if err != nil {
		return nil, err
	}
	v.use(f.comparedFolds(len(splits)))
	return v, nil
}

// comparedFolds returns on how many of k folds the trials are compared.
func (f *fitter) comparedFolds(k int) int {
	if f.m.Classes == nil || !f.options.choosesRadius() {
		return k
	}
	commonest := slices.MaxFunc(f.m.Classes, func(a, b Class) int { return a.Samples - b.Samples })
	return min(k, max(2, enoughRows*k/(f.m.Samples-commonest.Samples)+1))
}

// use takes so many folds from the reserve.
func (v *validation) use(count int) {
	for _, f := range v.reserve[:count] {
		f.first = len(v.y)
		v.folds, v.y, v.weights = append(v.folds, f), append(v.y, f.test.y...), append(v.weights, f.test.weights...)
	}
	v.reserve = v.reserve[count:]
}

func (s *sampleSet) newFold(of variant, split crossval.Fold) (f fold, err error) {
	a, weights := s.a, gather(s.weights, split.Train)
	if schema := s.m.schema; schema != nil {
		rows := make([]int32, len(split.Train))
		for k, i := range split.Train {
			rows[k] = s.rows[i]
		}
		// Levels need no such care: one that training lacks is a column of zeros.
		if own := schema.Refill(s.group, s.data, rows, weights); own != schema {
			if a, _, err = s.encode(own); err != nil {
				return f, err
			}
		}
	}
	if f.training, err = s.newTraining(of, a.Subset(split.Train), gather(s.y, split.Train), weights, s.goldAmong(split.Train)); err != nil {
		return f, err
	}
	f.test, f.warm, f.points = s.newTestSet(a, split.Test), make([]*mopes.Result, f.problems), make([]sketch, f.problems)
	return f, nil
}

// try fits every fold at one radius, unless it has already, and measures it on the rows held out.
func (v *validation) try(ctx context.Context, radius float64) (*finding, error) {
	if found := v.found[radius]; found != nil {
		return found, nil
	}
	scores := kernel.NewDense(v.m.scoreCount(), len(v.y))
	if err := v.solve(ctx, v.folds, radius, scores); err != nil {
		return nil, err
	}
	return v.record(radius, scores), nil
}

// useReserve fits the other folds at the best radius, so that every row has a held-out score.
// If that is cut short, c stays as it was.
func (c *candidate) useReserve(ctx context.Context) error {
	if len(c.reserve) == 0 || c.best == nil {
		return nil
	}
	all := *c.validation
	all.use(len(c.reserve))
	added, scores := all.folds[len(c.folds):], kernel.NewDense(c.best.scores.Rows, len(all.y))
	for k := range scores.Rows {
		if copy(scores.Row(k), c.best.scores.Row(k)); c.Shifted {
			floats.AddConst(-c.best.shifts[k], scores.Row(k)[:len(c.y)])
		}
	}
	all.last = c.best.Trial
	all.follow(added, c.best.points[0])
	if err := all.solve(ctx, added, c.radius, scores); errors.Is(err, crossval.ErrStop) {
		return nil
	} else if err != nil {
		return err
	}
	c.validation, c.best = &all, &finding{Trial: c.best.Trial, points: c.best.points, scores: scores}
	c.shift(c.best)
	return nil
}

// solve fits some folds at one radius, and stores the scores of the rows that they hold out.
func (v *validation) solve(ctx context.Context, folds []fold, radius float64, scores kernel.Dense) error {
	settings := v.options.Solver
	settings.Progress, settings.MaxTime = nil, 0
	settings.Tolerance = max(settings.Tolerance, v.tolerance())
	problems := folds[0].problems

	var mu sync.Mutex
	stage := Stage{Radius: radius, Trial: true, Total: len(folds) * problems}
	v.options.announce(stage)
	solve := func(job int) error {
		if ctx.Err() != nil {
			return crossval.ErrStop
		}
		f, k := &folds[job/problems], job%problems
		key := checkpoint.Key{Lane: v.lane(f.number, v.way, k), Radius: radius}
		res, err := f.fit(checkpoint.Solve(ctx, key), k, radius, settings, scores)
		if err != nil {
			return err
		}
		mu.Lock()
		defer mu.Unlock()
		v.searchCalls = modelfile.AddCalls(v.searchCalls, res.Calls)
		if res.Status == mopes.Interrupted {
			return crossval.ErrStop
		}
		stage.Done++
		v.options.announce(stage)
		return nil
	}
	done := 0
	if v.isJoint() && len(folds) == len(v.folds) && len(folds) > 2 {
		if err := solve(0); err != nil {
			return err
		}
		done = 1
		v.follow(folds[1:], folds[0].points[0])
	}
	return crossval.Each(stage.Total-done, func(job int) error { return solve(done + job) })
}

// follow has folds of the joint loss start from the point of others, which is far nearer their
// own than is that of another radius. It has seen the rows that they hold out, so this
// is only for the interior-point method, which takes from a start little but its working sets.
func (v *validation) follow(folds []fold, point sketch) {
	if first := v.folds[0].warm[0]; v.isJoint() && first.Calls.Newton > 0 && first.Calls.Prox == 0 {
		for _, f := range folds {
			f.warm[0] = &mopes.Result{X: point.dense(f.dim)}
		}
	}
}

// fit solves problem k of the fold, and stores the scores of its held-out rows in their place.
func (f *fold) fit(ctx context.Context, k int, radius float64, settings mopes.Settings, scores kernel.Dense) (*mopes.Result, error) {
	t, err := f.task(k)
	if err != nil {
		return nil, err
	}
	if settings.Warm = f.warm[k]; f.lean && f.warm[k] != nil {
		settings.Warm = &mopes.Result{X: f.points[k].dense(f.dim)}
	}
	res, err := t.solveFold(ctx, radius, &settings)
	if err != nil {
		return nil, err
	}
	if f.warm[k], f.points[k] = res, newSketch(res.X); f.lean {
		f.warm[k] = new(modelfile.Combine(*res))
	}
	fitted, err := t.scores(res.X)
	for at, s := range fitted {
		copy(scores.Row(k + at)[f.first:], f.test.score(s))
	}
	return res, err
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
func (v *validation) record(radius float64, scores kernel.Dense) *finding {
	m, folds, problems := v.m, float64(len(v.folds)), v.folds[0].problems
	found := &finding{Trial: crossval.Trial{Radius: radius}, scores: scores}
	for _, f := range v.folds {
		own := scores.Slice(0, scores.Rows, f.first, f.first+len(f.test.y))
		found.Test = append(found.Test, m.meanLoss(v.Multiclass, own, f.test.y, v.weigh(v.variant, f.test.y, f.test.weights)))
	}
	if m.Classes != nil {
		v.judge(found)
	}
	largest := 0.0 // norm of any point
	for k := range problems {
		mean := make([]float64, v.folds[0].dim)
		for _, f := range v.folds {
			f.points[k].addTo(mean)
			largest = max(largest, f.points[k].norm(norms[v.norm(m)].power))
			found.Train += f.warm[k].Objective / folds / float64(problems)
		}
		floats.Scale(1/folds, mean)
		found.points = append(found.points, newSketch(mean))
	}
	// The training loss is convex in the radius, so there is little left to gain after so small a
	// fall, or if no point comes near the surface of the ball.
	const flat, inside = 0.005, 0.75
	found.Settled = v.last.Radius < radius && found.Train > (1-flat)*v.last.Train && v.last.Train > 0 || found.Judged != nil && largest < inside*radius
	found.Toll = v.toll(found)
	v.last, v.found[radius] = found.Trial, found
	for _, other := range v.found {
		if found.Beats(other.Trial) {
			other.scores = kernel.Dense{}
		}
	}
	return found
}

// toll returns the share by which a finding must beat that of a smaller radius.
func (v *validation) toll(found *finding) float64 {
	const apart, separatedToll, costlyToll = 1e-3, 0.1, 0.004
	switch {
	case !v.isJoint():
		return 0
	case found.Train < apart:
		// Each fold has stopped at any of the points that separate its classes, so
		// its scores say less about the final model's, and calibrate it worse.
		return separatedToll
	case v.folds[0].dim > manyCoefficients:
		return costlyToll // Each larger radius takes much longer to solve.
	}
	return 0
}

// judge measures a classifier's finding. The hinge loss rewards scores for their size, and is
// much the same whether or not they rank the rows, so the log loss decides. Among matrices
// the two agree, and the hinge loss ends the path sooner.
func (v *validation) judge(found *finding) {
	if v.m.Norm != Nuclear {
		weights := v.weigh(v.variant, v.y, v.weights)
		losses := calibrate.Tempered(found.scores, v.y, weights)
		for _, f := range v.folds {
			// Folds count by their weight, since one may lack a rare class.
			end := f.first + len(f.test.y)
			found.Judged = append(found.Judged, floats.Dot(losses[f.first:end], weights[f.first:end])*float64(len(v.folds))/floats.Sum(weights))
		}
	}
	v.shift(found)
	found.accuracy = accuracy(decide(found.scores), v.y, v.weights)
}

// shift moves a finding's scores back to the classes' real shares, if the variant asks for that.
func (v *validation) shift(found *finding) {
	if v.Shifted {
		found.shifts = calibrate.Shifts(found.scores, v.y, v.weights)
		for k, shift := range found.shifts {
			floats.AddConst(shift, found.scores.Row(k))
		}
	}
}

// withOtherNorm returns the same folds under the other of the l1 and l2 norms, with nothing tried yet.
func (v *validation) withOtherNorm() *validation {
	other := &validation{fitter: v.fitter, variant: v.variant, way: v.way, found: map[float64]*finding{}}
	other.L2 = !v.L2
	for _, f := range slices.Concat(v.folds, v.reserve) {
		f.training, f.warm, f.points = f.withOtherNorm(), make([]*mopes.Result, f.problems), make([]sketch, f.problems)
		other.reserve = append(other.reserve, f)
	}
	other.use(len(v.folds))
	return other
}
