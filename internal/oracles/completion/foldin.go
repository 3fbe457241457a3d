package completion

import (
	"math"

	"github.com/mopes-opt/mopes/internal/linalg/kernel"
)

// FoldIn returns the left factor l of one more row of X = LRᵀ. right has the row of R for each
// of the new row's observed entries, and loss has their terms φₖ. It minimises
//
//	Σ φₖ(<l, rightₖ>) + penalty/2·‖l‖²,
//
// as every row of an optimal X does, where penalty is the multiplier of the nuclear ball.
// The method is ADMM, with A = right and the slopes g:
//
//	l = (penalty·I + ρAᵀA)⁻¹·Aᵀ(ρu − g)
//	u = prox of φ/ρ at Al + g/ρ,   g = the slope there
//	until the duality gap is small
//
// Reference: Boyd and others, "Distributed optimization and statistical learning via the
// alternating direction method of multipliers", 2011, section 6.
func FoldIn(loss Loss, right kernel.Dense, penalty float64) []float64 {
	const tolerance, maxSteps, stepsPerCheck = 1e-6, 500, 5
	n, rank := right.Rows, right.Cols
	l, pull := make([]float64, rank), make([]float64, rank)
	x, u, g := make([]float64, n), make([]float64, n), make([]float64, n)
	// 1/ρ is the residual at which the slope of a typical term saturates.
	null := loss.value(0, x)
	loss.slopes(0, g, x, 1)
	rho := kernel.Dot(g, g) / null
	system := kernel.NewDense(rank, rank)
	kernel.GramT(system, right)
	kernel.Scale(system.Data, rho)
	// A fit with no error has a multiplier of 0. Its limit is the shortest l that fits.
	size := kernel.Norm(right.Data)
	penalty = max(penalty, 1e-6*rho*size*size)
	for k := range rank {
		system.Row(k)[k] += penalty
	}
	if !(null > 0 && size > 0) || !kernel.Cholesky(system) {
		return l
	}
	clear(g)
	best, least := make([]float64, rank), math.Inf(1)
	for step := 1; step <= maxSteps; step++ {
		kernel.Axpy(x, 1/rho, g)
		offset := loss.prox(0, u, g, x, 1, rho)
		kernel.Combine(x, rho, u, -1, g)
		clear(l)
		kernel.AddRows(l, right, nil, x)
		kernel.CholeskySolve(system, l)
		kernel.MulRows(x, right, nil, l)
		if step%stepsPerCheck != 0 {
			continue
		}
		if value := loss.value(0, x) + penalty/2*kernel.Dot(l, l); value < least {
			least = value
			copy(best, l)
		}
		clear(pull)
		kernel.AddRows(pull, right, nil, g)
		if least-(offset-kernel.Dot(pull, pull)/(2*penalty)) <= tolerance*least {
			break
		}
	}
	return best
}
