package piecewise

import (
	"cmp"
	"math"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/internal/linalg/samples"
)

// geometry is what coordinate ascent needs to know about the rows aᵢ. With a free
// intercept it works on the rows (aᵢ − μ, √κ), without ever forming them: centring
// removes the one large eigenvalue that the samples' mean would cause.
type geometry struct {
	gram      kernel.Dense // AAᵀ, or empty unless it surely pays
	centroid  []float64    // μ; nil without a free intercept
	meanDot   []float64    // <aᵢ, μ>
	meanNorm  float64      // ‖μ‖²
	spread    float64      // the mean of ‖aᵢ − μ‖²
	kappa     float64
	curvature []float64 // ‖aᵢ − μ‖² + κ
}

// interceptWeight returns κ over the rows' spread. The intercept settles at a rate of κ times the
// number of free rows, so many rows need little. And they must not get more: each visit moves
// every residual by κ times its step, which is noise that momentum amplifies.
func interceptWeight(rows int) float64 { return min(0.5, 4/math.Sqrt(float64(rows))) }

// sureSweeps is the number of sweeps over all rows that a solve is sure to need. A
// Gram matrix that costs more, as its cost grows with the square of the rows, waits
// until blocks of it have cost as much.
const sureSweeps = 10.0

// maxGramRows keeps the Gram matrix under 300 MB.
const maxGramRows = 6000

// gramPays reports whether a row of AAᵀ is clearly cheaper than a row of A.
func gramPays(a *samples.Matrix) bool {
	n, _ := a.Dims()
	return n <= maxGramRows && n <= a.RowCost()
}

func (l *Loss) measure() *geometry {
	g := new(geometry)
	n := len(l.Y)
	if visit, pair := l.A.Costs(); gramPays(l.A) && float64(n)/2*pair <= sureSweeps*visit {
		g.gram = l.A.Gram()
		g.curvature = make([]float64, n)
		for i := range n {
			g.curvature[i] = g.gram.Row(i)[i]
		}
	} else {
		g.curvature = l.A.SquaredNorms()
	}
	if !l.Free {
		return g
	}
	g.centroid, g.meanDot = l.A.Mean(l.Weights()), make([]float64, n)
	l.A.Mul(g.meanDot, g.centroid)
	g.meanNorm = kernel.Dot(g.centroid, g.centroid)
	for i, norm := range g.curvature {
		// The floor is the rounding error of the difference.
		g.curvature[i] = max(norm-2*g.meanDot[i]+g.meanNorm, 1e-14*norm)
		g.spread += g.curvature[i]
	}
	g.spread /= float64(n)
	g.kappa = interceptWeight(n) * cmp.Or(g.spread, 1)
	for i := range g.curvature {
		g.curvature[i] += g.kappa
	}
	return g
}

// farOrigin returns the mean of dense rows if a column lies so far from zero, for
// its spread, that centring it implicitly would cancel too many digits. Otherwise
// it returns nil. A few dozen rows are enough to tell.
func farOrigin(a *samples.Matrix, weights []float64) []float64 {
	if !a.Float() {
		return nil
	}
	n, _ := a.Dims()
	var rows []int32
	for i := 0; i < n; i += 1 + n/64 {
		rows = append(rows, int32(i))
	}
	mean, std := a.Subset(rows).Moments(nil)
	for j := range mean {
		if math.Abs(mean[j]) > 1e3*std[j] {
			return a.Mean(weights)
		}
	}
	return nil
}
