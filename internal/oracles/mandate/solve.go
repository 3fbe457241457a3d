package mandate

import (
	"github.com/mopes-opt/mopes/internal/run"
	"github.com/mopes-opt/mopes/internal/solver/simplex"
)

// Solve minimises f over the set by the simplex method, and yields a step after each round.
func Solve(s *run.Solve, f *Objective, set *Set, yield func(run.Step) bool) (err error) {
	w := s.Start
	if s.Warm != nil {
		if w, err = set.enter(s.Warm.X); err != nil {
			return err
		}
	}
	p := newProgram(set, goal{loss: &f.Loss.Form, cost: f.Cost})
	x := p.variables(w)
	if f.Loss.Free {
		b, err := f.Loss.Intercept(w)
		if err != nil {
			return err
		}
		x[len(x)-1] = b / p.unit
	}
	solver := simplex.New(p.Program, x)
	slope, breach := s.Vector(), set.breach(s.Start)
	for done := solver.Done(); ; {
		if !done {
			solver.Round(s.Stopped)
			done = solver.Done()
		}
		step := run.Step{X: p.point(solver), Slope: slope, Priced: true}
		if miss := set.breach(step.X); miss <= Tolerance {
			breach = max(breach, miss)
		} else {
			step.X = nil
		}
		step.Offset = p.minorant(slope, solver.Alpha, breach)
		// A bound that could end the solve is held back until the last vertex. That is then a
		// few pivots away, and has no small trade that a later pivot would undo.
		if bound := step.Offset + set.leastOnBox(slope); !done && !s.Stopped() && p.value(solver)-bound < 10*s.Goal {
			step.Slope = nil
		}
		if !yield(step) || done {
			return nil
		}
	}
}
