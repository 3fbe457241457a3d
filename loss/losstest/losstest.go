// Package losstest checks that an objective keeps the contracts of package oracle.
package losstest

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/mopes-opt/mopes/internal/capability"
	"github.com/mopes-opt/mopes/internal/testing/laws"
	"github.com/mopes-opt/mopes/oracle"
)

// rounding is the relative error allowed in what a certificate rests on.
const rounding = 1e-10

// Check fails t if the oracles that f offers, on points of length dim, break one
// of these laws.
//
//   - No oracle fails, modifies its input or leaves part of its output unwritten.
//   - f(y) ≥ f(x) + <g, y − x>, for the subgradient g at x.
//   - Value agrees with Subgradient.
//   - The minorant of Prox is never above f, whatever the tolerance.
//   - The point of Prox is as good as one found from subgradients alone, and its
//     minorant proves so.
//   - Sampled subgradients depend on the generator alone, and their mean is the subgradient.
//
// It tries points with entries from about 0.01 to 100, and makes a few thousand
// calls, the same on every run. Give it a small instance of your function.
func Check(t testing.TB, f oracle.Objective, dim int) {
	t.Helper()
	if err := checkWithFork(f, dim); err != nil {
		t.Errorf("losstest: %v", err)
	}
}

// checkWithFork checks f, and the working copy of it that a solve would use.
func checkWithFork(f oracle.Objective, dim int) error {
	if f == nil || dim < 1 {
		return errors.New("give an objective and a dimension of at least 1")
	}
	if checker, ok := f.(capability.Checker); ok {
		if err := checker.Check(); err != nil {
			return err
		}
	}
	if err := check(f, dim); err != nil {
		return err
	}
	forker, ok := f.(capability.ObjectiveForker)
	if !ok {
		return nil
	}
	fork := forker.Fork(capability.Env{Seed: 1})
	if offers(fork) != offers(f) {
		return errors.New("a solve's copy of the objective offers other oracles than the objective")
	}
	if err := check(fork, dim); err != nil {
		return fmt.Errorf("in a solve's copy of the objective: %w", err)
	}
	return nil
}

func offers(f oracle.Objective) [3]bool {
	return [3]bool{laws.Is[oracle.Valuer](f), laws.Is[oracle.Proximal](f), laws.Is[oracle.Sampler](f)}
}

// A survey is what the subgradient oracle has said about a function.
type survey struct {
	f    oracle.Objective
	dim  int
	rng  *rand.Rand
	cuts []cut
}

// A cut is the value and a subgradient at x.
type cut struct {
	x, grad []float64
	value   float64
}

// at returns value + <grad, y − x>.
func (c cut) at(y []float64) float64 {
	return c.value + floats.Dot(c.grad, y) - floats.Dot(c.grad, c.x)
}

// size returns the size of the numbers from which the value was computed.
func (c cut) size() float64 {
	return math.Abs(c.value) + floats.Norm(c.grad, 2)*floats.Norm(c.x, 2)
}

func check(f oracle.Objective, dim int) error {
	s := &survey{f: f, dim: dim, rng: rand.New(rand.NewPCG(1, 2))}
	if err := s.gather(); err != nil {
		return err
	}
	for _, law := range []func() error{s.checkConvexity, s.checkValues, s.checkProx, s.checkSamples} {
		if err := law(); err != nil {
			return err
		}
	}
	return nil
}

func (s *survey) ask(x []float64) (cut, error) {
	out, value, err := laws.Call("Subgradient", x, 1, func(out [][]float64, x []float64) (float64, error) {
		return s.f.Subgradient(out[0], x)
	})
	if err != nil {
		return cut{}, err
	}
	return cut{x, out[0], value}, nil
}

// gather asks about pairs of nearby points: distant ones alone would not show a
// slope that is a little wrong.
func (s *survey) gather() error {
	for _, scale := range []float64{1, 0.01, 100} {
		for _, x := range laws.Vectors(s.rng, s.dim, 15) {
			floats.Scale(scale, x)
			near := laws.Gaussian(s.rng, s.dim, 1e-3*scale)
			floats.Add(near, x)
			for _, point := range [][]float64{x, near} {
				c, err := s.ask(point)
				if err != nil {
					return err
				}
				s.cuts = append(s.cuts, c)
			}
		}
	}
	return nil
}

func (s *survey) checkConvexity() error {
	for _, c := range s.cuts {
		for _, d := range s.cuts {
			line := c.at(d.x)
			if line > d.value && line > d.value+rounding*(c.size()+d.size()+math.Abs(line)) {
				return fmt.Errorf("the subgradient %s at %s promises at least %.12g at %s, where the value is %.12g; the subgradient is wrong or the function is not convex",
					laws.Show(c.grad), laws.Show(c.x), line, laws.Show(d.x), d.value)
			}
		}
	}
	return nil
}

func (s *survey) checkValues() error {
	valuer, hasValue := s.f.(oracle.Valuer)
	floored, hasFloor := s.f.(capability.Floored)
	for _, c := range s.cuts {
		if hasFloor && !(floored.Floor() <= c.value+rounding*c.size()) {
			return fmt.Errorf("the floor is %v, but the value at %s is %v", floored.Floor(), laws.Show(c.x), c.value)
		}
		if !hasValue {
			continue
		}
		_, value, err := laws.Call("Value", c.x, 0, func(_ [][]float64, x []float64) (float64, error) { return valuer.Value(x) })
		if err != nil {
			return err
		}
		if math.Abs(value-c.value) > rounding*c.size() {
			return fmt.Errorf("at %s, Value gives %.12g and Subgradient gives %.12g", laws.Show(c.x), value, c.value)
		}
	}
	return nil
}

// checkSamples works at random points, where the subgradient is almost surely unique.
func (s *survey) checkSamples() error {
	sampler, ok := s.f.(oracle.Sampler)
	if !ok {
		return nil
	}
	const draws, deviations = 2000, 5
	for _, batch := range []int{1, 3} {
		c, err := s.ask(laws.Gaussian(s.rng, s.dim, 1/float64(batch)))
		if err != nil {
			return err
		}
		draw := func(seed uint64) ([][]float64, float64, error) {
			return laws.Call("SampleSubgradient", c.x, 1, func(out [][]float64, x []float64) (float64, error) {
				return 0, sampler.SampleSubgradient(out[0], x, batch, rand.New(rand.NewPCG(seed, 0x9e3779b97f4a7c15*seed)))
			})
		}
		mean, squares := make([]float64, s.dim), 0.0
		for seed := range uint64(draws) {
			out, _, err := draw(seed)
			if err != nil {
				return err
			}
			if seed < 10 {
				if again, _, err := draw(seed); err != nil || !slices.Equal(again[0], out[0]) {
					return errors.New("two sampled subgradients from generators in the same state differ")
				}
			}
			floats.AddScaled(mean, 1.0/draws, out[0])
			squares += floats.Dot(out[0], out[0]) / draws
		}
		standardError := math.Sqrt(max(squares-floats.Dot(mean, mean), 0) / draws)
		if floats.Distance(mean, c.grad, 2) > deviations*standardError+rounding*floats.Norm(c.grad, 2) {
			return fmt.Errorf("at %s, sampled subgradients with batch %d average %s, but the subgradient is %s",
				laws.Show(c.x), batch, laws.Show(mean), laws.Show(c.grad))
		}
	}
	return nil
}
