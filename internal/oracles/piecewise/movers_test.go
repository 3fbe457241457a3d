package piecewise

import (
	"math"
	"testing"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
)

// The rows (1, 0), (0, 1) and (1, 1) are dependent, so the dual is linear along (1, 1, −1). With
// these slopes it rises that way until the third α is 0, and the other two are then on their own.
func TestMoversFollowAFlatDirectionToItsEnd(t *testing.T) {
	const ridge = 1e-9
	w := movers{
		gram:   kernel.View(3, 3, []float64{1 + ridge, 0, 1, 0, 1 + ridge, 1, 1, 1, 2 + ridge}),
		factor: kernel.NewDense(3, 3), step: make([]float64, 3),
	}
	free := []mover{{order: 0, slope: 0.01, alpha: 0.2, hi: 1}, {order: 1, slope: 0.02, alpha: 0.2, hi: 1}, {order: 2, alpha: 0.5, hi: 1}}
	if first, second := w.pivot(free, 1), w.pivot(free[:2], 1); first != 2 || second != -1 {
		t.Fatalf("the steps were stopped by %d and %d", first, second)
	}
	for k, want := range []float64{0.71, 0.72, 0} {
		if math.Abs(free[k].alpha-want) > 1e-7 {
			t.Errorf("α%d is %g, want %g", k, free[k].alpha, want)
		}
	}
}
