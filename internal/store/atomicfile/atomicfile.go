// Package atomicfile writes files so that a reader, or a crash, finds either
// the old content or the whole of the new.
package atomicfile

import (
	"bufio"
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

// Write replaces the file at path with what write produces, by way of a
// temporary file that is synced and renamed. On an error the old file stays. A
// link is followed, even to a file that is not there yet. A device or a pipe is
// written in place, and a file that the process has open, such as /dev/stdout, is appended to.
func Write(path string, write func(io.Writer) error) error {
	d, err := locate(path)
	if err == nil {
		err = d.replace(write)
	}
	return explain(path, err)
}

// Check reports why [Write] would fail, as far as that can be known beforehand.
// It changes nothing.
func Check(path string) error {
	d, err := locate(path)
	if err != nil || d.isStream {
		return explain(path, err)
	}
	f, err := d.createTemporary()
	if err == nil {
		err = errors.Join(f.Close(), os.Remove(f.Name()))
	}
	return explain(path, err)
}

// A destination is where a file will go, once links are followed.
type destination struct {
	path string
	old  fs.FileInfo // nil if nothing is there yet
	// isStream is set if it must be written in place: through open, unless that is nil.
	isStream bool
	open     *os.File
}

func locate(path string) (destination, error) {
	old, err := os.Stat(path)
	target, isDescriptor := follow(path)
	switch {
	case errors.Is(err, fs.ErrNotExist) && isDescriptor:
		return destination{}, errors.New("that file descriptor is not open")
	case errors.Is(err, fs.ErrNotExist):
		return destination{path: target}, nil
	case err != nil:
		return destination{}, err
	case old.IsDir():
		return destination{}, errors.New("it is a folder; give the name of a file")
	}
	// The process's own handle keeps what it writes there before and after in order.
	for _, standard := range []*os.File{os.Stdout, os.Stderr} {
		if info, err := standard.Stat(); err == nil && os.SameFile(info, old) {
			return destination{isStream: true, open: standard}, nil
		}
	}
	if isDescriptor || !old.Mode().IsRegular() {
		return destination{path: path, old: old, isStream: true}, nil
	}
	// A rename would replace even a file that its owner has made read-only.
	f, err := os.OpenFile(path, os.O_WRONLY, 0)
	if err != nil {
		return destination{}, err
	}
	if err := f.Close(); err != nil {
		return destination{}, err
	}
	return destination{path: target, old: old}, nil
}

// follow returns the name at the end of path's links, whether or not a file has it. It stops
// at the name of a file descriptor, such as /dev/fd/3, and reports that.
func follow(path string) (target string, isDescriptor bool) {
	const mostLinks = 255 // a loop has failed os.Stat already
	for range mostLinks {
		folder, name := filepath.Split(path)
		folder, err := filepath.EvalSymlinks(cmp.Or(folder, "."))
		if err != nil {
			break
		}
		if folder == "/dev/fd" || strings.HasPrefix(folder, "/proc/") && filepath.Base(folder) == "fd" {
			return path, true
		}
		link, err := os.Readlink(filepath.Join(folder, name))
		if err != nil {
			return filepath.Join(folder, name), false
		}
		if path = link; !filepath.IsAbs(link) {
			path = folder + string(filepath.Separator) + link // not cleaned: a link may come before ".."
		}
	}
	return path, false
}

// createTemporary stays in the destination's folder, since a rename is atomic
// only within a file system.
func (d destination) createTemporary() (*os.File, error) {
	folder := filepath.Dir(d.path)
	f, err := os.OpenFile(filepath.Join(folder, ".mopes-"+rand.Text()+".tmp"), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("the folder %s does not exist; create it first", folder)
	}
	return f, err
}

func (d destination) replace(write func(io.Writer) error) error {
	if d.open != nil {
		return buffered(d.open, write)
	}
	if d.isStream {
		f, err := os.OpenFile(d.path, os.O_WRONLY|os.O_APPEND, 0)
		if err != nil {
			return err
		}
		return errors.Join(buffered(f, write), f.Close())
	}
	f, err := d.createTemporary()
	if err != nil {
		return err
	}
	if d.old != nil {
		_ = f.Chmod(d.old.Mode().Perm()) // Not every file system has permissions.
	}
	if err = buffered(f, write); err == nil {
		err = f.Sync()
	}
	if err = errors.Join(err, f.Close()); err == nil {
		err = os.Rename(f.Name(), d.path)
	}
	if err != nil {
		_ = os.Remove(f.Name()) // The first error is the one to report.
		return err
	}
	// This makes the rename durable. Windows cannot sync a folder, and need not.
	if folder, err := os.Open(filepath.Dir(d.path)); err == nil {
		_ = folder.Sync()
		_ = folder.Close()
	}
	return nil
}

func buffered(f *os.File, write func(io.Writer) error) error {
	w := bufio.NewWriterSize(f, 1<<16)
	if err := write(w); err != nil {
		return err
	}
	return w.Flush()
}

// explain names the file that the user asked for, not the temporary one.
func explain(path string, err error) error {
	if err == nil {
		return nil
	}
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	} else if linkErr, ok := errors.AsType[*os.LinkError](err); ok {
		err = linkErr.Err
	}
	return fmt.Errorf("cannot write %s: %w", path, err)
}
