//go:build unix

package atomicfile

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestADanglingLinkIsFollowed(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := errors.Join(os.Mkdir("sub", 0o700), os.Symlink("sub/next", "link"), os.Symlink("file", "sub/next"), os.Symlink("absent/file", "lost")); err != nil {
		t.Fatal(err)
	}
	if err := Write("link", writing("new", nil)); err != nil {
		t.Fatal(err)
	}
	content, err := os.ReadFile("sub/file")
	if target, _ := os.Readlink("link"); string(content) != "new" || target != "sub/next" {
		t.Errorf("the file has %q (%v), and the link leads to %q", content, err, target)
	}
	if err := Check("lost"); err == nil || !strings.Contains(err.Error(), "absent does not exist") {
		t.Errorf("a link into no folder: %v", err)
	}
}

func TestAnOpenFileIsAppendedTo(t *testing.T) {
	log, err := os.Create(filepath.Join(t.TempDir(), "log"))
	if err != nil {
		t.Fatal(err)
	}
	defer func(old *os.File) { os.Stderr = old }(os.Stderr)
	err = errors.Join(writing("old ", nil)(log), Write(fmt.Sprint("/dev/fd/", log.Fd()), writing("descriptor ", nil)))
	_, seekErr := log.Seek(0, io.SeekEnd)
	os.Stderr = log
	if err := errors.Join(err, seekErr, Write(log.Name(), writing("standard ", nil)), writing("last", nil)(log), log.Close()); err != nil {
		t.Fatal(err)
	}
	if content, err := os.ReadFile(log.Name()); string(content) != "old descriptor standard last" {
		t.Errorf("got %q, %v", content, err)
	}
}
