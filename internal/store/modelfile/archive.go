// Package modelfile reads and writes the container of every model file: a zip of
// model.json and .npy arrays, which numpy.load can open. It also holds the record of
// how a solve ended, in the one form that model files and --json share.
package modelfile

import (
	"archive/zip"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"slices"
	"time"

	"github.com/klauspost/compress/flate"

	"github.com/mopes-opt/mopes/internal/format/npy"
	"github.com/mopes-opt/mopes/internal/format/source"
	"github.com/mopes-opt/mopes/internal/store/atomicfile"
)

// The versions of the format. A writer stamps each file with the oldest version whose
// readers would understand it, so that a model stays usable by earlier releases where it can.
const (
	// Format1 is read by every release. A reader ignores fields and arrays that it does not know.
	Format1 = 1
	// Format2 marks a model that a reader of format 1 would misread, and so must refuse.
	Format2 = 2
	// Format is the version of a model that needs nothing newer.
	Format = Format1

	newestFormat = Format2
)

const (
	headerName = "model.json"
	zipMagic   = "PK\x03\x04"
)

// A Stamp opens every model.json. Each kind of model embeds it in its header.
type Stamp struct {
	Format int    `json:"format"`
	Kind   string `json:"kind"`
}

// An Array is stored as Name.npy, with the last index varying fastest.
type Array struct {
	Name  string
	Shape []int
	Data  []float64
}

// Write replaces the file at path, atomically. The same model gives the same bytes.
func Write(path string, header any, arrays ...Array) error {
	return atomicfile.Write(path, func(w io.Writer) error {
		z := zip.NewWriter(w)
		z.RegisterCompressor(zip.Deflate, func(w io.Writer) (io.WriteCloser, error) { return flate.NewWriter(w, flate.BestSpeed) })
		create := func(name string, method uint16) (io.Writer, error) {
			return z.CreateHeader(&zip.FileHeader{Name: name, Method: method, Modified: time.Date(1980, 1, 1, 0, 0, 0, 0, time.UTC)})
		}
		member, err := create(headerName, zip.Deflate)
		if err != nil {
			return err
		}
		encoder := json.NewEncoder(member)
		encoder.SetIndent("", " ")
		encoder.SetEscapeHTML(false)
		if err := encoder.Encode(header); err != nil {
			return err
		}
		for _, a := range arrays {
			method := zip.Store
			if compressible(a.Data) {
				method = zip.Deflate
			}
			if member, err = create(a.Name+".npy", method); err != nil {
				return err
			}
			if err := npy.Write(member, a.Shape, a.Data); err != nil {
				return err
			}
		}
		return z.Close()
	})
}

// compressible reports whether a quarter of the values are zeros, whole numbers or the like,
// whose last four bytes are 0. Other numbers do not compress enough to repay the time.
func compressible(values []float64) bool {
	short := 0
	for _, v := range values {
		if uint32(math.Float64bits(v)) == 0 {
			short++
		}
	}
	return 4*short > len(values)
}

// A File is a model file whose members have all passed their checksums. Its arrays stay
// compressed until they are wanted, so that each is held only once.
type File struct {
	Stamp
	path    string
	header  []byte
	members map[string]*zip.File
}

// Read reads the model file at path.
func Read(path string) (*File, error) {
	content, err := readZip(path)
	if err != nil {
		return nil, err
	}
	f := &File{path: path, members: map[string]*zip.File{}}
	z, err := zip.NewReader(bytes.NewReader(content), int64(len(content)))
	if err != nil {
		return nil, f.Damaged(errors.New("it is cut short, or its index is altered"))
	}
	z.RegisterDecompressor(zip.Deflate, flate.NewReader)
	if !slices.ContainsFunc(z.File, func(m *zip.File) bool { return m.Name == headerName }) {
		return nil, fmt.Errorf("%s is not a model file, or is damaged: it is a zip without %s", path, headerName)
	}
	// Members that overlap could claim far more than deflate's own limit of 1032 to 1.
	room := 1032 * uint64(len(content))
	var header bytes.Buffer
	for _, m := range z.File {
		if m.UncompressedSize64 > room {
			return nil, f.Damaged(fmt.Errorf("%q claims more than the file can hold", m.Name))
		}
		room -= m.UncompressedSize64
		f.members[m.Name] = m
		to := io.Discard
		if m.Name == headerName {
			to = &header
		}
		if err := extract(to, m); err != nil {
			return nil, f.Damaged(fmt.Errorf("%q: %w", m.Name, err))
		}
	}
	f.header = header.Bytes()
	if err := json.Unmarshal(f.header, &f.Stamp); err != nil {
		return nil, f.Damaged(err)
	}
	switch {
	case f.Format > newestFormat:
		return nil, fmt.Errorf("%s is in model format %d, which is newer than this mopes reads (%d); upgrade mopes", path, f.Format, newestFormat)
	case f.Format < Format1:
		return nil, f.Damaged(errors.New("it has no format version"))
	}
	return f, nil
}

// readZip looks at the start first: what is not a model may be a huge data file.
func readZip(path string) ([]byte, error) {
	cannotRead := func(err error) error {
		if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
			err = pathErr.Err
		}
		return fmt.Errorf("cannot read the model %s: %w", path, err)
	}
	r, err := os.Open(path)
	if err != nil {
		return nil, cannotRead(err)
	}
	defer func() { _ = r.Close() }()
	var content bytes.Buffer
	if _, err := io.CopyN(&content, r, int64(len(zipMagic))); err != nil && !errors.Is(err, io.EOF) {
		return nil, cannotRead(err)
	}
	if content.String() != zipMagic {
		return nil, fmt.Errorf("%s is not a model file, or is damaged; give a file that --out wrote", path)
	}
	if _, err := content.ReadFrom(r); err != nil {
		return nil, cannotRead(err)
	}
	return content.Bytes(), nil
}

func extract(w io.Writer, m *zip.File) error {
	r, err := m.Open()
	if err != nil {
		return err
	}
	_, err = io.Copy(w, r)
	return errors.Join(err, r.Close())
}

// Damaged returns the error for a file that is wrong in the way that cause says.
func (f *File) Damaged(cause error) error {
	return fmt.Errorf("%s is damaged (%w); restore it from a copy, or fit the model again", f.path, cause)
}

// Decode stores model.json in header, if the file holds a model of that kind.
func (f *File) Decode(kind string, header any) error {
	if f.Kind != kind {
		return fmt.Errorf("%s holds a model of the kind %q, not %q", f.path, f.Kind, kind)
	}
	if err := json.Unmarshal(f.header, header); err != nil {
		return f.Damaged(err)
	}
	return nil
}

// Array returns the named array, which must be finite and have the given shape.
func (f *File) Array(name string, shape ...int) ([]float64, error) {
	name += ".npy"
	m, ok := f.members[name]
	if !ok {
		return nil, f.Damaged(fmt.Errorf("it has no %s", name))
	}
	size := int64(m.UncompressedSize64)
	if err := source.AffordFor(size, "the model "+f.path, "allow more memory"); err != nil {
		return nil, err
	}
	r, err := m.Open()
	if err != nil {
		return nil, f.Damaged(err)
	}
	defer func() { _ = r.Close() }()
	got, data, err := npy.ReadFloat64(r, size)
	switch {
	case err != nil:
		return nil, f.Damaged(fmt.Errorf("%s: %w", name, err))
	case !slices.Equal(got, shape):
		return nil, f.Damaged(fmt.Errorf("%s is %s, not %s", name, npy.FormatShape(got), npy.FormatShape(shape)))
	case slices.ContainsFunc(data, func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) }):
		return nil, f.Damaged(fmt.Errorf("%s holds a number that is not finite", name))
	}
	return data, nil
}
