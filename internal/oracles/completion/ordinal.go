package completion

// MaxLevels is the most levels that an ordinal loss can have.
const MaxLevels = 128

// Ordinal returns the loss of max-margin matrix factorisation. Between each two
// neighbouring levels lies a threshold θ, at the distance h from both. The score
// t = centre[i] + xᵢ of a rating at levels[class[i]] pays, at every threshold,
//
//	max(0, 1 − s·(t − θ)/h),   s = +1 if the rating is above θ, else −1.
//
// The levels must rise. It keeps its arguments.
//
// Reference: Rennie and Srebro, "Fast maximum margin matrix factorization for
// collaborative prediction", ICML 2005 (the all-thresholds loss).
func Ordinal(levels []float64, class []uint8, centre []float64) Loss {
	o := ordinal{levels: levels, class: class, centre: centre}
	for own := range levels {
		s := shape{make([]float64, len(levels)+1), make([]float64, len(levels))}
		// Each hinge bends at the level on the rating's side of its threshold.
		for k := own; k+1 < len(levels); k++ {
			s.slope[k+1] = s.slope[k] + 2/(levels[k+1]-levels[k])
			s.height[k+1] = s.height[k] + s.slope[k+1]*(levels[k+1]-levels[k])
		}
		s.slope[len(levels)] = s.slope[len(levels)-1]
		falling := 0.0
		for k := own; k > 0; k-- {
			falling -= 2 / (levels[k] - levels[k-1])
			s.slope[k], s.height[k-1] = falling, s.height[k]-falling*(levels[k]-levels[k-1])
		}
		s.slope[0] = falling
		o.shapes = append(o.shapes, s)
	}
	return Loss{o, len(class)}
}

type ordinal struct {
	levels []float64
	shapes []shape // one for each level
	class  []uint8
	centre []float64
}

// A shape is the loss of one rating. It has the slope slope[k] just below level k,
// and the value height[k] there.
type shape struct{ slope, height []float64 }

// piece returns the first k with t ≤ levels[k] + stepSize·slope[k+1], or else the
// number of levels. It searches from the rating's own level, which is usually near.
func (o ordinal) piece(own int, t, stepSize float64) int {
	k, slope := own, o.shapes[own].slope
	for k < len(o.levels) && t > o.levels[k]+stepSize*slope[k+1] {
		k++
	}
	for k > 0 && t <= o.levels[k-1]+stepSize*slope[k] {
		k--
	}
	return k
}

func (o ordinal) value(lo int, x []float64) (sum float64) {
	for i, v := range x {
		own, t := int(o.class[lo+i]), o.centre[lo+i]+v
		k, s := o.piece(own, t, 0), o.shapes[own]
		// Measured from the piece's lower end, both terms are positive.
		knot := k
		if k > own {
			knot--
		}
		sum += s.height[knot] + s.slope[k]*(t-o.levels[knot])
	}
	return sum
}

func (o ordinal) slopes(lo int, grad, x []float64, weight float64) {
	for i, v := range x {
		own, t := int(o.class[lo+i]), o.centre[lo+i]+v
		if grad[i] = 0; t != o.levels[own] {
			grad[i] = weight * o.shapes[own].slope[o.piece(own, t, 0)]
		}
	}
}

func (o ordinal) prox(lo int, u, slope, x []float64, weight, rho float64) (offset float64) {
	for i, v := range x {
		g, c := o.minorant(lo+i, v, weight, rho)
		u[i], slope[i] = v-g/rho, g
		offset += c
	}
	return offset
}

// dualProx follows from prox by Moreau's identity.
func (o ordinal) dualProx(lo int, slope, x, step []float64, weight float64) (offset float64) {
	for i, v := range x {
		g, c := o.minorant(lo+i, v+slope[i]/step[i], weight, step[i])
		slope[i] = g
		offset += c
	}
	return offset
}

// minorant returns the minorant of term i that touches it at its prox of v. The prox ends
// at a level or on the piece just below it, and any slope between the two at that level will do.
func (o ordinal) minorant(i int, v, weight, rho float64) (slope, offset float64) {
	own, centre := int(o.class[i]), o.centre[i]
	k, s := min(o.piece(own, centre+v, weight/rho), len(o.levels)-1), &o.shapes[own]
	knot := o.levels[k] - centre
	slope = min(max(rho*(v-knot), weight*s.slope[k]), weight*s.slope[k+1])
	return slope, weight*s.height[k] - slope*knot
}
