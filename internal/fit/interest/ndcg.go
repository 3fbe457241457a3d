package interest

import (
	"cmp"
	"math"
	"slices"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/internal/oracles/completion"
)

// Quality is how well a model's lists of ten items found the held-out ratings that are at or
// above the median, as the mean normalised discounted cumulative gain (NDCG@10).
type Quality struct {
	// NDCG is that of the model, and Popularity that of listing the most rated items.
	NDCG, Popularity float64
	// Users counts those whose lists were measured. It is 0 if nothing could be.
	Users int
	// Weighed reports that NDCG is that of scores after [Quantiles.Weigh].
	Weighed bool
}

const (
	listLength = 10
	// To bound the cost, the lists of at most maxUsers are measured, and are drawn from the
	// maxCandidates most rated items.
	maxUsers, maxCandidates = 1000, 2000
	usersPerBlock           = 32
)

// A judge measures lists against held-out ratings.
type judge struct {
	train, held Ratings
	quantiles   Quantiles
	median      float64
	users       []int     // who have a relevant rating held out
	candidates  []int     // the items that may be listed, the most rated first
	place       []int     // of each item among the candidates, or -1
	counts      []float64 // of each candidate's ratings
}

func newJudge(train, held Ratings, q Quantiles) *judge {
	median := q[len(q)/2]
	j := &judge{train: train, held: held, quantiles: q, median: median, place: slices.Repeat([]int{-1}, train.Cols)}
	var eligible []int
	for i := range held.Rows {
		if _, ratings := held.Row(i, held.Value); len(ratings) > 0 && slices.Max(ratings) >= median {
			eligible = append(eligible, i)
		}
	}
	for k, n := 0, min(len(eligible), maxUsers); k < n; k++ {
		j.users = append(j.users, eligible[k*len(eligible)/n])
	}
	counts := Popularity(train.Pattern)
	j.candidates = Highest(counts, maxCandidates)
	for k, item := range j.candidates {
		j.place[item], j.counts = k, append(j.counts, counts[item])
	}
	return j
}

// Popularity returns the number of ratings of each item.
func Popularity(p *kernel.Pattern) []float64 {
	counts := make([]float64, p.Cols)
	for i := range p.Rows {
		for _, item := range p.Columns(i) {
			counts[item]++
		}
	}
	return counts
}

// popularity returns the NDCG of the most rated items.
func (j *judge) popularity() (mean float64) {
	scores := make([]float64, len(j.counts))
	for _, user := range j.users {
		copy(scores, j.counts)
		mean += j.ndcg(user, scores) / float64(len(j.users))
	}
	return mean
}

// factors returns the NDCG of a model, with its scores weighed by any predicted ratings.
func (j *judge) factors(users, items kernel.Dense, predicted *completion.Matrix) (mean float64) {
	scoresOf, ratingsOf := j.multiplier(users, items), func([]int) (none kernel.Dense) { return }
	if predicted != nil {
		ratingsOf = j.multiplier(predicted.Left, predicted.Right)
	}
	for some := range slices.Chunk(j.users, usersPerBlock) {
		scores, ratings := scoresOf(some), ratingsOf(some)
		for k, user := range some {
			if predicted != nil {
				j.quantiles.Weigh(scores.Row(k), ratings.Row(k))
			}
			mean += j.ndcg(user, scores.Row(k)) / float64(len(j.users))
		}
	}
	return mean
}

// multiplier returns a function that gives some rows of users·itemsᵀ, at the candidates. Each
// call overwrites the last one's result.
func (j *judge) multiplier(users, items kernel.Dense) func(some []int) kernel.Dense {
	candidates, all := pickRows(items, j.candidates), kernel.NewDense(usersPerBlock, len(j.candidates))
	return func(some []int) kernel.Dense {
		product := all.Slice(0, len(some), 0, all.Cols)
		kernel.Gemm(product, 1, pickRows(users, some), false, candidates, true, 0)
		return product
	}
}

func pickRows(a kernel.Dense, rows []int) kernel.Dense {
	picked := kernel.NewDense(len(rows), a.Cols)
	for k, i := range rows {
		copy(picked.Row(k), a.Row(i))
	}
	return picked
}

// ndcg measures the list that the candidates' scores give one user. It overwrites scores.
func (j *judge) ndcg(user int, scores []float64) float64 {
	for _, item := range j.train.Columns(user) {
		if k := j.place[item]; k >= 0 {
			scores[k] = math.Inf(-1)
		}
	}
	discount := func(position int) float64 { return 1 / math.Log2(float64(position+2)) }
	items, ratings := j.held.Row(user, j.held.Value)
	var gain, ideal float64
	for position, k := range Highest(scores, listLength) {
		if at, found := slices.BinarySearch(items, int32(j.candidates[k])); found && ratings[at] >= j.median {
			gain += discount(position)
		}
	}
	relevant := 0
	for _, rating := range ratings {
		if rating >= j.median && relevant < listLength {
			ideal += discount(relevant)
			relevant++
		}
	}
	return gain / ideal
}

// Highest returns the places of the n highest scores above -Inf, the earlier of equals first.
func Highest(scores []float64, n int) (best []int) {
	bar := math.Inf(-1) // the nth highest score when best was last sorted
	prune := func() {
		slices.SortFunc(best, func(a, b int) int { return cmp.Or(cmp.Compare(scores[b], scores[a]), a-b) })
		if len(best) >= n {
			best, bar = best[:n], scores[best[n-1]]
		}
	}
	for j, score := range scores {
		if score > bar {
			if best = append(best, j); len(best)/2 >= n {
				prune()
			}
		}
	}
	prune()
	return best
}
