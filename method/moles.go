package method

import (
	"errors"
	"iter"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/internal/run"
)

// MOLES is the paper's Algorithm 2: [MOPES] with each projection replaced by
// Frank-Wolfe steps. It reaches an error ε in O(1/ε²) linear minimisations and
// O(1/ε²) subgradients, and never projects.
type MOLES struct {
	// Batch is as in [MOPES].
	Batch int
	// Paper, if not nil, runs the method exactly as published. Otherwise it sets its
	// own parameters and takes corrective steps, neither of which is in the paper.
	Paper *Parameters
}

var _ Method = MOLES{}

// Name returns "moles".
func (MOLES) Name() string { return "moles" }

// Steps is called by mopes.Minimize.
func (m MOLES) Steps(s *run.Solve) iter.Seq2[run.Step, error] {
	s.ForgoProjection()
	return run.Loop(func(yield func(run.Step) bool) error {
		if !s.CanMinimize() {
			return errors.New("MOLES needs a set with a linear minimiser; MOPES needs only a projection")
		}
		fw := &frankWolfe{set: s.Region, dir: s.Vector()}
		project := fw.project
		if m.Paper == nil {
			project = newCorrective(s.Region, s.Start).project
		}
		e, err := newEnvelope(s, project, m.Batch)
		if err != nil {
			return err
		}
		if m.Paper != nil {
			return m.Paper.follow(e, fw, yield)
		}
		return adapt(e, yield)
	})
}

// frankWolfe is the paper's projection: from the last z,
//
//	s = LMO(z − w),   z = ((t−1)z + 2s)/(t+1),
//
// for a fixed number of steps or, if it stops, until <z − w, z − s> is within the tolerance.
type frankWolfe struct {
	set   *run.Region
	dir   []float64
	steps int
	stops bool
}

func (f *frankWolfe) project(z, w []float64, tol float64) error {
	for t := 1; t <= f.steps; t++ {
		kernel.Combine(f.dir, 1, z, -1, w)
		vertex, _, err := f.set.Vertex(f.dir)
		if err != nil || (f.stops && kernel.Dot(f.dir, z)-vertex.Dot(f.dir) <= tol) {
			return err
		}
		share := 2 / float64(t+1)
		kernel.Scale(z, 1-share)
		vertex.AddTo(z, share)
	}
	return nil
}
