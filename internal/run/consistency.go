package run

import (
	"errors"
	"fmt"
	"math"

	"github.com/mopes-opt/mopes/internal/capability"
	"github.com/mopes-opt/mopes/internal/linalg/kernel"
)

// ErrContradiction marks answers that no convex problem could give.
var ErrContradiction = errors.New("the objective is not convex, or an oracle is wrong (losstest.Check and settest.Check can tell which)")

// A witness is one answer of the objective, kept to test later ones against.
type witness struct {
	x, grad              []float64
	value, along         float64 // f(x) and <grad, x>
	pointNorm, slopeNorm float64
}

func (w *witness) keep(other *witness) {
	x, grad := append(w.x[:0], other.x...), append(w.grad[:0], other.grad...)
	*w = *other
	w.x, w.grad = x, grad
}

// examine tests a new cut against the first, the lowest and the latest one before
// it. Each must lie under the other's point.
func (f *Function) examine(x, grad []float64, value float64) error {
	if _, sound := f.Objective.(capability.Sound); sound {
		return nil
	}
	now := witness{x, grad, value, kernel.Dot(grad, x), kernel.Norm(x), kernel.Norm(grad)}
	first, lowest, latest := &f.witnesses[0], &f.witnesses[1], &f.witnesses[2]
	if first.x == nil {
		first.keep(&now)
		lowest.keep(&now)
		latest.keep(&now)
		return nil
	}
	for i := range f.witnesses {
		for _, pair := range [2][2]*witness{{&now, &f.witnesses[i]}, {&f.witnesses[i], &now}} {
			cut, at := pair[0], pair[1]
			claim := cut.value + kernel.Dot(cut.grad, at.x) - cut.along
			if err := f.Under(claim, at.value, math.Abs(cut.value)+cut.slopeNorm*(cut.pointNorm+at.pointNorm)); err != nil {
				return err
			}
		}
	}
	if latest.keep(&now); value < lowest.value {
		lowest.keep(&now)
	}
	return nil
}

// Under checks that claim, the value of a minorant at some point, is not above the
// objective's value there. size is that of the terms that make up claim. The slack
// is enough for an objective that computes in single precision. It takes the size of f's own
// terms from the lowest cut, since those of a poor start would excuse any error.
func (f *Function) Under(claim, value, size float64) error {
	lowest := &f.witnesses[1]
	terms := math.Abs(value) + math.Abs(lowest.value) + lowest.slopeNorm*lowest.pointNorm + min(math.Abs(f.witnesses[0].value), 1)
	if claim-value > 1e-6*(size+terms) {
		return fmt.Errorf("the subgradients say that f is at least %.10g at a point where it is %.10g: %w", claim, value, ErrContradiction)
	}
	return nil
}
