package cluster

import (
	"cmp"
	"errors"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"
)

func TestQuantileMatchesSorting(t *testing.T) {
	for seed := range uint64(40) {
		rng := rand.New(rand.NewPCG(seed, 0))
		n, levels := []int{1, 7, 3000, 40_000}[seed%4], []int{1, 3, 1 << 30}[seed%3]
		masses, total := make([]Mass, n), 0
		for i := range masses {
			// Whole weights make every sum exact. A few are heavy, to mislead the sketch.
			weight := 1 + rng.IntN(3) + 5000*(rng.IntN(2000)/1999)
			masses[i], total = Mass{At: float64(rng.IntN(levels)), Weight: float64(weight)}, total+weight
		}
		sorted := slices.SortedFunc(slices.Values(masses), func(a, b Mass) int { return cmp.Compare(a.At, b.At) })
		if seed%5 == 0 {
			masses = sorted
		}
		need, below := float64([]int{0, 1 + rng.IntN(total), total, total + 1, total / 2}[seed/4%5]), 0.0
		want := sorted[n-1].At
		for _, m := range sorted {
			if below += m.Weight; below >= need {
				want = m.At
				break
			}
		}
		spare := -need
		for _, m := range sorted {
			if m.At <= want {
				spare += m.Weight
			}
		}
		cuts := []int{0, 0, rng.IntN(n), rng.IntN(n), n}
		slices.Sort(cuts)
		_ = Run(4, func(g *Group) error {
			at, got := g.Quantile(slices.Clone(masses[cuts[g.Rank()]:cuts[g.Rank()+1]]), need)
			if at != want || got != spare || g.Traffic().Rounds > 8 {
				t.Errorf("seed %d, rank %d: %v with %v spare in %d rounds, want %v with %v", seed, g.Rank(), at, got, g.Traffic().Rounds, want, spare)
			}
			return nil
		})
	}
}

func TestCallsFromManyGoroutinesTakeTurns(t *testing.T) {
	err := Run(3, func(g *Group) error {
		if shared := Share(g, []string{"a", "b", ""}[g.Rank()]); !slices.Equal(shared, []string{"a", "b", ""}) {
			t.Errorf("shared %q", shared)
		}
		times := Offer(g, func(m Message) int { return g.Count(Take[int](&m)[0] * (g.Rank() + 1)) })
		if !g.Root() {
			return g.Serve()
		}
		defer g.Dismiss()
		var callers sync.WaitGroup
		for k := range 20 {
			callers.Go(func() {
				if got := times(Put(nil, k)); got != 6*k {
					t.Errorf("call %d gave %d", k, got)
				}
			})
		}
		callers.Wait()
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
}

func TestAFailureEndsTheWaitingRanks(t *testing.T) {
	fault := errors.New("fault")
	err := Run(3, func(g *Group) error {
		if g.Rank() == 2 {
			return fault
		}
		g.Sum(1)
		return errors.New("a sum came through without rank 2")
	})
	if !errors.Is(err, fault) {
		t.Errorf("the job ended with %v", err)
	}
}
