// Package neon writes the arm64 routines of package kernel as Go assembly. Each exported
// function that takes a [Func] emits the routine of its name, whose contract is on that
// routine's portable twin.
//
// A vector holds two float64s. NEON has no masks, so an odd last element is loaded alone,
// which zeroes the other lane, and stored alone.
package neon

import (
	"fmt"
	"strings"
)

// A Func is a routine that is being written.
type Func struct {
	text      strings.Builder
	offsets   map[string]int // of the arguments in the frame
	registers int            // general registers in use
	labels    int
}

// A register is a general register. Vector registers are named by plain numbers.
type register int

func (r register) String() string { return fmt.Sprintf("R%d", int(r)) }

// Assemble returns the text of a routine. Params are as in Go; each is a slice or takes 8 bytes.
func Assemble(name, params string, hasResult bool, emit func(*Func)) string {
	f := &Func{offsets: map[string]int{}}
	size := 0
	var untyped []string // the names that wait for their type, as x does in "x, y []float64"
	for param := range strings.SplitSeq(params, ", ") {
		name, kind, typed := strings.Cut(param, " ")
		if untyped = append(untyped, name); !typed {
			continue
		}
		for _, name := range untyped {
			f.offsets[name] = size
			if size += 8; strings.HasPrefix(kind, "[]") {
				size += 16
			}
		}
		untyped = nil
	}
	if hasResult {
		f.offsets["ret"] = size
		size += 8
	}
	emit(f)
	return fmt.Sprintf("TEXT ·%s(SB), NOSPLIT, $0-%d\n%s\tRET\n", name, size, &f.text)
}

// op emits one instruction in Go's syntax, which puts the destination last.
func (f *Func) op(format string, args ...any) { fmt.Fprintf(&f.text, "\t"+format+"\n", args...) }

// register returns an unused general register. Those from R18 on belong to the system or to Go.
func (f *Func) register() register {
	if f.registers == 18 {
		panic("neon: out of general registers")
	}
	f.registers++
	return register(f.registers - 1)
}

// scope runs body, and frees the general registers that it took.
func (f *Func) scope(body func()) {
	inUse := f.registers
	body()
	f.registers = inUse
}

// argument returns the place of an argument, or of the part of a slice that is skip bytes into it.
func (f *Func) argument(name, part string, skip int) string {
	offset, ok := f.offsets[name]
	if !ok {
		panic("neon: no argument " + name)
	}
	return fmt.Sprintf("%s%s+%d(FP)", name, part, offset+skip)
}

// copyOf loads a register, a $constant or a place into a new register.
func (f *Func) copyOf(source any) register {
	r := f.register()
	f.op("MOVD %v, %v", source, r)
	return r
}

func (f *Func) integer(name string) register { return f.copyOf(f.argument(name, "", 0)) }
func (f *Func) base(name string) register    { return f.copyOf(f.argument(name, "_base", 0)) }
func (f *Func) length(name string) register  { return f.copyOf(f.argument(name, "_len", 8)) }

// scalar loads a float64 argument into the first lane of vector v.
func (f *Func) scalar(name string, v int) { f.op("FMOVD %s, F%d", f.argument(name, "", 0), v) }

// byteStride loads a stride given in float64s.
func (f *Func) byteStride(name string) register {
	r := f.integer(name)
	f.op("LSL $3, %v", r)
	return r
}

// rowPointers returns the addresses of the rows of a slice that start at the given offsets.
func (f *Func) rowPointers(slice, offsets string, size element, count int) []register {
	rows := make([]register, count)
	for r := range rows {
		rows[r] = f.register()
	}
	f.scope(func() {
		start, table := f.base(slice), f.integer(offsets)
		for r, row := range rows {
			f.op("MOVD %d(%v), %v", 8*r, table, row)
			f.op("ADD %v<<%d, %v, %v", row, size, start, row)
		}
	})
	return rows
}

func (f *Func) label(name string) string {
	f.labels++
	return fmt.Sprint(name, f.labels)
}

func (f *Func) place(label string) { fmt.Fprintf(&f.text, "\n%s:\n", label) }

// countDown emits: for ; n >= step; n -= step { body }.
func (f *Func) countDown(n register, step int, body func()) {
	loop, done := f.label("loop"), f.label("done")
	f.op("SUBS $%d, %v", step, n)
	f.op("BLT %s", done)
	f.place(loop)
	f.scope(body)
	f.op("SUBS $%d, %v", step, n)
	f.op("BGE %s", loop)
	f.place(done)
	f.op("ADD $%d, %v", step, n)
}
