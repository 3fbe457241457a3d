package laws

import (
	"fmt"
	"testing"
)

// A Recorder stands in for a test, so that the suites' own tests can see them fail.
type Recorder struct {
	testing.TB
	Failures string
}

// Errorf records a failure.
func (r *Recorder) Errorf(format string, args ...any) { r.Failures += fmt.Sprintf(format, args...) }
