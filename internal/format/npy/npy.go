package npy

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/mopes-opt/mopes/internal/format/text"
)

// Magic starts every .npy file.
const Magic = "\x93NUMPY"

const (
	maxHeader     = 1 << 16
	maxDimensions = 64      // as in NumPy
	maxText       = 1 << 16 // characters in an element
)

// Read reads an .npy file from r, which is known to hold at most limit bytes.
func Read(r io.Reader, limit int64) (*Array, error) { return ReadRows(r, limit, text.Part{}) }

// ReadRows is [Read] for a part of the rows.
func ReadRows(r io.Reader, limit int64, part text.Part) (*Array, error) {
	header, used, err := readHeader(r)
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return nil, errors.New("the .npy header is cut short")
	} else if err != nil {
		return nil, err
	}
	t, shape, fortran, err := parseHeader(header)
	if err != nil {
		return nil, err
	}
	if fortran && part.Count > 1 {
		return nil, text.ErrNoParts
	}
	a, err := ReadPart(r, limit-int64(used), t, shape, part)
	if err == nil && fortran {
		a.fromFortran()
	}
	return a, err
}

// ReadFloat64 is [Read] for an array of numbers of any real type.
func ReadFloat64(r io.Reader, limit int64) (shape []int, data []float64, err error) {
	a, err := Read(r, limit)
	if err != nil {
		return nil, nil, err
	}
	data, err = a.Float64s()
	return a.Shape, data, err
}

// readHeader returns the header's text and the number of bytes up to its end.
func readHeader(r io.Reader) (dictionary string, used int, err error) {
	var start [12]byte // magic, version, and the length in 2 bytes (version 1) or 4
	if _, err := io.ReadFull(r, start[:8]); err != nil {
		return "", 0, err
	}
	if string(start[:6]) != Magic {
		return "", 0, errors.New("not a NumPy .npy array")
	}
	switch start[6] {
	case 1:
		used = 10
	case 2, 3:
		used = 12
	default:
		return "", 0, fmt.Errorf("version %d of the .npy format is not known; versions 1 to 3 are", start[6])
	}
	if _, err := io.ReadFull(r, start[8:used]); err != nil {
		return "", 0, err
	}
	length := binary.LittleEndian.Uint32(start[8:])
	if length > maxHeader {
		return "", 0, fmt.Errorf("the .npy header claims %d bytes, over the limit of %d", length, maxHeader)
	}
	header := make([]byte, length)
	_, err = io.ReadFull(r, header)
	return string(header), used + len(header), err
}

// The header is a Python dictionary with these three keys, in any order.
var (
	descrEntry   = regexp.MustCompile(`['"]descr['"]\s*:\s*(?:[\[(]|['"]([<>|=]?)([A-Za-z?])(\d*)[^'"]*['"])`)
	fortranEntry = regexp.MustCompile(`['"]fortran_order['"]\s*:\s*(True|False)`)
	shapeEntry   = regexp.MustCompile(`['"]shape['"]\s*:\s*\(([\d\s,L]*)\)`)
)

func parseHeader(header string) (t Type, shape []int, fortran bool, err error) {
	damaged := errors.New("the .npy header is damaged; save the array again with numpy.save")
	descr := descrEntry.FindStringSubmatch(header)
	order := fortranEntry.FindStringSubmatch(header)
	dims := shapeEntry.FindStringSubmatch(header)
	if descr == nil || order == nil || dims == nil {
		return t, nil, false, damaged
	}
	// Python 2 wrote an L after long integers.
	for field := range strings.FieldsFuncSeq(dims[1], func(r rune) bool { return r < '0' || r > '9' }) {
		n, err := strconv.Atoi(field)
		if err != nil || len(shape) == maxDimensions {
			return t, nil, false, damaged
		}
		shape = append(shape, n)
	}
	t, err = parseType(descr[1], descr[2], descr[3])
	return t, shape, order[1] == "True", err
}

// parseType reads the three parts of a description such as "<f8".
func parseType(order, letter, digits string) (Type, error) {
	switch letter {
	case "", "V":
		return Type{}, errors.New("the array is structured (records with named fields); " +
			"make it a plain one with numpy.lib.recfunctions.structured_to_unstructured")
	case "O":
		return Type{}, errors.New("the array holds pickled Python objects, which are never loaded; " +
			"save it with .astype(float), or .astype(str) for labels, or a sparse matrix with scipy.sparse.save_npz")
	case "c":
		return Type{}, errors.New("the array holds complex numbers; save its real part or its modulus")
	case "M", "m":
		return Type{}, errors.New("the array holds dates or durations; convert them to numbers")
	case "?":
		letter, digits = "b", "1"
	}
	size, err := strconv.Atoi(digits)
	t := Type{Kind: Kind(letter[0]), Size: size, BigEndian: order == ">" || (order != "<" && bigEndianHost)}
	switch {
	case err != nil:
	case t.IsText() && size > 0 && size <= maxText:
		if t.Kind == Unicode {
			t.Size *= 4
		}
		return t, nil
	case t.Kind == Float && size > 8:
		return Type{}, errors.New("the array holds long doubles, whose layout depends on the machine that saved them; " +
			"save it with .astype(float)")
	case slices.Contains(numberSizes[t.Kind], size):
		return t, nil
	}
	return Type{}, fmt.Errorf("the element type %.20q is not known; save the array with .astype(float)", order+letter+digits)
}

var numberSizes = map[Kind][]int{Bool: {1}, Int: {1, 2, 4, 8}, Uint: {1, 2, 4, 8}, Float: {2, 4, 8}}

// Write writes an .npy file of float64, with the last index varying fastest.
func Write(w io.Writer, shape []int, data []float64) error {
	count, dims := 1, ""
	for _, n := range shape {
		count *= n
		dims += strconv.Itoa(n) + ", "
	}
	if count != len(data) {
		return fmt.Errorf("%d values do not make a %s array", len(data), FormatShape(shape))
	}
	header := fmt.Sprintf("{'descr': '<f8', 'fortran_order': False, 'shape': (%s), }", strings.TrimSpace(dims))
	// The format asks that the data start at a multiple of 64 bytes.
	header += strings.Repeat(" ", 63-(10+len(header))%64) + "\n"
	buffer := binary.LittleEndian.AppendUint16([]byte(Magic+"\x01\x00"), uint16(len(header)))
	if _, err := w.Write(append(buffer, header...)); err != nil {
		return err
	}
	for chunk := range slices.Chunk(data, 1<<13) {
		buffer = buffer[:0]
		for _, v := range chunk {
			buffer = binary.LittleEndian.AppendUint64(buffer, math.Float64bits(v))
		}
		if _, err := w.Write(buffer); err != nil {
			return err
		}
	}
	return nil
}
