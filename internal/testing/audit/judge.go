package audit

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/mopes-opt/mopes"
	"github.com/mopes-opt/mopes/internal/testing/laws"
	"github.com/mopes-opt/mopes/method"
	"github.com/mopes-opt/mopes/oracle"
)

const (
	// rounding is the error allowed in a point, a value or a bound, relative to the
	// sizes of the set and of the function on it.
	rounding = 1e-9
	// headway is the share of the function's range on the set by which a solve that
	// had steps enough, but owes no certificate, may miss the optimum.
	headway = 0.05
)

// ErrWeak marks an answer that is true, but poorer than its route should give.
var ErrWeak = errors.New("true but weak")

// A Verdict is the judgement of some answers to one instance.
type Verdict struct {
	// Faults has an entry for each answer, which is nil if it is right.
	Faults []error
	// Simplex reports whether gonum's simplex method supplied the optimum.
	Simplex bool
}

// evidence is what the judge has found out, in the instance's own units.
type evidence struct {
	best, worst float64 // among the values of points that it found feasible
	extent      float64 // 1 more than the largest norm among them
	points      [][]float64
	values      []float64
}

// Judge holds each answer against the definitions, against the simplex method and
// against every other answer.
func (in *Instance) Judge(answers ...Answer) Verdict {
	e := evidence{best: math.Inf(1), worst: math.Inf(-1), extent: 1}
	for _, x := range in.extremePoints() {
		e.admit(in, x)
	}
	for _, a := range answers {
		if a.Err == nil && len(a.Result.X) == in.region.dim {
			e.admit(in, a.point())
		}
	}
	var v Verdict
	if x := in.simplexOptimum(); x != nil && e.admit(in, x) {
		v.Simplex = in.function.value(x) <= e.best+e.slack()
	}
	for _, a := range answers {
		if in.region.empty {
			v.Faults = append(v.Faults, checkEmpty(a))
			continue
		}
		err := in.checkTruth(a, e)
		if err == nil {
			err = cmp.Or(checkReport(a), checkOptimal(a, e), checkUnbounded(a, e, v.Simplex))
		}
		if err == nil {
			err = checkStrength(a, e, in.region.unbounded)
		}
		v.Faults = append(v.Faults, err)
	}
	return v
}

func (a Answer) point() []float64 { return times(1/a.units.Length, a.Result.X) }

// admit takes x as a witness, if it is feasible to well within rounding.
func (e *evidence) admit(in *Instance, x []float64) bool {
	if !(in.region.violation(x) <= rounding/1000*(e.extent+floats.Norm(x, 2))) {
		return false
	}
	value := in.function.value(x)
	e.points, e.values = append(e.points, x), append(e.values, value)
	e.best, e.worst, e.extent = min(e.best, value), max(e.worst, value), max(e.extent, 1+floats.Norm(x, 2))
	return true
}

func (e evidence) slack() float64 {
	return rounding * (1e-3 + max(math.Abs(e.best), math.Abs(e.worst)))
}

// extremePoints returns candidate witnesses. The library finds them, but they are
// admitted on the judge's own test.
func (in *Instance) extremePoints() (points [][]float64) {
	s := in.region.build(1).(oracle.LinearMinimizer)
	for _, dir := range laws.Vectors(in.rng, in.region.dim, 4) {
		x := make([]float64, len(dir))
		if _, err := s.MinimizeLinear(x, dir); err == nil {
			points = append(points, x)
		}
	}
	return points
}

// simplexOptimum returns nil unless the instance is a linear program that gonum solves.
func (in *Instance) simplexOptimum() []float64 {
	if in.region.constrain == nil || in.function.epigraph == nil {
		return nil
	}
	p := new(program)
	x := p.variables(in.region.dim)
	in.region.constrain(p, x)
	if optimum := p.minimize(in.function.epigraph(p, x)); optimum != nil {
		return optimum[:len(x)]
	}
	return nil
}

// checkTruth tests the point, its value and the bound.
func (in *Instance) checkTruth(a Answer, e evidence) error {
	if a.Err != nil {
		return a.Err
	}
	res := a.Result
	if len(res.X) != in.region.dim {
		return fmt.Errorf("status %v, with a point of length %d", res.Status, len(res.X))
	}
	if violation := in.region.violation(a.point()); !(violation <= rounding*e.extent) {
		return fmt.Errorf("the point is outside the set by %.3g", violation)
	}
	if got, want := res.Objective/a.units.Value, in.function.value(a.point()); !(math.Abs(got-want) <= e.slack()+rounding*floats.Norm(a.point(), 2)/1000) {
		return fmt.Errorf("the objective is given as %.12g, but is %.12g", got, want)
	}
	if bound := res.LowerBound / a.units.Value; !(bound <= e.best+e.slack()) {
		return fmt.Errorf("status %v, with the lower bound %.12g above the feasible value %.12g", res.Status, bound, e.best)
	}
	return nil
}

// scale returns the function's scale, as the documentation defines it.
func (a Answer) scale() float64 {
	return cmp.Or(a.Route.Settings.Scale, min(1, math.Abs(a.trace[0].Objective)/1000))
}

// checkOptimal tests the word against the least value that the judge knows, which for a
// linear program is the true optimum. It uses neither the result's bound nor its gap.
func checkOptimal(a Answer, e evidence) error {
	if a.Result.Status != mopes.Optimal {
		return nil
	}
	value, tolerance := a.Result.Objective/a.units.Value, a.Route.Settings.Tolerance
	allowed := tolerance * math.Abs(e.best)
	if absolute := tolerance * a.scale() / a.units.Value; a.Result.Absolute && max(math.Abs(value), math.Abs(e.best)) <= absolute+e.slack() {
		allowed = absolute
	}
	if miss := value - e.best; miss > allowed+e.slack() {
		return fmt.Errorf("status optimal, with the value %.12g, which is %.3g above a feasible one", value, miss)
	}
	return nil
}

// checkEmpty tests the answer for a set that has no point.
func checkEmpty(a Answer) error {
	if a.Err == nil && (a.Result.Status != mopes.Infeasible || a.Result.X != nil) {
		return fmt.Errorf("status %v, on an empty set", a.Result.Status)
	}
	return a.Err
}

// checkReport tests that the status, the gap and the counts follow from the rest.
func checkReport(a Answer) error {
	res, settings := a.Result, a.Route.Settings
	gap := 0.0
	if res.LowerBound < res.Objective {
		gap = max(res.Objective-res.LowerBound, math.Abs(res.Objective), math.Abs(res.LowerBound)) / a.scale()
		if res.LowerBound > 0 || res.Objective < 0 {
			gap = min(gap, (res.Objective-res.LowerBound)/min(math.Abs(res.Objective), math.Abs(res.LowerBound)))
		}
	}
	_, isMOLES := settings.Method.(method.MOLES)
	switch {
	case res.Gap != gap && !(math.Abs(res.Gap-gap) <= rounding*gap):
		return fmt.Errorf("the gap is given as %g, but is %g", res.Gap, gap)
	case (res.Status == mopes.Optimal) != (res.Gap <= settings.Tolerance):
		return fmt.Errorf("status %v at a gap of %g", res.Status, res.Gap)
	case res.Status == mopes.Interrupted || res.Status == mopes.Infeasible || res.Status == mopes.Failed:
		return fmt.Errorf("status %v, with no cause", res.Status)
	case settings.MaxSteps > 0 && res.Steps > settings.MaxSteps:
		return fmt.Errorf("%d steps exceed the budget", res.Steps)
	case res.Method != settings.Method.Name():
		return fmt.Errorf("the method is given as %q", res.Method)
	case isMOLES && a.Route.Start == nil && res.Calls.Projection > 1:
		return fmt.Errorf("MOLES made %d projections", res.Calls.Projection)
	}
	for k, now := range a.trace[1:] {
		if now.Objective > a.trace[k].Objective {
			return fmt.Errorf("the best value rose at step %d", now.Step)
		}
	}
	return nil
}

// checkStrength tests that the answer is as good as its route promises.
func checkStrength(a Answer, e evidence, unbounded bool) error {
	res, steps := a.Result, a.Route.Settings.MaxSteps
	miss := res.Objective/a.units.Value - e.best
	switch {
	case res.Status == mopes.Optimal || 0 < steps && steps < slowSteps:
		return nil
	case res.Status == mopes.Unbounded || res.Radius > 0 && miss <= a.Route.Settings.Tolerance*max(math.Abs(e.best), a.scale()/a.units.Value)+e.slack():
		return nil
	case steps == 0 && (a.Route.View != Unmeasured || unbounded):
		return fmt.Errorf("%w: status %v after %d steps, at a gap of %.3g; the value %.6g is %.3g above the best",
			ErrWeak, res.Status, res.Steps, res.Gap, res.Objective/a.units.Value, miss)
	case miss > headway*(e.worst-e.best)+e.slack():
		return fmt.Errorf("%w: after %d steps the value is %.3g above the best, in a range of %.3g", ErrWeak, res.Steps, miss, e.worst-e.best)
	}
	return nil
}
