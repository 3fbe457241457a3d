package method_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/mopes-opt/mopes"
	"github.com/mopes-opt/mopes/internal/capability"
	"github.com/mopes-opt/mopes/internal/run"
	"github.com/mopes-opt/mopes/internal/testing/laws"
	"github.com/mopes-opt/mopes/loss"
	"github.com/mopes-opt/mopes/method"
	"github.com/mopes-opt/mopes/oracle"
	"github.com/mopes-opt/mopes/set"
)

// A known is a problem with a closed-form optimum.
type known struct {
	mopes.Problem
	optimum, lipschitz, distance float64
}

// largestEntry is Nemirovski's hard problem, the largest of dim entries on the unit
// ball. Each subgradient shows one entry, and all must move before f falls below 0.
func largestEntry(dim int) known {
	f := loss.Func(func(grad, x []float64) (float64, error) {
		clear(grad)
		i := floats.MaxIdx(x)
		grad[i] = 1
		return x[i], nil
	})
	return known{mopes.Problem{Objective: f, Set: set.L2Ball(dim, 1)}, -1 / math.Sqrt(float64(dim)), 1, 1}
}

// middleOfSimplex is hard for linear minimisers: a mix of k vertices is about 1/√k away.
func middleOfSimplex(dim int) known {
	start := make([]float64, dim)
	start[0] = 1
	f := loss.L2Norm(slices.Repeat([]float64{1 / float64(dim)}, dim))
	return known{mopes.Problem{Objective: f, Set: set.Simplex(dim, 1), Start: start}, 0, 1, 1}
}

// nearestInL1 is ‖x − c‖₁ on the unit l1 ball, whose minimum is ‖c‖₁ − 1.
func nearestInL1() known {
	return known{mopes.Problem{Objective: loss.L1Norm([]float64{0.6, -0.7, 0.2, 0}), Set: set.L1Ball(4, 1)}, 0.5, 2, 1}
}

// trace passes each of the method's steps to visit, with no certificate in between.
func trace(t *testing.T, p mopes.Problem, m method.Method, visit func(run.Step, run.Calls) bool) {
	t.Helper()
	s := run.New(capability.Env{}, p.Objective, p.Set)
	steps := m.Steps(s)
	if _, err := s.Begin(p.Start); err != nil {
		t.Fatal(err)
	}
	s.Calls = run.Calls{}
	for step, err := range steps {
		if err != nil {
			t.Fatal(err)
		}
		if !visit(step, s.Calls) {
			return
		}
	}
}

func valueAt(f oracle.Objective, x []float64) float64 {
	value, _ := f.Subgradient(make([]float64, len(x)), x)
	return value
}

func TestThePapersBoundHolds(t *testing.T) {
	for name, k := range map[string]known{"largest entry": largestEntry(9), "simplex": middleOfSimplex(20), "l1": nearestInL1()} {
		for _, p := range []method.Parameters{{C: 1}, {C: 0.2, Radius: 1, GapStop: true}, {C: 5, EarlyStop: true, GapStop: true}} {
			p.Lipschitz, p.Distance, p.Epsilon, p.CPrime = k.lipschitz, k.distance, 0.15*k.lipschitz, 0.5
			for cPrime, m := range map[float64]method.Method{0: method.MOPES{Paper: &p}, p.CPrime: method.MOLES{Paper: &p}} {
				var steps, last float64
				trace(t, k.Problem, m, func(s run.Step, _ run.Calls) bool {
					steps, last = steps+1, valueAt(k.Objective, s.X)
					return true
				})
				// (10‖x₀ − x*‖² + 8D̃)/λK(K+1) + Σ2kη_k/K(K+1) + G²λ/2, with η_k = 4c'D̃/λKk.
				lambda, d2 := p.Epsilon/(k.lipschitz*k.lipschitz), k.distance*k.distance
				bound := (10*d2+8*p.C*d2*(1+cPrime))/(lambda*steps*(steps+1)) + k.lipschitz*k.lipschitz*lambda/2
				if miss := last - k.optimum; miss < -1e-12 || miss > bound || bound > p.Epsilon {
					t.Errorf("%s, %s, %+v: error %.3g after %v steps; the bound is %.3g", name, m.Name(), p, miss, steps, bound)
				}
			}
		}
	}
}

// TestMOPESIsAlgorithmOne compares every step with the pseudo-code, written out entry by entry.
func TestMOPESIsAlgorithmOne(t *testing.T) {
	problem := nearestInL1()
	const g, epsilon, c, distance = 2, 0.9, 3, 1.5
	lambda, dTilde := epsilon/(g*g), c*distance*distance
	steps := math.Ceil(2 * math.Sqrt(10+8*c) * g * distance / epsilon)

	var x, z, x2, z2 [4]float64
	k := 0.0
	m := method.MOPES{Paper: &method.Parameters{Lipschitz: g, Epsilon: epsilon, C: c, Distance: distance}}
	trace(t, problem.Problem, m, func(step run.Step, _ run.Calls) bool {
		k++
		beta, gamma := 4/(lambda*k), 2/(k+1)
		var w, centre, grad, mean [4]float64
		for i := range x {
			y, y2 := (1-gamma)*x[i]+gamma*z[i], (1-gamma)*x2[i]+gamma*z2[i]
			w[i], centre[i] = z[i]-(y-y2)/lambda/beta, z2[i]-(y2-y)/lambda/beta
		}
		_ = problem.Set.(oracle.Projector).Project(z[:], w[:])
		for j := 1.0; j <= math.Ceil(2*g*g*lambda*lambda*steps*k*k/(2*dTilde)); j++ {
			_, _ = problem.Objective.Subgradient(grad[:], z2[:])
			theta := 2 * (j + 1) / (j * (j + 3))
			for i := range x {
				z2[i] -= (grad[i] + beta*(z2[i]-centre[i])) / ((1 + j/2) * beta)
				mean[i] = (1-theta)*mean[i] + theta*z2[i]
			}
		}
		for i := range x {
			x[i], x2[i] = (1-gamma)*x[i]+gamma*z[i], (1-gamma)*x2[i]+gamma*mean[i]
		}
		if !floats.EqualApprox(step.X, x[:], 1e-10) {
			t.Fatalf("step %v is at %v, want %v", k, step.X, x)
		}
		return true
	})
	if k != steps {
		t.Errorf("took %v steps, want K = %v", k, steps)
	}
}

func TestMOLESTakesAlgorithmTwosStepsUnlessTheGapStopsIt(t *testing.T) {
	const g, epsilon, c, cPrime, diameter = 2, 0.9, 3, 0.5, 2
	steps := math.Ceil(2 * math.Sqrt(10+8*c*(1+cPrime)) * g * diameter / epsilon)
	printed := int(steps * math.Ceil(7*steps/(cPrime*c)))
	for _, stop := range []bool{false, true} {
		var used run.Calls
		m := method.MOLES{Paper: &method.Parameters{Lipschitz: g, Epsilon: epsilon, C: c, CPrime: cPrime, GapStop: stop}}
		trace(t, nearestInL1().Problem, m, func(_ run.Step, calls run.Calls) bool {
			used = calls
			return true
		})
		if used.Projection > 0 || used.Linear > printed || (used.Linear < printed) != stop {
			t.Errorf("gap stop %t: made %+v; Algorithm 2 makes %d linear minimisations", stop, used, printed)
		}
	}
}

func TestTheGramSlideTakesThePlainSlidesSteps(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	a, y := mat.NewDense(12, 40, laws.Gaussian(rng, 480, 1)), laws.Gaussian(rng, 12, 1)
	for _, intercept := range []bool{false, true} {
		f, err := loss.Quantile(a, y, 0.3, &loss.Options{Intercept: intercept})
		if err != nil {
			t.Fatal(err)
		}
		var routes [2][]float64
		for i, view := range []oracle.Objective{f, struct{ oracle.Objective }{f}} {
			m := method.MOPES{Paper: &method.Parameters{Lipschitz: 3, Epsilon: 1}}
			trace(t, mopes.Problem{Objective: view, Set: set.NuclearBall(5, 8, 1)}, m, func(s run.Step, calls run.Calls) bool {
				routes[i] = append(slices.Concat(routes[i], s.X, s.Slope), s.Offset, float64(calls.Subgradient))
				return calls.Projection < 20
			})
		}
		if !floats.EqualApprox(routes[0], routes[1], 1e-9) {
			t.Errorf("intercept %t: the two slides differ by %g", intercept, floats.Distance(routes[0], routes[1], math.Inf(1)))
		}
	}
}

func TestTheEarlyStopSavesSubgradients(t *testing.T) {
	var used [2]int
	for i, early := range []bool{false, true} {
		m := method.MOPES{Paper: &method.Parameters{Lipschitz: 2, Epsilon: 0.2, Distance: 1, EarlyStop: early}}
		trace(t, nearestInL1().Problem, m, func(_ run.Step, calls run.Calls) bool {
			used[i] = calls.Subgradient
			return true
		})
	}
	if 2*used[1] > used[0] {
		t.Errorf("%d subgradients with the early stop, %d without", used[1], used[0])
	}
}

func TestRestartsGoBeyondEpsilon(t *testing.T) {
	k := largestEntry(9)
	for restart, want := range map[bool]mopes.Status{false: mopes.Limit, true: mopes.Optimal} {
		m := method.MOPES{Paper: &method.Parameters{Lipschitz: 1, Epsilon: 4, Distance: 1, Restart: restart}}
		res, err := mopes.Minimize(t.Context(), k.Problem, &mopes.Settings{Method: m, Tolerance: 0.05})
		if err != nil || res.Status != want || res.LowerBound > k.optimum {
			t.Errorf("restart %t: %+v, error %v", restart, res, err)
		}
	}
}

// TestTheRates counts the calls made before the error first falls to ε, on problems
// whose dimension grows as 1/ε², so that they stay as hard as any.
func TestTheRates(t *testing.T) {
	if testing.Short() {
		t.Skip("takes millions of subgradients")
	}
	const coarse, fine = 0.1, 0.025
	measure := func(problem func(int) known, size float64, with func(*method.Parameters) method.Method) (counts [2]run.Calls) {
		for i, epsilon := range []float64{coarse, fine} {
			k := problem(int(math.Round(size / (epsilon * epsilon))))
			m := with(&method.Parameters{Lipschitz: k.lipschitz, Distance: k.distance, Epsilon: epsilon})
			trace(t, k.Problem, m, func(s run.Step, calls run.Calls) bool {
				if valueAt(k.Objective, s.X)-k.optimum <= epsilon {
					counts[i] = calls
				}
				return counts[i].Subgradient == 0
			})
		}
		return counts
	}
	a := measure(largestEntry, 0.25, func(p *method.Parameters) method.Method { return method.MOPES{Paper: p} })
	b := measure(middleOfSimplex, 2, func(p *method.Parameters) method.Method {
		p.GapStop = true // without it the schedule alone would fix the count
		return method.MOLES{Paper: p}
	})
	for _, c := range []struct {
		name         string
		coarse, fine int
		power        float64
	}{
		{"MOPES's projections", a[0].Projection, a[1].Projection, 1},
		{"MOPES's subgradients", a[0].Subgradient, a[1].Subgradient, 2},
		{"MOLES's linear minimisations", b[0].Linear, b[1].Linear, 2},
		{"MOLES's subgradients", b[0].Subgradient, b[1].Subgradient, 2},
	} {
		power := math.Log(float64(c.fine)/float64(c.coarse)) / math.Log(coarse/fine)
		finding := fmt.Sprintf("%s grow from %d to %d, as 1/ε^%.2f", c.name, c.coarse, c.fine, power)
		if t.Log(finding); !(math.Abs(power-c.power) <= 0.25) {
			t.Errorf("%s; want the power %v", finding, c.power)
		}
	}
}

func TestSampledSubgradientsAreCertified(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	a, y := mat.NewDense(300, 8, laws.Gaussian(rng, 2400, 1)), make([]float64, 300)
	for i := range y {
		y[i] = math.Copysign(1, a.At(i, 0)+rng.NormFloat64()+0.7)
	}
	for _, intercept := range []bool{false, true} {
		f, err := loss.Hinge(a, y, &loss.Options{Intercept: intercept})
		if err != nil {
			t.Fatal(err)
		}
		p := mopes.Problem{Objective: f, Set: set.L1Ball(8, 1)}
		best, err := mopes.Minimize(t.Context(), p, &mopes.Settings{Tolerance: 1e-7})
		if err != nil {
			t.Fatal(err)
		}
		for _, view := range []oracle.Objective{f, struct{ oracle.Sampler }{f}} {
			for _, m := range []method.Method{method.MOPES{Batch: 10}, method.MOLES{Batch: 10}} {
				p.Objective = view
				res, err := mopes.Minimize(t.Context(), p, &mopes.Settings{Method: m, Tolerance: 1e-2})
				if err != nil || res.Status != mopes.Optimal || res.LowerBound > best.Objective || res.Objective < best.LowerBound {
					t.Errorf("%s, intercept %t, %T: %+v, error %v; the optimum is %v", m.Name(), intercept, view, res, err, best.Objective)
				}
			}
		}
	}
}
