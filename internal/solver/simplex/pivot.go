package simplex

import (
	"math"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
)

// An outcome is what came of trying a step.
type outcome int

const (
	moved     outcome = iota
	optimal           // no edge of the tableau leads downhill
	unbounded         // one does for ever, since the rows that would end it were left out
)

// A kink is where along an edge a follower changes its slope.
type kink struct {
	kernel.Mass
	follower int
}

// A crossing is a change in the slope of a follower.
type crossing struct {
	follower int
	change   float64
}

// step follows the steepest edge for as long as the objective falls.
func (t *tableau) step() outcome {
	e := t.entering
	if e < 0 {
		return optimal
	}
	way, fall := t.descent(e)
	lead, edge := &t.leading[e], t.edges.Row(e)
	end := lead.upper
	if way < 0 {
		end = lead.lower
	}
	// A rate this small beside the others is rounding error, and no pivot.
	noise := 1e-11 * math.Sqrt(t.length2)
	length, leaving := t.firstBound(edge, way, noise, math.Abs(end-lead.value))
	t.crossed = t.crossed[:0]
	if at, p := t.passKinks(edge, way, noise, length, fall); p >= 0 {
		length, leaving = at, p
	}
	if math.IsInf(length, 1) {
		return unbounded
	}

	for p, rate := range edge {
		t.followers[p].value += way * length * rate
	}
	for _, c := range t.crossed {
		if q := &t.followers[c.follower]; c.change > 0 {
			q.slope = q.hi
		} else {
			q.slope = q.lo
		}
	}
	if leaving < 0 {
		lead.value = end
	} else {
		if lead.value += way * length; way > 0 {
			lead.slope = lead.hi
		} else {
			lead.slope = lead.lo
		}
		t.leave(leaving, way*edge[leaving])
	}
	t.exchange(e, leaving)
	return moved
}

// room returns how far q can go at the given rate before it meets a bound.
func (q *quantity) room(rate float64) float64 {
	if rate > 0 {
		return q.upper - q.value
	}
	return q.value - q.lower
}

// firstBound returns how far the edge can be followed, and the follower that then meets a
// bound, or -1 if none does within reach. Of those that meet one at nearly the same length, it
// takes the fastest, which is the safest pivot.
func (t *tableau) firstBound(edge []float64, way, noise, reach float64) (length float64, follower int) {
	loose := reach
	t.blocking = t.blocking[:0]
	for p, rate := range edge {
		q, speed := &t.followers[p], math.Abs(rate)
		if !q.bounded || speed <= noise {
			continue
		}
		if room := q.room(way * rate); room <= loose*speed {
			loose, t.blocking = min(loose, max(room+overshoot, overshoot/100)/speed), append(t.blocking, p)
		}
	}
	length, follower = reach, -1
	if loose == reach {
		return length, follower
	}
	fastest := 0.0
	for _, p := range t.blocking {
		speed := math.Abs(edge[p])
		if room := t.followers[p].room(way * edge[p]); speed > fastest && room <= loose*speed {
			length, follower, fastest = max(room, 0)/speed, p, speed
		}
	}
	return length, follower
}

// passKinks lists in t.crossed the kinks within reach that the objective keeps falling past.
// It returns the one at which it stops falling, or the follower -1.
func (t *tableau) passKinks(edge []float64, way, noise, reach, fall float64) (length float64, follower int) {
	t.kinks, t.masses = t.kinks[:0], t.masses[:0]
	total := 0.0
	for p, rate := range edge {
		// Few kinks are within reach, so this test is seldom mispredicted.
		q, speed := &t.followers[p], math.Abs(rate)
		if q.bounded || math.Abs(q.value) > reach*speed+overshoot {
			continue
		}
		distance, rise := -q.value, q.hi-q.slope
		if way*rate < 0 {
			distance, rise = q.value, q.slope-q.lo
		}
		if rise > 0 && speed > noise && distance < reach*speed {
			m := kernel.Mass{At: max(distance, 0) / speed, Weight: rise * speed}
			t.kinks, t.masses, total = append(t.kinks, kink{m, p}), append(t.masses, m), total+m.Weight
		}
	}
	// Going on where the slope is zero but for rounding would gain nothing.
	length, follower = math.Inf(1), -1
	if fall -= t.solver.flat / 4; total >= fall {
		k, _ := kernel.SelectMass(t.masses, fall)
		length = t.masses[k].At
	}
	cross := func(k kink) {
		q := &t.followers[k.follower]
		t.crossed = append(t.crossed, crossing{k.follower, math.Copysign(q.hi-q.lo, way*edge[k.follower])})
		fall -= k.Weight
	}
	var last kink
	for _, k := range t.kinks {
		if k.At < length {
			cross(k)
		} else if k.At == length && k.Weight > last.Weight {
			last, follower = k, k.follower
		}
	}
	// Of the kinks at the very end, the fastest is the pivot, and others are passed as needed.
	for _, k := range t.kinks {
		if k.At == length && k.follower != follower && fall > last.Weight && fall > k.Weight {
			cross(k)
		}
	}
	return length, follower
}

// leave puts follower p, which came at the given rate, exactly at its bound or kink. If it
// had overshot, that moves to it, since moving it back could push others out of bounds.
func (t *tableau) leave(p int, rate float64) {
	q := &t.followers[p]
	switch {
	case q.isRow:
		if math.Abs(q.value) > atKink {
			t.solver.kink[q.index] += q.value
		}
		q.value = 0
	case q.room(rate) < -atKink:
	case rate > 0:
		q.value = q.upper
	default:
		q.value = q.lower
	}
}

// exchange takes in the kinks that were crossed, lets leading[e] and follower p change places
// unless p is -1, and finds the steepest edge. It does all that in one pass over the tableau.
func (t *tableau) exchange(e, p int) {
	if p >= 0 && t.followers[p].slope != 0 {
		t.crossed = append(t.crossed, crossing{p, -t.followers[p].slope})
	}
	takeCrossings := func(c int, edge []float64) {
		for _, x := range t.crossed {
			t.gradient[c] += x.change * edge[x.follower]
		}
	}
	pivot := t.edges.Row(e)
	takeCrossings(e, pivot)
	if p >= 0 {
		scale := 1 / pivot[p]
		kernel.Scale(pivot, scale)
		pivot[p], t.gradient[e] = scale, scale*(t.gradient[e]+t.leading[e].slope)
		t.leading[e], t.followers[p] = t.followers[p], t.leading[e]
	}
	t.entering, t.steepness = -1, 0
	for c := range t.leading {
		if edge := t.edges.Row(c); c != e {
			if takeCrossings(c, edge); p >= 0 && edge[p] != 0 {
				rate := edge[p]
				edge[p] = 0
				kernel.Axpy(edge, -rate, pivot)
				t.gradient[c] -= rate * t.gradient[e]
			}
		}
		t.price(c)
	}
}
