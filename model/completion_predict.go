package model

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/mopes-opt/mopes/dataset"
	"github.com/mopes-opt/mopes/internal/fit/features"
	"github.com/mopes-opt/mopes/internal/linalg/kernel"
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

// rating returns the prediction for a score.
func (m *Completion) rating(score float64) float64 {
	if m.Loss == Ordinal {
		return m.Levels[nearestLevel(m.Levels, score)]
	}
	return min(max(score, m.Low), m.High)
}

// meanLoss returns the model's loss, at scores that it brings within the range of the ratings.
func (m *Completion) meanLoss(ratings, scores []float64) float64 {
	within := make([]float64, len(scores))
	for k, t := range scores {
		within[k] = min(max(t, m.Low), m.High)
	}
	loss, _ := completionLosses[m.Loss](m, ratings, within).Value(make([]float64, len(scores))) // It cannot fail.
	return loss
}

// A CompletionPrediction has a rating for each pair asked about.
type CompletionPrediction struct {
	// Values lie within the range of the ratings fitted, and under the Ordinal loss
	// are among their levels.
	Values []float64
	// UnseenUsers and UnseenItems count the pairs whose user or item the model does
	// not know. They get the centre.
	UnseenUsers, UnseenItems int
	// Metrics has the Samples, Loss, MAE, RMSE and Coverage on the pairs that have a
	// rating, or is nil if none has.
	Metrics *Metrics
	Notes   []string
}

// Predict predicts each entry of r, whether or not it has a rating. Ids are matched by their text.
func (m *Completion) Predict(r *dataset.Ratings) (*CompletionPrediction, error) {
	if err := cmp.Or(m.check(), checkRatings(r)); err != nil {
		return nil, err
	}
	users, items := locateIDs(r.Users, m.Users), locateIDs(r.Items, m.Items)
	p := &CompletionPrediction{Values: make([]float64, len(r.User))}
	var ratings, scores []float64
	for k := range p.Values {
		user, item := users[r.User[k]], items[r.Item[k]]
		t := m.score(user, item)
		p.Values[k] = m.rating(t)
		p.UnseenUsers += int(indicator(user < 0))
		p.UnseenItems += int(indicator(item < 0))
		if r.Value != nil && !math.IsNaN(r.Value[k]) {
			ratings, scores = append(ratings, r.Value[k]), append(scores, t)
		}
	}
	for k, count := range []int{p.UnseenUsers, p.UnseenItems} {
		if count > 0 {
			p.Notes = append(p.Notes, fmt.Sprintf("the centre is predicted for %s whose %s has no rating in the model", features.Count(count, "pair"), []string{"user", "item"}[k]))
		}
	}
	if ratings != nil {
		p.Metrics = m.measure(ratings, scores)
	}
	return p, nil
}

func (m *Completion) measure(ratings, scores []float64) *Metrics {
	r, n := &Metrics{Samples: len(ratings), Loss: m.meanLoss(ratings, scores), R2: math.NaN()}, float64(len(ratings))
	for k, t := range scores {
		residual := ratings[k] - m.rating(t)
		r.MAE, r.RMSE, r.Coverage = r.MAE+math.Abs(residual), r.RMSE+residual*residual, r.Coverage+indicator(residual <= 0)
	}
	r.MAE, r.RMSE, r.Coverage = r.MAE/n, math.Sqrt(r.RMSE/n), r.Coverage/n
	return r
}

// ReadOptions returns the options with which to read pairs for m: a table is not
// taken for a matrix unless the ratings were one.
func (m *Completion) ReadOptions() *dataset.RatingsOptions {
	if m.grid {
		return &dataset.RatingsOptions{}
	}
	return &dataset.RatingsOptions{Layout: dataset.Triplets}
}

// A Recommendation is an item, and the rating predicted for it.
type Recommendation struct {
	Item       string  `json:"item"`
	Prediction float64 `json:"prediction"`
}

// Top returns for each of users the n items that score highest, best first, among
// those that the user had not rated. An unseen user gets the centre's best.
func (m *Completion) Top(users []string, n int) ([][]Recommendation, error) {
	if err := m.check(); err != nil {
		return nil, err
	}
	if n < 1 {
		return nil, fmt.Errorf("the number of items to list is %d; it must be at least 1", n)
	}
	places, lists := locateIDs(users, m.Users), make([][]Recommendation, len(users))
	kernel.Parallel(len(users), 1, func(lo, hi int) {
		scores, weights := make([]float64, len(m.Items)), make([]float64, len(m.Singular))
		for k := lo; k < hi; k++ {
			user := places[k]
			clear(scores)
			if user >= 0 {
				for c, sigma := range m.Singular {
					weights[c] = sigma * m.u.Row(user)[c]
				}
				kernel.MulRows(scores, m.v, nil, weights)
				for _, item := range m.rated.index[m.rated.start[user]:m.rated.start[user+1]] {
					scores[item] = math.Inf(-1)
				}
			}
			kernel.Axpy(scores, 1, m.ItemBias)
			lists[k] = []Recommendation{}
			for _, item := range highest(scores, n) {
				lists[k] = append(lists[k], Recommendation{m.Items[item], m.rating(m.score(user, item))})
			}
		}
	})
	return lists, nil
}

// highest returns the places of the n highest scores above -Inf, the earlier of equals first.
func highest(scores []float64, n int) (best []int) {
	bar := math.Inf(-1)
	cut := func() {
		slices.SortStableFunc(best, func(a, b int) int { return cmp.Compare(scores[b], scores[a]) })
		if len(best) >= n {
			best, bar = best[:n], scores[best[n-1]]
		}
	}
	for j, score := range scores {
		if score > bar {
			if best = append(best, j); len(best)/2 >= n {
				cut()
			}
		}
	}
	cut()
	return best
}
