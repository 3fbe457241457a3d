// Package jpeg decodes the brightness of ordinary JPEG pictures (ITU-T T.81,
// sequential and Huffman-coded), several times faster than image/jpeg decodes
// their colours, and of those of several scans that image/jpeg misreads.
//
// A JPEG picture stores ITU-R 601 luma as its first component, so the other two
// are stepped over and never transformed.
package jpeg

import (
	"bytes"
	"encoding/binary"
	"image"
	"iter"
	"slices"

	"github.com/mopes-opt/mopes/internal/format/pixel"
)

// The markers, each of which follows a byte 0xff.
const (
	markerBaseline    = 0xc0
	markerExtended    = 0xc1
	markerProgressive = 0xc2
	markerHuffman     = 0xc4
	markerRestart     = 0xd0 // to 0xd7
	markerEnd         = 0xd9
	markerScan        = 0xda
	markerQuant       = 0xdb
	markerInterval    = 0xdd
	markerEXIF        = 0xe1
	markerAdobe       = 0xee
)

var startOfImage = []byte{0xff, 0xd8}

// A Decoder keeps its buffers from one picture to the next. The zero value is ready for use.
type Decoder struct {
	width, height int
	components    []component
	quant         [4][64]int32 // in zigzag order
	dc, ac        [4]huffman
	interval      int // units between restart markers, or 0

	bits bitReader
	pix  []uint8
}

type component struct {
	id           byte
	across, down int // blocks in each unit
	quant        *[64]int32
	dc, ac       *huffman
	level        int32 // the last DC coefficient
}

// Luma returns the brightness of a picture, valid until the next call. It returns
// nil for a file that is damaged, progressive, or neither grey nor YCbCr: a
// general decoder must read that one, or say what is wrong with it.
func (d *Decoder) Luma(file []byte) *image.Gray {
	d.reset()
	for s := range segments(file) {
		if !d.readTables(s) {
			break
		}
		if s.marker == markerScan && d.readScanHeader(s.body) {
			return d.readScan(s.rest)
		}
	}
	return nil
}

func (d *Decoder) reset() {
	d.components, d.interval = d.components[:0], 0
	d.quant = [4][64]int32{}
	for i := range d.dc {
		d.dc[i].defined, d.ac[i].defined = false, false
	}
}

// readTables takes what a segment says of the scans to come, and reports whether they can be decoded here.
func (d *Decoder) readTables(s segment) bool {
	switch s.marker {
	case markerBaseline, markerExtended:
		return d.readFrame(s.body)
	case markerQuant:
		return d.readQuant(s.body)
	case markerHuffman:
		return d.readHuffman(s.body)
	case markerInterval:
		if len(s.body) != 2 {
			return false
		}
		d.interval = int(binary.BigEndian.Uint16(s.body))
	case markerAdobe:
		// Transform 0 means that three components are red, green and blue.
		return len(s.body) < 12 || !bytes.HasPrefix(s.body, []byte("Adobe")) || s.body[11] != 0
	}
	return true
}

// units returns how many units, rectangles with a few 8×8 blocks of each component, cover the picture.
func (d *Decoder) units() (columns, rows int) {
	unitWidth, unitHeight := 8*d.components[0].across, 8*d.components[0].down
	return (d.width + unitWidth - 1) / unitWidth, (d.height + unitHeight - 1) / unitHeight
}

// EXIF returns the TIFF structure that holds a file's EXIF tags, or nil.
func EXIF(file []byte) []byte {
	for s := range segments(file) {
		if tags, ok := bytes.CutPrefix(s.body, []byte("Exif\x00\x00")); ok && s.marker == markerEXIF {
			return tags
		}
	}
	return nil
}

type segment struct {
	marker     byte
	body, rest []byte
}

// segments yields the segments of a file up to the first scan's header, or to any damage.
func segments(file []byte) iter.Seq[segment] {
	rest, ok := bytes.CutPrefix(file, startOfImage)
	if !ok {
		rest = nil
	}
	return segmentsFrom(rest)
}

// segmentsFrom is segments from any place between two of them.
func segmentsFrom(rest []byte) iter.Seq[segment] {
	return func(yield func(segment) bool) {
		for ok := true; ok && len(rest) >= 4; {
			marker, end := rest[1], 2+int(binary.BigEndian.Uint16(rest[2:]))
			if rest[0] != 0xff || marker == 0xff { // padding
				rest = rest[1:]
				continue
			}
			bare := marker < markerBaseline || (marker >= markerRestart && marker <= markerEnd)
			if bare || end < 4 || end > len(rest) {
				return
			}
			ok = yield(segment{marker, rest[4:end], rest[end:]}) && marker != markerScan
			rest = rest[end:]
		}
	}
}

func (d *Decoder) readFrame(body []byte) bool {
	if len(d.components) > 0 || len(body) < 6 || body[0] != 8 {
		return false
	}
	d.height, d.width = int(binary.BigEndian.Uint16(body[1:])), int(binary.BigEndian.Uint16(body[3:]))
	n := int(body[5])
	if (n != 1 && n != 3) || len(body) != 6+3*n || body[6] == 'R' {
		return false
	}
	for spec := range slices.Chunk(body[6:], 3) {
		c := component{id: spec[0], across: int(spec[1] >> 4), down: int(spec[1] & 15)}
		if c.across < 1 || c.across > 4 || c.down < 1 || c.down > 4 || spec[2] > 3 {
			return false
		}
		if n == 1 { // a lone component is not interleaved, whatever its factors
			c.across, c.down = 1, 1
		}
		c.quant = &d.quant[spec[2]]
		d.components = append(d.components, c)
		if luma := d.components[0]; c.across > luma.across || c.down > luma.down {
			return false
		}
	}
	return d.width > 0 && d.height > 0
}

func (d *Decoder) readQuant(body []byte) bool {
	for len(body) > 0 {
		size, slot := 1+int(body[0]>>4), body[0]&15
		if size > 2 || slot > 3 || len(body) <= 64*size {
			return false
		}
		for k := range 64 {
			if size == 1 {
				d.quant[slot][k] = int32(body[1+k])
			} else {
				d.quant[slot][k] = int32(binary.BigEndian.Uint16(body[1+2*k:]))
			}
		}
		body = body[1+64*size:]
	}
	return true
}

func (d *Decoder) readHuffman(body []byte) bool {
	for len(body) > 16 {
		class, slot, counts := body[0]>>4, body[0]&15, body[1:17]
		end := 17
		for _, n := range counts {
			end += int(n)
		}
		if class > 1 || slot > 3 || end > min(len(body), 17+256) {
			return false
		}
		table := &d.dc[slot]
		if class == 1 {
			table = &d.ac[slot]
		}
		if !table.build(counts, body[17:end], class == 1) {
			return false
		}
		body = body[end:]
	}
	return len(body) == 0
}

// readScanHeader accepts a scan that holds all the components, in order.
func (d *Decoder) readScanHeader(body []byte) bool {
	n := len(d.components)
	if n == 0 || len(body) != 4+2*n || int(body[0]) != n {
		return false
	}
	for i := range d.components {
		c := &d.components[i]
		id, dc, ac := body[1+2*i], body[2+2*i]>>4, body[2+2*i]&15
		if id != c.id || dc > 3 || ac > 3 || !d.dc[dc].defined || !d.ac[ac].defined || c.quant[0] == 0 {
			return false
		}
		c.dc, c.ac = &d.dc[dc], &d.ac[ac]
	}
	return true
}

// readScan decodes the units of the picture.
func (d *Decoder) readScan(data []byte) *image.Gray {
	luma := &d.components[0]
	unitWidth, unitHeight := 8*luma.across, 8*luma.down
	columns, rows := d.units()
	stride := columns * unitWidth
	// A block takes two bits at least, which bounds what a header can make us allocate.
	if int64(stride)*int64(rows*unitHeight) > min(256*int64(len(data)), 1<<30) {
		return nil
	}
	d.pix = slices.Grow(d.pix[:0], stride*rows*unitHeight)[:stride*rows*unitHeight]

	data = d.bits.load(data)
	for unit := range rows * columns {
		if d.interval > 0 && unit > 0 && unit%d.interval == 0 {
			restart := markerRestart + byte((unit/d.interval-1)%8)
			if !d.bits.finished() || !bytes.HasPrefix(data, []byte{0xff, restart}) {
				return nil
			}
			data = d.bits.load(data[2:])
			luma.level = 0
		}
		if !d.readUnit(d.pix[unit/columns*unitHeight*stride+unit%columns*unitWidth:], stride) {
			return nil
		}
	}
	// Bits left over are the only sign of most damage inside a scan.
	if !d.bits.finished() || (len(data) > 1 && data[1] != markerEnd) {
		return nil
	}
	return &image.Gray{Pix: d.pix, Stride: stride, Rect: image.Rect(0, 0, d.width, d.height)}
}

func (d *Decoder) readUnit(pix []uint8, stride int) bool {
	var b pixel.Block
	luma := &d.components[0]
	for y := range luma.down {
		for x := range luma.across {
			b = pixel.Block{}
			switch last := d.bits.readBlock(&b, luma); {
			case last < 0:
				return false
			case last == 0:
				b.Fill(pix[8*(y*stride+x):], stride)
			default:
				b.Inverse(pix[8*(y*stride+x):], stride)
			}
		}
	}
	for i := 1; i < len(d.components); i++ {
		chroma := &d.components[i]
		for range chroma.across * chroma.down {
			if d.bits.readBlock(&b, chroma) < 0 {
				return false
			}
		}
	}
	return true
}
