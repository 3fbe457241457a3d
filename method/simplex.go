package method

import (
	"github.com/mopes-opt/mopes/internal/oracles/mandate"
	"github.com/mopes-opt/mopes/internal/run"
)

// simplexMethod solves for a portfolio under a mandate.
func simplexMethod(s *run.Solve, p *structure, yield func(run.Step) bool) error {
	return mandate.Solve(s, p.charged, p.mandate, yield)
}
