package picture

import (
	"bytes"
	"image"
	"image/color"

	"golang.org/x/image/webp"
)

// luma is 0.299 r + 0.587 g + 0.114 b (ITU-R 601), for levels of 8 or 16 bits.
func luma(r, g, b uint32) uint32 { return (19595*r + 38470*g + 7471*b + 1<<15) >> 16 }

// A narrowed picture has been brought from 16 bits to 8.
type narrowed struct {
	*image.Gray
	brightest int // as in [Picture]
}

// grey returns the brightness of img, as it looks on white.
func grey(img image.Image) *Picture {
	bounds := img.Bounds()
	p := &Picture{Width: bounds.Dx(), Height: bounds.Dy(), right: 1, down: bounds.Dx()}
	var level func(x, y int) uint8
	switch m := img.(type) {
	case narrowed:
		p.pix, p.down, p.Deep, p.Brightest = m.Pix, m.Stride, true, m.brightest
		return p
	case *image.Gray:
		p.pix, p.down = m.Pix, m.Stride
		return p
	case *image.YCbCr:
		p.pix, p.down = m.Y, m.YStride
		return p
	case *image.RGBA:
		p.fromRGBA(m.Pix, m.Stride, true)
		return p
	case *image.NRGBA:
		p.fromRGBA(m.Pix, m.Stride, false)
		return p
	case *image.NYCbCrA:
		level = func(x, y int) uint8 { return p.onWhite(uint32(m.Y[m.YOffset(x, y)]), m.A[m.AOffset(x, y)]) }
	case *image.Paletted:
		var levels [256]uint8
		var clear [256]bool
		for i, c := range m.Palette[:min(len(m.Palette), 256)] {
			// Some TIFF writers widen a palette to 16 bits by 256, and others by 257. The high bytes agree.
			r, g, b, a := c.RGBA()
			levels[i], clear[i] = uint8(min(luma(r>>8, g>>8, b>>8)+255-a>>8, 255)), a < 0xffff
		}
		level = func(x, y int) uint8 {
			i := m.Pix[m.PixOffset(x, y)]
			p.Transparent = p.Transparent || clear[i]
			return levels[i]
		}
	default:
		_, isInk := img.(*image.CMYK)
		p.Deep = !isInk
		level = func(x, y int) uint8 {
			v, clear := deepLevel(img.At(x, y))
			p.Transparent, p.Brightest = p.Transparent || clear, max(p.Brightest, int(v))
			return uint8((v + 128) / 257)
		}
	}
	p.pix = make([]uint8, 0, p.Width*p.Height)
	for y := bounds.Min.Y; y < bounds.Max.Y; y++ {
		for x := bounds.Min.X; x < bounds.Max.X; x++ {
			p.pix = append(p.pix, level(x, y))
		}
	}
	return p
}

// fromRGBA converts the commonest layout without a call for each pixel.
func (p *Picture) fromRGBA(pix []uint8, stride int, premultiplied bool) {
	p.pix = make([]uint8, p.Width*p.Height)
	for y := range p.Height {
		line := p.pix[y*p.Width:][:p.Width]
		for x := range line {
			c := (*[4]uint8)(pix[y*stride+4*x:])
			switch v := luma(uint32(c[0]), uint32(c[1]), uint32(c[2])); {
			case c[3] == 255:
				line[x] = uint8(v)
			case premultiplied:
				line[x], p.Transparent = uint8(min(v+255-uint32(c[3]), 255)), true
			default:
				line[x] = p.onWhite(v, c[3])
			}
		}
	}
}

func (p *Picture) onWhite(level uint32, alpha uint8) uint8 {
	p.Transparent = p.Transparent || alpha < 255
	return uint8(255 - ((255-level)*uint32(alpha)+127)/255)
}

// deepLevel returns the brightness of any colour on white, in 16 bits.
func deepLevel(c color.Color) (level uint32, transparent bool) {
	r, g, b, a := c.RGBA()
	return min(luma(r, g, b)+0xffff-a, 0xffff), a < 0xffff
}

// decodeWebP stretches the luma of a lossy picture, which VP8 stores from 16 to
// 235, to the full range that [image.YCbCr] stands for.
func decodeWebP(file []byte) (image.Image, error) {
	img, err := webp.Decode(bytes.NewReader(file))
	if err != nil {
		return nil, err
	}
	var levels []uint8
	switch m := img.(type) {
	case *image.YCbCr:
		levels = m.Y
	case *image.NYCbCrA:
		levels = m.Y
	}
	for i, v := range levels {
		levels[i] = uint8(((min(max(int(v), 16), 235)-16)*255 + 109) / 219)
	}
	return img, nil
}
