// Package compat holds what the project has promised to keep, as lists in the
// folder api, to what it offers now.
package compat

import (
	"os"
	"slices"
	"strings"
	"testing"
)

// Check compares the offered lines with those recorded in the file at path. A
// recorded line that is no longer offered is a break. A new line must be recorded,
// which MOPES_RECORD=1 does; nothing here ever removes one.
func Check(t *testing.T, path string, offered []string) {
	t.Helper()
	content, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	recorded := strings.FieldsFunc(string(content), func(r rune) bool { return r == '\n' || r == '\r' })
	for _, line := range recorded {
		if !slices.Contains(offered, line) {
			t.Errorf("a promise is broken; %s has\n\t%s", path, line)
		}
	}
	added := slices.DeleteFunc(slices.Clone(offered), func(line string) bool { return slices.Contains(recorded, line) })
	switch {
	case len(added) == 0:
	case os.Getenv("MOPES_RECORD") == "":
		t.Errorf("these are new; to promise them for good, run this test with MOPES_RECORD=1:\n\t%s", strings.Join(added, "\n\t"))
	default:
		all := slices.Compact(slices.Sorted(slices.Values(append(recorded, added...))))
		if err := os.WriteFile(path, []byte(strings.Join(all, "\n")+"\n"), 0o600); err != nil {
			t.Fatal(err)
		}
	}
}
