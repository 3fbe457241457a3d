package kernel

// DotSparse returns Σ value[k]·x[index[k]].
func DotSparse(index []int32, value, x []float64) float64 {
	value = value[:len(index)]
	var even, odd float64
	k := 0
	for ; k+1 < len(index); k += 2 {
		even += value[k] * x[index[k]]
		odd += value[k+1] * x[index[k+1]]
	}
	if k < len(index) {
		even += value[k] * x[index[k]]
	}
	return even + odd
}

// AxpySparse adds alpha·value[k] to y[index[k]] for every k.
func AxpySparse(y []float64, alpha float64, index []int32, value []float64) {
	value = value[:len(index)]
	k := 0
	// Four addresses are found before any is written to, so that no load waits behind a store.
	for ; k+4 <= len(index); k += 4 {
		j, v := index[k:k+4:k+4], value[k:k+4:k+4]
		y0, y1, y2, y3 := &y[j[0]], &y[j[1]], &y[j[2]], &y[j[3]]
		d0, d1, d2, d3 := alpha*v[0], alpha*v[1], alpha*v[2], alpha*v[3]
		*y0 += d0
		*y1 += d1
		*y2 += d2
		*y3 += d3
	}
	for ; k < len(index); k++ {
		y[index[k]] += alpha * value[k]
	}
}
