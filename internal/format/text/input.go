package text

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

// Input is a text, ready to be read from its first line.
type Input struct {
	*Lines
	// File is the whole text where it can also be read by byte range, else nil.
	File *Range
}

// Open decodes UTF-16, skips a byte-order mark and refuses what is not text.
// Other encodings are left to [Decode], a cell at a time, so that byte ranges
// keep their meaning. If r is an uncompressed file, file and size give it too.
func Open(ctx context.Context, name string, r io.Reader, file io.ReaderAt, size int64) (*Input, error) {
	const bom = "\xef\xbb\xbf"
	buffered := bufio.NewReader(r)
	head, err := buffered.Peek(512)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	in := &Input{Lines: NewLines(ctx, name, buffered)}
	if file != nil {
		in.File = &Range{ctx: ctx, name: name, file: file, hi: size}
	}
	if order, ok := utf16Order(head); ok {
		in.r, in.File = transform.NewReader(buffered, unicode.UTF16(order, unicode.UseBOM).NewDecoder()), nil
	} else if bytes.HasPrefix(head, []byte(bom)) {
		_, _ = buffered.Discard(len(bom)) // cannot fail: the bytes are buffered
		if file != nil {
			in.File.origin, in.File.lo = int64(len(bom)), int64(len(bom))
		}
	}
	head = in.Peek()
	switch {
	case in.Err() != nil:
		return nil, in.Err()
	case len(bytes.TrimSpace(head)) == 0 && in.err != nil:
		return nil, fmt.Errorf("%s %w", name, ErrEmpty)
	case isBinary(head):
		return nil, fmt.Errorf("%s is neither text nor a known binary format; save it as CSV, .xlsx, Parquet, LIBSVM, Matrix Market or NumPy", name)
	}
	return in, nil
}

// utf16Order knows UTF-16 by its byte-order mark, or by the zero that is every
// second byte of Latin text.
func utf16Order(head []byte) (order unicode.Endianness, ok bool) {
	var zeros [2]int
	for i, c := range head {
		if c == 0 {
			zeros[i%2]++
		}
	}
	switch many := len(head) / 3; {
	case bytes.HasPrefix(head, []byte("\xff\xfe")), zeros[1] > many && zeros[0] == 0:
		return unicode.LittleEndian, true
	case bytes.HasPrefix(head, []byte("\xfe\xff")), zeros[0] > many && zeros[1] == 0:
		return unicode.BigEndian, true
	}
	return order, false
}

// isBinary reports whether head has more control characters than a text picks up by accident.
func isBinary(head []byte) bool {
	head = head[:min(len(head), 4096)]
	controls := 0
	for _, c := range head {
		if c < '\t' || c > '\r' && c < ' ' && c != '\x1b' {
			controls++
		}
	}
	return controls > 2+len(head)/20
}

// Part selects the lines that start in one of Count equal byte ranges of a
// file. Index counts from 0. The zero Part is the whole file.
type Part struct{ Index, Count int }

// Select returns the range of a part. It is nil for the whole of an input that has no File.
func (in *Input) Select(p Part) (*Range, error) {
	switch {
	case p.Index < 0 || p.Index >= max(p.Count, 1):
		return nil, fmt.Errorf("%s: there is no part %d of %d", in.Name, p.Index, p.Count)
	case p.Count <= 1:
		return in.File, nil
	case in.File == nil:
		return nil, NoParts(in.Name)
	}
	return in.File.Cut(p)
}

// These errors end a sentence that begins with the input's name.
var (
	ErrEmpty   = errors.New("is empty")
	ErrNoRows  = errors.New("has no rows")
	ErrNoParts = errors.New("cannot be read in parts")
)

// NoParts returns the error for an input that can only be read whole.
func NoParts(name string) error {
	return fmt.Errorf("%s %w; save it as uncompressed LIBSVM or CSV in UTF-8, or split it into several files", name, ErrNoParts)
}

// A Range is a run of whole lines in a file.
type Range struct {
	ctx    context.Context
	name   string
	file   io.ReaderAt
	origin int64 // where the first line of the file starts
	lo, hi int64
}

// Size returns the length in bytes.
func (r *Range) Size() int64 { return r.hi - r.lo }

// Lines returns the range's lines, numbered from 1.
func (r *Range) Lines() *Lines {
	return NewLines(r.ctx, r.name, io.NewSectionReader(r.file, r.lo, r.Size()))
}

// LinesBefore counts the lines that precede the range. It has to read them.
func (r *Range) LinesBefore() (int, error) {
	before := *r
	before.lo, before.hi = r.origin, r.lo
	lines := before.Lines()
	lines.Count("")
	return lines.Number, lines.Err()
}

// Cut returns a part of the range.
func (r *Range) Cut(p Part) (*Range, error) {
	cut := *r
	var errLo, errHi error
	cut.lo, errLo = r.lineStart(r.lo + r.Size()*int64(p.Index)/int64(p.Count))
	cut.hi, errHi = r.lineStart(r.lo + r.Size()*int64(p.Index+1)/int64(p.Count))
	if err := errors.Join(errLo, errHi); err != nil {
		return nil, fmt.Errorf("%s: %w", r.name, err)
	}
	return &cut, nil
}

// lineStart returns the first start of a line at or after offset.
func (r *Range) lineStart(offset int64) (int64, error) {
	if offset == r.lo {
		return offset, nil
	}
	rest := bufio.NewReader(io.NewSectionReader(r.file, offset-1, r.hi-offset+1))
	previous, err := rest.ReadByte()
	for ; err == nil; offset++ {
		var c byte
		if c, err = rest.ReadByte(); err == nil && (previous == '\n' || previous == '\r' && c != '\n') {
			return offset, nil
		}
		previous = c
	}
	if errors.Is(err, io.EOF) {
		return r.hi, nil
	}
	return 0, err
}

type partKey struct{}

// WithPart returns a context under which dataset.Read reads only a part of a
// LIBSVM, delimited, IDX or .npy file. Only a distributed fit has a use for parts, so they
// are not among the public options.
func WithPart(ctx context.Context, p Part) context.Context {
	return context.WithValue(ctx, partKey{}, p)
}

// PartOf returns the part set by [WithPart], or the whole.
func PartOf(ctx context.Context) Part {
	p, _ := ctx.Value(partKey{}).(Part)
	return p
}
