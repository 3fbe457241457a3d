package main

import (
	"bytes"
	"os"
	"runtime"
	"runtime/debug"
	"strings"
	"syscall"
)

// hugeHeap is how much of the heap asks for huge pages. It is address space, and
// takes memory only as it is used.
const hugeHeap = 512 << 20

// preferHugePages asks Linux to back the heap with 2 MB pages, where it grants them
// only on request. A short solve otherwise spends up to two fifths of its time in
// page faults. Go cannot ask for its heap as such, but the advice on a block
// outlives the block, and later allocations take its place.
func preferHugePages() {
	if !hugePagesOnRequest() || strings.Contains(os.Getenv("GODEBUG"), "disablethp=1") || addressSpaceIsLimited() {
		return
	}
	// Go clears the whole of a block that begins in used memory, so the blocks are small.
	const size = 8 << 20
	pace := debug.SetGCPercent(-1)
	blocks := make([][]byte, hugeHeap/size)
	for i := range blocks {
		blocks[i] = make([]byte, size)
		_ = syscall.Madvise(blocks[i], syscall.MADV_HUGEPAGE) // a refusal costs only speed
	}
	clear(blocks)
	runtime.GC()
	debug.SetGCPercent(pace)
}

func hugePagesOnRequest() bool {
	mode, _ := os.ReadFile("/sys/kernel/mm/transparent_hugepage/enabled")
	return bytes.Contains(mode, []byte("[madvise]"))
}

// addressSpaceIsLimited reports a ulimit -v or -d. The heap never gives address space back, so
// the blocks could then take the room that one larger array needs later.
func addressSpaceIsLimited() bool {
	for _, resource := range []int{syscall.RLIMIT_AS, syscall.RLIMIT_DATA} {
		var limit syscall.Rlimit
		if syscall.Getrlimit(resource, &limit) != nil || limit.Cur < 64*hugeHeap {
			return true
		}
	}
	return false
}
