package picture

import (
	"bytes"
	"encoding/binary"
	"math"
	"slices"
)

// The TIFF tags that are read here. EXIF has the same structure.
const (
	tagWidth        = 256
	tagHeight       = 257
	tagBits         = 258
	tagCompression  = 259
	tagPhotometric  = 262
	tagFillOrder    = 266
	tagStripOffsets = 273
	tagOrientation  = 274
	tagSamples      = 277
	tagStripCounts  = 279
	tagPlanar       = 284
	tagPredictor    = 317
	tagTileWidth    = 322
	tagTileOffsets  = 324
	tagTileCounts   = 325
	tagExtraSamples = 338
	tagSampleFormat = 339

	entrySize                     = 12 // the tag, type, count and value
	typeByte, typeShort, typeLong = 1, 3, 4
)

// A directory is the first list of tags in a TIFF structure.
type directory struct {
	order interface {
		binary.ByteOrder
		binary.AppendByteOrder
	}
	file, entries []byte
}

// readDirectory returns no entries where tiff is damaged, or is something else.
func readDirectory(tiff []byte) (d directory) {
	switch {
	case len(tiff) < 8:
		return d
	case string(tiff[:4]) == "II*\x00":
		d.order = binary.LittleEndian
	case string(tiff[:4]) == "MM\x00*":
		d.order = binary.BigEndian
	default:
		return d
	}
	if start := int64(d.order.Uint32(tiff[4:])); start+2 <= int64(len(tiff)) {
		rest := tiff[start+2:]
		d.file = tiff
		d.entries = rest[:entrySize*min(int(d.order.Uint16(tiff[start:])), len(rest)/entrySize)]
	}
	return d
}

// value returns the first integer under a tag, or 0.
func (d directory) value(tag uint16) int {
	if values := d.values(tag); len(values) > 0 {
		return values[0]
	}
	return 0
}

// values returns the integers under a tag. They are in its entry if they fit, and else where that points.
func (d directory) values(tag uint16) (values []int) {
	for entry := range slices.Chunk(d.entries, entrySize) {
		if d.order.Uint16(entry) != tag {
			continue
		}
		size, data := int64(4), entry[8:]
		switch d.order.Uint16(entry[2:]) {
		case typeByte:
			size = 1
		case typeShort:
			size = 2
		}
		length := size * max(1, int64(d.order.Uint32(entry[4:])))
		if start := int64(d.order.Uint32(data)); length > 4 && start+length <= int64(len(d.file)) {
			data = d.file[start:]
		} else if length > 4 {
			return nil
		}
		for v := range slices.Chunk(data[:length], int(size)) {
			switch size {
			case 1:
				values = append(values, int(v[0]))
			case 2:
				values = append(values, int(d.order.Uint16(v)))
			default:
				values = append(values, int(d.order.Uint32(v)&math.MaxInt32))
			}
		}
		return values
	}
	return nil
}

func orientation(exif []byte) int {
	return readDirectory(bytes.TrimPrefix(exif, []byte("Exif\x00\x00"))).value(tagOrientation)
}

// turnUpright undoes an EXIF orientation: 2 to 4 are mirror images of 1, and 5 to 8 the transposes.
func (p *Picture) turnUpright(orientation int) {
	if orientation < 2 || orientation > 8 {
		return
	}
	if orientation > 4 {
		p.transpose()
		orientation -= 4
	}
	if orientation == 2 || orientation == 3 {
		p.origin, p.right = p.origin+(p.Width-1)*p.right, -p.right
	}
	if orientation == 3 || orientation == 4 {
		p.origin, p.down = p.origin+(p.Height-1)*p.down, -p.down
	}
}

// pngEXIF walks chunks of a length, a name, data and a checksum.
func pngEXIF(file []byte) []byte {
	for rest := file[8:]; len(rest) >= 12; {
		size := int64(binary.BigEndian.Uint32(rest))
		if size > int64(len(rest)-12) {
			break
		}
		if string(rest[4:8]) == "eXIf" {
			return rest[8 : 8+size]
		}
		rest = rest[12+size:]
	}
	return nil
}

// webpEXIF walks chunks of a name, a length, and data padded to an even length.
func webpEXIF(file []byte) []byte {
	for rest := file[12:]; len(rest) >= 8; {
		if string(rest[:4]) == "EXIF" {
			return rest[8:]
		}
		size := int64(binary.LittleEndian.Uint32(rest[4:]))
		rest = rest[min(8+size+size%2, int64(len(rest))):]
	}
	return nil
}
