package method

import (
	"errors"
	"iter"

	"github.com/mopes-opt/mopes/internal/run"
)

// MOPES is the paper's Algorithm 1: accelerated steps on
//
//	Ψ(x, x') = f(x') + ‖x − x'‖²/2λ,   x in the set,
//
// with one projection and one slide of subgradient steps each. It reaches an error
// ε in O(1/ε) projections and O(1/ε²) subgradients. The package comment cites the paper.
type MOPES struct {
	// Batch, if positive, is the number of terms in each sampled subgradient. The
	// objective must then be an oracle.Sampler or an oracle.Stochastic, for which 0 means 1.
	Batch int
	// Paper, if not nil, runs the method exactly as published. Otherwise it sets
	// its own parameters, by rules that are not the paper's.
	Paper *Parameters
}

var _ Method = MOPES{}

// Name returns "mopes".
func (MOPES) Name() string { return "mopes" }

// Steps is called by mopes.Minimize.
func (m MOPES) Steps(s *run.Solve) iter.Seq2[run.Step, error] {
	return run.Loop(func(yield func(run.Step) bool) error {
		if !s.CanProject() {
			return errors.New("MOPES needs a set with a projection; MOLES needs only a linear minimiser")
		}
		e, err := newEnvelope(s, exactProjector(s.Region), m.Batch)
		if err != nil {
			return err
		}
		if m.Paper != nil {
			return m.Paper.follow(e, nil, yield)
		}
		return adapt(e, yield)
	})
}
