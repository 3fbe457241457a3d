package neon

// UpdateMul emits updateMul. It goes down strips of columns, with their part of p, v and w in registers.
func UpdateMul(f *Func) {
	const rowV, rowW, rowX, entries, ps, vs, ws, strip = 0, 1, 2, 4, 8, 12, 16, run(8)
	p, a, v, w, stride := f.base("p"), f.base("a"), f.base("v"), f.base("w"), f.byteStride("stride")
	f.countDown(f.length("p"), int(strip), func() {
		f.load(ps, p, strip)
		f.read(vs, v, strip, floats)
		f.read(ws, w, strip, floats)
		row := f.copyOf(a)
		scalars := []register{rowV: f.base("rowV"), rowW: f.base("rowW"), rowX: f.base("rowX")}
		f.countDown(f.length("rowX"), 1, func() {
			for k, scalar := range scalars {
				f.op("FMOVD.P 8(%v), F%d", scalar, k)
			}
			f.load(entries, row, strip)
			for j := range strip.vectors() {
				f.mulSubLane(entries+j, ws+j, rowV, 0)
				f.mulSubLane(entries+j, vs+j, rowW, 0)
				f.mulAddLane(ps+j, entries+j, rowX, 0)
			}
			f.store(entries, row, strip)
			f.op("ADD %v, %v", stride, row)
		})
		f.store(ps, p, strip)
		f.advance(strip, p, a)
	})
}

// Sturm emits sturm. It runs eight vectors of shifts at once, to hide the latency of the division.
func Sturm(f *Func) {
	const pivots, counts, shifts, diagonal, coupling, scratch, batch = 0, 8, 16, 24, 25, 26, run(16)
	below, given := f.integer("below"), f.integer("shifts")
	f.countDown(f.copyOf("$32"), int(batch), func() {
		f.op("FMOVD $1.0, F%d", scratch)
		for j := range batch.vectors() {
			f.op("VDUP V%d.D[0], V%d.D2", scratch, pivots+j)
		}
		f.zero(counts, batch.vectors())
		f.read(shifts, given, batch, floats)
		d, e2 := f.base("d"), f.base("e2")
		f.countDown(f.length("d"), 1, func() {
			f.op("VLD1R.P 8(%v), [V%d.D2]", d, diagonal)
			f.op("VLD1R.P 8(%v), [V%d.D2]", e2, coupling)
			for j := range batch.vectors() {
				f.div(pivots+j, coupling, pivots+j)
				f.sub(scratch, diagonal, shifts+j)
				f.sub(pivots+j, scratch, pivots+j)
				f.op("VUSRA $63, V%d.D2, V%d.D2", pivots+j, counts+j) // adds the sign bit
			}
		})
		f.store(counts, below, batch)
		f.advance(batch, below)
	})
}
