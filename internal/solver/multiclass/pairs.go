package multiclass

import (
	"math"
	"math/rand/v2"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/internal/oracles/joint"
)

// A side says where a pair stands in a round.
type side uint8

const (
	listed    side = iota // a row of its own
	pooled                // taken to have a positive loss, and merged with the others of its two classes
	satisfied             // taken to have no loss, and left out
)

// A listing says where each pair stands.
type listing struct {
	*joint.Loss
	side []side
	// omitted says that some pair is not listed, and sampled that those listed are a random
	// sample, in which each stands for boost pairs.
	omitted, sampled bool
	boost            float64
}

func (p *listing) state() *listing { return p }

func (p *listing) leaveAllOut() {
	for q := range p.side {
		p.side[q] = satisfied
	}
	p.omitted, p.sampled, p.boost = true, false, 1
}

// A pairChooser is a working set of pairs. Its methods take the margins of all pairs and the
// intercepts at a point, and the number of working coefficients.
type pairChooser interface {
	state() *listing
	// sample lists a random sample of the pairs, if that is far cheaper than all of them.
	sample(rng *rand.Rand, columns int)
	// screen lists the pairs nearest their kinks, and no others.
	screen(margins, b []float64, columns int)
	// admit also lists the pairs that are on the wrong sides of their kinks, or near them.
	admit(margins, b []float64, columns int)
	// hiddenLoss returns the loss that the small program misses. A sample says too little
	// to end a solve, so for one it is infinite.
	hiddenLoss(margins, b []float64) float64
}

// A pairSet is the working set where every rival counts. The loss of a pool's mean row is never
// above the mean of its losses, so the small program is a relaxation. It is exact if every
// pair that is not listed lies on the side of its kink that it was taken to.
type pairSet struct{ listing }

func newPairChooser(l *joint.Loss) pairChooser {
	all := listing{Loss: l, side: make([]side, l.Pairs()), boost: 1}
	if l.WorstOnly {
		return &rivalSet{all}
	}
	return &pairSet{all}
}

// wanted returns how many pairs to list for so many coefficients, or 0 to list them all. A
// sample of m of the N pairs misplaces the kinks by about √(k/m), so that N√(k/m) are in
// doubt, and the two are balanced at m = (N²k)^⅓. The idea is Portnoy and Koenker's.
func (p *pairSet) wanted(columns int) int {
	all := float64(len(p.side) - len(p.Class))
	if m := max(1000, 10*float64(columns), math.Cbrt(all*all*float64(columns+p.Classes))); 2*m < all {
		return int(m)
	}
	return 0
}

func (p *pairSet) sample(rng *rand.Rand, columns int) {
	m := p.wanted(columns)
	if m == 0 || 4*m > len(p.side) {
		return
	}
	p.omitted, p.sampled, p.boost = true, true, float64(len(p.side)-len(p.Class))/float64(m)
	for q := range p.side {
		if p.side[q] = satisfied; rng.Float64()*p.boost < 1 {
			p.side[q] = listed
		}
	}
}

// residual returns 1 + tᵢₖ − tᵢy for pair q.
func (p *pairSet) residual(margins, b []float64, q int) float64 {
	n := len(p.Class)
	return 1 - margins[q] + b[q/n] - b[p.Class[q%n]]
}

// reach returns a distance from the kinks within which about m pairs lie.
func (p *pairSet) reach(margins, b []float64, m int) float64 {
	const enough = 2048
	var some []float64
	// The stride is odd, so that it does not keep step with classes that take turns.
	for q, n := 0, len(p.Class); q < len(margins); q += len(margins)/enough | 1 {
		if int(p.Class[q%n]) != q/n {
			some = append(some, math.Abs(p.residual(margins, b, q)))
		}
	}
	return kernel.Select(some, min(len(some)-1, len(some)*m/(len(margins)-len(p.Class))))
}

func (p *pairSet) screen(margins, b []float64, columns int) {
	p.leaveAllOut()
	p.add(margins, b, p.wanted(columns), false)
}

func (p *pairSet) admit(margins, b []float64, columns int) {
	if p.sampled {
		p.screen(margins, b, columns)
	} else if p.omitted {
		p.add(margins, b, p.wanted(columns)/2, true)
	}
}

// add lists about the m pairs nearest their kinks, or all if m is 0. The others that are not
// listed yet are put on their sides, or, with offenders, listed if they were on the other.
func (p *pairSet) add(margins, b []float64, m int, offenders bool) {
	if m == 0 {
		clear(p.side)
		p.omitted = false
		return
	}
	reach, n := p.reach(margins, b, m), len(p.Class)
	for k, bk := range b {
		sides, margins := p.side[k*n:][:n], margins[k*n:][:n]
		for i, y := range p.Class {
			now := listed
			if r := 1 - margins[i] + bk - b[y]; r > reach {
				now = pooled
			} else if r < -reach {
				now = satisfied
			}
			if offenders && now != sides[i] {
				now = listed
			}
			sides[i] = now
		}
	}
}

func (p *pairSet) hiddenLoss(margins, b []float64) (hidden float64) {
	if p.sampled {
		return math.Inf(1)
	}
	n := len(p.Class)
	for k, bk := range b {
		sides, margins := p.side[k*n:][:n], margins[k*n:][:n]
		for i, y := range p.Class {
			r := 1 - margins[i] + bk - b[y]
			if (r > 0 && sides[i] == satisfied || r < 0 && sides[i] == pooled) && int(y) != k {
				hidden += p.Weight[i] * math.Abs(r)
			}
		}
	}
	return hidden
}
