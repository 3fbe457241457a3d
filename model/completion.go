package model

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/mopes-opt/mopes"
	"github.com/mopes-opt/mopes/dataset"
	"github.com/mopes-opt/mopes/internal/fit/features"
	"github.com/mopes-opt/mopes/internal/fit/interest"
	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/internal/memory"
	"github.com/mopes-opt/mopes/internal/oracles/completion"
	"github.com/mopes-opt/mopes/internal/store/modelfile"
)

// Ordinal is the loss of max-margin matrix factorisation, for [Complete] alone. At
// each threshold θ, which lies h from the rating levels on either side, it is
// max(0, 1 − s(t − θ)/h), with s = +1 if the rating is above θ and else −1.
const Ordinal Loss = "ordinal"

// A Center is the part of a rating that the low-rank matrix need not explain.
type Center string

// The centres.
const (
	// Biases is a constant, plus a shrunken bias for the user and one for the item.
	Biases Center = "biases"
	// Median is the median of all the ratings.
	Median Center = "median"
)

// CompletionOptions say how to complete a matrix. The zero value, or nil, suits most ratings.
type CompletionOptions struct {
	// Loss is Absolute, the default, Quantile or Ordinal.
	Loss Loss
	// Tau is the τ of Quantile, between 0 and 1. Zero means 0.5.
	Tau float64
	// Center is by default Biases. If Radius is nil too, it is Median where that does
	// better on held-out ratings.
	Center Center
	// Scale is ScaleColumns or Unscaled. By default it is ScaleColumns for a whole table whose
	// columns are in different units, if Radius is nil, and otherwise Unscaled.
	Scale Scale
	// Radius bounds the nuclear norm, as in Radius: new(500.0). If it is nil, the
	// loss on held-out ratings chooses it, and the model also gets a Gain and, unless
	// its columns are scaled, an Interest.
	Radius *float64
	// Solver and Stage are as in [Options].
	Solver mopes.Settings
	Stage  func(Stage)
}

// Check reports options that are wrong whatever the data.
func (o *CompletionOptions) Check() error {
	switch {
	case o == nil:
		return nil
	case o.Loss != "" && completionLosses[o.Loss] == nil:
		return fmt.Errorf("there is no loss %q for ratings; choose %s", o.Loss, choices(completionLosses))
	case o.Center != "" && o.Center != Biases && o.Center != Median:
		return fmt.Errorf("there is no centre %q; choose %s or %s", o.Center, Biases, Median)
	case o.Scale != "" && o.Scale != Unscaled && o.Scale != ScaleColumns:
		return fmt.Errorf("there is no scale %q for ratings; choose auto, %s or %s", o.Scale, Unscaled, ScaleColumns)
	case o.Scale == ScaleColumns && o.Loss == Ordinal:
		return errors.New("the ordinal loss needs ratings on one scale; with --scale columns, choose the absolute or the quantile loss")
	}
	shared := Options{Tau: o.Tau, Radius: o.Radius}
	if o.Loss == Quantile {
		shared.Loss = Quantile
	}
	return shared.Check()
}

// A Completion scores the pair of user i and item j as
//
//	Offset + UserBias[i] + ItemBias[j] + (U·diag(Singular)·Vᵀ)[i, j].
//
// The last term is Gain·Spread[j]·X[i, j], where X is the matrix in the nuclear ball that
// Result is about. Both factors are 1 if the options gave a Radius and no Scale.
//
// Its methods do not change it, and may be called concurrently.
type Completion struct {
	// The problem that was solved, with every default filled in; see [CompletionOptions].
	Loss   Loss
	Tau    float64
	Center Center
	Scale  Scale
	Radius float64

	// Ratings counts those fitted, and Users and Items are the ids that have any.
	Ratings      int
	Users, Items []string
	// Low and High are the extreme ratings. Every prediction lies between them, unless a note
	// says that the ratings are those of a low-rank matrix.
	Low, High float64
	// Levels has the distinct ratings, rising, under the Ordinal loss.
	Levels []float64

	Offset             float64
	UserBias, ItemBias []float64
	// Singular has X's singular values, largest first. There are as many as its rank.
	Singular []float64
	// Gain multiplies X, to undo the shrinkage of the nuclear norm. It is 1 unless held-out
	// ratings chose another.
	Gain float64
	// Spread has each column's standard deviation under ScaleColumns, and is otherwise nil.
	Spread []float64
	// Interest is nil unless the model can rank [ByInterest].
	Interest *Interest
	// Privacy is nil unless the model comes from [CompletePrivate].
	Privacy *Privacy

	// Result is how the solve ended, without its point.
	Result mopes.Result
	// Selection says how the radius was chosen, or is nil if there was no search.
	Selection *Selection
	// Notes tell what was left out or doubtful.
	Notes []string

	grid  bool         // the ratings were a whole matrix
	u, v  kernel.Dense // a row for each user, and for each item
	rated pairs
	// Under ScaleColumns, each column's predictions stay between its own extremes.
	itemLow, itemHigh []float64
	unclipped         bool // the ratings determine a low-rank matrix, whose other entries may lie beyond them
	interest          *interest.Model
	placement         *placement // nil if the file had none
	missing           []string   // the cells that meant "missing" in the input, if it named them
	checksum          string     // of the cells fitted; see FittedTo
	placesRows        bool       // Predict takes the rows of another table for new ones; see isNewTable
}

// Factors returns copies of U and V, which have a row for each user and for each
// item, or nil at rank 0. Row j of V includes the factor Gain·Spread[j].
func (m *Completion) Factors() (u, v *mat.Dense) {
	if m.check() != nil || len(m.Singular) == 0 {
		return nil, nil
	}
	return mat.NewDense(m.u.Rows, m.u.Cols, slices.Clone(m.u.Data)), mat.NewDense(m.v.Rows, m.v.Cols, slices.Clone(m.v.Data))
}

// completionLosses gives the loss of X at some ratings, which have those centres.
// It may overwrite centre.
var completionLosses = map[Loss]func(m *Completion, rating, centre []float64) completion.Loss{
	Absolute: func(_ *Completion, rating, centre []float64) completion.Loss {
		kernel.Combine(centre, 1, rating, -1, centre)
		return completion.Pinball(centre, 1, 1)
	},
	Quantile: func(m *Completion, rating, centre []float64) completion.Loss {
		kernel.Combine(centre, 1, rating, -1, centre)
		return completion.Pinball(centre, m.Tau, 1-m.Tau)
	},
	Ordinal: func(m *Completion, rating, centre []float64) completion.Loss {
		class := make([]uint8, len(rating))
		for k, r := range rating {
			class[k] = uint8(nearestLevel(m.Levels, r))
		}
		return completion.Ordinal(m.Levels, class, centre)
	},
}

// nearestLevel returns the index of the level that is nearest to t.
func nearestLevel(levels []float64, t float64) int {
	k, _ := slices.BinarySearch(levels, t)
	if k == len(levels) || (k > 0 && t-levels[k-1] <= levels[k]-t) {
		k--
	}
	return k
}

// Complete minimises the mean of loss(rating, centre + X[user, item]) subject to
// ‖X‖_nuclear ≤ radius, without ever forming X. A repeated pair keeps its last rating.
//
// If ctx is cancelled, a budget is spent or the rank outgrows the memory, Complete
// returns the best model so far and no error; the model's Result has that status,
// and its true gap. GOMEMLIMIT, if set, is the memory that it plans on.
func Complete(ctx context.Context, r *dataset.Ratings, o *CompletionOptions) (*Completion, error) {
	o = cmp.Or(o, &CompletionOptions{})
	clock := budget{time.Now(), o.Solver.MaxTime}
	if err := o.Check(); err != nil {
		return nil, err
	}
	m := &Completion{Loss: cmp.Or(o.Loss, Absolute)}
	if m.Loss == Quantile {
		m.Tau = cmp.Or(o.Tau, 0.5)
	}
	all, err := m.collect(r)
	if err != nil {
		return nil, err
	}
	start, err := m.tune(ctx, all, o, clock)
	if err != nil {
		return nil, err
	}
	if o.Stage != nil {
		o.Stage(Stage{Radius: m.Radius, Total: 1})
	}
	m.checksum, m.placesRows = all.checksum(), isNumbered(r) && (o.Radius == nil || m.Scale == ScaleColumns)
	c := m.newCompleter(all, form{m.Center, m.Scale})
	settings := o.Solver
	settings.Warm, settings.MaxTime = nil, clock.share(1)
	res, found, err := c.solve(ctx, m.Radius, start, &settings)
	if err != nil {
		return nil, err
	}
	if res.Status == mopes.Optimal && res.LowerBound <= 0 {
		found.Multiplier = 0 // The fit is exact, and a larger ball could not improve it.
	}
	c.store(m, found)
	m.Result = modelfile.Combine(*res)
	if found.Exhausted && res.Status != mopes.Optimal {
		m.note("radius %g needs a rank above %d, which is all that %s of memory can hold, so this is the best model so far; choose a smaller --radius",
			m.Radius, c.maxRank, memory.Format(c.memory))
	}
	if !completion.Verifiable(c.pattern) && m.Result.LowerBound > 0 {
		m.note("at this size the lower bound rests on random starts; the chance that it is false is under %.0e",
			math.Pow(10, math.Ceil(math.Log10(completion.Risk*float64(res.Calls.Linear)))))
	}
	m.Result.Elapsed = time.Since(clock.start)
	return m, nil
}

// tune makes the choices that rest on held-out ratings. It returns a matrix from which the
// final solve may start, or nil.
func (m *Completion) tune(ctx context.Context, all rated, o *CompletionOptions, clock budget) (*completion.Matrix, error) {
	if o.Radius != nil {
		_, err := m.chooseProblem(ctx, all, nil, o)
		return nil, err
	}
	if clock.limit > 0 {
		// The final solve needs its share.
		var cancel context.CancelFunc
		ctx, cancel = context.WithDeadline(ctx, clock.start.Add(clock.limit/4*3))
		defer cancel()
	}
	split := splitRatings(all, o.Solver.Seed)
	found, err := m.chooseProblem(ctx, all, split, o)
	if err != nil || m.Scale == ScaleColumns {
		return found.start, err
	}
	return found.start, m.fitInterest(ctx, all, split, found.predicted, o.Solver.Seed)
}

func (m *Completion) note(format string, args ...any) {
	m.Notes = append(m.Notes, fmt.Sprintf(format, args...))
}

// A completer solves for X on one set of ratings.
type completer struct {
	centre
	// The pattern has the longer side for its rows, which are the items if flipped.
	pattern *kernel.Pattern
	flipped bool
	loss    completion.Loss
	memory  int64
	maxRank int
}

func (m *Completion) newCompleter(r rated, f form) *completer {
	c := &completer{centre: m.newCentre(r, f), flipped: r.cols > r.rows()}
	if c.flipped {
		r = r.transposed()
	}
	ratings, centres := r.value, make([]float64, len(r.index))
	if c.spread != nil {
		ratings = slices.Clone(ratings)
	}
	r.each(func(k, user, item int) {
		if c.flipped {
			user, item = item, user
		}
		if centres[k] = c.at(user, item); c.spread != nil {
			ratings[k], centres[k] = ratings[k]/c.spread[item], centres[k]/c.spread[item]
		}
	})
	c.pattern, c.loss = r.pattern(), completionLosses[m.Loss](m, ratings, centres)
	c.memory = memory.Budget()
	c.maxRank = completion.AffordableRank(c.pattern, c.memory)
	return c
}

// oriented turns the factors of users and items into those of the pattern's rows and columns, or back.
func (c *completer) oriented(a, b kernel.Dense) (kernel.Dense, kernel.Dense) {
	if c.flipped {
		return b, a
	}
	return a, b
}

func (c *completer) newBall(radius float64, start *completion.Matrix) completion.Ball {
	return completion.Ball{Pattern: c.pattern, Radius: radius, MaxRank: c.maxRank, Start: start, Found: new(completion.Found)}
}

// solve starts from zero if start is nil.
func (c *completer) solve(ctx context.Context, radius float64, start *completion.Matrix, settings *mopes.Settings) (*mopes.Result, *completion.Found, error) {
	ball := c.newBall(radius, start)
	p := mopes.Problem{Objective: c.loss, Set: ball}
	if start != nil {
		p.Start = make([]float64, c.pattern.Len())
		if settings.Scale == 0 {
			// The tolerance is that of a solve from zero, however good the start.
			null, _ := c.loss.Value(p.Start) // It cannot fail.
			settings.Scale = null / 1000
		}
		c.pattern.Sample(p.Start, start.Left, start.Right)
	}
	res, err := minimize(ctx, p, settings)
	return res, ball.Found, err
}

// store gives m the centre and the matrix.
func (c *completer) store(m *Completion, found *completion.Found) {
	m.Offset, m.UserBias, m.ItemBias, m.Singular = c.offset, c.user, c.item, found.Best.Singular
	m.Spread, m.itemLow, m.itemHigh = c.spread, c.low, c.high
	m.placement = &placement{Multiplier: found.Multiplier * float64(c.pattern.Len()), BiasLimit: c.limit}
	m.u, m.v = c.oriented(found.Best.Vectors())
	for item := range m.v.Rows {
		kernel.Scale(m.v.Row(item), m.Gain*m.spread(item))
	}
}

// spread returns the unit in which the solve measured an item's ratings.
func (m *Completion) spread(item int) float64 {
	if m.Spread == nil {
		return 1
	}
	return m.Spread[item]
}

// check reports parts that disagree, as they can in a file or after a program has changed them.
func (m *Completion) check() error {
	if m == nil || m.rated.start == nil {
		return errors.New("the model has not been fitted")
	}
	users, items, rank := len(m.Users), len(m.Items), len(m.Singular)
	switch {
	case completionLosses[m.Loss] == nil:
		return fmt.Errorf("the model has the unknown loss %q", m.Loss)
	case len(m.UserBias) != users || len(m.ItemBias) != items || m.u.Rows != users || m.v.Rows != items || m.u.Cols != rank || m.v.Cols != rank:
		return fmt.Errorf("the model's factors and biases do not fit %s, %s and rank %d", features.Count(users, "user"), features.Count(items, "item"), rank)
	case !(m.Gain > 0) || (m.Scale == ScaleColumns) != (m.itemLow != nil) || len(m.Spread) != len(m.itemLow) || slices.ContainsFunc(m.Spread, func(s float64) bool { return !(s > 0) }):
		return errors.New("the model's gain or spreads do not fit its scale")
	case (m.Interest == nil) != (m.interest == nil) || m.interest != nil && !slices.IsSorted(m.interest.Quantiles):
		return errors.New("the model's record of interest does not fit its factors")
	case !(m.Low <= m.High) || (m.Loss == Ordinal) != (len(m.Levels) > 0) || len(m.Levels) > completion.MaxLevels || !slices.IsSorted(m.Levels):
		return errors.New("the model's range or levels of ratings do not fit its loss")
	}
	return m.Selection.check()
}
