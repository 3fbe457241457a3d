package audit

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	rows "github.com/mopes-opt/mopes/internal/linalg/samples"
	"github.com/mopes-opt/mopes/internal/oracles/joint"
	"github.com/mopes-opt/mopes/internal/testing/laws"
	"github.com/mopes-opt/mopes/oracle"
)

// classified are the data and choices of a hinge loss over all classes at once.
type classified struct {
	storage         string
	rows            [][]float64
	labels, weights []float64
	classes         int
	joint.Form
}

// DrawJoint returns a joint loss in an l1 or l2 ball, or with a penalty. A large one is solved on working sets.
func DrawJoint(seed uint64, large bool) *Instance {
	rng := rand.New(rand.NewPCG(seed, 0xbf58476d1ce4e5b9*seed))
	n, features := pick(rng, 1, 3, 6, 10), pick(rng, 1, 2, 4)
	c := classified{storage: pick(rng, "dense", "sparse"), classes: pick(rng, 2, 3, 3, 4), Form: joint.Form{Free: rng.IntN(2) == 0, WorstOnly: rng.IntN(2) == 0}}
	if large {
		n, features, c.classes = pick(rng, 40, 200, 600), pick(rng, 3, 12, 70), pick(rng, 3, 5)
	}
	c.rows = drawRows(rng, n, features)
	dim := c.classes * features
	truth, noise, weighted := laws.Gaussian(rng, dim, 1), pick(rng, 0, 0.3, 3), rng.IntN(3) == 0
	for i, row := range c.rows {
		scores := laws.Gaussian(rng, c.classes, noise)
		floats.Add(scores, c.scores(row, truth))
		if c.labels, c.weights = append(c.labels, float64(floats.MaxIdx(scores))), append(c.weights, 1); weighted {
			c.weights[i] = pick(rng, float64(1-min(i, 1)), 0.01, 1, 3)
		}
	}
	floats.Scale(1/floats.Sum(c.weights), c.weights)
	f := function{name: fmt.Sprintf("joint(%d %s rows, %d classes, weighted %t, %+v)", n, c.storage, c.classes, weighted, c.Form), build: c.build, value: c.value}
	if !large {
		f.epigraph = c.epigraph
	}
	switch radius := pick(rng, 0.01, 0.5, 3, 50); rng.IntN(3) {
	case 0:
		return &Instance{f, l1Ball(dim, radius), rng}
	case 1:
		return &Instance{f, l2Ball(dim, radius), rng}
	}
	return withPenalty(rng, f, c.classes, features)
}

func (c classified) build(u Units) (oracle.Objective, error) {
	a, err := rows.New(store(timesRows(1/u.Length, c.rows), c.storage))
	if err != nil {
		return nil, err
	}
	return scale(u.Value, joint.New(a, c.labels, c.weights, c.classes, c.Form)), nil
}

func (c classified) scores(row, x []float64) (t []float64) {
	for own := range slices.Chunk(x, len(row)) {
		t = append(t, floats.Dot(row, own))
	}
	return t
}

// at returns the loss of the scores plus the intercepts b.
func (c classified) at(scores [][]float64, b []float64) (sum float64) {
	for i, t := range scores {
		y, loss := int(c.labels[i]), 0.0
		for k := range t {
			switch r := 1 + t[k] + b[k] - t[y] - b[y]; {
			case k == y:
			case c.WorstOnly:
				loss = max(loss, r)
			default:
				loss += max(0, r)
			}
		}
		sum += c.weights[i] * loss
	}
	return sum
}

// value finds the intercepts by descent with a halving step. The loss is L-convex in them, in
// Murota's sense, so it is least where no set of intercepts gains by rising together.
func (c classified) value(x []float64) float64 {
	scores, b, reach := make([][]float64, len(c.rows)), make([]float64, c.classes), 1.0
	for i, row := range c.rows {
		scores[i] = c.scores(row, x)
		reach = max(reach, floats.Norm(scores[i], math.Inf(1)))
	}
	least := c.at(scores, b)
	for step := math.Exp2(math.Ceil(math.Log2(reach))); c.Free && step > 1e-15*reach; {
		before := least
		for risers := 1; risers < 1<<c.classes-1; risers++ {
			moved := slices.Clone(b)
			for k := range moved {
				moved[k] += step * float64(risers>>k&1)
			}
			if value := c.at(scores, moved); value < least*(1-1e-15) {
				least, b = value, moved
			}
		}
		if least == before {
			step /= 2
		}
	}
	return least
}

func (c classified) epigraph(p *program, x []affine) affine {
	b := make([]affine, c.classes)
	if c.Free {
		copy(b[1:], p.variables(c.classes-1))
	}
	var losses []affine
	for i, row := range c.rows {
		score := func(k int) affine { return combine(0, nil, combine(0, row, x[k*len(row):][:len(row)]...), b[k]) }
		w, y, rivals := c.weights[i], int(c.labels[i]), []affine{{}}
		for k := range c.classes {
			if k == y {
				continue
			}
			if rivals = append(rivals, combine(w, []float64{w, -w}, score(k), score(y))); !c.WorstOnly {
				losses, rivals = append(losses, p.above(rivals...)), rivals[:1]
			}
		}
		if c.WorstOnly {
			losses = append(losses, p.above(rivals...))
		}
	}
	return combine(0, nil, losses...)
}
