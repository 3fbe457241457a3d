package rival

import (
	"math"

	"github.com/mopes-opt/mopes/internal/capability"
	"github.com/mopes-opt/mopes/internal/oracles/piecewise"
	"github.com/mopes-opt/mopes/oracle"
)

// FormOf returns the saddle form of a loss on samples, or nil for another objective.
func FormOf(f oracle.Objective) *piecewise.Form {
	if loss, ok := f.(interface{ Structure() *piecewise.Form }); ok {
		return loss.Structure()
	}
	return nil
}

// BallOf returns the radius of a set that is an l1 or an l2 ball and no more. The
// other radius is +Inf, and for any other set both are.
func BallOf(set oracle.Set) (l1, l2 float64) {
	if outliner, ok := set.(capability.Explicit); ok {
		o := outliner.Constraints()
		if o.Lower == nil && o.Upper == nil && !o.HasSum && math.IsInf(max(o.L1, o.L2), 1) {
			return o.L1, o.L2
		}
	}
	return math.Inf(1), math.Inf(1)
}

// Lipschitz returns a G for [Constants] that holds everywhere, and the part σ² of G²
// that comes from sampling a batch of rows. With wᵢ the steepest slope of term i,
//
//	G² = (Σ wᵢ‖aᵢ‖)² + σ²,   σ² = n·Σ wᵢ²‖aᵢ‖²/batch.
func Lipschitz(form *piecewise.Form, batch int) (g, variance float64) {
	for i, square := range form.A.SquaredNorms() {
		w := max(form.Hi[i], -form.Lo[i])
		g += w * math.Sqrt(square)
		if batch > 0 {
			variance += w * w * square * float64(len(form.Y)) / float64(batch)
		}
	}
	return math.Sqrt(g*g + variance), variance
}

// largestEntry is [Lipschitz] in the norm ‖·‖∞, for any batch: G² = n·Σ wᵢ²‖aᵢ‖∞².
func largestEntry(form *piecewise.Form) float64 {
	sum, buf := 0.0, make([]float64, form.Dim())
	for i := range form.Y {
		_, values := form.A.Row(i, buf)
		top := 0.0
		for _, v := range values {
			top = max(top, math.Abs(v))
		}
		top *= max(form.Hi[i], -form.Lo[i])
		sum += top * top
	}
	return math.Sqrt(sum * float64(len(form.Y)))
}
