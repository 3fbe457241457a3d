package picture

// x/image/tiff decodes the common kinds of TIFF. Each of the others is given a new
// directory that describes its data as one of those, and the result is then put right.

import (
	"bytes"
	"cmp"
	"errors"
	"image"
	"image/color"
	"image/draw"
	"maps"
	"math/bits"
	"slices"

	"golang.org/x/image/tiff"
)

// The values of tagPhotometric and tagExtraSamples.
const (
	whiteIsZero, blackIsZero, rgb, separated = 0, 1, 2, 5
	premultipliedAlpha, straightAlpha        = 1, 2
)

// tags has new values for a directory. A tag with none is removed.
type tags map[uint16][]int

func tiffConfig(file []byte) (image.Config, error) {
	if d := readDirectory(file); d.value(tagWidth) > 0 {
		return image.Config{Width: d.value(tagWidth), Height: d.value(tagHeight)}, nil
	}
	return tiff.DecodeConfig(bytes.NewReader(file))
}

func decodeTIFF(file []byte) (image.Image, error) {
	const group3, group4, lowBitFirst, planar, unsigned = 3, 4, 2, 2, 1
	d := readDirectory(file)
	photometric, samples := d.value(tagPhotometric), d.value(tagSamples)
	isFax := d.value(tagCompression) == group3 || d.value(tagCompression) == group4
	if d.value(tagFillOrder) == lowBitFirst && !isFax { // The decoder heeds this only in a fax.
		file = bytes.Clone(file)
		d = readDirectory(file)
		d.reverseBits()
	}
	switch {
	case d.value(tagSampleFormat) > unsigned:
		return nil, errors.New("its samples are signed or floating-point numbers")
	case isFax && photometric == blackIsZero:
		return d.decodeNegative()
	case samples > 1 && d.value(tagPlanar) == planar:
		return d.decodePlanes()
	case samples == 2 && photometric <= blackIsZero:
		return d.decodeGreyAlpha()
	case photometric == separated && d.value(tagExtraSamples) == 0:
		img, err := d.decodeAs(tags{tagPhotometric: {rgb}, tagExtraSamples: {straightAlpha}})
		if m, ok := img.(*image.NRGBA); ok && err == nil {
			return &image.CMYK{Pix: m.Pix, Stride: m.Stride, Rect: m.Rect}, nil
		}
		return nil, cmp.Or(err, errors.New("it is CMYK of more than 8 bits"))
	}
	return tiff.Decode(bytes.NewReader(file))
}

// decodeAs decodes the file under a directory with some tags changed.
func (d directory) decodeAs(changed tags) (image.Image, error) {
	file := slices.Clip(d.file)
	var entries [][]byte
	for entry := range slices.Chunk(d.entries, entrySize) {
		if _, replaced := changed[d.order.Uint16(entry)]; !replaced {
			entries = append(entries, entry)
		}
	}
	for _, tag := range slices.Sorted(maps.Keys(changed)) {
		values := changed[tag]
		if len(values) == 0 {
			continue
		}
		valueOrPlace := values[0]
		if len(values) > 1 {
			valueOrPlace = len(file)
			for _, v := range values {
				file = d.order.AppendUint32(file, uint32(v))
			}
		}
		entry := d.order.AppendUint16(d.order.AppendUint16(nil, tag), typeLong)
		entries = append(entries, d.order.AppendUint32(d.order.AppendUint32(entry, uint32(len(values))), uint32(valueOrPlace)))
	}
	slices.SortFunc(entries, func(a, b []byte) int { return int(d.order.Uint16(a)) - int(d.order.Uint16(b)) })
	whole := slices.Concat(file, d.order.AppendUint16(nil, uint16(len(entries))), slices.Concat(entries...), make([]byte, 4))
	d.order.PutUint32(whole[4:], uint32(len(file)))
	return tiff.Decode(bytes.NewReader(whole))
}

// pieces returns the tags that say where the strips or tiles are, and how long.
func (d directory) pieces() (offsets, counts uint16) {
	if d.value(tagTileWidth) > 0 {
		return tagTileOffsets, tagTileCounts
	}
	return tagStripOffsets, tagStripCounts
}

// reverseBits turns each byte of the data round, in place.
func (d directory) reverseBits() {
	offsetsTag, countsTag := d.pieces()
	offsets, counts, budget := d.values(offsetsTag), d.values(countsTag), len(d.file)
	for k := range min(len(offsets), len(counts)) {
		piece := d.file[min(offsets[k], len(d.file)):]
		piece = piece[:min(counts[k], len(piece), budget)]
		budget -= len(piece)
		for i, b := range piece {
			piece[i] = bits.Reverse8(b)
		}
	}
}

// decodeNegative decodes a fax in which 0 is black. The code's "white" runs are runs of 0 all the same.
func (d directory) decodeNegative() (image.Image, error) {
	img, err := d.decodeAs(tags{tagPhotometric: {whiteIsZero}})
	if m, ok := img.(*image.Gray); ok && err == nil {
		for i, v := range m.Pix {
			m.Pix[i] = 255 - v
		}
	}
	return img, err
}

// asGrey returns the tags that describe one sample of each pixel as a grey picture.
func (d directory) asGrey() tags {
	return tags{tagSamples: {1}, tagBits: {d.value(tagBits)}, tagPhotometric: {blackIsZero}, tagPlanar: nil, tagExtraSamples: nil, tagSampleFormat: nil}
}

// decodePlanes decodes a picture that stores each of its colours apart.
func (d directory) decodePlanes() (image.Image, error) {
	offsetsTag, countsTag := d.pieces()
	offsets, counts, samples := d.values(offsetsTag), d.values(countsTag), d.value(tagSamples)
	if len(offsets) != len(counts) || len(offsets) < samples || len(offsets)%samples != 0 {
		return nil, errors.New("its planes do not have the same number of strips")
	}
	planes, each := make([]image.Image, min(samples, 4)), len(offsets)/samples
	for k := range planes {
		changed := d.asGrey()
		changed[offsetsTag], changed[countsTag] = offsets[k*each:][:each], counts[k*each:][:each]
		var err error
		if planes[k], err = d.decodeAs(changed); err != nil {
			return nil, err
		}
	}
	return d.compose(planes[0].Bounds(), len(planes), func(x, y, k int) uint16 { return level16(planes[k], x, y) })
}

// decodeGreyAlpha decodes pairs of samples as a grey picture of twice the width.
func (d directory) decodeGreyAlpha() (image.Image, error) {
	const differences = 2
	changed := d.asGrey()
	changed[tagWidth], changed[tagPredictor] = []int{2 * d.value(tagWidth)}, nil
	run := d.value(tagWidth) // the pixels after which differences start afresh
	if tile := d.value(tagTileWidth); tile > 0 {
		run, changed[tagTileWidth] = tile, []int{2 * tile}
	}
	pairs, err := d.decodeAs(changed)
	if err != nil {
		return nil, err
	}
	var last [2]uint16
	predicted, isDeep := d.value(tagPredictor) == differences, d.value(tagBits) > 8
	return d.compose(image.Rect(0, 0, d.value(tagWidth), pairs.Bounds().Dy()), 2, func(x, y, k int) uint16 {
		v := level16(pairs, 2*x+k, y)
		if predicted && x%run > 0 {
			if v += last[k]; !isDeep {
				v = (v & 0xff) * 0x101
			}
		}
		last[k] = v
		return v
	})
}

func level16(grey image.Image, x, y int) uint16 {
	v, _, _, _ := grey.At(x, y).RGBA()
	return uint16(v)
}

// compose makes a picture of n samples for each pixel, which it asks for in order.
func (d directory) compose(bounds image.Rectangle, n int, sample func(x, y, k int) uint16) (image.Image, error) {
	photometric, extra := d.value(tagPhotometric), d.value(tagExtraSamples)
	colours := map[int]int{whiteIsZero: 1, blackIsZero: 1, rgb: 3, separated: 4}[photometric]
	if colours == 0 || n < colours {
		return nil, errors.New("its planes are neither grey, RGB nor CMYK")
	}
	img := image.NewRGBA64(bounds)
	for y := range bounds.Dy() {
		for x := range bounds.Dx() {
			var s [4]uint16
			for k := range n {
				s[k] = sample(x, y, k)
			}
			c := color.NRGBA64{R: s[0], G: s[1], B: s[2], A: 0xffff}
			if n > colours && extra != 0 {
				c.A = s[colours]
			}
			if photometric == whiteIsZero {
				c.R = ^c.R
			}
			if colours == 1 {
				c.G, c.B = c.R, c.R
			}
			switch {
			case photometric == separated:
				img.Set(x, y, color.CMYK{C: uint8(s[0] >> 8), M: uint8(s[1] >> 8), Y: uint8(s[2] >> 8), K: uint8(s[3] >> 8)})
			case extra == premultipliedAlpha:
				img.SetRGBA64(x, y, color.RGBA64(c))
			default:
				img.Set(x, y, c)
			}
		}
	}
	if d.value(tagBits) <= 8 {
		narrow := image.NewRGBA(bounds)
		draw.Draw(narrow, bounds, img, image.Point{}, draw.Src)
		return narrow, nil
	}
	return img, nil
}
