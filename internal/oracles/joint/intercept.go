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
// The work follows the first excess, so a good guess at b makes it small.
//
// Reference: Ahuja, Magnanti and Orlin, Network Flows, 1993, section 9.7.
type network struct {
	*Loss
	flow   []float64 // over pairs
	b      []float64
	excess []float64
	// arcs[u·K+v] has the arcs with room from u to v: those of the pairs (i, v) with yᵢ = u
	// that are not full, and the reverses of the pairs (i, u) with yᵢ = v that are not empty.
	arcs []arcHeap

	distance []float64
	previous []int
	settled  []bool
}

// An arc is a sample's pair, or the reverse of one.
type arc struct {
	cost   float64
	sample int32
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
	stride := 1
	if g.b = guess; guess == nil || !l.Free {
		g.b = make([]float64, classes)
		for stride*thinning*samplesPerClass*classes < len(l.Class) {
			stride *= thinning
		}
	}
	if !l.Free {
		g.build(margins, 1, -1)
		return g.b
	}
	for ; stride > 0; stride /= thinning {
		// An infinite window lists every arc, and so ends the search even if a margin is not finite.
		for window := firstWindow * float64(stride); ; window *= max(4, window) {
			if g.build(margins, stride, window); g.circulate(window) || math.IsInf(window, 1) {
				break
			}
		}
	}
	return g.b
}

// build fills the arcs of negative reduced cost, of one sample in stride. It lists the
// arcs whose reduced cost is within the window.
func (g *network) build(margins []float64, stride int, window float64) {
	classes := g.Classes
	clear(g.excess)
	for e := range g.arcs {
		g.arcs[e] = g.arcs[e][:0]
	}
	full := make([]float64, classes)
	for k, bk := range g.b {
		margins, flow := g.row(margins, k), g.row(g.flow, k)
		clear(flow)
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
	for _, h := range g.arcs {
		for at := len(h)/2 - 1; at >= 0; at-- {
			h.down(at)
		}
	}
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
	start, amount := end, -g.excess[end]
	for ; g.previous[start] >= 0; start = g.previous[start] {
		u := g.previous[start]
		amount = min(amount, g.room(u, start, g.arcs[u*g.Classes+start][0].sample))
	}
	amount = min(amount, g.excess[start])
	g.excess[start] -= amount
	g.excess[end] += amount
	again = g.excess[start] > negligible && g.excess[end] < -negligible
	for v := end; v != start; v = g.previous[v] {
		u := g.previous[v]
		ahead, back := &g.arcs[u*g.Classes+v], &g.arcs[v*g.Classes+u]
		top := (*ahead)[0]
		if g.room(v, u, top.sample) == 0 {
			back.push(arc{-top.cost, top.sample})
		}
		if g.send(u, v, top.sample, amount); g.room(u, v, top.sample) == 0 {
			ahead.pop()
			again = again && len(*ahead) > 0 && (*ahead)[0].cost == top.cost
		}
	}
	return again
}

// room returns how much more the arc of sample i from u to v can take.
func (g *network) room(u, v int, i int32) float64 {
	if int(g.Class[i]) == u {
		return g.Weight[i] - g.flow[v*len(g.Class)+int(i)]
	}
	return g.flow[u*len(g.Class)+int(i)]
}

// send puts more on that arc. One that is all but full becomes exactly full.
func (g *network) send(u, v int, i int32, amount float64) {
	w, left := g.Weight[i], g.room(u, v, i)-amount
	if left <= negligible*w {
		left = 0
	}
	if int(g.Class[i]) == u {
		g.flow[v*len(g.Class)+int(i)] = w - left
	} else {
		g.flow[u*len(g.Class)+int(i)] = left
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
