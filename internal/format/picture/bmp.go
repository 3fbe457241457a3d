package picture

import (
	"bytes"
	"encoding/binary"
	"image"
	"io"
	"math/bits"

	"golang.org/x/image/bmp"
)

// A maskedBMP has 16 or 32 bits for each pixel, of which masks pick the red, green, blue
// and alpha. x/image/bmp knows only one set of masks, and takes spare bits for alpha.
type maskedBMP struct {
	width, height, bytesPerPixel int
	topDown                      bool
	masks                        [4]uint32
	pixels                       []byte
}

// parseMaskedBMP returns nil for any other kind of BMP.
func parseMaskedBMP(file []byte) *maskedBMP {
	const plain, bitFields, masksAt, headerWithAlpha = 0, 3, 54, 56
	if len(file) < masksAt {
		return nil
	}
	word := func(at int) uint32 {
		if at+4 > len(file) {
			return 0
		}
		return binary.LittleEndian.Uint32(file[at:])
	}
	header, depth, height := word(14), word(28)&0xffff, int(int32(word(22)))
	m := &maskedBMP{width: int(int32(word(18))), height: max(height, -height), topDown: height < 0, bytesPerPixel: int(depth / 8)}
	switch compression := word(30); {
	case header < 40 || header == 64 || depth != 16 && depth != 32:
		return nil
	case compression == bitFields:
		m.masks = [4]uint32{word(masksAt), word(masksAt + 4), word(masksAt + 8)}
	case compression != plain:
		return nil
	case depth == 16:
		m.masks = [4]uint32{0x7c00, 0x3e0, 0x1f}
	default:
		m.masks = [4]uint32{0xff0000, 0xff00, 0xff}
	}
	if header >= headerWithAlpha {
		m.masks[3] = word(masksAt + 12)
	}
	m.pixels = file[min(int64(word(10)), int64(len(file))):]
	return m
}

func bmpConfig(file []byte) (image.Config, error) {
	if m := parseMaskedBMP(file); m != nil {
		return image.Config{Width: m.width, Height: m.height}, nil
	}
	return bmp.DecodeConfig(bytes.NewReader(file))
}

func decodeBMP(file []byte) (image.Image, error) {
	m := parseMaskedBMP(file)
	if m == nil {
		return bmp.Decode(bytes.NewReader(file))
	}
	stride := (m.width*m.bytesPerPixel + 3) &^ 3
	if len(m.pixels) < stride*m.height {
		return nil, io.ErrUnexpectedEOF
	}
	img, hasAlpha := image.NewNRGBA(image.Rect(0, 0, m.width, m.height)), false
	for y := range m.height {
		line, out := m.pixels[y*stride:], img.Pix[y*img.Stride:]
		if !m.topDown {
			out = img.Pix[(m.height-1-y)*img.Stride:]
		}
		for x := range m.width {
			var stored [4]byte
			copy(stored[:m.bytesPerPixel], line[x*m.bytesPerPixel:])
			for c, mask := range m.masks {
				if shift := bits.TrailingZeros32(mask); mask != 0 {
					out[4*x+c] = uint8(uint64(binary.LittleEndian.Uint32(stored[:])&mask>>shift) * 255 / uint64(mask>>shift))
				}
			}
			hasAlpha = hasAlpha || out[4*x+3] != 0
		}
	}
	for i := 3; i < len(img.Pix) && !hasAlpha; i += 4 { // An alpha of 0 throughout is one that was never set.
		img.Pix[i] = 255
	}
	return img, nil
}
