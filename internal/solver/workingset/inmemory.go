package workingset

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/internal/oracles/piecewise"
)

// inMemory is the [Rows] of a loss that is all in this process. Its relaxations are the whole
// loss with a side for each piece, so that multipliers and bounds are those of the rows themselves.
type inMemory struct {
	form *piecewise.Form
	rng  *rand.Rand
	side []side
	kept []bool // once found on the wrong side, and so never pooled again

	sampleSize int  // of the last estimate
	sampled    bool // there will be no more estimates
	canScreen  bool // the search's point is good enough to screen by
	pooled     bool
	factor     float64 // doubles whenever the working set proves too small
	count      int     // of pieces wanted in the working set
	wrong      []int32 // the pooled pieces on the wrong side at the last check
	hidden     float64 // their loss
	scores     []float64
}

// InMemory returns the rows of f. Its samples are drawn with rng.
func InMemory(f *piecewise.Form, rng *rand.Rand) Rows {
	pieces := countPieces(f)
	r := &inMemory{form: f, rng: rng, side: make([]side, pieces), kept: make([]bool, pieces), factor: 2}
	if f.A.Sparse() {
		r.factor = 3 // each column occurs in few of the rows kept, so more rows are needed to fix it
	}
	return r
}

func (r *inMemory) Size() (rows, entries int) { return len(r.side), r.form.A.RowCost() }

func (r *inMemory) Whole() *piecewise.Form { return r.form }

// Estimate returns a sample, if that is much cheaper than all the rows. One that turns out too
// small for its columns gives way to a larger one.
func (r *inMemory) Estimate(at Point, columns int) *Estimate {
	r.sampleSize = max(3*r.sampleSize, SampleSize(len(r.form.Y), columns))
	if r.sampled = r.sampled || 4*r.sampleSize > len(r.form.Y); r.sampled {
		r.sampleSize = 0
		return nil
	}
	return r.sample(r.sampleSize, at)
}

func (r *inMemory) Accept(_ []float64, enoughRows bool) error {
	r.sampled, r.canScreen = enoughRows, enoughRows
	return nil
}

// sample returns the loss on about m random rows, with from's multipliers for them.
func (r *inMemory) sample(m int, from Point) *Estimate {
	f := r.form
	part := &piecewise.Form{Epsilon: f.Epsilon, Free: f.Free, Total: f.Total}
	var index []int32
	var alpha []float64
	// One row is drawn from each of m equal spans of the weight, so none of weight
	// zero is, and each stands for a span.
	weights := f.Weights()
	span := 0.0
	for _, w := range weights {
		span += w / float64(m)
	}
	drawn, passed, next := 0.0, 0.0, r.rng.Float64()*span
	for i, w := range weights {
		share := 0.0
		for passed += w; next < passed; next = (drawn + r.rng.Float64()) * span {
			drawn++
			share += span / w
		}
		if share > 0 {
			index = append(index, int32(i))
			part.Y, part.Lo, part.Hi = append(part.Y, f.Y[i]), append(part.Lo, share*f.Lo[i]), append(part.Hi, share*f.Hi[i])
			if from.Alpha != nil {
				alpha = append(alpha, share*from.Alpha[i])
			}
		}
	}
	part.A = f.A.Subset(index)
	return &Estimate{Form: part, Alpha: alpha, Rough: true}
}

// measure stores <aᵢ, x> + b in scores.
func (r *inMemory) measure(at Point) {
	if r.scores == nil {
		r.scores = make([]float64, len(r.form.Y))
	}
	r.form.A.Mul(r.scores, at.X)
	for i := range r.scores {
		r.scores[i] += at.intercept
	}
}

// Screen pools the pieces that are farthest from their kinks.
func (r *inMemory) Screen(at Point, columns []int32) (Relaxation, error) {
	clear(r.side)
	r.count = int(r.factor * float64(SampleSize(len(r.form.Y), len(columns))))
	if r.pooled = r.canScreen && 3*r.count < 2*len(r.side); !r.pooled {
		return Relaxation{Form: r.form}, nil
	}
	r.measure(at)
	residuals := make([]float64, len(r.side))
	for p := range residuals {
		c := pieceOf(r.form, p)
		residuals[p] = c.y - r.scores[c.row]
	}
	if r.form.A.Sparse() {
		r.standardise(residuals, columns)
	}
	threshold := r.threshold(residuals)
	for p, residual := range residuals {
		switch {
		case r.kept[p]:
		case residual > threshold:
			r.side[p] = above
		case residual < -threshold:
			r.side[p] = below
		}
	}
	return Relaxation{Form: r.form, Pooled: true, side: r.side}, nil
}

// threshold returns a magnitude that about count of the residuals are within.
func (r *inMemory) threshold(residuals []float64) float64 {
	var some []float64
	// The stride is odd, so that it meets both pieces of rows.
	for p := 0; p < len(residuals); p += len(residuals)/2048 | 1 {
		some = append(some, math.Abs(residuals[p]))
	}
	slices.Sort(some)
	return some[len(some)*r.count/len(residuals)]
}

// standardise divides each residual by how far it is likely to move. A coefficient is
// held in place by the rows near their kinks, so that of a rare column moves far.
func (r *inMemory) standardise(residuals []float64, columns []int32) {
	threshold := r.threshold(residuals)
	held := make([]float64, r.form.Dim())
	for p, residual := range residuals {
		if c := pieceOf(r.form, p); math.Abs(residual) <= threshold && c.lo < c.hi {
			index, value := r.form.A.Row(c.row, nil)
			for e, j := range index {
				held[j] += value[e] * value[e]
			}
		}
	}
	variance := make([]float64, len(held))
	for _, j := range columns {
		variance[j] = 1 / max(held[j], 1e-100)
	}
	kernel.Parallel(len(residuals), 1<<13, func(lo, hi int) {
		for p := lo; p < hi; p++ {
			sum := 1 / float64(r.count)
			index, value := r.form.A.Row(pieceOf(r.form, p).row, nil)
			for e, j := range index {
				sum += variance[j] * value[e] * value[e]
			}
			residuals[p] /= math.Sqrt(sum)
		}
	})
}

func (r *inMemory) Hidden(at Point) (float64, error) {
	r.wrong, r.hidden = r.wrong[:0], 0
	if !r.pooled {
		return 0, nil
	}
	r.measure(at)
	for p, s := range r.side {
		c := pieceOf(r.form, p)
		if residual := c.y - r.scores[c.row]; c.lo < c.hi && (s == above && residual < 0 || s == below && residual > 0) {
			r.hidden += (c.hi - c.lo) * math.Abs(residual)
			r.wrong = append(r.wrong, int32(p))
		}
	}
	return r.hidden, nil
}

func (r *inMemory) Admit(_ Point, maxHidden float64, screen bool) (trusted bool, err error) {
	if 2*len(r.wrong) > r.count || r.hidden > maxHidden {
		r.factor *= 2
		return false, nil
	}
	for _, p := range r.wrong {
		r.kept[p] = true
	}
	r.canScreen = screen
	return true, nil
}
