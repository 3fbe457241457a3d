package mandate

import (
	"gonum.org/v1/gonum/floats"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/internal/solver/simplex"
)

// A matrix is that of a [program], which is never formed. With the loss's rows R and the set's G,
//
//	           bought    sold    intercept
//	loss       R/unit  −R/unit       1
//	limits       G       −G          0
//	turnover    −1       −1          0
type matrix struct {
	*program
	net []float64 // a vector over the assets
}

var _ simplex.Matrix = (*matrix)(nil)

// trades returns the number of variables before the intercept.
func (m *matrix) trades() int {
	if m.split {
		return 2 * len(m.net)
	}
	return len(m.net)
}

func (m *matrix) MulRows(y []float64, rows []int32, x []float64) {
	d, trades := len(m.net), m.trades()
	if copy(m.net, x); m.split {
		kernel.Axpy(m.net, -1, x[d:trades])
	}
	intercept := floats.Sum(x[trades:])
	limit := func(k int) float64 {
		if k < len(m.set.Rows) {
			return kernel.Dot(m.set.Rows[k].Row, m.net)
		}
		return -floats.Sum(x[:trades])
	}
	if rows == nil {
		if m.samples > 0 {
			m.loss.A.Mul(y[:m.samples], m.net)
			kernel.Scale(y[:m.samples], 1/m.unit)
			floats.AddConst(intercept, y[:m.samples])
		}
		for k := range y[m.samples:] {
			y[m.samples+k] = limit(k)
		}
	}
	for at, i := range rows {
		if int(i) < m.samples {
			y[at] = m.loss.A.Dot(int(i), m.net)/m.unit + intercept
		} else {
			y[at] = limit(int(i) - m.samples)
		}
	}
}

func (m *matrix) MulT(y, c []float64) {
	d, trades := len(m.net), m.trades()
	if clear(y); m.samples > 0 {
		m.loss.A.MulT(y[:d], c[:m.samples])
		kernel.Scale(y[:d], 1/m.unit)
	}
	for k, row := range m.set.Rows {
		kernel.Axpy(y[:d], c[m.samples+k], row.Row)
	}
	if m.split {
		floats.ScaleTo(y[d:trades], -1, y[:d])
	}
	if m.set.limitsTurnover() {
		floats.AddConst(-c[len(c)-1], y[:trades])
	}
	if trades < len(y) {
		y[trades] = floats.Sum(c[:m.samples])
	}
}

func (m *matrix) Gather(dst kernel.Dense, rows, cols []int32) {
	d, trades := int32(len(m.net)), int32(m.trades())
	// Column c is signs[c] times that of the asset assets[c], but for the intercept's.
	assets, signs, intercept := make([]int32, len(cols)), make([]float64, len(cols)), -1
	for c, j := range cols {
		switch {
		case j < d:
			assets[c], signs[c] = j, 1
		case j < trades:
			assets[c], signs[c] = j-d, -1
		default:
			intercept = c
		}
	}
	for at, i := range rows {
		to, k := dst.Row(at), int(i)-m.samples
		switch {
		case k < 0:
			gather(to, m.sample(int(i)), assets, signs, 1/m.unit)
			if intercept >= 0 {
				to[intercept] = 1
			}
		case k < len(m.set.Rows):
			gather(to, m.set.Rows[k].Row, assets, signs, 1)
		default:
			floats.MulTo(to, signs, signs)
			kernel.Scale(to, -1)
		}
	}
}

func gather(dst, row []float64, places []int32, signs []float64, scale float64) {
	for c, j := range places {
		dst[c] = scale * signs[c] * row[j]
	}
}

// sample returns a row of the loss in full, which is valid until the next call.
func (m *matrix) sample(i int) []float64 {
	index, value := m.loss.A.Row(i, m.net)
	if index == nil && len(value) == len(m.net) {
		return value
	}
	clear(m.net)
	kernel.AxpySparse(m.net, 1, index, value)
	return m.net
}
