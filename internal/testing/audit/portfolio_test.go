package audit

import "testing"

func TestPortfolios(t *testing.T) {
	var n tally
	for seed, end := seeds(120); seed < end; seed++ {
		in := DrawPortfolio(seed)
		exact := Plain()
		exact.Settings.Tolerance, exact.Settings.Scale = 1e-8, 1
		other := in.DrawRoute()
		if seed%8 == 0 { // too large for the routes that see only oracles
			other.BlackBox, other.View, other.Domain, other.Settings.Method = false, Whole, Everywhere, exact.Settings.Method
		}
		answers := []Answer{in.Solve(exact), in.Solve(other)}
		warm := exact
		warm.Settings.Warm = answers[1].Result
		n.judge(t, seed, in, append(answers, in.Solve(warm))...)
	}
	if n.close(t); n.problems >= 100 && n.bySimplex < n.problems/5 {
		t.Errorf("the simplex method supplied only %d of %d optima", n.bySimplex, n.problems)
	}
}
