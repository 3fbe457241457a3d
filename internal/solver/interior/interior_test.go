package interior

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize/convex/lp"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/internal/linalg/samples"
)

// randomProgram has rows of every kind, and constraints that a point near zero meets.
// A degenerate one has small whole numbers, and repeats a row and a column.
func randomProgram(rng *rand.Rand, degenerate bool) Program {
	const n, k = 14, 5
	draw := rng.NormFloat64
	if degenerate {
		draw = func() float64 { return float64(rng.IntN(3) - 1) }
	}
	a, inside := kernel.NewDense(n, k), []float64{0.125, -0.125, 0.25, 0, 0.125}
	for e := range a.Data {
		a.Data[e] = draw()
	}
	p := Program{A: samples.OfDense(a), Cost: make([]float64, k), Free: rng.IntN(2)}
	p.Cost[2] = draw() / 4
	for i := range n {
		if a.Row(i)[0] = 1; degenerate {
			a.Row(i)[4] = a.Row(i)[3]
			copy(a.Row(6), a.Row(5))
		}
		y, lo, hi := draw(), -float64(i%3), 1.0
		switch at := kernel.Dot(a.Row(i), inside); i {
		case 0:
			y, lo, hi = at-0.1, 0, math.Inf(1)
		case 1:
			y, lo, hi = at+0.1, math.Inf(-1), 0
		case 2:
			y, lo, hi = at, math.Inf(-1), math.Inf(1)
		}
		p.Y, p.Lo, p.Hi = append(p.Y, y), append(p.Lo, lo), append(p.Hi, hi)
	}
	return p
}

// simplexOptimum solves the program in standard form. The variables are x⁺, x⁻, a slack
// for each row of the region, and the parts of each residual that have a finite price.
func simplexOptimum(p Program) (float64, error) {
	n, k := p.A.Dims()
	m := n + k - p.Free
	ball, isBall := p.Region.(L1Ball)
	rhs := append(slices.Clone(p.Y), slices.Repeat([]float64{1}, m-n)...)
	if isBall {
		m, rhs = n+1, append(rhs[:n], ball.Radius)
	}
	var cost, columns []float64
	add := func(price float64, row int, entry float64) []float64 {
		cost, columns = append(cost, price), append(columns, make([]float64, m)...)
		column := columns[len(columns)-m:]
		column[row] = entry
		return column
	}
	for j := range 2 * k {
		j, sign := j/2, float64(1-j%2*2)
		column := add(sign*p.Cost[j], 0, 0)
		for i := range n {
			column[i] = sign * p.A.(*samples.Matrix).At(i, j)
		}
		if j >= p.Free {
			column[min(n+j-p.Free, m-1)] = 1
		}
	}
	for i := range m {
		if i >= n {
			add(0, i, 1)
			continue
		}
		if !math.IsInf(p.Hi[i], 0) {
			add(p.Hi[i], i, 1)
		}
		if !math.IsInf(p.Lo[i], 0) {
			add(-p.Lo[i], i, -1)
		}
	}
	optimum, _, err := lp.Simplex(cost, mat.NewDense(len(cost), m, columns).T(), rhs, 1e-10, nil)
	return optimum, err
}

// converge returns the value at the end, and the most by which a constraint is broken.
func converge(t *testing.T, p Program, gap float64) (s *Solver, value, broken float64) {
	t.Helper()
	s = New(p, Guess{X: make([]float64, len(p.Cost))})
	for k := 0; s.Gap > gap; k++ {
		if k == 40 || !s.Step() {
			t.Fatalf("the gap is %g after %d iterations", s.Gap, k)
		}
	}
	value = kernel.Dot(p.Cost, s.X)
	for i, y := range p.Y {
		r, price := y-p.A.(*samples.Matrix).Dot(i, s.X), p.Hi[i]
		if r < 0 {
			price = p.Lo[i]
		}
		if math.IsInf(price, 0) {
			broken = max(broken, math.Abs(r))
		} else {
			value += price * r
		}
	}
	return s, value, broken
}

func TestLinearProgramsAgreeWithTheSimplexMethod(t *testing.T) {
	const programs = 200
	compared := 0
	for seed := range uint64(programs) {
		p := randomProgram(rand.New(rand.NewPCG(seed, 1)), seed%2 == 1)
		k := len(p.Cost) - p.Free
		p.Region = L1Ball{Radius: float64(1 + seed%5)}
		if seed%3 == 0 {
			p.Region = Box{Lower: slices.Repeat([]float64{-1}, k), Upper: slices.Repeat([]float64{1}, k)}
		}
		_, got, broken := converge(t, p, 1e-9)
		want, err := simplexOptimum(p)
		if err != nil {
			continue // gonum gives up on some degenerate bases
		}
		if compared++; math.Abs(got-want) > 1e-7 || broken > 1e-8 {
			t.Errorf("seed %d: got %.10g with a constraint broken by %g, want %.10g", seed, got, broken, want)
		}
	}
	if compared < programs*9/10 {
		t.Errorf("only %d programs were compared", compared)
	}
}

func TestTheL2BallMeetsItsDualBound(t *testing.T) {
	for seed := range uint64(100) {
		p := randomProgram(rand.New(rand.NewPCG(seed, 2)), seed%2 == 1)
		radius := float64(1+seed%5) / 2
		p.Free, p.Region = 0, L2Ball{Radius: radius}
		s, value, broken := converge(t, p, 1e-9)
		slope := make([]float64, len(p.Cost))
		p.A.MulT(slope, s.Alpha)
		bound := kernel.Dot(s.Alpha, p.Y) - radius*kernel.Dist(slope, p.Cost)
		if math.Abs(value-bound) > 1e-6 || broken > 1e-8 || kernel.Norm(s.X) > radius {
			t.Errorf("seed %d: value %.10g, bound %.10g, broken by %g, norm %g", seed, value, bound, broken, kernel.Norm(s.X))
		}
	}
}

// singularValues returns those of the 2×2 matrix of the last four entries of v, or of them as one row or column.
func singularValues(v []float64, rows int) []float64 {
	var svd mat.SVD
	svd.Factorize(mat.NewDense(rows, 4/rows, v[len(v)-4:]), mat.SVDNone)
	return svd.Values(nil)
}

func TestNuclearBallsAndPenaltiesMeetTheirDualBounds(t *testing.T) {
	for seed := range uint64(120) {
		p := randomProgram(rand.New(rand.NewPCG(seed, 3)), seed%2 == 1)
		size, rows := float64(2+seed%5)/2, []int{1, 2, 4}[seed%3]
		p.Free, p.Region = 1, []Region{NuclearBall{rows, 4 / rows, size}, NuclearPenalty{rows, 4 / rows, size}, L1Penalty{size}, L2Penalty{size}}[seed/6%4]
		s, value, broken := converge(t, p, 1e-7)
		slope, x := make([]float64, len(p.Cost)), s.X[1:]
		p.A.MulT(slope, s.Alpha)
		kernel.Axpy(slope, -1, p.Cost)
		bound, infeasible := kernel.Dot(s.Alpha, p.Y), 0.0
		switch top, norm := singularValues(slope, rows)[0], floats.Sum(singularValues(x, rows)); p.Region.(type) {
		case NuclearBall:
			bound, infeasible = bound-size*top, norm-size
		case NuclearPenalty:
			value, infeasible = value+size*norm, top-size
		case L1Penalty:
			value, infeasible = value+size*floats.Norm(x, 1), floats.Norm(slope[1:], math.Inf(1))-size
		case L2Penalty:
			value, bound = value+size/2*kernel.Dot(x, x), bound-kernel.Dot(slope, slope)/(2*size)
		}
		if math.Abs(value-bound) > 1e-6 || max(broken, infeasible, math.Abs(slope[0])) > 1e-6 {
			t.Errorf("seed %d, %T: value %.10g, bound %.10g, broken by %g and %g", seed, p.Region, value, bound, broken, infeasible)
		}
	}
}
