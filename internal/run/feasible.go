package run

import (
	"errors"
	"fmt"
	"hash/maphash"
	"unsafe"

	"github.com/mopes-opt/mopes/internal/capability"
	"github.com/mopes-opt/mopes/internal/linalg/kernel"
)

// ErrOutside marks a point that was offered as an answer, and is not in the set.
var ErrOutside = errors.New("the method or one of the set's oracles is wrong (settest.Check can tell which)")

// CheckOffered is [Solve.CheckInside] for the point of each step, on the sets where that
// is one pass over the point.
func (s *Solve) CheckOffered(x []float64) error {
	if _, cheap := s.Set.(capability.Explicit); !cheap {
		return nil
	}
	return s.CheckInside(x, false)
}

// Contains reports whether x is surely in the set. Only an explicit set can say so: another's
// Violation may miss a point that is just outside.
func (r *Region) Contains(x []float64) bool {
	_, explicit := r.Set.(capability.Explicit)
	return explicit && r.verifier != nil && r.verifier.Violation(x) <= 0
}

// CheckInside returns an error that wraps [ErrOutside] if the set can tell that x is not in
// it. An [oracle.Verifier] tells without a counted call. If mayProject is set, so can any set
// with a projection, for one call.
func (s *Solve) CheckInside(x []float64, mayProject bool) error {
	distance, allowed := 0.0, s.roundingDistance(x)
	if s.verifier != nil {
		distance = s.verifier.Violation(x)
	} else if mayProject && s.projector != nil && s.projections != nil && !s.projections[fingerprint(x)] {
		nearest := s.Vector()
		if err := s.Project(nearest, x); err != nil {
			return err
		}
		// A caller's projection may be iterative, and accurate to about six digits.
		distance, allowed = kernel.Dist(nearest, x), 100*allowed
	}
	if !(distance <= allowed) {
		return fmt.Errorf("a point that was offered lies %.3g outside the set: %w", distance, ErrOutside)
	}
	return nil
}

// roundingDistance returns how far from the set rounding may have put x.
func (s *Solve) roundingDistance(x []float64) float64 {
	return 1e-8*kernel.Norm(x) + 1e-12*s.Reach
}

var fingerprintSeed = maphash.MakeSeed()

// fingerprint tells points apart without keeping them. What the set's own projection gave
// is in the set by its contract, and need not be projected again.
func fingerprint(x []float64) uint64 {
	return maphash.Bytes(fingerprintSeed, unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(x))), 8*len(x)))
}
