package memory

import (
	"runtime"
	"runtime/debug"
	"strings"
	"testing"
	"testing/fstest"
)

func TestTheTightestLimitIsFound(t *testing.T) {
	const machine, gb = "MemFree: 1 kB\nMemTotal:  16777216 kB\n", 1 << 30
	for name, c := range map[string]struct {
		files map[string]string
		want  limit
	}{
		"no files": {nil, limit{bytes: unlimited}},
		"no limits": {map[string]string{
			"proc/meminfo": machine, "proc/self/cgroup": "0::/\n", "sys/fs/cgroup/memory.max": "max\n",
			"proc/self/limits": "Max address space  unlimited  unlimited  bytes\n",
		}, limit{16 * gb, "this machine has"}},
		"a batch job's parent group": {map[string]string{
			"proc/meminfo": machine, "proc/self/cgroup": "0::/job/step\n",
			"sys/fs/cgroup/job/step/memory.max": "max\n", "sys/fs/cgroup/job/memory.max": "2147483648\n",
		}, limit{2 * gb, "the container's limit is"}},
		"version 1, mounted at the group": {map[string]string{
			"proc/self/cgroup": "5:cpu:/x\n4:memory:/docker/abc\n", "sys/fs/cgroup/memory/memory.limit_in_bytes": "1073741824\n",
		}, limit{gb, "the container's limit is"}},
		"address space, half of it in the heap": {map[string]string{
			"proc/meminfo": machine, "proc/self/status": "VmPeak: 9 kB\nVmSize:\t2097152 kB\n",
			"proc/self/limits": "Max data size  unlimited  unlimited  bytes\nMax address space  3221225472  unlimited  bytes\n",
		}, limit{2*gb - arenaSlack, "ulimit -v leaves"}},
	} {
		root := fstest.MapFS{}
		for file, content := range c.files {
			root[file] = &fstest.MapFile{Data: []byte(content)}
		}
		if got := tightest(root, gb); got != c.want {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
}

func TestASoftLimitIsPlannedOnButRefusesNothing(t *testing.T) {
	defer debug.SetMemoryLimit(debug.SetMemoryLimit(50e6))
	if err := Check(60e6, "the job", "lower it"); Budget() != 50e6 || err != nil {
		t.Errorf("the budget is %d, and the error %v", Budget(), err)
	}
}

func TestAJobBeyondAnyMachineIsRefused(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("the limits are read on Linux only")
	}
	err := Check(5e15, "the job", "lower it")
	if err == nil || !strings.HasPrefix(err.Error(), "the job needs about 5000000 GB of memory, but ") || !strings.HasSuffix(err.Error(), "B; lower it") {
		t.Errorf("the error is %v", err)
	}
}
