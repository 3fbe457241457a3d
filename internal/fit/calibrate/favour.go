package calibrate

import (
	"cmp"
	"slices"
)

// Favour makes class k the likeliest in p, by nearly the least change: k and the classes
// above it share their probability evenly, as in isotonic regression. A boundary that was
// fitted to tell classes apart is as good a guess at where they are equally likely as the
// calibration's own, so this costs no log loss to speak of.
func Favour(p []float64, k int) {
	var rivals []int
	for j, v := range p {
		if j != k && v >= p[k] {
			rivals = append(rivals, j)
		}
	}
	if rivals == nil {
		return
	}
	slices.SortFunc(rivals, func(a, b int) int { return cmp.Compare(p[b], p[a]) })
	level, pooled := p[k], 0
	for pooled < len(rivals) && p[rivals[pooled]] >= level {
		level += (p[rivals[pooled]] - level) / float64(pooled+2)
		pooled++
	}
	// The lead is larger where k was likelier, which keeps the rows in their order.
	lead := 1e-6 * level * (1 + p[k])
	for _, j := range rivals[:pooled] {
		p[j] = level - lead/float64(pooled)
	}
	p[k] = level + lead
}
