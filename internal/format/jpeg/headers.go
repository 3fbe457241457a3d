package jpeg

import (
	"bytes"
	"encoding/binary"
	"image"
	stdjpeg "image/jpeg"
	"slices"
	"sync"
)

// Config is image/jpeg's DecodeConfig, without its refusal of unusual sampling factors.
func Config(file []byte) (image.Config, error) {
	for s := range segments(file) {
		if s.marker >= markerBaseline && s.marker <= markerProgressive && len(s.body) >= 6 {
			return image.Config{Height: int(binary.BigEndian.Uint16(s.body[1:])), Width: int(binary.BigEndian.Uint16(s.body[3:]))}, nil
		}
	}
	return stdjpeg.DecodeConfig(bytes.NewReader(file))
}

// RestartsSubsampled reports whether the picture has restart markers, and more luma than
// chroma. In a scan of the luma alone, image/jpeg then looks for the markers in the wrong places.
func RestartsSubsampled(file []byte) bool {
	restarts, subsampled := false, false
	for s := range segments(file) {
		restarts = restarts || s.marker == markerInterval && !bytes.Equal(s.body, []byte{0, 0})
		subsampled = subsampled || s.marker >= markerBaseline && s.marker <= markerProgressive && len(s.body) > 7 && s.body[7] != 0x11
	}
	return restarts && subsampled
}

// WithTables returns file, with the Huffman tables of T.81, annex K, if it has none. The frames of Motion JPEG rely on those.
func WithTables(file []byte) []byte {
	for s := range segments(file) {
		switch s.marker {
		case markerHuffman:
			return file
		case markerScan:
			return slices.Concat(startOfImage, standardTables(), file[len(startOfImage):])
		}
	}
	return file
}

// standardTables takes the segment from a picture that image/jpeg encodes, since it uses those tables.
var standardTables = sync.OnceValue(func() (tables []byte) {
	var file bytes.Buffer
	_ = stdjpeg.Encode(&file, image.NewRGBA(image.Rect(0, 0, 1, 1)), nil) // A buffer cannot fail.
	for s := range segments(file.Bytes()) {
		if s.marker == markerHuffman {
			tables = append(binary.BigEndian.AppendUint16(append(tables, 0xff, markerHuffman), uint16(2+len(s.body))), s.body...)
		}
	}
	return tables
})
