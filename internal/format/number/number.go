// Package number is the one place where text becomes a number: plainly spelt, as
// programs write it, or with separators and signs, as people do.
package number

import (
	"math"
	"math/bits"
	"strconv"
	"strings"

	"github.com/mopes-opt/mopes/internal/format/text"
)

// Largest bounds the numbers that a fit can use: the square of a greater one may overflow.
const Largest = 1e150

// pow5 has the powers of 5 that fit in 64 bits.
var pow5 = func() (p [28]uint64) {
	p[0] = 1
	for k := 1; k < len(p); k++ {
		p[k] = 5 * p[k-1]
	}
	return p
}()

// pow10 has the powers of 10 that a float64 holds exactly.
var pow10 = [...]float64{
	1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11,
	1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22,
}

// Plain parses all of b as by [Scan].
func Plain(b []byte, point byte) (x float64, ok bool) {
	x, n := Scan(b, point)
	return x, n > 0 && n == len(b)
}

// Parse returns the finite number that s spells plainly, with a decimal point.
func Parse(s string) (x float64, ok bool) { return Plain([]byte(strings.TrimSpace(s)), '.') }

// Scan parses the decimal number that starts b, with point as its decimal
// mark. It returns the nearest float64 and the number of bytes used, which is 0
// where there is no number or it overflows.
func Scan(b []byte, point byte) (x float64, n int) {
	if len(b) > 0 && (b[0] == '-' || b[0] == '+') {
		n++
	}
	// The number is m·10^e.
	var m uint64
	first := n
	for ; n < len(b) && b[n]-'0' <= 9; n++ {
		m = 10*m + uint64(b[n]-'0')
	}
	digits, e := n-first, 0
	if n < len(b) && b[n] == point {
		n++
		first = n
		if digits <= 1 && m == 0 { // leading zeros cannot overflow m
			for ; n < len(b) && b[n] == '0'; n++ {
			}
		}
		significant := n
		for ; n < len(b) && b[n]-'0' <= 9; n++ {
			m = 10*m + uint64(b[n]-'0')
		}
		if e = first - n; e == 0 && digits == 0 {
			return 0, 0
		}
		digits += n - significant
	} else if digits == 0 {
		return 0, 0
	}
	if n < len(b) && b[n]|0x20 == 'e' {
		exponent, size := scanExponent(b[n+1:])
		if size > 0 {
			e, n = e+exponent, n+1+size
		}
	}

	switch {
	case digits > 19:
		return parseLong(b[:n], point)
	case m <= 1<<53 && e <= 0 && -e < len(pow10): // exact operands, so one rounding
		x = float64(int64(m)) / pow10[-e]
	case m <= 1<<53 && e > 0 && e < len(pow10):
		x = float64(int64(m)) * pow10[e]
	case m > 0 && e <= 0 && -e < len(pow5):
		x = divide(m, -e)
	default:
		return parseLong(b[:n], point)
	}
	if b[0] == '-' {
		x = -x
	}
	return x, n
}

func scanExponent(b []byte) (e, n int) {
	if len(b) > 0 && (b[0] == '-' || b[0] == '+') {
		n++
	}
	first := n
	for ; n < len(b) && b[n]-'0' <= 9; n++ {
		e = min(10*e+int(b[n]-'0'), 1<<27)
	}
	switch {
	case n == first:
		return 0, 0
	case b[0] == '-':
		return -e, n
	}
	return e, n
}

// divide returns m/10^k = m/5^k · 2^−k, correctly rounded. The quotient q has 63
// or 64 bits, so its last bit can stand for the remainder in the one rounding to 53.
func divide(m uint64, k int) float64 {
	shiftM, shiftD := bits.LeadingZeros64(m), bits.LeadingZeros64(pow5[k])
	m <<= shiftM
	q, remainder := bits.Div64(m>>1, m<<63, pow5[k]<<shiftD)
	if remainder != 0 {
		q |= 1
	}
	return float64(q) * math.Float64frombits(uint64(1023-63-k-shiftM+shiftD)<<52)
}

func parseLong(b []byte, point byte) (x float64, n int) {
	x, err := strconv.ParseFloat(strings.Replace(string(b), string(rune(point)), ".", 1), 64)
	if err != nil {
		return 0, 0
	}
	return x, len(b)
}

// ScanIndex parses the digits that start b, and returns their value, or at
// least 10^17 if it is greater, and their number.
func ScanIndex(b []byte) (index int64, n int) {
	for ; n < len(b) && b[n]-'0' <= 9; n++ {
		index = min(10*index+int64(b[n]-'0'), 1e17)
	}
	return index, n
}

// NotFinite says what is wrong with a cell that [Plain] refuses.
func NotFinite(cell string) string {
	if IsInfinite(cell) {
		return text.Quote(cell) + " is not finite"
	}
	if x, ok := Parse(cell); ok && math.Abs(x) > Largest {
		return text.Quote(cell) + " is too large to compute with"
	}
	return text.Quote(cell) + " is not a number"
}

// IsInfinite reports whether cell spells an infinity.
func IsInfinite(cell string) bool {
	switch strings.ToLower(strings.TrimLeft(cell, "+-−")) {
	case "inf", "infinity", "∞":
		return true
	}
	return false
}
