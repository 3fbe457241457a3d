// Package crossval chooses a radius by the loss on held-out rows. It knows no
// model: it deals rows into folds, and decides which radii to try.
package crossval

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"sync/atomic"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
)

// A Fold splits the rows in two. Both lists increase.
type Fold struct{ Train, Test []int32 }

// Split deals the rows into at most k folds, each with its share of every range
// of the target y. If y holds classes, a row that is alone in its class is never
// held out, so that every fold trains on every class. Split returns nil if
// fewer than two rows can be held out.
func Split(y []float64, classes bool, k int, seed uint64) []Fold {
	rng := rand.New(rand.NewPCG(seed, 0x666f6c6473))
	order := rng.Perm(len(y))
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(y[a], y[b]) })
	var dealt []int
	for p, i := range order {
		if !classes || (p > 0 && y[order[p-1]] == y[i]) || (p+1 < len(y) && y[order[p+1]] == y[i]) {
			dealt = append(dealt, i)
		}
	}
	if k = min(k, len(dealt)); k < 2 {
		return nil
	}
	heldBy := slices.Repeat([]int{-1}, len(y))
	for round := range slices.Chunk(dealt, k) {
		if !classes {
			// Otherwise the first fold would get the lowest target of every round.
			rng.Shuffle(len(round), func(a, b int) { round[a], round[b] = round[b], round[a] })
		}
		for f, i := range round {
			heldBy[i] = f
		}
	}
	folds := make([]Fold, k)
	for f := range folds {
		for i, holder := range heldBy {
			if holder == f {
				folds[f].Test = append(folds[f].Test, int32(i))
			} else {
				folds[f].Train = append(folds[f].Train, int32(i))
			}
		}
	}
	return folds
}

// Each runs job(0) to job(n-1) on as many goroutines as there are threads. After
// a job fails no more are started, and the error of the lowest one is returned.
func Each(n int, job func(i int) error) error {
	var next atomic.Int64
	errs := make([]error, n)
	// Jobs differ in length, so each thread takes the next one and ignores its own range.
	kernel.Parallel(n, 1, func(_, _ int) {
		for i := int(next.Add(1)) - 1; i < n; i = int(next.Add(1)) - 1 {
			if errs[i] = job(i); errs[i] != nil {
				next.Store(int64(n))
			}
		}
	})
	return cmp.Or(errs...)
}
