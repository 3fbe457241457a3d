package kernel

import (
	"fmt"
	"runtime"
	"runtime/debug"
	"sync"
	"sync/atomic"
)

// Parallel calls body on disjoint ranges that cover 0 to n−1: one for each thread,
// but none shorter than grain. The ranges depend on n, grain and the thread count
// alone. It is safe to nest, and to call from many goroutines.
func Parallel(n, grain int, body func(lo, hi int)) {
	if n <= 0 {
		return
	}
	parts := threadsFor(n, grain)
	if parts == 1 {
		body(0, n)
		return
	}
	spread(parts, func(p int) { body(share(n, p, parts), share(n, p+1, parts)) })
}

// share returns where part p starts when n items are cut into equal parts.
func share(n, p, parts int) int { return n/parts*p + min(p, n%parts) }

// threadsFor returns how many threads can each be given grain of the work.
func threadsFor(work, grain int) int {
	grain = max(grain, 1)
	if work/2 < grain {
		return 1
	}
	return min(runtime.GOMAXPROCS(0), work/grain)
}

// spread runs task(0) to task(parts−1) concurrently. The caller takes any part
// that no other thread has started, so it never waits for one to wake up.
//
// A panic in a task is raised again in the caller, once all have ended. On another
// goroutine nobody could recover from it, and it would end a program that embeds us.
func spread(parts int, task func(p int)) {
	var team struct {
		next    atomic.Int64
		pending sync.WaitGroup
		fault   atomic.Pointer[string]
	}
	team.pending.Add(parts)
	run := func(p int) {
		defer func() {
			if cause := recover(); cause != nil {
				team.fault.CompareAndSwap(nil, new(fmt.Sprintf("%v\n%s", cause, debug.Stack())))
			}
			team.pending.Done()
		}()
		task(p)
	}
	work := func() {
		for p := int(team.next.Add(1)) - 1; p < parts; p = int(team.next.Add(1)) - 1 {
			run(p)
		}
	}
	// One goroutine more than is needed: the scheduler holds the newest back for
	// this thread, and an idle thread sleeps before it steals that one.
	for range parts {
		go work()
	}
	work()
	team.pending.Wait()
	if fault := team.fault.Load(); fault != nil {
		panic(*fault)
	}
}
