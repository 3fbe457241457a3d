package audit

import "testing"

func TestPenalisedProblems(t *testing.T) { judgeRoutes(t, 200, DrawPenalised) }

func TestJointProblems(t *testing.T) { judgeRoutes(t, 60, DrawJoint) }

// judgeRoutes solves each problem tightly, in other units, briefly, and from where that ended.
func judgeRoutes(t *testing.T, usual uint64, draw func(seed uint64, large bool) *Instance) {
	var n tally
	for seed, end := seeds(usual); seed < end; seed++ {
		in := draw(seed, seed%16 == 0)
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
