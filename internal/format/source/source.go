// Package source opens a file or standard input for a reader of any format. It
// undoes gzip, bzip2, xz and zstd compression, told from the content.
package source

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"slices"
)

// MaxPeek is the most that [Source.Peek] can show.
const MaxPeek = 1 << 16

// maxLayers allows for a compressed file that a web server compressed again.
const maxLayers = 2

// A Source is the decompressed content of one input. Its errors give the cause
// alone; whoever reports them adds Name.
type Source struct {
	// Name is the path, or "standard input".
	Name string
	// File is set where the input is a regular file that is not compressed, and
	// Size is then its length. Use it through ReadAt, which does not disturb Read.
	File *os.File
	Size int64

	reader  *bufio.Reader
	closers []io.Closer
}

// Open opens the file at path, or standard input if path is "-". Reads fail with
// ctx's error once it is cancelled. Its own errors name the input.
func Open(ctx context.Context, path string) (*Source, error) {
	if path == "-" {
		return New(ctx, "standard input", patient{ctx, os.Stdin})
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, PathError(path, err)
	}
	info, err := file.Stat()
	if err != nil {
		return nil, errors.Join(PathError(path, err), file.Close())
	}
	var r io.Reader = file
	if !info.Mode().IsRegular() {
		r = patient{ctx, file}
	}
	s, err := New(ctx, path, r)
	if err != nil {
		return nil, errors.Join(err, file.Close())
	}
	if info.Mode().IsRegular() && len(s.closers) == 0 {
		s.File, s.Size = file, info.Size()
	}
	s.closers = append(s.closers, file)
	return s, nil
}

// New returns the content of r under the given name.
func New(ctx context.Context, name string, r io.Reader) (*Source, error) {
	s := &Source{Name: name}
	for layer := 0; ; layer++ {
		s.reader = bufio.NewReaderSize(Cancellable(ctx, r), MaxPeek)
		head, err := s.reader.Peek(magicSize)
		if err != nil && !errors.Is(err, io.EOF) {
			s.Close()
			return nil, PathError(name, err)
		}
		c := findCodec(head)
		if c == nil || layer == maxLayers {
			return s, nil
		}
		stream, err := c.open(s.reader)
		if err != nil {
			s.Close()
			return nil, PathError(name, c.explain(err))
		}
		s.closers = append(s.closers, stream)
		r = decompressed{c, stream}
	}
}

// PathError puts path before the cause of err, without the name of the system call.
func PathError(path string, err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	return fmt.Errorf("%s: %w", path, err)
}

// Read implements [io.Reader].
func (s *Source) Read(p []byte) (int, error) { return s.reader.Read(p) }

// Peek returns the next n bytes, at most MaxPeek, and leaves them to be read. It
// returns fewer at the end of the input, or before an error that Read will give.
func (s *Source) Peek(n int) []byte {
	head, _ := s.reader.Peek(min(n, MaxPeek))
	return head
}

// Limit returns a number of bytes that the content cannot exceed.
func (s *Source) Limit() int64 {
	if s.File != nil {
		return s.Size
	}
	return math.MaxInt64
}

// ReaderAt gives random access to the content, as a zip archive needs. Unless it
// is a plain file, that takes a copy in memory. Call it before any Read.
func (s *Source) ReaderAt() (r io.ReaderAt, size int64, err error) {
	if s.File != nil {
		return s.File, s.Size, nil
	}
	var all []byte
	for err == nil && int64(len(all)) <= maxBuffered {
		room := max(len(all), MaxPeek)
		if err := AffordGrowth(int64(len(all) + room)); err != nil {
			return nil, 0, err
		}
		var n int
		all = slices.Grow(all, room)
		n, err = readAsMuch(s, all[len(all):cap(all)])
		all = all[:len(all)+n]
	}
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, 0, err
	}
	if int64(len(all)) > maxBuffered {
		return nil, 0, fmt.Errorf("an archive of over %d GiB must be given as a plain file", maxBuffered>>30)
	}
	// The copy stays in place of the stream, so that the next reader can start again.
	s.reader = bufio.NewReaderSize(bytes.NewReader(all), MaxPeek)
	return bytes.NewReader(all), int64(len(all)), nil
}

// readAsMuch fills p, unless r ends or fails first.
func readAsMuch(r io.Reader, p []byte) (n int, err error) {
	for n < len(p) && err == nil {
		var m int
		m, err = r.Read(p[n:])
		n += m
	}
	return n, err
}

const maxBuffered int64 = 4 << 30

// Close releases the file and the decompressors. Nothing was written, so nothing can be lost.
func (s *Source) Close() {
	for _, c := range s.closers {
		_ = c.Close()
	}
	s.closers = nil
}

// ReadFull reads the n bytes that a header has promised, or fails with
// [io.ErrUnexpectedEOF]. A stream cannot be asked its length, so the buffer grows
// eightfold each time it fills: a false promise costs little memory, and a true
// one a seventh more copying.
func ReadFull(r io.Reader, n int) ([]byte, error) {
	shift := 0
	for n>>shift > MaxPeek {
		shift += 3
	}
	var data []byte
	for ; shift >= 0; shift -= 3 {
		if err := Afford(int64(n >> shift)); err != nil {
			return nil, err
		}
		grown := make([]byte, n>>shift)
		have := copy(grown, data)
		data = grown
		if _, err := io.ReadFull(r, data[have:]); errors.Is(err, io.EOF) {
			return nil, io.ErrUnexpectedEOF
		} else if err != nil {
			return nil, err
		}
	}
	return data, nil
}

// Cancellable returns a reader that stops at the context's end. It repeats its
// first error, which a bufio.Reader would forget after a Peek.
func Cancellable(ctx context.Context, r io.Reader) io.Reader { return &cancellable{ctx: ctx, r: r} }

type cancellable struct {
	ctx context.Context
	r   io.Reader
	err error
}

func (c *cancellable) Read(p []byte) (n int, err error) {
	if c.err == nil {
		c.err = c.ctx.Err()
	}
	if c.err == nil {
		n, c.err = c.r.Read(p[:min(len(p), 1<<24)])
	}
	return n, c.err
}

// patient reads a pipe or a terminal, which may block for ever, and gives up at
// the context's end.
type patient struct {
	ctx context.Context
	r   io.Reader
}

func (w patient) Read(p []byte) (int, error) {
	// An abandoned read may yet write, so it gets a buffer of its own.
	own := make([]byte, min(len(p), MaxPeek))
	done := make(chan error, 1)
	go func() {
		n, err := w.r.Read(own)
		own = own[:n]
		done <- err
	}()
	select {
	case err := <-done:
		return copy(p, own), err
	case <-w.ctx.Done():
		return 0, w.ctx.Err()
	}
}
