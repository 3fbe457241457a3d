package shard

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/mopes-opt/mopes/internal/distributed/cluster"
	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/internal/oracles/piecewise"
)

// A part is one rank's rows of a loss. Its services run on every rank at once.
type part struct {
	*Site
	piecewise.Form
	// first is the number of its first row among the rows of all ranks.
	first, rows int
	need        float64 // ΣHi over all ranks

	anchor position
	marks  []mark
	plan   plan // of the latest collection
	// fixed has the α of each row that enters through the sum, and 0 for the others.
	// sum is Aᵀfixed, updated by differences, and age counts the updates.
	fixed, sum []float64
	age        int
}

// A position is the loss at one point, with the best intercept.
type position struct {
	residual []float64 // Y − Ax
	b, value float64
	// Rows at their kinks take these shares of Hi and of Lo, so that Σα = 0.
	up, down float64
}

// rounding is the relative error allowed for in a sum of weights.
const rounding = 1e-12

func (p *part) kinks(residual []float64) []cluster.Mass {
	masses := slices.Grow(p.masses[:0], len(residual))
	for i, r := range residual {
		lo, hi := p.Lo[i], p.Hi[i]
		if p.Epsilon == 0 {
			lo, hi = 0, hi-lo
		}
		if hi > 0 {
			masses = append(masses, cluster.Mass{At: r - p.Epsilon, Weight: hi})
		}
		if lo < 0 {
			masses = append(masses, cluster.Mass{At: r + p.Epsilon, Weight: -lo})
		}
	}
	p.masses = masses
	return masses
}

func resized(v []float64, n int) []float64 { return slices.Grow(v[:0], n)[:n] }

// measure returns the position at the request's point, in the site's buffer, and the
// weight by which the kinks up to the intercept are more than it needs.
func (p *part) measure(request *cluster.Message) (at position, spare float64) {
	p.residual = resized(p.residual, len(p.Y))
	p.A.Mul(p.residual, cluster.Take[float64](request))
	kernel.Combine(p.residual, 1, p.Y, -1, p.residual)
	return p.positionOf(p.residual)
}

// positionOf is measure for residuals that are known.
func (p *part) positionOf(residual []float64) (at position, spare float64) {
	if at.residual = residual; p.Free {
		at.b, spare = p.group.Quantile(p.kinks(at.residual), p.need*(1-rounding))
	}
	var value, excess, up, down float64
	for i, r := range at.residual {
		switch over, under := r-p.Epsilon, r+p.Epsilon; {
		case over > at.b:
			value, excess = value+p.Hi[i]*(over-at.b), excess+p.Hi[i]
		case under < at.b:
			value, excess = value+p.Lo[i]*(under-at.b), excess+p.Lo[i]
		default:
			if over == at.b {
				up += p.Hi[i]
			}
			if under == at.b {
				down += p.Lo[i]
			}
			value += r - r // 0, but it passes on a residual that is NaN
		}
	}
	sums := p.group.Sum(value, excess, up, down)
	at.value, excess, up, down = sums[0], sums[1], sums[2], sums[3]
	switch {
	case !p.Free:
	case excess < 0 && up != 0:
		at.up = min(1, -excess/up)
	case excess > 0 && down != 0:
		at.down = min(1, -excess/down)
	}
	return at, spare
}

// alpha returns row i's part of the subgradient at a position.
func (p *part) alpha(at *position, i int) (alpha float64) {
	over, under := at.residual[i]-p.Epsilon, at.residual[i]+p.Epsilon
	switch {
	case over > at.b:
		return p.Hi[i]
	case under < at.b:
		return p.Lo[i]
	case over == at.b:
		alpha = at.up * p.Hi[i]
	}
	if under == at.b {
		alpha += at.down * p.Lo[i]
	}
	return alpha
}

func (p *part) value(request cluster.Message) float64 {
	at, _ := p.measure(&request)
	return at.value
}

// intercept takes the middle of an interval of best intercepts.
func (p *part) intercept(request cluster.Message) float64 {
	at, spare := p.measure(&request)
	if spare > 2*rounding*p.need {
		return at.b
	}
	return p.group.Midway(p.kinks(at.residual), at.b)
}

// subgradient returns the subgradient, followed by the value.
func (p *part) subgradient(request cluster.Message) []float64 {
	at, _ := p.measure(&request)
	p.change = resized(p.change, len(p.Y))
	for i := range p.change {
		p.change[i] = -p.alpha(&at, i)
	}
	grad := make([]float64, p.Dim(), p.Dim()+1)
	p.A.MulT(grad, p.change)
	return append(p.group.Sum(grad...), at.value)
}

// sample returns an estimate of the subgradient, from this rank's share of a batch.
func (p *part) sample(request cluster.Message) []float64 {
	x, order := cluster.Take[float64](&request), cluster.Take[uint64](&request)
	n, rng := len(p.Y), rand.New(rand.NewPCG(order[1], uint64(p.first)))
	draws := int(math.Ceil(float64(order[0]) * float64(n) / float64(p.rows)))
	grad := make([]float64, len(x))
	for range draws {
		i := rng.IntN(n)
		if r := p.Y[i] - p.A.Dot(i, x); r > p.Epsilon {
			p.A.Axpy(grad, -p.Hi[i]*float64(n)/float64(draws), i)
		} else if r < -p.Epsilon {
			p.A.Axpy(grad, -p.Lo[i]*float64(n)/float64(draws), i)
		}
	}
	return p.group.Sum(grad...)
}

// centre takes the mean row from every row, and returns it, if some column lies so far
// from zero that centring it implicitly would cancel too many digits.
func (p *part) centre() []float64 {
	if !p.group.Any(len(p.Y) > 0 && p.A.Float()) {
		return nil
	}
	var rows []int32
	for i := 0; i < len(p.Y); i += 1 + p.rows/256 {
		rows = append(rows, int32(i))
	}
	mean, std := Moments(p.group, p.A.Subset(rows), nil)
	for j := range mean {
		if math.Abs(mean[j]) > 1e3*std[j] {
			p.A = p.A.Shifted(mean)
			return mean
		}
	}
	return nil
}
