package samples

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/mopes-opt/mopes/internal/testing/laws"
	"github.com/mopes-opt/mopes/matrix"
)

// forms returns one matrix in every form. Its last column is constant.
func forms(rng *rand.Rand, n, d int) []mat.Matrix {
	pixels := &matrix.Bytes{Rows: n, Cols: d, Data: make([]uint8, n*d)}
	csr := &matrix.CSR{Rows: n, Cols: d, Start: []int{0}}
	for i := range n {
		for j := range d {
			if pixels.Row(i)[j] = uint8(rng.IntN(256) * rng.IntN(2)); j == d-1 {
				pixels.Row(i)[j] = 77
			}
			if v := pixels.At(i, j); v != 0 {
				csr.Index, csr.Value = append(csr.Index, int32(j)), append(csr.Value, v)
			}
		}
		csr.Start = append(csr.Start, len(csr.Value))
	}
	return []mat.Matrix{pixels, csr, mat.DenseCopyOf(pixels), mat.DenseCopyOf(pixels.T()).T()}
}

func TestEveryFormAndViewAgreesWithGonum(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	const d = 19
	for _, form := range forms(rng, 9, d) {
		whole, err := New(form)
		if err != nil {
			t.Fatal(err)
		}
		most, factor := whole.Subset([]int32{8, 0, 3, 4, 5, 1}), laws.Gaussian(rng, d, 1)
		scaled := most.Scaled(factor)
		if got, want := scaled.At(0, 18), form.At(8, 18)*factor[18]; math.Abs(got-want) > 1e-15 {
			t.Errorf("%T: a scaled entry is %v, want %v", form, got, want)
		}
		for _, m := range []*Matrix{whole, most, most.Subset([]int32{0, 2}), scaled, whole.Scaled(factor), most.Shifted(factor)} {
			checkAgainstGonum(t, rng, m)
		}
	}
}

func checkAgainstGonum(t *testing.T, rng *rand.Rand, m *Matrix) {
	a := mat.DenseCopyOf(m)
	n, d := a.Dims()
	same := func(what string, got []float64, product ...mat.Matrix) {
		var want mat.Dense
		if want.Product(product...); !floats.EqualApprox(got, want.RawMatrix().Data, 1e-12) {
			t.Errorf("%T: %s is %v, want %v", m.store, what, got, want.RawMatrix().Data)
		}
	}
	x, c := laws.Gaussian(rng, d, 1), laws.Gaussian(rng, n, 1)
	ax, atc := make([]float64, n), laws.Gaussian(rng, d, 1)
	m.Mul(ax, x)
	m.MulT(atc, c)
	same("Ax", ax, a, mat.NewVecDense(d, x))
	same("Aᵀc", atc, a.T(), mat.NewVecDense(n, c))
	same("AAᵀ", m.Gram().Data, a, a.T())
	same("‖a₁‖²", m.SquaredNorms()[1:2], a.RowView(1).T(), a.RowView(1))

	weights := make([]float64, n)
	for i := range weights {
		weights[i] = float64(i % 3)
	}
	mean, std := m.Moments(weights)
	for j := range d {
		wantMean, wantStd := stat.PopMeanStdDev(mat.Col(nil, j, a), weights)
		if math.Abs(mean[j]-wantMean) > 1e-12 || math.Abs(std[j]-wantStd) > 1e-12 || (j == d-1 && std[j] != 0) {
			t.Errorf("%T: column %d has moments %v and %v, want %v and %v", m.store, j, mean[j], std[j], wantMean, wantStd)
		}
	}
}

func TestBadSamplesAreRefused(t *testing.T) {
	for want, a := range map[string]mat.Matrix{
		"no samples":               nil,
		"0 samples":                &mat.Dense{},
		"row 2, column 1 is NaN":   mat.NewDense(2, 2, []float64{1, 2, math.NaN(), 4}),
		"row 1, column 3 is +Inf":  &matrix.CSR{Rows: 1, Cols: 3, Start: []int{0, 1}, Index: []int32{2}, Value: []float64{math.Inf(1)}},
		"columns must increase":    &matrix.CSR{Rows: 1, Cols: 3, Start: []int{0, 2}, Index: []int32{2, 1}, Value: []float64{1, 1}},
		"row starts must rise":     &matrix.CSR{Rows: 2, Cols: 3, Start: []int{0, 5, 1}, Index: []int32{2}, Value: []float64{1}},
		"do not make a 2×2 matrix": &matrix.Bytes{Rows: 2, Cols: 2, Data: make([]uint8, 3)},
	} {
		if _, err := New(a); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got the error %v, want one with %q", err, want)
		}
	}
}
