package mopes_test

import (
	"errors"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/mopes-opt/mopes"
	"github.com/mopes-opt/mopes/loss"
	"github.com/mopes-opt/mopes/oracle"
	"github.com/mopes-opt/mopes/set"
)

// faulty spoils the fifth call of one oracle.
type faulty struct {
	counter
	oracle string
	spoil  func(out []float64, number float64) (float64, error)
}

func (f *faulty) answer(oracle string, calls int, out []float64, number float64) (float64, error) {
	if oracle == f.oracle && calls == 5 {
		return f.spoil(out, number)
	}
	return number, nil
}

func (f *faulty) Subgradient(grad, x []float64) (float64, error) {
	value, _ := f.counter.Subgradient(grad, x)
	return f.answer("subgradient", f.calls.Subgradient, grad, value)
}

func (f *faulty) Project(dst, x []float64) error {
	_ = f.counter.Project(dst, x)
	_, err := f.answer("projection", f.calls.Projection, dst, 0)
	return err
}

func (f *faulty) MinimizeLinear(dst, dir []float64) (float64, error) {
	bound, _ := f.counter.MinimizeLinear(dst, dir)
	return f.answer("linear", f.calls.Linear, dst, bound)
}

func TestAFailedOracleIsNamedBesideTheBestPoint(t *testing.T) {
	broken := errors.New("broken")
	spoilers := []func([]float64, float64) (float64, error){
		func([]float64, float64) (float64, error) { return 0, broken },
		func(out []float64, number float64) (float64, error) { out[1] = math.NaN(); return number, nil },
		func(out []float64, _ float64) (float64, error) { out[1] = math.Inf(1); return math.NaN(), nil },
	}
	for _, m := range methods[:2] {
		for _, name := range []string{"subgradient", "projection", "linear"} {
			for k, spoil := range spoilers {
				p := svm(t, 2)
				f := &faulty{counter{f: p.Objective, s: p.Set.(set.Convex)}, name, spoil}
				res, err := mopes.Minimize(t.Context(), mopes.Problem{Objective: f, Set: f}, &mopes.Settings{Method: m})
				if err == nil || !strings.Contains(err.Error(), name) || errors.Is(err, broken) != (k == 0) {
					t.Fatalf("%s, fault %d in the %s: error %v", m.Name(), k, name, err)
				}
				if value, _ := p.Objective.Subgradient(make([]float64, 30), res.X); res.Status != mopes.Failed || value != res.Objective {
					t.Errorf("%s, fault %d in the %s: %+v", m.Name(), k, name, res)
				}
			}
		}
	}
}

func TestContradictoryCutsAreNeverCertified(t *testing.T) {
	honest := svm(t, 2).Objective
	scaled := func(factor float64) oracle.Objective {
		return loss.Func(func(grad, x []float64) (float64, error) {
			value, err := honest.Subgradient(grad, x)
			floats.Scale(factor, grad)
			return value, err
		})
	}
	for name, f := range map[string]oracle.Objective{
		"wrong sign": scaled(-1), "too short": scaled(0.3), "too long": scaled(3),
		"concave": loss.Func(func(grad, x []float64) (float64, error) {
			floats.ScaleTo(grad, -2, x)
			grad[0]++
			return x[0] - floats.Dot(x, x), nil
		}),
		"waves": loss.Func(func(grad, x []float64) (value float64, _ error) {
			for i, v := range x {
				value += math.Sin(20*v + float64(i))
				grad[i] = 20 * math.Cos(20*v+float64(i))
			}
			return value, nil
		}),
	} {
		for _, m := range methods {
			res, err := mopes.Minimize(t.Context(), mopes.Problem{Objective: f, Set: set.L2Ball(30, 2)}, &mopes.Settings{Method: m})
			if err == nil || !strings.Contains(err.Error(), "not convex") || res.Status != mopes.Failed || !math.IsInf(res.LowerBound, -1) {
				t.Errorf("%s by %s: %+v, error %v", name, m.Name(), res, err)
			}
		}
	}
}
