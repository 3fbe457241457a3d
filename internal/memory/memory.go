// Package memory tells how much memory this process may use, so that a job that cannot
// fit is refused in one line before it starts. The Go runtime cannot recover from a
// failed allocation, and a container's limit kills without a word.
//
// The limits are read from /proc and /sys. Where those do not exist, no job is refused.
package memory

import (
	"fmt"
	"io/fs"
	"math"
	"os"
	"path"
	"runtime"
	"runtime/debug"
	"strconv"
	"strings"
)

const (
	unlimited = math.MaxInt64
	// assumed stands in for the machine's memory where the system does not say.
	assumed = 8 << 30
	// arenaSlack allows for the 64 MB pieces in which the runtime maps its heap, and for
	// the stacks of threads that have not started yet.
	arenaSlack = 128 << 20
)

// A limit is the most that the heap can hold, and the words for what sets it.
type limit struct {
	bytes int64
	cause string
}

// Budget returns the bytes that a job may plan on, the data already read included: three
// quarters of what the machine, the container and ulimit allow, or GOMEMLIMIT if that is
// set and is within what they allow.
func Budget() int64 {
	hard := processLimit().bytes
	if soft := debug.SetMemoryLimit(-1); soft < hard {
		return soft
	}
	if hard == unlimited {
		hard = assumed
	}
	return hard / 4 * 3
}

// Check returns an error if a heap of need bytes, the data already read included, is more
// than the machine, the container or ulimit allows. The error names the job and ends with the advice:
//
//	fitting 9000 classes needs about 7.2 GB of memory, but ulimit -v leaves 1.7 GB; use fewer classes
func Check(need int64, job, advice string) error {
	if l := processLimit(); need > l.bytes {
		return fmt.Errorf("%s needs about %s of memory, but %s %s; %s", job, Format(need), l.cause, Format(l.bytes), advice)
	}
	return nil
}

// Confine makes the garbage collector keep the heap within [Budget] where it can.
// Otherwise garbage may double the heap, and end a job that would fit. It changes a
// setting of the whole process, so only a main package should call it.
func Confine() {
	if processLimit().bytes < unlimited {
		debug.SetMemoryLimit(Budget())
	}
}

// Format returns a number of bytes as people read one, such as "1.7 GB".
func Format(bytes int64) string {
	switch size := float64(bytes); {
	case size >= 99.5e9:
		return fmt.Sprintf("%.0f GB", size/1e9)
	case size >= 999.5e6:
		return fmt.Sprintf("%.1f GB", size/1e9)
	default:
		return fmt.Sprintf("%.0f MB", math.Ceil(size/1e6))
	}
}

func processLimit() limit {
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return tightest(os.DirFS("/"), int64(stats.HeapSys))
}

// tightest returns the least of the limits that the system's files tell of. heap is the
// address space that the heap already has.
func tightest(root fs.FS, heap int64) limit {
	least := limit{bytes: unlimited}
	lower := func(bytes int64, cause string) {
		if bytes < least.bytes {
			least = limit{max(bytes, 0), cause}
		}
	}
	if kilobytes, ok := number(root, "proc/meminfo", "MemTotal:"); ok {
		lower(kilobytes<<10, "this machine has")
	}
	for _, file := range cgroupFiles(root) {
		if bytes, ok := number(root, file, ""); ok {
			lower(bytes, "the container's limit is")
		}
	}
	for _, r := range []struct{ limit, used, cause string }{
		{"Max address space", "VmSize:", "ulimit -v leaves"},
		{"Max data size", "VmData:", "ulimit -d leaves"},
	} {
		// These limits count the runtime's own reservations too, which come to a gigabyte or so.
		if bytes, ok := number(root, "proc/self/limits", r.limit); ok {
			kilobytes, _ := number(root, "proc/self/status", r.used)
			lower(bytes-max(kilobytes<<10-heap, 0)-arenaSlack, r.cause)
		}
	}
	return least
}

// cgroupFiles lists the files that may hold a memory limit for this process: those of its
// control group and of every group above it, under both versions of cgroups.
func cgroupFiles(root fs.FS) (files []string) {
	groups, _ := fs.ReadFile(root, "proc/self/cgroup") // Without it there are no groups.
	for line := range strings.Lines(string(groups)) {
		// A line is "id:controllers:path". Version 2 lists no controllers.
		_, rest, _ := strings.Cut(strings.TrimSpace(line), ":")
		controllers, group, _ := strings.Cut(rest, ":")
		mount, name := "sys/fs/cgroup", "memory.max"
		if strings.Contains(controllers, "memory") {
			mount, name = "sys/fs/cgroup/memory", "memory.limit_in_bytes"
		} else if controllers != "" {
			continue
		}
		for group = path.Clean("/" + group); group != "/"; group = path.Dir(group) {
			files = append(files, path.Join(mount, group, name))
		}
		files = append(files, path.Join(mount, name))
	}
	return files
}

// number returns the positive number that follows label at the start of a line of the file.
// A word there, such as "max" or "unlimited", is no number.
func number(root fs.FS, file, label string) (n int64, ok bool) {
	content, _ := fs.ReadFile(root, file) // A file that cannot be read sets no limit.
	for line := range strings.Lines(string(content)) {
		rest, found := strings.CutPrefix(line, label)
		if words := strings.Fields(rest); found && len(words) > 0 {
			n, err := strconv.ParseInt(words[0], 10, 64)
			return n, err == nil && n > 0
		}
	}
	return 0, false
}
