// Heldkarp bounds the length of a travelling salesman's tour from below, by maximising a
// Lagrangian dual over all of space.
//
// A 1-tree is a spanning tree of all towns but the first, with two edges from the first. Every
// tour is one, so the shortest 1-tree is no longer than any tour. A toll on each town changes
// all tours alike, and the best tolls give the bound of Held and Karp (1970).
package main

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/mopes-opt/mopes"
	"github.com/mopes-opt/mopes/loss"
	"github.com/mopes-opt/mopes/set"
)

type towns [][2]float64

// oneTree returns the length of the shortest 1-tree under the tolls, less the tolls that a tour
// pays. A supergradient is the number of edges at each town, less the two of a tour.
func (t towns) oneTree(grad, tolls []float64) (length float64, err error) {
	cost := func(i, j int) float64 { return math.Hypot(t[i][0]-t[j][0], t[i][1]-t[j][1]) + tolls[i] + tolls[j] }
	join := func(i, j int) { length, grad[i], grad[j] = length+cost(i, j), grad[i]+1, grad[j]+1 }

	// Prim's algorithm, from town 1. Each town outside the tree knows its nearest inside.
	type outsider struct {
		town, nearest int
		cost          float64
	}
	var outside []outsider
	for i := 2; i < len(t); i++ {
		outside = append(outside, outsider{i, 1, cost(i, 1)})
	}
	for len(outside) > 0 {
		k := 0
		for l, o := range outside {
			if o.cost < outside[k].cost {
				k = l
			}
		}
		added := outside[k]
		join(added.town, added.nearest)
		outside = slices.Delete(outside, k, k+1)
		for l, o := range outside {
			if c := cost(o.town, added.town); c < o.cost {
				outside[l] = outsider{o.town, added.town, c}
			}
		}
	}

	first, second := 1, 2
	for i := 2; i < len(t); i++ {
		if cost(0, i) < cost(0, first) {
			first, second = i, first
		} else if cost(0, i) < cost(0, second) {
			second = i
		}
	}
	join(0, first)
	join(0, second)

	for i, toll := range tolls {
		length, grad[i] = length-2*toll, grad[i]-2
	}
	return length, nil
}

func (t towns) bound() (*mopes.Result, error) {
	return mopes.Maximize(context.Background(), mopes.Problem{Objective: loss.Func(t.oneTree), Set: set.Space(len(t))}, nil)
}

func scatter(n int, seed uint64) towns {
	rng, t := rand.New(rand.NewPCG(seed, 0)), make(towns, n)
	for i := range t {
		t[i] = [2]float64{100 * rng.Float64(), 100 * rng.Float64()}
	}
	return t
}

func main() {
	t := scatter(80, 1)
	plain, _ := t.oneTree(make([]float64, len(t)), make([]float64, len(t)))
	res, err := t.bound()
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("without tolls, no tour is shorter than %.0f\n", plain)
	fmt.Printf("%v: no tour is shorter than %.0f, and no tolls prove more than %.0f\n", res.Status, math.Floor(res.Objective), math.Ceil(res.UpperBound))
}
