package bundle

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/mopes-opt/mopes/internal/testing/laws"
)

// At the optimum no atom improves on the mix: <p − target, aᵢ − p> ≥ pull·(cᵢ − c).
func TestNearestLeavesNoBetterAtom(t *testing.T) {
	for seed := range uint64(200) {
		rng := rand.New(rand.NewPCG(seed, 1))
		dim, pull := 1+rng.IntN(12), float64(rng.IntN(2))
		h, p, target := New(dim, nil), make([]float64, dim), laws.Gaussian(rng, dim, 0.7)
		var atoms [][]float64
		var offsets []float64
		for range 40 {
			a, c := laws.Gaussian(rng, dim, 1), rng.NormFloat64()
			if k := rng.IntN(4 * (len(atoms) + 1)); k < len(atoms) {
				a, c = atoms[k], offsets[k]
			}
			atoms, offsets = append(atoms, a), append(offsets, c)
			h.AddCopy(a, c)
			offset := h.Nearest(p, target, pull)
			dir := floats.SubTo(make([]float64, dim), p, target)
			for i, a := range atoms {
				if gain := floats.Dot(dir, p) - floats.Dot(dir, a) + pull*(offsets[i]-offset); gain > 1e-9 {
					t.Fatalf("seed %d: atom %d of %d would gain %g", seed, i, len(atoms), gain)
				}
			}
		}
	}
}

// The middle of a simplex needs every vertex, so the store has to merge them.
func TestAFullStoreKeepsItsPoint(t *testing.T) {
	const dim = innerAtoms + 60
	h, p := New(dim, nil), make([]float64, dim)
	for i := range dim {
		vertex := make([]float64, dim)
		vertex[i] = 1
		h.AddCopy(vertex, 0)
		h.Nearest(p, make([]float64, dim), 0)
	}
	if len(h.atoms) > innerAtoms || math.Abs(floats.Min(p)*dim-1) > 1e-9 || math.Abs(floats.Sum(p)-1) > 1e-12 {
		t.Errorf("%d atoms give entries from %v to %v, want %v", len(h.atoms), floats.Min(p), floats.Max(p), 1.0/dim)
	}
}

// No atom is idle here, so the store has to merge them.
func TestAFullStoreAllocatesNothing(t *testing.T) {
	const dim = 4 * innerAtoms
	h, atom, next := New(dim, nil), make([]float64, dim), 0
	fill := func() {
		for range innerAtoms / 2 {
			for j := range atom {
				atom[j] = 1e-9
			}
			atom[next], next = 1, next+1
			h.AddCopy(atom, 0)
			for i := range h.qp.weight {
				h.qp.weight[i] = 1 / float64(len(h.atoms))
			}
		}
	}
	for range 4 {
		fill()
	}
	if allocations := testing.AllocsPerRun(3, fill); allocations > 0 {
		t.Errorf("%v allocations for each merge", allocations)
	}
}
