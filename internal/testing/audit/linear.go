package audit

import (
	"slices"
	"time"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize/convex/lp"
)

// An affine expression is a constant plus a weighted sum of a program's variables.
type affine struct {
	constant float64
	weights  map[int]float64
}

// combine returns constant + Σ weights[k]·terms[k]. Nil weights are all 1.
func combine(constant float64, weights []float64, terms ...affine) affine {
	sum := affine{constant, map[int]float64{}}
	for k, term := range terms {
		weight := 1.0
		if weights != nil {
			weight = weights[k]
		}
		sum.constant += weight * term.constant
		for variable, w := range term.weights {
			sum.weights[variable] += weight * w
		}
	}
	return sum
}

// line returns slope·a + constant.
func (a affine) line(slope, constant float64) affine { return combine(constant, []float64{slope}, a) }

// A program is a linear program under construction. Its variables are free.
type program struct {
	size               int
	nonpositive, zeros []affine
}

func (p *program) variables(n int) []affine {
	x := make([]affine, n)
	for i := range x {
		x[i] = affine{weights: map[int]float64{p.size: 1}}
		p.size++
	}
	return x
}

// above returns a new variable that is at least each of the terms.
func (p *program) above(terms ...affine) affine {
	t := p.variables(1)[0]
	for _, term := range terms {
		p.nonpositive = append(p.nonpositive, combine(0, []float64{1, -1}, term, t))
	}
	return t
}

// magnitudes returns new variables that are at least |xᵢ − centreᵢ|.
func (p *program) magnitudes(x []affine, centre []float64) []affine {
	t := make([]affine, len(x))
	for i := range x {
		t[i] = p.above(x[i].line(1, -centre[i]), x[i].line(-1, centre[i]))
	}
	return t
}

// distribute requires the terms to be not negative, and to sum to total.
func (p *program) distribute(total float64, terms []affine) {
	for _, term := range terms {
		p.nonpositive = append(p.nonpositive, term.line(-1, 0))
	}
	p.zeros = append(p.zeros, combine(-total, nil, terms...))
}

// rows returns A and b such that the expressions are Ax − b.
func (p *program) rows(expressions []affine) (mat.Matrix, []float64) {
	if len(expressions) == 0 {
		return nil, nil
	}
	a, b := mat.NewDense(len(expressions), p.size, nil), make([]float64, len(expressions))
	for i, e := range expressions {
		b[i] = -e.constant
		for j, w := range e.weights {
			a.Set(i, j, w)
		}
	}
	return a, b
}

// A rationed matrix panics once it has been read too often. That is the only way to
// stop gonum's simplex method, which can cycle.
type rationed struct {
	mat.Matrix
	reads int
}

func (r *rationed) At(i, j int) float64 {
	if r.reads--; r.reads < 0 {
		panic("the simplex method is cycling")
	}
	return r.Matrix.At(i, j)
}

// minimize returns the variables at the optimum, by gonum's simplex method. That
// fails on some degenerate programs, and the result is then nil.
func (p *program) minimize(cost affine) []float64 {
	// Its first phase works on a copy of the matrix, and cycles on about one program in
	// 40,000. Nothing can stop that, so it is left running.
	const patience = 30 * time.Second
	done := make(chan []float64, 1)
	go func() { done <- p.simplex(cost) }()
	select {
	case x := <-done:
		return x
	case <-time.After(patience):
		return nil
	}
}

func (p *program) simplex(cost affine) (x []float64) {
	defer func() {
		if recover() != nil {
			x = nil
		}
	}()
	costs, _ := p.rows([]affine{cost})
	g, h := p.rows(p.nonpositive)
	a, b := p.rows(p.zeros)
	c, standardA, standardB := lp.Convert(mat.Row(nil, 0, costs), g, h, a, b)
	_, split, err := lp.Simplex(c, &rationed{standardA, 50 * len(c) * len(standardB)}, standardB, 1e-10, nil)
	if err != nil {
		return nil
	}
	x = slices.Clone(split[:p.size])
	for j := range x {
		x[j] -= split[p.size+j]
	}
	return x
}
