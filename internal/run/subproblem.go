package run

import "github.com/mopes-opt/mopes/oracle"

// Subproblem returns a solve of a restated problem, whose steps the caller turns into steps
// of s. It has the scale of s, and begins at start, which must be in its set.
func (s *Solve) Subproblem(f oracle.Objective, set oracle.Set, start []float64) (*Solve, error) {
	in := New(s.Env, f, set)
	in.Start, in.StartSlope, in.Reach, in.diameter = start, in.Vector(), s.Reach, s.diameter
	_, err := in.subgradient(in.StartSlope, start)
	in.StartValue = s.StartValue
	s.Sync(in)
	return in, err
}

// Sync moves the subproblem's calls and route to s, and tells it how the solve stands.
func (s *Solve) Sync(in *Solve) {
	s.Calls.Projection += in.Calls.Projection
	s.Calls.Linear += in.Calls.Linear
	s.Calls.Subgradient += in.Calls.Subgradient
	s.Calls.Prox += in.Calls.Prox
	s.Calls.Value += in.Calls.Value
	s.Calls.Newton += in.Calls.Newton
	in.Calls, s.Rho = Calls{}, in.Rho
	for _, solver := range in.Route {
		s.Enter(solver)
	}
	*in.Progress = *s.Progress
}
