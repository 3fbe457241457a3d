package shard

import (
	"math"
	"slices"

	"github.com/mopes-opt/mopes/internal/distributed/cluster"
	"github.com/mopes-opt/mopes/internal/linalg/kernel"
)

// A plan says which rows the root wants, and how the others enter.
type plan int

const (
	// importance sampling takes a row at the distance δ from its kink with the probability
	// (threshold/δ)², or a small one if that is less. Rows that are not certain enter through one sum, at their α.
	importance plan = iota
	// uniform takes every row with the same probability, and nothing of the others.
	uniform
	// pooling takes the rows within threshold of their kinks, and those that have ever
	// crossed one while pooled. The others are pooled by their side and the shape of their box.
	pooling
)

// A mark says where a row stood at the latest collection.
type mark uint8

const (
	// A row that the root does not have with certainty is on a side of its kinks.
	above, between, below mark = 1, 2, 3
	side                  mark = 3

	held          mark = 4 // by the root
	crossedBefore mark = 8 // it has crossed a kink while pooled
)

func (p *part) side(at *position, i int) mark {
	switch r := at.residual[i] - at.b; {
	case r > p.Epsilon:
		return above
	case r <= -p.Epsilon:
		return below
	}
	return between
}

// distance returns how far row i is from its nearer kink at the anchor. It is never
// zero, so that the random draws can choose among rows that tie.
func (p *part) distance(i int) float64 {
	return math.Abs(math.Abs(p.anchor.residual[i]-p.anchor.b)-p.Epsilon) + 1e-100
}

// uniformDraw returns a number in (0, 1] that is fixed for row i, so that the rows which are
// sampled change little from one collection to the next.
func (p *part) uniformDraw(i int, seed uint64) float64 {
	z := (uint64(p.first+i) + 1 + seed<<40) * 0x9e3779b97f4a7c15
	z = (z ^ z>>32) * 0xd6e8feb86659fd93
	z = (z ^ z>>32) * 0xd6e8feb86659fd93
	return float64(int64(z>>11)+1) * 0x1p-53
}

// An evaluation is the shards' report on a point.
type evaluation struct {
	value, intercept float64
	// crossed counts the rows left out that are now on another side, and hidden is the loss that this hides.
	crossed int
	hidden  float64
	adopted bool
	// length is the share of the way from the anchor that was taken, and value is for that point.
	length float64
}

// An acceptance is the terms on which a point becomes the anchor.
type acceptance struct {
	// The loss plus the proximal term may be at most limit, and at most so many rows left out may have crossed a kink.
	limit, crossings float64
	// If those rows hide more loss than maxHidden, a point on the way there may be taken in its place.
	maxHidden float64
	// The proximal term at the share t of the way is linear·t + square·t².
	linear, square float64
}

func (t acceptance) proximalTerm(length float64) float64 {
	return (t.linear + t.square*length) * length
}

// shrink is the factor by which a step is shortened.
const shrink = 0.6

// evaluate serves [worker.try].
func (p *part) evaluate(request cluster.Message) evaluation {
	at, _ := p.measure(&request)
	terms := cluster.Take[float64](&request)
	t := acceptance{terms[0], terms[1], terms[2], terms[3], terms[4]}
	var crossed []int32
	hidden := 0.0
	for i, m := range p.marks {
		if m&side != 0 && m&side != p.side(&at, i) {
			crossed = append(crossed, int32(i))
			hidden += (p.Hi[i] - p.Lo[i]) * math.Abs(math.Abs(at.residual[i]-at.b)-p.Epsilon)
		}
	}
	sums := p.group.Sum(float64(len(crossed)), hidden)
	v := evaluation{crossed: int(sums[0]), hidden: sums[1], length: 1}
	// If the sample missed many rows that cross their kinks, the step is too long, so backtrack.
	// Residuals are linear in the step, so that costs no pass over the samples.
	for v.hidden > t.maxHidden && v.length > 0.1 {
		p.change = resized(p.change, len(p.Y))
		kernel.Combine(p.change, 1-shrink, p.anchor.residual, shrink, at.residual)
		nearer, _ := p.positionOf(p.change)
		if !(nearer.value+t.proximalTerm(shrink*v.length) < at.value+t.proximalTerm(v.length)) {
			break
		}
		at, v.length, p.residual, p.change = nearer, shrink*v.length, p.change, p.residual
	}
	v.value, v.intercept = at.value, at.b
	if v.adopted = at.value+t.proximalTerm(v.length) <= t.limit && sums[0] <= t.crossings; !v.adopted {
		return v
	}
	if p.residual, p.anchor = p.anchor.residual, at; p.plan == pooling {
		for _, i := range crossed {
			p.marks[i] |= crossedBefore
		}
	}
	return v
}

// A collection is what the root receives when it gathers rows.
type collection struct {
	batches []cluster.Message
	// rest is Aᵀα, then Σα, then Σ(αY − ε|α|), over the rows that importance sampling leaves uncertain.
	rest  []float64
	pools []pool
}

// threshold returns the key up to which about count rows of all ranks lie.
func (p *part) threshold(count int, key func(i int) float64) float64 {
	if count >= p.rows {
		return math.Inf(1)
	}
	// Some hundreds of keys below the threshold place it well enough.
	stride := count/512 | 1
	masses := p.masses[:0]
	for i := (stride - p.first%stride) % stride; i < len(p.Y); i += stride {
		masses = append(masses, cluster.Mass{At: key(i), Weight: float64(stride)})
	}
	p.masses = masses
	threshold, _ := p.group.Quantile(masses, float64(count))
	return threshold
}

// collect serves [worker.gather].
func (p *part) collect(request cluster.Message) (h collection) {
	order := cluster.Take[int](&request)
	how, count, afresh, seed := plan(order[0]), order[1], order[2] == 1, uint64(order[3])
	if p.plan = how; afresh {
		p.marks = make([]mark, len(p.Y))
	}
	// probability returns the probability that row i is taken.
	var probability func(i int) float64
	switch how {
	case uniform:
		probability = func(int) float64 { return float64(count) / float64(p.rows) }
	case importance:
		// A third are spread evenly, or a long step would meet no row to check it.
		least := float64(count) / 3 / float64(p.rows)
		threshold := p.threshold(count-count/3, func(i int) float64 { return p.distance(i) * math.Sqrt(p.uniformDraw(i, seed)) })
		if count >= p.rows {
			least = 1
		}
		probability = func(i int) float64 {
			ratio := threshold / p.distance(i)
			return max(ratio*ratio, least)
		}
	case pooling:
		threshold := p.threshold(count, p.distance)
		probability = func(i int) float64 {
			if p.distance(i) <= threshold || p.marks[i]&crossedBefore != 0 {
				return 1
			}
			return 0
		}
	}
	var sent rowBatch
	for i, before := range p.marks {
		c, now := probability(i), before&crossedBefore
		if c < 1 && how != uniform {
			now |= p.side(&p.anchor, i)
		}
		if c > 0 && p.uniformDraw(i, seed) <= c {
			now |= held
			sent.add(p, i, min(c, 1), before&held == 0, how != uniform)
		}
		p.marks[i] = now
	}
	h.batches = p.group.Gather(sent.pack(p.A, &p.outbox))
	switch how {
	case importance:
		h.rest = p.rest()
	case pooling:
		h.pools = p.pools()
	}
	return h
}

// maxAge is the number of updates after which a sum is made afresh, so that rounding does not pile up.
const maxAge = 16

func (p *part) rest() []float64 {
	if p.age%maxAge == 0 {
		p.fixed, p.sum = resized(p.fixed, len(p.Y)), make([]float64, p.Dim())
		clear(p.fixed)
	}
	p.age++
	p.change = resized(p.change, len(p.Y))
	var total, offset float64
	for i, m := range p.marks {
		alpha := 0.0
		if m&side != 0 {
			alpha = p.alpha(&p.anchor, i)
		}
		p.change[i], p.fixed[i] = alpha-p.fixed[i], alpha
		total, offset = total+alpha, offset+alpha*p.Y[i]-p.Epsilon*math.Abs(alpha)
	}
	step := make([]float64, p.Dim())
	p.A.MulT(step, p.change)
	kernel.Axpy(p.sum, 1, step)
	return p.group.Sum(slices.Concat(p.sum, []float64{total, offset})...)
}

// A pool is the weighted mean of rows whose boxes have one shape, with the sum of those
// boxes. By convexity its loss is never above theirs, and it is equal while they stay on one side.
type pool struct {
	row              []float64
	y, lo, hi, alpha float64
}

func (p *part) pools() (pools []pool) {
	const shapes, fields = 3, 4
	kind := func(i int) int {
		k := (int(p.marks[i]&side) - 1) * shapes
		switch {
		case p.Lo[i] == 0:
			return k + 1
		case p.Hi[i] == 0:
			return k + 2
		}
		return k
	}
	sums, rows := make([]float64, int(side)*shapes*fields), make([][]float64, int(side)*shapes)
	for i := range p.marks {
		k, width := kind(i), p.Hi[i]-p.Lo[i]
		if k < 0 {
			continue
		}
		if rows[k] == nil {
			rows[k] = make([]float64, p.Dim())
		}
		p.A.Axpy(rows[k], width, i)
		s := sums[k*fields:]
		s[0], s[1], s[2], s[3] = s[0]+width*p.Y[i], s[1]+p.Lo[i], s[2]+p.Hi[i], s[3]+p.alpha(&p.anchor, i)
	}
	p.group.Sum(sums...)
	for k, row := range rows {
		s := sums[k*fields:]
		if width := s[2] - s[1]; width > 0 {
			row = p.group.Sum(resized(row, p.Dim())...)
			kernel.Scale(row, 1/width)
			pools = append(pools, pool{row, s[0] / width, s[1], s[2], s[3]})
		}
	}
	return pools
}
