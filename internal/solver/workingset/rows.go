package workingset

import (
	"math"

	"github.com/mopes-opt/mopes/internal/oracles/piecewise"
)

// Rows holds the rows of a loss, and chooses those that a round works on. The rows far from
// their kinks are pooled, each pool into one row that is their weighted mean. By convexity
// that loss is never above the whole one, so its minorants hold, and the two are equal for as
// long as no pooled row crosses its kink.
type Rows interface {
	// Size returns the number of rows, and the mean number of entries in one.
	Size() (rows, entries int)
	// Whole returns the loss if all its rows are in this process, and otherwise nil.
	Whole() *piecewise.Form

	// Estimate returns a much smaller loss whose minimiser is near the whole one's. It returns
	// nil if the point is good enough to screen by, or if an estimate would not pay.
	Estimate(at Point, columns int) *Estimate
	// Accept is given the minimiser of the last estimate, and whether that had rows enough
	// for the columns in use. It may shorten the step to x, in place.
	Accept(x []float64, enoughRows bool) error

	// Screen returns the loss of the next round.
	Screen(at Point, columns []int32) (Relaxation, error)
	// Hidden returns by how much the whole loss is above that one.
	Hidden(at Point) (float64, error)
	// Admit keeps the pooled rows that have crossed their kinks at the point last given to
	// Hidden out of later pools; screen says whether the next round may have any. If those rows
	// are too many, or hide more than maxHidden, the point is not to be trusted, and Admit
	// keeps more rows near their kinks instead.
	Admit(at Point, maxHidden float64, screen bool) (trusted bool, err error)
}

// An Estimate is a loss on a sample of the rows. Its minorants prove nothing.
type Estimate struct {
	Form  *piecewise.Form
	Alpha []float64 // to start from, or nil
	// Rough marks a plain sample, which is not worth solving exactly.
	Rough bool
}

// A Relaxation is the loss of one round.
type Relaxation struct {
	Form *piecewise.Form
	// Alpha has multipliers for the rows of a Form that is not the whole loss, or is nil.
	Alpha []float64
	// Pooled says that some rows are pooled: in Form already, or else as side says.
	Pooled bool
	side   []side // of each piece; nil if all are near
}

// SampleSize returns how many of n rows to sample, and then to keep, for k columns. A
// sample of m misplaces the kinks by about √(k/m), so that n√(k/m) rows may be on either side,
// and the two are balanced at m = (n²k)^⅓. See Portnoy and Koenker.
func SampleSize(n, k int) int {
	return max(1000, 10*k, int(0.8*math.Cbrt(float64(n)*float64(n)*float64(k+1))))
}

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

func countPieces(f *piecewise.Form) int {
	if f.Epsilon > 0 {
		return 2 * len(f.Y)
	}
	return len(f.Y)
}

func pieceOf(f *piecewise.Form, p int) piece {
	switch i := p / 2; {
	case f.Epsilon == 0:
		return piece{p, f.Y[p], f.Lo[p], f.Hi[p]}
	case p%2 == 0:
		return piece{i, f.Y[i] - f.Epsilon, 0, f.Hi[i]}
	default:
		return piece{i, f.Y[i] + f.Epsilon, f.Lo[i], 0}
	}
}

// guessIntercept returns the mean residual, of the rows at their kinks if at has multipliers to tell them by.
func guessIntercept(f *piecewise.Form, at Point) float64 {
	scores := make([]float64, len(f.Y))
	f.A.Mul(scores, at.X)
	var sum, total float64
	for p := range countPieces(f) {
		c := pieceOf(f, p)
		weight := c.hi - c.lo
		if at.Alpha != nil {
			weight = 1e-9*weight + max(0, min(c.hi-at.Alpha[c.row], at.Alpha[c.row]-c.lo))
		}
		sum, total = sum+weight*(c.y-scores[c.row]), total+weight
	}
	return sum / total
}
