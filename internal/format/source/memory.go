package source

import (
	"runtime"

	"github.com/mopes-opt/mopes/internal/memory"
)

// Afford returns an error, for its caller to put the input's name before, unless the heap
// has room for this many more bytes.
func Afford(bytes int64) error {
	return AffordFor(bytes, "reading it", "give fewer rows or columns, or allow more memory")
}

// AffordFor is [Afford] with the words of [memory.Check].
func AffordFor(bytes int64, job, advice string) error {
	const trifle = 16 << 20
	if bytes < trifle {
		return nil
	}
	check := func() error {
		var stats runtime.MemStats
		runtime.ReadMemStats(&stats)
		return memory.Check(int64(stats.HeapAlloc)+bytes, job, advice)
	}
	if check() == nil {
		return nil
	}
	runtime.GC() // Some of the heap may be garbage.
	return check()
}

// AffordGrowth is [Afford] for arrays that grow, as the input arrives, to this many bytes.
// Their earlier copies keep their addresses, which count against ulimit -v and are too
// short to be used again; by doubling, those add up to as much as the new ones.
func AffordGrowth(bytes int64) error {
	return AffordFor(bytes+bytes/2, "reading on", "give it as a plain file, which needs less, or give fewer rows")
}
