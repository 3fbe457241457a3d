package cluster

import (
	"cmp"
	"math"
	"slices"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
)

// A Mass is what a quantile is taken of.
type Mass = kernel.Mass

// sketchSize is about how many masses all the ranks together show the root in a round.
const sketchSize = 2048

// Quantile returns the lowest place at which the masses of all ranks, counted from
// below, weigh need; or the highest, if they never do; or 0, if there are none. It also
// returns by how much they weigh more. It reorders masses.
//
// A round takes a sketch of the masses, weighs them exactly between the sketch's
// places, and keeps the one interval that holds the answer: a thousandth of them.
//
// Reference: Floyd and Rivest, "Expected time bounds for selection", 1975.
func (g *Group) Quantile(masses []Mass, need float64) (at, spare float64) {
	if g == nil {
		return locate(masses, need)
	}
	for {
		var reply Message
		if sketch, exact := g.sketch(masses); exact {
			at, spare := locate(sketch, need)
			reply = Put(Put(nil, at, spare), []float64{}...)
		} else if g.Root() {
			reply = Put(Put(nil, 0.0, 0.0), chooseSplitters(sketch, need)...)
		}
		reply = g.Broadcast(reply)
		answer, splitters := Take[float64](&reply), Take[float64](&reply)
		if len(splitters) == 0 {
			return answer[0], answer[1]
		}
		weights := g.Sum(weigh(masses, splitters)...)
		last := len(weights) - 1
		for weights[last] == 0 {
			last--
		}
		k := 0
		for ; k < last && (weights[k] < need || weights[k] == 0); k++ {
			need -= weights[k]
		}
		if k%2 == 1 {
			return splitters[k/2], weights[k] - need
		}
		lo, hi := math.Inf(-1), math.Inf(1)
		if k > 0 {
			lo = splitters[k/2-1]
		}
		if k/2 < len(splitters) {
			hi = splitters[k/2]
		}
		kept := 0
		for i, m := range masses {
			if lo < m.At && m.At < hi {
				masses[kept], masses[i] = m, masses[kept]
				kept++
			}
		}
		masses = masses[:kept]
	}
}

// sketch gives the root a sorted sample of the masses that weighs as much as all of
// them, and reports there whether it is all of them.
func (g *Group) sketch(masses []Mass) (sketch []Mass, exact bool) {
	var pairs []float64
	room := max(16, sketchSize/g.Size())
	if len(masses) <= room {
		for _, m := range masses {
			pairs = append(pairs, m.At, m.Weight)
		}
	} else {
		for k := range room {
			// The place within each run varies, so that no period in the rows is followed.
			run := masses[k*len(masses)/room : (k+1)*len(masses)/room]
			weight := 0.0
			for _, m := range run {
				weight += m.Weight
			}
			pairs = append(pairs, run[k*7919%len(run)].At, weight)
		}
	}
	exact = g.Root()
	for _, m := range g.Gather(Put(Put(nil, len(masses)), pairs...)) {
		exact = Take[int](&m)[0] <= room && exact
		for pair := range slices.Chunk(Take[float64](&m), 2) {
			sketch = append(sketch, Mass{At: pair[0], Weight: pair[1]})
		}
	}
	slices.SortFunc(sketch, func(a, b Mass) int { return cmp.Compare(a.At, b.At) })
	return sketch, exact
}

// locate is [Group.Quantile] for masses in one place.
func locate(masses []Mass, need float64) (at, spare float64) {
	if len(masses) == 0 {
		return 0, -need
	}
	k, spare := kernel.SelectMass(masses, need)
	return masses[k].At, spare
}

// chooseSplitters returns the distinct places of the sketch that lie within three standard errors of its quantile.
func chooseSplitters(sketch []Mass, need float64) (splitters []float64) {
	k := 0
	for ; k+1 < len(sketch) && need > sketch[k].Weight; k++ {
		need -= sketch[k].Weight
	}
	window := 1 + int(1.5*math.Sqrt(float64(len(sketch))))
	for _, m := range sketch[max(0, k-window):min(len(sketch), k+window)] {
		splitters = append(splitters, m.At)
	}
	return slices.Compact(splitters)
}

// weigh returns the weight below the first splitter, at it, between it and the next, and so on.
func weigh(masses []Mass, splitters []float64) []float64 {
	weights := make([]float64, 2*len(splitters)+1)
	first, last := splitters[0], splitters[len(splitters)-1]
	var below, above float64
	for _, m := range masses {
		switch {
		case m.At < first:
			below += m.Weight
		case m.At > last:
			above += m.Weight
		default:
			k, equal := slices.BinarySearch(splitters, m.At)
			if k *= 2; equal {
				k++
			}
			weights[k] += m.Weight
		}
	}
	weights[0] += below
	weights[len(weights)-1] += above
	return weights
}

// Midway returns the point halfway from at to the next place of any rank's masses, or at if there is none.
func (g *Group) Midway(masses []Mass, at float64) float64 {
	next := math.Inf(1)
	for _, m := range masses {
		if m.At > at && m.At < next {
			next = m.At
		}
	}
	if next = -g.Max(-next)[0]; math.IsInf(next, 1) {
		return at
	}
	return at/2 + next/2
}
