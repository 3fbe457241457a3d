package kernel

import "math"

// Dot returns <x, y>, over the length of x.
func Dot(x, y []float64) float64 { return dot(x, y[:len(x)]) }

// Norm returns ‖x‖, safe from overflow and underflow.
func Norm(x []float64) float64 {
	if sum := dot(x, x); wellScaled(sum) {
		return math.Sqrt(sum)
	}
	return scaledNorm(len(x), func(i int) float64 { return x[i] })
}

// Dist returns ‖x − y‖, safe from overflow and underflow.
func Dist(x, y []float64) float64 {
	if sum := squaredDist(x, y[:len(x)]); wellScaled(sum) {
		return math.Sqrt(sum)
	}
	return scaledNorm(len(x), func(i int) float64 { return x[i] - y[i] })
}

// wellScaled reports whether a sum of squares lost nothing to the range of float64.
func wellScaled(sum float64) bool { return sum > 1e-280 && sum <= math.MaxFloat64 }

// scaledNorm returns the norm of n entries, which it divides by the largest before it squares them.
func scaledNorm(n int, entry func(i int) float64) float64 {
	var largest, sum float64
	for i := range n {
		if v := entry(i); v != 0 {
			largest = max(largest, math.Abs(v))
		}
	}
	if largest == 0 || math.IsInf(largest, 1) {
		return largest
	}
	for i := range n {
		ratio := entry(i) / largest
		sum += ratio * ratio
	}
	return largest * math.Sqrt(sum)
}

// Scale sets x = a·x.
func Scale(x []float64, a float64) { scale(x, a) }

// Axpy sets y = y + a·x, over the length of x.
func Axpy(y []float64, a float64, x []float64) { axpy(y[:len(x)], a, x) }

// Combine sets dst = a·x + b·y; dst may be x or y.
func Combine(dst []float64, a float64, x []float64, b float64, y []float64) {
	combine(dst, a, x[:len(dst)], b, y[:len(dst)])
}

// Mix sets x = (1−t)x + t·y.
func Mix(x, y []float64, t float64) { Combine(x, 1-t, x, t, y) }

// DotBytes returns <a, x>, where a holds levels from 0 to 255.
func DotBytes(a []uint8, x []float64) float64 {
	whole := len(a) &^ 7
	sum := dotBytes(a[:whole], x[:whole])
	for i := whole; i < len(a); i++ {
		sum += float64(a[i]) * x[i]
	}
	return sum
}

// AxpyBytes sets y = y + alpha·a, where a holds levels from 0 to 255.
func AxpyBytes(y []float64, alpha float64, a []uint8) {
	whole := len(a) &^ 7
	axpyBytes(y[:whole], alpha, a[:whole])
	for i := whole; i < len(a); i++ {
		y[i] += alpha * float64(a[i])
	}
}

// CountNonzero returns how many entries of x are not zero.
func CountNonzero(x []float64) (count int) {
	for _, v := range x {
		if math.Float64bits(v)<<1 != 0 { // as integers, which compiles without a branch
			count++
		}
	}
	return count
}
