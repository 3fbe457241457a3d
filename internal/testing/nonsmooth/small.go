package nonsmooth

import (
	"cmp"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/mopes-opt/mopes/loss"
)

// A piece is the value and the gradient of a smooth function of (a, b).
type piece struct{ value, da, db float64 }

func largest(pieces ...piece) piece {
	return slices.MaxFunc(pieces, func(p, q piece) int { return cmp.Compare(p.value, q.value) })
}

// chained returns the sum of f(xᵢ, xᵢ₊₁). In two dimensions that is f itself.
func chained(f func(a, b float64) piece) loss.Func {
	return func(grad, x []float64) (sum float64, _ error) {
		for i := range len(x) - 1 {
			p := f(x[i], x[i+1])
			sum, grad[i], grad[i+1] = sum+p.value, grad[i]+p.da, p.db
		}
		return sum, nil
	}
}

func quartic(a, b float64) piece { return piece{a*a*a*a + b*b, 4 * a * a * a, 2 * b} }

func bowl(a, b float64) piece { return piece{(2-a)*(2-a) + (2-b)*(2-b), 2 * (a - 2), 2 * (b - 2)} }

func exponential(a, b float64) piece {
	e := 2 * math.Exp(b-a)
	return piece{e, -e, e}
}

func cb2(a, b float64) piece {
	return largest(piece{a*a + b*b*b*b, 2 * a, 4 * b * b * b}, bowl(a, b), exponential(a, b))
}

func cb3(a, b float64) piece { return largest(quartic(a, b), bowl(a, b), exponential(a, b)) }

func dem(a, b float64) piece {
	return largest(piece{5*a + b, 5, 1}, piece{b - 5*a, -5, 1}, piece{a*a + b*b + 4*b, 2 * a, 2*b + 4})
}

func ql(a, b float64) piece {
	p := largest(piece{}, piece{4 - 4*a - b, -4, -1}, piece{6 - a - 2*b, -1, -2})
	return piece{a*a + b*b + 10*p.value, 2*a + 10*p.da, 2*b + 10*p.db}
}

func outsideDisc(a, b float64) piece { return largest(piece{}, piece{a*a + b*b - 1, 2 * a, 2 * b}) }

func lq(a, b float64) piece {
	p := outsideDisc(a, b)
	return piece{p.value - a - b, p.da - 1, p.db - 1}
}

func mifflin1(a, b float64) piece {
	p := outsideDisc(a, b)
	return piece{20*p.value - a, 20*p.da - 1, 20 * p.db}
}

func wolfe(a, b float64) piece {
	if a > math.Abs(b) {
		r := math.Hypot(3*a, 4*b)
		return piece{5 * r, 45 * a / r, 80 * b / r}
	}
	m := min(a, 0)
	return piece{9*a + 16*math.Abs(b) - math.Pow(m, 9), 9 - 9*math.Pow(m, 8), math.Copysign(16, b)}
}

// A quadratic is xᵀAx + <b, x> + c, for a symmetric A.
type quadratic struct {
	a [][]float64
	b []float64
	c float64
}

func diagonal(d ...float64) (a [][]float64) {
	for i, v := range d {
		a = append(a, make([]float64, len(d)))
		a[i][i] = v
	}
	return a
}

func maxQuadratic(all []quadratic) loss.Func {
	return func(grad, x []float64) (float64, error) {
		top, at := math.Inf(-1), 0
		for k, q := range all {
			value := q.c + floats.Dot(q.b, x)
			for i, row := range q.a {
				value += x[i] * floats.Dot(row, x)
			}
			if value > top {
				top, at = value, k
			}
		}
		for i, row := range all[at].a {
			grad[i] = 2*floats.Dot(row, x) + all[at].b[i]
		}
		return top, nil
	}
}

func rosenSuzuki() loss.Func {
	square, linear := []float64{1, 1, 2, 1}, []float64{-5, -5, -21, 7}
	var all []quadratic
	// Each row is a constraint's four squares, four linear terms and constant.
	for _, c := range [][]float64{make([]float64, 9), {1, 1, 1, 1, 1, -1, 1, -1, -8}, {1, 2, 1, 2, -1, 0, 0, -1, -10}, {1, 1, 1, 0, 2, -1, 0, -1, -5}} {
		d := floats.AddScaledTo(make([]float64, 4), square, 10, c[:4])
		all = append(all, quadratic{diagonal(d...), floats.AddScaledTo(make([]float64, 4), linear, 10, c[4:8]), 10 * c[8]})
	}
	return maxQuadratic(all)
}

func shor() loss.Func {
	weights := []float64{1, 5, 10, 2, 4, 3, 1.7, 2.5, 6, 3.5}
	var all []quadratic
	for k, centre := range strings.Fields("00000 21113 12112 14122 32101 02101 11111 10121 00210 11200") {
		q := quadratic{a: diagonal(filled(5, weights[k])...)}
		for _, digit := range centre {
			c := float64(digit - '0')
			q.b, q.c = append(q.b, -2*weights[k]*c), q.c+weights[k]*c*c
		}
		all = append(all, q)
	}
	return maxQuadratic(all)
}

func maxquad() loss.Func {
	const n = 10
	var all []quadratic
	for k := 1.0; k <= 5; k++ {
		q := quadratic{a: diagonal(make([]float64, n)...)}
		for r, row := range q.a {
			i := float64(r + 1)
			for c := range row {
				if j := float64(c + 1); c != r {
					row[c] = math.Exp(min(i, j)/max(i, j)) * math.Cos(i*j) * math.Sin(k)
				}
			}
			row[r] = i/n*math.Abs(math.Sin(k)) + floats.Norm(row, 1)
			q.b = append(q.b, -math.Exp(i/k)*math.Sin(i*k))
		}
		all = append(all, q)
	}
	return maxQuadratic(all)
}

func largestMagnitude(x []float64) (at int) {
	for i, v := range x {
		if math.Abs(v) > math.Abs(x[at]) {
			at = i
		}
	}
	return at
}

func maxq(grad, x []float64) (float64, error) {
	i := largestMagnitude(x)
	grad[i] = 2 * x[i]
	return x[i] * x[i], nil
}

func maxl(grad, x []float64) (float64, error) {
	i := largestMagnitude(x)
	grad[i] = math.Copysign(1, x[i])
	return math.Abs(x[i]), nil
}

func goffin(grad, x []float64) (float64, error) {
	i, n := floats.MaxIdx(x), float64(len(x))
	floats.AddConst(-1, grad)
	grad[i] += n
	return n*x[i] - floats.Sum(x), nil
}

// hilbert returns ‖Hx‖₁ if sum is set, and otherwise ‖Hx‖∞, for the Hilbert matrix H.
func hilbert(n int, sum bool) loss.Func {
	entries := make([]float64, 2*n) // row i is entries[i:i+n]
	for k := range entries {
		entries[k] = 1 / float64(k+1)
	}
	return func(grad, x []float64) (value float64, _ error) {
		hx := make([]float64, n)
		for i := range hx {
			hx[i] = floats.Dot(entries[i:i+n], x)
		}
		top := largestMagnitude(hx)
		for i, v := range hx {
			if sum || i == top {
				value += math.Abs(v)
				floats.AddScaled(grad, math.Copysign(1, v), entries[i:i+n])
			}
		}
		return value, nil
	}
}

// ramp returns 1, 2, …, n/2, −(n/2 + 1), …, −n.
func ramp(n int) []float64 {
	x := floats.Span(make([]float64, n), 1, float64(n))
	floats.Scale(-1, x[n/2:])
	return x
}

// Small returns the convex problems of Lukšan and Vlček that need no data: all but [TR48].
func Small() []Problem {
	return []Problem{
		boxed("CB2", chained(cb2), []float64{1, -0.1}, 1.9522245, 5e-8),
		boxed("CB3", chained(cb3), []float64{2, 2}, 2, 0),
		boxed("DEM", chained(dem), []float64{1, 1}, -3, 0),
		boxed("QL", chained(ql), []float64{-1, 5}, 7.2, 0),
		boxed("LQ", chained(lq), []float64{-0.5, -0.5}, -math.Sqrt2, 0),
		boxed("Mifflin1", chained(mifflin1), []float64{0.8, 0.6}, -1, 0),
		boxed("Wolfe", chained(wolfe), []float64{3, 2}, -8, 0),
		boxed("Rosen-Suzuki", rosenSuzuki(), make([]float64, 4), -44, 0),
		boxed("Shor", shor(), []float64{0, 0, 0, 0, 1}, 22.600162, 5e-7),
		boxed("MAXQUAD", maxquad(), filled(10, 1), -0.84140833, 5e-9),
		boxed("Maxq", maxq, ramp(20), 0, 0),
		boxed("Maxl", maxl, ramp(20), 0, 0),
		boxed("Goffin", goffin, floats.Span(make([]float64, 50), -24.5, 24.5), 0, 0),
		boxed("MXHILB", hilbert(50, false), filled(50, 1), 0, 0),
		boxed("L1HILB", hilbert(50, true), filled(50, 1), 0, 0),
	}
}

// TR48 returns the dual of Goffin's transportation problem, Σⱼ dⱼ·maxᵢ(xᵢ − aᵢⱼ) − <s, x>.
func TR48(folder string) (Problem, error) {
	const n = 48
	data, err := numbers(filepath.Join(folder, "tr48.txt"), "", "")
	if err != nil {
		return Problem{}, err
	}
	demands, supplies := data[n*n:n*n+n], data[n*n+n:]
	f := func(grad, x []float64) (float64, error) {
		value, profits := -floats.Dot(supplies, x), make([]float64, n)
		floats.ScaleTo(grad, -1, supplies)
		for j, demand := range demands {
			i := floats.MaxIdx(floats.SubTo(profits, x, data[j*n:j*n+n]))
			value, grad[i] = value+demand*profits[i], grad[i]+demand
		}
		return value, nil
	}
	return Problem{"TR48", f, make([]float64, n), Cube(n, -1e4, 1e4), -638565, 0}, nil
}
