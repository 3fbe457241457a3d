package completion

import "github.com/mopes-opt/mopes/internal/linalg/kernel"

// The float64s that a solve holds for each observed entry, and for each row or column
// and unit of rank. The second allows for a mix of two points, and for factors that
// the garbage collector has not yet freed.
const floatsPerEntry, floatsPerFactor = 20, 10

// AffordableRank returns the highest rank at which a solve fits in so many bytes, or else
// the rank that [LeastMemory] allows for.
func AffordableRank(p *kernel.Pattern, bytes int64) int {
	floats := bytes/8 - floatsPerEntry*int64(p.Len())
	return int(min(max(floats/(floatsPerFactor*int64(p.Rows+p.Cols)), kernel.Lanes), int64(p.Cols)))
}

// LeastMemory returns the bytes of a solve whose rank is no more than the narrowest that it stores.
func LeastMemory(entries, rows, cols int) int64 {
	return 8 * (floatsPerEntry*int64(entries) + floatsPerFactor*kernel.Lanes*int64(rows+cols))
}
