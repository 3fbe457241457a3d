package kernel

import (
	"os"
	"slices"
	"testing"
)

// The other tests try only the levels that are detected, so without this one they could pass
// on an emulator and never run the assembly.
func TestNEONIsTested(t *testing.T) {
	if slices.Contains(supportedLevels(), neon) {
		return
	}
	if os.Getenv("CI") == "true" {
		t.Fatal("NEON with UDOT was not detected")
	}
	t.Skip("this processor lacks UDOT")
}
