// Package interest models which items a user would choose, as against how they would rate
// an item once chosen.
//
// A has a weight for each rating, and zeros elsewhere. The model is the projection of A on
// a nuclear ball, which lowers every singular value by one threshold θ:
//
//	A = UΣVᵀ,   scores = U·max(Σ − θ, 0)·Vᵀ = A·FFᵀ,   F = V·√max(1 − θ/Σ, 0)
//
// So a user's scores are their own row of A times FFᵀ, whether or not the fit saw them. Each
// row is first divided by the fourth root of its count, so that the most active users do
// not decide V alone.
//
// References:
//   - Cremonesi, Koren and Turrin, "Performance of recommender algorithms on top-N
//     recommendation tasks", RecSys 2010, for the SVD of the zero-filled matrix.
//   - Salakhutdinov and Srebro, "Collaborative filtering in a non-uniform world: learning with
//     the weighted trace norm", NIPS 2010, for weighting rows by their counts.
package interest

import (
	"math"
	"slices"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/internal/oracles/completion"
)

// Ratings have a row for each user, and a column for each item.
type Ratings = completion.Entries

// Quantiles are those of the ratings at evenly spaced levels, from the least to the greatest.
type Quantiles []float64

// QuantileCount is their number. It is odd, so that the median is among them.
const QuantileCount = 21

// NewQuantiles takes the quantiles of an even sample of the ratings.
func NewQuantiles(ratings []float64) Quantiles {
	const enough = 1 << 12
	var sample []float64
	for k := range min(enough, len(ratings)) {
		sample = append(sample, ratings[int(int64(k)*int64(len(ratings))/int64(min(enough, len(ratings))))])
	}
	slices.Sort(sample)
	q := make(Quantiles, QuantileCount)
	for k := range q {
		q[k] = sample[k*(len(sample)-1)/(QuantileCount-1)]
	}
	return q
}

// weights returns the entries of A. Choosing an item counts for 0.2, and the rating adds its
// rank among all ratings, from 0 to 1. So neither the scale nor a wild rating matters.
func (q Quantiles) weights(ratings []float64) []float64 {
	weights := make([]float64, len(ratings))
	// Most ratings are on a short scale, so recent weights are kept, by a hash of the rating.
	var recent [64]struct{ rating, weight float64 }
	for k, rating := range ratings {
		slot := &recent[math.Float64bits(rating)*0x9e3779b97f4a7c15>>58]
		if slot.weight == 0 || slot.rating != rating {
			below, _ := slices.BinarySearch(q, rating)
			notAbove, _ := slices.BinarySearch(q, math.Nextafter(rating, math.Inf(1)))
			slot.rating, slot.weight = rating, 0.2+float64(below+notAbove)/float64(2*len(q))
		}
		weights[k] = slot.weight
	}
	return weights
}

// Weigh multiplies each positive score by a factor that rises with its predicted rating, from 0.5
// at the ratings' 5th percentile to 1.5 at their 95th.
func (q Quantiles) Weigh(scores, ratings []float64) {
	low, high := q[1], q[len(q)-2]
	if low == high {
		return
	}
	slope := 1 / (high - low)
	for k, score := range scores {
		if score > 0 {
			scores[k] = score * (0.5 + min(max(slope*(ratings[k]-low), 0), 1))
		}
	}
}

// A Model scores the pair of user i and item j as <Users[i], Items[j]>.
type Model struct {
	Quantiles    Quantiles
	Users, Items kernel.Dense // AF and F
}

// UserFactors returns the rows of Users that the given ratings make.
func (m *Model) UserFactors(r Ratings) kernel.Dense {
	return userFactors(r.Pattern, m.Quantiles.weights(r.Value), m.Items)
}

func userFactors(p *kernel.Pattern, weights []float64, items kernel.Dense) kernel.Dense {
	wide := withColumns(items, (items.Cols+kernel.Lanes-1)/kernel.Lanes*kernel.Lanes)
	users := kernel.NewDense(p.Rows, wide.Cols)
	p.Mul(users, weights, wide)
	return withColumns(users, items.Cols)
}

// withColumns returns A, cut or padded with zeros to the given width.
func withColumns(a kernel.Dense, width int) kernel.Dense {
	if a.Cols == width {
		return a
	}
	b := kernel.NewDense(a.Rows, width)
	for i := range a.Rows {
		copy(b.Row(i), a.Row(i))
	}
	return b
}

// Options say how far the search for a rank may go.
type Options struct {
	MaxRank int
	Seed    uint64
	// Predicted, if not nil, has the ratings that a model of the training ratings predicts.
	Predicted *completion.Matrix
	// Stopped ends the search early if it returns true.
	Stopped func() bool
}

// Fit models all the ratings. It chooses the rank by modelling train and measuring on held:
//
//	for rank = 2, 4, 8, … 128, while the held-out NDCG@10 rises:
//		θ = the singular value after the first rank of them, or the last that was computed
//	weigh the scores by the predicted ratings, unless that clearly lowers the NDCG@10
//
// Where users rate what comes their way, who rated what says little, and the last step matters most.
func Fit(all, train, held Ratings, o Options) (*Model, Quality, error) {
	const (
		maxRank = 128
		// The ranks up to alwaysTried share one decomposition, and are too coarse to show a trend.
		alwaysTried = 8
		// A rank must raise the NDCG by this factor to be worth its size.
		worthwhile = 1.005
		// Lists of better-liked items are worth an NDCG that is lower by this factor.
		bearable = 0.99
	)
	m := &Model{Quantiles: NewQuantiles(all.Value)}
	weights := m.Quantiles.weights(train.Value)
	judge := newJudge(train, held, m.Quantiles)
	quality, best := Quality{Users: len(judge.users), Popularity: judge.popularity()}, 0
	scaled, svd := balanced(train.Pattern, weights), completion.NewTruncatedSVD(o.Seed)
	var bestUsers, bestItems kernel.Dense
	for rank := 2; ; rank *= 2 {
		if rank == 2 || rank > alwaysTried {
			if err := svd.Refine(train.Pattern, scaled, max(rank, alwaysTried)+1); err != nil {
				return nil, quality, err
			}
		}
		items := itemFactors(svd, rank)
		users := userFactors(train.Pattern, weights, items)
		if ndcg := judge.factors(users, items, nil); best == 0 || ndcg > worthwhile*quality.NDCG {
			best, bestUsers, bestItems, quality.NDCG = rank, users, items, ndcg
		}
		if 2*rank > min(maxRank, o.MaxRank) || rank >= min(all.Rows, all.Cols) || rank >= alwaysTried && best < rank || o.Stopped() {
			break
		}
	}
	if o.Predicted != nil {
		if ndcg := judge.factors(bestUsers, bestItems, o.Predicted); ndcg >= bearable*quality.NDCG {
			quality.NDCG, quality.Weighed = ndcg, true
		}
	}
	weights = m.Quantiles.weights(all.Value)
	if err := svd.Refine(all.Pattern, balanced(all.Pattern, weights), max(best, alwaysTried)+1); err != nil {
		return nil, quality, err
	}
	m.Items = itemFactors(svd, best)
	m.Users = userFactors(all.Pattern, weights, m.Items)
	return m, quality, nil
}

// balanced returns the weights, each row's divided by the fourth root of their number.
func balanced(p *kernel.Pattern, weights []float64) []float64 {
	scaled := slices.Clone(weights)
	for i := range p.Rows {
		_, row := p.Row(i, scaled)
		kernel.Scale(row, 1/math.Sqrt(math.Sqrt(float64(len(row)))))
	}
	return scaled
}

// itemFactors returns F, in at most rank columns.
func itemFactors(svd *completion.TruncatedSVD, rank int) kernel.Dense {
	rank = min(rank, len(svd.Values))
	shares := make([]float64, rank)
	for k := range shares {
		shares[k] = math.Sqrt(1 - svd.Values[min(rank, len(svd.Values)-1)]/svd.Values[k])
	}
	return svd.Right(shares)
}
