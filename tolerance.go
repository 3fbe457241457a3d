package mopes

import "math"

// A rule measures the gap between a value U and a lower bound L, and so says what
// optimal means. The optimum lies between them, so
//
//	relative = (U − L) / min(|U|, |L|)           where U and L have one sign
//	absolute = max(U − L, |U|, |L|) / scale
//
// The first bounds the error relative to the optimum. The second is small only where U
// and L are both near 0, where no relative error can be had. The gap is the lesser.
type rule struct {
	tolerance, scale float64
	// forModel divides U − L by max(|U|, scale) instead; see run.WithModelRule.
	forModel bool
}

// newRule takes the scale, unless it is given, from the value at the start. A poor start
// cannot loosen the tolerance, since that scale is never above 1.
func newRule(s *Settings, forModel bool, startValue float64) rule {
	r := rule{tolerance: s.Tolerance, scale: s.Scale}
	if r.scale == 0 {
		if r.scale, r.forModel = math.Abs(startValue)/1000, forModel; !forModel {
			r.scale = min(r.scale, 1)
		}
	}
	return r
}

func (r rule) relative(value, bound float64) float64 {
	switch {
	case bound >= value:
		return 0
	case r.forModel:
		return (value - bound) / math.Abs(value)
	case bound > 0 || value < 0:
		return (value - bound) / min(math.Abs(value), math.Abs(bound))
	}
	return math.Inf(1)
}

func (r rule) gap(value, bound float64) float64 {
	switch {
	case bound >= value:
		return 0
	case r.forModel:
		return (value - bound) / r.size(value)
	}
	return min(r.relative(value, bound), max(value-bound, math.Abs(value), math.Abs(bound))/r.scale)
}

// absolute reports whether the gap is within the tolerance, and the relative one is not.
func (r rule) absolute(value, bound float64) bool {
	return r.gap(value, bound) <= r.tolerance && r.relative(value, bound) > r.tolerance
}

// goal returns the largest U − L that is within the tolerance, at the value U.
func (r rule) goal(value float64) float64 {
	if r.forModel {
		return r.tolerance * r.size(value)
	}
	goal := r.tolerance * math.Abs(value)
	if value > 0 {
		goal /= 1 + r.tolerance
	}
	if allowed := r.tolerance * r.scale; math.Abs(value) <= allowed {
		goal = max(goal, allowed+min(value, 0))
	}
	return goal
}

// size returns the magnitude against which a difference from value is small or large.
func (r rule) size(value float64) float64 { return max(math.Abs(value), r.scale) }
