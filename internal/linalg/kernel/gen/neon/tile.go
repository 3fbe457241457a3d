package neon

// A tile is 4×12, as with AVX2. Its sums fill 24 of the 32 vectors, a row of the panel 6,
// and the column of A the last two in turn.
const (
	tileRows, tileCols = 4, 12
	panelRow, column   = 0, 6
)

// tileSum is the vector that sums columns 2j and 2j+1 of row r.
func tileSum(r, j int) int { return 8 + tileCols/2*r + j }

// Tile emits tile, with a loop for each width of 4, 8 and 12 columns.
func Tile(f *Func) {
	cols, store := f.integer("cols"), f.label("store")
	f.zero(tileSum(0, 0), tileRows*tileCols/2)
	f.scope(func() {
		// Rows past the last repeat it, and are never stored.
		count, down := f.integer("rows"), f.byteStride("down")
		rows := []register{f.base("a")}
		for r := 1; r < tileRows; r++ {
			next := f.register()
			f.op("ADD %v, %v, %v", down, rows[r-1], next)
			f.op("CMP $%d, %v", r, count)
			f.op("CSEL LE, %v, %v, %v", rows[r-1], next, next)
			rows = append(rows, next)
		}
		b, across, depth, k := f.base("b"), f.byteStride("across"), f.integer("depth"), f.copyOf("$0")
		for width := run(tileCols); width > 0; width -= 4 {
			narrower := f.label("narrower")
			f.op("CMP $%d, %v", width-4, cols)
			f.op("BLE %s", narrower)
			f.countDown(depth, 1, func() {
				f.load(panelRow, b, width)
				for r, row := range rows {
					f.op("FMOVD (%v)(%v), F%d", row, k, column+r%2)
					for j := range width.vectors() {
						f.mulAddLane(tileSum(r, j), panelRow+j, column+r%2, 0)
					}
				}
				f.advance(tileCols, b)
				f.op("ADD %v, %v", across, k)
			})
			f.op("B %s", store)
			f.place(narrower)
		}
	})
	f.place(store)
	f.storeTile(cols)
}

// storeTile sets C = alpha·sums + beta·C within the tile's rows and columns.
func (f *Func) storeTile(cols register) {
	const alpha, beta, old = 6, 7, 0
	c, stride, rows, done := f.base("c"), f.byteStride("stride"), f.integer("rows"), f.label("done")
	f.scalar("alpha", alpha)
	f.scalar("beta", beta)
	betaBits, p := f.register(), f.register()
	f.op("FMOVD F%d, %v", beta, betaBits)
	f.op("LSL $1, %v", betaBits) // drops the sign of −0
	update := func(sums int, n run) {
		overwrite := f.label("overwrite")
		for j := range n.vectors() {
			f.mulLane(sums+j, sums+j, alpha, 0)
		}
		f.op("CBZ %v, %s", betaBits, overwrite)
		f.load(old, p, n)
		for j := range n.vectors() {
			f.mulAddLane(sums+j, old+j, beta, 0)
		}
		f.place(overwrite)
		f.store(sums, p, n)
	}
	for r := range tileRows {
		f.op("MOVD %v, %v", c, p)
		f.columns(cols, p, func(j int, n run) { update(tileSum(r, j), n) })
		f.op("ADD %v, %v", stride, c)
		f.op("SUBS $1, %v", rows)
		f.op("BEQ %s", done)
	}
	f.place(done)
}

// columns emits body for the first cols columns of a row of a tile: for all 12 at once, or else
// for a vector at a time. The body gets the run's first vector, and p is moved along to the run.
func (f *Func) columns(cols, p register, body func(j int, n run)) {
	ragged, done := f.label("ragged"), f.label("done")
	f.op("CMP $%d, %v", tileCols, cols)
	f.op("BLT %s", ragged)
	body(0, tileCols)
	f.op("B %s", done)
	f.place(ragged)
	for j := range tileCols / 2 {
		pair := f.label("pair")
		f.op("CMP $%d, %v", 2*j+1, cols)
		f.op("BLT %s", done)
		f.op("BGT %s", pair)
		body(j, 1)
		f.op("B %s", done)
		f.place(pair)
		if 2*j+2 < tileCols {
			body(j, 2)
			f.advance(2, p)
		}
	}
	f.place(done)
}

// Pack emits pack. It fills the rest of each row with zeros.
func Pack(f *Func) {
	dst, src, stride, cols, p := f.base("dst"), f.base("src"), f.byteStride("stride"), f.integer("cols"), f.register()
	f.zero(panelRow, tileCols/2)
	f.countDown(f.integer("rows"), 1, func() {
		f.op("MOVD %v, %v", src, p)
		f.columns(cols, p, func(j int, n run) { f.load(panelRow+j, p, n) })
		f.store(panelRow, dst, tileCols)
		f.op("ADD %v, %v", stride, src)
		f.advance(tileCols, dst)
	})
}

// TransposeFour emits transposeFour, which turns 4×4 blocks. Row r of one is in vectors 2r and 2r+1.
func TransposeFour(f *Func) {
	const turned = 8
	dst, dstStride, srcStride := f.base("dst"), f.byteStride("dstStride"), f.byteStride("srcStride")
	rows := []register{f.base("src")}
	for r := range 3 {
		rows = append(rows, f.register())
		f.op("ADD %v, %v, %v", srcStride, rows[r], rows[r+1])
	}
	f.countDown(f.integer("cols"), 4, func() {
		for r, row := range rows {
			f.read(2*r, row, 4, floats)
		}
		for j := range 4 {
			for half := range 2 {
				f.op("VZIP%d V%d.D2, V%d.D2, V%d.D2", 1+j%2, 4*half+2+j/2, 4*half+j/2, turned+half)
			}
			f.store(turned, dst, 4)
			f.op("ADD %v, %v", dstStride, dst)
		}
	})
}

// TileBytes emits tileBytes, with no bias. Vector 4i+j sums row i of the left against row j of the right.
func TileBytes(f *Func) {
	const lefts, rights = 16, 24
	left, right := f.rowPointers("a", "left", bytes, 4), f.rowPointers("b", "right", bytes, 4)
	f.zero(0, 16)
	f.countDown(f.integer("depth"), 32, func() {
		for r := range 4 {
			f.op("FLDPQ.P 32(%v), (F%d, F%d)", left[r], lefts+r, lefts+4+r)
			f.op("FLDPQ.P 32(%v), (F%d, F%d)", right[r], rights+r, rights+4+r)
		}
		for half := range 2 {
			for sum := range 16 {
				f.dotBytes(sum, lefts+4*half+sum/4, rights+4*half+sum%4)
			}
		}
	})
	// Two rounds of adding neighbouring lanes leave the 16 sums in order in four vectors.
	for _, vectors := range []int{8, 4} {
		for j := range vectors {
			f.op("VADDP V%d.S4, V%d.S4, V%d.S4", 2*j+1, 2*j, j)
		}
	}
	f.store(0, f.integer("out"), 8)
}
