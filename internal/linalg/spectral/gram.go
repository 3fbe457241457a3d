package spectral

import "github.com/mopes-opt/mopes/internal/linalg/kernel"

// A gram is the smaller of MMᵀ and MᵀM. Its eigenvalues are the squares of M's
// singular values, and its eigenvectors are M's short singular vectors.
type gram struct {
	m        kernel.Dense // the matrix given, over 2^exponent
	exponent int
	g        kernel.Dense
	trace    float64

	scaled, product buffer
}

func (g *gram) tall() bool { return g.m.Rows > g.m.Cols }

// form computes the product, and rescales M only if its squares need it.
func (g *gram) form(m kernel.Dense) (err error) {
	g.m, g.exponent = m, 0
	if g.multiply(); g.trace > 1e-80 && g.trace < 1e80 {
		return nil
	}
	g.m = g.scaled.matrix(m.Rows, m.Cols)
	if g.exponent, err = normalize(g.m, m); err == nil {
		g.multiply()
	}
	return err
}

// multiply computes the product and its trace from g.m.
func (g *gram) multiply() {
	n := min(g.m.Rows, g.m.Cols)
	if g.g = g.product.matrix(n, n); g.tall() {
		kernel.GramT(g.g, g.m)
	} else {
		kernel.Gram(g.g, g.m)
	}
	g.trace = 0
	for i := range n {
		g.trace += g.g.Row(i)[i]
	}
}

// margin bounds how far rounding moves an eigenvalue: in the product, whose sums
// have as many terms as the long side, and in the reduction and the bisection,
// whose backward errors are small multiples of n·eps·‖G‖.
func (g *gram) margin() float64 {
	return float64(max(g.m.Rows, g.m.Cols)+4*g.g.Rows+32) * eps * g.trace
}

// across sets each row of long to σ times the singular vector that goes with that row of short.
func (g *gram) across(long, short kernel.Dense) {
	kernel.Gemm(long, 1, short, false, g.m, g.tall(), 0)
}

// oriented returns the short and long vectors as left and right ones.
func (g *gram) oriented(short, long kernel.Dense) (left, right kernel.Dense) {
	if g.tall() {
		return long, short
	}
	return short, long
}
