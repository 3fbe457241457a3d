package kernel

import "math/rand/v2"

// Select returns what x[rank] would be if x were sorted, in expected linear time.
// It leaves that value there, with none larger before it and none smaller after.
//
//	repeat: partition x around a random entry, and keep the side that holds the rank
//
// Reference: Hoare, "Algorithm 65: Find", Communications of the ACM 4, 1961.
func Select(x []float64, rank int) float64 {
	var random rand.PCG
	for len(x) > 1 {
		pivot := x[random.Uint64()%uint64(len(x))]
		i, j := 0, len(x)-1
		for i <= j {
			for x[i] < pivot {
				i++
			}
			for x[j] > pivot {
				j--
			}
			if i <= j {
				x[i], x[j] = x[j], x[i]
				i, j = i+1, j-1
			}
		}
		switch {
		case rank <= j:
			x = x[:j+1]
		case rank >= i:
			x, rank = x[i:], rank-i
		default:
			return pivot
		}
	}
	return x[0]
}
