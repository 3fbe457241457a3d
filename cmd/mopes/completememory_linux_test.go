package main

import (
	"strings"
	"testing"
)

// The file is 25 MB and can be read, but its 25 million ratings need 4 GB.
func TestACompletionThatCannotFitIsRefusedInOneLine(t *testing.T) {
	if testing.Short() {
		t.Skip("the race detector cannot run under ulimit -v")
	}
	t.Chdir(t.TempDir())
	header := "{'descr': '|u1', 'fortran_order': False, 'shape': (5000, 5000), }"
	writeFile(t, "big.npy", "\x93NUMPY\x01\x00\x76\x00"+header+strings.Repeat(" ", 0x75-len(header))+"\n"+strings.Repeat("\x01\x02", 12_500_000))
	cmd, stderr := child(t, "ulimit -v 4000000; GOMAXPROCS=2 ", "complete big.npy --quiet")
	if mustFail(t, cmd, stderr, "completing 25000000 ratings needs about 4.0 GB of memory, but ulimit -v leaves"); strings.Count(stderr.String(), "\n") != 1 {
		t.Errorf("the message is %q", stderr)
	}
}
