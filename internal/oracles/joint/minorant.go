package joint

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
)

// Minorant stores the slope of the minorant that alpha gives, and returns its offset. It
// first makes alpha valid, in place: within its box and, with free intercepts, a circulation.
func (l *Loss) Minorant(slope, alpha []float64) (offset float64) {
	l.clamp(alpha)
	if l.Free {
		l.spreadExcess(alpha)
		l.cancelExcess(alpha)
	}
	l.slope(slope, alpha)
	return floats.Sum(alpha)
}

func (l *Loss) clamp(alpha []float64) {
	for k := range l.Classes {
		row := l.row(alpha, k)
		for i, w := range l.Weight {
			if a := row[i]; a > w {
				row[i] = w
			} else if !(a > 0) {
				row[i] = 0
			}
		}
	}
	for i, y := range l.Class {
		alpha[int(y)*len(l.Class)+i] = 0
	}
	if !l.WorstOnly {
		return
	}
	for i, total := range l.totals(alpha) {
		for q := i; q < len(alpha) && total > l.Weight[i]; q += len(l.Class) {
			alpha[q] *= l.Weight[i] / total
		}
	}
}

// totals returns the sum of each sample's α.
func (l *Loss) totals(alpha []float64) []float64 {
	total := make([]float64, len(l.Class))
	for k := range l.Classes {
		kernel.Axpy(total, 1, l.row(alpha, k))
	}
	return total
}

// slope stores Σ αᵢₖ(eₖ − e_y)⊗aᵢ in dst.
func (l *Loss) slope(dst, alpha []float64) {
	total, signed := l.totals(alpha), make([]float64, len(l.Class))
	for k := range l.Classes {
		copy(signed, l.row(alpha, k))
		for i, y := range l.Class {
			if int(y) == k {
				signed[i] = -total[i]
			}
		}
		l.A.MulT(l.row(dst, k), signed)
	}
}

// flows returns the matrix whose entry (k, y) is the flow into class k from class y,
// and each class's excess: what flows into it less what flows out.
func (l *Loss) flows(alpha []float64) (into kernel.Dense, excess []float64) {
	into, excess = kernel.NewDense(l.Classes, l.Classes), make([]float64, l.Classes)
	for k := range l.Classes {
		from := into.Row(k)
		for i, a := range l.row(alpha, k) {
			if a != 0 {
				from[l.Class[i]] += a
			}
		}
		excess[k] += floats.Sum(from)
		kernel.Axpy(excess, -1, from)
	}
	return into, excess
}

// spreadExcess removes the excess, as far as it can, by the change δ that is least in the
// norm Σδ²/slack. The slack of an α is its distance from the nearer end of its box, so the
// change falls on pairs at their kinks, where it costs the bound least. It is
// δᵢₖ = slackᵢₖ(p_y − pₖ), where Lp = excess for the Laplacian L of the slacks.
func (l *Loss) spreadExcess(alpha []float64) {
	_, p := l.flows(alpha)
	slackOf := func(i int, a float64) float64 { return min(a, l.Weight[i]-a) }
	if l.WorstOnly {
		// A sample's α share the room that is left under its weight.
		total := l.totals(alpha)
		slackOf = func(i int, a float64) float64 { return a * min(1, max(0, l.Weight[i]/total[i]-1)) }
	}
	laplacian := kernel.NewDense(l.Classes, l.Classes)
	for k := range l.Classes {
		for i, a := range l.row(alpha, k) {
			if a != 0 {
				y, slack := int(l.Class[i]), slackOf(i, a)
				laplacian.Row(max(k, y))[min(k, y)] -= slack
				laplacian.Row(k)[k] += slack
				laplacian.Row(y)[y] += slack
			}
		}
	}
	// L is singular, so one class of each connected group keeps p = 0.
	const singular = 1e-10
	kernel.CholeskyFloor(laplacian, singular)
	kernel.CholeskySolve(laplacian, p)
	if slices.ContainsFunc(p, func(v float64) bool { return v-v != 0 }) {
		return
	}
	for k := range l.Classes {
		row := l.row(alpha, k)
		for i, a := range row {
			if a != 0 {
				row[i] = min(l.Weight[i], a+slackOf(i, a)*min(max(p[l.Class[i]]-p[k], -1), 1))
			}
		}
	}
}

// cancelExcess makes alpha a circulation. Any flow is a circulation plus flows along paths
// that end in classes with an excess, so it finds those paths and takes them away.
func (l *Loss) cancelExcess(alpha []float64) {
	into, excess := l.flows(alpha)
	kept := kernel.View(l.Classes, l.Classes, slices.Clone(into.Data))
	next := make([]int, l.Classes)
	for end := range excess {
		for excess[end] > 0 {
			start := sourceOf(end, kept, excess, next)
			if start < 0 {
				break // What is left is the rounding of the sums.
			}
			amount := min(excess[end], -excess[start])
			for y := start; y != end; y = next[y] {
				amount = min(amount, kept.Row(next[y])[y])
			}
			for y := start; y != end; y = next[y] {
				kept.Row(next[y])[y] -= amount
			}
			excess[end] -= amount
			excess[start] += amount
		}
	}
	for k := range l.Classes {
		row, kept, into := l.row(alpha, k), kept.Row(k), into.Row(k)
		for i, a := range row {
			if y := l.Class[i]; a != 0 && kept[y] != into[y] {
				row[i] *= kept[y] / into[y]
			}
		}
	}
}

// sourceOf searches against the flow, breadth first, from end to a class with a deficit.
// It returns that class or -1, and leaves in next each class's successor on the way to end.
func sourceOf(end int, into kernel.Dense, excess []float64, next []int) int {
	for k := range next {
		next[k] = -1
	}
	next[end] = end
	for queue := []int{end}; len(queue) > 0; queue = queue[1:] {
		for y, flow := range into.Row(queue[0]) {
			if flow > 0 && next[y] < 0 {
				if next[y] = queue[0]; excess[y] < 0 {
					return y
				}
				queue = append(queue, y)
			}
		}
	}
	return -1
}
