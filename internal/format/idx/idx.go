// Package idx reads the IDX arrays in which MNIST and its successors are published.
package idx

import (
	"encoding/binary"
	"errors"
	"io"

	"github.com/mopes-opt/mopes/internal/format/npy"
	"github.com/mopes-opt/mopes/internal/format/text"
)

// A file starts with two zero bytes, one of these type codes, and the number of dimensions.
var types = map[byte]npy.Type{
	0x08: {Kind: npy.Uint, Size: 1, BigEndian: true},
	0x09: {Kind: npy.Int, Size: 1, BigEndian: true},
	0x0b: {Kind: npy.Int, Size: 2, BigEndian: true},
	0x0c: {Kind: npy.Int, Size: 4, BigEndian: true},
	0x0d: {Kind: npy.Float, Size: 4, BigEndian: true},
	0x0e: {Kind: npy.Float, Size: 8, BigEndian: true},
}

// Match reports whether a file that starts with head is IDX.
func Match(head []byte) bool {
	return len(head) >= 4 && head[0] == 0 && head[1] == 0 && types[head[2]].Size > 0 && head[3] > 0
}

// ReadRows reads a part of the rows of an IDX file from r, which is known to hold at most limit bytes.
func ReadRows(r io.Reader, limit int64, part text.Part) (*npy.Array, error) {
	head, err := readHeader(r, 4)
	if err != nil {
		return nil, err
	}
	if !Match(head) {
		return nil, errors.New("not an IDX file")
	}
	shape := make([]int, head[3])
	sizes, err := readHeader(r, 4*len(shape))
	if err != nil {
		return nil, err
	}
	for i := range shape {
		shape[i] = int(binary.BigEndian.Uint32(sizes[4*i:]))
	}
	return npy.ReadPart(r, limit-int64(len(head)+len(sizes)), types[head[2]], shape, part)
}

func readHeader(r io.Reader, n int) ([]byte, error) {
	part := make([]byte, n)
	_, err := io.ReadFull(r, part)
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		err = errors.New("the IDX header is cut short")
	}
	return part, err
}
