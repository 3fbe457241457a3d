package audit

import "testing"

func TestPenalisedProblems(t *testing.T) {
	var n tally
	for seed, end := seeds(200); seed < end; seed++ {
		in := DrawPenalised(seed, seed%16 == 0)
		scaled, brief := Plain(), in.DrawRoute()
		scaled.Units, scaled.Start, scaled.Settings.Scale = brief.Units, brief.Start, brief.Settings.Scale
		brief.Settings.MaxSteps = pick(in.rng, 1, 5, 20)
		answers := []Answer{in.Solve(tight()), in.Solve(scaled), in.Solve(brief)}
		warm := Plain()
		warm.Settings.Warm = answers[2].Result
		n.judge(t, seed, in, append(answers, in.Solve(warm))...)
	}
	if n.close(t); n.problems >= 100 && n.bySimplex < n.problems/8 {
		t.Errorf("the simplex method supplied only %d of %d optima", n.bySimplex, n.problems)
	}
}
