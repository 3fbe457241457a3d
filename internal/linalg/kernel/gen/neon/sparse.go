package neon

// The sparse routines hold up to 32 numbers of y in vectors 0 to 15, and read the rows of b 4 at a time.
const entry, fetched = 16, 24

// sweepEntries loads y into registers, a panel at a time. For each entry of the sparse row it calls
// body with the panel's place in the row of b that the entry names, and with the entry's value
// in vector entry and just before the address value. With store, the panel goes back to y.
func (f *Func) sweepEntries(store bool, body func(n run, row, value register)) {
	y, b, left, stride := f.base("y"), f.base("b"), f.length("y"), f.length("y")
	f.op("LSL $3, %v", stride)
	for n := run(32); n > 0; n -= 8 {
		f.countDown(left, int(n), func() {
			f.load(0, y, n)
			index, value, row := f.base("index"), f.base("value"), f.register()
			f.countDown(f.length("index"), 1, func() {
				f.op("MOVW.P 4(%v), %v", index, row)
				f.op("MADD %v, %v, %v, %v", stride, b, row, row)
				f.read(entry, value, 1, floats)
				body(n, row, value)
			})
			if store {
				f.store(0, y, n)
			}
			f.advance(n, y, b)
		})
	}
}

// fetch reads n numbers of a row of b, and calls use with each vector of them and the vector of y
// that goes with it. With store, it writes them back.
func (f *Func) fetch(row register, n run, store bool, use func(b, y int)) {
	for j := 0; j < n.vectors(); j += 2 {
		f.op("FLDPQ %d(%v), (F%d, F%d)", 16*j, row, fetched, fetched+1)
		use(fetched, j)
		use(fetched+1, j+1)
		if store {
			f.op("FSTPQ (F%d, F%d), %d(%v)", fetched, fetched+1, 16*j, row)
		}
	}
}

// GatherRows emits gatherRows.
func GatherRows(f *Func) {
	f.sweepEntries(true, func(n run, row, _ register) {
		f.fetch(row, n, false, func(b, y int) { f.mulAddLane(y, b, entry, 0) })
	})
}

// ScatterRows emits scatterRows.
func ScatterRows(f *Func) {
	f.sweepEntries(false, func(n run, row, _ register) {
		f.fetch(row, n, true, func(b, y int) { f.mulAddLane(b, y, entry, 0) })
	})
}

// SampleRows emits sampleRows. Of its two sums, one starts from the entry's value.
func SampleRows(f *Func) {
	const second = entry + 1
	f.sweepEntries(false, func(n run, row, value register) {
		f.zero(second, 1)
		f.fetch(row, n, false, func(b, y int) { f.mulAdd(entry+y%2, b, y) })
		f.add(entry, entry, second)
		f.addPairs(entry, entry, entry)
		f.op("FMOVD F%d, -8(%v)", entry, value)
	})
}
