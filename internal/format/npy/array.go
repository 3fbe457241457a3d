// Package npy reads and writes NumPy's .npy arrays, and reads the .npz archives
// of NumPy and of SciPy's sparse matrices.
package npy

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"unsafe"

	"github.com/mopes-opt/mopes/internal/format/source"
)

// MaxValues is the most values that an array may hold.
const MaxValues = min(1<<32, math.MaxInt/8)

// Kind is a family of element types, under NumPy's letter for it.
type Kind byte

// The kinds that can be read.
const (
	Bool    Kind = 'b'
	Int     Kind = 'i'
	Uint    Kind = 'u'
	Float   Kind = 'f'
	ASCII   Kind = 'S'
	Unicode Kind = 'U'
)

// A Type says how each element is stored.
type Type struct {
	Kind      Kind
	Size      int // in bytes
	BigEndian bool
}

// IsText reports whether the elements are strings.
func (t Type) IsText() bool { return t.Kind == ASCII || t.Kind == Unicode }

// IsByte reports whether the elements are uint8.
func (t Type) IsByte() bool { return t.Kind == Uint && t.Size == 1 }

// An Array has any number of dimensions.
type Array struct {
	Shape []int
	Type
	// Raw has the elements as they were stored, with the last index varying fastest.
	Raw []byte
}

// ReadBody reads the elements that follow a header, in at most limit bytes of r.
func ReadBody(r io.Reader, limit int64, t Type, shape []int) (*Array, error) {
	count := 1.0 // a float64 cannot overflow here, and is exact up to the limit
	for _, n := range shape {
		count *= float64(n)
		if n < 0 || n > MaxValues || count > MaxValues {
			return nil, fmt.Errorf("the header claims %s values, over the limit of %d", FormatShape(shape), MaxValues)
		}
	}
	size := count * float64(t.Size)
	short := fmt.Errorf("the header claims %s values, more than the file holds; it is cut short or damaged", FormatShape(shape))
	if size > float64(min(limit, 8*MaxValues)) {
		return nil, short
	}
	raw, err := source.ReadFull(r, int(size))
	if errors.Is(err, io.ErrUnexpectedEOF) {
		return nil, short
	} else if err != nil {
		return nil, err
	}
	// Reading on to the end is also what makes a decompressor verify its checksum.
	if _, err := io.ReadFull(r, make([]byte, 1)); err == nil {
		return nil, fmt.Errorf("there is more data after the %s values that the header announces; save one array in each file", FormatShape(shape))
	} else if !errors.Is(err, io.EOF) {
		return nil, err
	}
	return &Array{Shape: shape, Type: t, Raw: raw}, nil
}

// FormatShape writes a shape as "2×3".
func FormatShape(shape []int) string {
	if len(shape) == 0 {
		return "1"
	}
	parts := make([]string, len(shape))
	for i, n := range shape {
		parts[i] = strconv.Itoa(n)
	}
	return strings.Join(parts, "×")
}

// Len returns the number of elements.
func (a *Array) Len() int { return len(a.Raw) / a.Size }

// Float64s returns the elements of an array of numbers. They may share memory with Raw.
func (a *Array) Float64s() ([]float64, error) {
	if a.IsText() {
		return nil, errors.New("the array holds text where numbers are needed")
	}
	if a.Kind == Float && a.Size == 8 && a.BigEndian == bigEndianHost && len(a.Raw) > 0 {
		// The usual case, and the largest: a copy would double the peak memory.
		if first := unsafe.Pointer(&a.Raw[0]); uintptr(first)%8 == 0 {
			return unsafe.Slice((*float64)(first), a.Len()), nil
		}
	}
	if err := source.Afford(8 * int64(a.Len())); err != nil {
		return nil, err
	}
	values := make([]float64, a.Len())
	for i := range values {
		switch bits := a.bits(i); {
		case a.Kind == Int:
			values[i] = float64(a.signed(bits))
		case a.Kind == Bool:
			values[i] = float64(min(bits, 1))
		case a.Kind == Uint:
			values[i] = float64(bits)
		case a.Size == 2:
			values[i] = Half(bits)
		case a.Size == 4:
			values[i] = float64(math.Float32frombits(uint32(bits)))
		case a.Size == 8:
			values[i] = math.Float64frombits(bits)
		}
	}
	return values, nil
}

// integers returns the elements of an array of integers that all fit in T.
func integers[T int | int32 | int64](a *Array) ([]T, error) {
	if a.Kind != Int && a.Kind != Uint {
		return nil, errors.New("the array does not hold integers")
	}
	if err := source.Afford(int64(unsafe.Sizeof(T(0))) * int64(a.Len())); err != nil {
		return nil, err
	}
	values := make([]T, a.Len())
	for i := range values {
		v := int64(a.bits(i))
		if a.Kind == Int {
			v = a.signed(uint64(v))
		}
		if values[i] = T(v); int64(values[i]) != v || (a.Kind == Uint && v < 0) {
			return nil, fmt.Errorf("integer %d of the array is too large", i+1)
		}
	}
	return values, nil
}

// Strings returns the elements of an array of text, without their padding.
func (a *Array) Strings() []string {
	text := make([]string, a.Len())
	for i := range text {
		cell := a.Raw[i*a.Size : (i+1)*a.Size]
		if a.Kind == Unicode {
			codes := Array{Type: Type{Uint, 4, a.BigEndian}, Raw: cell}
			runes := make([]rune, codes.Len())
			for j := range runes {
				runes[j] = rune(codes.bits(j))
			}
			cell = []byte(string(runes))
		}
		text[i] = strings.ToValidUTF8(strings.TrimRight(string(cell), "\x00"), "\uFFFD")
	}
	return text
}

var bigEndianHost = binary.NativeEndian.Uint16([]byte{0, 1}) == 1

// bits returns element i as an unsigned integer of the element's size.
func (a *Array) bits(i int) uint64 {
	cell := a.Raw[i*a.Size:]
	switch {
	case a.Size == 1:
		return uint64(cell[0])
	case a.Size == 2 && a.BigEndian:
		return uint64(binary.BigEndian.Uint16(cell))
	case a.Size == 2:
		return uint64(binary.LittleEndian.Uint16(cell))
	case a.Size == 4 && a.BigEndian:
		return uint64(binary.BigEndian.Uint32(cell))
	case a.Size == 4:
		return uint64(binary.LittleEndian.Uint32(cell))
	case a.BigEndian:
		return binary.BigEndian.Uint64(cell)
	}
	return binary.LittleEndian.Uint64(cell)
}

// signed extends the sign of an element's bits.
func (t Type) signed(bits uint64) int64 {
	spare := 64 - 8*t.Size
	return int64(bits<<spare) >> spare
}

// Half converts an IEEE 754 binary16 number: a sign, 5 bits of exponent and 10 of fraction.
func Half(bits uint64) float64 {
	sign := 1 - 2*float64(bits>>15)
	exponent, fraction := int(bits>>10&31), float64(bits&1023)
	switch {
	case exponent == 0:
		return sign * math.Ldexp(fraction, -24)
	case exponent < 31:
		return sign * math.Ldexp(1024+fraction, exponent-25)
	case fraction == 0:
		return math.Inf(int(sign))
	}
	return math.NaN()
}

// fromFortran reorders elements that were stored with the first index varying fastest.
func (a *Array) fromFortran() {
	if len(a.Shape) < 2 || slices.Contains(a.Shape, 0) {
		return
	}
	stride := make([]int, len(a.Shape))
	step := a.Size
	for d, n := range a.Shape {
		stride[d] = step
		step *= n
	}
	ordered := make([]byte, len(a.Raw))
	index := make([]int, len(a.Shape))
	for to, from := 0, 0; to < len(ordered); to += a.Size {
		copy(ordered[to:to+a.Size], a.Raw[from:])
		for d := len(index) - 1; d >= 0; d-- {
			from += stride[d]
			if index[d]++; index[d] < a.Shape[d] {
				break
			}
			from -= index[d] * stride[d]
			index[d] = 0
		}
	}
	a.Raw = ordered
}
