package dataset

import (
	"archive/zip"
	"context"
	"errors"
	"fmt"
	"os"
	"slices"

	"github.com/mopes-opt/mopes/internal/format/idx"
	"github.com/mopes-opt/mopes/internal/format/npy"
	"github.com/mopes-opt/mopes/internal/format/parquet"
	"github.com/mopes-opt/mopes/internal/format/picture"
	"github.com/mopes-opt/mopes/internal/format/source"
	"github.com/mopes-opt/mopes/internal/format/text"
)

// A reader reads one format. Its errors name the source.
type reader func(context.Context, *source.Source, *Options) (*Data, error)

// signatures has the formats that their first bytes give away. All else is text.
var signatures = []struct {
	match func(head []byte) bool
	read  reader
	parts bool // it can be read in parts
}{
	{isNPY, readNPY, true},
	{idx.Match, readIDX, true},
	{source.HasPrefix("PK\x03\x04", "PK\x05\x06"), readZip, false},
	{parquet.Match, readParquet, false},
	{picture.Match, readPicture, false},
}

var isNPY = source.HasPrefix(npy.Magic)

// Read reads a file, a folder of pictures or of Parquet files, or standard input if path
// is "-". A file may be compressed with gzip, bzip2, xz or zstd. Nil options are valid.
//
// The sub-folders of a folder name the classes of the pictures inside them. A flat
// folder, or a single picture, gives no labels. An array may hold NaN or infinities.
func Read(ctx context.Context, path string, o *Options) (*Data, error) {
	o, err := checked(o)
	if err != nil {
		return nil, err
	}
	if path == "-" && o.Labels == "-" {
		return nil, errors.New("the samples and their labels cannot both come from standard input")
	}
	data, err := readSamples(ctx, path, o)
	if err == nil {
		err = data.adopt(o)
	}
	if err == nil && o.Labels != "" {
		err = data.addLabels(ctx, o.Labels)
	}
	if err != nil {
		return nil, err
	}
	return data, nil
}

// checked returns options that are valid and not nil.
func checked(o *Options) (*Options, error) {
	const maxImageSize = 4096
	switch {
	case o == nil:
		return &Options{}, nil
	case o.ImageSize < 0 || o.ImageSize > maxImageSize:
		return nil, fmt.Errorf("the image size is %d; it must be from 1 to %d", o.ImageSize, maxImageSize)
	case o.Height < 0 || o.Width < 0 || (o.Height == 0) != (o.Width == 0) || float64(o.Height)*float64(o.Width) > picture.MaxPixels:
		return nil, fmt.Errorf("pictures cannot have %d rows and %d columns", o.Height, o.Width)
	}
	return o, nil
}

func readSamples(ctx context.Context, path string, o *Options) (*Data, error) {
	inParts := text.PartOf(ctx).Count > 1
	if info, err := os.Stat(path); path != "-" && err == nil && info.IsDir() {
		if inParts {
			return nil, text.NoParts(path)
		}
		return readFolder(ctx, path, o)
	}
	src, err := source.Open(ctx, path)
	if err != nil {
		return nil, err
	}
	defer src.Close()
	read, head := readText, src.Peek(picture.HeadSize)
	for _, s := range signatures {
		if s.match(head) {
			if inParts && !s.parts {
				return nil, text.NoParts(src.Name)
			}
			read = s.read
			break
		}
	}
	data, err := read(ctx, src, o)
	if err != nil {
		return nil, err
	}
	data.Source = src.Name
	return data, nil
}

// readZip tells apart the formats that are zip archives.
func readZip(ctx context.Context, src *source.Source, o *Options) (*Data, error) {
	r, size, err := src.ReaderAt()
	if err != nil {
		return nil, source.PathError(src.Name, err)
	}
	z, err := zip.NewReader(r, size)
	if err != nil {
		return nil, fmt.Errorf("%s: the zip archive is cut short or damaged (%w); copy or download it again", src.Name, err)
	}
	holds := func(name string) bool {
		return slices.ContainsFunc(z.File, func(f *zip.File) bool { return f.Name == name })
	}
	archive := npy.NewArchive(z, size)
	switch {
	case holds("[Content_Types].xml"), holds("xl/workbook.xml"):
		return readXLSX(ctx, src, o)
	case holds("content.xml"):
		return nil, fmt.Errorf("%s: OpenDocument files cannot be read; save it as .xlsx or CSV", src.Name)
	case holds("model.json"):
		return nil, fmt.Errorf("%s: this is a model, where data is needed", src.Name)
	case len(archive.Names) == 0:
		return nil, fmt.Errorf("%s: this zip archive is neither .npz nor .xlsx; unpack it, and give the file or folder inside", src.Name)
	}
	data, err := fromArchive(ctx, archive)
	if err != nil {
		return nil, source.PathError(src.Name, err)
	}
	return data, nil
}
