package audit

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/mopes-opt/mopes/internal/testing/laws"
	"github.com/mopes-opt/mopes/oracle"
	"github.com/mopes-opt/mopes/set"
)

// A region is a set, described to the library and, apart, to the checker.
type region struct {
	name      string
	dim       int
	rigid     bool // it has no size to scale
	empty     bool // it has no point
	unbounded bool
	// build returns the library's set, with all lengths multiplied by unit.
	build func(unit float64) oracle.Set
	// violation returns how far x is from meeting the set's definition.
	violation func(x []float64) float64
	// constrain is nil unless the set is a polytope.
	constrain func(p *program, x []affine)
}

// regions draw each kind of set. The size is its radius or total.
var regions = []func(rng *rand.Rand, size float64) region{
	l1Region, l2Region, groupRegion, boxRegion, simplexRegion, cappedRegion,
	nuclearRegion, spectrahedronRegion, birkhoffRegion, hullRegion, polytopeRegion,
}

func drawRegion(rng *rand.Rand) region {
	draw := func() region {
		return pick(rng, regions...)(rng, pick(rng, 0, 0.1, 0.5, 1, 1, 1, 2, 3, 5, 50))
	}
	if rng.IntN(len(regions)+1) == 0 {
		a, b := draw(), draw()
		r := productRegion(a, b)
		r.empty = a.empty || b.empty
		return r
	}
	return draw()
}

func drawDim(rng *rand.Rand) int { return pick(rng, 1, 2, 3, 4, 5, 6, 8, 12) }

func l1Region(rng *rand.Rand, radius float64) region { return l1Ball(drawDim(rng), radius) }

func l1Ball(dim int, radius float64) region {
	return region{
		name: fmt.Sprintf("L1Ball(%d, %g)", dim, radius), dim: dim,
		build:     func(unit float64) oracle.Set { return set.L1Ball(dim, unit*radius) },
		violation: func(x []float64) float64 { return floats.Norm(x, 1) - radius },
		constrain: func(p *program, x []affine) {
			p.nonpositive = append(p.nonpositive, combine(-radius, nil, p.magnitudes(x, make([]float64, dim))...))
		},
	}
}

func l2Region(rng *rand.Rand, radius float64) region { return l2Ball(drawDim(rng), radius) }

func l2Ball(dim int, radius float64) region {
	return region{
		name: fmt.Sprintf("L2Ball(%d, %g)", dim, radius), dim: dim,
		build:     func(unit float64) oracle.Set { return set.L2Ball(dim, unit*radius) },
		violation: func(x []float64) float64 { return floats.Norm(x, 2) - radius },
	}
}

func groupRegion(rng *rand.Rand, radius float64) region {
	groups := make([]int, drawDim(rng))
	for i := range groups {
		groups[i] = rng.IntN(3)
	}
	return region{
		name: fmt.Sprintf("GroupL1Ball(%v, %g)", groups, radius), dim: len(groups),
		build: func(unit float64) oracle.Set { return set.GroupL1Ball(groups, unit*radius) },
		violation: func(x []float64) float64 {
			var norms [3]float64
			for i, g := range groups {
				norms[g] = math.Hypot(norms[g], x[i])
			}
			return floats.Sum(norms[:]) - radius
		},
	}
}

func boxRegion(rng *rand.Rand, size float64) region {
	lower := laws.Gaussian(rng, drawDim(rng), 1)
	upper := slices.Clone(lower)
	for i := range upper {
		upper[i] += size * pick(rng, 0, 0.01, 1, 1, 2)
	}
	return box(fmt.Sprintf("Box(%d sides near %g)", len(lower), size), lower, upper)
}

func box(name string, lower, upper []float64) region {
	return region{
		name: name, dim: len(lower),
		build: func(unit float64) oracle.Set { return set.Box(times(unit, lower), times(unit, upper)) },
		violation: func(x []float64) (worst float64) {
			for i, v := range x {
				worst = max(worst, lower[i]-v, v-upper[i])
			}
			return worst
		},
		constrain: func(p *program, x []affine) {
			for i, v := range x {
				if !math.IsInf(lower[i], 0) {
					p.nonpositive = append(p.nonpositive, v.line(-1, lower[i]))
				}
				if !math.IsInf(upper[i], 0) {
					p.nonpositive = append(p.nonpositive, v.line(1, -upper[i]))
				}
			}
		},
	}
}

func offSimplex(x []float64, total float64) float64 {
	return max(-floats.Min(x), math.Abs(floats.Sum(x)-total))
}

func simplexRegion(rng *rand.Rand, total float64) region { return simplex(drawDim(rng), total) }

func simplex(dim int, total float64) region {
	return region{
		name: fmt.Sprintf("Simplex(%d, %g)", dim, total), dim: dim,
		build:     func(unit float64) oracle.Set { return set.Simplex(dim, unit*total) },
		violation: func(x []float64) float64 { return offSimplex(x, total) },
		constrain: func(p *program, x []affine) { p.distribute(total, x) },
	}
}

func cappedRegion(rng *rand.Rand, total float64) region {
	dim := drawDim(rng)
	limit := total / float64(dim) * pick(rng, 1, 1.3, 2, 3)
	return region{
		name: fmt.Sprintf("CappedSimplex(%d, %g, %g)", dim, total, limit), dim: dim,
		build:     func(unit float64) oracle.Set { return set.CappedSimplex(dim, unit*total, unit*limit) },
		violation: func(x []float64) float64 { return max(offSimplex(x, total), floats.Max(x)-limit) },
		constrain: func(p *program, x []affine) {
			p.distribute(total, x)
			for _, v := range x {
				p.nonpositive = append(p.nonpositive, v.line(1, -limit))
			}
		},
	}
}

func nuclearNorm(x mat.Matrix) float64 {
	var svd mat.SVD
	if !svd.Factorize(x, mat.SVDNone) {
		return math.Inf(1)
	}
	return floats.Sum(svd.Values(nil))
}

func nuclearRegion(rng *rand.Rand, radius float64) region {
	return nuclearBall(1+rng.IntN(4), 1+rng.IntN(4), radius)
}

func nuclearBall(rows, cols int, radius float64) region {
	return region{
		name: fmt.Sprintf("NuclearBall(%d, %d, %g)", rows, cols, radius), dim: rows * cols,
		build:     func(unit float64) oracle.Set { return set.NuclearBall(rows, cols, unit*radius) },
		violation: func(x []float64) float64 { return nuclearNorm(mat.NewDense(rows, cols, x)) - radius },
	}
}

func spectrahedronRegion(rng *rand.Rand, trace float64) region {
	n := 1 + rng.IntN(4)
	return region{
		name: fmt.Sprintf("Spectrahedron(%d, %g)", n, trace), dim: n * n,
		build: func(unit float64) oracle.Set { return set.Spectrahedron(n, unit*trace) },
		violation: func(x []float64) float64 {
			// A symmetric matrix is semidefinite just when its nuclear norm is its trace.
			m := mat.NewDense(n, n, x)
			var skew mat.Dense
			skew.Sub(m, m.T())
			return max(mat.Norm(&skew, 2), math.Abs(mat.Trace(m)-trace), nuclearNorm(m)-trace)
		},
	}
}

// lines returns the rows and then the columns of the n×n matrix x.
func lines[T any](x []T, n int) [][]T {
	all := make([][]T, 2*n)
	for k, v := range x {
		all[k/n], all[n+k%n] = append(all[k/n], v), append(all[n+k%n], v)
	}
	return all
}

func birkhoffRegion(rng *rand.Rand, _ float64) region {
	n := pick(rng, 1, 2, 3, 3, 4)
	return region{
		name: fmt.Sprintf("Birkhoff(%d)", n), dim: n * n, rigid: true,
		build: func(float64) oracle.Set { return set.Birkhoff(n) },
		violation: func(x []float64) (worst float64) {
			for _, line := range lines(x, n) {
				worst = max(worst, offSimplex(line, 1))
			}
			return worst
		},
		constrain: func(p *program, x []affine) {
			all := lines(x, n)
			for _, row := range all[:n] {
				p.distribute(1, row)
			}
			for _, column := range all[n+1:] { // the first column's sum follows from the others
				p.zeros = append(p.zeros, combine(-1, nil, column...))
			}
		},
	}
}

func hullRegion(rng *rand.Rand, size float64) region {
	dim := drawDim(rng)
	points := drawRows(rng, 1+rng.IntN(6), dim)
	for _, point := range points {
		floats.Scale(size, point)
	}
	return region{
		name: fmt.Sprintf("ConvexHull(%d×%d near %g)", len(points), dim, size), dim: dim,
		build:     func(unit float64) oracle.Set { return set.ConvexHull(timesRows(unit, points)) },
		violation: func(x []float64) float64 { return hullDistance(points, x) },
		constrain: func(p *program, x []affine) {
			weights := p.variables(len(points))
			p.distribute(1, weights)
			for i := range x {
				terms := []float64{-1}
				for _, point := range points {
					terms = append(terms, point[i])
				}
				p.zeros = append(p.zeros, combine(0, terms, slices.Concat(x[i:i+1], weights)...))
			}
		},
	}
}

// hullDistance fits x by a weighted mean of each subset of at most len(x)+1 points,
// one of which must hold it (Carathéodory), and returns the least error.
func hullDistance(points [][]float64, x []float64) float64 {
	least := math.Inf(1)
	for subset := 1; subset < 1<<len(points); subset++ {
		var columns []float64
		count := 0
		for k, point := range points {
			if subset>>k&1 == 1 {
				columns = append(append(columns, point...), 1)
				count++
			}
		}
		if count > len(x)+1 {
			continue
		}
		a := mat.NewDense(count, len(x)+1, columns).T()
		var weights, fit mat.VecDense
		if weights.SolveVec(a, mat.NewVecDense(len(x)+1, append(slices.Clone(x), 1))) != nil {
			continue
		}
		for k := range count {
			weights.SetVec(k, max(weights.AtVec(k), 0))
		}
		fit.MulVec(a, &weights)
		if total := fit.AtVec(len(x)); total > 0 {
			least = min(least, floats.Distance(times(1/total, fit.RawVector().Data[:len(x)]), x, 2))
		}
	}
	return least
}

func productRegion(a, b region) region {
	r := region{
		name: fmt.Sprintf("Product(%s, %s)", a.name, b.name), dim: a.dim + b.dim, rigid: a.rigid || b.rigid,
		build:     func(unit float64) oracle.Set { return set.Product(a.build(unit), b.build(unit)) },
		violation: func(x []float64) float64 { return max(a.violation(x[:a.dim]), b.violation(x[a.dim:])) },
	}
	if a.constrain != nil && b.constrain != nil {
		r.constrain = func(p *program, x []affine) {
			a.constrain(p, x[:a.dim])
			b.constrain(p, x[a.dim:])
		}
	}
	return r
}
