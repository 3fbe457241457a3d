package workingset

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/internal/oracles/piecewise"
)

// A piece is a term max over α in [lo, hi] of α(y − <a, x> − b), with one kink. A row
// is one piece, or two if the loss has a flat part between −ε and ε.
type piece struct {
	row       int
	y, lo, hi float64
}

// A side says where a piece stands in a round.
type side uint8

const (
	near  side = iota // in the working set
	above             // pooled, with a positive residual
	below
)

// rows is the working set of pieces. The others are pooled, each pool into one row
// that is their weighted mean. That makes them share one multiplier, so the small
// program is a relaxation, and is exact if no pool has residuals of both signs.
type rows struct {
	form *piecewise.Form
	side []side
	kept []bool // once found on the wrong side, and so never pooled again
	// canScreen says that the search's point is good enough to screen by.
	canScreen bool
	pooled    bool
	factor    float64 // doubles whenever the working set proves too small
	count     int     // of pieces wanted in the working set
	wrong     []int32 // the pooled pieces on the wrong side at the last check
	hidden    float64 // their loss
	scores    []float64
}

func newRows(f *piecewise.Form) *rows {
	pieces := len(f.Y)
	if f.Epsilon > 0 {
		pieces *= 2
	}
	r := &rows{form: f, side: make([]side, pieces), kept: make([]bool, pieces), factor: 2}
	if f.A.Sparse() {
		r.factor = 3 // each column occurs in few of the rows kept, so more rows are needed to fix it
	}
	return r
}

func (r *rows) piece(p int) piece {
	f := r.form
	switch i := p / 2; {
	case f.Epsilon == 0:
		return piece{p, f.Y[p], f.Lo[p], f.Hi[p]}
	case p%2 == 0:
		return piece{i, f.Y[i] - f.Epsilon, 0, f.Hi[i]}
	default:
		return piece{i, f.Y[i] + f.Epsilon, f.Lo[i], 0}
	}
}

func (r *rows) complete() bool { return !r.pooled }

// SampleSize returns how many of n rows to sample, and then to keep, for k columns. A
// sample of m misplaces the kinks by about √(k/m), so that n√(k/m) rows are in doubt,
// and the two are balanced at m = (n²k)^⅓. See Portnoy and Koenker.
func SampleSize(n, k int) int {
	return max(1000, 10*k, int(0.8*math.Cbrt(float64(n)*float64(n)*float64(k+1))))
}

// sample returns the loss on about m random rows, with from restricted to them.
func (r *rows) sample(rng *rand.Rand, m int, from Point) (*piecewise.Form, Point) {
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
	drawn, passed, next := 0.0, 0.0, rng.Float64()*span
	for i, w := range weights {
		share := 0.0
		for passed += w; next < passed; next = (drawn + rng.Float64()) * span {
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
	return part, Point{X: from.X, Alpha: alpha}
}

// measure stores <aᵢ, x> + b in scores.
func (r *rows) measure(at iterate) {
	if r.scores == nil {
		r.scores = make([]float64, len(r.form.Y))
	}
	r.form.A.Mul(r.scores, at.X)
	for i := range r.scores {
		r.scores[i] += at.intercept
	}
}

// guessIntercept returns the mean residual, of the rows at their kinks if at has multipliers to tell them by.
func (r *rows) guessIntercept(at iterate) float64 {
	r.measure(at)
	var sum, total float64
	for p := range r.side {
		c := r.piece(p)
		weight := c.hi - c.lo
		if at.Alpha != nil {
			weight = 1e-9*weight + max(0, min(c.hi-at.Alpha[c.row], at.Alpha[c.row]-c.lo))
		}
		sum, total = sum+weight*(c.y-r.scores[c.row]), total+weight
	}
	return sum / total
}

// screen pools the pieces that are farthest from their kinks.
func (r *rows) screen(at iterate, columns []int32) {
	clear(r.side)
	r.count = int(r.factor * float64(SampleSize(len(r.form.Y), len(columns))))
	if r.pooled = r.canScreen && 3*r.count < 2*len(r.side); !r.pooled {
		return
	}
	r.measure(at)
	residuals := make([]float64, len(r.side))
	for p := range residuals {
		c := r.piece(p)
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
}

// threshold returns a magnitude that about count of the residuals are within.
func (r *rows) threshold(residuals []float64) float64 {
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
func (r *rows) standardise(residuals []float64, columns []int32) {
	threshold := r.threshold(residuals)
	held := make([]float64, r.form.Dim())
	for p, residual := range residuals {
		if c := r.piece(p); math.Abs(residual) <= threshold && c.lo < c.hi {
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
			index, value := r.form.A.Row(r.piece(p).row, nil)
			for e, j := range index {
				sum += variance[j] * value[e] * value[e]
			}
			residuals[p] /= math.Sqrt(sum)
		}
	})
}

// omittedGap returns the loss that pooling hides.
func (r *rows) omittedGap(at iterate) float64 {
	r.wrong, r.hidden = r.wrong[:0], 0
	if !r.pooled {
		return 0
	}
	r.measure(at)
	for p, s := range r.side {
		c := r.piece(p)
		if residual := c.y - r.scores[c.row]; c.lo < c.hi && (s == above && residual < 0 || s == below && residual > 0) {
			r.hidden += (c.hi - c.lo) * math.Abs(residual)
			r.wrong = append(r.wrong, int32(p))
		}
	}
	return r.hidden
}

// admit takes in the pieces that the last check found on the wrong side. If they
// are so many, or hide so much of the loss, that the point cannot be trusted, it widens the working set instead,
// and returns false.
func (r *rows) admit(maxHidden float64) bool {
	if 2*len(r.wrong) > r.count || r.hidden > maxHidden {
		r.factor *= 2
		return false
	}
	for _, p := range r.wrong {
		r.kept[p] = true
	}
	return true
}
