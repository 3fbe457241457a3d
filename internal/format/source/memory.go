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

// A Vocabulary counts the memory of distinct words as a reader gathers them, which no count of rows foretells.
type Vocabulary struct{ bytes, checked int64 }

// Add counts a word of the given length, with its place in a map and in a list.
func (v *Vocabulary) Add(length int) {
	const overhead = 100
	v.bytes += int64(length) + overhead
}

// Check returns an error unless there is room for as much again, as sorting the words into
// levels needs. It looks only when they have grown by a quarter.
func (v *Vocabulary) Check() error {
	if 4*v.bytes <= 5*v.checked {
		return nil
	}
	v.checked = v.bytes
	return AffordFor(v.bytes, "reading its text", "leave columns of long or unique text out of the file, or allow more memory")
}
