package audit

import "testing"

func TestCompletions(t *testing.T) {
	var n tally
	routes := map[string]int{}
	for seed, end := seeds(100); seed < end; seed++ {
		large := seed%6 == 0
		c := DrawCompletion(seed, large)
		other, brief, precise := c.DrawRoute(), Plain(), tight()
		if large {
			other.Settings = Plain().Settings
		}
		brief.Settings.MaxSteps = pick(c.rng, 1, 5, 20)
		// Factors come from Gram matrices, which lose half the digits, so 1e-6 is tried but not owed.
		precise.Settings.MaxSteps = 300
		answers := []Answer{c.SolveFactored(Plain()), c.SolveFactored(precise), c.SolveFactored(other), c.SolveFactored(brief)}
		if !large {
			answers = append(answers, c.Solve(tight()))
		}
		if n.judge(t, seed, c.Instance, answers...); answers[0].Err == nil {
			routes[answers[0].Result.Route]++
		}
	}
	if n.close(t); n.problems >= 100 && min(routes["primal-dual"], routes["primal-dual+splitting"]) < n.problems/20 {
		t.Errorf("a route is hardly tried: %v", routes)
	}
}
