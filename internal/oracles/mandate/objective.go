package mandate

import (
	"cmp"

	"gonum.org/v1/gonum/floats"

	"github.com/mopes-opt/mopes/internal/oracles/piecewise"
	"github.com/mopes-opt/mopes/oracle"
)

// An Objective is Loss(w) + Cost·‖w − Holdings‖₁. Its loss has no Epsilon.
type Objective struct {
	Loss     *piecewise.Loss
	Cost     float64
	Holdings []float64 // those of the set; nil only if Cost is 0
}

var _ oracle.Valuer = (*Objective)(nil)

// Value implements [oracle.Valuer].
func (f *Objective) Value(w []float64) (float64, error) {
	value, err := f.Loss.Value(w)
	return value + f.charge(w), err
}

// Subgradient implements [oracle.Objective].
func (f *Objective) Subgradient(grad, w []float64) (float64, error) {
	value, err := f.Loss.Subgradient(grad, w)
	for j, held := range f.Holdings {
		grad[j] += f.Cost * float64(cmp.Compare(w[j], held))
	}
	return value + f.charge(w), err
}

func (f *Objective) charge(w []float64) float64 {
	if f.Cost == 0 {
		return 0
	}
	return f.Cost * floats.Distance(w, f.Holdings, 1)
}
