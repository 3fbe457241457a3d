package kernel

import (
	"fmt"
	"runtime"
	"strings"
	"sync"
	"testing"
)

func TestAPanicOnAnyThreadReachesTheCaller(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(2))
	defer func() {
		if cause := fmt.Sprint(recover()); !strings.Contains(cause, "out of order") || !strings.Contains(cause, "parallel_test.go") {
			t.Errorf("recovered %q, which lacks the cause or its place", cause)
		}
	}()
	var begun sync.WaitGroup
	begun.Add(2)
	Parallel(2, 1, func(_, _ int) {
		begun.Done()
		begun.Wait() // so one of the two is on another goroutine
		panic("out of order")
	})
}
