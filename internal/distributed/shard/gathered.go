package shard

import (
	"gonum.org/v1/gonum/mat"

	"github.com/mopes-opt/mopes/internal/distributed/cluster"
	"github.com/mopes-opt/mopes/internal/linalg/samples"
	"github.com/mopes-opt/mopes/internal/oracles/piecewise"
	"github.com/mopes-opt/mopes/matrix"
)

// A rowBatch is what one shard sends of the rows that it has chosen. A row travels once,
// and after that only its probability and α do, for as long as it stays chosen.
type rowBatch struct {
	rows               []int32
	probability, alpha []float64
	fresh              []int32
	terms              []float64 // Y, Lo and Hi of each fresh row
}

func (s *rowBatch) add(p *part, i int, probability float64, fresh, anchored bool) {
	alpha := 0.0
	if anchored {
		alpha = p.alpha(&p.anchor, i)
	}
	s.rows, s.probability, s.alpha = append(s.rows, int32(i)), append(s.probability, probability), append(s.alpha, alpha)
	if fresh {
		s.fresh, s.terms = append(s.fresh, int32(i)), append(s.terms, p.Y[i], p.Lo[i], p.Hi[i])
	}
}

// The forms in which rows travel.
const (
	noRows = iota
	pixelRows
	denseRows
	sparseRows
)

func (s *rowBatch) pack(a *samples.Matrix, outbox *samples.Buffer) cluster.Message {
	m := cluster.Put(cluster.Put(cluster.Put(cluster.Put(nil, s.rows...), s.probability...), s.alpha...), s.terms...)
	if len(s.fresh) == 0 {
		return cluster.Put(m, noRows)
	}
	outbox.Keep(nil)
	outbox.Add(a.Subset(s.fresh))
	switch rows := outbox.Rows().(type) {
	case *matrix.Bytes:
		m = cluster.Put(cluster.Put(m, pixelRows), rows.Data...)
	case *mat.Dense:
		m = cluster.Put(cluster.Put(m, denseRows), rows.RawMatrix().Data...)
	case *matrix.CSR:
		m = cluster.Put(cluster.Put(cluster.Put(cluster.Put(m, sparseRows), rows.Start...), rows.Index...), rows.Value...)
	}
	return m
}

func unpack(m cluster.Message, cols int) (s rowBatch, fresh *samples.Matrix) {
	s.rows, s.probability, s.alpha, s.terms = cluster.Take[int32](&m), cluster.Take[float64](&m), cluster.Take[float64](&m), cluster.Take[float64](&m)
	n := len(s.terms) / 3
	switch cluster.Take[int](&m)[0] {
	case pixelRows:
		return s, samples.Unchecked(&matrix.Bytes{Rows: n, Cols: cols, Data: cluster.Take[byte](&m)})
	case denseRows:
		return s, samples.Unchecked(mat.NewDense(n, cols, cluster.Take[float64](&m)))
	case sparseRows:
		return s, samples.Unchecked(&matrix.CSR{Rows: n, Cols: cols, Start: cluster.Take[int](&m), Index: cluster.Take[int32](&m), Value: cluster.Take[float64](&m)})
	}
	return s, samples.Empty(cols)
}

// gathered holds the rows that the root has gathered, in the order of the shards.
type gathered struct {
	a      *samples.Matrix
	rows   []row
	buffer samples.Buffer // has the rows in the order of their arrival
}

// A row is a gathered row. Its box and α are its own, not yet divided by its probability.
type row struct {
	rank, number, place int32 // place is in the buffer
	y, lo, hi           float64
	probability, alpha  float64
}

func (r row) before(rank int, number int32) bool {
	return int(r.rank) < rank || int(r.rank) == rank && r.number < number
}

// gather has the shards choose about count rows by the plan, and brings the gathered rows up to
// date. A row that was certain and still is keeps its α; the others get the anchor's.
func (w *worker) gather(how plan, count int) collection {
	afresh := 0
	if w.held == nil {
		afresh, w.held = 1, new(gathered)
	}
	h := w.collect(cluster.Put(nil, int(how), count, afresh, int(w.env.Seed%(1<<24))))
	w.held.update(h.batches, w.dim)
	h.batches = nil
	return h
}

func (h *gathered) update(batches []cluster.Message, cols int) {
	var arrivals []*samples.Matrix
	earlier, before, stays := h.rows, len(h.rows), make([]bool, len(h.rows))
	h.rows = make([]row, 0, len(earlier))
	for rank, m := range batches {
		s, fresh := unpack(m, cols)
		arrivals = append(arrivals, fresh)
		for k, number := range s.rows {
			for len(earlier) > 0 && earlier[0].before(rank, number) {
				earlier = earlier[1:]
			}
			var r row
			if len(earlier) > 0 && earlier[0].before(rank, number+1) {
				r = earlier[0]
				stays[r.place] = true
			} else {
				r = row{rank: int32(rank), number: number, place: int32(len(stays)), y: s.terms[0], lo: s.terms[1], hi: s.terms[2]}
				s.terms, stays = s.terms[3:], append(stays, false)
			}
			if r.probability < 1 || s.probability[k] < 1 {
				r.alpha = s.alpha[k]
			}
			r.probability = s.probability[k]
			h.rows = append(h.rows, r)
		}
	}
	var kept []int32
	moved := make([]int32, len(stays))
	for place, stay := range stays {
		if moved[place] = int32(len(kept) + max(0, place-before)); stay {
			kept = append(kept, int32(place))
		}
	}
	h.buffer.Keep(kept)
	h.buffer.Add(arrivals...)
	places := make([]int32, len(h.rows))
	for k := range h.rows {
		places[k] = moved[h.rows[k].place]
		h.rows[k].place = places[k]
	}
	if h.a = samples.Empty(cols); len(places) > 0 {
		h.a = samples.Unchecked(h.buffer.Rows()).Subset(places)
	}
}

// form returns the loss on the held rows, each standing for 1/probability like it, and their α in those units.
func (w *worker) form() (f piecewise.Form, alpha []float64) {
	n := len(w.held.rows)
	f = piecewise.Form{A: w.held.a, Y: make([]float64, n), Lo: make([]float64, n), Hi: make([]float64, n), Epsilon: w.epsilon, Free: w.free}
	alpha = make([]float64, n)
	for k, r := range w.held.rows {
		f.Y[k], f.Lo[k], f.Hi[k], alpha[k] = r.y, r.lo/r.probability, r.hi/r.probability, r.alpha/r.probability
	}
	return f, alpha
}
