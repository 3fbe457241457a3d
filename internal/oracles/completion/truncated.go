package completion

import (
	"math/rand/v2"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
)

// A TruncatedSVD follows the leading singular values and right vectors of a sparse matrix S,
// by subspace iteration on its shorter side. For a tall S, and likewise for Sᵀ:
//
//	Q = the vectors of the last call, and random ones
//	repeat: Q = an orthonormal basis of SᵀS·Q
//	decompose SQ·Qᵀ
//
// The last values converge slowest, which suits a caller that gives them little weight.
//
// Reference: Halko, Martinsson and Tropp, "Finding structure with randomness", SIAM Review 53, 2011.
type TruncatedSVD struct {
	// Values has the singular values that are above rounding error, largest first.
	Values []float64

	rng   *rand.Rand
	short kernel.Dense // the singular vectors of the shorter side
	// The right singular vectors are the first columns of span·mix.
	span, mix kernel.Dense
	sums      []float64
}

// NewTruncatedSVD returns one that has seen no matrix.
func NewTruncatedSVD(seed uint64) *TruncatedSVD {
	return &TruncatedSVD{rng: rand.New(rand.NewPCG(seed, 0x737664))}
}

// Refine finds at least count values, if S has so many. S must have the same shape in every call.
func (t *TruncatedSVD) Refine(p *kernel.Pattern, s []float64, count int) (err error) {
	width, tall := padded(count), p.Rows >= p.Cols
	q, long := kernel.NewDense(min(p.Rows, p.Cols), width), kernel.NewDense(max(p.Rows, p.Cols), width)
	known, steps := min(len(t.Values), width), 1
	place(q, 0, 1, t.short.Slice(0, t.short.Rows, 0, known))
	if randomize(t.rng, q, known); known < width {
		steps = 3
	}
	multiply := func(dst, src kernel.Dense, transposed bool) {
		if clear(dst.Data); transposed {
			p.MulTrans(dst, s, src, &t.sums)
		} else {
			p.Mul(dst, s, src)
		}
	}
	for range steps {
		multiply(long, q, !tall)
		multiply(q, long, tall)
		if q, err = orthonormalize(q, 0); err != nil {
			return err
		}
	}
	multiply(long, q, !tall)
	squares, mix, err := whiten(long, 0)
	if err != nil {
		return err
	}
	t.Values, t.span, t.mix = roots(squares), long, mix
	rotation := kernel.NewDense(width, width)
	copy(rotation.Data, mix.Data)
	scaleColumns(rotation, len(squares), func(k int) float64 { return t.Values[k] })
	if t.short = kernel.Times(q, false, rotation, false); tall {
		t.span, t.mix = q, rotation
	}
	return nil
}

// Right returns the first right singular vectors as columns, each times its factor.
func (t *TruncatedSVD) Right(factors []float64) kernel.Dense {
	mix := kernel.NewDense(t.mix.Rows, len(factors))
	place(mix, 0, 1, t.mix.Slice(0, t.mix.Rows, 0, len(factors)))
	scaleColumns(mix, len(factors), func(k int) float64 { return factors[k] })
	return kernel.Times(t.span, false, mix, false)
}
