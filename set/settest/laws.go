package settest

import (
	"fmt"

	"gonum.org/v1/gonum/floats"

	"github.com/mopes-opt/mopes/internal/testing/laws"
	"github.com/mopes-opt/mopes/oracle"
)

// checkMinima holds every bound against every point. That tests the points too:
// one outside the set is under the bound in some direction.
func (v *survey) checkMinima() error {
	for _, m := range v.minima {
		scale := floats.Norm(m.dir, 2) * v.size
		for _, p := range v.points {
			if value := floats.Dot(m.dir, p); !(m.bound <= value+rounding*scale) {
				return fmt.Errorf("the bound of MinimizeLinear in direction %s is %.12g, but an oracle returned the point %s, whose value is %.12g",
					laws.Show(m.dir), m.bound, laws.Show(p), value)
			}
		}
		if m.value-m.bound > accuracy*scale {
			return fmt.Errorf("the point of MinimizeLinear in direction %s has value %.12g, well above its bound %.12g",
				laws.Show(m.dir), m.value, m.bound)
		}
	}
	return nil
}

// checkNearest tests <x − p, q − p> ≤ 0, which holds for all q in the set just
// when p is the projection of x.
func (v *survey) checkNearest() error {
	for _, p := range v.projections {
		outward := floats.SubTo(make([]float64, len(p.to)), p.from, p.to)
		limit := floats.Dot(outward, p.to) + accuracy*v.size*(v.size+floats.Norm(outward, 2))
		for _, q := range v.points {
			if floats.Dot(outward, q) > limit {
				return fmt.Errorf("the projection of %s is given as %s, but there are nearer points on the way to %s",
					laws.Show(p.from), laws.Show(p.to), laws.Show(q))
			}
		}
	}
	return nil
}

func (v *survey) checkFixedPoints() error {
	if v.projector == nil {
		return nil
	}
	for k := 0; k < len(v.points); k += 5 {
		for _, x := range [][]float64{v.points[k], v.mixture()} {
			p, err := v.project(x)
			if err != nil {
				return err
			}
			if moved := floats.Distance(p, x, 2); moved > accuracy*v.size {
				return fmt.Errorf("the projection moved %s by %.3g, though the oracles place that point in the set", laws.Show(x), moved)
			}
		}
	}
	return nil
}

func (v *survey) checkDiameter(s oracle.Set) error {
	bounded, ok := s.(oracle.Bounded)
	if !ok {
		return nil
	}
	diameter := bounded.Diameter()
	difference := make([]float64, s.Dim())
	limit := diameter + rounding*v.size
	for k, p := range v.points {
		for _, q := range v.points[:k] {
			floats.SubTo(difference, p, q)
			if !(limit >= 0 && floats.Dot(difference, difference) <= limit*limit) {
				return fmt.Errorf("the Diameter is %g, but %s and %s are %g apart",
					diameter, laws.Show(p), laws.Show(q), floats.Norm(difference, 2))
			}
		}
	}
	return nil
}

// checkViolation holds the set's own test against its other oracles.
func (v *survey) checkViolation(s oracle.Set) error {
	verifier, ok := s.(oracle.Verifier)
	if !ok {
		return nil
	}
	for _, p := range v.points {
		if violation := verifier.Violation(p); !(violation <= 1e-8*v.size) {
			return fmt.Errorf("an oracle returned the point %s, whose Violation is %.3g", laws.Show(p), violation)
		}
	}
	return nil
}
