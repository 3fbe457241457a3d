package set_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/mopes-opt/mopes/internal/capability"
	"github.com/mopes-opt/mopes/oracle"
	"github.com/mopes-opt/mopes/set"
)

func TestBadVectorsAreErrors(t *testing.T) {
	for name, build := range everySet {
		s := build(1)
		good := func() []float64 { return make([]float64, s.Dim()) }
		for fault, vectors := range map[string][2][]float64{
			"short input": {good(), good()[1:]},
			"long input":  {good(), append(good(), 1)},
			"no output":   {nil, good()},
			"NaN":         {good(), append(good()[1:], math.NaN())},
			"Inf":         {good(), append(good()[1:], math.Inf(-1))},
		} {
			if slices.Contains(call(s, vectors[0], vectors[1]), nil) {
				t.Errorf("%s: an oracle accepted %s", name, fault)
			}
		}
	}
}

func TestBadArgumentsAreErrors(t *testing.T) {
	nan, inf := math.NaN(), math.Inf(1)
	for _, c := range []struct {
		set  oracle.Set
		want string
	}{
		{set.L1Ball(0, 1), "dimension is 0"},
		{set.L1Ball(2, -1), "radius is -1"},
		{set.L2Ball(-3, 1), "dimension is -3"},
		{set.L2Ball(2, nan), "radius is NaN"},
		{set.GroupL1Ball(nil, 1), "dimension is 0"},
		{set.GroupL1Ball([]int{1}, inf), "radius is +Inf"},
		{set.Box([]float64{0, 0}, []float64{1}), "2 lower bounds and 1 upper"},
		{set.Box([]float64{0, 2}, []float64{1, 1}), "coordinate 1 runs from 2 to 1"},
		{set.Box([]float64{inf}, []float64{inf}), "a finite point between"},
		{set.Simplex(2, -1), "total is -1"},
		{set.CappedSimplex(3, 1, 0.3), "cannot sum to 1"},
		{set.CappedSimplex(3, 1, nan), "limit is NaN"},
		{set.Spectrahedron(-2, 1), "-2 rows"},
		{set.Spectrahedron(2, -1), "trace is -1"},
		{set.Birkhoff(math.MaxInt), "too many entries"},
		{set.ConvexHull(nil), "no points"},
		{set.ConvexHull([][]float64{{1, 2}, {1}}), "point 1 has length 1"},
		{set.ConvexHull([][]float64{{1, inf}}), "point 0 holds NaN or Inf"},
		{set.Product(), "no parts"},
		{set.Product(set.Birkhoff(2), nil), "part 1 is nil"},
		{set.Product(set.L1Ball(2, -1)), "part 0: set.L1Ball: the radius"},
		{set.Product(set.Birkhoff(2), projectorOnly{set.L1Ball(2, 1)}), "share no oracle"},
	} {
		s := c.set
		if forker, ok := s.(capability.SetForker); ok {
			s = forker.Fork(capability.Env{})
		}
		for _, err := range append(call(s, make([]float64, s.Dim()), make([]float64, s.Dim())), s.(capability.Checker).Check()) {
			if err == nil || !strings.Contains(err.Error(), c.want) {
				t.Errorf("got error %v, want one with %q", err, c.want)
			}
		}
	}
}
