package losstest_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/mopes-opt/mopes/internal/testing/laws"
	"github.com/mopes-opt/mopes/loss"
	"github.com/mopes-opt/mopes/loss/losstest"
	"github.com/mopes-opt/mopes/oracle"
)

var norm = loss.L1Norm([]float64{1, -2, 0, 0.5})

// A spoiled norm has every oracle, each off by as much as its field says.
type spoiled struct {
	slope, value, rho, offset, point, bias float64
	ownGenerator                           *rand.Rand
}

func (s spoiled) Subgradient(grad, x []float64) (float64, error) {
	value, err := norm.Subgradient(grad, x)
	floats.Scale(1+s.slope, grad)
	return value, err
}

func (s spoiled) Value(x []float64) (float64, error) {
	value, err := norm.(oracle.Valuer).Value(x)
	return value * (1 + s.value), err
}

func (s spoiled) Prox(dst, slope, x []float64, rho, tol float64) (float64, error) {
	offset, err := norm.Prox(dst, slope, x, rho*(1+s.rho), tol)
	dst[0] += s.point
	return offset + s.offset, err
}

func (s spoiled) SampleSubgradient(grad, x []float64, _ int, rng *rand.Rand) error {
	if s.ownGenerator != nil {
		rng = s.ownGenerator
	}
	_, err := norm.Subgradient(grad, x)
	floats.Add(grad, laws.Gaussian(rng, len(x), 1))
	grad[0] += s.bias
	return err
}

func TestBrokenObjectivesAreCaught(t *testing.T) {
	for name, c := range map[string]struct {
		f    oracle.Objective
		want string
	}{
		"sound":               {spoiled{}, ""},
		"slope a little off":  {spoiled{slope: 1e-4}, "subgradient is wrong"},
		"value a little off":  {spoiled{value: 1e-7}, "Value gives"},
		"prox of another rho": {spoiled{rho: 0.05}, "subgradients alone reach"},
		"prox point off":      {spoiled{point: 1e-3}, "subgradients alone reach"},
		"minorant too high":   {spoiled{offset: 1e-7}, "above the value"},
		"minorant of no use":  {spoiled{offset: -0.01}, "proves only"},
		"biased samples":      {spoiled{bias: 0.4}, "average"},
		"unseeded samples":    {spoiled{ownGenerator: rand.New(rand.NewPCG(1, 1))}, "same state"},
		"not convex": {loss.Func(func(grad, x []float64) (float64, error) {
			grad[0] = math.Cos(x[0])
			return math.Sin(x[0]), nil
		}), "not convex"},
		"writes its input": {loss.Func(func(_, x []float64) (float64, error) { x[0]++; return 0, nil }), "modified"},
		"fails":            {loss.Func(func(_, _ []float64) (float64, error) { return 0, errors.New("out of order") }), "out of order"},
		"infinite":         {loss.Func(func(_, _ []float64) (float64, error) { return math.Inf(1), nil }), "+Inf"},
		"adds to grad":     {accumulating{}, "not all overwritten"},
		"badly built":      {loss.Scale(-1, norm), "factor is -1"},
		"nil":              {nil, "give an objective"},
	} {
		r := &laws.Recorder{TB: t}
		losstest.Check(r, c.f, 4)
		if (c.want == "") != (r.Failures == "") || !strings.Contains(r.Failures, c.want) {
			t.Errorf("%s: got the failure %q, want one with %q", name, r.Failures, c.want)
		}
	}
}

// accumulating forgets to clear grad.
type accumulating struct{}

func (accumulating) Subgradient(grad, x []float64) (float64, error) {
	floats.AddConst(1, grad)
	return floats.Sum(x), nil
}
