// Package testenv finds what some tests need from outside the checkout. Where a
// thing is missing the test is skipped, or fails if CI=true.
package testenv

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

// checkout is the folder that holds go.mod. It is found before any test can change
// the working directory, and not from this file's name, which -trimpath hides.
var checkout = func() string {
	dir, _ := os.Getwd()
	for ; dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			break
		}
	}
	return dir
}()

// Shared returns the path of name inside the folder "shared" beside the checkout.
func Shared(t testing.TB, name string) string {
	t.Helper()
	path := filepath.Join(checkout, "..", "shared", filepath.FromSlash(name))
	if _, err := os.Stat(path); err != nil {
		Missing(t, "../shared/"+name)
	}
	return path
}

// Fashion returns the folder of the Fashion-MNIST files.
func Fashion(t testing.TB) string {
	t.Helper()
	const path = "/usr/share/datasets/fashion-mnist"
	if _, err := os.Stat(path); err != nil {
		Missing(t, "Debian's dataset-fashion-mnist")
	}
	return path
}

// Command returns the path of a program.
func Command(t testing.TB, name string) string {
	t.Helper()
	path, err := exec.LookPath(name)
	if err != nil {
		Missing(t, "the program "+name)
	}
	return path
}

// Missing ends a test that cannot run without what.
func Missing(t testing.TB, what string) {
	t.Helper()
	if os.Getenv("CI") == "true" {
		t.Fatalf("needs %s, which CI must provide", what)
	}
	t.Skipf("needs %s", what)
}
