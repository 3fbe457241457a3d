// Package picture turns picture files into upright grey levels of a given size.
package picture

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"image"
	"image/gif"
	stdjpeg "image/jpeg"
	"image/png"
	"io"
	"slices"

	"golang.org/x/image/webp"

	"github.com/mopes-opt/mopes/internal/format/jpeg"
	"github.com/mopes-opt/mopes/internal/format/source"
)

const (
	// MaxPixels is the most pixels that a picture may have, and maxSide the most along a side.
	MaxPixels = 1 << 28
	maxSide   = 1 << 16
	// HeadSize is the number of bytes that [Match] needs.
	HeadSize = 1024
)

type format struct {
	name   string
	match  func(head []byte) bool
	config func(file []byte) (image.Config, error)
	decode func(file []byte) (image.Image, error)
	// exif finds the TIFF structure that may hold an orientation.
	exif func(file []byte) []byte
	// density is the most pixels that a byte of the file is believed to hold. The
	// coding bounds it, except in GIF, TIFF and WebP, where it is a limit of ours.
	density int64
}

var formats = []format{
	{"JPEG", isJPEG, jpeg.Config, ofBytes(stdjpeg.Decode), jpeg.EXIF, 512},
	{"PNG", source.HasPrefix("\x89PNG\r\n\x1a\n"), ofBytes(png.DecodeConfig), ofBytes(png.Decode), pngEXIF, 8 * 1032},
	{"GIF", source.HasPrefix("GIF87a", "GIF89a"), ofBytes(gif.DecodeConfig), ofBytes(gif.Decode), nil, 1 << 13},
	{"BMP", isBMP, bmpConfig, decodeBMP, nil, 8},
	{"TIFF", source.HasPrefix("II*\x00", "MM\x00*"), tiffConfig, decodeTIFF, func(file []byte) []byte { return file }, 1 << 16},
	{"WebP", isWebP, ofBytes(webp.DecodeConfig), decodeWebP, webpEXIF, 1 << 19},
	{"PGM", pnmHeader.Match, pnmConfig, decodePNM, nil, 1},
}

func ofBytes[T any](read func(io.Reader) (T, error)) func([]byte) (T, error) {
	return func(file []byte) (T, error) { return read(bytes.NewReader(file)) }
}

var isJPEG = source.HasPrefix("\xff\xd8\xff")

// isBMP asks for a known header length too, as a table could start "BMI".
func isBMP(head []byte) bool {
	return len(head) >= 18 && string(head[:2]) == "BM" &&
		slices.Contains([]uint32{12, 40, 52, 56, 64, 108, 124}, binary.LittleEndian.Uint32(head[14:]))
}

func isWebP(head []byte) bool {
	return len(head) >= 12 && string(head[:4]) == "RIFF" && string(head[8:12]) == "WEBP"
}

func findFormat(file []byte) *format {
	for i := range formats {
		if formats[i].match(file[:min(len(file), HeadSize)]) {
			return &formats[i]
		}
	}
	return nil
}

// foreignFormat names a picture format that has no decoder here.
func foreignFormat(head []byte) string {
	switch {
	case len(head) < 12:
	case source.HasPrefix("ftyphei", "ftypmif1")(head[4:]):
		return "HEIC"
	case source.HasPrefix("ftypavi")(head[4:]):
		return "AVIF"
	case source.HasPrefix("\xff\x0a", "\x00\x00\x00\x0cJXL ")(head):
		return "JPEG XL"
	case source.HasPrefix("\x00\x00\x00\x0cjP  ")(head):
		return "JPEG 2000"
	case source.HasPrefix("II+\x00\x08\x00", "MM\x00+\x00\x08")(head):
		return "BigTIFF"
	}
	return ""
}

// Match reports whether a file that starts with head is a picture, readable or not.
func Match(head []byte) bool { return findFormat(head) != nil || foreignFormat(head) != "" }

// A Picture is a view of grey levels, in which any turn or mirror image costs nothing.
type Picture struct {
	Width, Height int
	// Transparent reports that white shows through some of the picture.
	Transparent bool
	// Deep reports that the file has 16 bits for each level, and Brightest is then the highest, up to 65535.
	Deep      bool
	Brightest int

	// The level at (x, y) is pix[origin+x*right+y*down].
	pix                 []uint8
	origin, right, down int
}

func (p *Picture) transpose() {
	p.Width, p.Height, p.right, p.down = p.Height, p.Width, p.down, p.right
}

// A Decoder keeps its buffers from one picture to the next. The zero value is ready for use.
type Decoder struct{ jpeg jpeg.Decoder }

// Decode returns the picture in file, or the first of several. It is valid until the next call.
func (d *Decoder) Decode(file []byte) (*Picture, error) {
	f := findFormat(file)
	switch {
	case len(file) == 0:
		return nil, errors.New("the file is empty; replace or remove it")
	case f == nil && foreignFormat(file) != "":
		return nil, fmt.Errorf("%s pictures cannot be read; convert it to JPEG or PNG", foreignFormat(file))
	case f == nil:
		return nil, errors.New("not a JPEG, PNG, GIF, BMP, TIFF, WebP or PGM picture; replace or remove it")
	}
	p, err := d.decode(f, file)
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return nil, fmt.Errorf("the %s picture is cut short; replace or remove it", f.name)
	} else if err != nil {
		return nil, fmt.Errorf("the %s picture cannot be read (%w); save it again as a plain JPEG or PNG, or remove it", f.name, err)
	}
	if f.exif != nil {
		p.turnUpright(orientation(f.exif(file)))
	}
	return p, nil
}

func (d *Decoder) decode(f *format, file []byte) (p *Picture, err error) {
	// The decoders are other people's, and one bad file must not end the caller's program.
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("the decoder failed: %v", cause)
		}
	}()
	config, err := f.config(file)
	if err != nil {
		return nil, err
	}
	switch pixels := int64(config.Width) * int64(config.Height); {
	case config.Width <= 0 || config.Height <= 0:
		return nil, errors.New("it has no pixels")
	case max(config.Width, config.Height) > maxSide || pixels > MaxPixels:
		return nil, fmt.Errorf("it claims %d×%d pixels, over the limit of %d in all and %d on a side", config.Width, config.Height, MaxPixels, maxSide)
	case pixels > f.density*int64(len(file)):
		return nil, fmt.Errorf("it claims %d×%d pixels, more than its %d bytes hold", config.Width, config.Height, len(file))
	}
	if isJPEG(file) {
		return d.decodeJPEG(f, jpeg.WithTables(file))
	}
	// At worst 16 bits for each of four samples, twice over, and the grey levels.
	const bytesPerPixel = 17
	if err := source.Afford(bytesPerPixel * int64(config.Width) * int64(config.Height)); err != nil {
		return nil, err
	}
	return f.decodeGrey(file)
}

func (f *format) decodeGrey(file []byte) (*Picture, error) {
	img, err := f.decode(file)
	if err != nil {
		return nil, err
	}
	if img.Bounds().Empty() {
		return nil, errors.New("it has no pixels")
	}
	return grey(img), nil
}

// decodeJPEG tries the fast decoder, the general one, and the one for what that refuses or misreads.
func (d *Decoder) decodeJPEG(f *format, file []byte) (*Picture, error) {
	luma := d.jpeg.Luma(file)
	if luma == nil && jpeg.RestartsSubsampled(file) {
		luma = d.jpeg.LumaOfScans(file)
	}
	if luma != nil {
		return grey(luma), nil
	}
	p, err := f.decodeGrey(file)
	if err == nil {
		return p, nil
	}
	if luma = d.jpeg.LumaOfScans(file); luma == nil {
		return nil, err
	}
	return grey(luma), nil
}
