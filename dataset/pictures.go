package dataset

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/mopes-opt/mopes/internal/format/npy"
	"github.com/mopes-opt/mopes/internal/format/picture"
	"github.com/mopes-opt/mopes/internal/format/source"
	"github.com/mopes-opt/mopes/internal/format/text"
	"github.com/mopes-opt/mopes/matrix"
)

const (
	defaultImageSize = 224
	maxPictureFile   = 1 << 30
)

// ReadPictures reads the given picture files, a row for each and without labels
// unless the options name a file of them. Nil options are valid.
func ReadPictures(ctx context.Context, paths []string, o *Options) (*Data, error) {
	o, err := checked(o)
	if err != nil {
		return nil, err
	}
	switch len(paths) {
	case 0:
		return nil, errors.New("no pictures were given")
	case 1: // which may be standard input
		data, err := Read(ctx, paths[0], o)
		if err == nil && data.Format != Pictures {
			return nil, fmt.Errorf("%s: not a picture", data.Source)
		}
		return data, err
	}
	data, err := decodePictures(ctx, slices.Clone(paths), o, loadFile)
	if err != nil {
		return nil, err
	}
	data.Source = fmt.Sprintf("%s and %d more", paths[0], len(paths)-1)
	if o.Labels != "" {
		if err := data.addLabels(ctx, o.Labels); err != nil {
			return nil, err
		}
	}
	return data, nil
}

func readPicture(ctx context.Context, src *source.Source, o *Options) (*Data, error) {
	var file bytes.Buffer
	if err := fill(&file, src); err != nil {
		return nil, source.PathError(src.Name, err)
	}
	return decodePictures(ctx, []string{src.Name}, o, func(context.Context, string, *bytes.Buffer) ([]byte, error) {
		return file.Bytes(), nil
	})
}

// A loader returns the content of the named picture, for which it may use buffer.
// Its errors name the picture.
type loader func(ctx context.Context, name string, buffer *bytes.Buffer) ([]byte, error)

func loadFile(ctx context.Context, path string, buffer *bytes.Buffer) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, source.PathError(path, err)
	}
	if err := errors.Join(fill(buffer, file), file.Close()); err != nil {
		return nil, source.PathError(path, err)
	}
	// A source has large buffers, so only what may be compressed goes through one.
	if !picture.Match(buffer.Bytes()) {
		src, err := source.New(ctx, path, bytes.NewReader(bytes.Clone(buffer.Bytes())))
		if err != nil {
			return nil, err
		}
		defer src.Close()
		if err := fill(buffer, src); err != nil {
			return nil, source.PathError(path, err)
		}
	}
	return buffer.Bytes(), nil
}

func fill(buffer *bytes.Buffer, r io.Reader) error {
	buffer.Reset()
	n, err := buffer.ReadFrom(io.LimitReader(r, maxPictureFile+1))
	if n > maxPictureFile {
		return fmt.Errorf("a picture file may have %d GiB at most", maxPictureFile>>30)
	}
	return err
}

// A treatment says what becomes of each picture.
type treatment struct {
	height, width int
	crop          bool
	// sameSize makes a picture of another size a *sizeError.
	sameSize bool
}

type sizeError struct {
	name          string
	height, width int
}

func (e *sizeError) Error() string { return fmt.Sprintf("%q is %d×%d", e.name, e.height, e.width) }

// decodePictures chooses the treatment, and applies it to every picture.
func decodePictures(ctx context.Context, names []string, o *Options, load loader) (*Data, error) {
	if o.Height > 0 {
		return treatment{height: o.Height, width: o.Width, crop: o.Cropped}.apply(ctx, names, load)
	}
	size := cmp.Or(o.ImageSize, defaultImageSize)
	resized := treatment{height: size, width: size, crop: true}
	first, err := new(pictureWorker).decode(ctx, names[0], load)
	if err != nil {
		return nil, err
	}
	if first.Height > size || first.Width > size {
		return resized.apply(ctx, names, load)
	}
	// Starting again at an odd size out costs less than opening every file twice.
	data, err := treatment{height: first.Height, width: first.Width, sameSize: true}.apply(ctx, names, load)
	if odd, ok := errors.AsType[*sizeError](err); ok {
		if data, err = resized.apply(ctx, names, load); err == nil {
			data.notef("the pictures differ in size (%v, and %v), so all are brought to %d×%[3]d; --image-size changes that",
				&sizeError{names[0], first.Height, first.Width}, odd, size)
		}
	}
	return data, err
}

// apply reads the pictures in parallel, each straight into its row.
func (t treatment) apply(ctx context.Context, names []string, load loader) (*Data, error) {
	m := &matrix.Bytes{Rows: len(names), Cols: t.height * t.width}
	if float64(m.Rows)*float64(m.Cols) > 8*npy.MaxValues {
		return nil, fmt.Errorf("%d pictures of %d×%d are over the limit of %d GiB; choose a smaller --image-size", m.Rows, t.height, t.width, 8*npy.MaxValues>>30)
	}
	if err := source.AffordFor(int64(m.Rows)*int64(m.Cols), fmt.Sprintf("reading %s of %d×%d", text.Plural(m.Rows, "picture"), t.height, t.width), "choose a smaller --image-size"); err != nil {
		return nil, err
	}
	m.Data = make([]uint8, m.Rows*m.Cols)

	// Pictures are taken in order and always finished, so the first failure is the same in every run.
	var (
		next, transparent atomic.Int64
		failed            atomic.Bool
		workers           sync.WaitGroup
		failures          = make([]error, len(names))
		brightest         = slices.Repeat([]int{-1}, len(names)) // of each picture of 16 bits
	)
	for range min(runtime.GOMAXPROCS(0), len(names)) {
		workers.Go(func() {
			var w pictureWorker
			for !failed.Load() {
				i := int(next.Add(1) - 1)
				if i >= len(names) {
					return
				}
				p, err := w.decode(ctx, names[i], load)
				if err == nil && t.sameSize && (p.Height != t.height || p.Width != t.width) {
					err = &sizeError{names[i], p.Height, p.Width}
				}
				if failures[i] = err; err != nil {
					failed.Store(true)
					return
				}
				if p.Transparent {
					transparent.Add(1)
				}
				if p.Deep {
					brightest[i] = p.Brightest
				}
				w.resizer.Resize(m.Row(i), p, t.height, t.width, t.crop)
			}
		})
	}
	workers.Wait()
	if err := cmp.Or(failures...); err != nil {
		return nil, err
	}
	data := &Data{Format: Pictures, Matrix: m, Height: t.height, Width: t.width, Cropped: t.crop, Names: names}
	if n := transparent.Load(); n > 0 {
		data.notef("transparent parts are read as white, in %d of the pictures", n)
	}
	data.noteDarkness(slices.DeleteFunc(brightest, func(level int) bool { return level < 0 }))
	return data, nil
}

// noteDarkness warns where pictures of 16 bits, whose highest levels are given, use so
// little of their range that few of the 256 grey levels remain.
func (d *Data) noteDarkness(brightest []int) {
	const dark = 1 << 14 // as from a camera of 14 bits or fewer
	if dim := slices.DeleteFunc(slices.Clone(brightest), func(level int) bool { return level >= dark }); 2*len(dim) > len(brightest) {
		top := slices.Max(dim)
		d.notef("in %s of 16 bits no level is above %d of 65535, which is nearly black and leaves %s of 256; multiply them all by %d, or save them as one .npy array, which keeps every level",
			text.Plural(len(dim), "picture"), top, text.Plural((top+128)/257+1, "grey level"), 0xffff/max(top, 1))
	}
}

// A pictureWorker has the buffers that one thread needs.
type pictureWorker struct {
	file    bytes.Buffer
	decoder picture.Decoder
	resizer picture.Resizer
}

func (w *pictureWorker) decode(ctx context.Context, name string, load loader) (*picture.Picture, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	file, err := load(ctx, name, &w.file)
	if err != nil {
		return nil, err
	}
	p, err := w.decoder.Decode(file)
	if err != nil {
		return nil, source.PathError(name, err)
	}
	return p, nil
}
