package completion

import (
	"fmt"
	"math"
	"os"
	"runtime/debug"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
)

const (
	// The numbers that a solve holds for each observed entry, and for each row or
	// column and unit of rank. The second allows for a mix of two points, and for
	// factors that are not yet collected.
	floatsPerEntry, floatsPerFactor = 20, 10
	// assumedMemory stands in where the system does not say.
	assumedMemory = 8 << 30
)

// Memory returns the bytes that a solve may plan on: GOMEMLIMIT if that is set, and
// otherwise three quarters of the memory of the machine or the container.
func Memory() int64 {
	if limit := debug.SetMemoryLimit(-1); limit < math.MaxInt64 {
		return limit
	}
	total := int64(assumedMemory)
	if kilobytes, ok := scan("/proc/meminfo", "MemTotal: %d"); ok {
		total = kilobytes << 10
	}
	for _, path := range []string{"/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"} {
		if limit, ok := scan(path, "%d"); ok {
			total = min(total, limit)
		}
	}
	return total / 4 * 3
}

func scan(path, format string) (n int64, ok bool) {
	content, err := os.ReadFile(path)
	if err == nil {
		_, err = fmt.Sscanf(string(content), format, &n)
	}
	return n, err == nil && n > 0
}

// AffordableRank returns the highest rank, at least 1, at which a solve fits in so many bytes.
func AffordableRank(p *kernel.Pattern, bytes int64) int {
	floats := bytes/8 - floatsPerEntry*int64(p.Len())
	return int(min(max(floats/(floatsPerFactor*int64(p.Rows+p.Cols)), 1), int64(p.Cols)))
}
