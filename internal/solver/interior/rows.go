package interior

import (
	"math"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/internal/linalg/samples"
)

// rows is the loss's part of the iterate. Row i's residual is split as u − v, and
// pairs 2i and 2i+1 are (u, Hi − α) and (v, α − Lo). Eliminating them leaves
//
//	dα = W(q − A·dx),   1/W = u/(Hi − α) + v/(α − Lo).
type rows struct {
	*Program
	pairs
	alpha, dAlpha []float64
	residual      []float64 // Y − Ax
	change        []float64 // A·dx
	w, q          []float64

	// The typical sizes of a residual, of a box, and of their product at a cold start.
	spread, width, coldMu float64
}

func newRows(p *Program, x []float64) *rows {
	n := len(p.Y)
	r := &rows{Program: p, pairs: newPairs(2 * n)}
	for _, v := range []*[]float64{&r.alpha, &r.dAlpha, &r.residual, &r.change, &r.w, &r.q} {
		*v = make([]float64, n)
	}
	r.measure(x)
	var total, count, size float64
	for i, residual := range r.residual {
		if width := p.Hi[i] - p.Lo[i]; !math.IsInf(width, 1) {
			count++
			total += width
			size += math.Abs(p.Y[i])
			r.spread += math.Abs(residual)
		}
	}
	r.width = positive(total / count)
	r.spread = positive(max(r.spread, 1e-6*size) / count)
	r.coldMu = r.spread * r.width / 2
	for i := range n {
		if !math.IsInf(p.Hi[i], 1) {
			r.weight[2*i] = 1
		}
		if !math.IsInf(p.Lo[i], -1) {
			r.weight[2*i+1] = 1
		}
	}
	return r
}

// positive returns a scale that was measured, or 1 if there was nothing to measure.
func positive(scale float64) float64 {
	if scale > 0 {
		return scale
	}
	return 1
}

func (r *rows) measure(x []float64) {
	r.A.Mul(r.residual, x)
	kernel.Combine(r.residual, 1, r.Y, -1, r.residual)
}

// lossAt returns the objective at x, without the rows that are constraints.
func (r *rows) lossAt(x []float64) float64 {
	scores, loss := make([]float64, len(r.Y)), kernel.Dot(r.Cost, x)
	r.A.Mul(scores, x)
	for i, score := range scores {
		if residual := r.Y[i] - score; !math.IsInf(r.Hi[i]-r.Lo[i], 1) {
			loss += max(r.Hi[i]*residual, r.Lo[i]*residual)
		}
	}
	return loss
}

// margin is the share of its box that a cold α keeps from each end. Within that it
// is as near as it can be to zero, which is dual feasible for a loss with no Cost.
const margin = 0.3

func (r *rows) begin(x []float64, guess Guess) {
	r.measure(x)
	for i, residual := range r.residual {
		lo, hi := r.Lo[i], r.Hi[i]
		above, below := r.weight[2*i] > 0, r.weight[2*i+1] > 0
		var centre, alpha float64
		switch {
		case above && below:
			centre = min(max(0, lo+margin*(hi-lo)), hi-margin*(hi-lo))
		case above:
			centre = hi - r.width/2
		case below:
			centre = lo + r.width/2
		}
		if guess.Alpha != nil {
			alpha = min(max(guess.Alpha[i], lo), hi)
		}
		r.alpha[i] = (1-guess.Centring)*alpha + guess.Centring*centre
		r.z[2*i], r.z[2*i+1] = 1, 1
		if above {
			r.s[2*i], r.z[2*i] = max(residual, 0)+guess.Centring*r.spread, hi-r.alpha[i]
		}
		if below {
			r.s[2*i+1], r.z[2*i+1] = max(-residual, 0)+guess.Centring*r.spread, r.alpha[i]-lo
		}
	}
}

// An equation has no slack, so it is met as by a method of multipliers, to within dα/W.
// Its W starts at equationWeight times that of all the rows together, and ends like that of
// one row at its kink: any more would drown the others in rounding.
const equationWeight = 1e4

// scaling returns W.
func (r *rows) scaling(mu float64) []float64 {
	for i := range r.w {
		s, z := r.s[2*i:2*i+2], r.z[2*i:2*i+2]
		if inverse := s[0]*z[1] + s[1]*z[0]; inverse > 0 {
			r.w[i] = z[0] * z[1] / inverse
		} else {
			r.w[i] = r.width * r.width * (1/mu + equationWeight*float64(len(r.w))/r.coldMu)
		}
	}
	return r.w
}

// rightSide returns the vector whose product with Aᵀ is the rows' part of the right-hand side.
func (r *rows) rightSide(a newtonTarget) []float64 {
	r.setTarget(a)
	for i, residual := range r.residual {
		s, z, c := r.s[2*i:2*i+2], r.z[2*i:2*i+2], r.c[2*i:2*i+2]
		r.q[i] = a.reduction*(residual-s[0]+s[1]) + (c[1]*z[0]-c[0]*z[1])/(z[0]*z[1])
		r.dAlpha[i] = r.w[i]*r.q[i] + a.reduction*r.alpha[i]
	}
	return r.dAlpha
}

// backSubstitute completes the direction from dx.
func (r *rows) backSubstitute(dx []float64) {
	r.A.Mul(r.change, dx)
	for i, change := range r.change {
		d := r.w[i] * (r.q[i] - change)
		r.dAlpha[i] = d
		s, z, c, ds, dz := r.s[2*i:2*i+2], r.z[2*i:2*i+2], r.c[2*i:2*i+2], r.ds[2*i:2*i+2], r.dz[2*i:2*i+2]
		if s[0] > 0 {
			ds[0], dz[0] = (c[0]+s[0]*d)/z[0], -d
		}
		if s[1] > 0 {
			ds[1], dz[1] = (c[1]-s[1]*d)/z[1], d
		}
	}
}

func (r *rows) move(primal, dual float64) {
	r.pairs.move(primal, dual)
	kernel.Axpy(r.residual, -primal, r.change)
	kernel.Axpy(r.alpha, dual, r.dAlpha)
}

// sensitivity bounds how far the loss can move for a unit of each coordinate, over the rows
// that are not constraints. A free first coordinate is taken for an intercept, which
// makes up for a column's mean.
func (r *rows) sensitivity() []float64 {
	sums, widths := make([]float64, len(r.Cost)), make([]float64, len(r.Y))
	a, listed := r.A.(*samples.Matrix)
	if !listed {
		return sums // Every rounding is then allowed, and the caller judges it.
	}
	total, buf := 0.0, make([]float64, len(r.Cost))
	for i := range widths {
		if width := r.Hi[i] - r.Lo[i]; !math.IsInf(width, 1) {
			widths[i] = width
			total += width
			index, value := a.Row(i, buf)
			for j, v := range value {
				if index != nil {
					j = int(index[j])
				}
				sums[j] += width * math.Abs(v)
			}
		}
	}
	if r.Free > 0 && total > 0 && !a.Sparse() {
		_, deviations := a.Moments(widths)
		for j, deviation := range deviations {
			sums[j] = min(sums[j], total*deviation)
		}
	}
	return sums
}
