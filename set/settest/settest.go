// Package settest checks that a set keeps the contracts of package oracle.
package settest

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/mopes-opt/mopes/internal/capability"
	"github.com/mopes-opt/mopes/internal/testing/laws"
	"github.com/mopes-opt/mopes/oracle"
)

// Tolerances, relative to the sizes of the vectors involved.
const (
	rounding = 1e-11 // for what a certificate rests on
	accuracy = 1e-6  // for what an iterative oracle may approximate
)

// Check builds a set at radii from 1e-6 to 1e6, and fails t if the oracles that it
// offers break one of these laws. A set with no radius can ignore the argument.
//
//   - No oracle fails, modifies its input or leaves part of its output unwritten,
//     even for a zero direction.
//   - The bound of MinimizeLinear is not above any point of the set, and its point
//     comes within 1e-6 (relative) of that bound.
//   - Project leaves points of the set, and their weighted means, where they are.
//   - From a projection, no point of the set lies in a direction of descent.
//   - No two points are further apart than the Diameter.
//   - No point of the set has a Violation.
//
// The points of the set are those that its own oracles return, so Check finds
// oracles that fit no convex set, but cannot know which set was meant. It makes
// a few hundred calls, the same on every run.
func Check(t testing.TB, build func(radius float64) oracle.Set) {
	t.Helper()
	for _, radius := range []float64{1, 1e-6, 1e6} {
		if err := checkWithFork(build(radius), radius); err != nil {
			t.Errorf("settest: at radius %g: %v", radius, err)
			return
		}
	}
}

// checkWithFork checks s, and the working copy of it that a solve would use.
func checkWithFork(s oracle.Set, radius float64) error {
	if err := check(s, radius); err != nil {
		return err
	}
	forker, ok := s.(capability.SetForker)
	if !ok {
		return nil
	}
	fork := forker.Fork(capability.Env{Seed: 1})
	if offers(fork) != offers(s) {
		return errors.New("a solve's copy of the set offers other oracles than the set")
	}
	if err := check(fork, radius); err != nil {
		return fmt.Errorf("in a solve's copy of the set: %w", err)
	}
	return nil
}

func offers(s oracle.Set) [3]bool {
	return [3]bool{laws.Is[oracle.Projector](s), laws.Is[oracle.LinearMinimizer](s), laws.Is[oracle.Bounded](s)}
}

// A survey is what the oracles have said about a set.
type survey struct {
	projector oracle.Projector       // nil if not offered
	minimizer oracle.LinearMinimizer // nil if not offered
	rng       *rand.Rand

	points      [][]float64 // of the set
	size        float64     // the largest norm among them
	minima      []minimum
	projections []projection
}

type minimum struct {
	dir          []float64
	value, bound float64
}

type projection struct{ from, to []float64 }

func check(s oracle.Set, radius float64) error {
	if checker, ok := s.(capability.Checker); ok {
		if err := checker.Check(); err != nil {
			return err
		}
	}
	v := &survey{rng: rand.New(rand.NewPCG(1, 2))}
	v.projector, _ = s.(oracle.Projector)
	v.minimizer, _ = s.(oracle.LinearMinimizer)
	if v.projector == nil && v.minimizer == nil {
		return errors.New("the set has neither a Project nor a MinimizeLinear method")
	}
	if s.Dim() < 1 {
		return fmt.Errorf("the dimension is %d; it must be at least 1", s.Dim())
	}

	vectors := laws.Vectors(v.rng, s.Dim(), 16)
	if err := v.gatherMinima(vectors); err != nil {
		return err
	}
	if err := v.gatherProjections(vectors, radius); err != nil {
		return err
	}
	return errors.Join(v.checkMinima(), v.checkNearest(), v.checkFixedPoints(), v.checkDiameter(s), v.checkViolation(s))
}

func (v *survey) addPoint(x []float64) {
	v.points, v.size = append(v.points, x), max(v.size, floats.Norm(x, 2))
}

func (v *survey) minimize(dir []float64) error {
	out, bound, err := laws.Call("MinimizeLinear", dir, 1, func(out [][]float64, dir []float64) (float64, error) {
		return v.minimizer.MinimizeLinear(out[0], dir)
	})
	if err != nil {
		return err
	}
	v.addPoint(out[0])
	v.minima = append(v.minima, minimum{dir, floats.Dot(dir, out[0]), bound})
	return nil
}

// minimizeVertex is minimize by way of the compact form.
func (v *survey) minimizeVertex(s capability.VertexMinimizer, dir []float64) error {
	vertex, bound, err := s.MinimizeVertex(dir)
	if err != nil {
		return fmt.Errorf("the vertex for %s: %w", laws.Show(dir), err)
	}
	x := make([]float64, len(dir))
	vertex.AddTo(x, 2)
	vertex.AddTo(x, -1)
	other := laws.Gaussian(v.rng, len(dir), 1)
	if !(math.Abs(vertex.Dot(other)-floats.Dot(x, other)) <= rounding*floats.Norm(x, 2)*floats.Norm(other, 2)) {
		return fmt.Errorf("the vertex for %s disagrees with its own entries", laws.Show(dir))
	}
	v.addPoint(x)
	v.minima = append(v.minima, minimum{dir, floats.Dot(dir, x), bound})
	return nil
}

func (v *survey) project(x []float64) ([]float64, error) {
	out, _, err := laws.Call("Project", x, 1, func(out [][]float64, x []float64) (float64, error) {
		return 0, v.projector.Project(out[0], x)
	})
	if err != nil {
		return nil, err
	}
	return out[0], nil
}

func (v *survey) gatherMinima(vectors [][]float64) error {
	if v.minimizer == nil {
		return nil
	}
	for k, vector := range vectors {
		dir := floats.ScaleTo(make([]float64, len(vector)), []float64{1, 1e-9, 1e9}[k%3], vector)
		if err := v.minimize(dir); err != nil {
			return err
		}
		if s, ok := v.minimizer.(capability.VertexMinimizer); ok {
			if err := v.minimizeVertex(s, dir); err != nil {
				return err
			}
		}
	}
	return nil
}

// gatherProjections projects points from well inside the set to far outside it.
func (v *survey) gatherProjections(vectors [][]float64, radius float64) error {
	if v.projector == nil {
		return nil
	}
	dim := len(vectors[0])
	if v.size > 0 {
		radius = v.size
	}
	for k, vector := range vectors {
		for _, reach := range []float64{0.02, 1, 100} {
			x := floats.ScaleTo(make([]float64, dim), reach*radius/math.Sqrt(float64(dim)), vector)
			if k%2 == 1 {
				floats.Add(x, v.mixture())
			}
			p, err := v.project(x)
			if err != nil {
				return err
			}
			v.addPoint(p)
			v.projections = append(v.projections, projection{x, p})
			if v.minimizer != nil {
				// This finds the steepest way down from p, if there is one.
				if err := v.minimize(floats.SubTo(make([]float64, dim), p, x)); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

// mixture returns a random weighted mean of known points.
func (v *survey) mixture() []float64 {
	x := make([]float64, len(v.points[0]))
	for _, weight := range []float64{0.5, 0.25, 0.125, 0.125} {
		floats.AddScaled(x, weight, v.points[v.rng.IntN(len(v.points))])
	}
	return x
}
