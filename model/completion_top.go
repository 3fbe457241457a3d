package model

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/mopes-opt/mopes/internal/fit/features"
	"github.com/mopes-opt/mopes/internal/fit/interest"
	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/internal/memory"
	"github.com/mopes-opt/mopes/internal/oracles/completion"
)

// A Ranking is what a list of recommendations is sorted by.
type Ranking string

// The rankings.
const (
	// ByInterest puts first the items that a user is likeliest to choose and like.
	ByInterest Ranking = "interest"
	// ByRating puts first those that a user would rate highest if they chose them, which are often obscure.
	ByRating Ranking = "rating"
)

// Interest describes the model of who rated what, by which [ByInterest] ranks.
type Interest struct {
	Rank int `json:"rank"`
	// TimesRating reports that an item's interest is weighed by its predicted rating. It is,
	// unless held-out ratings are clearly listed better without.
	TimesRating bool `json:"times_rating"`
	// NDCG is the mean NDCG@10 of its lists on held-out ratings, counting those at or above
	// the median. PopularityNDCG is that of listing the most rated items.
	NDCG           float64 `json:"ndcg"`
	PopularityNDCG float64 `json:"popularity_ndcg"`
	// Users counts those whose lists were measured.
	Users int `json:"users"`
}

// fitInterest models who rated what. With no split, nothing is held out or measured.
// predicted is nil, or has the ratings as the first fold predicts them.
func (m *Completion) fitInterest(ctx context.Context, all rated, split *ratingSplit, predicted *completion.Matrix, seed uint64) error {
	train, held := all.partition(func(k int) bool { return split != nil && split.fold[k] != 0 && int(split.fold[k]) <= (split.folds+4)/5 })
	whole := all.entries()
	o := interest.Options{
		MaxRank: completion.AffordableRank(whole.Pattern, memory.Budget()), Seed: seed, Predicted: predicted,
		Stopped: func() bool { return ctx.Err() != nil },
	}
	fitted, quality, err := interest.Fit(whole, train.entries(), held.entries(), o)
	if err == nil {
		m.interest, m.Interest = fitted, &Interest{fitted.Items.Cols, quality.Weighed, quality.NDCG, quality.Popularity, quality.Users}
	}
	return err
}

// A Recommendation is an item, and the rating predicted for it.
type Recommendation struct {
	Item       string  `json:"item"`
	Prediction float64 `json:"prediction"`
}

// Top is [Completion.TopBy] with the model's own ranking.
func (m *Completion) Top(users []string, n int) ([][]Recommendation, error) {
	return m.TopBy(users, n, "")
}

// TopBy returns for each of users the n items that rank highest, best first, among those that
// the user had not rated. The ranking "" is [ByInterest] if the model has an Interest, and
// otherwise [ByRating]. An unseen user gets the most rated items, or the centre's best.
func (m *Completion) TopBy(users []string, n int, by Ranking) ([][]Recommendation, error) {
	if err := m.check(); err != nil {
		return nil, err
	}
	score := m.ratingScores
	switch {
	case n < 1:
		return nil, fmt.Errorf("the number of items to list is %d; it must be at least 1", n)
	case by != "" && by != ByInterest && by != ByRating:
		return nil, fmt.Errorf("there is no ranking %q; choose %s or %s", by, ByInterest, ByRating)
	case by == ByInterest && m.Privacy != nil:
		return nil, errors.New("a private model ranks by rating alone")
	case by == ByInterest && m.interest == nil:
		return nil, errors.New("this model cannot rank by interest; for one that can, fit the ratings again with --radius auto and --scale none")
	case by != ByRating && m.interest != nil:
		score = m.interestScorer()
	}
	const block = 32 // users, whose scores are one matrix product
	places, lists := features.LocateIDs(users, m.Users), make([][]Recommendation, len(users))
	kernel.Parallel((len(users)+block-1)/block, 1, func(first, end int) {
		buffer := make([]float64, min(block, len(users))*len(m.Items))
		for lo := first * block; lo < min(end*block, len(users)); lo += block {
			some := places[lo:min(lo+block, len(users))]
			scores := kernel.View(len(some), len(m.Items), buffer)
			score(scores, some)
			for k, user := range some {
				lists[lo+k] = m.list(user, scores.Row(k), n)
			}
		}
	})
	return lists, nil
}

// list returns the n unrated items with the highest scores, which it overwrites.
func (m *Completion) list(user int, scores []float64, n int) []Recommendation {
	if user >= 0 {
		for _, item := range m.rated.row(user) {
			scores[item] = math.Inf(-1)
		}
	}
	list := []Recommendation{}
	for _, item := range interest.Highest(scores, n) {
		list = append(list, Recommendation{m.Items[item], m.rating(m.score(user, item), item)})
	}
	return list
}

// ratingScores stores each user's scores in a row, less the terms that all items share.
func (m *Completion) ratingScores(scores kernel.Dense, users []int) {
	weights := make([]float64, len(m.Singular))
	for k, user := range users {
		if clear(scores.Row(k)); user >= 0 {
			for c, sigma := range m.Singular {
				weights[c] = sigma * m.u.Row(user)[c]
			}
			kernel.MulRows(scores.Row(k), m.v, nil, weights)
		}
		kernel.Axpy(scores.Row(k), 1, m.ItemBias)
	}
}

// interestScorer returns the counterpart of ratingScores for [ByInterest].
func (m *Completion) interestScorer() func(scores kernel.Dense, users []int) {
	// A trace of popularity orders the items about which the factors say nothing.
	popularity := interest.Popularity(m.rated.pattern())
	kernel.Scale(popularity, 1e-9/slices.Max(popularity))
	return func(scores kernel.Dense, users []int) {
		factors := kernel.NewDense(len(users), m.interest.Users.Cols)
		for k, user := range users {
			if copy(scores.Row(k), popularity); user >= 0 {
				copy(factors.Row(k), m.interest.Users.Row(user))
			}
		}
		kernel.Gemm(scores, 1, factors, false, m.interest.Items, true, 1)
		if !m.Interest.TimesRating {
			return
		}
		ratings := kernel.NewDense(1, len(m.Items))
		for k, user := range users {
			if user < 0 {
				continue
			}
			m.ratingScores(ratings, users[k:k+1])
			floats.AddConst(m.Offset+m.UserBias[user], ratings.Data)
			m.interest.Quantiles.Weigh(scores.Row(k), ratings.Data)
		}
	}
}
