package main

import (
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"testing"
	"unsafe"
)

func TestLaterAllocationsAskForHugePagesAtNoCostInMemory(t *testing.T) {
	if !hugePagesOnRequest() || addressSpaceIsLimited() {
		t.Skip("this system gives huge pages always or never, or limits the address space")
	}
	if os.Getenv("MOPES_TEST_FRESH_HEAP") == "" {
		cmd := exec.Command(os.Args[0], "-test.run=^"+t.Name()+"$")
		cmd.Env = append(os.Environ(), "MOPES_TEST_FRESH_HEAP=1", "GODEBUG=")
		if out, err := cmd.CombinedOutput(); err != nil {
			t.Fatalf("%v\n%s", err, out)
		}
		return
	}
	// A large block that was used and freed is what Go would have to clear.
	runtime.KeepAlive(make([]byte, hugeHeap/100))
	runtime.GC()
	preferHugePages()

	x := make([]byte, hugeHeap/32)
	resident, advised := mappings(t, uintptr(unsafe.Pointer(&x[len(x)/2])))
	if !advised || resident > hugeHeap/4 {
		t.Errorf("a new block asks for huge pages: %v; %d MB are resident", advised, resident>>20)
	}
}

// mappings returns the process's resident bytes, and whether huge pages were asked for at the address.
func mappings(t *testing.T, address uintptr) (resident int, advised bool) {
	smaps, err := os.ReadFile("/proc/self/smaps")
	if err != nil {
		t.Fatal(err)
	}
	inside := false
	for line := range strings.Lines(string(smaps)) {
		var lo, hi uintptr
		var kB int
		if n, _ := fmt.Sscanf(line, "%x-%x", &lo, &hi); n == 2 {
			inside = lo <= address && address < hi
		} else if n, _ := fmt.Sscanf(line, "Rss: %d", &kB); n == 1 {
			resident += kB << 10
		} else if inside && strings.HasPrefix(line, "VmFlags:") {
			advised = strings.Contains(line, " hg")
		}
	}
	return resident, advised
}
