package set

import (
	"math"

	"github.com/mopes-opt/mopes/internal/capability"
	"github.com/mopes-opt/mopes/internal/linalg/kernel"
	"github.com/mopes-opt/mopes/internal/linalg/spectral"
)

// Spectrahedron returns the symmetric positive semidefinite n×n matrices, stored
// in full row by row, with the given trace. Its vertices have rank one.
//
// Both oracles decompose the matrix, in O(n³) time. Their input need not be symmetric.
func Spectrahedron(n int, trace float64) Convex {
	s := &spectrahedron{newSquareSpace("Spectrahedron", n), n, trace}
	s.requireSize("trace", trace)
	return s
}

type spectrahedron struct {
	space
	n     int
	trace float64
}

func (s *spectrahedron) Diameter() float64 { return simplexDiameter(s.trace) }

// symmetrize returns the A with (X + Xᵀ)/2 = unit·A, whose entries are below 2.
// The unit is a power of two.
func (s *spectrahedron) symmetrize(x []float64) (a kernel.Dense, unit float64) {
	_, top := largestMagnitude(x)
	_, exponent := math.Frexp(top)
	a, unit = kernel.NewDense(s.n, s.n), math.Ldexp(0.5, exponent)
	for i := range s.n {
		for j := range s.n {
			a.Data[i*a.Stride+j] = (x[i*s.n+j]/unit + x[j*s.n+i]/unit) / 2
		}
	}
	return a, unit
}

// Project projects the eigenvalues of the symmetric part of x on a simplex.
func (s *spectrahedron) Project(dst, x []float64) error {
	if err := s.acceptFinite(dst, x); err != nil {
		return err
	}
	a, unit := s.symmetrize(x)
	values, vectors, err := spectral.Eigen(a)
	if err != nil {
		return s.errorf("%w", err)
	}
	least, top := unit*values[s.n-1], values[0]
	if s.contains(x, least) {
		copy(dst, x)
		return nil
	}
	for k := range values {
		// A shift changes no projection, and this one keeps the values that count finite.
		values[k] = max(unit*(values[k]-top), -s.trace)
	}
	weights := make([]float64, s.n)
	projectOnSimplex(weights, values, s.trace)

	rank := 0
	for ; rank < s.n && weights[rank] > 0; rank++ {
		kernel.Scale(vectors.Row(rank), math.Sqrt(weights[rank]))
	}
	clear(dst)
	if rank > 0 {
		kernel.GramT(kernel.View(s.n, s.n, dst), vectors.Slice(0, rank, 0, s.n))
	}
	return nil
}

// contains reports whether x, with this least eigenvalue, is in the set but for rounding.
func (s *spectrahedron) contains(x []float64, least float64) bool {
	trace := 0.0
	for i := range s.n {
		trace += x[i*s.n+i]
		for j := range i {
			if x[i*s.n+j] != x[j*s.n+i] {
				return false
			}
		}
	}
	rounding := float64(s.n+1) * ulpOfOne * s.trace
	return least >= -rounding && math.Abs(trace-s.trace) <= rounding
}

func (s *spectrahedron) MinimizeLinear(dst, dir []float64) (float64, error) {
	return s.minimizeByVertex(s, dst, dir)
}

// MinimizeVertex puts the whole trace on the eigenvector of the least eigenvalue.
func (s *spectrahedron) MinimizeVertex(dir []float64) (capability.Vertex, float64, error) {
	if err := s.acceptFinite(dir, dir); err != nil {
		return nil, 0, err
	}
	a, unit := s.symmetrize(dir)
	values, vectors, err := spectral.Eigen(a)
	if err != nil {
		return nil, 0, s.errorf("%w", err)
	}
	v := make(outerSquare, s.n)
	kernel.Axpy(v, math.Sqrt(s.trace), vectors.Row(s.n-1))

	a, _ = s.symmetrize(dir)
	value := s.trace * provedBelow(a, values[s.n-1]) * unit
	return v, roundedDown(value, math.Abs(value), 2), nil
}

// provedBelow returns a number that no eigenvalue of the symmetric matrix A is
// under, close to the estimate of the least one.
//
// If B = A − θI has a computed Cholesky factor, then B is within (n+1)·ulp·trace(B)
// of a positive semidefinite matrix.
func provedBelow(a kernel.Dense, estimate float64) float64 {
	n, size := a.Rows, normAbove(a.Data)
	rounding := float64(n+2) * ulpOfOne
	b := kernel.NewDense(n, n)
	for margin := 4 * rounding * size; margin < size; margin *= 16 {
		copy(b.Data, a.Data)
		trace := 0.0
		for i := range n {
			b.Row(i)[i] -= estimate - margin
			trace += b.Row(i)[i]
		}
		if kernel.Cholesky(b) {
			return estimate - margin - rounding*(trace+size)
		}
	}
	return -size
}

// An outerSquare v stands for the matrix vvᵀ.
type outerSquare []float64

func (v outerSquare) Dot(x []float64) float64 {
	sum := 0.0
	for i, vi := range v {
		sum += vi * kernel.Dot(x[i*len(v):(i+1)*len(v)], v)
	}
	return sum
}

// AddTo keeps a symmetric dst exactly symmetric.
func (v outerSquare) AddTo(dst []float64, weight float64) {
	for i, vi := range v {
		row := dst[i*len(v) : (i+1)*len(v)]
		for j, vj := range v {
			row[j] += weight * (vi * vj)
		}
	}
}

func (v outerSquare) Floats() int { return len(v) }
