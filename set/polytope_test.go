package set_test

import (
	"errors"
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize/convex/lp"

	"github.com/mopes-opt/mopes"
	"github.com/mopes-opt/mopes/internal/testing/laws"
	"github.com/mopes-opt/mopes/loss"
	"github.com/mopes-opt/mopes/matrix"
	"github.com/mopes-opt/mopes/oracle"
	"github.com/mopes-opt/mopes/set"
	"github.com/mopes-opt/mopes/set/settest"
)

var polytopes = flag.Int("polytopes", 150, "how many random polytopes to compare with the simplex method")

func unitBox(dim int, radius float64) set.Convex {
	return set.Box(slices.Repeat([]float64{-radius}, dim), slices.Repeat([]float64{radius}, dim))
}

func TestPolytopeLaws(t *testing.T) {
	const dim, rows = 6, 9
	for name, base := range map[string]func(r float64) set.Convex{
		"box":     func(r float64) set.Convex { return unitBox(dim, r) },
		"l1":      func(r float64) set.Convex { return set.L1Ball(dim, 1.5*r) },
		"l2":      func(r float64) set.Convex { return set.L2Ball(dim, r) },
		"simplex": func(r float64) set.Convex { return set.CappedSimplex(dim, r, r/2) },
		"nuclear": func(r float64) set.Convex { return set.NuclearBall(2, 3, r) },
	} {
		t.Run(name, func(t *testing.T) {
			if testing.Short() && name == "nuclear" {
				t.Skip("slow")
			}
			settest.Check(t, func(r float64) oracle.Set {
				a := mat.NewDense(rows, dim, laws.Gaussian(rand.New(rand.NewPCG(1, 1)), rows*dim, 1))
				lower, upper := make([]float64, rows), make([]float64, rows)
				for i := range rows {
					centre := r * floats.Sum(a.RawRowView(i)) / dim
					lower[i], upper[i] = centre-0.1*r*float64(i), centre+[]float64{0, math.Inf(1), 0.3 * r}[min(i, 1+i%2)]
				}
				return set.Polytope(base(r), a, lower, upper)
			})
		})
	}
}

// inequalities are Ax ≤ b inside the box [−1, 1].
type inequalities struct {
	a [][]float64
	b []float64
}

func (q *inequalities) add(row []float64, scale, b float64) {
	q.a, q.b = append(q.a, floats.ScaleTo(make([]float64, len(row)), scale, row)), append(q.b, scale*b)
}

func (q *inequalities) matrix() *mat.Dense {
	return mat.NewDense(len(q.b), len(q.a[0]), slices.Concat(q.a...))
}

// simplexMethod minimises <c, x> by gonum's simplex method, in the variables x + 1 and a slack for each row.
func (q *inequalities) simplexMethod(c []float64) (float64, error) {
	d, m := len(c), len(q.b)+len(c)
	a, b := mat.NewDense(m, d+m, nil), slices.Repeat([]float64{2}, m)
	for i := range m {
		if a.Set(i, d+i, 1); i < len(q.b) {
			copy(a.RawRowView(i), q.a[i])
			b[i] = q.b[i] + floats.Sum(q.a[i])
		} else {
			a.Set(i, i-len(q.b), 1)
		}
	}
	value, _, err := lp.Simplex(append(slices.Clone(c), make([]float64, m)...), a, b, 1e-12, nil)
	return value - floats.Sum(c), err
}

// disguised returns the same set with rows that are repeated, rescaled, redundant, nearly parallel or zero.
func (q *inequalities) disguised(rng *rand.Rand) *inequalities {
	out := &inequalities{slices.Clone(q.a), slices.Clone(q.b)}
	for range 2 * len(q.b) {
		i, j := rng.IntN(len(q.b)), rng.IntN(len(q.b))
		mix := []float64{0, 1e-12, 1e-8, 1e-4, 1}[rng.IntN(5)]
		row := floats.AddScaledTo(make([]float64, len(q.a[i])), q.a[i], mix, q.a[j])
		out.add(row, []float64{0, 1, 1, 1e-6, 1e6}[rng.IntN(5)], q.b[i]+mix*q.b[j]+float64(rng.IntN(3)/2))
	}
	return out
}

func (q *inequalities) check(t *testing.T, s set.Convex, c []float64, want float64) {
	t.Helper()
	x := make([]float64, len(c))
	bound, err := s.MinimizeLinear(x, c)
	if math.IsInf(want, 1) {
		if !errors.Is(err, oracle.ErrInfeasible) {
			t.Errorf("an empty set gave %v, %v", x, err)
		}
		return
	}
	if value := floats.Dot(c, x); err != nil || bound > want+1e-11 || bound < want-1e-6 || math.Abs(value-want) > 1e-6 {
		t.Errorf("got the value %v, the bound %v and the error %v; the minimum is %v", value, bound, err, want)
	}
	for i, row := range q.a {
		if miss := floats.Dot(row, x) - q.b[i]; miss > 1e-10*(floats.Norm(row, 2)*floats.Norm(x, 2)+math.Abs(q.b[i])) {
			t.Errorf("row %d is broken by %g", i, miss)
		}
	}
}

func TestPolytopeAgainstSimplexMethod(t *testing.T) {
	var solved, empty int
	for seed := range uint64(*polytopes) {
		rng := rand.New(rand.NewPCG(seed, 7))
		dim := 1 + rng.IntN(12)
		q := new(inequalities)
		for range 1 + rng.IntN(3*dim) {
			q.add(laws.Gaussian(rng, dim, 1), 1, 0.5+rng.NormFloat64())
		}
		c := laws.Gaussian(rng, dim, 1)
		want, err := q.simplexMethod(c)
		switch {
		case errors.Is(err, lp.ErrInfeasible):
			want, empty = math.Inf(1), empty+1
		case err != nil:
			continue // the simplex method itself failed
		default:
			solved++
		}
		for k, q := range []*inequalities{q, q.disguised(rng)} {
			t.Run(fmt.Sprint(seed, "/", k), func(t *testing.T) { q.check(t, set.Polytope(unitBox(dim, 1), q.matrix(), nil, q.b), c, want) })
		}
	}
	if solved < *polytopes/4 || empty < *polytopes/20 {
		t.Errorf("only %d solved and %d empty", solved, empty)
	}
}

// Rows through one point, whose normals sum to zero, leave only that point. Moved
// inwards by a little they leave nothing.
func TestPolytopeOfOnePoint(t *testing.T) {
	for seed := range uint64(*polytopes / 3) {
		rng := rand.New(rand.NewPCG(seed, 8))
		dim := 1 + rng.IntN(8)
		point, c, total := laws.Gaussian(rng, dim, 0.15), laws.Gaussian(rng, dim, 1), make([]float64, dim)
		q := new(inequalities)
		for range 2 * dim {
			row := laws.Gaussian(rng, dim, 1)
			floats.Sub(total, row)
			q.add(row, 1, floats.Dot(row, point))
		}
		q.add(total, 1, floats.Dot(total, point))
		q = q.disguised(rng)
		for k, base := range []set.Convex{unitBox(dim, 1), set.L1Ball(dim, 3), set.L2Ball(dim, 2)} {
			t.Run(fmt.Sprint(seed, "/", k), func(t *testing.T) {
				q.check(t, set.Polytope(base, q.matrix(), nil, q.b), c, floats.Dot(c, point))
				tighter := slices.Clone(q.b)
				tighter[0] -= 1e-6
				q.check(t, set.Polytope(base, q.matrix(), nil, tighter), c, math.Inf(1))
			})
		}
	}
}

func TestPolytopeDegenerateSolves(t *testing.T) {
	dense := func(rows ...[]float64) mat.Matrix { return mat.NewDense(len(rows), 2, slices.Concat(rows...)) }
	type v = []float64
	inf := math.Inf(1)
	// The objective is |x − 2| + |y − 1|.
	for name, c := range map[string]struct {
		set  set.Convex
		want float64
	}{
		"tangent to the disc": {set.Polytope(set.L2Ball(2, 1), dense(v{0.6, 0.8}), v{1}, nil), 1.6},
		"beyond the disc":     {set.Polytope(set.L2Ball(2, 1), dense(v{0.6, 0.8}), v{1 + 1e-8}, nil), inf},
		"corner of the box":   {set.Polytope(unitBox(2, 1), dense(v{-1, -1}), v{2}, nil), 5},
		"origin alone":        {set.Polytope(unitBox(2, 1), dense(v{1, 0}, v{0, 1}, v{-1, -1}), v{0, 0, 0}, nil), 3},
		"line of two limits":  {set.Polytope(unitBox(2, 1), dense(v{1, 2}, v{-2, -4}), v{0, 0}, nil), 2.5},
		"repeated equations":  {set.Polytope(unitBox(2, 1), dense(v{1, 2}, v{3, 6}), v{1, 3}, v{1, 3}), 2},
		"clashing equations":  {set.Polytope(unitBox(2, 1), dense(v{1, 2}, v{3, 6}), v{1, 3.0001}, v{1, 3.0001}), inf},
		"thin wedge":          {set.Polytope(unitBox(2, 1), dense(v{0, 1}, v{-1e-5, -1}), v{0, 0}, nil), 3},
		"zero row":            {set.Polytope(unitBox(2, 1), &matrix.CSR{Rows: 1, Cols: 2, Start: []int{0, 0}}, v{0}, v{0}), 1},
		"zero row, unmet":     {set.Polytope(unitBox(2, 1), dense(v{0, 0}), v{1e-30}, nil), inf},
		"crossed limits":      {set.Polytope(unitBox(2, 1), dense(v{1, 0}), v{1}, v{0}), inf},
		"simplex's own sum":   {set.Polytope(set.Simplex(2, 1), dense(v{1, 1}), v{1}, v{1}), 2},
	} {
		res, err := mopes.Minimize(t.Context(), mopes.Problem{Objective: loss.L1Norm(v{2, 1}), Set: c.set}, nil)
		switch {
		case err != nil:
			t.Errorf("%s: %v", name, err)
		case c.want == inf && res.Status == mopes.Infeasible:
		case res.Status != mopes.Optimal || res.LowerBound > c.want+1e-12 || math.Abs(res.Objective-c.want) > 1e-4*c.want:
			t.Errorf("%s: %v in [%v, %v], want %v", name, res.Status, res.LowerBound, res.Objective, c.want)
		}
	}
}

func TestPolytopeArguments(t *testing.T) {
	a := mat.NewDense(1, 2, []float64{1, 2})
	for want, s := range map[string]set.Convex{
		"no base set":         set.Polytope(nil, a, nil, nil),
		"radius is -1":        set.Polytope(set.L1Ball(2, -1), a, nil, nil),
		"no matrix":           set.Polytope(set.L1Ball(2, 1), nil, nil, nil),
		"2 columns":           set.Polytope(set.L1Ball(3, 1), a, nil, nil),
		"2 upper limits":      set.Polytope(set.L1Ball(2, 1), a, nil, []float64{1, 2}),
		"row 0 is NaN":        set.Polytope(set.L1Ball(2, 1), a, []float64{math.NaN()}, nil),
		"must be a finite":    set.Polytope(set.L1Ball(2, 1), mat.NewDense(1, 2, []float64{1, math.Inf(1)}), nil, nil),
		"scale it and its li": set.Polytope(set.L1Ball(2, 1), mat.NewDense(1, 2, []float64{1e-200, 0}), nil, nil),
	} {
		_, solveErr := mopes.Minimize(t.Context(), mopes.Problem{Objective: loss.L1Norm([]float64{0, 0}), Set: s}, nil)
		for _, err := range []error{solveErr, s.Project(make([]float64, 2), make([]float64, 2))} {
			if err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("got %v, want an error with %q", err, want)
			}
		}
	}
}

// A loss on samples over a polytope is finished by Newton steps, on working sets of its
// columns. Cutting planes, which see only subgradients, must agree.
func TestPolytopeRowsJoinTheFinish(t *testing.T) {
	const samples, dim, rows = 60, 400, 6
	rng := rand.New(rand.NewPCG(2, 9))
	f, err := loss.Absolute(mat.NewDense(samples, dim, laws.Gaussian(rng, samples*dim, 1)), laws.Gaussian(rng, samples, 3), nil)
	if err != nil {
		t.Fatal(err)
	}
	a := mat.NewDense(rows, dim, laws.Gaussian(rng, rows*dim, 1))
	lower, upper := []float64{0.3, 0.2, -0.1, math.Inf(-1), 0, -1e9}, []float64{0.3, math.Inf(1), 0.1, -0.4, 0, 1e9}
	for name, base := range map[string]set.Convex{"l1": set.L1Ball(dim, 1), "simplex": set.CappedSimplex(dim, 1, 0.2)} {
		s := set.Polytope(base, a, lower, upper)
		res, err := mopes.Minimize(t.Context(), mopes.Problem{Objective: f, Set: s}, &mopes.Settings{Tolerance: 1e-7, MaxSteps: 25})
		if err != nil || res.Status != mopes.Optimal {
			t.Fatalf("%s: got %+v, %v", name, res, err)
		}
		other, err := mopes.Minimize(t.Context(), mopes.Problem{Objective: struct{ oracle.Objective }{f}, Set: s}, &mopes.Settings{Tolerance: 1e-3})
		if err != nil || other.Status != mopes.Optimal || other.LowerBound > res.Objective || res.LowerBound > other.Objective {
			t.Errorf("%s: [%v, %v] against %+v, %v", name, res.LowerBound, res.Objective, other, err)
		}
	}
}
