// Package text holds what the readers of text formats share: encodings, line
// ends, byte ranges and numbers.
package text

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
)

const (
	// MaxLine is the greatest length of a line, in bytes.
	MaxLine = 256 << 20
	// MaxLines is the greatest number of lines in a file.
	MaxLines = 2_000_000_000

	firstRead = 4 << 10
	blockSize = 1 << 20
)

// Lines splits text at LF, CRLF and CR.
type Lines struct {
	// Name names the input in messages.
	Name string
	// Number is the line last returned, counted from 1.
	Number int

	ctx   context.Context
	r     io.Reader
	buf   []byte
	pos   int // buf[pos:whole] holds whole lines, not yet returned
	whole int
	err   error // io.EOF once r is spent
}

// NewLines returns the lines of r, which end early if ctx is cancelled.
func NewLines(ctx context.Context, name string, r io.Reader) *Lines {
	return &Lines{Name: name, ctx: ctx, r: r}
}

// LinesOf returns the lines of a result of [Lines.Peek].
func LinesOf(head []byte) *Lines { return &Lines{buf: head, whole: len(head), err: io.EOF} }

// Next returns the next line without its line end. It is valid until the next call.
func (l *Lines) Next() (line []byte, ok bool) {
	if !l.ready() {
		return nil, false
	}
	line = l.buf[l.pos:l.whole]
	if n := bytes.IndexByte(line, '\n'); n >= 0 {
		line = line[:n]
		l.pos++
	}
	l.pos += len(line)
	l.Number++
	if n := len(line) - 1; n >= 0 && line[n] == '\r' {
		line = line[:n]
	}
	return line, true
}

// Peek returns whole lines from the present one on, without consuming them:
// a megabyte of them, or more where that is too little for a few.
func (l *Lines) Peek() []byte {
	const fewLines, plenty = 8, 32 * blockSize
	for l.err == nil {
		head := l.buf[l.pos:l.whole]
		if len(head) >= plenty || len(head) >= blockSize && bytes.Count(head, newline) >= fewLines {
			break
		}
		l.fill()
	}
	return l.buf[l.pos:l.whole]
}

// Count consumes the remaining lines and returns how often mark occurs in them.
func (l *Lines) Count(mark string) int {
	total := 0
	for l.ready() {
		block := l.buf[l.pos:l.whole]
		l.pos = l.whole
		l.Number += bytes.Count(block, newline)
		if !bytes.HasSuffix(block, newline) {
			l.Number++
		}
		if mark != "" {
			total += bytes.Count(block, []byte(mark))
		}
	}
	return total
}

// Err returns what ended the lines early, if anything did.
func (l *Lines) Err() error {
	if errors.Is(l.err, io.EOF) {
		return nil
	}
	return l.err
}

// Errorf returns an error about the present line.
func (l *Lines) Errorf(format string, args ...any) error {
	return Errorf(l.Name, l.Number, format, args...)
}

// Errorf returns an error about a line of the named input.
func Errorf(name string, line int, format string, args ...any) error {
	return fmt.Errorf("%s, line %d: %s", name, line, fmt.Sprintf(format, args...))
}

var newline = []byte{'\n'}

func (l *Lines) ready() bool {
	for l.pos == l.whole && l.err == nil {
		l.fill()
	}
	return l.pos < l.whole
}

// fill reads on, and moves whole past the last line end.
func (l *Lines) fill() {
	switch {
	case l.ctx.Err() != nil:
		l.err = l.ctx.Err()
		return
	case l.Number > MaxLines:
		l.err = fmt.Errorf("%s has more than the limit of %d lines; split it into several files", l.Name, MaxLines)
		return
	}
	l.buf = l.buf[:copy(l.buf, l.buf[l.pos:])]
	l.pos, l.whole = 0, l.whole-l.pos
	if cap(l.buf) < blockSize || len(l.buf) > cap(l.buf)/2 {
		l.buf = slices.Grow(l.buf, min(max(firstRead, 2*cap(l.buf))-len(l.buf), MaxLine/4))
	}
	fresh := max(l.whole, len(l.buf)-1) // a final CR is still undecided
	for len(l.buf) < cap(l.buf) && l.err == nil {
		n, err := l.r.Read(l.buf[len(l.buf):cap(l.buf)])
		l.buf, l.err = l.buf[:len(l.buf)+n], err
	}
	replaceLoneCR(l.buf[fresh:])
	end := len(l.buf) // of the line that was unfinished
	if n := bytes.IndexByte(l.buf[fresh:], '\n'); n >= 0 {
		end = fresh + n
	}
	if end-l.whole > MaxLine {
		line := l.Number + bytes.Count(l.buf[:l.whole], newline) + 1
		l.err = Errorf(l.Name, line, "the line is longer than the limit of %d MB; check that this is a text file", MaxLine>>20)
		return
	}
	if n := bytes.LastIndexByte(l.buf[fresh:], '\n'); n >= 0 {
		l.whole = fresh + n + 1
	}
	if errors.Is(l.err, io.EOF) {
		l.whole = len(l.buf)
	} else if l.err != nil {
		l.err = fmt.Errorf("%s: %w", l.Name, l.err)
	}
}

// replaceLoneCR turns into LF each CR that another byte than LF follows.
func replaceLoneCR(b []byte) {
	for {
		n := bytes.IndexByte(b, '\r')
		if n < 0 || n == len(b)-1 {
			return
		}
		if b[n+1] != '\n' {
			b[n] = '\n'
		}
		b = b[n+1:]
	}
}
