package joint

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
)

const (
	// A cold search first runs on one sample in thinning, if that leaves so many for each class.
	thinning, samplesPerClass = 8, 8
	// firstWindow is how near its kink a pair must be for its arcs to be listed at first.
	firstWindow = 1.0 / 16
	// negligible is the excess that is put down to rounding. The weights sum to 1.
	negligible = 1e-15
	// crumb is the share of a sample's weight that counts as none.
	crumb = 1e-13
)

// A network finds the best intercepts exactly. They are the potentials of a minimum-cost
// circulation among the classes, in which pair (i, k) is an arc from yᵢ to k with the
// capacity wᵢ and the cost marginᵢₖ − 1. It is solved by successive shortest paths:
//
//	fill each arc whose reduced cost, cost + b_y − bₖ, is negative
//	while some class has an excess:
//	    find the cheapest path of arcs with room, from such a class to one with a deficit
//	    add each class's distance to its b, so that the path's reduced cost is 0
//	    send along the path as much as it takes
//
// If only the worst rival counts, each sample instead puts its weight on the class where
// its residual is highest, which is 0 for its own, and has an arc from there to every other.
//
// The work follows the first excess, so a good guess at b makes it small.
//
// Reference: Ahuja, Magnanti and Orlin, Network Flows, 1993, section 9.7.
type network struct {
	*Loss
	flow    []float64 // over pairs
	b       []float64
	excess  []float64
	margins []float64
	// arcs[u·K+v] has the samples that can send more from u to v. The top of each heap has
	// room, and an arc further down may have lost it.
	arcs []arcHeap

	distance []float64
	previous []int
	settled  []bool
	path     []step
}

// An arc is a way for a sample to move its weight from one class to another.
type arc struct {
	cost   float64
	sample int32
}

// A step is an arc of a path.
type step struct {
	arc
	from, to int
}

// solve returns the best intercepts for the margins. It starts from guess, unless that
// is nil, and may return the same slice.
func (g *network) solve(l *Loss, margins, guess []float64) []float64 {
	classes := l.Classes
	if g.Loss == nil {
		*g = network{
			Loss: l, flow: make([]float64, l.Pairs()), excess: make([]float64, classes), arcs: make([]arcHeap, classes*classes),
			distance: make([]float64, classes), previous: make([]int, classes), settled: make([]bool, classes),
		}
	}
	g.margins = margins
	if l.WorstOnly {
		// What a sample has left on its own class is no multiplier.
		defer func() {
			for i, y := range l.Class {
				g.flow[int(y)*len(l.Class)+i] = 0
			}
		}()
	}
	stride := 1
	if g.b = guess; guess == nil || !l.Free {
		g.b = make([]float64, classes)
		for stride*thinning*samplesPerClass*classes < len(l.Class) {
			stride *= thinning
		}
	}
	if !l.Free {
		g.build(1, -1)
		return g.b
	}
	for ; stride > 0; stride /= thinning {
		// An infinite window lists every arc, and so ends the search even if a margin is not finite.
		for window := firstWindow * float64(stride); ; window *= max(4, window) {
			if g.build(stride, window); g.circulate(window) || math.IsInf(window, 1) {
				break
			}
		}
	}
	return g.b
}

// build gives one sample in stride the flow that suits b best, and lists the arcs whose reduced
// cost is within the window.
func (g *network) build(stride int, window float64) {
	clear(g.excess)
	clear(g.flow)
	for e := range g.arcs {
		g.arcs[e] = g.arcs[e][:0]
	}
	if g.WorstOnly {
		g.assignSamples(stride, window)
	} else {
		g.fillPairs(stride, window)
	}
	for _, h := range g.arcs {
		for at := len(h)/2 - 1; at >= 0; at-- {
			h.down(at)
		}
	}
}

func (g *network) fillPairs(stride int, window float64) {
	classes, full := g.Classes, make([]float64, g.Classes)
	for k, bk := range g.b {
		margins, flow := g.row(g.margins, k), g.row(g.flow, k)
		clear(full)
		for i := 0; i < len(margins); i += stride {
			y, cost := int(g.Class[i]), margins[i]-1
			reduced := cost - (bk - g.b[y])
			switch w := g.Weight[i]; {
			case reduced > window && reduced >= 0 || y == k || w == 0:
			case reduced >= 0:
				g.arcs[y*classes+k] = append(g.arcs[y*classes+k], arc{cost, int32(i)})
			default:
				flow[i] = w
				if full[y] += w; -reduced <= window {
					g.arcs[k*classes+y] = append(g.arcs[k*classes+y], arc{-cost, int32(i)})
				}
			}
		}
		g.excess[k] += floats.Sum(full)
		kernel.Axpy(g.excess, -1, full)
	}
}

func (g *network) assignSamples(stride int, window float64) {
	n, costs := len(g.Class), make([]float64, g.Classes)
	for i := 0; i < n; i += stride {
		y, w := int(g.Class[i]), g.Weight[i]
		worst, least := y, -g.b[y]
		for k, bk := range g.b {
			if costs[k] = g.cost(i, k); costs[k]-bk < least {
				worst, least = k, costs[k]-bk
			}
		}
		g.flow[worst*n+i] = w
		if worst != y {
			g.excess[worst] += w
			g.excess[y] -= w
		}
		for k, bk := range g.b {
			if e := worst*g.Classes + k; costs[k]-bk-least <= window && k != worst && w > 0 {
				g.arcs[e] = append(g.arcs[e], arc{costs[k] - costs[worst], int32(i)})
			}
		}
	}
}

// cost returns the cost of moving sample i's weight from its own class to k.
func (g *network) cost(i, k int) float64 {
	if int(g.Class[i]) == k {
		return 0
	}
	return g.margins[k*len(g.Class)+i] - 1
}

// circulate removes all excess. It gives up, and returns false, if the intercepts would
// move so far apart that an arc outside the window might matter.
func (g *network) circulate(window float64) bool {
	moved := make([]float64, g.Classes)
	for floats.Max(g.excess) > negligible && floats.Min(g.excess) < -negligible {
		end := g.shortestPath()
		if end < 0 {
			return false
		}
		for k, d := range g.distance {
			g.distance[k] = min(d, g.distance[end])
		}
		if kernel.Axpy(moved, 1, g.distance); !(floats.Max(moved)-floats.Min(moved) <= window) {
			return false
		}
		kernel.Axpy(g.b, 1, g.distance)
		for g.augment(end) {
		}
	}
	return true
}

// shortestPath is Dijkstra's algorithm from all the classes with an excess. It returns
// the nearest class with a deficit, or -1.
func (g *network) shortestPath() (end int) {
	for k, excess := range g.excess {
		if g.distance[k], g.previous[k], g.settled[k] = math.Inf(1), -1, false; excess > negligible {
			g.distance[k] = 0
		}
	}
	for {
		u, least := -1, math.Inf(1)
		for k, d := range g.distance {
			if d < least && !g.settled[k] {
				u, least = k, d
			}
		}
		if u < 0 || g.excess[u] < -negligible {
			return u
		}
		g.settled[u] = true
		for v, h := range g.arcs[u*g.Classes:][:g.Classes] {
			if len(h) == 0 || g.settled[v] {
				continue
			}
			if d := least + max(0, h[0].cost-(g.b[v]-g.b[u])); d < g.distance[v] {
				g.distance[v], g.previous[v] = d, u
			}
		}
	}
}

// augment sends all that it can along the path to end. It reports whether the same path
// can take more at the same cost, as it can where kinks coincide.
func (g *network) augment(end int) (again bool) {
	// The steps are noted first, since a sample that sends changes the heaps of its other arcs.
	start := end
	for g.path = g.path[:0]; g.previous[start] >= 0; start = g.previous[start] {
		u := g.previous[start]
		g.path = append(g.path, step{g.arcs[u*g.Classes+start][0], u, start})
	}
	slices.Reverse(g.path)
	amount := min(g.excess[start], -g.excess[end])
	for at, s := range g.path {
		// A sample that has just brought its weight to a class can take all of that further.
		if at == 0 || !g.WorstOnly || g.path[at-1].sample != s.sample {
			amount = min(amount, g.room(s.from, s.to, s.sample))
		}
	}
	for _, s := range g.path {
		g.send(s.from, s.to, int(s.sample), amount)
	}
	g.excess[start] -= amount
	g.excess[end] += amount
	return g.excess[start] > negligible && g.excess[end] < -negligible && !slices.ContainsFunc(g.path, func(s step) bool {
		h := g.arcs[s.from*g.Classes+s.to]
		return len(h) == 0 || h[0].cost != s.cost
	})
}

// room returns how much more sample i can send from u to v.
func (g *network) room(u, v int, i int32) float64 {
	if int(g.Class[i]) == u && !g.WorstOnly {
		return g.Weight[i] - g.flow[v*len(g.Class)+int(i)]
	}
	return g.flow[u*len(g.Class)+int(i)]
}

// send has sample i move an amount from u to v, and brings the heaps up to date.
func (g *network) send(u, v, i int, amount float64) {
	n, opens := len(g.Class), g.room(v, u, int32(i)) == 0
	left := g.room(u, v, int32(i)) - amount
	if left <= crumb*g.Weight[i] {
		left = 0
	}
	switch {
	case g.WorstOnly:
		g.flow[u*n+i] = left
		g.flow[v*n+i] += amount
	case int(g.Class[i]) == u:
		g.flow[v*n+i] = g.Weight[i] - left
	default:
		g.flow[u*n+i] = left
	}
	g.update(u, v, i, opens, left == 0)
}

// update lists the arcs that sample i now has from v, if it opens them, and removes those
// without room from the tops of the heaps from u, if it has closed them.
func (g *network) update(u, v, i int, opens, closes bool) {
	back, ahead, count := u, v, 1
	if g.WorstOnly {
		back, ahead, count = 0, 0, g.Classes
	}
	for k := back; k < back+count && opens; k++ {
		if k != v {
			g.arcs[v*g.Classes+k].push(arc{g.cost(i, k) - g.cost(i, v), int32(i)})
		}
	}
	for k := ahead; k < ahead+count && closes; k++ {
		for h := &g.arcs[u*g.Classes+k]; len(*h) > 0 && g.room(u, k, (*h)[0].sample) == 0; {
			h.pop()
		}
	}
}

// An arcHeap is a binary heap with the cheapest arc first.
type arcHeap []arc

func (h arcHeap) down(at int) {
	for child := 2*at + 1; child < len(h); at, child = child, 2*child+1 {
		if child+1 < len(h) && h[child+1].cost < h[child].cost {
			child++
		}
		if h[at].cost <= h[child].cost {
			return
		}
		h[at], h[child] = h[child], h[at]
	}
}

func (h *arcHeap) push(a arc) {
	s := append(*h, a)
	for at := len(s) - 1; at > 0 && s[at].cost < s[(at-1)/2].cost; at = (at - 1) / 2 {
		s[at], s[(at-1)/2] = s[(at-1)/2], s[at]
	}
	*h = s
}

func (h *arcHeap) pop() {
	last := len(*h) - 1
	(*h)[0] = (*h)[last]
	*h = slices.Delete(*h, last, last+1)
	h.down(0)
}
