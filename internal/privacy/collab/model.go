package collab

import (
	"math"
	"slices"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
)

// A Model is the item side of a low-rank matrix. A user with the row a rates item j
//
//	Offset + Bias[j] + Factors[j]·a.
//
// The factors are scaled so that, over users, the entries of a are uncorrelated and vary
// as much as a rating does about its prediction. So the likeliest row is that of [Place].
type Model struct {
	Offset  float64
	Bias    []float64
	Factors kernel.Dense
	// Users is a noisy count, and UsersNoise the standard deviation of its noise.
	Users, UsersNoise float64
	// Steps counts the searches for factors, and Found those that stood out from the noise.
	Steps, Found int
}

// Place returns the row a that minimises ‖centred − Va‖² + ‖a‖², where V has the factors
// of a user's items, and centred that user's ratings less the offset and the biases.
func Place(v kernel.Dense, centred []float64) []float64 {
	p := newPlacer(v)
	p.own, p.residual = v, slices.Clone(centred)
	p.solve()
	return p.row
}

// A placer fits one user after another.
type placer struct {
	factors kernel.Dense
	// These are of the last user. The system is I + VᵀV, as its Cholesky factor.
	own, system   kernel.Dense
	row, residual []float64
	// spread estimates the deviation of that user's ratings about the model.
	spread float64
}

func newPlacer(factors kernel.Dense) *placer {
	return &placer{factors: factors, system: kernel.NewDense(factors.Cols, factors.Cols), row: make([]float64, factors.Cols)}
}

// place fits u under the centre of m.
func (p *placer) place(m *Model, u *User) {
	n, rank := len(u.Items), len(p.row)
	p.own, p.residual = kernel.View(n, rank, sized(p.own.Data, n*rank)), sized(p.residual, n)
	for k, j := range u.Items {
		copy(p.own.Row(k), p.factors.Row(int(j)))
		p.residual[k] = u.Ratings[k] - m.Offset - m.Bias[j]
	}
	p.solve()
}

// solve finds the row from the centred ratings in p.residual, and takes the fit from them.
func (p *placer) solve() {
	n, rank := len(p.residual), len(p.row)
	if clear(p.row); n == 0 || rank == 0 {
		return
	}
	kernel.GramT(p.system, p.own)
	for c := range rank {
		p.system.Row(c)[c]++
	}
	kernel.AddRows(p.row, p.own, nil, p.residual)
	kernel.CholeskyFloor(p.system, 0)
	kernel.CholeskySolve(p.system, p.row)
	for k := range n {
		p.residual[k] -= kernel.Dot(p.own.Row(k), p.row)
	}
	p.spread = math.Sqrt((kernel.Dot(p.residual, p.residual) + kernel.Dot(p.row, p.row)) / float64(n))
}

// uncertainty sets dst = (I + VᵀV)⁻¹: the covariance of the last row, in squared spreads.
func (p *placer) uncertainty(dst kernel.Dense) {
	for c := range dst.Rows {
		column := dst.Row(c)
		clear(column)
		column[c] = 1
		kernel.CholeskySolve(p.system, column)
	}
}

// sized returns n numbers of any value, in the memory of buffer if that is enough.
func sized(buffer []float64, n int) []float64 { return slices.Grow(buffer[:0], n)[:n] }
