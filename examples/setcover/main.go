// Setcover solves the linear relaxation of a set covering problem through its Lagrangian dual,
// and recovers the fractional cover from the solutions of the subproblems.
//
//	minimise Σ cost·x   with every street served by sites whose x sum to 1 or more,  0 ≤ x ≤ 1
//
// With a price on each street in place of its constraint, a site opens if it earns its cost.
package main

import (
	"context"
	"fmt"
	"log"
	"math/rand/v2"
	"slices"

	"github.com/mopes-opt/mopes"
	"github.com/mopes-opt/mopes/loss"
	"github.com/mopes-opt/mopes/set"
)

const streets = 40

type site struct {
	cost   float64
	serves []int
}

type sites []site

// dual marks in open the sites that earn their cost at these prices, and returns the bound
// that the prices give. A supergradient is how far short each street is of being served once.
func (s sites) dual(short, open, prices []float64) (bound float64, err error) {
	for i, price := range prices {
		bound, short[i] = bound+price, 1
	}
	for j, site := range s {
		profit := -site.cost
		for _, i := range site.serves {
			profit += prices[i]
		}
		if profit > 0 {
			bound, open[j] = bound-profit, 1
			for _, i := range site.serves {
				short[i]--
			}
		}
	}
	return bound, nil
}

func (s sites) relax() (*mopes.Result, error) {
	problem := mopes.Problem{Objective: loss.Lagrangian(len(s), s.dual), Set: set.Orthant(streets)}
	return mopes.Maximize(context.Background(), problem, nil)
}

// measure returns the cost of a fractional cover, and the service of its worst street.
func (s sites) measure(x []float64) (cost, least float64) {
	served := make([]float64, streets)
	for j, site := range s {
		cost += site.cost * x[j]
		for _, i := range site.serves {
			served[i] += x[j]
		}
	}
	return cost, slices.Min(served)
}

func generate(seed uint64) sites {
	rng, s := rand.New(rand.NewPCG(seed, 0)), make(sites, 150)
	for j := range s {
		s[j] = site{cost: 1 + 4*rng.Float64(), serves: rng.Perm(streets)[:5]}
	}
	return s
}

func main() {
	s := generate(1)
	res, err := s.relax()
	if err != nil {
		log.Fatal(err)
	}
	cost, least := s.measure(res.Primal)
	fmt.Printf("%v: no cover costs less than %.1f\n", res.Status, res.Objective)
	fmt.Printf("the recovered fractional cover costs %.1f, and serves every street at least %.3f times\n", cost, least)
}
