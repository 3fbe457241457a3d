package neon

import (
	"fmt"
	"math"
	"strings"
)

// Go's assembler lacks most vector arithmetic, so that is emitted as words, each with Arm's
// spelling beside it. The methods take their destination first, as that spelling does.
//
// Reference: Arm Architecture Reference Manual for A-profile, C7.2.

// word emits an instruction whose register fields are d, n and m.
func (f *Func) word(opcode uint32, d, n, m int, spelling string) {
	f.op("WORD $0x%08x // %s", opcode|uint32(m<<16|n<<5|d), spelling)
}

func (f *Func) arithmetic(name string, opcode uint32, d, n, m int) {
	f.word(opcode, d, n, m, fmt.Sprintf("%s v%d.2d, v%d.2d, v%d.2d", name, d, n, m))
}

func (f *Func) add(d, n, m int) { f.arithmetic("fadd", 0x4e60d400, d, n, m) }
func (f *Func) sub(d, n, m int) { f.arithmetic("fsub", 0x4ee0d400, d, n, m) }
func (f *Func) div(d, n, m int) { f.arithmetic("fdiv", 0x6e60fc00, d, n, m) }

// addPairs sets d to the sum of n's lanes and the sum of m's.
func (f *Func) addPairs(d, n, m int) { f.arithmetic("faddp", 0x6e60d400, d, n, m) }

// mulAdd adds n·m to d.
func (f *Func) mulAdd(d, n, m int) { f.op("VFMLA V%d.D2, V%d.D2, V%d.D2", m, n, d) }

// byLane emits an instruction whose last operand is one lane of m.
func (f *Func) byLane(name string, opcode uint32, d, n, m, lane int) {
	f.word(opcode|uint32(lane)<<11, d, n, m, fmt.Sprintf("%s v%d.2d, v%d.2d, v%d.d[%d]", name, d, n, m, lane))
}

func (f *Func) mulLane(d, n, m, lane int)    { f.byLane("fmul", 0x4fc09000, d, n, m, lane) }
func (f *Func) mulAddLane(d, n, m, lane int) { f.byLane("fmla", 0x4fc01000, d, n, m, lane) }
func (f *Func) mulSubLane(d, n, m, lane int) { f.byLane("fmls", 0x4fc05000, d, n, m, lane) }

// dotBytes adds to each 32-bit lane of d the products of four unsigned bytes of n and of m.
func (f *Func) dotBytes(d, n, m int) {
	f.word(0x6e809400, d, n, m, fmt.Sprintf("udot v%d.4s, v%d.16b, v%d.16b", d, n, m))
}

// zero clears count vectors from v on.
func (f *Func) zero(v, count int) {
	for j := range count {
		f.op("VMOVI $0, V%d.B16", v+j)
	}
}

// A run is some float64s in a row: an even number, or a single one.
type run int

func (n run) vectors() int { return (int(n) + 1) / 2 }

// load reads n float64s at p into the vectors from v on.
func (f *Func) load(v int, p register, n run) {
	for j := 0; j < int(n); j += 4 {
		switch int(n) - j {
		case 1:
			f.op("FMOVD %d(%v), F%d", 8*j, p, v+j/2)
		case 2:
			f.op("FMOVQ %d(%v), F%d", 8*j, p, v+j/2)
		default:
			f.op("FLDPQ %d(%v), (F%d, F%d)", 8*j, p, v+j/2, v+j/2+1)
		}
	}
}

// store is the reverse of load.
func (f *Func) store(v int, p register, n run) {
	for j := 0; j < int(n); j += 4 {
		switch int(n) - j {
		case 1:
			f.op("FMOVD F%d, %d(%v)", v+j/2, 8*j, p)
		case 2:
			f.op("FMOVQ F%d, %d(%v)", v+j/2, 8*j, p)
		default:
			f.op("FSTPQ (F%d, F%d), %d(%v)", v+j/2, v+j/2+1, 8*j, p)
		}
	}
}

// advance moves each pointer past n float64s.
func (f *Func) advance(n run, pointers ...register) {
	for _, p := range pointers {
		f.op("ADD $%d, %v", 8*n, p)
	}
}

// An element is a kind of entry, named by the logarithm of its size.
type element int

const (
	bytes  element = 0
	floats element = 3
)

// A table lookup puts a byte b into the low end of a 64-bit lane, and the lane is then
// converted. The four vectors from lookups on hold the lookups for the four pairs of 8 bytes.
const lookups, loadedBytes = 28, 27

// Tables returns the data that the routines refer to.
func Tables() string {
	var text strings.Builder
	for b := range uint64(8) {
		// An index that is out of range gives zero.
		fmt.Fprintf(&text, "\nDATA lookups<>+%d(SB)/8, $0x%x", 8*b, math.MaxUint64&^0xff|b)
	}
	return text.String() + "\nGLOBL lookups<>(SB), RODATA|NOPTR, $64\n"
}

// runs returns the lengths in which to sweep entries of a kind, from the given one down, and
// prepares to read them. Callers pass bytes in multiples of 8.
func (f *Func) runs(size element, longest run) []run {
	if size == floats {
		return []run{longest, 2, 1}
	}
	f.scope(func() { f.load(lookups, f.copyOf("$lookups<>(SB)"), 8) })
	if longest == 8 {
		return []run{8}
	}
	return []run{longest, 8}
}

// read loads n entries at p, as float64s, into the vectors from v on, and moves p past them.
func (f *Func) read(v int, p register, n run, size element) {
	if size == floats {
		f.load(v, p, n)
		f.advance(n, p)
		return
	}
	for j := range n.vectors() {
		if j%4 == 0 {
			f.op("FMOVD.P 8(%v), F%d", p, loadedBytes)
		}
		f.op("VTBL V%d.B16, [V%d.B16], V%d.B16", lookups+j%4, loadedBytes, v+j)
		f.word(0x6e61d800, v+j, v+j, 0, fmt.Sprintf("ucvtf v%d.2d, v%d.2d", v+j, v+j))
	}
}

// sweep emits body for each length of run, until the named slice is used up. The body moves its pointers.
func (f *Func) sweep(slice string, size element, longest run, body func(n run)) {
	left := f.length(slice)
	for _, n := range f.runs(size, longest) {
		f.countDown(left, int(n), func() { body(n) })
	}
}
