package audit

import (
	"errors"
	"flag"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/mopes-opt/mopes"
)

var (
	first    = flag.Uint64("first", 1, "the seed of the first random problem")
	problems = flag.Uint64("problems", 0, "how many random problems to solve; 0 means 400, or 30 with -short")
)

// seeds returns the range asked for, or else one of the usual length.
func seeds(usual uint64) (from, to uint64) {
	switch {
	case *problems > 0:
		usual = *problems
	case testing.Short():
		usual = max(usual/13, 3)
	}
	return *first, *first + usual
}

// A tally counts the answers judged. Those that are owed a certificate had no budget,
// and a set that can give a bound.
type tally struct{ problems, bySimplex, answers, owed, certified, infeasible, weak int }

// judge fails the test on an untrue answer. A true but weak one fails the usual
// problems, and is counted in a longer run.
func (n *tally) judge(t *testing.T, seed uint64, in *Instance, answers ...Answer) {
	t.Helper()
	verdict := in.Judge(answers...)
	if n.problems++; verdict.Simplex {
		n.bySimplex++
	}
	for k, a := range answers {
		switch fault := verdict.Faults[k]; {
		case errors.Is(fault, ErrWeak) && *problems > 0:
			n.weak++
			t.Logf("seed %d: %v: %v; by %v", seed, fault, in, a.Route)
		case fault != nil:
			t.Errorf("seed %d: %v: %v; by %v", seed, fault, in, a.Route)
		case *problems == 1:
			r := a.Result
			t.Logf("%v by %v: %v after %d steps and %v, %+v", in, a.Route, r.Status, r.Steps, r.Elapsed, r.Calls)
		}
		if n.answers++; a.Err != nil {
			continue
		}
		if a.Result.Status == mopes.Infeasible {
			n.infeasible++
		} else if a.Route.Settings.MaxSteps == 0 && a.Route.View != Unmeasured && !in.region.unbounded {
			if n.owed++; a.Result.Status == mopes.Optimal {
				n.certified++
			}
		}
	}
}

func (n *tally) close(t *testing.T) {
	t.Logf("%+v", *n)
	if 100*n.certified < 99*n.owed {
		t.Errorf("only %d of %d solves with a full budget were certified", n.certified, n.owed)
	}
}

func tight() Route {
	r := Plain()
	r.Settings.Tolerance = 1e-6
	return r
}

func (n *tally) judgeSmall(t *testing.T, seed uint64) {
	in := Draw(seed)
	answers := []Answer{in.Solve(tight()), in.Solve(in.DrawRoute()), in.Solve(in.DrawRoute())}
	if seed%4 == 0 {
		// The earlier result may be in other units, and so far outside the set.
		warm := in.DrawRoute()
		warm.Settings.Warm = answers[1].Result
		answers = append(answers, in.Solve(warm))
	}
	n.judge(t, seed, in, answers...)
}

// Here MOPES restarts after cuts whose offsets are 1e13 times the optimum.
func TestARestartForgetsAVastMinorant(t *testing.T) { new(tally).judgeSmall(t, 70824) }

func TestSmallProblems(t *testing.T) {
	var n tally
	for seed, end := seeds(400); seed < end; seed++ {
		n.judgeSmall(t, seed)
	}
	if n.close(t); n.problems >= 100 && n.bySimplex < n.problems/5 {
		t.Errorf("the simplex method supplied only %d of %d optima", n.bySimplex, n.problems)
	}
}

func TestUnboundedProblems(t *testing.T) {
	var n tally
	statuses := map[mopes.Status]int{}
	for seed, end := seeds(200); seed < end; seed++ {
		in := DrawUnbounded(seed)
		other := in.DrawRoute()
		other.View, other.Settings = Whole, Plain().Settings
		answers := []Answer{in.Solve(Plain()), in.Solve(other)}
		if n.judge(t, seed, in, answers...); answers[0].Err == nil {
			statuses[answers[0].Result.Status]++
		}
	}
	if t.Log(statuses); 2*statuses[mopes.Optimal] < n.problems {
		t.Errorf("too few have a true bound: %v", statuses)
	}
	n.close(t)
}

func TestLargeProblems(t *testing.T) {
	var n tally
	for seed, end := seeds(20); seed < end; seed++ {
		in := DrawLarge(seed)
		scaled, brief := Plain(), in.DrawRoute()
		scaled.Units, scaled.Start = brief.Units, brief.Start
		brief.Settings.MaxSteps = pick(in.rng, 1, 5, 20)
		answers := []Answer{in.Solve(tight()), in.Solve(scaled), in.Solve(brief)}
		n.judge(t, seed, in, answers...)
	}
	n.close(t)
}

func TestUnitsLeaveTheStepCountAlone(t *testing.T) {
	from, to := seeds(400)
	for _, route := range []Route{Plain(), {BlackBox: true, View: MinimizerOnly, Settings: Plain().Settings}} {
		// Rounding sends single solves down other paths, so compare geometric means.
		meanSteps := func(u Units) float64 {
			route.Units, route.Settings.Scale = u, u.Value/1000
			sum, count := 0.0, 0.0
			for seed := from; seed < to; seed += 6 {
				a := Draw(seed).Solve(route)
				if a.Err != nil {
					t.Fatalf("seed %d by %v: %v", seed, route, a.Err)
				}
				sum, count = sum+math.Log(float64(1+a.Result.Steps)), count+1
			}
			return math.Exp(sum / count)
		}
		// Any unit of value but 1 wraps a loss in loss.Scale, which changes its route.
		for u, plain := range map[Units]Units{{1e-6, 1}: {1, 1}, {1e6, 1}: {1, 1}, {1, 1e-6}: {1, 2}, {1, 1e6}: {1, 2}} {
			if got, want := meanSteps(u), meanSteps(plain); got > 1.25*want || got < want/1.25 {
				t.Errorf("%v: %.1f steps, against %.1f in plain units", route, got, want)
			}
		}
	}
}

// forgeable returns a linear program on which one step is far from enough.
func forgeable(t *testing.T) (in *Instance, solved, early Answer) {
	brief := Plain()
	brief.Settings.MaxSteps = 1
	for seed := range uint64(200) {
		in = Draw(seed)
		solved, early = in.Solve(Plain()), in.Solve(brief)
		v := in.Judge(solved, early)
		if v.Simplex && errors.Join(v.Faults...) == nil && early.Result.Objective-solved.Result.Objective > 0.1*math.Abs(early.Result.Objective) {
			return in, solved, early
		}
	}
	t.Fatal("no instance suits")
	return
}

func TestTheJudgeCatchesForgedAnswers(t *testing.T) {
	in, solved, early := forgeable(t)
	for want, c := range map[string]struct {
		answer Answer
		forge  func(a *Answer, r *mopes.Result)
	}{
		"outside the set":     {solved, func(_ *Answer, r *mopes.Result) { r.X[0] += 1000 }},
		"objective is given":  {solved, func(_ *Answer, r *mopes.Result) { r.Objective -= 1e-5 }},
		"above the feasible":  {early, func(_ *Answer, r *mopes.Result) { r.Status, r.LowerBound, r.Gap = mopes.Optimal, r.Objective, 0 }},
		"status optimal at a": {early, func(_ *Answer, r *mopes.Result) { r.Status = mopes.Optimal }},
		"gap is given":        {early, func(_ *Answer, r *mopes.Result) { r.Status, r.Gap = mopes.Optimal, 0 }},
		"above a feasible one": {early, func(a *Answer, r *mopes.Result) { // true to its own formula, by too wide a scale
			r.Status, r.Absolute = mopes.Optimal, false
			a.Route.Settings.Scale = 1e9
			r.Gap = max(r.Objective-r.LowerBound, math.Abs(r.Objective), math.Abs(r.LowerBound)) / 1e9
		}},
		"exceed the budget": {early, func(_ *Answer, r *mopes.Result) { r.Steps++ }},
		"true but weak":     {early, func(a *Answer, _ *mopes.Result) { a.Route.Settings.MaxSteps = 0 }},
	} {
		result := *c.answer.Result
		result.X = slices.Clone(result.X)
		c.answer.Result = &result
		c.forge(&c.answer, &result)
		if fault := in.Judge(c.answer).Faults[0]; fault == nil || !strings.Contains(fault.Error(), want) {
			t.Errorf("got the fault %v, want one with %q", fault, want)
		}
	}
}
