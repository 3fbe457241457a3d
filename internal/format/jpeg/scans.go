package jpeg

// Pictures of several scans (T.81, annex G). Each scan adds a band of the coefficients of
// every block, or one more bit of them, so the luma's are kept until the last:
//
//	for each scan that has the luma
//		for each block, in units if the scan has several components
//			first pass: decode the band, shifted left by the bits still to come
//			later pass: add a bit to each coefficient that is not 0, and place new ones of ±1
//	dequantise and transform each block

import (
	"bytes"
	"encoding/binary"
	"image"
	"slices"

	"github.com/mopes-opt/mopes/internal/format/pixel"
)

// A scan is one pass over the blocks.
type scan struct {
	components []*component
	// It has the coefficients from first to last, in zigzag order, from the bit shift upwards.
	first, last, shift int
	refines            bool // the higher bits came in an earlier scan
	skip               int  // the blocks still to come that have nothing new in this band
	bits               *bitReader
	damaged            bool
}

// LumaOfScans is [Decoder.Luma] for a picture of any number of scans, progressive or not. It is slower.
func (d *Decoder) LumaOfScans(file []byte) *image.Gray {
	d.reset()
	var blocks [][64]int16
	rest, _ := bytes.CutPrefix(file, startOfImage)
	for scans := 0; !bytes.HasPrefix(rest, []byte{0xff, markerEnd}); scans++ {
		const mostScans = 100 // each costs a pass over the picture, however short it is
		var header segment
		for s := range segmentsFrom(rest) {
			if s.marker == markerProgressive {
				s.marker = markerBaseline
			}
			if header = s; !d.readTables(s) {
				return nil
			}
		}
		s := d.parseScan(header)
		if s == nil || scans == mostScans {
			return nil
		}
		if columns, rows := d.units(); blocks == nil {
			// A block takes a bit at least, which bounds what a header can make us allocate.
			if int64(d.width)*int64(d.height) > 512*int64(len(file)) {
				return nil
			}
			blocks = make([][64]int16, columns*rows*d.components[0].across*d.components[0].down)
		}
		if rest = d.decodeScan(s, header.rest, blocks); s.damaged {
			return nil
		}
	}
	if blocks == nil {
		return nil
	}
	return d.transform(blocks)
}

// parseScan returns nil unless header is a sound header of a scan.
func (d *Decoder) parseScan(header segment) *scan {
	body := header.body
	if header.marker != markerScan || len(d.components) == 0 || len(body) < 6 || len(body) != 4+2*int(body[0]) {
		return nil
	}
	band := body[len(body)-3:]
	s := &scan{first: int(band[0]), last: int(band[1]), refines: band[2]>>4 != 0, shift: int(band[2] & 15), bits: &d.bits}
	for spec := range slices.Chunk(body[1:len(body)-3], 2) {
		i, dc, ac := slices.IndexFunc(d.components, func(c component) bool { return c.id == spec[0] }), spec[1]>>4, spec[1]&15
		if i < 0 || dc > 3 || ac > 3 || s.first == 0 && !s.refines && !d.dc[dc].defined || s.last > 0 && !d.ac[ac].defined {
			return nil
		}
		c := &d.components[i]
		c.dc, c.ac, c.level = &d.dc[dc], &d.ac[ac], 0
		s.components = append(s.components, c)
	}
	if s.first > s.last || s.last > 63 {
		return nil
	}
	return s
}

// decodeScan adds a scan to the luma's blocks, and returns what follows it.
func (d *Decoder) decodeScan(s *scan, data []byte, blocks [][64]int16) (rest []byte) {
	luma := &d.components[0]
	isRestart := func() bool { return len(data) > 1 && data[1]&^7 == markerRestart }
	if data = d.bits.load(data); !slices.Contains(s.components, luma) {
		for isRestart() {
			data = d.bits.load(data[2:])
		}
		return data
	}
	columns, rows := d.units()
	stride, alone := columns*luma.across, len(s.components) == 1
	if alone { // Each block is then a unit, and those that only fill up a unit are left out.
		columns, rows = (d.width+7)/8, (d.height+7)/8
	}
	var chroma [64]int16
	for unit := 0; unit < rows*columns && !s.damaged; unit++ {
		if d.interval > 0 && unit > 0 && unit%d.interval == 0 {
			if s.damaged = !d.bits.finished() || !isRestart(); s.damaged {
				return nil
			}
			data, luma.level, s.skip = d.bits.load(data[2:]), 0, 0
		}
		x, y := unit%columns, unit/columns
		if alone {
			s.block(&blocks[y*stride+x], luma)
			continue
		}
		for _, c := range s.components {
			for k := range c.across * c.down {
				if c == luma {
					s.block(&blocks[(y*c.down+k/c.across)*stride+x*c.across+k%c.across], c)
				} else {
					s.block(&chroma, c)
				}
			}
		}
	}
	s.damaged = s.damaged || !d.bits.finished()
	return data
}

// take returns the next n bits, up to 16.
func (s *scan) take(n int) int {
	r := s.bits
	if r.position+uint(n) > r.end {
		s.damaged = true
		return 0
	}
	bits := binary.BigEndian.Uint64(r.data[r.position/8:]) << (r.position % 8)
	r.position += uint(n)
	return int(bits >> 48 >> (16 - n))
}

// symbol returns the two halves of the next symbol: a count of zeros, and a number of bits.
func (s *scan) symbol(h *huffman) (zeros, size int) {
	r := s.bits
	top := int32(binary.BigEndian.Uint64(r.data[r.position/8:]) << (r.position % 8) >> 48)
	for n := 1; n <= 16; n++ {
		if top < h.limit[n] {
			s.take(n)
			symbol := int(h.symbols[uint8(top>>(16-n)+h.offset[n])])
			return symbol >> 4, symbol & 15
		}
	}
	s.damaged = true
	return 0, 0
}

// signed returns a value of size bits. One whose first bit is 0 stands for itself less 2^size − 1.
func (s *scan) signed(size int) int {
	v := s.take(size)
	if size > 0 && v>>(size-1) == 0 {
		v -= 1<<size - 1
	}
	return v
}

// block decodes the scan's part of one block of c.
func (s *scan) block(b *[64]int16, c *component) {
	k := s.first
	if k == 0 && s.refines {
		b[0], k = b[0]|int16(s.take(1)<<s.shift), 1
	} else if k == 0 {
		_, size := s.symbol(c.dc)
		c.level += int32(s.signed(size))
		b[0], k = int16(c.level<<s.shift), 1
	}
	for ; k <= s.last && s.skip == 0 && !s.damaged; k++ {
		zeros, size := s.symbol(c.ac)
		if size == 0 && zeros < 15 {
			s.skip = 1<<zeros + s.take(zeros)
			break
		}
		value := s.signed(size)
		if k = s.advance(b, k, zeros); k > s.last {
			s.damaged = s.damaged || size > 0
		} else if size > 0 {
			b[k] = int16(value << s.shift)
		}
	}
	if s.skip > 0 {
		s.advance(b, k, len(b))
		s.skip--
	}
}

// advance steps from coefficient k over the given number of zeros, and returns the place
// of the next. A later pass has a bit for each other coefficient on the way.
func (s *scan) advance(b *[64]int16, k, zeros int) int {
	if !s.refines {
		return k + zeros
	}
	for ; k <= s.last && (b[k] != 0 || zeros > 0); k++ {
		if b[k] == 0 {
			zeros--
		} else if bit := int16(s.take(1) << s.shift); b[k] > 0 {
			b[k] += bit
		} else {
			b[k] -= bit
		}
	}
	return k
}

func (d *Decoder) transform(blocks [][64]int16) *image.Gray {
	columns, _ := d.units()
	luma := &d.components[0]
	across := columns * luma.across
	d.pix = slices.Grow(d.pix[:0], 64*len(blocks))[:64*len(blocks)]
	for i := range blocks {
		var b pixel.Block
		for k, v := range blocks[i] {
			b[zigzag[k]] = int32(v) * luma.quant[k]
		}
		b.Inverse(d.pix[i/across*64*across+i%across*8:], 8*across)
	}
	return &image.Gray{Pix: d.pix, Stride: 8 * across, Rect: image.Rect(0, 0, d.width, d.height)}
}
