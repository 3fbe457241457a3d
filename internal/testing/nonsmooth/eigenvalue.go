package nonsmooth

import (
	"errors"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// A program is a semidefinite program of one block, from a file in the sparse SDPA format.
type program struct {
	cost *mat.SymDense
	// entries has the place of one entry of each constraint's matrix.
	entries [][2]int
}

func readProgram(path string) (p program, err error) {
	data, err := numbers(path, "", "{},")
	if err != nil {
		return p, err
	}
	m := int(data[0])
	p = program{mat.NewSymDense(int(data[2]), nil), make([][2]int, m)}
	for line := range slices.Chunk(data[3+m:], 5) { // matrix, block, row, column, value
		if k, i, j := int(line[0]), int(line[2])-1, int(line[3])-1; k == 0 {
			p.cost.SetSym(i, j, line[4])
		} else {
			p.entries[k-1] = [2]int{i, j}
		}
	}
	return p, nil
}

// top returns the largest eigenvalue of the cost less each xₖ at its entry, and stores its gradient.
func (p program) top(grad, x []float64) (float64, error) {
	n := p.cost.SymmetricDim()
	a := mat.NewSymDense(n, nil)
	a.CopySym(p.cost)
	for k, at := range p.entries {
		a.SetSym(at[0], at[1], a.At(at[0], at[1])-x[k])
	}
	var eigen mat.EigenSym
	if !eigen.Factorize(a, true) {
		return 0, errors.New("the eigenvalues did not converge")
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	for k, at := range p.entries {
		if grad[k] = -vectors.At(at[0], n-1) * vectors.At(at[1], n-1); at[0] != at[1] {
			grad[k] *= 2
		}
	}
	return eigen.Values(nil)[n-1], nil
}

// maxCut is n·λmax(C − Diag x) + Σx.
func maxCut(path string) (Problem, error) {
	p, err := readProgram(path)
	n := len(p.entries)
	f := func(grad, x []float64) (float64, error) {
		value, err := p.top(grad, x)
		floats.Scale(float64(n), grad)
		floats.AddConst(1, grad)
		return float64(n)*value + floats.Sum(x), err
	}
	return Problem{F: f, Set: Cube(n, -10, 10)}, err
}

// theta is Lovász's: λmax of the matrix of ones, less xₑ at both entries of each edge e.
func theta(path string) (Problem, error) {
	p, err := readProgram(path)
	if err != nil {
		return Problem{}, err
	}
	p.entries = p.entries[1:] // the first constraint is the trace
	return Problem{F: p.top, Set: Cube(len(p.entries), -50, 50)}, nil
}
