package neon

// Dot emits dot.
func Dot(f *Func) { f.reduction("x", floats, false) }

// DotBytes emits dotBytes.
func DotBytes(f *Func) { f.reduction("a", bytes, false) }

// SquaredDist emits squaredDist.
func SquaredDist(f *Func) { f.reduction("x", floats, true) }

// reduction sums x·y, or (x − y)², in eight vectors, so that no sum waits for the last.
func (f *Func) reduction(first string, size element, distance bool) {
	const sums, xs, ys = 0, 8, 16
	x, y := f.base(first), f.base("y")
	f.zero(sums, 8)
	f.sweep(first, size, 16, func(n run) {
		f.read(xs, x, n, size)
		f.read(ys, y, n, floats)
		for j := range n.vectors() {
			if distance {
				f.sub(xs+j, xs+j, ys+j)
				f.mulAdd(sums+j, xs+j, xs+j)
			} else {
				f.mulAdd(sums+j, xs+j, ys+j)
			}
		}
	})
	for half := 4; half > 0; half /= 2 {
		for j := range half {
			f.add(sums+j, sums+j, sums+half+j)
		}
	}
	f.addPairs(sums, sums, sums)
	f.op("FMOVD F%d, %s", sums, f.argument("ret", "", 0))
}

// Axpy emits axpy.
func Axpy(f *Func) { f.axpy(floats) }

// AxpyBytes emits axpyBytes.
func AxpyBytes(f *Func) { f.axpy(bytes) }

func (f *Func) axpy(size element) {
	const alpha, xs, ys = 0, 8, 16
	x, y := f.base("x"), f.base("y")
	f.scalar("alpha", alpha)
	f.sweep("x", size, 16, func(n run) {
		f.read(xs, x, n, size)
		f.load(ys, y, n)
		for j := range n.vectors() {
			f.mulAddLane(ys+j, xs+j, alpha, 0)
		}
		f.store(ys, y, n)
		f.advance(n, y)
	})
}

// Combine emits combine.
func Combine(f *Func) {
	const a, b, xs, ys = 0, 1, 8, 16
	dst, x, y := f.base("dst"), f.base("x"), f.base("y")
	f.scalar("a", a)
	f.scalar("b", b)
	f.sweep("dst", floats, 16, func(n run) {
		f.read(xs, x, n, floats)
		f.read(ys, y, n, floats)
		for j := range n.vectors() {
			f.mulLane(xs+j, xs+j, a, 0)
			f.mulAddLane(xs+j, ys+j, b, 0)
		}
		f.store(xs, dst, n)
		f.advance(n, dst)
	})
}

// Scale emits scale.
func Scale(f *Func) {
	const a, xs = 0, 8
	x := f.base("x")
	f.scalar("a", a)
	f.sweep("x", floats, 16, func(n run) {
		f.load(xs, x, n)
		for j := range n.vectors() {
			f.mulLane(xs+j, xs+j, a, 0)
		}
		f.store(xs, x, n)
		f.advance(n, x)
	})
}

// DotGroup emits dotGroup.
func DotGroup(f *Func) { f.dotGroup(floats) }

// DotGroupBytes emits dotGroupBytes. It leaves fetching ahead to the processor.
func DotGroupBytes(f *Func) { f.dotGroup(bytes) }

// dotGroup keeps the sum of row r in vectors 2r and 2r+1.
func (f *Func) dotGroup(size element) {
	const xs, entries = 16, 20
	rows, x := f.rowPointers("a", "at", size, 8), f.base("x")
	f.zero(0, 16)
	f.sweep("x", size, 8, func(n run) {
		f.read(xs, x, n, floats)
		for r, row := range rows {
			f.read(entries, row, n, size)
			for j := range n.vectors() {
				f.mulAdd(2*r+j%2, entries+j, xs+j)
			}
		}
	})
	for _, vectors := range []int{8, 4} {
		for j := range vectors {
			f.addPairs(j, 2*j, 2*j+1)
		}
	}
	f.store(0, f.integer("out"), 8)
}

// AddGroup emits addGroup.
func AddGroup(f *Func) { f.addGroup(floats) }

// AddGroupBytes emits addGroupBytes. It leaves fetching ahead to the processor.
func AddGroupBytes(f *Func) { f.addGroup(bytes) }

// addGroup keeps the coefficients of the rows in the lanes of vectors 0 to 3.
func (f *Func) addGroup(size element) {
	const ys, entries = 8, 16
	rows, y := f.rowPointers("a", "at", size, 8), f.base("y")
	f.load(0, f.integer("c"), 8)
	f.sweep("y", size, 16, func(n run) {
		f.load(ys, y, n)
		for r, row := range rows {
			f.read(entries, row, n, size)
			for j := range n.vectors() {
				f.mulAddLane(ys+j, entries+j, r/2, r%2)
			}
		}
		f.store(ys, y, n)
		f.advance(n, y)
	})
}
