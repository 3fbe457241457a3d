package rival

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/internal/oracles/piecewise"
)

// A saddle is a loss on n samples as the game
//
//	min over x, max over y of (<y, Y − Ax> − Epsilon·‖y‖₁)/n,
//
// where y is n times the form's α. A point w is x followed by y.
type saddle struct {
	*piecewise.Form
	n    float64
	norm float64 // ‖A‖_F/n
	// Rows and columns are drawn in proportion to their squared lengths.
	rows, columns distuv.Categorical
	// The entries of each column, if A is sparse.
	index [][]int32
	value [][]float64
	shift float64 // the last multiplier of Σy
}

func newSaddle(form *piecewise.Form, rng *rand.Rand) *saddle {
	g := &saddle{Form: form, n: float64(len(form.Y))}
	squares, buf := make([]float64, form.Dim()), make([]float64, form.Dim())
	if form.A.Sparse() {
		g.index, g.value = make([][]int32, form.Dim()), make([][]float64, form.Dim())
	}
	for i := range form.Y {
		index, values := form.A.Row(i, buf)
		for j, v := range values {
			if g.index != nil {
				j = int(index[j])
				g.index[j], g.value[j] = append(g.index[j], int32(i)), append(g.value[j], v)
			}
			squares[j] += v * v
			g.norm += v * v
		}
	}
	if g.norm = math.Sqrt(g.norm) / g.n; g.norm > 0 {
		g.rows, g.columns = distuv.NewCategorical(form.A.SquaredNorms(), rng), distuv.NewCategorical(squares, rng)
	}
	return g
}

// squaredDiameter returns that of the box of y.
func (g *saddle) squaredDiameter() float64 {
	width := g.n * kernel.Dist(g.Hi, g.Lo)
	return width * width
}

// field stores F(w) = (−Aᵀy, Ax − Y)/n in dst.
func (g *saddle) field(dst, w []float64) {
	d := g.Dim()
	g.A.MulT(dst[:d], w[d:])
	kernel.Scale(dst[:d], -1/g.n)
	g.A.Mul(dst[d:], w[:d])
	kernel.Combine(dst[d:], 1/g.n, dst[d:], -1/g.n, g.Y)
}

// addChange adds to dst weight times an unbiased estimate of F(w) − F(z), from one
// row and one column. Its mean square is at most (norm·‖w − z‖)².
func (g *saddle) addChange(dst []float64, weight float64, w, z []float64) {
	d, row, column := g.Dim(), g.rows.Rand(), g.columns.Rand()
	i, j := int(row), int(column)
	g.A.Axpy(dst[:d], -weight*(w[d+i]-z[d+i])/(g.n*g.rows.Prob(row)), i)
	weight *= (w[j] - z[j]) / (g.n * g.columns.Prob(column))
	switch {
	case weight == 0:
	case g.index != nil:
		kernel.AxpySparse(dst[d:], weight, g.index[j], g.value[j])
	default:
		for i := range g.Y {
			dst[d+i] += weight * g.A.At(i, j)
		}
	}
}

// projectDual stores in y the prox at v of step·Epsilon·‖y‖₁/n over the box. A free
// intercept fixes Σy, and safeguarded Newton steps find the multiplier of that.
func (g *saddle) projectDual(y, v []float64, step float64) {
	shrink := step * g.Epsilon / g.n
	low, high := math.Inf(-1), math.Inf(1)
	for stride := 1.0; ; stride *= 2 {
		sum, moving := g.clip(y, v, shrink)
		excess := sum - g.n*g.Total
		if !g.Free || !(math.Abs(excess) > 1e-12*g.n) {
			return
		}
		if excess > 0 {
			low = g.shift
		} else {
			high = g.shift
		}
		next := g.shift + excess/moving
		switch {
		case low < next && next < high:
		case math.IsInf(high-low, 1):
			next = g.shift + math.Copysign(stride, excess)
		default:
			if next = (low + high) / 2; next == low || next == high {
				return
			}
		}
		g.shift = next
	}
}

// clip stores in y each v − shift, moved towards zero by shrink and then into its box.
// It returns their sum, and how many of them move with the shift.
func (g *saddle) clip(y, v []float64, shrink float64) (sum, moving float64) {
	n, shift, los, his := g.n, g.shift, g.Lo[:len(v)], g.Hi[:len(v)]
	for i, t := range v {
		t -= shift
		if shrink > 0 {
			t -= min(max(t, -shrink), shrink)
		}
		switch lo, hi := n*los[i], n*his[i]; {
		case t <= lo:
			t = lo
		case t >= hi:
			t = hi
		case t != 0:
			moving++
		}
		y[i] = t
		sum += t
	}
	return sum, moving
}
