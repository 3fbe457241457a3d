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
	for k, j := range index {
		y[j] += alpha * value[k]
	}
}
