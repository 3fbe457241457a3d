package model

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"

	"github.com/mopes-opt/mopes/dataset"
	"github.com/mopes-opt/mopes/internal/fit/features"
)

// score returns the centre plus X. A user or item of -1 is unseen, and adds nothing.
func (m *Completion) score(user, item int) float64 {
	t := m.Offset
	if user >= 0 {
		t += m.UserBias[user]
	}
	if item >= 0 {
		t += m.ItemBias[item]
	}
	if user >= 0 && item >= 0 {
		u, v := m.u.Row(user), m.v.Row(item)
		for k, sigma := range m.Singular {
			t += u[k] * sigma * v[k]
		}
	}
	return t
}

// clip brings a score within the range of the ratings, or of the item's under [ScaleColumns].
// There an unseen item has no scale, and gets NaN.
func (m *Completion) clip(score float64, item int) float64 {
	switch {
	case item < 0 && m.itemLow != nil:
		return math.NaN()
	case m.unclipped:
		return score
	case m.itemLow == nil:
		return min(max(score, m.Low), m.High)
	}
	return min(max(score, m.itemLow[item]), m.itemHigh[item])
}

// rating returns the prediction for a score.
func (m *Completion) rating(score float64, item int) float64 {
	if m.Loss == Ordinal {
		return m.Levels[nearestLevel(m.Levels, score)]
	}
	return m.clip(score, item)
}

// meanLoss returns the model's loss at some scores, which it overwrites.
func (m *Completion) meanLoss(ratings, scores []float64) float64 {
	loss, _ := completionLosses[m.Loss](m, ratings, scores).Value(make([]float64, len(scores))) // It cannot fail.
	return loss
}

// A CompletionPrediction has a rating for each pair asked about.
type CompletionPrediction struct {
	// Values lie within the range of the ratings fitted, unless a low-rank matrix was recovered.
	// Under the Ordinal loss they are among the levels. Under ScaleColumns the range is the column's, and a
	// column that the model does not know gets NaN.
	Values []float64
	// UnseenUsers and UnseenItems count the pairs whose user or item the model does
	// not know. They get the centre.
	UnseenUsers, UnseenItems int
	// Metrics has the Samples, Loss, MAE, RMSE and Coverage on the pairs that have a
	// rating, or is nil if none has.
	Metrics *Metrics
	// Placed is the model that knows the rows of a new table, or is nil if there were none to place.
	Placed *Completion
	Notes  []string
}

// Predict predicts each entry of r, whether or not it has a rating. Ids are matched by their text.
//
// The rows of a matrix that does not name them are matched by number. But a model whose radius
// was chosen, or whose columns are scaled, knows the table that it was fitted to, and treats
// the rows of any other as new: it first places them, as [Completion.Place] does. A table with
// all the rows, and none of the fitted cells, is taken for the held-out ones.
func (m *Completion) Predict(r *dataset.Ratings) (*CompletionPrediction, error) {
	if err := cmp.Or(m.check(), checkRatings(r)); err != nil {
		return nil, err
	}
	p := &CompletionPrediction{Values: make([]float64, len(r.User))}
	if m.isNewTable(r) {
		var err error
		if m, p.Notes, err = m.Place(r); err != nil {
			return nil, err
		}
		p.Placed, p.Notes = m, append(p.Notes, "this is not the table that was fitted, so each row is filled from its own cells")
	}
	users, items := features.LocateIDs(r.Users, m.Users), features.LocateIDs(r.Items, m.Items)
	var ratings, scores, predictions []float64
	for k := range p.Values {
		user, item := users[r.User[k]], items[r.Item[k]]
		t := m.score(user, item)
		p.Values[k] = m.rating(t, item)
		p.UnseenUsers += int(indicator(user < 0))
		p.UnseenItems += int(indicator(item < 0))
		if r.Value != nil && !math.IsNaN(r.Value[k]) && !math.IsNaN(p.Values[k]) {
			ratings, scores, predictions = append(ratings, r.Value[k]), append(scores, m.clip(t, item)), append(predictions, p.Values[k])
		}
	}
	for k, count := range []int{p.UnseenUsers, p.UnseenItems} {
		given := "the centre"
		if k == 1 && m.Scale == ScaleColumns {
			given = "nothing"
		}
		if count > 0 {
			p.Notes = append(p.Notes, fmt.Sprintf("%s is predicted for %s whose %s has no rating in the model", given, features.Count(count, "pair"), []string{"user", "item"}[k]))
		}
	}
	if ratings != nil {
		p.Metrics = m.measure(ratings, scores, predictions)
	}
	return p, nil
}

func (m *Completion) measure(ratings, scores, predictions []float64) *Metrics {
	r, n := &Metrics{Samples: len(ratings), Loss: m.meanLoss(ratings, scores), R2: math.NaN()}, float64(len(ratings))
	for k, prediction := range predictions {
		residual := ratings[k] - prediction
		r.MAE, r.RMSE, r.Coverage = r.MAE+math.Abs(residual), r.RMSE+residual*residual, r.Coverage+indicator(residual <= 0)
	}
	r.MAE, r.RMSE, r.Coverage = r.MAE/n, math.Sqrt(r.RMSE/n), r.Coverage/n
	return r
}

// FittedTo reports whether r has just the ratings that m was fitted to, in any order. It is
// false for a model that the first release saved, which kept nothing to tell them by.
func (m *Completion) FittedTo(r *dataset.Ratings) bool {
	if m.check() != nil || checkRatings(r) != nil {
		return false
	}
	checksum, count := m.fittedCells(r)
	return checksum == m.checksum && count == len(r.Value)-floats.Count(math.IsNaN, r.Value)
}

// isNewTable reports whether r has numbered rows that are not those of the table fitted.
// A table with all the rows and none of the fitted cells is taken for that table's held-out ones.
func (m *Completion) isNewTable(r *dataset.Ratings) bool {
	if !m.placesRows || !isNumbered(r) {
		return false
	}
	checksum, count := m.fittedCells(r)
	return len(r.Users) < len(m.Users) || count > 0 && checksum != m.checksum
}

// fittedCells returns a checksum of the values that r has where the fit had a rating, and their number.
func (m *Completion) fittedCells(r *dataset.Ratings) (checksum string, count int) {
	users, items := features.LocateIDs(r.Users, m.Users), features.LocateIDs(r.Items, m.Items)
	var sum uint64
	for k, value := range r.Value {
		user, item := users[r.User[k]], items[r.Item[k]]
		if user < 0 || math.IsNaN(value) {
			continue
		}
		if _, fitted := slices.BinarySearch(m.rated.row(user), int32(item)); fitted {
			sum += hashCell(user, item, value)
			count++
		}
	}
	return strconv.FormatUint(sum, 16), count
}

// checksum is a sum of hashes, which does not depend on the order of the ratings.
func (r rated) checksum() string {
	var sum uint64
	r.each(func(k, user, item int) { sum += hashCell(user, item, r.value[k]) })
	return strconv.FormatUint(sum, 16)
}

// hashCell uses single precision to forgive the last digits, which change from one format to another.
func hashCell(user, item int, value float64) uint64 {
	return rand.NewPCG(uint64(math.Float32bits(float32(value))), uint64(user)<<32|uint64(item)).Uint64()
}

// ReadOptions returns the options with which to read pairs for m: a table is not
// taken for a matrix unless the ratings were one, and the same cells mean "missing".
func (m *Completion) ReadOptions() *dataset.RatingsOptions {
	o := &dataset.RatingsOptions{Missing: slices.Clone(m.missing)}
	if !m.grid {
		o.Layout = dataset.Triplets
	}
	return o
}
