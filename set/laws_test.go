package set_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/mopes-opt/mopes/internal/capability"
	"github.com/mopes-opt/mopes/internal/testing/laws"
	"github.com/mopes-opt/mopes/oracle"
	"github.com/mopes-opt/mopes/set"
	"github.com/mopes-opt/mopes/set/settest"
)

func seeded(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 0)) }

func times(factor float64, x ...float64) []float64 {
	return floats.ScaleTo(make([]float64, len(x)), factor, x)
}

// These hide all but some of a set's oracles.
type (
	projectorOnly    struct{ oracle.Projector }
	minimizerOnly    struct{ oracle.LinearMinimizer }
	unmeasured       struct{ set.Convex }
	boundedProjector struct{ oracle.Projector }
)

func (s boundedProjector) Diameter() float64 { return s.Projector.(oracle.Bounded).Diameter() }

var everySet = map[string]func(r float64) oracle.Set{
	"l1":            func(r float64) oracle.Set { return set.L1Ball(13, r) },
	"l1 in 1d":      func(r float64) oracle.Set { return set.L1Ball(1, r) },
	"l2":            func(r float64) oracle.Set { return set.L2Ball(13, r) },
	"group":         func(r float64) oracle.Set { return set.GroupL1Ball([]int{7, -1, 7, 3, 3, 7, 0}, r) },
	"one group":     func(r float64) oracle.Set { return set.GroupL1Ball(make([]int, 5), r) },
	"box":           func(r float64) oracle.Set { return set.Box(times(r, -1, 2, 0, -5), times(r, 1, 3, 0, -4)) },
	"simplex":       func(r float64) oracle.Set { return set.Simplex(9, r) },
	"simplex in 1d": func(r float64) oracle.Set { return set.Simplex(1, r) },
	"capped":        func(r float64) oracle.Set { return set.CappedSimplex(11, r, 0.3*r) },
	"capped, whole": func(r float64) oracle.Set { return set.CappedSimplex(7, 4*r, r) },
	"capped, tight": func(r float64) oracle.Set { return set.CappedSimplex(49, r, r/49) },
	"capped, loose": func(r float64) oracle.Set { return set.CappedSimplex(5, r, math.Inf(1)) },
	"spectrahedron": func(r float64) oracle.Set { return set.Spectrahedron(4, r) },
	"spectral 1×1":  func(r float64) oracle.Set { return set.Spectrahedron(1, r) },
	"nuclear":       func(r float64) oracle.Set { return set.NuclearBall(7, 4, r) },
	"nuclear, wide": func(r float64) oracle.Set { return set.NuclearBall(3, 5, r) },
	"nuclear 1×n":   func(r float64) oracle.Set { return set.NuclearBall(1, 6, r) },
	"nuclear n×1":   func(r float64) oracle.Set { return set.NuclearBall(6, 1, r) },
	"birkhoff":      func(float64) oracle.Set { return set.Birkhoff(5) },
	"birkhoff 1×1":  func(float64) oracle.Set { return set.Birkhoff(1) },
	"hull": func(r float64) oracle.Set {
		return set.ConvexHull([][]float64{times(r, 1, 2, 3), times(r, -1, 0, 2), times(r, 1, 2, 3), times(r, 0, 5, -1)})
	},
	"product": func(r float64) oracle.Set {
		return set.Product(set.L2Ball(3, r), set.NuclearBall(2, 3, 2*r), set.Product(set.Simplex(2, r), set.L1Ball(2, r)))
	},
	"product of minimisers": func(r float64) oracle.Set { return set.Product(set.Birkhoff(3), set.L1Ball(2, r)) },
	"product of projectors": func(r float64) oracle.Set { return set.Product(projectorOnly{set.L2Ball(3, r)}, set.Simplex(2, r)) },
}

func TestEverySetKeepsTheLaws(t *testing.T) {
	for name, build := range everySet {
		t.Run(name, func(t *testing.T) {
			settest.Check(t, build)
			if !testing.Short() {
				settest.Check(t, func(float64) oracle.Set { return build(0) })
			}
		})
	}
}

// call returns the answer of each oracle that s offers.
func call(s oracle.Set, dst, x []float64) (errs []error) {
	if p, ok := s.(oracle.Projector); ok {
		errs = append(errs, p.Project(dst, x))
	}
	if m, ok := s.(oracle.LinearMinimizer); ok {
		_, err := m.MinimizeLinear(dst, x)
		errs = append(errs, err)
	}
	if m, ok := s.(capability.VertexMinimizer); ok && len(dst) == s.Dim() {
		_, _, err := m.MinimizeVertex(x)
		errs = append(errs, err)
	}
	return errs
}

func TestSetsAreSafeToShare(t *testing.T) {
	for name, build := range everySet {
		s := build(1)
		x := laws.Gaussian(seeded(1), s.Dim(), 1)
		answers := make([][]float64, 4)
		var group sync.WaitGroup
		for k := range answers {
			answers[k] = make([]float64, s.Dim())
			group.Go(func() {
				if err := errors.Join(call(s, answers[k], x)...); err != nil {
					t.Error(err)
				}
			})
		}
		group.Wait()
		for _, answer := range answers {
			if !slices.Equal(answer, answers[0]) {
				t.Errorf("%s: concurrent calls gave %v and %v", name, answers[0], answer)
			}
		}
	}
}

func TestConstructorsCopyTheirSlices(t *testing.T) {
	lower, upper := []float64{0}, []float64{1}
	parts := []oracle.Set{set.Box(lower, upper), set.ConvexHull([][]float64{lower, upper})}
	s := set.Product(parts...)
	lower[0], upper[0] = -7, 7
	parts[0].(capability.Explicit).Constraints().Lower[0] = -7
	parts[0] = nil
	if x, _ := minimize(t, s.(capability.SetForker).Fork(capability.Env{}), []float64{1, -1}); !slices.Equal(x, []float64{0, 1}) {
		t.Errorf("got %v, want [0 1]", x)
	}
}

func TestProductOffersWhatAllItsPartsOffer(t *testing.T) {
	ball := set.L2Ball(2, 1)
	offers := func(s oracle.Set) [3]bool {
		return [3]bool{laws.Is[oracle.Projector](s), laws.Is[oracle.LinearMinimizer](s), laws.Is[oracle.Bounded](s)}
	}
	for _, part := range []oracle.Set{ball, unmeasured{ball}, boundedProjector{ball}, set.Birkhoff(2), projectorOnly{ball}, minimizerOnly{ball}} {
		if got, want := offers(set.Product(ball, part)), offers(part); got != want {
			t.Errorf("with a %T, the product offers %v, want %v", part, got, want)
		}
	}
}

// A forkable set's fork has the seed for its radius.
type forkable struct{ set.Convex }

func (forkable) Fork(env capability.Env) oracle.Set { return set.L1Ball(1, float64(env.Seed)) }

func TestProductForksItsParts(t *testing.T) {
	s := set.Product(set.L1Ball(1, 1), forkable{set.L1Ball(1, 1)})
	if got := project(t, s.(capability.SetForker).Fork(capability.Env{Seed: 3}), []float64{9, 9}); !slices.Equal(got, []float64{1, 3}) {
		t.Errorf("the fork projects to %v, want [1 3]", got)
	}
}

func project(t *testing.T, s oracle.Set, x []float64) []float64 {
	t.Helper()
	dst := make([]float64, len(x))
	if err := s.(oracle.Projector).Project(dst, x); err != nil {
		t.Fatal(err)
	}
	return dst
}

func minimize(t *testing.T, s oracle.Set, dir []float64) (x []float64, bound float64) {
	t.Helper()
	x = make([]float64, len(dir))
	bound, err := s.(oracle.LinearMinimizer).MinimizeLinear(x, dir)
	if err != nil {
		t.Fatal(err)
	}
	return x, bound
}
