package run

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
)

// A history holds the first points that were offered and the latest, with their values:
// all of them in a short solve of a small problem, and none where they are very long.
// Where it has room for points, it holds the latest minorant too.
type history struct {
	points [][]float64
	values []float64
	slope  []float64
	offset float64
	count  int // of the points given to it
}

// Witness keeps a point of the set, for [Solve.CheckMinorant] to test later minorants against.
// It tests the latest minorant against the point.
func (s *Solve) Witness(x []float64, value float64) error {
	const maxPoints, maxFloats = 64, 1 << 13
	h, room := &s.history, min(maxPoints, maxFloats/len(x))
	if h.count++; len(h.points) < room {
		h.points, h.values = append(h.points, slices.Clone(x)), append(h.values, value)
	} else if room > 0 {
		k := room - 1 - h.count%(room-room/4) // the first quarter stays
		h.values[k] = value
		copy(h.points[k], x)
	}
	if h.slope == nil {
		return nil
	}
	return s.minorantUnder(h.slope, h.offset, x, value)
}

func (s *Solve) minorantUnder(slope []float64, offset float64, x []float64, value float64) error {
	claim := offset + kernel.Dot(slope, x)
	if claim <= value {
		return nil
	}
	return s.Under(claim, value, math.Abs(offset)+kernel.Norm(slope)*kernel.Norm(x))
}

// CheckMinorant tests offset + <slope, ·> against f at the best point, at the start, at the
// points of the history, and at those of the cuts that are kept.
func (s *Solve) CheckMinorant(slope []float64, offset float64, best []float64, value float64) error {
	if !finiteVector(slope) || !(offset < math.Inf(1)) {
		return errors.New("the method gave a minorant that is not finite")
	}
	if h := &s.history; h.points != nil {
		h.slope, h.offset = append(h.slope[:0], slope...), offset
	}
	under := func(x []float64, value float64) error { return s.minorantUnder(slope, offset, x, value) }
	err := cmp.Or(under(best, value), under(s.Start, s.StartValue))
	for k, x := range s.history.points {
		err = cmp.Or(err, under(x, s.history.values[k]))
	}
	for _, w := range s.witnesses[1:] {
		// A minorant need hold only on the set, and a cut may come from anywhere.
		if w.x != nil && err == nil {
			if fault := under(w.x, w.value); fault != nil && s.Contains(w.x) {
				return fault
			}
		}
	}
	return err
}
