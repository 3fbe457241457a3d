package loss

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/oracle"
)

// MaxAffine returns the largest of <slopes[k], x> + offsets[k]. Nil offsets are all
// zero. With one slope it is a linear function.
func MaxAffine(slopes [][]float64, offsets []float64) oracle.Valuer {
	m := &maxAffine{domain: domain{name: "MaxAffine"}, offsets: make([]float64, len(slopes))}
	if m.err = m.checkPieces(slopes, offsets); m.err == nil {
		m.dim = len(slopes[0])
		m.slopes = kernel.View(len(slopes), m.dim, slices.Concat(slopes...))
		copy(m.offsets, offsets)
	}
	return m
}

type maxAffine struct {
	domain
	slopes  kernel.Dense
	offsets []float64
	scratch vectorPool
}

func (m *maxAffine) checkPieces(slopes [][]float64, offsets []float64) error {
	if len(slopes) == 0 || len(slopes[0]) == 0 {
		return m.errorf("the slopes are empty; give at least one, as long as the points")
	}
	if offsets != nil && len(offsets) != len(slopes) {
		return m.errorf("there are %d slopes but %d offsets", len(slopes), len(offsets))
	}
	for k, slope := range slopes {
		if len(slope) != len(slopes[0]) {
			return m.errorf("slope %d has length %d and slope 0 has length %d; they must be equal", k, len(slope), len(slopes[0]))
		}
		if slices.ContainsFunc(slope, unbounded) || offsets != nil && unbounded(offsets[k]) {
			return m.errorf("piece %d holds NaN or Inf; every number must be finite", k)
		}
	}
	return nil
}

func (m *maxAffine) Value(x []float64) (float64, error) {
	if err := m.accept(x); err != nil {
		return 0, err
	}
	_, value := m.highest(x)
	return m.finite(value)
}

func (m *maxAffine) Subgradient(grad, x []float64) (float64, error) {
	if err := m.accept(x, grad); err != nil {
		return 0, err
	}
	piece, value := m.highest(x)
	copy(grad, m.slopes.Row(piece))
	return m.finite(value)
}

// highest returns the first piece that is largest at x, and its value there.
func (m *maxAffine) highest(x []float64) (piece int, value float64) {
	values := m.scratch.get(len(m.offsets))
	defer m.scratch.put(values)
	kernel.MulRows(*values, m.slopes, nil, x)
	kernel.Axpy(*values, 1, m.offsets)
	if floats.HasNaN(*values) {
		return 0, math.NaN()
	}
	piece = floats.MaxIdx(*values)
	return piece, (*values)[piece]
}
