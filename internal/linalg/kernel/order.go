package kernel

import "math"

// Order returns the places of x's entries, from the least entry to the greatest. Equal entries
// keep their order, and a NaN comes first or last. It is a radix sort, which on 100,000 numbers
// is several times as fast as comparing them.
func Order(x []float64) []int32 {
	const digitBits, digits = 11, 6
	digit := func(key uint64, d int) uint64 { return key >> (d * digitBits) & (1<<digitBits - 1) }
	keys, order, next := make([]uint64, len(x)), make([]int32, len(x)), make([]int32, len(x))
	var counts [digits][1 << digitBits]int32
	for i, v := range x {
		// With the sign flipped, and all the bits of a negative number, the bits rise as the
		// numbers do. Adding 0 makes −0 into 0.
		bits := math.Float64bits(v + 0)
		keys[i], order[i] = bits^(uint64(int64(bits)>>63)|1<<63), int32(i)
		for d := range counts {
			counts[d][digit(keys[i], d)]++
		}
	}
	for d := range counts {
		starts, sum := &counts[d], int32(0)
		for k, count := range starts {
			starts[k], sum = sum, sum+count
		}
		for _, i := range order {
			start := &starts[digit(keys[i], d)]
			next[*start] = i
			*start++
		}
		order, next = next, order
	}
	return order
}
