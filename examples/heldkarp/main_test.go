package main

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat/combin"

	"github.com/mopes-opt/mopes"
)

func Example() {
	main()
	// Output:
	// without tolls, no tour is shorter than 600
	// optimal: no tour is shorter than 687, and no tolls prove more than 688
}

// With five towns the relaxation has only tours for vertices, so the bound is the shortest tour.
func TestFiveTownsAreBoundedExactly(t *testing.T) {
	for seed := range uint64(50) {
		places, shortest := scatter(5, seed), math.Inf(1)
		for _, order := range combin.Permutations(5, 5) {
			length := 0.0
			for k, i := range order {
				from, to := places[i], places[order[(k+1)%5]]
				length += math.Hypot(from[0]-to[0], from[1]-to[1])
			}
			shortest = min(shortest, length)
		}
		res, err := places.bound()
		if err != nil || res.Status != mopes.Optimal || res.Objective > shortest*(1+1e-12) || res.UpperBound < shortest*(1-1e-12) {
			t.Errorf("seed %d: the shortest tour is %v; got %+v, error %v", seed, shortest, res, err)
		}
	}
}
