package main

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize/convex/lp"
)

func Example() {
	main()
	// Output:
	// optimal: no cover costs less than 12.3
	// the recovered fractional cover costs 12.3, and serves every street at least 1.000 times
}

func TestTheCoverIsThatOfTheSimplexMethod(t *testing.T) {
	s := generate(2)
	// In standard form, with a surplus for each street. No optimal x is above 1.
	costs, rows, ones := make([]float64, len(s)+streets), mat.NewDense(streets, len(s)+streets, nil), make([]float64, streets)
	for j, site := range s {
		costs[j] = site.cost
		for _, i := range site.serves {
			rows.Set(i, j, 1)
		}
	}
	for i := range streets {
		rows.Set(i, len(s)+i, -1)
		ones[i] = 1
	}
	want, _, err := lp.Simplex(costs, rows, ones, 1e-10, nil)
	if err != nil {
		t.Fatal(err)
	}
	res, err := s.relax()
	if err != nil {
		t.Fatal(err)
	}
	if cost, least := s.measure(res.Primal); math.Abs(cost/want-1) > 1e-4 || math.Abs(res.Objective/want-1) > 1e-4 || least < 1-1e-6 {
		t.Errorf("the optimum is %v; got the bound %v, and a cover of cost %v whose worst street has %v", want, res.Objective, cost, least)
	}
}
