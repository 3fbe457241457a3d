package bundle

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/mopes-opt/mopes/internal/testing/laws"
)

// Each change of the factor is held against the product RᵀR.
func TestTheFactorFollowsItsMatrix(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	var f factor
	var rows [][]float64 // H is their Gram matrix, on the coordinates below width
	width := 40
	for range 300 {
		column := func(j int) (c []float64) {
			for _, row := range rows {
				c = append(c, row[j])
			}
			return c
		}
		switch n, move := len(rows), rng.IntN(4); {
		case move == 0 && n > 0:
			p := rng.IntN(n)
			f.remove(p, make([]float64, n), make([]float64, n))
			rows = slices.Delete(rows, p, p+1)
		case move == 1 && width < 60:
			f.update(column(width))
			width++
		case move == 2 && width > 35:
			if width--; !f.downdate(column(width)) {
				t.Fatal("a well-conditioned downdate failed")
			}
		case n < 20:
			next, products := laws.Gaussian(rng, 60, 1), make([]float64, n)
			for i, row := range rows {
				products[i] = floats.Dot(row[:width], next[:width])
			}
			f.extend(products, floats.Dot(next[:width], next[:width]), 0)
			rows = append(rows, next)
		}
		for i := range rows {
			for j := range i + 1 {
				got := 0.0
				for k := range j + 1 {
					got += f.r.Row(k)[i] * f.r.Row(k)[j]
				}
				if want := floats.Dot(rows[i][:width], rows[j][:width]); math.Abs(got-want) > 1e-9 {
					t.Fatalf("entry (%d, %d) is %v, want %v", i, j, got, want)
				}
			}
		}
	}
}

// The master problem is solved just when the highest cut at u is no higher than the aggregate one.
func TestTheMasterLeavesNoDualityGap(t *testing.T) {
	for seed := range uint64(60) {
		rng := rand.New(rand.NewPCG(seed, 3))
		dim := []int{2, 10, 150}[seed%3]
		m := newMaster(dim, slices.Repeat([]float64{-0.1}, dim), slices.Repeat([]float64{0.2}, dim))
		m.moveCentre(make([]float64, dim), 0)
		for k := range 3 * dim {
			m.addCut(m.centre, laws.Gaussian(rng, dim, 1), m.value-0.1*rng.Float64(), nil)
			m.solve(math.Pow(10, 2*rng.Float64()-1))
			if gap := m.fall(m.u) - m.modelFall(m.u); !(gap < 1e-8) || floats.Min(m.u) < -0.1 || floats.Max(m.u) > 0.2 {
				t.Fatalf("seed %d, cut %d: a gap of %g", seed, k, gap)
			}
			if k%7 == 0 {
				m.moveCentre(m.u, m.value-m.fall(m.u))
			}
			if seed > 5 && k > 40 {
				break
			}
		}
	}
}

// Each cut carries its own slope as its primal, so the recovered primal must be the aggregate slope.
func TestMergingKeepsThePrimal(t *testing.T) {
	const dim = 50
	rng, m, primal := rand.New(rand.NewPCG(4, 5)), newMaster(dim, nil, nil), make([]float64, dim)
	m.limit, m.primal = minAtoms, make([]float64, dim)
	for range 100 {
		slope := laws.Gaussian(rng, dim, 1)
		m.addCut(m.centre, slope, 0, slope)
		m.solve(1)
		if m.recoverPrimal(primal); !floats.EqualApprox(primal, m.slope, 1e-12) || len(m.atoms) > minAtoms {
			t.Fatalf("with %d atoms, the primal is %v and the slope %v", len(m.atoms), primal, m.slope)
		}
	}
}
