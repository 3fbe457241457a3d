package simplex

import (
	"math"
	"slices"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
)

// The size of a tableau, and the pivots that it is good for, with k basic variables and n rows
// that may be left out. The time of a solve changes little if any of these is halved or doubled.
func rowBudget(k, n int) float64 { return 50 + 1.5*float64(k) + 7*math.Sqrt(float64(n)) }
func columnBudget(k int) int     { return 60 + k/2 }
func pivotBudget(k int) int      { return 60 + 3*k/4 }

// A screen remembers what the choice of a tableau's rows has got wrong.
type screen struct {
	// surprises counts how often each row crossed its kink while it was left out.
	surprises []uint8
	// extra is how many rows the tableau has beyond its usual number.
	extra float64

	scores, sorted []float64
}

func (s *screen) surprise(i int) { s.surprises[i] = min(s.surprises[i], math.MaxUint8-1) + 1 }

// widen answers a round that the rows left out have spoilt. If that goes on, the tableau ends
// up with every row, and then the objective cannot rise.
func (s *Solver) widen() { s.extra += (s.extra + rowBudget(len(s.basic), len(s.Lengths))) / 3 }

// narrow answers a round that found the best point so far.
func (s *screen) narrow() { s.extra *= 0.85 }

// chooseRows returns the rows that are not active, but for those that are far from their kinks.
// A row that has crossed its kink unseen counts as nearer.
func (s *Solver) chooseRows() []int32 {
	n := len(s.Lengths)
	s.scores = slices.Grow(s.scores[:0], n)
	for i, length := range s.Lengths {
		distance := math.Abs(s.residual[i]) / (length*float64(1+int(s.surprises[i])) + math.SmallestNonzeroFloat64)
		if s.isActive[i] || s.Lo[i] == s.Hi[i] {
			distance = math.Inf(1)
		}
		s.scores = append(s.scores, distance)
	}
	count := s.extra + rowBudget(len(s.basic), n)
	rows := s.lowest(int(min(count, float64(n))))
	for i := n; i < len(s.Y); i++ {
		if !s.isActive[i] {
			rows = append(rows, int32(i))
		}
	}
	return rows
}

// chooseColumns returns the most promising of the variables that are not basic.
func (s *Solver) chooseColumns() []int32 {
	s.scores = s.scores[:0]
	for j := range s.X {
		score := math.Inf(1)
		if !s.isBasic[j] {
			score = -s.promise(j)
		}
		s.scores = append(s.scores, score)
	}
	return s.lowest(columnBudget(len(s.basic)))
}

// lowest returns the places of the count lowest scores, without those of +Inf.
func (s *screen) lowest(count int) []int32 {
	threshold, ties := math.Inf(1), 0
	if count < len(s.scores) {
		s.sorted = append(s.sorted[:0], s.scores...)
		if threshold = kernel.Select(s.sorted, count); threshold < math.Inf(1) {
			ties = count - len(slices.DeleteFunc(s.sorted[:count], func(v float64) bool { return v == threshold }))
		}
	}
	places := make([]int32, 0, min(count, len(s.scores)))
	for i, score := range s.scores {
		if score == threshold && ties > 0 {
			ties--
		} else if !(score < threshold) {
			continue
		}
		places = append(places, int32(i))
	}
	return places
}

// retreat answers a round that the rows left out have led uphill. It goes back to the lowest point
// on the line from the round's start. That is no vertex, so the basis is lost; but finding
// another costs less than the way back from far off, where the rows near their kinks are the wrong ones.
func (s *Solver) retreat() {
	// fall is minus the slope at the start of the line. Each kink on it adds its weight to the slope.
	kinks := s.tableau.masses[:0]
	fall, total := kernel.Dot(s.Cost, s.lastX)-kernel.Dot(s.Cost, s.X), 0.0
	for i, to := range s.residual {
		from, lo, hi := s.lastResidual[i], s.Lo[i], s.Hi[i]
		switch {
		case math.IsInf(hi-lo, 1): // a constraint, which holds all along the line
			continue
		case from > 0 || from == 0 && to > 0:
			fall -= hi * (to - from)
		default:
			fall -= lo * (to - from)
		}
		if from*to < 0 {
			m := kernel.Mass{At: from / (from - to), Weight: (hi - lo) * math.Abs(to-from)}
			kinks, total = append(kinks, m), total+m.Weight
		}
	}
	if s.tableau.masses = kinks; fall <= 0 || total < fall { // only rounding error allows either
		return
	}
	k, _ := kernel.SelectMass(kinks, fall)
	for j, from := range s.lastX {
		s.X[j] = from + kinks[k].At*(s.X[j]-from)
	}
	s.emptyBasis()
	s.refresh()
}
