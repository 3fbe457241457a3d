package audit

import (
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/mopes-opt/mopes/internal/oracles/penalised"
	"github.com/mopes-opt/mopes/oracle"
)

// DrawPenalised returns a loss of samples plus a penalty, on a ball that holds its minimisers.
// A large one takes the paths that [DrawLarge] does.
func DrawPenalised(seed uint64, large bool) *Instance {
	rng := rand.New(rand.NewPCG(seed, 0x94d049bb133111eb*seed))
	height, width := pick(rng, 1, 2, 3), pick(rng, 1, 2, 4)
	rows := pick(rng, 1, 2, 4, 7, 12, 20, 60)
	if large {
		height, width = pick(rng, 3, 12, 30), pick(rng, 8, 20)
		rows = min(pick(rng, 15, 100, 400, 3000), 200_000/(height*width))
	}
	return withPenalty(rng, samplesOf(rng, rows, height*width), height, width)
}

// withPenalty adds a penalty to a loss whose points are height×width matrices.
func withPenalty(rng *rand.Rand, loss function, height, width int) *Instance {
	dim, lambda := height*width, pick(rng, 1e-5, 1e-3, 0.01, 0.1, 0.3, 1, 10)
	level := loss.value(make([]float64, dim)) / lambda

	var norm penalised.Norm
	var r func(x []float64) float64
	degree, radius := 1.0, level
	switch rng.IntN(3) {
	case 0:
		norm, r = penalised.L1{}, func(x []float64) float64 { return floats.Norm(x, 1) }
	case 1:
		norm, r = penalised.SquaredL2{}, func(x []float64) float64 { return floats.Dot(x, x) / 2 }
		degree, radius = 2, math.Sqrt(2*level)
	default:
		norm, r = penalised.Nuclear{Rows: height, Cols: width}, func(x []float64) float64 {
			var svd mat.SVD
			svd.Factorize(mat.NewDense(height, width, x), mat.SVDNone)
			return floats.Sum(svd.Values(nil))
		}
	}
	f := function{
		name: fmt.Sprintf("%s + %g·%T%v", loss.name, lambda, norm, norm),
		build: func(u Units) (oracle.Objective, error) {
			bare, err := loss.build(u)
			if err != nil {
				return nil, err
			}
			sum, _, err := penalised.New(bare, dim, norm, lambda*u.Value/math.Pow(u.Length, degree))
			return sum, err
		},
		value: func(x []float64) float64 { return loss.value(x) + lambda*r(x) },
	}
	ball := l2Ball(dim, radius*(1+1e-6))
	if norm == (penalised.L1{}) && loss.epigraph != nil {
		// The simplex method is given no ball, and so checks that the ball changes nothing.
		ball.constrain = func(*program, []affine) {}
		f.epigraph = func(p *program, x []affine) affine {
			return combine(0, []float64{1, lambda}, loss.epigraph(p, x), combine(0, nil, p.magnitudes(x, make([]float64, dim))...))
		}
	}
	return &Instance{f, ball, rng}
}
