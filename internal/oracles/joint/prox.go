package joint

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
)

const (
	// interceptShare is the least squared length of the intercepts' constant feature, as a share of
	// that of a mean sample. More restores the balance of α sooner, but shortens every step.
	interceptShare = 0.1
	// nearKink is the residual within which a pair stays active though it is at rest.
	nearKink = 0.1
	// leastGain is the least that a sample's whole weight is taken to move its scores. A row
	// of zeros moves nothing, and its step would be infinite.
	leastGain = 1e-7
	// A prox scores all pairs at most maxPasses times. Between two passes it sweeps the
	// active pairs for at most as long as sweepsPerPass sweeps of all samples would take.
	maxPasses, sweepsPerPass, maxSweeps = 200, 10, 1000
)

// An ascent solves the prox through its dual, one sample at a time, as LIBLINEAR
// does. With the samples centred, u = x + Σαᵢₖ(e_y − eₖ)⊗(aᵢ − mean)/ρ.
//
//	repeat:
//	    score every pair; stop if the duality gap and the excess of α are small
//	    list the samples with a pair that is near its kink, or whose α is at the wrong end
//	    sweep them in random order, and drop each pair that comes to rest far from its kink
//
// The intercepts are the multipliers of the constraint that α be a circulation, and are
// moved whenever the excess outweighs the gap, as in the method of multipliers.
type ascent struct {
	alpha []float64
	// centre has the multipliers: intercepts for the centred samples.
	centre []float64
	// squared has ‖aᵢ − mean‖², and along has <aᵢ − mean, mean>.
	squared, along            []float64
	meanSquared               float64 // ‖mean‖²
	stiffness, leastStiffness float64 // the squared length of the constant feature
	rng                       *rand.Rand

	// Row k of u is that of v less net[k] times the mean, so that sparse samples stay sparse.
	// net is each class's outflow less its inflow, over ρ, and level has <vₖ, mean>.
	v, net, level []float64
	rho           float64

	active    []activeSample
	rivals    []int32
	residuals []float64 // of one sample

	// listed and swept count the pairs that have been scored all together, and one by one.
	listed, swept int
}

// An activeSample has the rival classes rivals[first : first+count].
type activeSample struct{ sample, first, count int32 }

// Duals implements [capability.Resumer].
func (f *Fork) Duals() []float64 { return f.ascent.alpha }

// Resume implements [capability.Resumer].
func (f *Fork) Resume(duals []float64) {
	if len(duals) == f.Pairs() {
		f.ascent.alpha = append(f.ascent.alpha[:0], duals...)
		f.clamp(f.ascent.alpha)
	}
}

// Nanos estimates the time that the fork's proxes have taken.
func (f *Fork) Nanos() float64 {
	entries := float64(f.A.RowCost())
	if !f.A.Sparse() {
		entries /= 4
	}
	return float64(f.ascent.listed)*(10+entries) + float64(f.ascent.swept)*(40+2*entries)
}

// Prox implements [oracle.Proximal].
func (f *Fork) Prox(dst, slope, x []float64, rho, tol float64) (offset float64, err error) {
	if err := f.check(x, dst, slope); err != nil {
		return 0, err
	}
	if !(rho > 0) || math.IsInf(rho, 1) {
		return 0, fmt.Errorf("rho is %v; it must be positive and finite", rho)
	}
	a := &f.ascent
	f.beginAscent(x, rho)
	for pass := 0; pass < maxPasses && !f.env.Stopped(); pass++ {
		// One round of sweeps is always made: without it, splitting would stall at the tolerance.
		if gap := f.listActive(); gap == 0 || gap <= tol && pass > 0 {
			break
		}
		f.sweepActive(tol / 2)
	}
	offset = f.Minorant(slope, a.alpha)
	// The point is that of α before it was balanced. At a small ρ, x − slope/ρ would magnify the change.
	for k, net := range a.net {
		kernel.Combine(f.row(dst, k), 1, f.row(a.v, k), -net, f.Mean)
	}
	f.b = f.b[:0]
	for k := range f.Classes {
		f.b = append(f.b, a.shift(k)+a.net[k]*a.meanSquared)
	}
	return offset, nil
}

// sweepActive sweeps the active pairs until their gap is within tol, or the list is stale.
func (f *Fork) sweepActive(tol float64) {
	a := &f.ascent
	work, moved := sweepsPerPass*len(f.Class), make([]float64, f.Classes)
	for sweep := 0; sweep < maxSweeps && work > 0 && !f.env.Stopped(); sweep++ {
		work -= len(a.active)
		gap, imbalance := f.sweep(), a.imbalance()
		if gap+imbalance <= tol {
			return
		}
		if gap > imbalance {
			// A stiffness that is no longer needed only shortens the steps.
			a.stiffness = max(a.stiffness*0.9, a.leastStiffness)
			continue
		}
		kernel.Axpy(a.centre, a.stiffness, a.net)
		if gap < imbalance/10 && a.stiffness*floats.Norm(a.net, math.Inf(1)) < nearKink/10 {
			a.stiffness *= 2 // The intercepts are what lags.
		}
		// If the active pairs alone cannot balance, the intercepts would run off for ever.
		if kernel.Axpy(moved, a.stiffness, a.net); floats.Max(moved)-floats.Min(moved) > nearKink {
			return
		}
	}
}

func (f *Fork) beginAscent(x []float64, rho float64) {
	a := &f.ascent
	if a.alpha == nil {
		a.alpha = make([]float64, f.Pairs())
	}
	if a.v == nil {
		a.v, a.level, a.centre = make([]float64, len(x)), make([]float64, f.Classes), make([]float64, f.Classes)
		a.residuals = make([]float64, f.Classes)
		a.rng = rand.New(rand.NewPCG(f.env.Seed, 0))
		f.measureSamples()
	}
	a.rho = rho
	f.slope(a.v, a.alpha)
	kernel.Combine(a.v, 1, x, -1/rho, a.v)
	if _, a.net = f.flows(a.alpha); !f.Free {
		clear(a.net)
	}
	kernel.Scale(a.net, -1/rho)
	for k := range a.level {
		a.level[k] = kernel.Dot(f.row(a.v, k), f.Mean)
	}
}

func (f *Fork) measureSamples() {
	a := &f.ascent
	a.squared, a.along, a.meanSquared = f.A.SquaredNorms(), make([]float64, len(f.Class)), kernel.Dot(f.Mean, f.Mean)
	f.A.Mul(a.along, f.Mean)
	for i, product := range a.along {
		// The floor is the rounding of this difference.
		a.squared[i] = max(a.squared[i]-2*product+a.meanSquared, 1e-15*a.squared[i])
		a.along[i] -= a.meanSquared
	}
	if f.Free {
		if a.stiffness = interceptShare * kernel.Dot(a.squared, f.Weight); a.stiffness <= 1e-14*a.meanSquared {
			a.stiffness = cmp.Or(a.meanSquared, 1) // The samples are all the same.
		}
		a.leastStiffness = a.stiffness
	}
}

// shift returns the intercept of class k. Sample i scores <aᵢ, vₖ> − net[k]·along[i] + shift.
func (a *ascent) shift(k int) float64 { return a.centre[k] + a.stiffness*a.net[k] - a.level[k] }

// imbalance returns the total excess of α, which is about what removing it costs the bound.
func (a *ascent) imbalance() float64 { return a.rho * floats.Norm(a.net, 1) / 2 }

// pairGap returns a pair's part of the duality gap, at the residual r = 1 + tᵢₖ − tᵢy.
func pairGap(r, alpha, weight float64) float64 {
	if r > 0 {
		return (weight - alpha) * r
	}
	return -alpha * r
}

// listActive scores every pair, lists those that may move, and returns the duality gap.
func (f *Fork) listActive() (gap float64) {
	a, n := &f.ascent, len(f.Class)
	margins, shifts, residuals := f.Margins(a.v), make([]float64, f.Classes), a.residuals[:f.Classes]
	for k := range shifts {
		shifts[k] = a.shift(k)
	}
	a.active, a.rivals, a.listed = a.active[:0], a.rivals[:0], a.listed+f.Pairs()
	for i, y := range f.Class {
		first, own := len(a.rivals), shifts[y]-a.net[y]*a.along[i]
		residuals = residuals[:0]
		for k, shift := range shifts {
			// A pair with no α that is far from having a loss needs no closer look.
			if r := 1 - margins[k*n+i] + shift - a.net[k]*a.along[i] - own; (r > -nearKink || a.alpha[k*n+i] > 0) && k != int(y) {
				a.rivals, residuals = append(a.rivals, int32(k)), append(residuals, r)
			}
		}
		part, count := f.review(i, a.rivals[first:], residuals)
		if gap, a.rivals = gap+part, a.rivals[:first+count]; count > 0 {
			a.active = append(a.active, activeSample{int32(i), int32(first), int32(count)})
		}
	}
	return gap + a.imbalance()
}

// review returns sample i's part of the duality gap, from the residuals against some rivals. It
// moves the rivals that should stay active to the front, with their residuals, and counts them.
func (f *Fork) review(i int, rivals []int32, residuals []float64) (gap float64, count int) {
	alpha, n, w := f.ascent.alpha[i:], len(f.Class), f.Weight[i]
	if !f.WorstOnly {
		for at, k := range rivals {
			r := residuals[at]
			if part := pairGap(r, alpha[int(k)*n], w); (part > 0 || math.Abs(r) < nearKink) && w > 0 {
				gap, rivals[count], residuals[count], count = gap+part, k, r, count+1
			}
		}
		return gap, count
	}
	worst, total := 0.0, 0.0
	for _, r := range residuals {
		worst = max(worst, r)
	}
	for at, k := range rivals {
		if r, a := residuals[at], alpha[int(k)*n]; a > 0 || r > worst-nearKink {
			gap, total, rivals[count], residuals[count], count = gap+a*(worst-r), total+a, k, r, count+1
		}
	}
	const rounding = 1e-12
	if count == 1 && total >= w*(1-rounding) && residuals[0] >= nearKink || w == 0 {
		return gap, 0 // All the weight rests on the one clear rival.
	}
	return gap + max(0, w-total)*worst, count
}

// sweep maximises over the active α of each sample in turn. It returns the sum of the gaps that it met.
func (f *Fork) sweep() (gap float64) {
	a, n := &f.ascent, len(f.Class)
	a.rng.Shuffle(len(a.active), func(p, q int) { a.active[p], a.active[q] = a.active[q], a.active[p] })
	for p := range a.active {
		s := &a.active[p]
		i, y := int(s.sample), int(f.Class[s.sample])
		own, rivals := f.score(i, y), a.rivals[s.first:][:s.count]
		a.swept += len(rivals) + 1
		for at, k := range rivals {
			a.residuals[at] = 1 + f.score(i, int(k)) - own
		}
		part, count := f.review(i, rivals, a.residuals[:len(rivals)])
		if gap, s.count = gap+part, int32(count); part == 0 || count == 0 {
			continue
		}
		// A unit of α raises the sample's own score by gain, and lowers the rival's by as much.
		gain, wanted, total := max((a.squared[i]+a.stiffness)/a.rho, leastGain/f.Weight[i]), a.residuals[:count], 0.0
		for at, k := range rivals[:count] {
			wanted[at] = a.alpha[int(k)*n+i] + wanted[at]/gain
			total += a.alpha[int(k)*n+i]
		}
		level, outflow := f.level(wanted, total, f.Weight[i]), 0.0
		for at, k := range rivals[:count] {
			alpha := &a.alpha[int(k)*n+i]
			if next := min(max(wanted[at]-level, 0), f.Weight[i]); next != *alpha {
				f.move(i, int(k), *alpha-next)
				outflow, *alpha = outflow+next-*alpha, next
			}
		}
		if outflow != 0 {
			f.move(i, y, outflow)
		}
	}
	a.active = slices.DeleteFunc(a.active, func(s activeSample) bool { return s.count == 0 })
	return gap
}

// level solves one sample's problem. Its new α are the wanted ones, less the level, and clamped to
// [0, w]. The level is the rise in their sum from total, which is what lifts the sample's own
// score; if only the worst rival counts, it is higher where that keeps the sum within w.
func (f *Fork) level(wanted []float64, total, w float64) float64 {
	if len(wanted) == 1 {
		return min(max((wanted[0]+total)/2, 0), w) - total
	}
	// The sum falls as the level rises, and is piecewise linear. Newton's method, held
	// within a bracket, ends on the right piece.
	low, high := -total, max(0, slices.Max(wanted))
	for level, tries := 0.0, 0; ; tries++ {
		sum, slope := 0.0, 0.0
		for _, v := range wanted {
			if v -= level; v >= w && !f.WorstOnly {
				sum += w
			} else if v > 0 {
				sum, slope = sum+v, slope+1
			}
		}
		excess := sum - total - level
		if f.WorstOnly && total+level > w {
			excess = sum - w
		} else {
			slope++
		}
		const rounding, maxTries = 1e-14, 60
		if math.Abs(excess) <= rounding*(w+math.Abs(level))*float64(len(wanted)) || tries == maxTries {
			return level
		}
		if excess > 0 {
			low = level
		} else {
			high = level
		}
		if level += excess / slope; !(low <= level && level <= high) || level == low && tries > 0 || level == high && tries > 0 {
			level = low/2 + high/2
		}
	}
}

func (f *Fork) score(i, k int) float64 {
	a := &f.ascent
	return f.A.Dot(i, f.row(a.v, k)) - a.net[k]*a.along[i] + a.shift(k)
}

// move adds sample i, times outflow/ρ, to class k.
func (f *Fork) move(i, k int, outflow float64) {
	a, step := &f.ascent, outflow/f.ascent.rho
	if f.A.Axpy(f.row(a.v, k), step, i); f.Free {
		a.net[k] += step
		a.level[k] += step * (a.along[i] + a.meanSquared)
	}
}
