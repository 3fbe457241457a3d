package loss_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/mopes-opt/mopes/internal/testing/laws"
	"github.com/mopes-opt/mopes/loss"
	"github.com/mopes-opt/mopes/loss/losstest"
	"github.com/mopes-opt/mopes/matrix"
)

// inEachStorage returns random samples, a third of whose entries are zero.
func inEachStorage(rng *rand.Rand, rows, cols int) map[string]mat.Matrix {
	bytes := &matrix.Bytes{Rows: rows, Cols: cols, Data: make([]uint8, rows*cols)}
	sparse := &matrix.CSR{Rows: rows, Cols: cols, Start: make([]int, rows+1)}
	for k := range bytes.Data {
		if rng.IntN(3) > 0 {
			bytes.Data[k] = uint8(rng.IntN(256))
			sparse.Index, sparse.Value = append(sparse.Index, int32(k%cols)), append(sparse.Value, rng.NormFloat64())
		}
		sparse.Start[k/cols+1] = len(sparse.Value)
	}
	return map[string]mat.Matrix{"dense": mat.DenseCopyOf(sparse), "bytes": bytes, "sparse": sparse}
}

func TestLossesOnSamplesKeepTheLaws(t *testing.T) {
	type build func(a mat.Matrix, y []float64, o *loss.Options) (loss.Linear, error)
	losses := map[string]build{
		"absolute": loss.Absolute,
		"hinge": func(a mat.Matrix, y []float64, o *loss.Options) (loss.Linear, error) {
			labels := make([]float64, len(y))
			for i := range y {
				labels[i] = math.Copysign(1, y[i])
			}
			return loss.Hinge(a, labels, o)
		},
		"quantile": func(a mat.Matrix, y []float64, o *loss.Options) (loss.Linear, error) {
			return loss.Quantile(a, y, 0.8, o)
		},
		"epsilon": func(a mat.Matrix, y []float64, o *loss.Options) (loss.Linear, error) {
			return loss.EpsilonInsensitive(a, y, 0.3, o)
		},
	}
	if testing.Short() {
		losses = map[string]build{"hinge": losses["hinge"]}
	}
	rng := rand.New(rand.NewPCG(5, 6))
	for _, shape := range [][2]int{{25, 4}, {6, 20}} { // the wide one is solved in Gram space
		rows, cols := shape[0], shape[1]
		targets, weights := laws.Gaussian(rng, rows, 1), make([]float64, rows)
		for i := range weights {
			weights[i] = float64(i % 4)
		}
		for storage, samples := range inEachStorage(rng, rows, cols) {
			for name, build := range losses {
				for _, o := range []loss.Options{{}, {Intercept: true}, {Weights: weights}, {Weights: weights, Intercept: true}} {
					t.Run(fmt.Sprintf("%s,%s,%dx%d,intercept=%t,weights=%t", name, storage, rows, cols, o.Intercept, o.Weights != nil), func(t *testing.T) {
						f, err := build(samples, targets, &o)
						if err != nil {
							t.Fatal(err)
						}
						losstest.Check(t, f, cols)
					})
				}
			}
		}
	}
}
