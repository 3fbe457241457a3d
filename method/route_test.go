package method_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/mopes-opt/mopes"
	"github.com/mopes-opt/mopes/internal/testing/laws"
	"github.com/mopes-opt/mopes/loss"
	"github.com/mopes-opt/mopes/method"
	"github.com/mopes-opt/mopes/oracle"
	"github.com/mopes-opt/mopes/set"
)

func TestEachKindOfProblemTakesItsRoute(t *testing.T) {
	const rows, dim = 60, 200
	rng := rand.New(rand.NewPCG(1, 2))
	a, y := mat.NewDense(rows, dim, laws.Gaussian(rng, rows*dim, 1)), make([]float64, rows)
	for i := range y {
		y[i] = math.Copysign(1, a.At(i, 0)+rng.NormFloat64())
	}
	hinge, err := loss.Hinge(a, y, nil)
	if err != nil {
		t.Fatal(err)
	}
	l1, nuclear := set.L1Ball(dim, 1), set.NuclearBall(10, 20, 0.2)
	for name, c := range map[string]struct {
		f      oracle.Objective
		set    oracle.Set
		method method.Method
		want   string
	}{
		"l1 SVM":               {hinge, l1, nil, "interior-point"},
		"nuclear SVM":          {hinge, nuclear, nil, "splitting"},
		"norm":                 {loss.L1Norm(a.RawRowView(0)), nuclear, nil, "splitting"},
		"no projection":        {hinge, struct{ oracle.LinearMinimizer }{l1}, nil, "frank-wolfe"},
		"black box":            {struct{ oracle.Objective }{hinge}, nuclear, nil, "cutting-planes"},
		"black box, cheap set": {struct{ oracle.Objective }{hinge}, l1, nil, "bundle"},
		"the paper's":          {hinge, l1, method.MOPES{}, "mopes"},
	} {
		res, err := mopes.Minimize(t.Context(), mopes.Problem{Objective: c.f, Set: c.set}, &mopes.Settings{Method: c.method, MaxSteps: 3})
		if err != nil || res.Route != c.want {
			t.Errorf("%s: got %+v and the error %v, want the route %s", name, res, err, c.want)
		}
	}
}
